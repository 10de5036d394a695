/* The constants and structures of Linux on i386 that more than one group of calls needs. The
 * errors and the O_* flags that the VFS acts on are in vfs.h. */
#ifndef PROGRAM_ABI_H
#define PROGRAM_ABI_H

#include <stdbool.h>
#include <stdint.h>

enum { ESRCH = 3, ECHILD = 10, EDEADLK = 35, ENOLCK = 37, EOPNOTSUPP = 95, EAFNOSUPPORT = 97 };

enum open_flag {
    O_NOCTTY = 0400,
    O_LARGEFILE = 0100000,
    O_NOFOLLOW = 0400000,
    O_NOATIME = 01000000,
    O_TMPFILE = 020000000,
    O_KNOWN = 037777703,
};

enum at_flag {
    AT_SYMLINK_NOFOLLOW = 0x100,
    AT_REMOVEDIR = 0x200,
    AT_EACCESS = 0x200,
    AT_SYMLINK_FOLLOW = 0x400,
    AT_NO_AUTOMOUNT = 0x800,
    AT_EMPTY_PATH = 0x1000,
    AT_STATX_SYNC_TYPE = 0x6000,
};

enum file_mode {
    S_IFIFO = 0010000,
    S_IFCHR = 0020000,
    S_IFDIR = 0040000,
    S_IFBLK = 0060000,
    S_IFREG = 0100000,
    S_IFSOCK = 0140000,
    S_IFMT = 0170000,
};

/* The numbers of users and groups. */
#define ROOT_ID 0
#define SAME_ID UINT32_MAX /* in a call that sets one: leave it as it is */

static inline uint32_t widen_id(uint16_t id)
{
    return id == UINT16_MAX ? SAME_ID : id;
}

static inline bool stays_root(uint32_t id)
{
    return id == ROOT_ID || id == SAME_ID;
}

/* The largest file for a descriptor without O_LARGEFILE. */
#define SMALL_FILE_MAX INT32_MAX

struct iovec {
    void *base;
    int32_t size;
};

#define MICROSECONDS_PER_SECOND 1000000

/* With microseconds in place of nanoseconds, this is also struct timeval. */
struct timespec32 {
    int32_t seconds, nanoseconds;
};

struct timespec64 {
    int64_t seconds;
    int32_t nanoseconds, padding;
};

static inline struct timespec64 widen_time(struct timespec32 time)
{
    return (struct timespec64){.seconds = time.seconds, .nanoseconds = time.nanoseconds};
}

#endif
