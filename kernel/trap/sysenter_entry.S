/* The kernel's end of a call by `sysenter`. The program's end is in cpu/user_page.S. */
#include "trap/segments.inc"
#include "cpu/x86.h"

#define TASK_ESP0 4 /* in struct task_state */

    .text
    .globl sysenter_entry
sysenter_entry:
    movl %ss:main_task + TASK_ESP0, %esp
    pushl $(EFLAGS_ALWAYS | EFLAGS_INTERRUPTS) /* and none that the program has set */
    popfl
    pushl %es
    pushl %ds
    .irp register, %ebp, %edi, %esi, %edx, %ecx, %ebx, %eax
    pushl \register
    .endr
    load_if_different %ds, $SELECTOR_DATA
    load_if_different %es, $SELECTOR_DATA

    call trap_by_sysenter

    load_if_different %ds, 28(%esp)
    load_if_different %es, 32(%esp)
    movl %ebp, %ecx
    movl $back_from_kernel, %edx
    sysexit
