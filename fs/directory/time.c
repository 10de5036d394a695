/* Times: seconds since 1970 for the caller, and packed calendar fields on the disk.
 *
 *     date        7 bits of years since 1980, 4 of month, 5 of day
 *     time        5 bits of hours, 6 of minutes, 5 of seconds divided by two
 *     hundredths  of a second, up to 199, to add to that
 *     zone        a bit that says it is known, and 7 signed bits of quarter hours east of UTC
 *
 * Counted from 1980, all of the 128 years fit 32 bits of seconds, so no 64-bit division is needed.
 * Every fourth of those years is a leap year, except 2100.
 */
#include "directory.h"

#define SECONDS_AT_1980 315532800
#define SECONDS_AT_2108 4354819200
#define DAY_SECONDS     86400
#define FOUR_YEAR_DAYS  1461
#define FALSE_LEAP_DAY  43889 /* where 29 February 2100 would be, in days since 1980 */

#define HUNDREDTH_NANOSECONDS 10000000u
#define ZONE_IS_KNOWN         0x80
#define ZONE_SIGN             0x40
#define ZONE_MINUTES          15

struct ft_time clock_now(const struct ft_config *config)
{
    if (config->exact_clock)
        return config->exact_clock(config->context);
    return (struct ft_time){.seconds = config->clock ? config->clock(config->context) : 0};
}

static uint32_t days_before(uint32_t year, uint32_t month)
{
    static const uint16_t before_month[] = {0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334};
    uint32_t days = year * 365 + (year + 3) / 4 + before_month[month - 1];
    return year % 4 == 0 && month > 2 ? days + 1 : days;
}

/* A time outside the years that a stamp has counts as the nearest. */
struct stamp stamp_from_seconds(int64_t seconds)
{
    uint32_t elapsed = 0;
    if (seconds > SECONDS_AT_1980)
        elapsed =
            at_most((uint64_t)seconds - SECONDS_AT_1980, SECONDS_AT_2108 - SECONDS_AT_1980 - 1);
    uint32_t days = elapsed / DAY_SECONDS, time = elapsed % DAY_SECONDS;
    if (days >= FALSE_LEAP_DAY)
        days++;

    uint32_t year = days * 4 / FOUR_YEAR_DAYS, month = 12;
    while (days_before(year, month) > days)
        month--;
    uint32_t day = days - days_before(year, month) + 1;
    return (struct stamp){
        .date = (uint16_t)(year << 9 | month << 5 | day),
        .time = (uint16_t)(time / 3600 << 11 | time / 60 % 60 << 5 | time % 60 / 2),
        .hundredths = time % 2 ? 100 : 0,
    };
}

/* An impossible month counts as the nearest, and days past the end of one run into the next. */
static int64_t stamp_to_seconds(struct stamp stamp)
{
    uint32_t date = stamp.date, time = stamp.time;
    uint32_t month = larger(smaller(date >> 5 & 15, 12), 1), day = larger(date & 31, 1);
    uint32_t days = days_before(date >> 9, month) + day - 1;
    if (days > FALSE_LEAP_DAY)
        days--;
    uint32_t elapsed =
        days * DAY_SECONDS + (time >> 11) * 3600 + (time >> 5 & 63) * 60 + (time & 31) * 2;
    return (int64_t)elapsed + SECONDS_AT_1980;
}

/* In the zone of the porter's clock, where a stamp that names no zone is taken to be. */
struct ft_time stamp_to_time(const struct tree *tree, struct stamp stamp)
{
    unsigned hundredths = stamp.hundredths < 200 ? stamp.hundredths : 0;
    struct ft_time time = {stamp_to_seconds(stamp) + hundredths / 100,
                           hundredths % 100 * HUNDREDTH_NANOSECONDS};
    if (stamp.zone & ZONE_IS_KNOWN) {
        int quarters = (stamp.zone & (ZONE_SIGN - 1)) - (stamp.zone & ZONE_SIGN);
        int minutes = tree->config->utc_offset - quarters * ZONE_MINUTES;
        time.seconds += (int64_t)minutes * 60;
    }
    return time;
}

/* The clock mostly gives the same second as last time. */
static struct stamp stamp_from_time(struct tree *tree, struct ft_time time)
{
    if (time.seconds != tree->last_seconds || !tree->last_stamp.date) {
        tree->last_seconds = time.seconds;
        tree->last_stamp = stamp_from_seconds(time.seconds);
    }
    struct stamp stamp = tree->last_stamp;
    if (time.seconds >= SECONDS_AT_1980)
        stamp.hundredths += (uint8_t)smaller(time.nanoseconds / HUNDREDTH_NANOSECONDS, 99);
    if (tree->operations->has_exact_times)
        stamp.zone = (uint8_t)(ZONE_IS_KNOWN | tree->config->utc_offset / ZONE_MINUTES);
    return stamp;
}

/* Sets the times that are not NULL, rounded down to what the format can hold. */
void record_set_times(struct tree *tree, struct record *record, const struct ft_time *accessed,
                      const struct ft_time *modified)
{
    bool is_exact = tree->operations->has_exact_times;
    if (modified) {
        record->modified = stamp_from_time(tree, *modified);
        if (!is_exact)
            record->modified.hundredths = 0;
    }
    if (accessed) {
        record->accessed = stamp_from_time(tree, *accessed);
        record->accessed.hundredths = 0;
        if (!is_exact)
            record->accessed.time = 0;
    }
}

/* Dates a record as modified now. */
void record_touch(struct tree *tree, struct record *record)
{
    struct ft_time now = clock_now(tree->config);
    record_set_times(tree, record, &now, &now);
}

/* Fills a record for something that is created now, and has no clusters yet. */
void record_start(struct tree *tree, struct record *record, unsigned attributes)
{
    struct ft_time now = clock_now(tree->config);
    *record = (struct record){.attributes = attributes, .created = stamp_from_time(tree, now)};
    record_set_times(tree, record, &now, &now);
}
