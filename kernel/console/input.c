/* The queue of typed bytes, which interrupts fill and the kernel empties.
 *
 * When it is nearly full we stop listening to the serial line, which makes the sender wait, so a
 * paste of any length arrives whole. The room that is left is for the keyboard, which cannot wait.
 */
#include "console/input.h"

#include <stdint.h>

#include "irq.h"
#include "keyboard.h"
#include "serial.h"

#define QUEUE_SIZE    0x4000
#define SERIAL_STOP   (QUEUE_SIZE - 1024)
#define SERIAL_RESUME (QUEUE_SIZE / 2)

/* The counts only grow, and wrap together. Change these with interrupts off. */
static uint8_t queue[QUEUE_SIZE];
static uint32_t added_count, taken_count;
static volatile unsigned interrupts_queued;
static bool listening;
static bool after_return; /* the last byte taken was a CR that passed for a whole line end */

static uint32_t queued(void)
{
    return added_count - taken_count;
}

static void add(uint8_t byte)
{
    if (byte == CONTROL_KEY('C') && queued() == QUEUE_SIZE && !interrupts_queued)
        added_count--; /* it must get through, and will discard the rest anyway */
    if (queued() == QUEUE_SIZE)
        return;
    queue[added_count++ % QUEUE_SIZE] = byte;
    interrupts_queued += byte == CONTROL_KEY('C');
}

static void listen(bool wanted)
{
    listening = wanted;
    serial_listen(wanted);
}

static void receive_serial(void)
{
    while (queued() < SERIAL_STOP) {
        int byte = serial_read();
        if (byte < 0)
            return;
        add(byte);
    }
    listen(false);
}

static uint8_t take(void)
{
    uint8_t byte = queue[taken_count++ % QUEUE_SIZE];
    interrupts_queued -= byte == CONTROL_KEY('C');
    if (!listening && queued() < SERIAL_RESUME)
        listen(true);
    return byte;
}

void input_start(void)
{
    irq_disable();
    irq_attach(IRQ_SERIAL, receive_serial);
    listen(true);
    keyboard_start(add);
    irq_enable();
}

unsigned input_count(void)
{
    irq_disable();
    if (after_return && queued()) {
        after_return = false;
        if (queue[taken_count % QUEUE_SIZE] == '\n')
            take();
    }
    unsigned count = queued();
    irq_enable();
    return count;
}

void input_wait(void)
{
    irq_disable();
    if (queued())
        irq_enable();
    else
        irq_wait();
}

char input_take(bool unifies_line_ends)
{
    irq_disable();
    char byte = (char)take();
    irq_enable();
    after_return = unifies_line_ends && byte == '\r';
    return after_return ? '\n' : byte;
}

bool input_take_interrupt(void)
{
    if (!interrupts_queued)
        return false;
    irq_disable();
    while (take() != CONTROL_KEY('C'))
        continue;
    after_return = false;
    irq_enable();
    return true;
}
