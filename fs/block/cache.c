/* The cache: finding a sector's block, filling it from the device, and changing its state. */
#include "block.h"

#define NO_OFFSET       UINT64_MAX
#define STAGING_SHARE   16 /* of the memory */
#define STAGING_MAX     (128 * KIB)
#define DATA_SHARE      8 /* of the blocks: what clean data keeps, which is about one read ahead */
#define CLEAN_SHARE     4 /* of the blocks: what is neither loose nor held */
#define BLOCK_COUNT_MIN (WITH_WRITE ? 3 : 2) /* with writing, one for each state */
#define PIECE_SLACK     32                   /* for the alignment of the cache's three pieces */

/* Comes first, so that the smaller pieces can use what its alignment skips. */
struct stretch cache_take_staging(struct pool *pool, const struct ft_device *port)
{
    uint32_t share = 1u << shift_of(smaller(pool->total / STAGING_SHARE, STAGING_MAX));
    uint32_t size = larger(share, port->sector_size);
    return (struct stretch){pool_take_aligned(pool, size, port_alignment(port)), size};
}

static size_t block_cost(uint32_t sector_size)
{
    return sector_size + sizeof(struct block) + sizeof(struct block *);
}

/* The memory that cache_start needs. */
size_t cache_least_size(uint32_t sector_size)
{
    return BLOCK_COUNT_MIN * block_cost(sector_size) + PIECE_SLACK;
}

/* Takes all that is left of the pool. The caller has filled in the device's port and config. */
void cache_start(struct cache *cache, struct pool *pool, struct stretch staging)
{
    uint32_t sector_size = cache->device.port.sector_size;
    cache->sector_size = sector_size;
    cache->device.sector_shift = shift_of(sector_size);
    cache->staging = staging.start;
    cache->staging_size = (uint32_t)staging.size;
    cache->epoch = 1;
    for (unsigned state = 0; state < BLOCK_STATE_COUNT; state++)
        list_clear(&cache->lists[state]);

    size_t size = larger((uint32_t)pool->rest.size, (uint32_t)cache_least_size(sector_size));
    cache->block_count = (uint32_t)((size - PIECE_SLACK) / block_cost(sector_size));
    cache->bucket_mask = (1u << shift_of(cache->block_count)) - 1;
    cache->sectors = pool_take(pool, (size_t)cache->block_count * sector_size);
    cache->blocks = pool_take(pool, cache->block_count * sizeof(struct block));
    cache->buckets = pool_take_zeroed(pool, (cache->bucket_mask + 1) * sizeof(struct block *));
}

/* ---- Finding blocks ---- */

static struct block **bucket_of(const struct cache *cache, uint64_t offset)
{
    return &cache->buckets[(uint32_t)(offset >> cache->device.sector_shift) & cache->bucket_mask];
}

/* The block that has the byte at `offset`, or NULL. */
struct block *cache_find(const struct cache *cache, uint64_t offset)
{
    offset -= within_sector(cache, offset);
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
    block->state = state;
    list_remove(&block->link);
    list_insert(&block->link, &cache->lists[state]);
}

/* Forgets a block's sector, changed or not. */
static void block_drop(struct cache *cache, struct block *block)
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
            block_drop(cache, block);
    }
}

/* ---- Reading ---- */

/* A clean block for a sector that is not cached. Its bytes are the caller's to fill. */
static struct block *block_claim(struct cache *cache, uint64_t offset, enum ft_region region)
{
    struct block *block;
    if (cache->used_count < cache->block_count) {
        block = &cache->blocks[cache->used_count];
        *block = (struct block){0};
        block->bytes = cache->sectors + (size_t)cache->used_count * cache->sector_size;
        list_clear(&block->link);
        cache->used_count++;
        cache->counts[BLOCK_CLEAN]++;
    } else {
        bool has_data = cache->counts[BLOCK_CLEAN_DATA] > cache->block_count / DATA_SHARE;
        block = (struct block *)cache->lists[has_data ? BLOCK_CLEAN_DATA : BLOCK_CLEAN].next;
        block_drop(cache, block);
    }
    struct block **bucket = bucket_of(cache, offset);
    block->offset = offset;
    block->region = region;
    block->is_checked = false;
    block->next_in_bucket = *bucket;
    *bucket = block;
    cache_set_state(cache, block, BLOCK_CLEAN);
    return block;
}

/* Reads one sector as it is on the disk, and does not keep it. */
const uint8_t *cache_read_past(struct cache *cache, uint64_t offset, enum ft_region region,
                               enum ft_reason reason)
{
    int error =
        device_transfer(&cache->device, offset, region, reason, cache->staging, cache->sector_size);
    return error ? NULL : cache->staging;
}

/* Reads the sector at `start`, and with it those up to `wanted` bytes that are not cached. */
static struct block *cache_fill(struct cache *cache, uint64_t start, enum ft_region region,
                                uint32_t wanted)
{
    uint32_t size = cache->sector_size;
    uint32_t count = cache->block_count / (region == FT_REGION_DATA ? DATA_SHARE : CLEAN_SHARE);
    wanted = smaller(smaller(wanted, cache->staging_size), (count + 1) * cache->sector_size);
    while (WITH_READ_AHEAD && size < wanted && !cache_find(cache, start + size))
        size += cache->sector_size;

    /* A bad sector ahead must not hide a good one here. */
    if (size == cache->sector_size || device_transfer(&cache->device, start, region,
                                                      FT_REASON_READ_AHEAD, cache->staging, size)) {
        size = cache->sector_size;
        if (device_transfer(&cache->device, start, region, FT_REASON_READ, cache->staging, size))
            return NULL;
    }
    /* The wanted sector comes last, so that none of the others can take its place. */
    struct block *block;
    do {
        size -= cache->sector_size;
        block = block_claim(cache, start + size, region);
        memcpy(block->bytes, cache->staging + size, cache->sector_size);
    } while (size);
    return block;
}

/* Makes `cache->last` the block of the sector at `start`, and says whether there is one. */
static bool cache_hit(struct cache *cache, uint64_t start)
{
    if (!cache->last || cache->last->offset != start) {
        cache->last = cache_find(cache, start);
        if (!cache->last)
            return false;
        if (cache->last->state < BLOCK_LOOSE)
            cache_set_state(cache, cache->last, BLOCK_CLEAN);
    }
    cache->device.counters.cache_hits++;
    return true;
}

/* Points at the byte at `offset`. A miss also fetches up to `ahead` bytes from there on. */
const uint8_t *cache_read(struct cache *cache, uint64_t offset, enum ft_region region,
                          uint32_t ahead)
{
    uint32_t within = within_sector(cache, offset);
    if (!cache_hit(cache, offset - within)) {
        cache->device.counters.cache_misses++;
        cache->last = cache_fill(cache, offset - within, region, within + ahead);
    }
    return cache->last ? cache->last->bytes + within : NULL;
}

/* ---- Changing ---- */

static bool has_room_for(const struct cache *cache, enum block_state state)
{
    uint32_t limit = cache->block_count / (state == BLOCK_LOOSE ? 2 : 4);
    return cache->counts[state] < larger(limit, 1);
}

bool cache_can_hold(const struct cache *cache, uint64_t offset)
{
    if (has_room_for(cache, BLOCK_HELD))
        return true;
    const struct block *block = cache_find(cache, offset);
    return block && block->state == BLOCK_HELD;
}

static int block_mark(struct cache *cache, struct block *block, enum edit edit)
{
    if (edit == EDIT_PRIMED) {
        block->is_primed = true;
        cache_set_state(cache, block, BLOCK_HELD);
        return 0;
    }
    /* Nothing on the disk leads to a loose block yet, so it can stay loose whatever it gets. */
    if (block->state >= BLOCK_LOOSE)
        return 0;
    enum block_state state = edit == EDIT_HELD ? BLOCK_HELD : BLOCK_LOOSE;
    if (state == BLOCK_LOOSE && !has_room_for(cache, BLOCK_LOOSE)) {
        int error = writeback_for_room(cache);
        if (error) {
            block_drop(cache, block); /* if it is fresh, it does not hold what the disk does */
            return error;
        }
    }
    cache_set_state(cache, block, state);
    return 0;
}

/* Points at the byte at `offset`, for the caller to change it and others of its sector. */
uint8_t *cache_edit(struct cache *cache, uint64_t offset, enum ft_region region, enum edit edit)
{
    uint32_t within = within_sector(cache, offset);
    if (edit == EDIT_FRESH && !cache_find(cache, offset)) {
        cache->last = block_claim(cache, offset - within, region);
        memset(cache->last->bytes, 0, cache->sector_size);
    }
    if (!cache_read(cache, offset, region, 0) || block_mark(cache, cache->last, edit))
        return NULL;
    cache->last->region = region;
    return cache->last->bytes + within;
}
