#!/usr/bin/env bash
# run.sh BUILD serial|vga|debug: boots BUILD/ftfs.iso in QEMU, for `make run` and its kin.
#
# FTFS_DISK, FTFS_SHARE, FTFS_CMD and FTFS_OPTIONS hold make's variables of those names, and QEMU
# the emulator's command. Options and commands reach the kernel as files of QEMU's firmware
# configuration device, so the ISO is the same for every run.
set -euo pipefail

build=$1
mode=$2
disk=${FTFS_DISK:-disk.img}
share=${FTFS_SHARE:-}
# dash and zsh leave the ~ of `make run DISK=~/my.img` as it is.
[[ $disk != \~/* || -e $disk ]] || disk=$HOME${disk#\~}
[[ $share != \~/* || -e $share ]] || share=$HOME${share#\~}
script=${FTFS_CMD:-}
options=${FTFS_OPTIONS:-}
read -r -a qemu <<<"${QEMU:-qemu-system-i386}"
qemu+=(-nic none -no-reboot -cdrom "$build/ftfs.iso" -boot d -serial chardev:console)

fail() {
    echo "ftfs: $1" >&2
    exit 1
}

give_text() { qemu+=(-fw_cfg "name=opt/ftfs/$1,string=${2//,/,,}"); }

attach_disk() {
    [ -e "$disk" ] || fail "DISK=$disk: no such file"
    [ ! -d "$disk" ] || fail "DISK=$disk is a folder, not an image; try SHARE="
    # An absolute path, because QEMU takes what comes before a colon for a protocol.
    local path drive
    path=$(realpath -- "$disk")
    drive="file=${path//,/,,},format=raw,if=ide,index=0"
    if [ ! -w "$disk" ]; then # an IDE disk cannot be read-only, but it can be a throwaway copy
        drive+=,snapshot=on
        options+=' ro'
    fi
    qemu+=(-drive "$drive")
}

# The folder goes by a plain name: QEMU would find flags in its own, and ":rw:" makes it writable.
attach_share() {
    [ -d "$share" ] || fail "SHARE=$share: not a folder"
    local twins
    twins=$(cd -- "$share" && find . 2>/dev/null | sort -f | uniq -di) || true
    [ -z "$twins" ] || echo "ftfs: FAT ignores case, so ${twins%%$'\n'*} hides another file" >&2
    exec 4<"$share"
    qemu+=(-drive "file=fat:/dev/fd/4,format=raw,if=ide,index=1,snapshot=on")
    options+=' host=hdb'
}

has_window() {
    [ -n "${DISPLAY:-}${WAYLAND_DISPLAY:-}" ] && [[ $("${qemu[@]}" -display help) =~ gtk|sdl ]]
}

# Passes standard input on, and then $1, because a serial line has no way to say that it has ended.
feed() {
    cat <&0 2>/dev/null &
    trap 'kill $! 2>/dev/null; exit' TERM
    wait $! || true
    printf '%b' "$1" 2>/dev/null
}

connect_console() {
    if [ -t 0 ]; then # signal=off gives Ctrl-C to the kernel, so Ctrl-A X is the way out
        qemu+=(-chardev "stdio,id=console,signal=off,mux=on" -mon console)
        [ -n "$script" ] || echo "ftfs: 'poweroff' or Ctrl-A X ends QEMU" >&2
    else
        qemu+=(-chardev "stdio,id=console" -monitor none)
        local ending='\npoweroff\n'
        [ -z "$script" ] || ending='\004'
        exec < <(feed "$ending")
        feeder=$!
    fi
}

# When a script's output is captured it must be exact, and apart from the errors and the boot log.
pass_script() {
    give_text script "$script"
    qemu+=(-device "isa-debug-exit,iobase=0xf4")
    [ -t 0 ] && [ -t 1 ] && return
    give_text piped yes
    if [ ! /dev/stdout -ef /dev/stderr ]; then
        exec 3> >(cat >&2)
        copier=$!
        qemu+=(-debugcon file:/dev/fd/3)
    fi
}

attach_disk
[ -z "$share" ] || attach_share
[ -z "$options" ] || give_text options "$options"
if [ "$mode" != vga ]; then
    qemu+=(-display none)
    connect_console
elif has_window; then
    connect_console
elif [ -t 0 ] && [ -t 1 ]; then # the screen takes the terminal, in place of the serial line
    qemu+=(-display curses -chardev "null,id=console")
else
    fail "the VGA screen needs a terminal or a desktop"
fi
[ -z "$script" ] || pass_script
if [ "$mode" = debug ]; then
    qemu+=(-S -gdb tcp:127.0.0.1:1234)
    echo "ftfs: waiting for: gdb $build/kernel.elf -ex 'target remote 127.0.0.1:1234'" >&2
fi

# QEMU runs in the background so that it ends with this script, and lets go of the disk.
trap 'kill ${feeder:-} ${emulator:-} 2>/dev/null || true' EXIT
"${qemu[@]}" <&0 &
emulator=$!
status=0
wait "$emulator" || status=$?
emulator=
exec 3>&-
[ -z "${copier:-}" ] || wait "$copier"
[ -n "$script" ] || exit "$status"

# The kernel ends QEMU with twice the script's status, plus three.
((status >= 3 && status % 2 == 1)) || fail "QEMU ended before the commands did"
exit $(((status - 3) / 2))
