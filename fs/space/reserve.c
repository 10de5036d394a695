/* Room that is set aside for a file before it is written.
 *
 * A reservation is only in memory, so the disk is valid at every sync, and a power cut leaks
 * nothing. It is a run that searches for other files pass over or, where no run is long enough,
 * just a count that they must leave free.
 */
#include "space.h"

/* Finds `count` free clusters in a row that start before `end`, or leaves `*found` at 0. */
static int search_run(struct space *space, uint32_t first, uint32_t end, uint32_t count,
                      uint32_t *found)
{
    for (uint32_t length = 0; !*found; first += larger(length, 1)) {
        int error = space_next_free(space, first, end, &first);
        if (error || first >= end)
            return error;
        error = space_measure(space, first, count, &length);
        if (error)
            return error;
        if (length == count)
            *found = first;
    }
    return 0;
}

/* The best place is right after the chain. */
static int choose_run(struct space *space, const struct survey *chain, uint32_t count,
                      bool needs_one_run, uint32_t *found)
{
    uint32_t after = chain->last + 1;
    *found = 0;
    if (chain->length) {
        int error = search_run(space, after, smaller(after + 1, space->usable_end), count, found);
        if (error || needs_one_run)
            return error;
    }
    if (count > space->longest_run)
        return 0;
    int error = search_run(space, space->rover, space->usable_end, count, found);
    if (!error)
        error = search_run(space, CLUSTER_FIRST, space->rover, count, found);
    if (!error && !*found)
        space->longest_run = count - 1;
    return error;
}

static void reservation_enter(struct space *space, struct reservation *reservation,
                              struct span span)
{
    if (!span.count)
        return;
    *reservation = (struct reservation){space->reservations, span};
    space->reservations = reservation;
    space->reserved_count += span.count;
}

static int choose_span(struct space *space, const struct survey *chain, bool needs_one_run,
                       struct span *span)
{
    int error = space_count(space);
    if (error)
        return error;
    if (span->count > space_available(space))
        return -FT_ENOSPC;
    error = choose_run(space, chain, span->count, needs_one_run, &span->first);
    if (!error && !span->first && space->pending.free_count) {
        error = commit(space);
        if (!error)
            error = choose_run(space, chain, span->count, needs_one_run, &span->first);
    }
    return !error && !span->first && needs_one_run ? -FT_ENOSPC : error;
}

/* Promises a chain `count` more clusters, in place of what it was promised before. With
 * `needs_one_run`, the chain and those must be one run. After an error the old promise stands. */
int reservation_make(struct space *space, struct reservation *reservation,
                     const struct survey *chain, uint32_t count, bool needs_one_run)
{
    struct span old = reservation->span, span = {0, count};
    if (needs_one_run && chain->run_count > 1)
        return -FT_ENOSPC;
    reservation_cancel(space, reservation);
    int error = count ? choose_span(space, chain, needs_one_run, &span) : 0;
    reservation_enter(space, reservation, error ? old : span);
    if (!error && span.first && space->rover - span.first < count)
        space_move_rover(space, span.first + count);
    return error;
}

/* The chain has taken `count` clusters, which are the first of the run if there is one. */
void reservation_spend(struct space *space, struct reservation *reservation, uint32_t count)
{
    struct span *span = &reservation->span;
    if (count >= span->count) {
        span->first = 0; /* nothing of the run comes back */
        reservation_cancel(space, reservation);
        return;
    }
    if (span->first)
        span->first += count;
    span->count -= count;
    space->reserved_count -= count;
}

void reservation_cancel(struct space *space, struct reservation *reservation)
{
    struct span span = reservation->span;
    if (!span.count)
        return;
    struct reservation **link = &space->reservations;
    while (*link != reservation)
        link = &(*link)->next;
    *link = reservation->next;
    space->reserved_count -= span.count;
    reservation->span = (struct span){0};
    if (!span.first)
        return;

    /* Searches have taken its clusters for used. */
    space->longest_run = UINT32_MAX;
    uint32_t last_group = (span.first + span.count - 1) >> space->group_shift;
    for (uint32_t group = span.first >> space->group_shift; group <= last_group; group++)
        bit_clear(space->full_groups, group);
}
