/* Clocks and sleeping. Every clock is the timer, counted from a different moment. */
#include "irq.h"
#include "memory/user.h"
#include "program/process.h"
#include "rtc.h"
#include "syscall/calls.h"
#include "timer.h"

#define TIMER_ABSTIME       1
#define TICK_NANOSECONDS    (NANOSECONDS_PER_SECOND / TIMER_TICKS_PER_SECOND)
#define SLEEP_SECONDS_MAX   UINT32_MAX /* as good as for ever, and its nanoseconds fit */
#define CLOCK_T_NANOSECONDS (NANOSECONDS_PER_SECOND / 100) /* the unit of times */

enum { RUSAGE_CHILDREN = -1, RUSAGE_SELF, RUSAGE_THREAD };

enum clock {
    CLOCK_REALTIME,
    CLOCK_MONOTONIC,
    CLOCK_PROCESS_CPUTIME_ID,
    CLOCK_THREAD_CPUTIME_ID,
    CLOCK_MONOTONIC_RAW,
    CLOCK_REALTIME_COARSE,
    CLOCK_MONOTONIC_COARSE,
    CLOCK_BOOTTIME,
    CLOCK_COUNT,
};

static int64_t nanoseconds_on(enum clock clock)
{
    int64_t now = (int64_t)timer_nanoseconds();
    if (clock == CLOCK_REALTIME || clock == CLOCK_REALTIME_COARSE)
        return now + rtc_boot_time() * NANOSECONDS_PER_SECOND;
    if (clock == CLOCK_PROCESS_CPUTIME_ID || clock == CLOCK_THREAD_CPUTIME_ID)
        return now - (int64_t)process.start_nanoseconds;
    return now;
}

struct timespec64 split_nanoseconds(int64_t nanoseconds)
{
    return (struct timespec64){.seconds = nanoseconds / NANOSECONDS_PER_SECOND,
                               .nanoseconds = (int32_t)(nanoseconds % NANOSECONDS_PER_SECOND)};
}

int64_t duration_nanoseconds(struct timespec64 time)
{
    if (time.seconds < 0 || time.nanoseconds < 0 || time.nanoseconds >= NANOSECONDS_PER_SECOND)
        return -FT_EINVAL;
    int64_t seconds = time.seconds < SLEEP_SECONDS_MAX ? time.seconds : SLEEP_SECONDS_MAX;
    return seconds * NANOSECONDS_PER_SECOND + time.nanoseconds;
}

static struct timespec64 time_on(enum clock clock)
{
    return split_nanoseconds(nanoseconds_on(clock));
}

/* As a struct timeval. */
static struct timespec32 microseconds_on(enum clock clock)
{
    struct timespec64 now = time_on(clock);
    return (struct timespec32){(int32_t)now.seconds, now.nanoseconds / 1000};
}

int sys_clock_gettime64(unsigned clock, struct timespec64 *result)
{
    if (clock >= CLOCK_COUNT)
        return -FT_EINVAL;
    struct timespec64 now = time_on(clock);
    return user_store(result, &now, sizeof now);
}

int sys_clock_gettime(unsigned clock, struct timespec32 *result)
{
    if (clock >= CLOCK_COUNT)
        return -FT_EINVAL;
    struct timespec64 now = time_on(clock);
    struct timespec32 narrow = {(int32_t)now.seconds, now.nanoseconds};
    return user_store(result, &narrow, sizeof narrow);
}

static int store_resolution(unsigned clock, void *result, const void *resolution, size_t size)
{
    if (clock >= CLOCK_COUNT)
        return -FT_EINVAL;
    return result ? user_store(result, resolution, size) : 0;
}

int sys_clock_getres(unsigned clock, struct timespec32 *result)
{
    return store_resolution(clock, result, &(struct timespec32){.nanoseconds = 1}, sizeof *result);
}

int sys_clock_getres_time64(unsigned clock, struct timespec64 *result)
{
    return store_resolution(clock, result, &(struct timespec64){.nanoseconds = 1}, sizeof *result);
}

int sys_time(int32_t *result)
{
    int32_t now = microseconds_on(CLOCK_REALTIME).seconds;
    return result && user_store(result, &now, sizeof now) ? -VFS_EFAULT : now;
}

int sys_gettimeofday(struct timespec32 *result, void *zone)
{
    static const int32_t utc[2];
    struct timespec32 now = microseconds_on(CLOCK_REALTIME);
    int error = result ? user_store(result, &now, sizeof now) : 0;
    return error || !zone ? error : user_store(zone, utc, sizeof utc);
}

/* Here and in getrusage, all the time since the program started counts as its own, in user mode. */
int sys_times(void *result)
{
    uint32_t used[4] = {nanoseconds_on(CLOCK_PROCESS_CPUTIME_ID) / CLOCK_T_NANOSECONDS};
    int error = result ? user_store(result, used, sizeof used) : 0;
    return error ? error : (int)(nanoseconds_on(CLOCK_MONOTONIC) / CLOCK_T_NANOSECONDS & INT32_MAX);
}

int sys_getrusage(int who, void *result)
{
    struct {
        struct timespec32 user, system;
        uint32_t counters[14];
    } usage = {0};
    if (who < RUSAGE_CHILDREN || who > RUSAGE_THREAD)
        return -FT_EINVAL;
    if (who != RUSAGE_CHILDREN)
        usage.user = microseconds_on(CLOCK_PROCESS_CPUTIME_ID);
    return user_store(result, &usage, sizeof usage);
}

/* Only Ctrl-C interrupts a sleep, and that ends the program: there is never time left to report. */
static int sleep(unsigned clock, unsigned flags, struct timespec64 time)
{
    if (clock >= CLOCK_COUNT)
        return -FT_EINVAL;
    if (clock != CLOCK_REALTIME && clock != CLOCK_MONOTONIC && clock != CLOCK_BOOTTIME)
        return -EOPNOTSUPP;
    int64_t end = duration_nanoseconds(time);
    if (end < 0)
        return (int)end;
    if (!(flags & TIMER_ABSTIME))
        end += nanoseconds_on(clock);
    for (int64_t left; (left = end - nanoseconds_on(clock)) > 0; process_attend())
        if (left > TICK_NANOSECONDS) /* the last part of a tick is spent looking at the clock */
            irq_wait();
    return 0;
}

int sys_clock_nanosleep_time64(unsigned clock, unsigned flags, const struct timespec64 *time)
{
    return user_can(time, sizeof *time, USER_READ) ? sleep(clock, flags, *time) : -VFS_EFAULT;
}

int sys_clock_nanosleep(unsigned clock, unsigned flags, const struct timespec32 *time)
{
    if (!user_can(time, sizeof *time, USER_READ))
        return -VFS_EFAULT;
    return sleep(clock, flags, widen_time(*time));
}

int sys_nanosleep(const struct timespec32 *duration)
{
    return sys_clock_nanosleep(CLOCK_MONOTONIC, 0, duration);
}
