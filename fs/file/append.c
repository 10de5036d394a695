/* ft_write and ft_append, and their fast path.
 *
 * Most small appends fit the sector that the last one began. So a write that ends a file in the
 * middle of a loose sector leaves a tail, and the next append is one copy. The entry catches up
 * when any other call comes, which is before anything could commit or look at the size.
 */
#include "file.h"

static void tail_start(struct ft_node *file, uint64_t end)
{
    struct cache *cache = file->files->space->cache;
    uint64_t start;
    uint32_t span;
    if (end != file->entry.record.size || !within_sector(cache, end) ||
        file_map(file, end, &start, &span))
        return;
    const struct block *block = cache_find(cache, start);
    if (block && block->state == BLOCK_LOOSE)
        file->files->tail = (struct tail){.file = file, .block = block, .size = end};
}

/* Goes on in the next sector of the same cluster. If that fails, so will the usual way. */
static bool tail_cross(struct files *files, const uint8_t *rest, uint32_t size)
{
    struct cache *cache = files->space->cache;
    uint64_t offset = files->tail.block->offset + cache->sector_size;
    uint8_t *bytes = cache_edit(cache, offset, FT_REGION_DATA, EDIT_FRESH);
    if (!bytes)
        return false;
    memcpy(bytes, rest, size);
    files->tail.block = cache_find(cache, offset);
    return true;
}

static bool tail_append(struct ft_node *file, const uint8_t *buffer, size_t size, uint64_t offset)
{
    struct files *files = file->files;
    struct tail *tail = &files->tail;
    const struct space *space = files->space;
    uint32_t within = within_sector(space->cache, offset);
    uint32_t in_sector = space->cache->sector_size - within;
    uint32_t in_cluster = space->cluster_size - ((uint32_t)offset & (space->cluster_size - 1));
    if (tail->file != file || offset != tail->size || size == in_sector ||
        size >= smaller(in_cluster, in_sector + space->cache->sector_size))
        return false;
    memcpy(tail->block->bytes + within, buffer, smaller((uint32_t)size, in_sector));
    if (size > in_sector && !tail_cross(files, buffer + in_sector, (uint32_t)size - in_sector))
        return false;
    tail->size += size;
    tail->modified = clock_now(files->config);
    return true;
}

/* If the entry cannot be stored, appends that have succeeded are lost, and every sync must say so.
 */
void tail_end(struct files *files)
{
    struct tail *tail = &files->tail;
    struct ft_node *file = tail->file;
    tail->file = NULL;
    if (!file || tail->size == file->entry.record.size)
        return;
    struct record record = file->entry.record;
    record.size = record.valid_size = tail->size;
    record_set_times(files->tree, &record, &tail->modified, &tail->modified);
    if (node_update(file, &record)) {
        struct device *device = &files->space->cache->device;
        device->is_halted = device->has_lost_writes = true;
    }
}

static uint64_t current_size(const struct ft_node *file)
{
    const struct tail *tail = &file->files->tail;
    return tail->file == file ? tail->size : file->entry.record.size;
}

static ptrdiff_t write_at(struct ft_node *file, const uint8_t *buffer, size_t size, uint64_t offset)
{
    if (node_is_directory(file))
        return -FT_EISDIR;
    if (!size || tail_append(file, buffer, size, offset))
        return (ptrdiff_t)size;
    tail_end(file->files);
    ptrdiff_t result = file_write(file, buffer, size, offset);
    if (result > 0 && !change_refusal(file->files->space))
        tail_start(file, offset + (uint64_t)result);
    return result;
}

ptrdiff_t ft_write(struct ft_node *file, const void *buffer, size_t size, uint64_t offset)
{
    if (!WITH_WRITE)
        return -FT_EROFS;
    call_lock(file->files);
    return call_return(file->files, write_at(file, buffer, size, offset));
}

ptrdiff_t ft_append(struct ft_node *file, const void *buffer, size_t size, uint64_t *end)
{
    if (!WITH_WRITE)
        return -FT_EROFS;
    call_lock(file->files);
    ptrdiff_t result = write_at(file, buffer, size, current_size(file));
    if (end)
        *end = current_size(file);
    return call_return(file->files, result);
}
