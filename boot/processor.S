/* Turns away a processor that cannot run the kernel, which would otherwise reset without a word.
 *
 * The drivers are compiled for an i686 and need paging, so this code writes to the screen and to
 * COM1 by itself, with the instructions of an 80386.
 */
#define EFLAGS_HAS_CPUID 0x200000 /* ID: only a processor with CPUID lets it be changed */

#define FEATURE_FPU           (1 << 0)
#define FEATURE_LARGE_PAGES   (1 << 3) /* PSE */
#define FEATURE_CYCLE_COUNTER (1 << 4) /* TSC */
#define FEATURE_CMOV          (1 << 15)
#define NEEDED_FEATURES (FEATURE_FPU | FEATURE_LARGE_PAGES | FEATURE_CYCLE_COUNTER | FEATURE_CMOV)

#define SCREEN       0xB8000
#define SCREEN_CELLS (80 * 25)
#define BLANK_CELL   0x0720 /* a space, grey on black */

#define COM1_DATA         0x3F8
#define COM1_DIVISOR_LOW  0x3F8
#define COM1_DIVISOR_HIGH 0x3F9
#define COM1_LINE_CONTROL 0x3FB
#define COM1_LINE_STATUS  0x3FD
#define LINE_8_BITS       0x03
#define LINE_SHOW_DIVISOR 0x80 /* DLAB */
#define STATUS_IDLE       0x40 /* TEMT; a port that is missing reads as all ones */

#define QEMU_EXIT       0xF4
#define QEMU_EXIT_PANIC 126 /* as kernel/power.c reports a panic to scripts/run.sh */

.macro write_port port, value
    movw $\port, %dx
    movb $\value, %al
    outb %al, %dx
.endm

    .section .boot, "ax"

/* Returns only on a processor that will do, and then with the registers as they were. */
    .globl require_i686
require_i686:
    pushal
    pushfl
    movl (%esp), %ecx
    xorl $EFLAGS_HAS_CPUID, (%esp)
    popfl
    pushfl
    popl %eax
    xorl %ecx, %eax
    testl $EFLAGS_HAS_CPUID, %eax
    jz refuse

    movl $1, %eax
    cpuid
    andl $NEEDED_FEATURES, %edx
    cmpl $NEEDED_FEATURES, %edx
    jne refuse
    popal
    ret

refuse:
    cld
    call show_on_screen
    call send_to_com1
    write_port QEMU_EXIT, QEMU_EXIT_PANIC
1:  hlt
    jmp 1b

show_on_screen:
    movl $SCREEN, %edi
    movl $SCREEN_CELLS, %ecx
    movw $BLANK_CELL, %ax
    rep stosw
    movl $SCREEN, %edi
    movl $message, %esi
1:  lodsb
    stosw
    cmpl $line_end, %esi
    jb 1b
    ret

send_to_com1:
    write_port COM1_LINE_CONTROL, LINE_SHOW_DIVISOR
    write_port COM1_DIVISOR_LOW, 1 /* 115,200 baud */
    write_port COM1_DIVISOR_HIGH, 0
    write_port COM1_LINE_CONTROL, LINE_8_BITS
    movl $message, %esi
1:  movw $COM1_DATA, %dx
    outsb
    movw $COM1_LINE_STATUS, %dx
2:  inb %dx, %al
    testb $STATUS_IDLE, %al
    jz 2b
    cmpl $message_end, %esi
    jb 1b
    ret

message:
    .ascii "ftfs: this processor is too old: an i686 with FPU, PSE, TSC and CMOV is needed"
line_end:
    .ascii "\r\n"
message_end:
