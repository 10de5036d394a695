# Compiling all our C with the newest gcc and clang, whose new warnings users would meet first.
#
# This file borrows the lists of sources in quality.mk, which is read before it. The compilers
# come from conda-forge, once: remove $(BUILD)/compilers to get newer ones. The headers
# are this system's, since cmocka and libfuse are.

.PHONY: lint-compilers

MICROMAMBA ?= micromamba
COMPILERS := $(BUILD)/compilers
COMPILERS_STAMP := $(COMPILERS)/installed
NEWEST_gcc := $(COMPILERS)/conda/bin/gcc
NEWEST_clang := $(COMPILERS)/conda/bin/clang --no-default-config

$(COMPILERS_STAMP):
	@command -v $(MICROMAMBA) >/dev/null || { echo "ftfs: $(MICROMAMBA) is missing. It fetches the" \
		"newest gcc and clang from conda-forge; see https://mamba.readthedocs.io" >&2; exit 1; }
	rm -rf $(COMPILERS)
	$(MICROMAMBA) create --quiet --yes --prefix $(abspath $(COMPILERS))/conda \
		--override-channels --channel conda-forge gcc clang
	@touch $@

# In a bare-metal gcc, such as i686-elf-gcc, uint32_t is an unsigned long and not an unsigned int.
BARE_METAL_gcc := -U__INT32_TYPE__ -U__UINT32_TYPE__ -D__INT32_TYPE__=long \
	-D__UINT32_TYPE__='unsigned long'

# $(call view_VIEW,COMPILER) gives the flags for the kernel, for ring 3 or for the host.
view_kernel = -m32 -ffreestanding $(KERNEL_INCLUDES) $(BARE_METAL_$(1))
view_user = -m32 --sysroot=/usr/i686-linux-gnu -isystem /usr/i686-linux-gnu/include $(LINT_USER_FLAGS)
view_host = --sysroot=/ -idirafter /usr/include/$(shell $(CC) -print-multiarch) $(LINT_HOST_FLAGS)

C_FOR_kernel = $(LINT_KERNEL) $(SHELL_SOURCES) $(VFS_SOURCES) $(BUILD)/dropin/ftfs.c
C_FOR_user = $(LINT_USER)
C_FOR_host = $(LINT_HOST) $(BUILD)/dropin/ftfs.c

# $(call compiler_rules,COMPILER,VIEW)
define compiler_rules
lint-compilers: $(C_FOR_$(2):%=$(COMPILERS)/$(1)/$(2)/%.o)

$(COMPILERS)/$(1)/$(2)/%.o: % $(COMPILERS_STAMP) mk/warnings.mk | need-lint $(DROPIN)
	@mkdir -p $$(@D)
	@$(NEWEST_$(1)) $(WARNINGS) -Werror -O2 $$(call view_$(2),$(1)) -MMD -MP -c $$< -o $$@
endef

$(foreach compiler,gcc clang,$(foreach view,kernel user host, \
	$(eval $(call compiler_rules,$(compiler),$(view)))))

lint-compilers: ## compile all the C with the newest gcc and clang, and -Werror; needs micromamba
	@$(foreach compiler,gcc clang,$(NEWEST_$(compiler)) --version | sed -n '1s/$$/: no warnings/p';)
