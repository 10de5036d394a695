#include "costs.h"

const struct recipe large_fat = {GIB, "-F 32 -s 8", .memory_size = 4 * MIB};
const struct recipe large_exfat = {GIB, EXFAT "-c 4K", .memory_size = 4 * MIB};
const struct recipe small_fat = {40 * MIB, "-F 32 -s 1", .memory_size = 4 * MIB};
const struct recipe small_exfat = {40 * MIB, EXFAT "-c 512", .memory_size = 4 * MIB};

struct ft_counters counters_of(struct fixture *fixture)
{
    struct ft_counters counters;
    ft_counters(fixture->volume, &counters);
    return counters;
}

void remount_in(struct fixture *fixture, size_t memory_size)
{
    fixture->config.memory_size = memory_size;
    fixture_remount(fixture);
}

const char *path_of(const char *format, ...)
{
    static char path[100];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(path, sizeof path, format, arguments);
    va_end(arguments);
    return path;
}

void add_bytes(struct fixture *fixture, const char *path, uint64_t size)
{
    static const uint8_t bytes[64 * KIB];
    struct ft_node *file = open_node(fixture, path, FT_CREATE);
    for (size_t step; size; size -= step) {
        step = size < sizeof bytes ? size : sizeof bytes;
        expect(ft_append(file, bytes, step, NULL), step);
    }
    expect(ft_close(file), 0);
}
