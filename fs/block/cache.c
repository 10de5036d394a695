/* The cache: finding a sector's block, filling it from the device, and changing its state. */
#include "../volume.h"

#define NO_OFFSET     UINT64_MAX
#define STAGING_SHARE 16 /* of the memory */
#define DATA_SHARE    8 /* of the blocks: what clean data keeps, which is more than one read ahead */
#define STAGING_MAX   (128 * 1024)

/* Takes all that is left of the pool: at least three blocks, one for each state. */
void cache_start(struct cache *cache, struct pool *pool, uint32_t sector_size)
{
    cache->sector_size = sector_size;
    cache->sector_shift = shift_of(sector_size);
    cache->epoch = 1;
    for (unsigned state = 0; state < BLOCK_STATE_COUNT; state++)
        list_clear(&cache->lists[state]);

    uint32_t staging_size = 1u << shift_of(smaller(pool->total / STAGING_SHARE, STAGING_MAX));
    cache->staging_size = larger(staging_size, sector_size);
    cache->staging = pool_take(pool, cache->staging_size);

    size_t block_cost = sector_size + sizeof(struct block) + sizeof(struct block *);
    cache->block_count = (uint32_t)(pool->size / block_cost);
    cache->bucket_mask = (1u << shift_of(cache->block_count)) - 1;
    cache->sectors = pool_take(pool, (size_t)cache->block_count * sector_size);
    cache->blocks = pool_take(pool, cache->block_count * sizeof(struct block));
    cache->buckets = pool_take_zeroed(pool, (cache->bucket_mask + 1) * sizeof(struct block *));
}

static uint32_t state_limit(const struct cache *cache, enum block_state state)
{
    return larger(cache->block_count / (state == BLOCK_LOOSE ? 2 : 4), 1);
}

static uint64_t sector_start(const struct cache *cache, uint64_t offset)
{
    return offset & ~(uint64_t)(cache->sector_size - 1);
}

OUT_OF_LINE static struct block **bucket_of(const struct cache *cache, uint64_t offset)
{
    return &cache->buckets[(uint32_t)(offset >> cache->sector_shift) & cache->bucket_mask];
}

/* The block that has the byte at `offset`, or NULL. */
struct block *cache_find(const struct cache *cache, uint64_t offset)
{
    offset = sector_start(cache, offset);
    struct block *block = *bucket_of(cache, offset);
    while (block && block->offset != offset)
        block = block->next_in_bucket;
    return block;
}

/* Moves a block to the end of a state's list. */
void cache_set_state(struct cache *cache, struct block *block, enum block_state state)
{
    if (state == BLOCK_CLEAN && block->region == FT_REGION_DATA)
        state = BLOCK_CLEAN_DATA;
    cache->counts[block->state]--;
    cache->counts[state]++;
    block->state = (uint8_t)state;
    list_remove(&block->link);
    list_insert(&block->link, &cache->lists[state]);
}

/* Forgets a block's sector, changed or not. */
void cache_drop(struct cache *cache, struct block *block)
{
    struct block **link = bucket_of(cache, block->offset);
    while (*link && *link != block)
        link = &(*link)->next_in_bucket;
    if (*link)
        *link = block->next_in_bucket;
    block->offset = NO_OFFSET;
    cache_set_state(cache, block, BLOCK_CLEAN);
}

void cache_drop_range(struct cache *cache, uint64_t offset, uint32_t size)
{
    for (uint32_t done = 0; done < size; done += cache->sector_size) {
        struct block *block = cache_find(cache, offset + done);
        if (block)
            cache_drop(cache, block);
    }
}

/* A clean block for a sector that is not cached. Its bytes are the caller's to fill. */
static struct block *block_claim(struct cache *cache, uint64_t offset, enum ft_region region)
{
    struct block *block;
    if (cache->used_count < cache->block_count) {
        block = &cache->blocks[cache->used_count];
        *block =
            (struct block){.bytes = cache->sectors + (cache->used_count << cache->sector_shift)};
        list_clear(&block->link);
        cache->used_count++;
        cache->counts[BLOCK_CLEAN]++;
    } else {
        bool has_data = cache->counts[BLOCK_CLEAN_DATA] > cache->block_count / DATA_SHARE;
        block = (struct block *)cache->lists[has_data ? BLOCK_CLEAN_DATA : BLOCK_CLEAN].next;
        cache_drop(cache, block);
    }
    struct block **bucket = bucket_of(cache, offset);
    block->offset = offset;
    block->region = (uint8_t)region;
    block->is_compared = false;
    block->next_in_bucket = *bucket;
    *bucket = block;
    cache_set_state(cache, block, BLOCK_CLEAN);
    return block;
}

/* Reads the sector at `start`, and with it those up to `wanted` bytes that are not cached. */
static int cache_fill(struct ft_volume *volume, uint64_t start, enum ft_region region,
                      uint32_t wanted)
{
    struct cache *cache = &volume->cache;
    uint32_t size = cache->sector_size;
    wanted = smaller(wanted, cache->staging_size);
    while (size < wanted && !cache_find(cache, start + size))
        size += cache->sector_size;

    /* A bad sector ahead must not hide a good one here. */
    if (size == cache->sector_size ||
        device_transfer(volume, start, region, TRANSFER_READ_AHEAD, cache->staging, size)) {
        size = cache->sector_size;
        int error = device_transfer(volume, start, region, TRANSFER_READ, cache->staging, size);
        if (error)
            return error;
    }
    for (uint32_t done = 0; done < size; done += cache->sector_size)
        memcpy(block_claim(cache, start + done, region)->bytes, cache->staging + done,
               cache->sector_size);
    return 0;
}

/* Makes `cache->last` the block that has `offset`, and says whether there is one. */
static bool cache_hit(struct ft_volume *volume, uint64_t offset)
{
    struct cache *cache = &volume->cache;
    if (!cache->last || cache->last->offset != sector_start(cache, offset)) {
        cache->last = cache_find(cache, offset);
        if (!cache->last)
            return false;
        if (cache->last->state < BLOCK_LOOSE)
            cache_set_state(cache, cache->last, BLOCK_CLEAN);
    }
    volume->counters.cache_hits++;
    return true;
}

/* Points at the byte at `offset`. A miss also fetches up to `ahead` bytes from there on. */
const uint8_t *cache_read(struct ft_volume *volume, uint64_t offset, enum ft_region region,
                          uint32_t ahead)
{
    struct cache *cache = &volume->cache;
    uint32_t within = (uint32_t)offset & (cache->sector_size - 1);
    if (!cache_hit(volume, offset)) {
        volume->counters.cache_misses++;
        if (cache_fill(volume, offset - within, region, within + ahead))
            return NULL;
        cache->last = cache_find(cache, offset);
    }
    return cache->last->bytes + within;
}

bool cache_can_hold(const struct cache *cache, uint64_t offset)
{
    if (cache->counts[BLOCK_HELD] < state_limit(cache, BLOCK_HELD))
        return true;
    const struct block *block = cache_find(cache, offset);
    return block && block->state == BLOCK_HELD;
}

static int block_mark(struct ft_volume *volume, struct block *block, enum edit edit)
{
    struct cache *cache = &volume->cache;
    if (edit == EDIT_PRIMED) {
        block->is_primed = true;
        cache_set_state(cache, block, BLOCK_HELD);
        return 0;
    }
    /* A loose directory block starts a directory that is not on the disk yet, and can stay loose.
     */
    if (block->state >= BLOCK_LOOSE)
        return 0;
    enum block_state state = edit == EDIT_HELD ? BLOCK_HELD : BLOCK_LOOSE;
    if (state == BLOCK_LOOSE && cache->counts[state] >= state_limit(cache, state)) {
        int error = writeback_loose(volume);
        if (error) {
            cache_drop(cache, block); /* if it is fresh, it does not hold what the disk does */
            return error;
        }
    }
    cache_set_state(cache, block, state);
    return 0;
}

/* Points at the byte at `offset`, for the caller to change it and others of its sector. */
uint8_t *cache_edit(struct ft_volume *volume, uint64_t offset, enum ft_region region,
                    enum edit edit)
{
    struct cache *cache = &volume->cache;
    if (edit == EDIT_FRESH && !cache_find(cache, offset)) {
        cache->last = block_claim(cache, sector_start(cache, offset), region);
        bytes_clear(cache->last->bytes, cache->sector_size);
    }
    uint8_t *bytes = (uint8_t *)cache_read(volume, offset, region, 0);
    if (!bytes || block_mark(volume, cache->last, edit))
        return NULL;
    cache->last->region = (uint8_t)region;
    return bytes;
}
