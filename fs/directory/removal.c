/* A name that is removed and made again.
 *
 * The sectors of one phase land in any order, so the new entry could reach the disk while the old
 * one is still there. Two things must never be in a directory twice: a name, and the tie by which
 * the slots of one entry could pass to another. A Bloom filter has those of the entries that were
 * removed since the last commit, and a new entry that is in it waits for a commit.
 */
#include "directory.h"

#define FILTER_SHARE 256 /* of the memory */
#define FILTER_MAX   4096

void removals_take_memory(struct removals *removals, struct pool *pool)
{
    uint32_t size = 1u << shift_of(smaller(pool->total / FILTER_SHARE, FILTER_MAX));
    removals->filter = pool_take(pool, size);
    removals->mask = size * 8 - 1;
}

static uint32_t filter_bit(const struct tree *tree, const struct entry *entry, uint32_t key)
{
    uint32_t hash = hash_step(key, entry->start.directory);
    return (hash ^ hash >> 16) & tree->removals.mask;
}

static uint32_t name_bit(const struct tree *tree, const struct entry *entry,
                         const struct name *name)
{
    return filter_bit(tree, entry, name_hash(&tree->case_map, name));
}

static uint32_t tie_bit(const struct tree *tree, const struct entry *entry)
{
    return filter_bit(tree, entry, entry->tie);
}

static bool has_removals(const struct tree *tree)
{
    return tree->removals.has_any &&
           tree->removals.commit_count == tree->space->pending.commit_count;
}

void removal_note(struct tree *tree, const struct entry *entry, const struct name *name)
{
    struct removals *removals = &tree->removals;
    if (!has_removals(tree)) {
        memset(removals->filter, 0, (removals->mask + 1) / 8);
        removals->has_any = true;
        removals->commit_count = tree->space->pending.commit_count;
        removals->sector = entry_sector(tree, entry);
    }
    if (removals->sector != entry_sector(tree, entry))
        removals->sector = 0;
    bit_set(removals->filter, name_bit(tree, entry, name));
    bit_set(removals->filter, tie_bit(tree, entry));
}

/* One sector lands whole, so an entry in the sector that had all the removed ones need not wait. */
int commit_if_removed(struct tree *tree, const struct entry *entry, const struct name *name)
{
    const struct removals *removals = &tree->removals;
    if (!has_removals(tree) || (removals->sector && removals->sector == entry_sector(tree, entry)))
        return 0;
    bool may_clash = bit_get(removals->filter, name_bit(tree, entry, name)) ||
                     bit_get(removals->filter, tie_bit(tree, entry));
    return may_clash ? commit(tree->space) : 0;
}
