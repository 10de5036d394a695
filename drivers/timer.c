/* Time since boot.
 *
 * The processor's cycle counter is the clock: it is cheap to read and, unlike a count of
 * interrupts, loses nothing when a busy host keeps an emulator waiting. The 8254 interval timer,
 * whose rate is known, measures the counter's rate once, and then supplies a regular tick.
 *
 * A machine may lack that timer, or its interrupt. So nothing halts until the first tick has come:
 * whoever waits does the tick's work instead.
 */
#include "timer.h"

#include <stddef.h>

#include "irq.h"
#include "port.h"

#define PIT_HERTZ          1193182
#define CALIBRATION_COUNTS (PIT_HERTZ / 100)
#define CALIBRATION_TRIES  20
#define SAMPLE_TRIES       8
#define CALIBRATION_CYCLES (1u << 28) /* at most: far more than 10 ms of any processor */
#define SCALE_BITS         20         /* so `scale` fits for any rate from 245 kHz */

/* For a rate that cannot be measured. It is high, so that a time limit errs on the long side. */
#define ASSUMED_HERTZ 4000000000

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
static bool is_measured;
static volatile uint32_t seconds, fraction, tick_count;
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

static void set_rate(uint64_t cycles, uint64_t nanoseconds)
{
    scale = (nanoseconds << SCALE_BITS) / cycles;
}

/* Sets the rate if the timer counts. Returns whether the measurement can be trusted, which it
 * cannot if it was held up too long. */
static bool calibrate(void)
{
    port_write8(SPEAKER_CONTROL, (port_read8(SPEAKER_CONTROL) & ~SPEAKER_ON) | CHANNEL_2_GATE);
    program_channel(CHANNEL_2, CHANNEL_2_ONE_SHOT, UINT16_MAX);

    struct sample first = take_sample();
    uint64_t cycles;
    uint16_t counts;
    do {
        struct sample last = take_sample();
        cycles = last.cycles - first.cycles;
        counts = first.counts_left - last.counts_left;
    } while (counts < CALIBRATION_COUNTS && cycles < CALIBRATION_CYCLES && !channel_2_expired());
    if (!counts || !cycles)
        return false;

    set_rate(cycles, (uint64_t)counts * NANOSECONDS_PER_SECOND / PIT_HERTZ);
    is_measured = true;
    return counts >= CALIBRATION_COUNTS && !channel_2_expired();
}

static void catch_up(void)
{
    uint64_t now = timer_nanoseconds();
    seconds = now / NANOSECONDS_PER_SECOND;
    fraction = now % NANOSECONDS_PER_SECOND;
    tick_handler();
}

static void tick(void)
{
    tick_count++;
    irq_poll_instead_of_halting(NULL);
    catch_up();
}

bool timer_start(void (*on_tick)(void))
{
    set_rate(ASSUMED_HERTZ, NANOSECONDS_PER_SECOND);
    for (unsigned tries = 1; !calibrate() && tries < CALIBRATION_TRIES;)
        tries++;
    first_cycle = read_cycles();
    tick_handler = on_tick;
    irq_poll_instead_of_halting(catch_up);
    program_channel(CHANNEL_0, CHANNEL_0_PERIODIC, PIT_HERTZ / TIMER_TICKS_PER_SECOND);
    irq_attach(IRQ_TIMER, tick);
    return is_measured;
}

uint32_t timer_tick_count(void)
{
    return tick_count;
}

uint64_t timer_nanoseconds(void)
{
    /* In two halves, because the whole product would overflow within hours. */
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
