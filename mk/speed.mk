# The benchmark. It borrows rules from kernel.mk and host.mk, which are read before this file.

.PHONY: bench

ROUNDS ?= 5
PARTS ?= linux growth seeks host
BENCH_PROGRAMS := $(addprefix $(BUILD)/bench/,bench host-bench ceiling.elf seek)

test-programs: $(BENCH_PROGRAMS)

$(BUILD)/bench/bench: $(wildcard user/bench/*.[ch]) | need-user
	$(BUILD_USER_PROGRAM)

$(BUILD)/bench/ceiling.elf: linker.ld $(filter-out %/kernel/commands.c.o,$(KERNEL_OBJECTS)) \
		$(BUILD)/kernel/scripts/bench/ceiling.c.o
	@mkdir -p $(@D)
	$(LINK_KERNEL)

$(BUILD)/host/scripts/bench/seek.o: HOST_FLAGS += -Iuser/bench
$(BUILD)/bench/seek: $(patsubst %,$(BUILD)/host/%.o,scripts/bench/seek tools/host/seeking user/bench/course) \
		$(BUILD)/libftfs.a
	@mkdir -p $(@D)
	$(CC) $(LDFLAGS) $^ -o $@

$(BUILD)/bench/host-bench: $(patsubst %.c,$(BUILD)/host/%.o,$(wildcard user/bench/*.c))
	@mkdir -p $(@D)
	$(CC) $(LDFLAGS) $^ -o $@

bench: need-linux ## time ftfs against Linux and mcopy (ROUNDS=5, PARTS='linux growth seeks host')
	@$(MAKE) --no-print-directory -s -j$$(nproc) linux-guest tools $(BUILD)/kernel.elf $(BENCH_PROGRAMS)
	@$(PYTHON) -m scripts.bench $(BUILD) $(ROUNDS) $(PARTS)
