#include "text/units.h"

#include <stdbool.h>
#include <stdio.h>

#define SECONDS_PER_DAY 86400

static bool is_leap_year(unsigned year)
{
    return year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
}

static unsigned days_in_month(unsigned year, unsigned month)
{
    static const uint8_t days[] = {31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31};
    return days[month - 1] + (month == 2 && is_leap_year(year));
}

/* FAT's dates lie between 1980 and 2107, so counting the years off is quick enough. */
struct phrase date_phrase(int64_t seconds)
{
    unsigned day = (unsigned)(seconds / SECONDS_PER_DAY), year = 1970, month = 1;
    unsigned time = (unsigned)(seconds % SECONDS_PER_DAY);
    while (day >= 365U + is_leap_year(year))
        day -= 365U + is_leap_year(year++);
    while (day >= days_in_month(year, month))
        day -= days_in_month(year, month++);

    struct phrase phrase;
    snprintf(phrase.text, sizeof phrase.text, "%04u-%02u-%02u %02u:%02u:%02u", year, month, day + 1,
             time / 3600 % 24, time / 60 % 60, time % 60);
    return phrase;
}

struct phrase size_phrase(uint64_t bytes)
{
    const char *letter = "\0KMGTPE";
    uint64_t unit = 1;
    for (; bytes > 1023 * unit && letter[1]; letter++)
        unit *= 1024;

    struct phrase phrase;
    unsigned whole = (unsigned)(bytes / unit);
    unsigned tenths = whole * 10 + (unsigned)((bytes % unit * 10 + unit - 1) / unit);
    if (*letter && tenths < 100)
        snprintf(phrase.text, sizeof phrase.text, "%u.%u%c", tenths / 10, tenths % 10, *letter);
    else
        snprintf(phrase.text, sizeof phrase.text, "%u%.1s", (tenths + 9) / 10, letter);
    return phrase;
}
