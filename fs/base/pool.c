/* The porter's one block of memory, which a mount cuts into pieces for good.
 *
 * A piece that does not fit is NULL. The layers only store their pieces as they start, so the mount
 * needs to look at `is_short` just once, at the end.
 */
#include "base.h"

#define PIECE_ALIGNMENT 8
#define POOL_TOTAL_MAX  (1024 * MIB)

/* How many bytes there are from an address to the next multiple of a power of two. */
size_t alignment_gap(const void *address, size_t alignment)
{
    return (0 - (uintptr_t)address) & (alignment - 1);
}

void pool_start(struct pool *pool, void *memory, size_t size)
{
    uint32_t total = at_most(size, POOL_TOTAL_MAX);
    *pool = (struct pool){.rest = {memory, total}, .total = total};
}

static void *stretch_take(struct stretch *stretch, size_t size, size_t alignment)
{
    size_t gap = alignment_gap(stretch->start, alignment);
    if (gap > stretch->size || size > stretch->size - gap)
        return NULL;
    uint8_t *piece = stretch->start + gap;
    stretch->start = piece + size;
    stretch->size -= gap + size;
    return piece;
}

/* For the one piece that needs a large alignment. Later pieces use the bytes that it skips. */
void *pool_take_aligned(struct pool *pool, size_t size, size_t alignment)
{
    struct stretch skipped = {pool->rest.start, alignment_gap(pool->rest.start, alignment)};
    void *piece = stretch_take(&pool->rest, size, alignment);
    if (piece)
        pool->scrap = skipped;
    else
        pool->is_short = true;
    return piece;
}

void *pool_take(struct pool *pool, size_t size)
{
    void *piece = stretch_take(&pool->scrap, size, PIECE_ALIGNMENT);
    if (!piece)
        piece = stretch_take(&pool->rest, size, PIECE_ALIGNMENT);
    if (!piece)
        pool->is_short = true;
    return piece;
}

void *pool_take_zeroed(struct pool *pool, size_t size)
{
    void *piece = pool_take(pool, size);
    return piece ? memset(piece, 0, size) : NULL;
}
