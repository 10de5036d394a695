# libFuzzer targets, under AddressSanitizer and UndefinedBehaviorSanitizer.
#
# `make fuzz` keeps each target's corpus in $(BUILD)/fuzz, and goes on from it the next time. An
# input that fails is saved there too; the target's program, given that file, runs it again.

FUZZ_TARGETS := volume partitions elf parser
FUZZ_LONG := $(FUZZ_TARGETS:%=fuzz-%)
FUZZ_SHORT := $(FUZZ_TARGETS:%=fuzz-short-%)
.PHONY: fuzz fuzz-short need-fuzz $(FUZZ_LONG) $(FUZZ_SHORT)

FUZZ_SECONDS ?= 600
FUZZ_CC ?= clang
FUZZ := $(BUILD)/fuzz
FUZZ_FLAGS := -O1 -g -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all
FUZZ_OPTIONS = -timeout=20 -print_final_stats=1 -artifact_prefix=$(FUZZ)/$*- $(FUZZ_OPTIONS_$*)

# A disk input is one byte, and five for each change. Many changes mostly hide one another.
FUZZ_OPTIONS_volume := -max_len=41 -len_control=0
FUZZ_OPTIONS_partitions := -max_len=101 -len_control=0
FUZZ_OPTIONS_elf := -max_len=4096 -use_value_profile=1
FUZZ_OPTIONS_parser := -max_len=4096 -len_control=10

FUZZ_RUNS_volume := 5000
FUZZ_RUNS_partitions := 50000
FUZZ_RUNS_elf := 200000
FUZZ_RUNS_parser := 20000

fuzz_objects = $(patsubst %.c,$(FUZZ)/objects/%.o,$(1))
$(FUZZ)/volume $(FUZZ)/partitions: $(call fuzz_objects,$(MODULE_SOURCES))
$(FUZZ)/elf: $(call fuzz_objects,kernel/program/elf.c)
$(FUZZ)/parser: $(call fuzz_objects,$(patsubst %,shell/%.c,language/parser language/pattern \
	text/text text/unicode text/lines ed/regex ed/match))

# The disk targets start from sound disks, so they have no magic numbers to guess.
$(FUZZ)/objects/fs/%.o: FUZZ_FLAGS += -fno-sanitize-coverage=trace-cmp

need-fuzz:
	$(call need,host clang)

$(FUZZ)/objects/%.o: %.c | need-fuzz
	@mkdir -p $(@D)
	$(FUZZ_CC) $(WARNINGS) $(FUZZ_FLAGS) -MMD -MP -Iinclude -Ifs/vfs -Ikernel -Ishell -c $< -o $@

$(FUZZ_TARGETS:%=$(FUZZ)/%): $(FUZZ)/%: $(FUZZ)/objects/tests/fuzz/%.o
	$(FUZZ_CC) $(FUZZ_FLAGS) $^ -o $@

fuzz: $(FUZZ_LONG) ## fuzz volumes, partitions, ELF files and shell syntax (FUZZ_SECONDS=600 each)

$(FUZZ_LONG): fuzz-%: $(FUZZ)/%
	@mkdir -p $<.corpus
	$< $(FUZZ_OPTIONS) -max_total_time=$(FUZZ_SECONDS) $<.corpus

fuzz-short: $(FUZZ_SHORT) ## fuzz each target for a few seconds, from a fixed seed

$(FUZZ_SHORT): fuzz-short-%: $(FUZZ)/%
	@$< $(FUZZ_OPTIONS) -seed=1 -runs=$(FUZZ_RUNS_$*) >$<.log 2>&1 || { tail -n 60 $<.log; exit 1; }
	@echo "fuzz $*: $$(grep DONE $<.log)"
