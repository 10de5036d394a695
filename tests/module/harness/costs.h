/* What the tests of costs share: volumes of both formats, and ways to fill them and count. */
#ifndef COSTS_H
#define COSTS_H

#include "harness.h"

#define LONG_NAME "d%u/a rather long name %u.txt" /* it takes three or four slots */

#define ON_BOTH(function, size) CASE_ON(function, size##_fat), CASE_ON(function, size##_exfat)

extern const struct recipe large_fat, large_exfat, small_fat, small_exfat;

struct ft_counters counters_of(struct fixture *fixture);
/* No more than the recipe has. */
void remount_in(struct fixture *fixture, size_t memory_size);
/* Good until the next call. */
PRINTF_LIKE(1) const char *path_of(const char *format, ...);
/* Appends zeros to a file, which need not exist. */
void add_bytes(struct fixture *fixture, const char *path, uint64_t size);

#endif
