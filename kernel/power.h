#ifndef POWER_H
#define POWER_H

/* Syncs the volumes and turns the machine off. `status` is for scripts/run.sh; a failed sync turns
 * 0 into 1. */
_Noreturn void power_off(int status);

/* Stops after a fault in the kernel, with the screen left on and the disks left alone. */
_Noreturn void power_halt(void);

#endif
