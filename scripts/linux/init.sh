#!/bin/busybox sh
# shellcheck shell=dash
# The first program of the Linux guest: loads the disk and filesystem modules, then gives a shell.
/bin/busybox --install -s /bin
mkdir -p /dev /proc /sys
mount -t devtmpfs dev /dev
mount -t proc proc /proc
mount -t sysfs sys /sys

# Numbered in the order of their dependencies. Some are for one kind of processor, and may refuse.
for module in /modules/*; do
    case $module in
    *-libata.ko) insmod "$module" dma="${ata_dma:-0}" ;;
    *) insmod "$module" 2>/dev/null ;;
    esac
done

# A loop in place of an interactive shell, whose editor would fill the output with escapes.
while printf 'linux$ ' && read -r line; do
    (exit "${status:-0}")
    eval "$line"
    status=$?
done
