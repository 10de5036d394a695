/* The calls that are about the program itself: what the C library needs to start and to end. */
#include "cpu/segments.h"
#include "memory/user.h"
#include "program/process.h"
#include "random.h"
#include "syscall/calls.h"

#define ANY_SEGMENT       UINT32_MAX
#define RANDOM_SIZE_MAX   0x2000000 /* in one call */
#define UNAME_FIELD_SIZE  65
#define UNAME_FIELD_COUNT 6

enum { FUTEX_WAKE = 1, FUTEX_PRIVATE_FLAG = 128 };
enum { GRND_NONBLOCK = 1, GRND_RANDOM = 2, GRND_INSECURE = 4 };

/* struct user_desc */
struct segment_description {
    uint32_t index, base, limit, flags;
};
enum { DESCRIBES_32_BITS = 0x01, DESCRIBES_CODE = 0x04, DESCRIBES_PAGES = 0x10 };
enum { DESCRIBES_READ_ONLY = 0x08, DESCRIBES_ABSENT = 0x20 };

int sys_exit(int status)
{
    process_exit(status & 0xFF);
}

int sys_exit_group(int status)
{
    return sys_exit(status);
}

int sys_getpid(void)
{
    return process.id;
}

int sys_gettid(void)
{
    return process.id;
}

/* The address is for waking other threads, and there are none. */
int sys_set_tid_address(void)
{
    return process.id;
}

/* pthread_once, and so iconv_open, wakes whoever waits and aborts if it cannot. Nobody does. */
int sys_futex(uint32_t address, unsigned operation)
{
    if ((operation & ~FUTEX_PRIVATE_FLAG) != FUTEX_WAKE)
        return -VFS_ENOSYS;
    return address % sizeof(uint32_t) ? -FT_EINVAL : 0;
}

static int choose_thread_segment(struct segment_description *description)
{
    for (unsigned i = 0; i < THREAD_SEGMENT_COUNT; i++) {
        uint32_t index = THREAD_SEGMENT_FIRST + i;
        if (!(process.thread_segments_used & 1u << i))
            return user_store(&description->index, &index, sizeof index);
    }
    return -ESRCH;
}

int sys_set_thread_area(void *description)
{
    struct segment_description *wanted = description;
    if (!user_can(wanted, sizeof *wanted, USER_READ))
        return -VFS_EFAULT;
    uint32_t kind = DESCRIBES_32_BITS | DESCRIBES_CODE | DESCRIBES_READ_ONLY | DESCRIBES_ABSENT;
    if ((wanted->flags & kind) != DESCRIBES_32_BITS)
        return -FT_EINVAL;
    int error = wanted->index == ANY_SEGMENT ? choose_thread_segment(wanted) : 0;
    if (error)
        return error;
    if (wanted->index - THREAD_SEGMENT_FIRST >= THREAD_SEGMENT_COUNT)
        return -FT_EINVAL;
    process.thread_segments_used |= 1u << (wanted->index - THREAD_SEGMENT_FIRST);
    segments_set_thread(wanted->index, wanted->base, wanted->limit,
                        wanted->flags & DESCRIBES_PAGES);
    return 0;
}

/* It is only remembered: a new file on FAT has no mode to take it from. */
int sys_umask(unsigned mask)
{
    unsigned old_mask = process.creation_mask;
    process.creation_mask = mask & 0777;
    return (int)old_mask;
}

/* Before version 2.36, glibc does not start unless the release is that of a recent Linux. */
int sys_uname(void *result)
{
    static const char fields[UNAME_FIELD_COUNT][UNAME_FIELD_SIZE] = {"ftfs",     "ftfs", "6.1.0",
                                                                     FT_VERSION, "i686", "(none)"};
    return user_store(result, fields, sizeof fields);
}

int sys_getrandom(void *buffer, size_t size, unsigned flags)
{
    if (flags & ~(GRND_NONBLOCK | GRND_RANDOM | GRND_INSECURE) ||
        (flags & GRND_RANDOM && flags & GRND_INSECURE))
        return -FT_EINVAL;
    size_t usable = user_span(buffer, size < RANDOM_SIZE_MAX ? size : RANDOM_SIZE_MAX, USER_WRITE);
    random_fill(buffer, usable);
    return size && !usable ? -VFS_EFAULT : (int)usable;
}

/* For calls that a program or its C library only tries, and can do without. */
int sys_optional(void)
{
    return -VFS_ENOSYS;
}

/* The C library tries a socket whenever it looks up a user's name. */
int sys_socket(void)
{
    return -EAFNOSUPPORT;
}
