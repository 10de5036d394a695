# The library and the host tools. Tests use a second build of the tools, under ASan and UBSan.

.PHONY: tools need-host

CFLAGS ?= -O2 -g
HOST_FLAGS := $(WARNINGS) -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 -Iinclude -Ifs/vfs -Ishell -Itools/host

# ftsh answers to each of these names with that one command.
FTSH_NAMES := $(addprefix ft,attrib cat ck cp df disks du ed export file format hexdump import \
	inspect label ls map md5 mkdir mv rm rmdir stat sysinfo touch tree truncate)
HOST_SOURCES := $(sort $(wildcard tools/host/*.c))
FTSH_SOURCES := $(sort $(wildcard tools/ftsh/*.c)) $(HOST_SOURCES) $(SHELL_SOURCES) $(VFS_SOURCES)
FTMOUNT_SOURCES := $(sort $(wildcard tools/ftmount/*.c)) $(HOST_SOURCES)

# Without libfuse3, all but ftmount is built.
FUSE_LIBS := $(shell pkg-config --libs fuse3 2>/dev/null)
FUSE_FLAGS := $(patsubst -I%,-isystem %,$(shell pkg-config --cflags fuse3 2>/dev/null))
PROGRAMS := ftsh $(if $(FUSE_LIBS),ftmount)

all: tools
tools: $(BUILD)/libftfs.a $(addprefix $(BUILD)/bin/,$(PROGRAMS) $(FTSH_NAMES)) ## build only the library and the host tools
test-programs: $(addprefix $(BUILD)/sanitized/bin/,$(PROGRAMS) $(FTSH_NAMES))

need-host:
	$(call need,host)

$(BUILD)/host/ftfs.o: $(DROPIN) mk/host.mk | need-host
	@mkdir -p $(@D)
	$(CC) $(WARNINGS) $(CPPFLAGS) $(CFLAGS) -fPIC -ffunction-sections -fdata-sections -c $< -o $@

$(BUILD)/libftfs.a: $(BUILD)/host/ftfs.o
	$(AR) rcsD $@ $<

# $(call host_rules,DIRECTORY,FLAGS,MODULE) builds the tools under DIRECTORY.
define host_rules
$(1)/host/%.o: %.c mk/host.mk | need-host
	@mkdir -p $$(@D)
	$$(CC) $$(HOST_FLAGS) $$(FUSE_FLAGS) $$(CPPFLAGS) $(2) -MMD -MP -c $$< -o $$@

$(1)/bin/ftsh: $$(FTSH_SOURCES:%.c=$(1)/host/%.o) $(3)
	@mkdir -p $$(@D)
	$$(CC) $(2) $$(LDFLAGS) $$^ -o $$@

$(1)/bin/ftmount: $$(FTMOUNT_SOURCES:%.c=$(1)/host/%.o) $(3)
	@mkdir -p $$(@D)
	$$(CC) $(2) $$(LDFLAGS) $$^ $$(FUSE_LIBS) -pthread -o $$@

$$(addprefix $(1)/bin/,$$(FTSH_NAMES)): $(1)/bin/ftsh
	ln -sf ftsh $$@
endef

$(eval $(call host_rules,$(BUILD),$$(CFLAGS),$(BUILD)/libftfs.a))
$(eval $(call host_rules,$(BUILD)/sanitized,-O1 -g $$(SANITIZERS),$(BUILD)/tests/asan/ftfs.o))
