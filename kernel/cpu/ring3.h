#ifndef CPU_RING3_H
#define CPU_RING3_H

#include <stdint.h>

/* Runs ring 3 from `entry` until a trap calls ring3_leave, and returns that call's status. */
int ring3_enter(uint32_t entry, uint32_t stack, uint32_t *kernel_stack);
_Noreturn void ring3_leave(uint32_t kernel_stack, int status);

#endif
