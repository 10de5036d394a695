# The checks that CI makes besides the tests: linters, the module's size, and its coverage.

.PHONY: lint lint-format lint-layers lint-tidy lint-scripts size coverage need-lint

LINT_FOLDERS := boot docs drivers fs include kernel scripts shell tests tools user
lint_files = $(sort $(shell find $(LINT_FOLDERS) -name '$(1)'))

need-lint:
	$(call need,host kernel user fuse test clang lint)

lint: lint-format lint-scripts lint-layers lint-tidy ## run the linters, and check the order of the layers

lint-format: need-lint
	@clang-format --dry-run --Werror $(call lint_files,*.[ch])

lint-scripts: need-lint
	@shellcheck .ci/run $(call lint_files,*.sh)
	@$(PYTHON) -m flake8 $(LINT_FOLDERS)
	@$(PYTHON) -m mypy --strict --no-error-summary --explicit-package-bases --cache-dir=$(BUILD)/mypy scripts

LAYERED_FILES := $(filter boot/% drivers/% fs/% include/% kernel/% shell/%, \
	$(call lint_files,*.[chS]) $(call lint_files,*.inc))
LAYERED_OBJECTS := $(patsubst %,$(BUILD)/layers/%.o,$(filter %.c %.S,$(LAYERED_FILES)))

lint-layers: $(LAYERED_OBJECTS)
	$(call need,python)
	@$(PYTHON) scripts/layers.py --module-layers '$(MODULE_LAYERS)' --objects $(BUILD)/layers \
		--nm $(CROSS)nm $(KERNEL_INCLUDES) $(LAYERED_FILES)

# Not optimised, and with the headers' inline functions, so that every call leaves its symbol.
$(BUILD)/layers/%.o: % mk/quality.mk | need-kernel
	@mkdir -p $(@D)
	@$(CROSS)gcc $(KERNEL_FLAGS) -Werror -O0 -fno-builtin -fkeep-inline-functions \
		$(KERNEL_INCLUDES) -MMD -MP -c $< -o $@

# clang-tidy sees each file as its compiler does: for the kernel, for ring 3, or for the host.
LINT_KERNEL := $(filter boot/% drivers/% kernel/% scripts/bench/ceiling.c,$(call lint_files,*.c))
LINT_USER := $(filter user/% tests/linux/% $(addprefix tests/kernel/,mapper.c subject.c untidy.c), \
	$(call lint_files,*.c))
LINT_HOST := $(filter-out $(LINT_KERNEL) $(LINT_USER),$(call lint_files,*.c))
LINT_USER_FLAGS := -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64
LINT_HOST_FLAGS := $(HOST_FLAGS) $(FUSE_FLAGS) \
	$(addprefix -I,tests/module tests/crash tests/ata drivers kernel user/bench)
TIDY_STAMPS := $(patsubst %,$(BUILD)/tidy/%.ok,$(LINT_KERNEL) $(LINT_USER) $(LINT_HOST))

$(LINT_KERNEL:%=$(BUILD)/tidy/%.ok): TIDY_FLAGS = --target=i686-elf -ffreestanding $(KERNEL_INCLUDES)
$(LINT_USER:%=$(BUILD)/tidy/%.ok): TIDY_FLAGS = --target=i686-linux-gnu $(LINT_USER_FLAGS)
$(LINT_HOST:%=$(BUILD)/tidy/%.ok): TIDY_FLAGS = $(LINT_HOST_FLAGS) -Werror

lint-tidy: $(TIDY_STAMPS)

$(BUILD)/tidy/%.ok: % .clang-tidy $(call lint_files,*.h) | need-lint
	@mkdir -p $(@D)
	@clang-tidy --quiet $< -- -std=c11 $(TIDY_FLAGS) >$@.log 2>&1 || { cat $@.log; exit 1; }
	@touch $@

size: $(DROPIN) ## measure the code size and stack of ftfs.c, and fail if they are over their limits
	$(call need,host kernel clang python)
	@$(PYTHON) -m scripts.size $(BUILD)/dropin $(BUILD)/size

# A second build, with gcov in place of the sanitizers. It cannot see into the kernel.
COVERAGE := $(BUILD)/coverage

coverage: need-test ## measure the line coverage of fs/, which must be 95% or more
	$(call need,coverage)
	@rm -rf $(COVERAGE)
	@$(MAKE) --no-print-directory -s -j$$(nproc) BUILD=$(COVERAGE) SANITIZERS='--coverage -O0' \
		all test-programs
	@FTFS_BUILD=$(COVERAGE) $(PYTHON) -m pytest -p no:cacheprovider -n auto -k 'not kernel' \
		tests/module tests/crash tests/disks tests/shell
	@$(PYTHON) -m gcovr --filter fs/ --print-summary --fail-under-line 95 \
		--output $(COVERAGE)/report.txt $(COVERAGE)
