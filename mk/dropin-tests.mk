# The tests of the build switches: tests/dropin/client.c with each build of the drop-in file.

SWITCHES_without-exfat := -DFT_WITHOUT_EXFAT
SWITCHES_without-write := -DFT_WITHOUT_WRITE
SWITCHES_without-both := -DFT_WITHOUT_EXFAT -DFT_WITHOUT_WRITE
DROPIN_CLIENTS := $(addprefix $(BUILD)/tests/dropin/,without-exfat without-write without-both)

test-programs: $(DROPIN_CLIENTS)

$(DROPIN_CLIENTS): $(BUILD)/tests/dropin/%: tests/dropin/client.c $(DROPIN) | need-module-tests
	@mkdir -p $(@D)
	$(CC) $(WARNINGS) $(SANITIZERS) -g -D_GNU_SOURCE $(SWITCHES_$*) -I$(BUILD)/dropin \
		$(filter %.c,$^) -o $@
