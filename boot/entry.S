/* From the boot loader to C.
 *
 * A Multiboot loader starts us in 32-bit protected mode with paging off, its magic number in eax
 * and the address of its information in ebx. It promises nothing about the other bits of cr0 and
 * cr4. This code is linked where it is loaded, but the rest of the kernel is linked high: until
 * paging is on, its addresses have KERNEL_BASE taken off.
 */
#include "cpu/x86.h"
#include "layout.h"

#define MULTIBOOT_HEADER_MAGIC 0x1BADB002
#define MULTIBOOT_WANT_MEMORY  (1 << 1)
#define LARGE_PAGE             (PAGE_PRESENT | PAGE_WRITABLE | PAGE_LARGE)
#define PHYSICAL(address)      ((address) - KERNEL_BASE)

    .section .boot, "ax"
    .balign 4
    .long MULTIBOOT_HEADER_MAGIC
    .long MULTIBOOT_WANT_MEMORY
    .long -(MULTIBOOT_HEADER_MAGIC + MULTIBOOT_WANT_MEMORY)

    .globl start
start:
    movl $PHYSICAL(stack_top), %esp
    call require_i686

    /* Map physical memory at KERNEL_BASE, and for the next few instructions also at 0. */
    movl $PHYSICAL(kernel_directory), %edi
    movl $LARGE_PAGE, %edx
    movl %edx, (%edi)
    movl $(KERNEL_BASE / LARGE_PAGE_SIZE), %ecx
1:  movl %edx, (%edi, %ecx, 4)
    incl %ecx
    addl $LARGE_PAGE_SIZE, %edx
    cmpl $PHYSICAL_LIMIT, %edx
    jb 1b

    movl %edi, %cr3
    movl $CR4_LARGE_PAGES, %ecx
    movl %ecx, %cr4
    movl $(CR0_PROTECTED | CR0_PAGING | CR0_WRITE_PROTECT), %ecx
    movl %ecx, %cr0

    movl $stack_top, %esp
    pushl $EFLAGS_ALWAYS
    popfl
    xorl %ebp, %ebp
    pushl %ebx
    pushl %eax
    call kernel_main
