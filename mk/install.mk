# Installing the host tools and the library, and the source tarball. None of it needs a cross
# compiler or QEMU.

.PHONY: install uninstall dist

PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include
MANDIR ?= $(PREFIX)/share/man

# dash and zsh leave the ~ of `make install PREFIX=~/.local` as it is, and the recipes quote it.
# $(call with_home,PATH) expands it. The ^ marks the start, since make splits words at spaces.
home = $(or $(HOME),$(error HOME is not set, so a path cannot start with ~))
with_home = $(if $(filter ~ ~/%,$(firstword $(1))),$(subst ^~,$(home),^$(1)),$(if \
	$(filter ~%,$(firstword $(1))),$(error $(1): only ~/ is understood; give the full path),$(1)))
$(foreach name,DESTDIR PREFIX BINDIR LIBDIR INCLUDEDIR MANDIR, \
	$(eval override $(name) := $$(call with_home,$$($(name)))))

# ftfs.pc is read from any directory, so $(call for_pc,PATH) gives a quoted path that is absolute.
# A relative one counts from here, or from the top of DESTDIR.
for_pc = $(if $(filter-out /%,$(firstword $(1))),"$$(realpath -ms \
	"$(if $(DESTDIR),,$(CURDIR))/$(1)")",'$(1)')

WITHOUT_FUSE = ftfs: ftmount is not installed, because $(if $(shell command -v pkg-config),pkg-config \
	does not find libfuse3,there is no pkg-config to find libfuse3). On Debian, install libfuse3-dev \
	and pkg-config, and run make install again.

# These have a manual page of their own. Each other name gets a link to ftsh's.
MANUALS := $(notdir $(wildcard docs/man/*.1))
DIST_NAME := ftfs-$(VERSION)
DIST_PATHS := $(wildcard .ci .clang-format .clang-tidy .flake8 .gitignore LICENSE Makefile README.md \
	boot docs drivers fs include kernel linker.ld mk pytest.ini scripts shell tests tools user)

# $(call in_directory,DIRECTORY,NAMES) gives quoted paths, so PREFIX and DESTDIR may have spaces.
in_directory = $(foreach name,$(2),"$(DESTDIR)$(1)/$(name)")

install: tools ## install the host tools, library, header and manuals; takes PREFIX and DESTDIR
	install -d "$(DESTDIR)$(BINDIR)" "$(DESTDIR)$(LIBDIR)/pkgconfig" "$(DESTDIR)$(INCLUDEDIR)" \
		"$(DESTDIR)$(MANDIR)/man1"
	install -m 755 $(addprefix $(BUILD)/bin/,$(PROGRAMS)) "$(DESTDIR)$(BINDIR)"
	install -m 644 $(BUILD)/libftfs.a "$(DESTDIR)$(LIBDIR)"
	install -m 644 include/ftfs.h "$(DESTDIR)$(INCLUDEDIR)"
	printf '%s\n' prefix=$(call for_pc,$(PREFIX)) libdir=$(call for_pc,$(LIBDIR)) \
		includedir=$(call for_pc,$(INCLUDEDIR)) '' 'Name: ftfs' \
		'Description: FAT12, FAT16, FAT32 and exFAT for freestanding C' 'Version: $(VERSION)' \
		'Libs: "-L$${libdir}" -lftfs' 'Cflags: "-I$${includedir}"' | \
		install -m 644 /dev/stdin "$(DESTDIR)$(LIBDIR)/pkgconfig/ftfs.pc"
	set -e; for name in $(FTSH_NAMES); do \
		ln -sf ftsh "$(DESTDIR)$(BINDIR)/$$name"; \
		ln -sf ftsh.1 "$(DESTDIR)$(MANDIR)/man1/$$name.1"; \
	done
	install -m 644 $(addprefix docs/man/,$(if $(FUSE_LIBS),$(MANUALS),$(filter-out ftmount.1,$(MANUALS)))) \
		"$(DESTDIR)$(MANDIR)/man1"
	ln -sf ftimport.1 "$(DESTDIR)$(MANDIR)/man1/ftexport.1"
	$(if $(FUSE_LIBS),,@echo '$(WITHOUT_FUSE)' >&2)

uninstall: ## remove what `make install` put in place
	@rm -f $(call in_directory,$(BINDIR),ftsh ftmount $(FTSH_NAMES)) \
		$(call in_directory,$(LIBDIR),libftfs.a pkgconfig/ftfs.pc) \
		$(call in_directory,$(INCLUDEDIR),ftfs.h) \
		$(call in_directory,$(MANDIR)/man1,$(sort $(MANUALS) $(FTSH_NAMES:=.1)))

# It needs no git, so a tarball can make itself again. The same sources give the same bytes.
dist: ## pack the sources as build/ftfs-VERSION.tar.gz
	@mkdir -p $(BUILD)
	tar --create --file $(BUILD)/$(DIST_NAME).tar --transform 's,^,$(DIST_NAME)/,' --sort=name \
		--owner=0 --group=0 --numeric-owner --mode=go=rX --mtime=@$${SOURCE_DATE_EPOCH:-315532800} \
		--exclude=__pycache__ --exclude=.mypy_cache $(DIST_PATHS)
	gzip -9nf $(BUILD)/$(DIST_NAME).tar
