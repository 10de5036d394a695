#include <errno.h>
#include <stdlib.h>

#include "host.h"

#define ZONE_STEP_MINUTES  15
#define ZONE_LIMIT_MINUTES (16 * 60)

static bool is_fixed;
static time_t fixed_time, start_time;

bool clock_start(void)
{
    tzset();
    start_time = time(NULL);
    const char *epoch = getenv("SOURCE_DATE_EPOCH");
    if (!epoch || !*epoch)
        return true;

    char *end;
    errno = 0;
    fixed_time = (time_t)strtoll(epoch, &end, 10);
    is_fixed = !errno && !*end && fixed_time >= 0;
    if (!is_fixed)
        host_report("SOURCE_DATE_EPOCH", "not a number of seconds since 1970");
    return is_fixed;
}

bool clock_is_fixed(void)
{
    return is_fixed;
}

/* How far local time is ahead of UTC at a moment, which depends on summer time. */
static long local_offset(time_t time)
{
    struct tm local;
    return !is_fixed && localtime_r(&time, &local) ? local.tm_gmtoff : 0;
}

/* UTC stands in for a zone that exFAT cannot record. */
int clock_utc_offset(void)
{
    long minutes = local_offset(start_time) / 60;
    return minutes % ZONE_STEP_MINUTES || labs(minutes) >= ZONE_LIMIT_MINUTES ? 0 : (int)minutes;
}

static long zone_offset(time_t time, bool is_exfat)
{
    return is_exfat ? clock_utc_offset() * 60L : local_offset(time);
}

struct ft_time clock_to_disk(struct timespec time, bool is_exfat)
{
    if (is_fixed && time.tv_sec >= fixed_time)
        return (struct ft_time){.seconds = fixed_time};
    return (struct ft_time){time.tv_sec + zone_offset(time.tv_sec, is_exfat),
                            (uint32_t)time.tv_nsec};
}

/* The offset belongs to the moment that is sought, so a first guess at that moment finds it. */
struct timespec clock_from_disk(struct ft_time time, bool is_exfat)
{
    time_t seconds = (time_t)time.seconds, guess = seconds - zone_offset(seconds, is_exfat);
    return (struct timespec){.tv_sec = seconds - zone_offset(guess, is_exfat),
                             .tv_nsec = time.nanoseconds};
}

struct ft_time clock_now(bool is_exfat)
{
    struct timespec now = {.tv_sec = fixed_time};
    if (!is_fixed)
        clock_gettime(CLOCK_REALTIME_COARSE, &now);
    return clock_to_disk(now, is_exfat);
}
