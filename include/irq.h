/* Hardware interrupts, as drivers see them.
 *
 * The kernel runs with interrupts on. A handler runs with them off, does little, and never calls
 * the filesystem or the heap.
 */
#ifndef IRQ_H
#define IRQ_H

enum irq {
    IRQ_TIMER = 0,
    IRQ_KEYBOARD = 1,
    IRQ_SERIAL = 4,
    IRQ_PRIMARY_ATA = 14,
    IRQ_SECONDARY_ATA = 15,
    IRQ_COUNT = 16,
};

/* Sets the handler of a line, and unmasks the line. */
void irq_attach(enum irq irq, void (*handler)(void));

static inline void irq_disable(void)
{
    __asm__ volatile("cli" : : : "memory");
}

/* `sti` takes effect one instruction late, and without the `nop` that one could be a `cli`. */
static inline void irq_enable(void)
{
    __asm__ volatile("sti; nop" : : : "memory");
}

/* Turns interrupts on and halts until one comes. None can slip in between the two steps, so a
 * caller who tested its condition with interrupts off cannot sleep through its wake-up. It may
 * return sooner, so callers test again. */
void irq_wait(void);

/* A halt may last for ever unless a timer interrupts it. This makes irq_wait call `poll`, as it
 * would a handler, and return at once. NULL makes it halt again. */
void irq_poll_instead_of_halting(void (*poll)(void));

#endif
