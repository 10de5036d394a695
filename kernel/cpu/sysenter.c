/* The quick way to make a system call.
 *
 * `sysenter` and `sysexit` skip the tables that `int 0x80` and `iret` consult, and save nothing.
 * So the kernel lends programs a function that saves what they need, and names it in AT_SYSINFO.
 */
#include "cpu/sysenter.h"

#include <stdbool.h>

#include "cpu/x86.h"
#include "layout.h"

#define FEATURE_SYSENTER (1u << 11) /* SEP */
#define SIGNATURE_BITS   0x0FFF0FFF
#define PENTIUM_II       0x633 /* the Pentium Pro before it claims the feature, but lacks it */

enum { MSR_CODE = 0x174, MSR_STACK = 0x175, MSR_ENTRY = 0x176 }; /* IA32_SYSENTER_CS, ESP, EIP */

extern char call_by_sysenter[], call_by_interrupt[];

/* In use until the first instruction has run. A program can have a debug trap come before that. */
static uint8_t entry_stack[PAGE_SIZE];

static bool is_supported(void)
{
    struct cpu_identity cpu = cpu_identify();
    return (cpu.features & FEATURE_SYSENTER) && (cpu.signature & SIGNATURE_BITS) >= PENTIUM_II;
}

static void write_msr(uint32_t number, uint32_t value)
{
    __asm__ volatile("wrmsr" : : "c"(number), "a"(value), "d"(0));
}

void sysenter_start(uint32_t kernel_entry)
{
    if (!is_supported())
        return;
    write_msr(MSR_CODE, SELECTOR_KERNEL_CODE); /* the next three selectors follow from it */
    write_msr(MSR_STACK, (uint32_t)entry_stack + sizeof entry_stack);
    write_msr(MSR_ENTRY, kernel_entry);
}

uint32_t sysenter_user_entry(void)
{
    return (uint32_t)(is_supported() ? call_by_sysenter : call_by_interrupt);
}
