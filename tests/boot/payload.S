/* A KERNEL.BIN of 300 KiB for boot_sector.S. Each sector after the first starts with its number,
 * and the first checks them all, and tells the serial port. */
#define SECTOR_COUNT 600
#define SERIAL_PORT  0x3F8

    .code16
    .globl _start
_start:
    mov %cs, %ax
    mov %ax, %ds
    mov $1, %cx
    mov $damaged, %si
check:
    add $512 / 16, %ax
    mov %ax, %es
    cmp %es:0, %cx
    jne say
    inc %cx
    cmp $SECTOR_COUNT, %cx
    jb check
    mov $whole, %si
say:
    mov $SERIAL_PORT, %dx
    mov $damaged - whole, %cx
    rep outsb
stop:
    hlt
    jmp stop

whole:
    .ascii "booted: whole\n"
damaged:
    .ascii "booted: wrong\n"

    .set sector, 1
    .rept SECTOR_COUNT - 1
    .org sector * 512
    .word sector
    .set sector, sector + 1
    .endr
    .org SECTOR_COUNT * 512
