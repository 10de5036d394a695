/* Time since boot.
 *
 * The processor's cycle counter is the clock: it is cheap to read and, unlike a count of
 * interrupts, loses nothing when a busy host keeps an emulator waiting. The 8254 interval timer,
 * whose rate is known, measures the counter's rate once, and then supplies a regular tick.
 */
#include "timer.h"

#include <stdbool.h>

#include "irq.h"
#include "port.h"

#define PIT_HERTZ          1193182
#define CALIBRATION_COUNTS (PIT_HERTZ / 100)
#define CALIBRATION_TRIES  20
#define SAMPLE_TRIES       8
#define SCALE_BITS         24

enum { CHANNEL_0 = 0x40, CHANNEL_2 = 0x42, MODE = 0x43, SPEAKER_CONTROL = 0x61 };
enum { CHANNEL_0_PERIODIC = 0x34, CHANNEL_2_ONE_SHOT = 0xB0, CHANNEL_2_LATCH = 0x80 };
enum { CHANNEL_2_GATE = 0x01, SPEAKER_ON = 0x02, CHANNEL_2_EXPIRED = 0x20 };

/* Both counters at one moment. */
struct sample {
    uint64_t cycles;
    uint16_t counts_left;
};

static uint64_t first_cycle;
static uint32_t scale; /* nanoseconds per cycle, times 2 to the SCALE_BITS */
static volatile uint32_t seconds, fraction;
static void (*tick_handler)(void);

static uint64_t read_cycles(void)
{
    return __builtin_ia32_rdtsc();
}

static void program_channel(uint16_t channel, uint8_t mode, uint16_t counts)
{
    port_write8(MODE, mode);
    port_write8(channel, counts & 0xFF);
    port_write8(channel, counts >> 8);
}

/* Of a few tries, the quickest is the one that nothing came in the middle of. */
static struct sample take_sample(void)
{
    struct sample best = {0};
    uint64_t best_duration = UINT64_MAX;
    for (unsigned i = 0; i < SAMPLE_TRIES; i++) {
        uint64_t before = read_cycles();
        port_write8(MODE, CHANNEL_2_LATCH);
        uint64_t duration = read_cycles() - before;
        uint8_t low = port_read8(CHANNEL_2);
        uint8_t high = port_read8(CHANNEL_2);
        if (duration < best_duration) {
            best_duration = duration;
            best = (struct sample){before, high << 8 | low};
        }
    }
    return best;
}

static bool channel_2_expired(void)
{
    return port_read8(SPEAKER_CONTROL) & CHANNEL_2_EXPIRED;
}

/* Sets `scale`, and returns false if the measurement was held up too long to be trusted. */
static bool calibrate(void)
{
    port_write8(SPEAKER_CONTROL, (port_read8(SPEAKER_CONTROL) & ~SPEAKER_ON) | CHANNEL_2_GATE);
    program_channel(CHANNEL_2, CHANNEL_2_ONE_SHOT, UINT16_MAX);

    struct sample first = take_sample(), last;
    uint16_t counts;
    do {
        last = take_sample();
        counts = first.counts_left - last.counts_left;
    } while (counts < CALIBRATION_COUNTS && !channel_2_expired());

    uint64_t nanoseconds = (uint64_t)counts * NANOSECONDS_PER_SECOND / PIT_HERTZ;
    scale = (nanoseconds << SCALE_BITS) / (last.cycles - first.cycles + 1);
    return !channel_2_expired();
}

static void tick(void)
{
    uint64_t now = timer_nanoseconds();
    seconds = now / NANOSECONDS_PER_SECOND;
    fraction = now % NANOSECONDS_PER_SECOND;
    tick_handler();
}

void timer_start(void (*on_tick)(void))
{
    for (unsigned tries = 1; !calibrate() && tries < CALIBRATION_TRIES;)
        tries++;
    first_cycle = read_cycles();
    tick_handler = on_tick;
    program_channel(CHANNEL_0, CHANNEL_0_PERIODIC, PIT_HERTZ / TIMER_TICKS_PER_SECOND);
    irq_attach(IRQ_TIMER, tick);
}

uint64_t timer_nanoseconds(void)
{
    /* In two halves, because the whole product would overflow within minutes. */
    uint64_t cycles = read_cycles() - first_cycle;
    return ((cycles >> 32) * scale << (32 - SCALE_BITS)) +
           ((cycles & UINT32_MAX) * scale >> SCALE_BITS);
}

uint64_t timer_milliseconds(void)
{
    return timer_nanoseconds() / (NANOSECONDS_PER_SECOND / 1000);
}

uint32_t timer_seconds(void)
{
    return seconds;
}

uint32_t timer_seconds_and_fraction(uint32_t *nanoseconds)
{
    uint32_t whole;
    do { /* a tick may come between the two */
        whole = seconds;
        *nanoseconds = fraction;
    } while (whole != seconds);
    return whole;
}
