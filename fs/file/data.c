/* The bytes of a file: reading, writing and truncating.
 *
 * A file grows in three steps: its clusters, then its bytes, then the size in its entry. It
 * shrinks in the opposite order. So the size never covers a byte that was not written.
 */
#include "../volume.h"

#define READ_AHEAD_MIN (16 * 1024)
#define TRANSFER_MAX   INT32_MAX /* so that a count fits the result on every machine */

/* Finds the file's byte at `offset`, and how many after it are its neighbours on the volume. */
static int file_map(struct ft_node *file, uint32_t offset, uint64_t *start, uint32_t *size)
{
    struct ft_volume *volume = file->volume;
    unsigned shift = volume->geometry.cluster_shift;
    uint32_t within = offset & (volume->geometry.info.cluster_size - 1);
    struct run run;
    int error = chain_map(volume, &file->chain, offset >> shift, &run);
    if (error)
        return error;
    *start = cluster_offset(volume, run.cluster) + within;
    *size = size_of_clusters(volume, run.count) - within;
    return 0;
}

static ptrdiff_t file_read(struct ft_node *file, uint8_t *buffer, size_t wanted, uint64_t from)
{
    int error = node_is_directory(file) ? -FT_EISDIR : node_load(file);
    if (error)
        return error;
    uint32_t file_size = slot_file_size(file->slot);
    if (from >= file_size)
        return file->chain.is_broken ? -FT_EIO : 0;

    /* The longer a file has been read in order, the further ahead it is read. */
    uint32_t offset = (uint32_t)from, done = 0;
    uint32_t size = at_most(wanted, smaller(file_size - offset, TRANSFER_MAX));
    uint32_t ahead = offset == file->read_end ? larger(offset, READ_AHEAD_MIN) : 0;
    ahead = smaller(ahead, file_size - offset - size);
    while (done < size) {
        uint64_t start;
        uint32_t span;
        error = file_map(file, offset + done, &start, &span);
        if (error)
            break;
        uint32_t step = smaller(span, size - done);
        error =
            transfer_read(file->volume, start, buffer + done, step, smaller(span - step, ahead));
        if (error)
            break;
        done += step;
    }
    file->read_end = offset + done;
    return done ? (ptrdiff_t)done : error;
}

/* Stores bytes, or zeros if there is no buffer, in clusters that the file has. */
static int file_store(struct ft_node *file, const uint8_t *buffer, uint32_t offset, uint32_t end)
{
    bool is_last = end >= slot_file_size(file->slot);
    while (offset < end) {
        uint64_t start;
        uint32_t span;
        int error = file_map(file, offset, &start, &span);
        if (error)
            return error;
        span = smaller(span, end - offset);
        offset += span;
        error = transfer_write(file->volume, start, buffer, span, is_last && offset == end);
        if (error)
            return error;
        if (buffer)
            buffer += span;
    }
    return 0;
}

/* Undoes a growth that the size does not show yet. */
static int file_give_back(struct ft_node *file, uint32_t old_length)
{
    int error = file->chain.survey.length > old_length ? commit(file->volume) : 0;
    return error ? error : chain_cut(file->volume, &file->chain, old_length);
}

/* A sector that is changed in part must be read first. If it cannot be, only this call fails. */
static int file_abandon_store(struct ft_node *file, uint32_t old_length, int error)
{
    struct ft_volume *volume = file->volume;
    if (!change_refusal(volume) && !file_give_back(file, old_length))
        volume->health.is_changing = false;
    return error;
}

/* Gives the file clusters for `*size` bytes. On a full volume it settles for a smaller size, if
 * that is still at least `minimum`, and otherwise gives back what it took. */
static int file_reserve(struct ft_node *file, uint32_t *size, uint32_t minimum)
{
    struct ft_volume *volume = file->volume;
    struct chain *chain = &file->chain;
    uint32_t old_length = chain->survey.length, length = clusters_for(volume, *size);
    int error = 0;
    while (!error && chain->survey.length < length)
        error = chain_grow(volume, chain, false);
    if (error != -FT_ENOSPC)
        return error;
    if (chain->survey.length >= clusters_for(volume, minimum)) {
        *size = chain->survey.length << volume->geometry.cluster_shift;
        return 0;
    }
    error = file_give_back(file, old_length);
    return error ? error : -FT_ENOSPC;
}

static int file_set_size(struct ft_node *file, uint32_t size)
{
    struct ft_volume *volume = file->volume;
    uint8_t slot[SLOT_SIZE];
    slot_copy(slot, file->slot);
    put32(slot + SLOT_FILE_SIZE, size);
    slot_set_cluster(volume, slot, size ? file->chain.survey.first : 0);
    slot[SLOT_ATTRIBUTES] |= FT_ATTRIBUTE_ARCHIVE;
    slot_touch(volume, slot);
    return node_update(file, slot);
}

static int file_begin_change(struct ft_node *file)
{
    int error = settle(file->volume, MAY_TAKE_CLUSTERS);
    if (!error)
        error = node_load_whole(file);
    return error ? error : change_begin(file->volume);
}

/* file_set_size, just after the file's new last byte was stored. Notes the blocks of both. */
OUT_OF_LINE static int tail_start(struct ft_node *file, uint32_t size)
{
    struct cache *cache = &file->volume->cache;
    uint32_t sector_mask = cache->sector_size - 1;
    if ((size & sector_mask) && file->state == NODE_LIVE) {
        cache->tail.file = file;
        cache->tail.sector = cache->last->bytes;
    }
    int error = file_set_size(file, size);
    if (!error && cache->tail.file)
        cache->tail.slot = cache->last->bytes + ((uint32_t)file->keys[KEY_POSITION] & sector_mask);
    return error;
}

/* Most small appends fit the sector that the last one began, and need only two copies. */
static bool tail_append(struct ft_node *file, const uint8_t *buffer, size_t size, uint64_t from)
{
    struct ft_volume *volume = file->volume;
    const struct cache *cache = &volume->cache;
    uint32_t within = (uint32_t)from & (cache->sector_size - 1);
    if (cache->tail.file != file || from != slot_file_size(file->slot) ||
        size >= cache->sector_size - within || change_refusal(volume))
        return false;
    memcpy(cache->tail.sector + within, buffer, size);
    put32(file->slot + SLOT_FILE_SIZE, (uint32_t)(from + size));
    slot_touch(volume, file->slot);
    slot_copy(cache->tail.slot, file->slot);
    return true;
}

static ptrdiff_t file_write(struct ft_node *file, const uint8_t *buffer, size_t size, uint64_t from)
{
    if (node_is_directory(file))
        return -FT_EISDIR;
    if (!size || tail_append(file, buffer, size, from))
        return (ptrdiff_t)size;
    if (from >= FT_FILE_MAX)
        return -FT_EFBIG;
    uint32_t offset = (uint32_t)from;
    uint32_t end = offset + at_most(size, smaller(FT_FILE_MAX - offset, TRANSFER_MAX));

    int error = file_begin_change(file);
    uint32_t old_size = slot_file_size(file->slot), old_length = file->chain.survey.length;
    if (!error)
        error = file_reserve(file, &end, offset + 1);
    if (error)
        return error;
    if (offset > old_size)
        error = file_store(file, NULL, old_size, offset);
    if (!error)
        error = file_store(file, buffer, offset, end);
    if (error)
        return file_abandon_store(file, old_length, error);
    error = end > old_size ? tail_start(file, end) : file_set_size(file, old_size);
    return error ? error : (ptrdiff_t)(end - offset);
}

int file_truncate(struct ft_node *file, uint64_t new_size)
{
    struct ft_volume *volume = file->volume;
    if (node_is_directory(file))
        return -FT_EISDIR;
    if (new_size > FT_FILE_MAX)
        return -FT_EFBIG;

    int error = file_begin_change(file);
    uint32_t size = (uint32_t)new_size, old_size = slot_file_size(file->slot);
    if (!error && size > old_size) {
        uint32_t old_length = file->chain.survey.length;
        error = file_reserve(file, &size, size);
        if (!error && file_store(file, NULL, old_size, size))
            return file_abandon_store(file, old_length, -FT_EIO);
    }
    if (!error)
        error = file_set_size(file, size);
    if (error || (size && size >= old_size))
        return error;

    /* The last cluster stays in use, so the disk must have the new size before that cluster gets
     * its end mark, or an append gets its tail. */
    error = size ? commit(volume) : 0;
    return error ? error : chain_cut(volume, &file->chain, clusters_for(volume, size));
}

ptrdiff_t ft_read(struct ft_node *file, void *buffer, size_t size, uint64_t offset)
{
    volume_enter(file->volume);
    return volume_leave(file->volume, file_read(file, buffer, size, offset));
}

ptrdiff_t ft_write(struct ft_node *file, const void *buffer, size_t size, uint64_t offset)
{
    volume_enter(file->volume);
    return volume_leave(file->volume, file_write(file, buffer, size, offset));
}

ptrdiff_t ft_append(struct ft_node *file, const void *buffer, size_t size, uint64_t *end)
{
    volume_enter(file->volume);
    ptrdiff_t result = file_write(file, buffer, size, slot_file_size(file->slot));
    if (end)
        *end = slot_file_size(file->slot);
    return volume_leave(file->volume, result);
}

int ft_truncate(struct ft_node *file, uint64_t size)
{
    volume_enter(file->volume);
    return (int)volume_leave(file->volume, file_truncate(file, size));
}

int ft_fsync(struct ft_node *node)
{
    volume_enter(node->volume);
    return (int)volume_leave(node->volume, commit(node->volume));
}
