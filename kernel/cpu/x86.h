/* The processor's control bits and our segment selectors, for C and assembly alike. */
#ifndef CPU_X86_H
#define CPU_X86_H

#define CR0_PROTECTED      0x00000001 /* PE */
#define CR0_MONITOR_FPU    0x00000002 /* MP */
#define CR0_EMULATE_FPU    0x00000004 /* EM */
#define CR0_TASK_SWITCHED  0x00000008 /* TS */
#define CR0_FPU_EXCEPTIONS 0x00000020 /* NE */
#define CR0_WRITE_PROTECT  0x00010000 /* WP */
#define CR0_PAGING         0x80000000 /* PG */

#define CR4_LARGE_PAGES    0x010 /* PSE */
#define CR4_SSE            0x200 /* OSFXSR */
#define CR4_SSE_EXCEPTIONS 0x400 /* OSXMMEXCPT */

#define EFLAGS_ALWAYS     0x002
#define EFLAGS_INTERRUPTS 0x200 /* IF */

#define PAGE_PRESENT  0x01
#define PAGE_WRITABLE 0x02
#define PAGE_USER     0x04
#define PAGE_DIRTY    0x40
#define PAGE_LARGE    0x80

/* A selector is eight times an index in the GDT, plus a ring. */
#define USER_RING             3
#define SELECTOR_KERNEL_CODE  0x08
#define SELECTOR_KERNEL_STACK 0x10
#define SELECTOR_USER_CODE    (0x18 + USER_RING)
#define SELECTOR_DATA         (0x20 + USER_RING) /* for both rings: paging does the protecting */
#define SELECTOR_TASK         0x28
#define SELECTOR_RESCUE_TASK  0x48 /* after the thread segments, which are where Linux has them */

#define VECTOR_FIRST_IRQ   32
#define VECTOR_COUNT       48 /* exceptions and IRQs */
#define VECTOR_SYSTEM_CALL 0x80

#ifndef __ASSEMBLER__
#include <stdint.h>

#define READ_REGISTER(name)                                                                        \
    __extension__({                                                                                \
        uint32_t value_;                                                                           \
        __asm__ volatile("mov %%" #name ", %0" : "=r"(value_));                                    \
        value_;                                                                                    \
    })
#define WRITE_REGISTER(name, value)                                                                \
    __asm__ volatile("mov %0, %%" #name : : "r"((uint32_t)(value)) : "memory")

/* What CPUID leaf 1 gives in eax and edx. */
struct cpu_identity {
    uint32_t signature, features;
};

static inline struct cpu_identity cpu_identify(void)
{
    struct cpu_identity cpu;
    __asm__("cpuid" : "=a"(cpu.signature), "=d"(cpu.features) : "a"(1) : "ebx", "ecx");
    return cpu;
}

/* The operand of lgdt and lidt. */
struct table_pointer {
    uint16_t limit;
    const void *base;
} __attribute__((packed));
#endif

#endif
