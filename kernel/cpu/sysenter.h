#ifndef CPU_SYSENTER_H
#define CPU_SYSENTER_H

#include <stdint.h>

/* Makes `sysenter` jump to `kernel_entry`, if the processor has that instruction. */
void sysenter_start(uint32_t kernel_entry);

/* What a program is to call in place of `int 0x80`, with the same registers. Like any function,
 * it does not keep the flags. */
uint32_t sysenter_user_entry(void);

#endif
