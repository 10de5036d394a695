# The module: the two drop-in files, which the kernel and the host library are both built from.

MODULE_LAYERS := base block name space directory fat exfat file disk volume check
MODULE_SOURCES := $(foreach layer,$(MODULE_LAYERS),$(sort $(wildcard fs/$(layer)/*.c fs/$(layer)/*/*.c)))
MODULE_HEADERS := $(wildcard $(MODULE_LAYERS:%=fs/%/*.h) $(MODULE_LAYERS:%=fs/%/*/*.h))
VFS_SOURCES := $(sort $(wildcard fs/vfs/*.c))
SHELL_SOURCES := $(sort $(wildcard shell/*.c shell/*/*.c))
DROPIN := $(BUILD)/dropin/ftfs.c $(BUILD)/dropin/ftfs.h

.PHONY: dropin
all: dropin
dropin: $(DROPIN) ## write build/dropin/ftfs.c and ftfs.h, to copy into your kernel; needs no compiler

$(BUILD)/dropin/ftfs.c: scripts/amalgamate.awk $(MODULE_SOURCES) $(MODULE_HEADERS)
	@mkdir -p $(@D)
	awk -f $< $(MODULE_SOURCES) >$@

$(BUILD)/dropin/ftfs.h: include/ftfs.h
	@mkdir -p $(@D)
	cp $< $@
