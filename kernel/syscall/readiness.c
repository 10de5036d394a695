/* poll and select. Only the console's input is ever not ready, so waiting is a loop: look at every
 * descriptor, and halt until the next interrupt.
 *
 * The signal masks that some forms take are ignored, because there are no handlers to hold back.
 */
#include <string.h>

#include "irq.h"
#include "memory/user.h"
#include "program/process.h"
#include "syscall/calls.h"
#include "timer.h"

#define FOR_EVER  INT64_MAX
#define WORD_BITS 32

enum { POLLIN = 0x1, POLLPRI = 0x2, POLLOUT = 0x4, POLLNVAL = 0x20 };
enum { POLLRDNORM = 0x40, POLLWRNORM = 0x100 };
enum { SET_COUNT = 3 }; /* of select: to read, to write, and exceptions */

struct pollfd {
    int descriptor;
    uint16_t wanted, found;
};

/* ---- Waiting ---- */

static unsigned events_of(int descriptor, unsigned wanted)
{
    const struct vfs_file *file = vfs_usable_file(&process.task, descriptor);
    if (!file)
        return POLLNVAL;
    unsigned reading = wanted & (POLLIN | POLLRDNORM), writing = wanted & (POLLOUT | POLLWRNORM);
    return reading && file->stream && !vfs_stream_is_ready(file->stream) ? writing
                                                                         : reading | writing;
}

static int look(struct pollfd *list, unsigned count)
{
    int ready_count = 0;
    for (struct pollfd *item = list; item < list + count; item++) {
        item->found = item->descriptor < 0 ? 0 : events_of(item->descriptor, item->wanted);
        ready_count += item->found != 0;
    }
    return ready_count;
}

/* `nanoseconds` is how long to wait, and becomes how much of that is left. */
static int wait_for(struct pollfd *list, unsigned count, int64_t *nanoseconds)
{
    int64_t start = (int64_t)timer_nanoseconds(), limit = *nanoseconds;
    for (;;) {
        int ready_count = look(list, count);
        int64_t waited = (int64_t)timer_nanoseconds() - start;
        *nanoseconds = waited < limit ? limit - waited : 0;
        if (ready_count || !*nanoseconds)
            return ready_count;
        irq_wait();
        process_attend();
    }
}

/* ---- poll ---- */

static int poll(struct pollfd *list, unsigned count, int64_t *nanoseconds)
{
    if (count > (unsigned)process.task.descriptor_limit)
        return -FT_EINVAL;
    if (!user_can(list, count * sizeof *list, USER_WRITE))
        return -VFS_EFAULT;
    return wait_for(list, count, nanoseconds);
}

int sys_poll(void *list, unsigned count, int milliseconds)
{
    int64_t nanoseconds =
        milliseconds < 0 ? FOR_EVER : (int64_t)milliseconds * (NANOSECONDS_PER_SECOND / 1000);
    return poll(list, count, &nanoseconds);
}

/* ---- select, which becomes a poll ---- */

static const uint16_t event_of_set[SET_COUNT] = {POLLIN, POLLOUT, POLLPRI};

static int list_sets(uint32_t *const sets[SET_COUNT], unsigned count, struct pollfd *list)
{
    for (unsigned i = 0; i < count; i++) {
        unsigned wanted = 0;
        for (unsigned set = 0; set < SET_COUNT; set++)
            if (sets[set] && sets[set][i / WORD_BITS] & 1u << i % WORD_BITS)
                wanted |= event_of_set[set];
        if (wanted && !vfs_file(&process.task, (int)i))
            return -VFS_EBADF;
        list[i] = (struct pollfd){.descriptor = wanted ? (int)i : -1, .wanted = wanted};
    }
    return 0;
}

/* Returns how many descriptors it put into the set, which was empty. */
static int fill_set(uint32_t *set, unsigned event, const struct pollfd *list, unsigned count)
{
    int ready_count = 0;
    for (unsigned i = 0; i < count; i++) {
        if (list[i].wanted & event && list[i].found & (event | POLLNVAL)) {
            set[i / WORD_BITS] |= 1u << i % WORD_BITS;
            ready_count++;
        }
    }
    return ready_count;
}

static int select(int limit, uint32_t *const sets[SET_COUNT], int64_t *nanoseconds)
{
    if (limit < 0)
        return -FT_EINVAL;
    unsigned count = limit < VFS_DESCRIPTOR_MAX ? limit : VFS_DESCRIPTOR_MAX;
    size_t set_size = (count + WORD_BITS - 1) / WORD_BITS * sizeof(uint32_t);
    for (unsigned set = 0; set < SET_COUNT; set++)
        if (sets[set] && !user_can(sets[set], set_size, USER_WRITE))
            return -VFS_EFAULT;
    struct pollfd list[VFS_DESCRIPTOR_MAX];
    int error = list_sets(sets, count, list);
    if (error)
        return error;

    wait_for(list, count, nanoseconds);
    int ready_count = 0;
    for (unsigned set = 0; set < SET_COUNT; set++) {
        if (sets[set]) {
            memset(sets[set], 0, set_size);
            ready_count += fill_set(sets[set], event_of_set[set], list, count);
        }
    }
    return ready_count;
}

/* ---- The three forms of a time limit, which is left holding the time that remains ---- */

enum time_form { TIMEVAL, TIMESPEC32, TIMESPEC64 };

static size_t size_of_form(enum time_form form)
{
    return form == TIMESPEC64 ? sizeof(struct timespec64) : sizeof(struct timespec32);
}

/* Returns nanoseconds, or an error. */
static int64_t load_limit(const void *limit, enum time_form form)
{
    if (!limit)
        return FOR_EVER;
    if (!user_can(limit, size_of_form(form), USER_READ))
        return -VFS_EFAULT;
    if (form == TIMESPEC64)
        return duration_nanoseconds(*(const struct timespec64 *)limit);
    struct timespec64 time = widen_time(*(const struct timespec32 *)limit);
    if (form == TIMEVAL) { /* whose microseconds may amount to seconds */
        time.seconds += time.nanoseconds / MICROSECONDS_PER_SECOND;
        time.nanoseconds = time.nanoseconds % MICROSECONDS_PER_SECOND * 1000;
    }
    return duration_nanoseconds(time);
}

/* Passes on `result`. As on Linux, a limit that cannot be written stays as it is. */
static int store_limit(void *limit, enum time_form form, int64_t nanoseconds, int result)
{
    struct timespec64 wide = split_nanoseconds(nanoseconds);
    struct timespec32 narrow = {(int32_t)wide.seconds,
                                form == TIMEVAL ? wide.nanoseconds / 1000 : wide.nanoseconds};
    if (limit && user_can(limit, size_of_form(form), USER_WRITE))
        memcpy(limit, form == TIMESPEC64 ? (void *)&wide : &narrow, size_of_form(form));
    return result;
}

static int poll_within(void *list, unsigned count, void *limit, enum time_form form)
{
    int64_t nanoseconds = load_limit(limit, form);
    if (nanoseconds < 0)
        return (int)nanoseconds;
    int result = poll(list, count, &nanoseconds);
    return store_limit(limit, form, nanoseconds, result);
}

static int select_within(int count, uint32_t *const sets[SET_COUNT], void *limit,
                         enum time_form form)
{
    int64_t nanoseconds = load_limit(limit, form);
    if (nanoseconds < 0)
        return (int)nanoseconds;
    int result = select(count, sets, &nanoseconds);
    return store_limit(limit, form, nanoseconds, result);
}

int sys_ppoll(void *list, unsigned count, void *limit)
{
    return poll_within(list, count, limit, TIMESPEC32);
}

int sys_ppoll_time64(void *list, unsigned count, void *limit)
{
    return poll_within(list, count, limit, TIMESPEC64);
}

int sys__newselect(int count, void *reading, void *writing, void *exceptions, void *limit)
{
    return select_within(count, (uint32_t *[]){reading, writing, exceptions}, limit, TIMEVAL);
}

/* The oldest form has its five arguments in memory. */
int sys_select(void *const *arguments)
{
    if (!user_can(arguments, 5 * sizeof *arguments, USER_READ))
        return -VFS_EFAULT;
    return sys__newselect((int)arguments[0], arguments[1], arguments[2], arguments[3],
                          arguments[4]);
}

int sys_pselect6(int count, void *reading, void *writing, void *exceptions, void *limit)
{
    return select_within(count, (uint32_t *[]){reading, writing, exceptions}, limit, TIMESPEC32);
}

int sys_pselect6_time64(int count, void *reading, void *writing, void *exceptions, void *limit)
{
    return select_within(count, (uint32_t *[]){reading, writing, exceptions}, limit, TIMESPEC64);
}
