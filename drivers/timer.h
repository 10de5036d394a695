#ifndef DRIVERS_TIMER_H
#define DRIVERS_TIMER_H

#include <stdbool.h>
#include <stdint.h>

#define TIMER_TICKS_PER_SECOND 100
#define NANOSECONDS_PER_SECOND 1000000000

/* Starts the clock, and calls `on_tick` from each timer interrupt. Returns false if the machine
 * has no timer: the clock then runs at a guessed rate, and irq_wait calls `on_tick`. */
bool timer_start(void (*on_tick)(void));

/* How many timer interrupts have come. */
uint32_t timer_tick_count(void);

/* The time since timer_start. Neither needs interrupts or touches a port. */
uint64_t timer_nanoseconds(void);
uint64_t timer_milliseconds(void);

/* The same as of the last tick, for the price of reading a variable. */
uint32_t timer_seconds(void);
/* With the nanoseconds to add to those seconds. */
uint32_t timer_seconds_and_fraction(uint32_t *nanoseconds);

#endif
