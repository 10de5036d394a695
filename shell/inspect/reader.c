/* Bytes from anywhere on the disk. The last few sectors are kept, in the shell's buffer. */
#include <string.h>

#include "inspect/private.h"

_Static_assert((WINDOW_COUNT + 1) * SECTOR_SIZE_MAX <= SHELL_BUFFER_SIZE, "the windows must fit");

uint64_t little_endian(const uint8_t *bytes, size_t size)
{
    uint64_t value = 0;
    while (size--)
        value = value << 8 | bytes[size];
    return value;
}

uint32_t rotate_and_add(uint32_t sum, uint8_t byte, unsigned bits)
{
    return (((sum & 1) << (bits - 1) | sum >> 1) + byte) & UINT32_MAX >> (32 - bits);
}

uint64_t disk_size(const struct inspector *inspector)
{
    return inspector->disk->device.sector_count * inspector->device_sector_size;
}

/* It is aligned as strictly as any device may ask. */
static uint8_t *window_bytes(const struct inspector *inspector, unsigned window)
{
    uint8_t *buffer = inspector->shell->buffer;
    return buffer + -(uintptr_t)buffer % SECTOR_SIZE_MAX + window * SECTOR_SIZE_MAX;
}

/* The device's sector that has `place`, or NULL. */
static const uint8_t *read_sector(struct inspector *inspector, uint64_t place)
{
    const struct ft_device *device = &inspector->disk->device;
    uint64_t sector = place / inspector->device_sector_size;
    for (unsigned window = 0; window < WINDOW_COUNT; window++)
        if (inspector->windows[window] == sector + 1)
            return window_bytes(inspector, window);
    if (has_stopped(inspector))
        return NULL;

    unsigned window = inspector->next_window++ % WINDOW_COUNT;
    uint8_t *bytes = window_bytes(inspector, window);
    bool is_there = sector < device->sector_count;
    if (!is_there || device->read(device->context, device->first_sector + sector, 1, bytes)) {
        give_up(inspector, "sector %llu %s", (wide)(place / inspector->layout.sector_size),
                is_there ? "cannot be read" : "is past the end of the disk");
        return NULL;
    }
    inspector->windows[window] = sector + 1;
    return bytes;
}

void read_bytes(struct inspector *inspector, uint64_t place, uint8_t *bytes, size_t size)
{
    while (size) {
        const uint8_t *sector = inspector->has_failed ? NULL : read_sector(inspector, place);
        if (!sector) {
            memset(bytes, 0, size);
            return;
        }
        size_t within = (size_t)(place % inspector->device_sector_size);
        size_t rest = inspector->device_sector_size - within, step = size < rest ? size : rest;
        memcpy(bytes, sector + within, step);
        place += step;
        bytes += step;
        size -= step;
    }
}

uint64_t read_number(struct inspector *inspector, uint64_t place, size_t size)
{
    uint8_t bytes[sizeof(uint64_t)];
    read_bytes(inspector, place, bytes, size);
    return little_endian(bytes, size);
}
