/* Reading a file. */
#include "file.h"

#define READ_AHEAD_MIN (16 * KIB)

/* Finds the file's byte at `offset`, and how many from there on are neighbours on the volume. */
int file_map(struct ft_node *file, uint64_t offset, uint64_t *start, uint32_t *size)
{
    struct space *space = file->files->space;
    uint32_t within = (uint32_t)offset & (space->cluster_size - 1);
    struct run run;
    int error =
        chain_map(space, &file->chain, at_most(offset >> space->cluster_shift, UINT32_MAX), &run);
    if (error)
        return error;
    *start = cluster_offset(space, run.cluster) + within;
    *size = at_most(size_of_clusters(space, run.count) - within, 1024 * MIB - within);
    return 0;
}

/* Reads bytes that were written, and counts them in `*done`. The longer a file has been read in
 * order, the further ahead it is read. */
static int read_stored(struct ft_node *file, uint8_t *buffer, uint32_t size, uint64_t offset,
                       uint32_t *done)
{
    uint32_t ahead =
        offset == file->file.read_end ? larger(at_most(offset, MIB), READ_AHEAD_MIN) : 0;
    ahead = at_most(file->entry.record.valid_size - offset - size, ahead);
    while (*done < size) {
        uint64_t start;
        uint32_t span;
        int error = file_map(file, offset + *done, &start, &span);
        if (error)
            return error;
        uint32_t step = smaller(span, size - *done);
        error = transfer_read(file->files->space->cache, start, buffer + *done, step,
                              smaller(span - step, ahead));
        if (error)
            return error;
        *done += step;
    }
    return 0;
}

/* The same for bytes that may lie beyond the valid size. */
static int read_padded(struct ft_node *file, uint8_t *buffer, uint32_t size, uint64_t offset,
                       uint32_t *done)
{
    uint64_t valid_size = file->entry.record.valid_size;
    uint32_t stored_size = offset < valid_size ? at_most(valid_size - offset, size) : 0;
    int error = stored_size ? read_stored(file, buffer, stored_size, offset, done) : 0;
    if (error || stored_size == size)
        return error;
    if (file->chain.is_broken)
        return -FT_EIO;
    memset(buffer + stored_size, 0, size - stored_size);
    *done = size;
    return 0;
}

static ptrdiff_t file_read(struct ft_node *file, uint8_t *buffer, size_t wanted, uint64_t offset)
{
    uint64_t file_size = file->entry.record.size;
    int error = node_is_directory(file) ? -FT_EISDIR : node_load(file);
    if (error)
        return error;
    if (offset >= file_size)
        return file->chain.is_broken ? -FT_EIO : 0;

    uint32_t size = at_most(file_size - offset, at_most(wanted, INT32_MAX)), done = 0;
    error = WITH_EXFAT ? read_padded(file, buffer, size, offset, &done)
                       : read_stored(file, buffer, size, offset, &done);
    file->file.read_end = offset + done;
    return done ? (ptrdiff_t)done : error;
}

ptrdiff_t ft_read(struct ft_node *file, void *buffer, size_t size, uint64_t offset)
{
    call_enter(file->files);
    return call_return(file->files, file_read(file, buffer, size, offset));
}
