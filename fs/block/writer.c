/* Writing a device that is not mounted, as a format does. The porter's memory is the buffer. */
#include "block.h"

#define WRITER_BUFFER_MAX MIB

/* The caller may then choose a larger `sector_size`. */
void writer_start(struct writer *writer, const struct ft_config *config,
                  const struct ft_device *port)
{
    size_t gap = alignment_gap(config->memory, SECTOR_SIZE_MAX);
    *writer = (struct writer){
        .config = config,
        .port = *port,
        .sector_size = port->sector_size,
        .buffer = (uint8_t *)config->memory + gap,
        .buffer_size = at_most(config->memory_size - gap, WRITER_BUFFER_MAX),
    };
}

/* The start of the buffer, as a sector of zeros to fill in. */
uint8_t *writer_blank_sector(const struct writer *writer)
{
    return memset(writer->buffer, 0, writer->sector_size);
}

/* The same, but with what `code` has for that sector. */
uint8_t *writer_code_sector(const struct writer *writer, struct boot_code code, uint32_t sector)
{
    uint8_t *bytes = writer_blank_sector(writer);
    uint32_t start = sector * writer->sector_size;
    if (start < code.size)
        memcpy(bytes, code.bytes + start, smaller(code.size - start, writer->sector_size));
    return bytes;
}

/* Writes the first `count` sectors of the buffer. */
int writer_put(const struct writer *writer, uint64_t sector, uint32_t count)
{
    const struct ft_device *port = &writer->port;
    uint32_t scale = writer->sector_size / port->sector_size;
    for (uint32_t done = 0; done < count * scale;) {
        uint32_t step = smaller(count * scale - done, port->max_count);
        int error = port_write(port, sector * scale + done, step,
                               writer->buffer + (size_t)done * port->sector_size);
        if (error)
            return error;
        done += step;
    }
    return 0;
}

/* Writes one sector, which is on the disk before any later one. */
int writer_put_and_flush(const struct writer *writer, uint64_t sector)
{
    int error = writer_put(writer, sector, 1);
    return error ? error : port_flush(&writer->port);
}

int writer_put_zeros(const struct writer *writer, uint64_t sector, uint64_t end)
{
    uint32_t step = at_most(end - sector, writer->buffer_size / writer->sector_size);
    memset(writer->buffer, 0, (size_t)step * writer->sector_size);
    int error = 0;
    for (; !error && sector < end; sector += step)
        error = writer_put(writer, sector, at_most(end - sector, step));
    return error;
}
