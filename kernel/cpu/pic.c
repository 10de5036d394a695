/* The two 8259A interrupt controllers. The second is chained to a line of the first. */
#include "cpu/pic.h"

#include "cpu/x86.h"
#include "irq.h"
#include "port.h"

enum { FIRST = 0x20, SECOND = 0xA0, DATA = 1, LINE_COUNT = 8, CHAIN_LINE = 2 };
enum { INITIALISE = 0x11 /* ICW1 */, MODE_8086 = 0x01 /* ICW4 */, END_OF_INTERRUPT = 0x20 };

static void (*handlers[IRQ_COUNT])(void);
static void (*instead_of_halting)(void);
static uint16_t unmasked = 1 << CHAIN_LINE;

static void write_masks(void)
{
    port_write8(FIRST + DATA, ~unmasked & 0xFF);
    port_write8(SECOND + DATA, ~unmasked >> LINE_COUNT & 0xFF);
}

static void initialise(uint16_t controller, uint8_t first_vector, uint8_t chain)
{
    port_write8(controller, INITIALISE);
    port_write8(controller + DATA, first_vector);
    port_write8(controller + DATA, chain);
    port_write8(controller + DATA, MODE_8086);
}

void pic_start(void)
{
    initialise(FIRST, VECTOR_FIRST_IRQ, 1 << CHAIN_LINE);
    initialise(SECOND, VECTOR_FIRST_IRQ + LINE_COUNT, CHAIN_LINE);
    write_masks();
}

void irq_attach(enum irq irq, void (*handler)(void))
{
    handlers[irq] = handler;
    unmasked |= 1 << irq;
    write_masks();
}

void irq_poll_instead_of_halting(void (*poll)(void))
{
    instead_of_halting = poll;
}

void irq_wait(void)
{
    irq_disable();
    if (instead_of_halting) {
        instead_of_halting();
        irq_enable();
    } else {
        __asm__ volatile("sti; hlt" : : : "memory");
    }
}

/* Handlers do not nest, so acknowledging a spurious IRQ cannot end a real one. */
void pic_dispatch(unsigned irq)
{
    if (handlers[irq])
        handlers[irq]();
    if (irq >= LINE_COUNT)
        port_write8(SECOND, END_OF_INTERRUPT);
    port_write8(FIRST, END_OF_INTERRUPT);
}
