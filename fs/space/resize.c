/* Making a chain longer or shorter, in steps that a power cut may come between. */
#include "space.h"

#define CACHED_ZEROS_MAX (64 * KIB) /* of a new cluster; the rest goes straight to the disk */

/* Refuses to change a chain that the format's other records contradict. */
int chain_guard(struct space *space, struct chain *chain)
{
    struct run run = {0};
    int error = 0;
    for (uint32_t index = 0; !error && index < chain->survey.length; index += run.count) {
        error = chain_map(space, chain, index, &run);
        if (!error)
            error = space->operations->guard(space, (struct span){run.cluster, run.count});
    }
    return error;
}

/* Gives an open-ended chain its end mark, unless its last cluster has gone to another file. */
static int chain_close(struct space *space, struct chain *chain)
{
    uint32_t last = chain->survey.last, next;
    if (chain->survey.ending != ENDING_OPEN)
        return 0;
    int error = space_next(space, last, &next);
    if (error)
        return error;
    if (next != CLUSTER_FREE)
        return report_damage(space, "cluster # is in two files", last);
    report_event(space->config, "gave the chain from cluster # its missing end mark",
                 chain->survey.first);
    chain->survey.ending = ENDING_MARK;
    return space->operations->link(space, (struct span){last, 1}, CLUSTER_END);
}

/* Finds clusters for a chain and takes them. Nothing leads to them yet. */
static int chain_take(struct space *space, struct chain *chain, struct wish *wish,
                      struct span *span)
{
    wish->tail = chain->survey.last;
    wish->length = chain->survey.length;
    int error = chain_close(space, chain);
    if (!error)
        error = space_find(space, wish, span);
    return error ? error : space->operations->take(space, *span);
}

static int chain_link(struct space *space, struct chain *chain, struct span span)
{
    const struct survey *survey = &chain->survey;
    int error = space->operations->link(space, span, CLUSTER_END);
    if (error || !survey->length)
        return error;
    /* The disk reads no links for a contiguous chain, until its entry says otherwise. */
    if (chain->is_contiguous)
        return space->operations->link(space, (struct span){survey->first, survey->length},
                                       span.first);
    /* Nothing on the disk leads to a tail that was added since the last commit. */
    if (chain->tail_commit == space->pending.commit_count + 1)
        return space->operations->link(space, (struct span){survey->last, 1}, span.first);
    return commit_link_later(space, survey->last, span.first);
}

static int chain_append(struct space *space, struct chain *chain, struct span span)
{
    const struct survey *survey = &chain->survey;
    bool is_contiguous = survey->length ? chain->is_contiguous && span.first == survey->last + 1
                                        : space->operations->allows_contiguous;
    int error = is_contiguous ? 0 : chain_link(space, chain, span);
    if (error)
        return error;
    chain->is_contiguous = is_contiguous;
    chain_note_span(space, chain, span);
    return 0;
}

/* Adds one run, of `count` clusters or fewer. */
int chain_grow(struct space *space, struct chain *chain, uint32_t count,
               struct reservation *reservation)
{
    struct wish wish = {.count = count, .reservation = reservation};
    struct span span;
    int error = chain_take(space, chain, &wish, &span);
    if (error)
        return error;
    if (reservation)
        reservation_spend(space, reservation, span.count);
    return chain_append(space, chain, span);
}

static int cluster_zero(struct space *space, uint32_t cluster)
{
    struct cache *cache = space->cache;
    uint64_t offset = cluster_offset(space, cluster);
    uint32_t cached_size = smaller(space->cluster_size, CACHED_ZEROS_MAX);
    for (uint32_t done = 0; done < cached_size; done += cache->sector_size) {
        uint8_t *bytes = cache_edit(cache, offset + done, FT_REGION_DIRECTORY, EDIT_FRESH);
        if (!bytes)
            return -FT_EIO;
        memset(bytes, 0, cache->sector_size);
    }
    return transfer_write(cache, offset + cached_size, NULL, space->cluster_size - cached_size,
                          true);
}

/* Adds one cluster to a directory. It is zeroed before anything can lead to it. */
int chain_grow_zeroed(struct space *space, struct chain *chain)
{
    struct wish wish = {.count = 1, .needs_safe_link = true};
    struct span span;
    int error = chain_take(space, chain, &wish, &span);
    if (!error)
        error = cluster_zero(space, span.first);
    return error ? error : chain_append(space, chain, span);
}

/* Keeps the first `length` clusters. The entry must not need the others any more: in the cache if
 * `length` is 0, and else on the disk, because the new end mark may land at any moment. */
int chain_cut(struct space *space, struct chain *chain, uint32_t length)
{
    struct run kept, dropped;
    if (length >= chain->survey.length)
        return 0;
    int error = chain_close(space, chain);
    if (!error)
        error = chain_map(space, chain, length, &dropped);
    if (!error && length && !chain->is_contiguous) {
        error = chain_map(space, chain, length - 1, &kept);
        if (!error)
            error = space->operations->relink(space, kept.cluster, CLUSTER_END);
    }
    if (error)
        return error;
    struct claim rest = {dropped.cluster, chain->survey.length - length, chain->is_contiguous};
    chain_reset(space, chain, (struct claim){chain->survey.first, length, chain->is_contiguous});
    return commit_free_later(space, rest);
}
