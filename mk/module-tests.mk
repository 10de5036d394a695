# The module's tests on the host: each tests/module/NAME.c is a cmocka program, built with
# AddressSanitizer and UndefinedBehaviorSanitizer; threads.c is built with ThreadSanitizer instead.

.PHONY: need-module-tests

MODULE_TEST_FLAGS = $(WARNINGS) -O1 -g -fno-omit-frame-pointer -MMD -MP -D_GNU_SOURCE \
	-Iinclude -Ifs/vfs -Itests/module
ASAN_OBJECTS := $(BUILD)/tests/asan
TSAN_OBJECTS := $(BUILD)/tests/tsan

HARNESS_SOURCES := $(wildcard tests/module/harness/*.c)
MODEL_SOURCES := $(wildcard tests/module/model/*.c tests/module/survey/*.c)
MODULE_TEST_LIBRARY := $(ASAN_OBJECTS)/libharness.a
THREAD_TEST := $(BUILD)/tests/module/threads
MODULE_TESTS := $(filter-out $(THREAD_TEST),$(patsubst %.c,$(BUILD)/%,$(wildcard tests/module/*.c)))

test-programs: $(MODULE_TESTS) $(THREAD_TEST)

need-module-tests:
	$(call need,host test)

$(ASAN_OBJECTS)/%.o: %.c | need-module-tests
	@mkdir -p $(@D)
	$(CC) $(MODULE_TEST_FLAGS) $(SANITIZERS) -c $< -o $@

$(TSAN_OBJECTS)/%.o: %.c | need-module-tests
	@mkdir -p $(@D)
	$(CC) $(MODULE_TEST_FLAGS) -fsanitize=thread -c $< -o $@

# The module as one object that shows only its ft_ names, as the drop-in file does.
$(ASAN_OBJECTS)/ftfs.o: $(MODULE_SOURCES:%.c=$(ASAN_OBJECTS)/%.o)
$(TSAN_OBJECTS)/ftfs.o: $(MODULE_SOURCES:%.c=$(TSAN_OBJECTS)/%.o)
$(ASAN_OBJECTS)/ftfs.o $(TSAN_OBJECTS)/ftfs.o:
	$(LD) -r $^ -o $@
	objcopy --wildcard --keep-global-symbol='ft_*' $@

$(MODULE_TEST_LIBRARY): $(ASAN_OBJECTS)/ftfs.o \
		$(patsubst %.c,$(ASAN_OBJECTS)/%.o,$(HARNESS_SOURCES) $(MODEL_SOURCES) $(VFS_SOURCES))
	rm -f $@
	$(AR) qcs $@ $^

$(MODULE_TESTS): $(BUILD)/%: $(ASAN_OBJECTS)/%.o $(MODULE_TEST_LIBRARY)
	@mkdir -p $(@D)
	$(CC) $(SANITIZERS) $^ -lcmocka -o $@

$(THREAD_TEST): $(TSAN_OBJECTS)/ftfs.o \
		$(patsubst %.c,$(TSAN_OBJECTS)/%.o,tests/module/threads.c $(HARNESS_SOURCES))
	@mkdir -p $(@D)
	$(CC) -fsanitize=thread -pthread $^ -lcmocka -o $@
