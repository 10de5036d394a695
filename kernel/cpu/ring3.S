/* Going down to ring 3 as a function call, which a later trap makes return. */
#include "cpu/x86.h"

    .text
/* int ring3_enter(uint32_t entry, uint32_t stack, uint32_t *kernel_stack) */
    .globl ring3_enter
ring3_enter:
    movl 4(%esp), %eax
    movl 8(%esp), %ecx
    movl 12(%esp), %edx
    .irp register, %ebp, %edi, %esi, %ebx
    pushl \register
    .endr
    movl %esp, (%edx) /* traps from ring 3 go on from here down */

    pushl $SELECTOR_DATA
    pushl %ecx
    pushl $(EFLAGS_ALWAYS | EFLAGS_INTERRUPTS)
    pushl $SELECTOR_USER_CODE
    pushl %eax
    .irp register, %eax, %ebx, %ecx, %edx, %esi, %edi, %ebp
    xorl \register, \register
    .endr
    movw %ax, %fs
    movw %ax, %gs
    iret

/* void ring3_leave(uint32_t kernel_stack, int status): returns from ring3_enter. */
    .globl ring3_leave
ring3_leave:
    movl 8(%esp), %eax
    movl 4(%esp), %esp
    .irp register, %ebx, %esi, %edi, %ebp
    popl \register
    .endr
    ret
