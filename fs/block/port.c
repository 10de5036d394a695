/* The porter's device as it is: what it asks of a request, and plain requests that keep to that. */
#include "block.h"

/* Copies the porter's device, with its defaults filled in. Returns NULL, or what is wrong. */
const char *port_adopt(struct ft_device *copy, const struct ft_device *port)
{
    if (!port || !port->read)
        return "no read";
    *copy = *port;
    copy->sector_size = port->sector_size ? port->sector_size : SECTOR_SIZE_MIN;
    copy->alignment = port->alignment ? port->alignment : 1;
    copy->max_count = port->max_count ? port->max_count : UINT32_MAX;
    if (!sector_size_is_valid(copy->sector_size))
        return "a bad sector size";
    if (!is_power_of_two(copy->alignment) || copy->alignment > SECTOR_SIZE_MAX)
        return "a bad alignment";

    /* When a request is split, each part must start at an aligned address too. */
    copy->max_count -= copy->max_count % (port_alignment(copy) / copy->sector_size);
    return copy->max_count ? NULL : "a largest count that is less than its alignment";
}

/* The alignment that our own buffers get. */
uint32_t port_alignment(const struct ft_device *port)
{
    return larger(port->alignment, port->sector_size);
}

/* Finds an aligned place for one sector in some memory, or gives NULL. */
uint8_t *port_scratch(const struct ft_device *port, void *memory, size_t size)
{
    size_t gap = alignment_gap(memory, port_alignment(port));
    if (gap + port->sector_size > size)
        gap = alignment_gap(memory, port->alignment);
    return gap + port->sector_size > size ? NULL : (uint8_t *)memory + gap;
}

/* Here and below, the caller keeps to `max_count`. */
int port_read(const struct ft_device *port, uint64_t sector, uint32_t count, void *buffer)
{
    if (sector >= port->sector_count || count > port->sector_count - sector)
        return -FT_EIO;
    return port->read(port->context, port->first_sector + sector, count, buffer) ? -FT_EIO : 0;
}

int port_write(const struct ft_device *port, uint64_t sector, uint32_t count, const void *buffer)
{
    return port->write(port->context, port->first_sector + sector, count, buffer) ? -FT_EIO : 0;
}

int port_flush(const struct ft_device *port)
{
    return port->flush && port->flush(port->context) ? -FT_EIO : 0;
}
