/* Writing changed blocks: in the order of their sectors, with neighbours merged into one request.
 *
 * A block turns clean only once the device has taken it, so a failed write loses nothing.
 */
#include "block.h"

/* Cuts off the front of a batch, for as far as it ascends. */
static struct block *take_ascending(struct block **batch)
{
    struct block *first = *batch, *last = first;
    if (!first)
        return NULL;
    while (last->next_in_batch && last->next_in_batch->offset > last->offset)
        last = last->next_in_batch;
    *batch = last->next_in_batch;
    last->next_in_batch = NULL;
    return first;
}

/* Merges two ascending batches onto `tail`, and returns the new tail. */
static struct block **merge(struct block *left, struct block *right, struct block **tail)
{
    while (left || right) {
        struct block **lower = !right || (left && left->offset < right->offset) ? &left : &right;
        *tail = *lower;
        tail = &(*lower)->next_in_batch;
        *lower = *tail;
    }
    return tail;
}

/* A natural merge sort: blocks mostly change in ascending order, which then costs one pass. */
static struct block *batch_sort(struct block *batch)
{
    unsigned merge_count;
    do {
        struct block *rest = batch, **tail = &batch;
        for (merge_count = 0; rest; merge_count++) {
            struct block *left = take_ascending(&rest);
            tail = merge(left, take_ascending(&rest), tail);
        }
    } while (merge_count > 1);
    return batch;
}

enum choice { EVERY_BLOCK, PRIMED_BLOCKS, DATA_BLOCKS };

static bool is_chosen(const struct block *block, enum choice choice)
{
    if (choice == DATA_BLOCKS)
        return block->region == FT_REGION_DATA;
    return choice == EVERY_BLOCK || block->is_primed;
}

/* Puts blocks of a state in front of a batch. */
static struct block *batch_add(struct cache *cache, struct block *batch, enum block_state state,
                               enum choice choice)
{
    struct link *list = &cache->lists[state];
    for (struct link *link = list->previous; link != list; link = link->previous) {
        struct block *block = (struct block *)link;
        if (is_chosen(block, choice)) {
            block->next_in_batch = batch;
            batch = block;
        }
    }
    return batch;
}

static void stage(const struct cache *cache, const struct block *block, uint8_t *to)
{
    if (!block->is_primed) {
        memcpy(to, block->bytes, cache->sector_size);
        return;
    }
    memset(to, 0, cache->sector_size);
    for (uint32_t at = 0; at < cache->sector_size; at += cache->primer.step)
        to[at] = cache->primer.byte;
}

static bool is_mirrored(const struct cache *cache, const struct block *block)
{
    return block->offset - cache->mirror.offset < cache->mirror.size;
}

/* Whether a block can join a request that starts with `first` and has `size` bytes so far. */
static bool continues_request(const struct cache *cache, const struct block *first, uint32_t size,
                              const struct block *block)
{
    return block && size < cache->staging_size && block->offset == first->offset + size &&
           block->region == first->region && is_mirrored(cache, block) == is_mirrored(cache, first);
}

static int write_staged(struct cache *cache, const struct block *first, uint32_t size,
                        enum ft_reason reason)
{
    unsigned copy_count = is_mirrored(cache, first) ? cache->mirror.count : 1;
    uint64_t offset = first->offset;
    for (unsigned copy = 0; copy < copy_count; copy++, offset += cache->mirror.distance) {
        int error =
            device_transfer(&cache->device, offset, first->region, reason, cache->staging, size);
        if (error)
            return error;
        if (copy)
            cache_drop_range(cache, offset, size);
    }
    return 0;
}

static int batch_write(struct cache *cache, struct block *batch, enum ft_reason reason)
{
    struct block *first = batch_sort(batch);
    cache->epoch++;
    while (first) {
        struct block *end = first;
        uint32_t size = 0;
        for (; continues_request(cache, first, size, end); end = end->next_in_batch) {
            stage(cache, end, cache->staging + size);
            size += cache->sector_size;
        }
        int error = write_staged(cache, first, size, reason);
        if (error)
            return error;
        for (; first != end; first = first->next_in_batch) {
            if (first->is_primed)
                first->is_primed = false;
            else
                cache_set_state(cache, first, BLOCK_CLEAN);
        }
    }
    return 0;
}

/* Writes the loose blocks, with no flush. */
int writeback_loose(struct cache *cache, enum ft_reason reason)
{
    return batch_write(cache, batch_add(cache, NULL, BLOCK_LOOSE, EVERY_BLOCK), reason);
}

/* Data goes first: other blocks, such as those of the FAT, are likely to change again. */
int writeback_for_room(struct cache *cache)
{
    uint32_t kept_max = cache->counts[BLOCK_LOOSE] / 4;
    int error =
        batch_write(cache, batch_add(cache, NULL, BLOCK_LOOSE, DATA_BLOCKS), FT_REASON_MAKE_ROOM);
    if (error || cache->counts[BLOCK_LOOSE] <= kept_max)
        return error;
    return writeback_loose(cache, FT_REASON_MAKE_ROOM);
}

/* The loose blocks, or the held ones, are on the disk when it returns. */
int writeback_phase(struct cache *cache, enum block_state state, enum ft_reason reason)
{
    if (cache->device.has_lost_writes)
        return -FT_EIO;
    struct block *batch = batch_add(cache, NULL, state, EVERY_BLOCK);
    if (state == BLOCK_LOOSE)
        batch = batch_add(cache, batch, BLOCK_HELD, PRIMED_BLOCKS);
    int error = batch_write(cache, batch, reason);
    return error ? error : device_flush(&cache->device, reason);
}
