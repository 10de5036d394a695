/* Which clusters a chain gets next.
 *
 * A chain takes those after its last one if it can. Otherwise it goes to the rover, which then
 * skips some of the free clusters that follow, for the chain to grow into. That gap grows with the
 * chain, so files that are written side by side end up in a few long runs. The rover fills the gaps
 * that are left when it comes round again.
 *
 * A bitmap remembers which groups of clusters are full, so that no search reads them twice.
 * A span that was not found has a count of 0.
 */
#include "space.h"

#define GAP_MIN      8 /* in clusters */
#define GAP_MAX      4096
#define NEAR_SECTORS 16 /* of the FAT or the bitmap, that are read before any probe */

/* ---- Free clusters that are promised to nobody ---- */

/* Counts those in a row from `first`, up to `limit`. An unreadable sector ends a row. */
int space_measure(struct space *space, uint32_t first, uint32_t limit, uint32_t *count)
{
    struct span span = {first,
                        smaller(limit, space->usable_end - smaller(first, space->usable_end))};
    for (const struct reservation *other = space->reservations; other; other = other->next)
        if (other->span.first && other->span.first + other->span.count > first)
            span.count = smaller(span.count, larger(other->span.first, first) - first);
    uint32_t end;
    int error = space->operations->find(space, span, false, &end);
    *count = error ? 0 : end - first;
    return error;
}

static const struct reservation *reservation_at(const struct space *space, uint32_t cluster)
{
    const struct reservation *found = space->reservations;
    while (found && (!found->span.first || cluster - found->span.first >= found->span.count))
        found = found->next;
    return found;
}

/* Finds the first one from `first` on, or gives `end` or more. */
int space_next_free(struct space *space, uint32_t first, uint32_t end, uint32_t *found)
{
    for (*found = first; *found < end;) {
        int error =
            space->operations->find(space, (struct span){*found, end - *found}, true, found);
        const struct reservation *other = reservation_at(space, *found);
        if (error || !other)
            return error;
        *found = other->span.first + other->span.count;
    }
    return 0;
}

/* The same, but it passes over fragile ones: a chain that ends on one is hard to extend. */
static int next_sturdy(struct space *space, uint32_t first, uint32_t end, uint32_t *found)
{
    int error = space_next_free(space, first, end, found);
    while (!error && *found < end && cluster_is_fragile(space, *found))
        error = space_next_free(space, *found + 1, end, found);
    return error;
}

/* ---- Where to start ---- */

void space_move_rover(struct space *space, uint32_t cluster)
{
    space->rover = cluster < space->usable_end ? cluster : CLUSTER_FIRST;
}

static uint32_t group_end(const struct space *space, uint32_t cluster)
{
    return smaller(cluster | ((1u << space->group_shift) - 1), space->usable_end - 1) + 1;
}

/* Searches the groups up to `end`. `*found` is 0 if they have nothing. */
static int search_groups(struct space *space, uint32_t cluster, uint32_t end, uint32_t *found)
{
    unsigned failure_count = 0;
    while (cluster < end) {
        uint32_t group = cluster >> space->group_shift, next = group_end(space, cluster);
        bool is_whole = cluster == larger(group << space->group_shift, CLUSTER_FIRST);
        if (!bit_get(space->full_groups, group)) {
            int error = next_sturdy(space, cluster, next, found);
            if (!error && *found < next)
                return 0;
            if (error && ++failure_count > UNREADABLE_MAX)
                break;
            if (error)
                next = *found;
            else if (is_whole)
                bit_set(space->full_groups, group);
        }
        cluster = next;
    }
    *found = 0;
    return failure_count ? -FT_EIO : 0;
}

/* exFAT has no hint of where the free clusters are, and FAT32's may be wrong. So a mount does not
 * read its way through a full stretch. It probes four times as far each time, or half of the rest.
 * If that finds nothing, or cannot be read, the search starts where it would have. */
static void place_rover(struct space *space)
{
    uint32_t size = space->probe_size, start = space->rover, rest = space->usable_end - start;
    uint32_t distance = 0, count = NEAR_SECTORS * size, found;
    space->probe_size = 0;
    while (count < rest - distance) {
        if (space_next_free(space, start + distance, start + distance + count, &found))
            return;
        if (found < start + distance + count) {
            space->rover = found;
            return;
        }
        uint64_t passed = (uint64_t)distance + count;
        uint32_t to_middle_of_rest = (rest - distance + count) / 2;
        distance += at_most(3 * passed, to_middle_of_rest);
        count = size;
    }
}

/* Goes once round the volume. */
static int search_from_rover(struct space *space, uint32_t *found)
{
    if (space->probe_size)
        place_rover(space);
    int error = search_groups(space, space->rover, space->usable_end, found);
    if (*found)
        return 0;
    int later_error = search_groups(space, CLUSTER_FIRST, group_end(space, space->rover), found);
    return *found || later_error ? later_error : error;
}

/* Finds one cluster that may follow a fragile `tail` or, without one, any cluster at all. */
static int search_one(struct space *space, uint32_t tail, struct span *found)
{
    for (uint32_t cluster = CLUSTER_FIRST;; cluster++) {
        int error = space_next_free(space, cluster, space->usable_end, &cluster);
        if (error || cluster >= space->usable_end)
            return error;
        if (!tail || space->operations->is_safe_link(tail, cluster)) {
            *found = (struct span){cluster, 1};
            return 0;
        }
    }
}

/* ---- How far to go ---- */

/* Stops before a fragile cluster, so that those are used last. */
static struct span sturdy_span(const struct space *space, uint32_t first, uint32_t count)
{
    struct span span = {first, space->has_fragile_clusters ? 0 : count};
    while (span.count < count && !cluster_is_fragile(space, first + span.count))
        span.count++;
    return span;
}

/* If the clusters after the tail cannot be read, others will do. */
static struct span search_after_tail(struct space *space, const struct wish *wish)
{
    uint32_t count;
    if (!wish->tail || space_measure(space, wish->tail + 1, wish->count, &count))
        return (struct span){0};
    struct span found = sturdy_span(space, wish->tail + 1, count);
    if (space->rover - found.first < found.count)
        space_move_rover(space, found.first + found.count);
    return found;
}

static int search_elsewhere(struct space *space, const struct wish *wish, struct span *found)
{
    uint32_t gap = wish->tail ? larger(smaller(wish->length, GAP_MAX), GAP_MIN) : 0;
    uint32_t first, count;
    int error = search_from_rover(space, &first);
    if (error || !first)
        return error;
    error = space_measure(space, first, larger(wish->count, gap), &count);
    *found = sturdy_span(space, first, smaller(count, wish->count));
    space_move_rover(space, first + larger(found->count, smaller(count, gap)));
    return error;
}

static int search(struct space *space, const struct wish *wish, struct span *found)
{
    *found = (struct span){0};
    if (wish->tail && cluster_is_fragile(space, wish->tail)) {
        int error = search_one(space, wish->tail, found);
        if (error || found->count || wish->needs_safe_link)
            return error;
    }
    *found = search_after_tail(space, wish);
    int error = found->count ? 0 : search_elsewhere(space, wish, found);
    if (!error && !found->count && space->has_fragile_clusters)
        error = search_one(space, 0, found);
    return error;
}

/* A repair may have found an owner for the run. Then the promise is only a count. */
static int search_reserved(struct space *space, const struct wish *wish, struct span *found)
{
    struct span *reserved = &wish->reservation->span;
    uint32_t end;
    *found = (struct span){reserved->first, smaller(reserved->count, wish->count)};
    int error = space->operations->find(space, *found, false, &end);
    if (!error && end < found->first + found->count) {
        *found = (struct span){0};
        reserved->first = 0;
        space_forget(space);
        error = space_count(space);
    }
    return error;
}

/* Chooses at least one cluster, and no more than are wished for. */
int space_find(struct space *space, const struct wish *wish, struct span *found)
{
    struct span reserved = wish->reservation ? wish->reservation->span : (struct span){0};
    struct wish allowed = *wish;
    if (reserved.first) {
        int error = search_reserved(space, wish, found);
        if (error || found->count)
            return error;
    }
    if (space->reserved_count) {
        int error = space_count(space);
        if (error)
            return error;
        allowed.count = smaller(wish->count, space_available(space) + reserved.count);
        if (!allowed.count)
            return -FT_ENOSPC;
    }
    int error = search(space, &allowed, found);
    if (!error && !found->count && space->pending.free_count) {
        error = commit(space);
        if (!error)
            error = search(space, &allowed, found);
    }
    return error || found->count ? error : -FT_ENOSPC;
}
