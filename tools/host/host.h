/* What every host tool shares: its messages, its clock, its code page, and their options. */
#ifndef HOST_H
#define HOST_H

#include <time.h>

#include "ftfs.h"

#define HOST_MEMORY_SIZE (32 << 20) /* for a volume; the host maps only what is used */

#define HOST_OPTIONS_HELP HOST_PARTITION_HELP HOST_OTHER_OPTIONS_HELP
#define HOST_PARTITION_HELP                                                                        \
    "--partition N        use this partition, not the first FAT one, or else exFAT one\n"
#define HOST_OTHER_OPTIONS_HELP                                                                    \
    "--codepage N         of short names, such as 850 or 936; the default is 437\n"                \
    "--sync               flush each change to the host's disk, in case the host loses power\n"    \
    "--version            print the version"

/* Prints "program: subject: words" on standard error, and returns 1. */
int host_report(const char *subject, const char *words);
int host_report_no_partition(const char *path, unsigned number);
/* Sends later reports to the system log, for a program that leaves its terminal. */
void host_report_to_syslog(void);
/* Returns an exit status. */
int host_print_version(void);

/* Reads an option's value, unless that is NULL. Reports a bad one and returns false. */
bool host_read_number(const char *option, const char *value, unsigned least, unsigned *number);
bool is_all_zero(const void *bytes, size_t size);

/* ---- clock.c ----
 *
 * FAT keeps local time, as mtools does. Under SOURCE_DATE_EPOCH it is UTC, the clock stands still
 * at that moment, and later times are set back to it.
 *
 * exFAT records the zone of each time, and the module gives them all in one zone. That is the local
 * one as it was when the program started, whatever summer time does before or after. */

/* Reads the environment. Reports a bad SOURCE_DATE_EPOCH and returns false. */
bool clock_start(void);
/* Whether SOURCE_DATE_EPOCH is set. */
bool clock_is_fixed(void);
/* For the field of ft_config. */
int clock_utc_offset(void);
struct ft_time clock_now(bool is_exfat);
struct ft_time clock_to_disk(struct timespec time, bool is_exfat);
struct timespec clock_from_disk(struct ft_time time, bool is_exfat);

/* ---- codepage.c ---- */

typedef size_t codepage_decoder(void *context, const uint8_t *bytes, size_t count, uint16_t *units);

/* Fills in the two fields of ft_config from the value of --codepage, which may be NULL. Reports a
 * code page that iconv does not know, and returns false. */
bool codepage_select(const char *value, unsigned *code_page, codepage_decoder **decode);

#endif
