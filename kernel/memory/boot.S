/* The kernel's page directory and stack, which boot/entry.S sets up before any C runs. */
#include "layout.h"

#define STACK_SIZE 0x20000

    .bss
    .balign PAGE_SIZE
    .globl kernel_directory, stack_guard, stack_top
kernel_directory:
    .skip PAGE_SIZE
stack_guard:
    .skip PAGE_SIZE
    .skip STACK_SIZE
stack_top:
