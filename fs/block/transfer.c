/* File data, between the caller's buffer and one contiguous stretch of the volume.
 *
 * A long run of whole sectors goes straight to or from the device. That saves two copies, and
 * keeps a large file from washing the FAT and the directories out of the cache.
 */
#include "../volume.h"

#define DIRECT_SIZE_MIN (32 * 1024)

/* How many of these bytes are worth a request of their own: all whole sectors, or none. */
static uint32_t direct_size(const struct cache *cache, uint64_t offset, uint32_t size,
                            bool is_eager)
{
    uint32_t sector_mask = cache->sector_size - 1;
    if ((offset & sector_mask) ||
        (!is_eager && size < smaller(DIRECT_SIZE_MIN, cache->staging_size)))
        return 0;
    return size & ~sector_mask;
}

static uint32_t size_in_sector(const struct cache *cache, uint64_t offset, uint32_t size)
{
    return smaller(size, cache->sector_size - ((uint32_t)offset & (cache->sector_size - 1)));
}

/* Stops at a cached sector, which may be newer than the disk's. */
static uint32_t uncached_size(const struct cache *cache, uint64_t offset, uint32_t limit)
{
    uint32_t size = 0;
    while (size < limit && !cache_find(cache, offset + size))
        size += cache->sector_size;
    return size;
}

/* `ahead` bytes after these are likely to be read next. */
int transfer_read(struct ft_volume *volume, uint64_t offset, uint8_t *buffer, uint32_t size,
                  uint32_t ahead)
{
    const struct cache *cache = &volume->cache;
    bool is_eager = volume->config.reads_once;
    while (size) {
        uint32_t step = direct_size(cache, offset, size, is_eager);
        if (step)
            step = direct_size(cache, offset, uncached_size(cache, offset, step), is_eager);
        if (step) {
            if (device_transfer(volume, offset, FT_REGION_DATA, TRANSFER_READ, buffer, step))
                return -FT_EIO;
        } else {
            step = size_in_sector(cache, offset, size);
            bool rest_is_direct = direct_size(cache, offset + step, size - step, is_eager);
            const uint8_t *bytes =
                cache_read(volume, offset, FT_REGION_DATA, rest_is_direct ? 0 : size + ahead);
            if (!bytes)
                return -FT_EIO;
            memcpy(buffer, bytes, step);
        }
        offset += step;
        buffer += step;
        size -= step;
    }
    return 0;
}

static int write_direct(struct ft_volume *volume, uint64_t offset, const uint8_t *buffer,
                        uint32_t size)
{
    struct cache *cache = &volume->cache;
    if (!buffer)
        buffer = bytes_clear(cache->staging, size);
    int error =
        device_transfer(volume, offset, FT_REGION_DATA, TRANSFER_WRITE, (void *)buffer, size);
    if (!error)
        cache_drop_range(cache, offset, size);
    return error;
}

static int write_cached(struct ft_volume *volume, uint64_t offset, const uint8_t *buffer,
                        uint32_t size, bool is_last)
{
    uint32_t sector_size = volume->cache.sector_size;
    bool keeps_nothing = !(offset & (sector_size - 1)) && (is_last || size == sector_size);
    uint8_t *bytes =
        cache_edit(volume, offset, FT_REGION_DATA, keeps_nothing ? EDIT_FRESH : EDIT_LOOSE);
    if (!bytes)
        return -FT_EIO;
    if (buffer)
        memcpy(bytes, buffer, size);
    else
        bytes_clear(bytes, size);
    return 0;
}

/* Without a buffer, writes zeros. `is_last` says that the file has no bytes after these. */
int transfer_write(struct ft_volume *volume, uint64_t offset, const uint8_t *buffer, uint32_t size,
                   bool is_last)
{
    const struct cache *cache = &volume->cache;
    while (size) {
        uint32_t step =
            direct_size(cache, offset, buffer ? size : smaller(size, cache->staging_size), false);
        int error;
        if (step) {
            error = write_direct(volume, offset, buffer, step);
        } else {
            step = size_in_sector(cache, offset, size);
            error = write_cached(volume, offset, buffer, step, is_last);
        }
        if (error)
            return error;
        offset += step;
        size -= step;
        if (buffer)
            buffer += step;
    }
    return 0;
}
