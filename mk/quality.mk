# The checks that CI makes besides the tests: linters, the module's size, and its coverage.

.PHONY: lint lint-format lint-tidy lint-scripts size coverage need-lint

LINT_FOLDERS := boot docs drivers fs include kernel scripts shell tests tools user
lint_files = $(sort $(shell find $(LINT_FOLDERS) -name '$(1)'))

need-lint:
	$(call need,host kernel user fuse test clang lint)

lint: lint-format lint-scripts lint-tidy ## run clang-format, clang-tidy, shellcheck, flake8 and mypy

lint-format: need-lint
	@clang-format --dry-run --Werror $(call lint_files,*.[ch])

lint-scripts: need-lint
	@shellcheck .ci/run $(call lint_files,*.sh)
	@$(PYTHON) -m flake8 $(LINT_FOLDERS)
	@$(PYTHON) -m mypy --strict --no-error-summary --explicit-package-bases --cache-dir=$(BUILD)/mypy scripts

# clang-tidy sees each file as its compiler does: for the kernel, for ring 3, or for the host.
TIDY_KERNEL := $(filter boot/% drivers/% kernel/% scripts/bench/ceiling.c,$(call lint_files,*.c))
TIDY_USER := $(filter user/% tests/linux/% tests/kernel/subject.c tests/kernel/untidy.c,$(call lint_files,*.c))
TIDY_HOST := $(filter-out $(TIDY_KERNEL) $(TIDY_USER),$(call lint_files,*.c))
TIDY_STAMPS := $(patsubst %,$(BUILD)/tidy/%.ok,$(TIDY_KERNEL) $(TIDY_USER) $(TIDY_HOST))

$(TIDY_KERNEL:%=$(BUILD)/tidy/%.ok): TIDY_FLAGS = --target=i686-elf -ffreestanding $(KERNEL_INCLUDES)
$(TIDY_USER:%=$(BUILD)/tidy/%.ok): TIDY_FLAGS = --target=i686-linux-gnu -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64
$(TIDY_HOST:%=$(BUILD)/tidy/%.ok): TIDY_FLAGS = $(HOST_FLAGS) $(FUSE_FLAGS) \
	$(addprefix -I,tests/module tests/crash tests/ata drivers kernel user/bench)

lint-tidy: $(TIDY_STAMPS)

$(BUILD)/tidy/%.ok: % .clang-tidy $(call lint_files,*.h) | need-lint
	@mkdir -p $(@D)
	@clang-tidy --quiet $< -- -std=c11 $(TIDY_FLAGS) >$@.log 2>&1 || { cat $@.log; exit 1; }
	@touch $@

size: $(DROPIN) ## report the drop-in files' size, stack and symbols, and hold them to their limits
	$(call need,host kernel clang python)
	@$(PYTHON) scripts/size.py $(BUILD)/dropin $(BUILD)/size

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
