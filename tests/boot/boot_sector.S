/* A boot sector for FAT12 and FAT16, on a floppy or in a partition. It finds KERNEL.BIN in the first
 * sector of the root directory, loads it at 0x10000, and jumps there.
 *
 * It never reads the FAT: it takes the file for one run of sectors. All that it knows of the disk
 * comes from the parameters that ftformat fills in.
 */
#define CLUSTER_SECTORS  13
#define RESERVED_SECTORS 14
#define ROOT_ENTRIES     17
#define FAT_SECTORS      22
#define TRACK_SECTORS    24
#define HEADS            26
#define HIDDEN_SECTORS   28
#define DRIVE            36

#define SLOT_CLUSTER 26
#define SLOT_SIZE    28
#define LOAD_SEGMENT 0x1000

    .code16
    .globl _start
_start:
    jmp start
    .org 62 /* leaves room for the parameters */
start:
    xor %ax, %ax
    mov %ax, %ds
    mov %ax, %ss
    mov $0x7C00, %sp
    mov %sp, %bp /* the parameters are at offsets from here */
    mov %dl, DRIVE(%bp)
    cld

    /* The root directory comes after the reserved sectors and two FATs. */
    movzwl FAT_SECTORS(%bp), %ebx
    add %bx, %bx
    add RESERVED_SECTORS(%bp), %bx
    add HIDDEN_SECTORS(%bp), %ebx
    push $LOAD_SEGMENT
    pop %es
    call read_sector
    xor %di, %di
find:
    pusha
    mov $name, %si
    mov $11, %cx
    repe cmpsb
    popa
    je found
    add $32, %di
    cmp $512, %di
    jb find
fail:
    int $0x18

    /* Cluster 2 comes after the root directory, which has 16 entries to a sector. */
found:
    movzwl ROOT_ENTRIES(%bp), %eax
    shr $4, %ax
    add %eax, %ebx
    movzwl %es:SLOT_CLUSTER(%di), %eax
    sub $2, %ax
    movzbl CLUSTER_SECTORS(%bp), %ecx
    mul %ecx
    add %eax, %ebx
    mov %es:SLOT_SIZE(%di), %ecx
    add $511, %ecx
    shr $9, %ecx
load:
    call read_sector
    inc %ebx
    mov %es, %ax
    add $512 / 16, %ax
    mov %ax, %es
    loop load
    ljmp $LOAD_SEGMENT, $0

/* Reads sector EBX to ES:0. A hard disk takes the number as it is. */
read_sector:
    pushal
    testb $0x80, DRIVE(%bp)
    jz by_track
    pushl $0
    push %ebx
    push %es
    push $0
    push $1
    push $16
    mov %sp, %si
    mov DRIVE(%bp), %dl
    mov $0x42, %ah
    int $0x13
    lea 16(%esp), %sp
    jmp done
by_track:
    mov %bx, %ax
    divb TRACK_SECTORS(%bp)
    mov %ah, %cl
    inc %cl
    xor %ah, %ah
    divb HEADS(%bp)
    mov %al, %ch
    mov %ah, %dh
    mov DRIVE(%bp), %dl
    xor %bx, %bx
    mov $0x0201, %ax
    int $0x13
done:
    jc fail
    popal
    ret

name:
    .ascii "KERNEL  BIN"
