#!/bin/sh
# mkrescue.sh ARGUMENT...: runs GRUB's ISO maker for a PC with a BIOS, wherever this system has it.
#
# Debian and Arch call it grub-mkrescue, and Fedora and openSUSE grub2-mkrescue. Its modules are
# under the same prefix as the program, in a folder that differs too. Naming that folder also
# keeps out whatever other platforms the host has GRUB for, such as UEFI with its FAT partition.
set -eu

for name in grub-mkrescue grub2-mkrescue; do
    program=$(command -v "$name") || continue
    program=$(realpath "$program")
    for folder in lib/grub lib/grub2 share/grub2 share/grub; do
        modules=${program%/*/*}/$folder/i386-pc
        [ ! -d "$modules" ] || exec "$program" --directory="$modules" "$@"
    done
done
echo "ftfs: found no grub-mkrescue or grub2-mkrescue that has its i386-pc modules" >&2
exit 1
