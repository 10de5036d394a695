#ifndef _POSIX_C_SOURCE
#define _POSIX_C_SOURCE 200809L /* NOLINT(bugprone-reserved-identifier): for nanosleep */
#endif

#include "seeking.h"

#include <errno.h>
#include <time.h>

#define MICROSECONDS_PER_SECOND 1000000

/* The head goes to the first sector, and then follows the transfer to the last. */
static void travel(struct seeking *seeking, uint64_t sector, uint32_t count)
{
    uint64_t first = sector / seeking->track_sectors;
    uint64_t last = (sector + (count ? count - 1 : 0)) / seeking->track_sectors;
    uint64_t distance = first > seeking->track ? first - seeking->track : seeking->track - first;
    distance += last - first;
    seeking->track = last;
    seeking->request_count++;
    seeking->tracks_travelled += distance;

    uint64_t microseconds = distance * seeking->track_microseconds;
    struct timespec pause = {
        .tv_sec = (time_t)(microseconds / MICROSECONDS_PER_SECOND),
        .tv_nsec = (long)(microseconds % MICROSECONDS_PER_SECOND) * 1000,
    };
    while (microseconds && nanosleep(&pause, &pause) && errno == EINTR)
        continue;
}

static int seek_and_read(void *context, uint64_t sector, uint32_t count, void *buffer)
{
    struct seeking *seeking = context;
    travel(seeking, sector, count);
    return seeking->inner.read(seeking->inner.context, sector, count, buffer);
}

static int seek_and_write(void *context, uint64_t sector, uint32_t count, const void *buffer)
{
    struct seeking *seeking = context;
    travel(seeking, sector, count);
    return seeking->inner.write(seeking->inner.context, sector, count, buffer);
}

static int flush_inner(void *context)
{
    struct seeking *seeking = context;
    return seeking->inner.flush(seeking->inner.context);
}

static int discard_inner(void *context, uint64_t sector, uint64_t count)
{
    struct seeking *seeking = context;
    return seeking->inner.discard(seeking->inner.context, sector, count);
}

void seeking_wrap(struct seeking *seeking, const struct ft_device *inner, unsigned track_sectors,
                  unsigned track_microseconds)
{
    *seeking = (struct seeking){.device = *inner,
                                .inner = *inner,
                                .track_sectors = track_sectors,
                                .track_microseconds = track_microseconds};
    seeking->device.context = seeking;
    seeking->device.read = seek_and_read;
    seeking->device.write = inner->write ? seek_and_write : NULL;
    seeking->device.flush = inner->flush ? flush_inner : NULL;
    seeking->device.discard = inner->discard ? discard_inner : NULL;
}
