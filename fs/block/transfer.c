/* File data, between the caller's buffer and one contiguous stretch of the disk.
 *
 * A long run of whole sectors goes straight to or from the device. That saves two copies, and
 * keeps a large file from washing everything else out of the cache.
 */
#include "block.h"

#define DIRECT_SIZE_MIN (32 * KIB)

/* How many of these bytes are worth a request of their own: all whole sectors, or none. */
static uint32_t direct_size(const struct cache *cache, uint64_t offset, uint32_t size,
                            bool is_eager)
{
    bool is_long = size >= smaller(DIRECT_SIZE_MIN, cache->staging_size);
    if (within_sector(cache, offset) || !(is_long || is_eager))
        return 0;
    return size - within_sector(cache, size);
}

static uint32_t size_in_sector(const struct cache *cache, uint64_t offset, uint32_t size)
{
    return smaller(size, cache->sector_size - within_sector(cache, offset));
}

/* Any other buffer has to go by way of the staging buffer. */
static bool device_takes(const struct cache *cache, const uint8_t *buffer)
{
    return !alignment_gap(buffer, cache->device.port.alignment);
}

static uint32_t request_limit(const struct cache *cache, bool is_staged, uint32_t size)
{
    return is_staged ? smaller(size, cache->staging_size) : size;
}

/* ---- Reading ---- */

/* Stops at a cached sector, which may be newer than the disk's. */
static uint32_t uncached_size(const struct cache *cache, uint64_t offset, uint32_t limit)
{
    uint32_t size = 0;
    while (size < limit && !cache_find(cache, offset + size))
        size += cache->sector_size;
    return size;
}

static int read_direct(struct cache *cache, uint64_t offset, uint8_t *buffer, uint32_t size)
{
    uint8_t *target = device_takes(cache, buffer) ? buffer : cache->staging;
    int error =
        device_transfer(&cache->device, offset, FT_REGION_DATA, FT_REASON_READ, target, size);
    if (!error && target != buffer)
        memcpy(buffer, target, size);
    return error;
}

static int read_cached(struct cache *cache, uint64_t offset, uint8_t *buffer, uint32_t size,
                       uint32_t ahead)
{
    const uint8_t *bytes = cache_read(cache, offset, FT_REGION_DATA, ahead);
    if (!bytes)
        return -FT_EIO;
    memcpy(buffer, bytes, size);
    return 0;
}

/* `ahead` bytes after these are likely to be read next. */
int transfer_read(struct cache *cache, uint64_t offset, uint8_t *buffer, uint32_t size,
                  uint32_t ahead)
{
    bool is_eager = cache->device.config->reads_once;
    while (size) {
        uint32_t limit = request_limit(cache, !device_takes(cache, buffer), size);
        uint32_t step = direct_size(cache, offset, limit, is_eager);
        if (step)
            step = direct_size(cache, offset, uncached_size(cache, offset, step), is_eager);
        int error;
        if (step) {
            error = read_direct(cache, offset, buffer, step);
        } else {
            step = size_in_sector(cache, offset, size);
            bool rest_is_direct = direct_size(cache, offset + step, size - step, is_eager);
            error = read_cached(cache, offset, buffer, step, rest_is_direct ? 0 : size + ahead);
        }
        if (error)
            return error;
        offset += step;
        buffer += step;
        size -= step;
    }
    return 0;
}

/* ---- Writing ---- */

static uint8_t *copy_or_zero(uint8_t *to, const uint8_t *from, uint32_t size)
{
    return from ? memcpy(to, from, size) : memset(to, 0, size);
}

/* A NULL buffer stands for zeros. */
static bool needs_staging(const struct cache *cache, const uint8_t *buffer)
{
    return !buffer || !device_takes(cache, buffer);
}

static int write_direct(struct cache *cache, uint64_t offset, const uint8_t *buffer, uint32_t size)
{
    uint8_t *source = needs_staging(cache, buffer) ? copy_or_zero(cache->staging, buffer, size)
                                                   : (uint8_t *)buffer;
    int error =
        device_transfer(&cache->device, offset, FT_REGION_DATA, FT_REASON_WRITE, source, size);
    if (!error)
        cache_drop_range(cache, offset, size);
    return error;
}

static int write_cached(struct cache *cache, uint64_t offset, const uint8_t *buffer, uint32_t size,
                        bool is_last)
{
    bool keeps_nothing = !within_sector(cache, offset) && (is_last || size == cache->sector_size);
    uint8_t *bytes =
        cache_edit(cache, offset, FT_REGION_DATA, keeps_nothing ? EDIT_FRESH : EDIT_LOOSE);
    if (!bytes)
        return -FT_EIO;
    copy_or_zero(bytes, buffer, size);
    return 0;
}

/* Without a buffer, writes zeros. `is_last` says that the file has no bytes after these. */
int transfer_write(struct cache *cache, uint64_t offset, const uint8_t *buffer, uint32_t size,
                   bool is_last)
{
    while (size) {
        uint32_t limit = request_limit(cache, needs_staging(cache, buffer), size);
        uint32_t step = direct_size(cache, offset, limit, false);
        int error;
        if (step) {
            error = write_direct(cache, offset, buffer, step);
        } else {
            step = size_in_sector(cache, offset, size);
            error = write_cached(cache, offset, buffer, step, is_last);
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
