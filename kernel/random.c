/* Random bytes: the SplitMix64 generator, stirred with the clock at each call. */
#include "random.h"

#include <string.h>

#include "rtc.h"
#include "timer.h"

static uint64_t state;

static uint64_t next(void)
{
    uint64_t value = state += 0x9E3779B97F4A7C15;
    value = (value ^ value >> 30) * 0xBF58476D1CE4E5B9;
    value = (value ^ value >> 27) * 0x94D049BB133111EB;
    return value ^ value >> 31;
}

void random_fill(void *buffer, size_t size)
{
    state ^= timer_nanoseconds() + ((uint64_t)rtc_boot_time() << 32);
    for (size_t done = 0; done < size; done += sizeof state) {
        uint64_t value = next();
        memcpy((char *)buffer + done, &value,
               size - done < sizeof value ? size - done : sizeof value);
    }
}

static ptrdiff_t read_random(void *context, void *buffer, size_t size)
{
    (void)context;
    random_fill(buffer, size);
    return (ptrdiff_t)size;
}

const struct vfs_stream random_stream = {
    .read = read_random, .write = vfs_discard, .memory_device = VFS_DEVICE_RANDOM};
