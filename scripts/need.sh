#!/bin/sh
# need.sh GROUP...: makes sure that the tools of each group are here.
#
# On Debian and Ubuntu it installs what is missing and says so: directly as root, and otherwise
# through sudo after asking at a terminal. Elsewhere it names what is missing and fails.
set -eu

CC=${CC:-cc}
DEBIAN_CROSS=i686-linux-gnu-
CROSS=${CROSS-$DEBIAN_CROSS}
PYTHON=${PYTHON:-/usr/bin/python3}
PATH=$PATH:/usr/sbin:/sbin
missing=

# want PACKAGE PROBE...: the package is missing if the probe fails.
want() {
    package=$1
    shift
    "$@" >/dev/null 2>&1 && return
    case "$missing " in
    *" $package "*) ;;
    *) missing="$missing $package" ;;
    esac
}

program() { command -v "$1"; }
header() { echo "#include <$2>" | $1 -E -x c -; }
python_module() { "$PYTHON" -c "import $1"; }
grub_for_bios() { "${0%/*}/mkrescue.sh" --version; }
clang_runtime() { [ -n "$(find "$(clang -print-resource-dir)/lib" -name '*fuzzer*')" ]; }

want_group() {
    case $1 in
    host)
        want gcc program "${CC%% *}"
        want libc6-dev header "$CC" stdio.h
        ;;
    kernel)
        if [ "$CROSS" = "$DEBIAN_CROSS" ]; then
            want gcc-i686-linux-gnu program "${CROSS}gcc"
        elif ! program "${CROSS}gcc" >/dev/null; then # no package would bring it
            echo "ftfs: CROSS=$CROSS, but there is no ${CROSS}gcc" >&2
            exit 1
        fi
        ;;
    iso)
        want grub-common grub_for_bios
        want grub-pc-bin grub_for_bios
        want xorriso program xorriso
        want mtools program mformat
        ;;
    user)
        want gcc-i686-linux-gnu program i686-linux-gnu-gcc
        want libc6-dev-i386-cross test -e /usr/i686-linux-gnu/lib/libc.a
        ;;
    qemu)
        want qemu-system-x86 program qemu-system-i386
        want dosfstools program mkfs.fat # for the user, to make and check disks
        ;;
    fuse)
        want pkg-config program pkg-config
        want libfuse3-dev pkg-config --exists fuse3
        want fuse3 program fusermount3
        ;;
    test)
        want dosfstools program fsck.fat
        want exfatprogs program fsck.exfat
        want mtools program mcopy
        want fdisk program sfdisk
        want gdisk program sgdisk
        want ovmf test -e /usr/share/ovmf/OVMF.fd
        want grub-efi-amd64-bin test -d /usr/lib/grub/x86_64-efi # which must not change the ISO
        want e2fsprogs program mkfs.ext4
        want qemu-utils program qemu-img
        want git program git
        want tree program tree
        want sqlite3 program sqlite3
        want gdb program gdb
        want strace program strace
        want ed program ed
        want man-db program man
        want libcmocka-dev header "$CC" cmocka.h
        want python3-pytest python_module pytest
        want python3-pytest-xdist python_module xdist
        ;;
    bochs)
        want bochs program bochs
        want bochs-term dpkg -s bochs-term
        want bochsbios test -e /usr/share/bochs/BIOS-bochs-latest
        want vgabios test -e /usr/share/bochs/VGABIOS-lgpl-latest
        ;;
    clang)
        want clang program clang
        want libclang-rt-dev clang_runtime
        ;;
    lint)
        want clang-format program clang-format
        want clang-tidy program clang-tidy
        want shellcheck program shellcheck
        want flake8 python_module flake8
        want mypy python_module mypy
        ;;
    python)
        want python3 program "$PYTHON"
        ;;
    coverage)
        want gcovr python_module gcovr
        ;;
    linux)
        want_group python
        want busybox-static dpkg -s busybox-static
        want cpio program cpio
        want xz-utils program xz
        want dosfstools program mkfs.fat
        want mtools program mcopy
        ;;
    *)
        echo "need.sh: unknown group: $1" >&2
        exit 2
        ;;
    esac
}

find_missing() {
    missing=
    for group in "$@"; do
        want_group "$group"
    done
}

give_up() {
    echo "ftfs: missing (by their Debian package names):$missing" >&2
    echo "ftfs: $1" >&2
    exit 1
}

ask() {
    (: </dev/tty) 2>/dev/null || give_up "no terminal to ask at. Run: sudo apt-get install$missing"
    printf 'ftfs needs:%s\nInstall with sudo apt-get? [Y/n] ' "$missing" >/dev/tty
    read -r answer </dev/tty || answer=n
    case $answer in
    '' | [Yy]*) ;;
    *) give_up "nothing was installed" ;;
    esac
}

find_missing "$@"
[ -n "$missing" ] || exit 0
program apt-get >/dev/null || give_up "install them with this system's package manager"

# Parallel make may run several of us, and apt takes one at a time.
exec 9<"$0"
flock 9
find_missing "$@"
[ -n "$missing" ] || exit 0

as_root=
if [ "$(id -u)" != 0 ]; then
    program sudo >/dev/null || give_up "run as root: apt-get install$missing"
    ask
    as_root=sudo
fi
echo "ftfs: installing$missing" >&2
$as_root apt-get update -qq >&2 || echo "ftfs: apt-get update failed; trying the old lists" >&2
# shellcheck disable=SC2086 # one word for each package
$as_root env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends $missing >&2 </dev/null

find_missing "$@"
[ -z "$missing" ] || give_up "still not usable after installing"
