# Power cuts and failing disks: each tests/crash/NAME.c is a cmocka program, as in module-tests.mk.

.PHONY: soak test-ordering

SOAK_CUTS ?= 1500000
CRASH_SOURCES := $(wildcard tests/crash/judge/*.c tests/crash/workloads/*.c)
CRASH_LIBRARY := $(BUILD)/tests/asan/libcrash.a
CRASH_PROGRAMS := $(patsubst %.c,$(BUILD)/%,$(wildcard tests/crash/*.c) tests/crash/kernel/judge_log.c)
CRASH_GUEST_SOURCES := tests/crash/kernel/guest.c $(wildcard tests/crash/workloads/*.c)
CRASH_GUEST := $(BUILD)/tests/crash/kernel/guest

test-programs: $(CRASH_PROGRAMS) $(CRASH_GUEST)
test-linux: $(BUILD)/tests/crash/kernel/judge_log $(CRASH_GUEST)

$(BUILD)/tests/asan/tests/crash/%.o: MODULE_TEST_FLAGS += -Itests/crash

$(CRASH_LIBRARY): $(patsubst %.c,$(BUILD)/tests/asan/%.o,$(CRASH_SOURCES))
	rm -f $@
	$(AR) qcs $@ $^

$(CRASH_PROGRAMS): $(BUILD)/%: $(BUILD)/tests/asan/%.o $(CRASH_LIBRARY) $(BUILD)/tests/asan/libharness.a
	@mkdir -p $(@D)
	$(CC) $(SANITIZERS) $^ -lcmocka -o $@

$(CRASH_GUEST): $(patsubst %.c,$(BUILD)/tests/guest/%.o,$(CRASH_GUEST_SOURCES))
	@mkdir -p $(@D)
	$(USER_CC) -static -s $^ -o $@

$(BUILD)/tests/guest/%.o: %.c | need-user
	@mkdir -p $(@D)
	$(USER_CC) $(MODULE_TEST_FLAGS) -Itests/crash -c $< -o $@

soak: $(BUILD)/tests/crash/random_cuts ## simulate and check 1,500,000 power cuts (SOAK_CUTS=N for another number)
	@FTFS_CUTS=$(SOAK_CUTS) $(PYTHON) tests/crash/soak.py $<

test-ordering: need-module-tests ## show that each rule on the order of writes is needed (POINTS=rename)
	@PYTHONPATH=tests $(PYTHON) -m ordering $(POINTS)
