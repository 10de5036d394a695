# Booting the ISO in QEMU. docs/kernel.md describes the variables.

.PHONY: run run-vga debug bootable

# These reach scripts/run.sh exactly as they were typed: make must not expand a `$` in them.
unexport CMD DISK SHARE OPTIONS
run run-vga debug: export FTFS_CMD := $(value CMD)
run run-vga debug: export FTFS_DISK := $(value DISK)
run run-vga debug: export FTFS_SHARE := $(value SHARE)
run run-vga debug: export FTFS_OPTIONS := $(value OPTIONS)

run: bootable ## boot in this terminal; takes DISK=image SHARE=folder CMD='ls -l' OPTIONS=ro
	@scripts/run.sh $(BUILD) serial

run-vga: bootable ## the same, showing the VGA screen
	@scripts/run.sh $(BUILD) vga

debug: bootable ## the same, with a kernel that is not optimised, waiting for gdb
	@scripts/run.sh $(DEBUG_BUILD) debug

BOOTED_ISO = $(BUILD)/ftfs.iso
debug: BOOTED_ISO = $(DEBUG_BUILD)/ftfs.iso

# Only a new disk.img needs the host tools, and the compiler for its programs.
NEW_DISK = $(if $(value DISK)$(wildcard disk.img),,disk.img)

# Quietly and on standard error, which leaves standard output to CMD.
bootable:
	$(call need,kernel iso qemu $(if $(NEW_DISK),host user))
	@test -e $(BOOTED_ISO) || echo 'ftfs: building' >&2
	@$(MAKE) --no-print-directory -s -j$$(nproc) $(BOOTED_ISO) $(NEW_DISK) >&2

# Once it exists it is the user's: nothing makes it out of date, and `make -B` leaves it alone.
disk.img: | $(BUILD)/sample.img
	test -e $@ || { cp $(BUILD)/sample.img $(BUILD)/new.img && mv -n $(BUILD)/new.img $@; }
