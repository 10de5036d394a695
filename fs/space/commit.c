/* The commit: all changes so far reach the disk, in phases with a flush after each.
 *
 *     1. loose blocks   data, new directory clusters, and chains that nothing leads to
 *     2. links          from the ends of chains on the disk to those new clusters
 *     3. held blocks    directory entries, with their new sizes and first clusters
 *     4. frees          of clusters that no entry leads to any more
 *
 * Whatever part of a phase lands, it leads only to what earlier phases have put there. Frees go no
 * further than the cache: losing one only leaks a cluster, and the next commit writes them. But a
 * device that takes discards gets the frees at once, and then the discards.
 *
 * Within a phase there is no order. So where one directory change must not land without another,
 * the caller commits in between.
 */
#include "space.h"

#define PENDING_SHARE (16 * KIB) /* bytes of memory for each link and free that may wait */
#define PENDING_MIN   16
#define PENDING_MAX   1024

void pending_start(struct pending *pending, struct pool *pool, bool discards)
{
    pending->capacity = larger(smaller(pool->total / PENDING_SHARE, PENDING_MAX), PENDING_MIN);
    pending->links = pool_take(pool, pending->capacity * sizeof *pending->links);
    pending->frees = pool_take(pool, pending->capacity * sizeof *pending->frees);
    if (discards)
        pending->discards = pool_take(pool, pending->capacity * sizeof *pending->discards);
}

/* ---- Discards ---- */

/* Nothing has been allocated since these clusters were freed, so they are still free. */
static int discards_send(struct space *space)
{
    struct pending *pending = &space->pending;
    if (!pending->discard_count)
        return 0;
    int error = writeback_phase(space->cache, BLOCK_LOOSE, FT_REASON_COMMIT_FREES);
    for (uint32_t i = 0; !error && i < pending->discard_count; i++)
        device_discard(&space->cache->device, cluster_offset(space, pending->discards[i].first),
                       size_of_clusters(space, pending->discards[i].count));
    pending->discard_count = 0;
    return error;
}

static int discards_add(struct space *space, struct span span)
{
    struct pending *pending = &space->pending;
    struct span *last =
        pending->discard_count ? &pending->discards[pending->discard_count - 1] : NULL;
    if (last && last->first + last->count == span.first)
        last->count += span.count;
    else
        pending->discards[pending->discard_count++] = span;
    return pending->discard_count == pending->capacity ? discards_send(space) : 0;
}

/* ---- The phases ---- */

static int commit_links(struct space *space)
{
    struct pending *pending = &space->pending;
    for (; pending->link_count; pending->link_count--) {
        const struct pending_link *link = &pending->links[pending->link_count - 1];
        int error = space->operations->relink(space, link->tail, link->next);
        if (error)
            return error;
    }
    return writeback_phase(space->cache, BLOCK_LOOSE, FT_REASON_COMMIT_LINKS);
}

/* The step is recorded before it is made, so that a second try never frees a cluster twice. */
static int free_one_run(struct space *space, struct claim *rest)
{
    struct span span;
    int error = claim_take_span(space, rest, &span);
    if (error)
        return error;
    space->pending.freed_cluster_count -= span.count;
    error = space->operations->release(space, span);
    return !error && space->pending.discards ? discards_add(space, span) : error;
}

static int commit_frees(struct space *space)
{
    struct pending *pending = &space->pending;
    for (; pending->free_count; pending->free_count--) {
        struct claim *rest = &pending->frees[pending->free_count - 1];
        while (rest->count && cluster_is_valid(space, rest->first)) {
            int error = free_one_run(space, rest);
            if (error)
                return error;
        }
    }
    pending->freed_cluster_count = 0;
    return discards_send(space);
}

int commit(struct space *space)
{
    int error = writeback_phase(space->cache, BLOCK_LOOSE, FT_REASON_COMMIT_DATA);
    if (!error && space->pending.link_count)
        error = commit_links(space);
    if (!error)
        error = writeback_phase(space->cache, BLOCK_HELD, FT_REASON_COMMIT_ENTRIES);
    if (!error)
        error = commit_frees(space);
    if (error)
        space->cache->device.is_halted = true;
    else
        space->pending.commit_count++;
    return error;
}

/* ---- What waits for a commit ---- */

/* Until then, space_follow gives the link and the disk keeps its end mark. */
int commit_link_later(struct space *space, uint32_t tail, uint32_t next)
{
    struct pending *pending = &space->pending;
    int error = pending->link_count == pending->capacity ? commit(space) : 0;
    if (!error)
        pending->links[pending->link_count++] = (struct pending_link){tail, next};
    return error;
}

/* The caller has already changed, in the cache, whatever led to these clusters. */
int commit_free_later(struct space *space, struct claim claim)
{
    struct pending *pending = &space->pending;
    int error = pending->free_count == pending->capacity ? commit(space) : 0;
    if (error)
        return error;
    pending->frees[pending->free_count++] = claim;
    pending->freed_cluster_count += claim.count;
    return 0;
}
