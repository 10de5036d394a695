/* The arena holds what only buys speed: the cluster runs of files and the indexes of directories.
 *
 * It never frees a single piece. It starts again instead, and each owner sees by the generation
 * that its piece is gone. So a pointer into the arena is good only until the next arena_take.
 *
 * Owners that do not all fit must not keep evicting each other, because making a piece costs more
 * than doing without it once. So a full arena refuses, until the refused work outweighs a refill.
 */
#include "base.h"

#define LEASE_ALIGNMENT 8
#define PATIENCE        16 /* times the arena's size is refused before it starts again */

void arena_start(struct arena *arena, struct pool *pool, uint32_t size)
{
    arena->size = size & ~(LEASE_ALIGNMENT - 1u);
    arena->bytes = pool_take(pool, arena->size);
    arena_reset(arena);
}

void arena_reset(struct arena *arena)
{
    arena->used = arena->abandoned = 0;
    arena->refused = 0;
    arena->generation++;
}

bool arena_has_room(const struct arena *arena, uint64_t size)
{
    return size <= arena->size - arena->used;
}

static bool is_worth_resetting(const struct arena *arena)
{
    return arena->abandoned >= arena->used / 2 || arena->refused > (uint64_t)PATIENCE * arena->size;
}

/* Returns the piece, or NULL if the caller must do without. */
void *arena_take(struct arena *arena, struct lease *lease, uint64_t size)
{
    if (size > arena->size)
        return NULL;
    if (!arena_has_room(arena, size)) {
        arena->refused += size;
        if (!is_worth_resetting(arena))
            return NULL;
        arena_reset(arena);
    }
    lease->bytes = arena->bytes + arena->used;
    lease->size = round_up((uint32_t)size, LEASE_ALIGNMENT);
    lease->generation = arena->generation;
    arena->used += lease->size;
    return lease->bytes;
}

void arena_give_up(struct arena *arena, struct lease *lease)
{
    if (arena_piece(arena, lease))
        arena->abandoned += lease->size;
    lease->generation = 0;
}
