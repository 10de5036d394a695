#ifndef TRAP_TRAPS_H
#define TRAP_TRAPS_H

#include <stdint.h>

/* The interrupted registers, as vectors.S and the processor push them. */
struct trap_frame {
    uint32_t ebx, ecx, edx, esi, edi, ebp, eax;
    uint32_t ds, es;
    uint32_t vector, error_code;
    uint32_t eip, cs, eflags;
    uint32_t esp, ss; /* only after a trap from ring 3 */
};

/* Loads the GDT and the IDT, with every IRQ masked. */
void traps_start(void);

/* Called by vectors.S. */
void trap(struct trap_frame *frame);

/* Called by sysenter_entry.S. The sixth argument is on top of the program's stack. */
int trap_by_sysenter(uint32_t number, uint32_t first, uint32_t second, uint32_t third,
                     uint32_t fourth, uint32_t fifth, const uint32_t *user_stack);

#endif
