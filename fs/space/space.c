/* The clusters of a volume: where they are, what follows each, and how many are free. */
#include "space.h"

#define GROUP_SHIFT_MIN    5
#define GROUP_BITMAP_SHARE 256 /* of the memory */
#define GROUP_BITMAP_MAX   (64 * KIB)

void space_take_memory(struct space *space, struct pool *pool)
{
    space->full_groups_size = smaller(pool->total / GROUP_BITMAP_SHARE, GROUP_BITMAP_MAX);
    space->full_groups = pool_take(pool, space->full_groups_size);
    pending_start(&space->pending, pool, space->cache->device.port.discard);
}

/* The format calls this as it mounts. */
void space_set_clusters(struct space *space, uint64_t data_offset, uint32_t cluster_size,
                        uint32_t cluster_count)
{
    space->data_offset = data_offset;
    space->cluster_size = cluster_size;
    space->cluster_shift = shift_of(cluster_size);
    space->cluster_count = cluster_count;
    space->usable_end = CLUSTER_FIRST + cluster_count;
    space->rover = CLUSTER_FIRST;
    if (!WITH_WRITE)
        return;
    space->group_shift = GROUP_SHIFT_MIN;
    while (space->usable_end >> space->group_shift >= space->full_groups_size * 8)
        space->group_shift++;
    space_forget(space);
}

uint64_t size_of_clusters(const struct space *space, uint32_t count)
{
    return (uint64_t)count * space->cluster_size;
}

uint64_t cluster_offset(const struct space *space, uint32_t cluster)
{
    return space->data_offset + size_of_clusters(space, cluster - CLUSTER_FIRST);
}

/* How many clusters `size` bytes need. For a size that no volume holds, more than any has. */
uint32_t clusters_for(const struct space *space, uint64_t size)
{
    return size ? at_most((size - 1) >> space->cluster_shift, CLAIM_ALL - 2) + 1 : 0;
}

bool cluster_is_fragile(const struct space *space, uint32_t cluster)
{
    return space->has_fragile_clusters && space->operations->is_fragile(space, cluster);
}

/* ---- Links ---- */

/* Takes a step of up to `limit` clusters from a valid one, with the links that wait for a commit.
 */
int space_follow(struct space *space, uint32_t cluster, uint32_t limit, struct step *step)
{
    const struct pending *pending = &space->pending;
    limit = smaller(limit, CLUSTER_FIRST + space->cluster_count - cluster);
    int error = space->operations->follow(space, cluster, limit, step);
    if (error || !WITH_WRITE)
        return error;
    for (uint32_t i = 0; step->next == CLUSTER_END && i < pending->link_count; i++)
        if (pending->links[i].tail == cluster + step->count - 1)
            step->next = pending->links[i].next;
    return 0;
}

/* What follows a valid cluster: another, CLUSTER_END, CLUSTER_BAD, CLUSTER_FREE, or nonsense. */
int space_next(struct space *space, uint32_t cluster, uint32_t *next)
{
    struct step step;
    int error = space_follow(space, cluster, 1, &step);
    if (!error)
        *next = step.next;
    return error;
}

/* Takes the first neighbours off a claim, which starts at a valid cluster. */
int claim_take_span(struct space *space, struct claim *rest, struct span *span)
{
    struct step step = {rest->count, CLUSTER_END};
    int error = rest->is_contiguous ? 0 : space_follow(space, rest->first, rest->count, &step);
    if (error)
        return error;
    *span = (struct span){rest->first, step.count};
    rest->first = step.next;
    rest->count -= step.count;
    return 0;
}

/* ---- The free count ---- */

/* Returns 1 if a valid cluster is free, and else 0. */
int space_is_free(struct space *space, uint32_t cluster)
{
    uint32_t count;
    int error = space->operations->count_free(space, (struct span){cluster, 1}, &count);
    return error ? error : count != 0;
}

/* The format calls this when a cluster turns free, or stops being free. */
void space_note(struct space *space, uint32_t cluster, bool is_free)
{
    if (cluster >= space->usable_end)
        return;
    if (is_free) {
        space->free_count++;
        space->longest_run = UINT32_MAX;
        bit_clear(space->full_groups, cluster >> space->group_shift);
    } else {
        space->free_count--;
    }
}

/* Clusters have turned free or used behind this layer's back. */
void space_forget(struct space *space)
{
    space->is_counted = false;
    space->longest_run = UINT32_MAX;
    memset(space->full_groups, 0, (space->usable_end >> space->group_shift) / 8 + 1);
}

/* Makes `free_count` true. */
int space_count(struct space *space)
{
    struct span all = {CLUSTER_FIRST, space->usable_end - CLUSTER_FIRST};
    uint32_t count;
    if (space->is_counted)
        return 0;
    int error = space->operations->count_free(space, all, &count);
    if (error)
        return error;
    space->free_count = count;
    space->is_counted = true;
    return 0;
}

/* After space_count. Clusters that wait to be freed count, because a search would commit. */
uint32_t space_available(const struct space *space)
{
    uint32_t count = space->free_count + space->pending.freed_cluster_count;
    return count - smaller(count, space->reserved_count);
}
