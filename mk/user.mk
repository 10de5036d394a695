# Programs for ring 3. They are ordinary static Linux programs, whatever CROSS is.

.PHONY: need-user

USER_CC ?= i686-linux-gnu-gcc
USER_FLAGS := -static -D_FILE_OFFSET_BITS=64
USER_PROGRAMS := $(patsubst user/%.c,$(BUILD)/user/%,$(wildcard user/*.c))

# A recipe that builds $@ from the C files among its prerequisites.
define BUILD_USER_PROGRAM
@mkdir -p $(@D)
$(USER_CC) $(WARNINGS) -O2 -D_GNU_SOURCE $(USER_FLAGS) -s $(filter %.c %.a,$^) -lm -o $@
endef

all: $(USER_PROGRAMS)

need-user:
	$(call need,user)

$(USER_PROGRAMS): $(BUILD)/user/%: user/%.c | need-user
	$(BUILD_USER_PROGRAM)

# What disk.img starts as.
$(BUILD)/sample.img: $(BUILD)/bin/ftformat $(USER_PROGRAMS) user/welcome.txt $(wildcard docs/*.md)
	rm -rf $@ $(BUILD)/sample
	mkdir -p $(addprefix $(BUILD)/sample/,bin docs src tmp)
	cp user/welcome.txt $(BUILD)/sample/README.txt
	cp $(USER_PROGRAMS) $(BUILD)/sample/bin
	cp user/*.c $(BUILD)/sample/src
	cp LICENSE $(wildcard docs/*.md) $(BUILD)/sample/docs
	$< --size 32M --fat 16 --label FTFS --from $(BUILD)/sample $@

KERNEL_TEST_PROGRAMS := $(addprefix $(BUILD)/tests/kernel/,subject movable dynamic)
test-programs: $(KERNEL_TEST_PROGRAMS) $(addprefix $(BUILD)/tests/kernel/,untidy mapper) \
	$(BUILD)/sample.img

$(BUILD)/tests/kernel/subject: USER_FLAGS := -static
$(BUILD)/tests/kernel/movable: USER_FLAGS := -fPIE -static-pie
$(BUILD)/tests/kernel/dynamic: USER_FLAGS :=
$(KERNEL_TEST_PROGRAMS): tests/kernel/subject.c | need-user
	$(BUILD_USER_PROGRAM)

$(BUILD)/tests/kernel/mapper: tests/kernel/mapper.c | need-user
	$(BUILD_USER_PROGRAM)

$(BUILD)/tests/kernel/untidy: USER_FLAGS := -static -nostdlib -Wl,--entry=start -fno-stack-protector
$(BUILD)/tests/kernel/untidy: tests/kernel/untidy.c | need-user
	$(BUILD_USER_PROGRAM)
