/* Slots in the cache, and the cursor that steps through those of a directory.
 *
 * A cursor needs no open directory and reports no damage: its slots end where the good clusters do.
 * A position of 0 stands for a slot that could not be found, and fails whatever it is passed to.
 */
#include "directory.h"

#define READ_AHEAD_FACTOR 3

/* Points into the cache. */
const uint8_t *slot_read(struct tree *tree, uint64_t position)
{
    return position ? cache_read(tree->cache, position, FT_REGION_DIRECTORY, 0) : NULL;
}

/* Holds a slot's sector for the next commit, after making room with one if need be. */
uint8_t *slot_hold(struct tree *tree, uint64_t position, enum edit edit)
{
    if (!position || (!cache_can_hold(tree->cache, position) && commit(tree->space)))
        return NULL;
    return cache_edit(tree->cache, position, FT_REGION_DIRECTORY, edit);
}

uint8_t *slot_edit(struct tree *tree, uint64_t position)
{
    return slot_hold(tree, position, EDIT_HELD);
}

int slot_store(struct tree *tree, uint64_t position, const uint8_t *slot)
{
    uint8_t *cached = slot_edit(tree, position);
    if (!cached)
        return -FT_EIO;
    memcpy(cached, slot, SLOT_SIZE);
    return 0;
}

int slot_set_first_byte(struct tree *tree, uint64_t position, uint8_t value)
{
    uint8_t *cached = slot_edit(tree, position);
    if (!cached)
        return -FT_EIO;
    cached[0] = value;
    return 0;
}

/* A cursor at the first slot of a directory, whose `clusters` are known to be good. */
struct cursor cursor_start(const struct tree *tree, struct claim clusters)
{
    uint64_t slot_count = size_of_clusters(tree->space, clusters.count) >> SLOT_SHIFT;
    return (struct cursor){
        .directory = clusters.first,
        .cluster = clusters.first,
        .is_contiguous = clusters.is_contiguous,
        .slot_limit = clusters.first ? at_most(slot_count, tree->operations->slot_max)
                                     : tree->root_slot_count,
    };
}

/* The same for as far as the clusters that a directory claims turn out to be good. */
int cursor_open(struct tree *tree, struct claim claim, struct cursor *cursor)
{
    struct survey survey;
    int error = survey_whole(tree->space, claim, &survey);
    claim.count = smaller(claim.count, survey.length);
    *cursor = cursor_start(tree, claim);
    return error;
}

void cursor_skip_sector(const struct tree *tree, struct cursor *cursor)
{
    cursor->slot = round_up(cursor->slot + 1, tree->cache->sector_size / SLOT_SIZE);
}

/* Moves `cluster` on to the one at `index` in the chain. Returns whether there is one. */
static bool cursor_reach(struct space *space, struct cursor *cursor, uint32_t index)
{
    if (cursor->is_contiguous || index < cursor->cluster_index) {
        cursor->cluster_index = cursor->is_contiguous ? index : 0;
        cursor->cluster = cursor->directory + cursor->cluster_index;
    }
    for (; cluster_is_valid(space, cursor->cluster); cursor->cluster_index++) {
        if (cursor->cluster_index == index)
            return true;
        if (space_next(space, cursor->cluster, &cursor->cluster))
            break;
    }
    return false;
}

/* Finds the cursor's slot on the volume. */
uint64_t cursor_position(struct tree *tree, struct cursor *cursor)
{
    struct space *space = tree->space;
    uint32_t offset = cursor->slot * SLOT_SIZE;
    if (!cursor->directory)
        return tree->root_offset + offset;
    if (!cursor_reach(space, cursor, offset >> space->cluster_shift))
        return 0;
    return cluster_offset(space, cursor->cluster) + (offset & (space->cluster_size - 1));
}

uint8_t *cursor_edit(struct tree *tree, struct cursor *cursor)
{
    return slot_edit(tree, cursor_position(tree, cursor));
}

/* Points at the cursor's slot in the cache. Most directories are small, so a miss reads ahead only
 * a few times as far as the cursor has come, and stays within the cluster. */
const uint8_t *cursor_read(struct tree *tree, struct cursor *cursor)
{
    uint32_t cluster_size = tree->space->cluster_size, offset = cursor->slot * SLOT_SIZE;
    uint32_t rest = cursor->directory ? cluster_size - (offset & (cluster_size - 1))
                                      : tree->root_slot_count * SLOT_SIZE - offset;
    uint64_t position = cursor_position(tree, cursor);
    tree->cache->device.counters.slot_steps++;
    if (!position)
        return NULL;
    return cache_read(tree->cache, position, FT_REGION_DIRECTORY,
                      smaller(rest, offset * READ_AHEAD_FACTOR));
}

/* The same, but quicker if the last use of the cache was to read the slot before, `previous`. */
const uint8_t *cursor_read_after(struct tree *tree, struct cursor *cursor, const uint8_t *previous)
{
    if (!previous || !(cursor->slot * SLOT_SIZE % SECTOR_SIZE_MIN))
        return cursor_read(tree, cursor);
    tree->cache->device.counters.slot_steps++;
    return previous + SLOT_SIZE;
}
