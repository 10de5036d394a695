# ftfs. `make help` lists the targets; each part of the tree has its rules in mk/.

BUILD ?= build
PYTHON ?= /usr/bin/python3
# CI sets WERROR=-Werror. A newer compiler's new warning must not stop a user's build.
WARNINGS := -std=c11 -Wall -Wextra -Wshadow -Wvla -Wstrict-prototypes $(WERROR)
SANITIZERS ?= -fsanitize=address,undefined -fno-sanitize-recover=all
VERSION := $(shell sed -n 's/^.define FT_VERSION "\(.*\)"/\1/p' include/ftfs.h)

# $(call need,GROUP...) installs the packages of a group in scripts/need.sh, if any are missing.
need = @scripts/need.sh $(1)

export PYTHONDONTWRITEBYTECODE := 1
MAKEFLAGS += --no-builtin-rules
.DELETE_ON_ERROR:
.PHONY: all help clean

all: ## build the kernel, the ISO, the library, the host tools and the drop-in files

include mk/module.mk
include $(filter-out mk/module.mk,$(sort $(wildcard mk/*.mk)))

help: ## list these targets
	@sed -n 's/^\([a-z-]*\):.*## \(.*\)/\1|\2/p' $(filter-out %.d,$(MAKEFILE_LIST)) | \
		awk -F'|' '{ printf "  make %-14s %s\n", $$1, $$2 }'

clean: ## remove build/; disk.img stays
	rm -rf $(BUILD)

-include $(shell find $(BUILD) -name '*.d' -type f 2>/dev/null)
