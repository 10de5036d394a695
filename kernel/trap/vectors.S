/* The ways into the kernel and back, besides `sysenter`.
 * Every trap builds a struct trap_frame and calls trap(). */
#include "trap/segments.inc"
#include "cpu/x86.h"

/* The exceptions for which the processor pushes an error code. */
#define HAS_ERROR_CODE(n) (n == 8 || (n >= 10 && n <= 14) || n == 17 || n == 21)

    .section .rodata
    .balign 4
    .globl vector_entries
vector_entries:

    .set vector, 0
    .rept VECTOR_COUNT
    .text
1:  .if !HAS_ERROR_CODE(vector)
    pushl $0
    .endif
    pushl $vector
    jmp enter_kernel
    .section .rodata
    .long 1b
    .set vector, vector + 1
    .endr

    .text
    .globl system_call_entry
system_call_entry:
    pushl $0
    pushl $VECTOR_SYSTEM_CALL
enter_kernel:
    pushl %es
    pushl %ds
    .irp register, %eax, %ebp, %edi, %esi, %edx, %ecx, %ebx
    pushl \register
    .endr
    load_if_different %ds, $SELECTOR_DATA
    load_if_different %es, $SELECTOR_DATA
    cld

    pushl %esp
    call trap
    addl $4, %esp

    load_if_different %ds, 28(%esp)
    load_if_different %es, 32(%esp)
    .irp register, %ebx, %ecx, %edx, %esi, %edi, %ebp, %eax
    popl \register
    .endr
    addl $16, %esp /* ds, es, the vector and the error code */
    iret
