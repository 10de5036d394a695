/* An EFI program for x86-64 that prints one line. The firmware passes its system table in RDX. */
#define CONSOLE_OUT   64 /* in the system table: ConOut */
#define OUTPUT_STRING 8  /* in that protocol: OutputString */

    .globl _start
_start:
    sub $40, %rsp /* room for the callee's arguments, and a 16-byte alignment */
    mov CONSOLE_OUT(%rdx), %rcx
    lea line(%rip), %rdx
    call *OUTPUT_STRING(%rcx)
stop:
    hlt
    jmp stop

line:
    .string16 "booted: EFI\r\n"
