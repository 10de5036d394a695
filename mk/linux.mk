# Debian's kernel as a guest in QEMU, and the tests that compare ftfs with it.

.PHONY: linux-guest test-linux need-linux

LINUX_TEST_PROGRAMS := $(BUILD)/tests/linux/directed $(BUILD)/tests/linux/random

# `make test` runs these on ftfs alone.
test-programs: $(LINUX_TEST_PROGRAMS)

need-linux:
	@grep -qx ID=debian /etc/os-release || \
		{ echo "ftfs: the Linux guest is Debian's own kernel, so this needs Debian" >&2; exit 1; }
	$(call need,linux qemu)

linux-guest: $(BUILD)/linux/initramfs

$(BUILD)/linux/initramfs: scripts/linux/prepare.py scripts/linux/init.sh | need-linux
	$(PYTHON) $< $(@D)

# Debian's i386 packages, each unpacked into a folder of its name. Nothing is installed.
I386_PACKAGES := busybox-static libsqlite3-dev
I386_FOLDERS := $(I386_PACKAGES:%=$(BUILD)/linux/i386/%)

$(I386_FOLDERS): scripts/linux/unpack.py | need-linux
	$(PYTHON) -m scripts.linux.unpack $@ $(@F)

$(BUILD)/tests/linux/directed: $(wildcard tests/linux/directed/*.[ch]) | need-user
	$(BUILD_USER_PROGRAM)

$(BUILD)/tests/linux/random: tests/linux/random.c | need-user
	$(BUILD_USER_PROGRAM)

SQLITE_LIBRARY := $(BUILD)/linux/i386/libsqlite3-dev/usr/lib/i386-linux-gnu/libsqlite3.a
$(SQLITE_LIBRARY): | $(BUILD)/linux/i386/libsqlite3-dev ;

$(BUILD)/tests/linux/sqlite: tests/linux/sqlite.c $(SQLITE_LIBRARY) | need-user
	$(BUILD_USER_PROGRAM)

test-linux: need-linux need-test ## compare the system calls with Linux's; needs Debian
	@$(MAKE) --no-print-directory -s -j$$(nproc) linux-guest bootable $(LINUX_TEST_PROGRAMS) \
		$(I386_FOLDERS) $(BUILD)/user/find $(BUILD)/sanitized/bin/ftsh \
		$(BUILD)/sanitized/bin/ftmount $(BUILD)/tests/linux/sqlite
	@$(PYTEST) tests/linux
