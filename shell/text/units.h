/* Dates and sizes in words. */
#ifndef SHELL_UNITS_H
#define SHELL_UNITS_H

#include <stdint.h>

/* Returned by value, so that a call can stand among the arguments of shell_print. */
struct phrase {
    char text[40];
};

/* "2024-02-29 13:05:00", from seconds since 1970. */
struct phrase date_phrase(int64_t seconds);
/* "512", "1.5K" or "32M", rounded up as `du -h` does. */
struct phrase size_phrase(uint64_t bytes);

#endif
