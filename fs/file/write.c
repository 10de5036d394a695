/* Changing a file's bytes and its size.
 *
 * A file grows in three steps: its clusters, then its bytes, then the size in its entry. It
 * shrinks in the opposite order. So the size never covers a byte that was not written.
 *
 * A file that grows gets real zeros, even where the format could leave them out by its valid size:
 * Linux 6.1 takes that for the size.
 */
#include "file.h"

/* Stores bytes, or zeros if there is no buffer, in clusters that the file has. */
static int file_store(struct ft_node *file, const uint8_t *buffer, uint64_t offset, uint64_t end)
{
    bool is_last = end >= file->entry.record.valid_size;
    while (offset < end) {
        uint64_t start;
        uint32_t span;
        int error = file_map(file, offset, &start, &span);
        if (error)
            return error;
        span = at_most(end - offset, span);
        offset += span;
        error = transfer_write(file->files->space->cache, start, buffer, span,
                               is_last && offset == end);
        if (error)
            return error;
        if (buffer)
            buffer += span;
    }
    return 0;
}

/* Fills the last cluster of a new file, if that is cheaper than a request for the next file. */
static int file_pad(struct ft_node *file, uint64_t size)
{
    struct space *space = file->files->space;
    const struct device *device = &space->cache->device;
    uint64_t end = size_of_clusters(space, clusters_for(space, size));
    uint64_t count = (end - size) >> device->sector_shift;
    if (count > device->port.request_cost)
        return 0;
    return file_store(file, NULL, end - (count << device->sector_shift), end);
}

/* Sets aside what the chain lacks to be `length` clusters long. */
static int file_promise(struct ft_node *file, uint32_t length, bool needs_one_run)
{
    const struct survey *chain = &file->chain.survey;
    int error = reservation_make(file->files->space, &file->file.reservation, chain,
                                 length - smaller(length, chain->length), needs_one_run);
    if (!error)
        file->file.promised_length = length;
    return error;
}

/* Clusters that were promised to the file are set aside again. The commit frees them first, so that
 * they count as room. */
static int file_cut(struct ft_node *file, uint32_t length)
{
    struct space *space = file->files->space;
    bool cuts_promise = length < smaller(file->chain.survey.length, file->file.promised_length);
    int error = chain_cut(space, &file->chain, length);
    if (error || !cuts_promise)
        return error;
    error = commit(space);
    if (!error)
        error = node_load(file);
    return error ? error : file_promise(file, file->file.promised_length, false);
}

/* Undoes a growth that the size does not show yet. */
static int file_give_back(struct ft_node *file, uint32_t old_length)
{
    struct space *space = file->files->space;
    int error = file->chain.survey.length > old_length ? commit(space) : 0;
    return error ? error : file_cut(file, old_length);
}

/* A sector that is changed in part must be read first. If it cannot be, only this call fails. */
static int file_abandon_store(struct ft_node *file, uint32_t old_length, int error)
{
    struct space *space = file->files->space;
    if (!change_refusal(space) && !file_give_back(file, old_length))
        space->health.is_changing = false;
    return error;
}

/* Gives the file clusters for `*size` bytes. On a full volume it settles for a smaller size, if
 * that is still at least `minimum`, and otherwise gives back what it took. */
static int file_extend(struct ft_node *file, uint64_t *size, uint64_t minimum)
{
    struct space *space = file->files->space;
    struct chain *chain = &file->chain;
    uint32_t old_length = chain->survey.length, length = clusters_for(space, *size);
    int error = clusters_for(space, minimum) > space->cluster_count ? -FT_ENOSPC : 0;
    while (!error && chain->survey.length < length)
        error = chain_grow(space, chain, length - chain->survey.length, &file->file.reservation);
    if (error != -FT_ENOSPC)
        return error;
    if (chain->survey.length >= clusters_for(space, minimum)) {
        *size = size_of_clusters(space, chain->survey.length);
        return 0;
    }
    error = file_give_back(file, old_length);
    return error ? error : -FT_ENOSPC;
}

static int file_set_size(struct ft_node *file, uint64_t size, uint64_t valid_size)
{
    struct record record = file->entry.record;
    if (size != record.size || !size) {
        record.first_cluster = size ? file->chain.survey.first : 0;
        record.is_contiguous = size && file->chain.is_contiguous;
    }
    record.size = size;
    record.valid_size = valid_size;
    record.attributes |= FT_ATTRIBUTE_ARCHIVE;
    record_touch(file->files->tree, &record);
    return node_update(file, &record);
}

static int file_ready(struct ft_node *file)
{
    int error = settle(file->files, MAY_TAKE_CLUSTERS);
    return error ? error : node_load_whole(file);
}

static int file_begin_change(struct ft_node *file, bool changes_size)
{
    int error = file_ready(file);
    if (!error)
        error = change_begin(file->files->space);
    return !error && changes_size ? node_make_whole(file) : error;
}

/* Writes at least one byte. */
ptrdiff_t file_write(struct ft_node *file, const uint8_t *buffer, size_t size, uint64_t offset)
{
    const struct record *record = &file->entry.record;
    uint64_t size_max = file->files->tree->operations->file_size_max;
    if (offset >= size_max)
        return -FT_EFBIG;
    uint64_t end = offset + at_most(size_max - offset, at_most(size, INT32_MAX));

    int error = file_begin_change(file, end > record->valid_size);
    uint32_t old_length = file->chain.survey.length;
    if (!error)
        error = file_extend(file, &end, offset + 1);
    if (error)
        return error;
    error = file_store(file, NULL, record->valid_size, offset);
    if (!error)
        error = file_store(file, buffer, offset, end);
    if (!error && !old_length)
        error = file_pad(file, end);
    if (error)
        return file_abandon_store(file, old_length, error);
    error = file_set_size(file, end > record->size ? end : record->size,
                          end > record->valid_size ? end : record->valid_size);
    return error ? error : (ptrdiff_t)(end - offset);
}

static int file_lengthen(struct ft_node *file, uint64_t size)
{
    uint32_t old_length = file->chain.survey.length;
    int error = file_extend(file, &size, size);
    if (error)
        return error;
    error = file_store(file, NULL, file->entry.record.valid_size, size);
    return error ? file_abandon_store(file, old_length, error) : file_set_size(file, size, size);
}

static int file_shorten(struct ft_node *file, uint64_t size)
{
    struct space *space = file->files->space;
    const struct record *record = &file->entry.record;
    bool is_same = size && size == record->size;
    int error = file_set_size(file, size, size < record->valid_size ? size : record->valid_size);
    if (error || is_same)
        return error;

    /* The last cluster stays in use, so the disk must have the new size before that cluster gets
     * its end mark, or an append gets its tail. */
    error = size ? commit(space) : 0;
    return error ? error : file_cut(file, clusters_for(space, size));
}

static int check_size(const struct ft_node *file, uint64_t size)
{
    if (node_is_directory(file))
        return -FT_EISDIR;
    return size > file->files->tree->operations->file_size_max ? -FT_EFBIG : 0;
}

int file_truncate(struct ft_node *file, uint64_t size)
{
    int error = check_size(file, size);
    if (!error)
        error = file_begin_change(file, true);
    if (error)
        return error;
    return size > file->entry.record.size ? file_lengthen(file, size) : file_shorten(file, size);
}

static int file_reserve(struct ft_node *file, uint64_t size, bool needs_one_run)
{
    struct space *space = file->files->space;
    int error = check_size(file, size);
    if (!error)
        error = file_ready(file);
    if (!error)
        error = change_refusal(space);
    return error ? error : file_promise(file, clusters_for(space, size), needs_one_run);
}

int ft_truncate(struct ft_node *file, uint64_t size)
{
    if (!WITH_WRITE)
        return -FT_EROFS;
    call_enter(file->files);
    return call_leave(file->files, file_truncate(file, size));
}

int ft_reserve(struct ft_node *file, uint64_t size, unsigned flags)
{
    if (!WITH_WRITE)
        return -FT_EROFS;
    if (flags & ~(unsigned)FT_ONE_RUN)
        return -FT_EINVAL;
    call_enter(file->files);
    return call_leave(file->files, file_reserve(file, size, flags & FT_ONE_RUN));
}

int ft_fsync(struct ft_node *node)
{
    if (!WITH_WRITE)
        return 0;
    call_enter(node->files);
    return call_leave(node->files, commit(node->files->space));
}
