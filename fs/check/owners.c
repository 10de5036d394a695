/* Which clusters have an owner, with the same answer in any amount of memory.
 *
 * The bitmap may cover only a window of the clusters. A stage then sweeps the tree once for each
 * window. Where a chain first meets another is known only after all of them, so disputes are
 * settled in rounds: a search through every window finds the first entry that has one, and a last
 * sweep goes to that entry and settles it. With one window, one sweep settles them all.
 */
#include "check.h"

bool check_in_window(const struct check *check, uint32_t cluster)
{
    return cluster - check->window_first < check->window_size;
}

bool check_is_owned(const struct check *check, uint32_t cluster)
{
    return check_in_window(check, cluster) && bit_get(check->owned, cluster - check->window_first);
}

void check_own(struct check *check, uint32_t cluster)
{
    if (check_in_window(check, cluster))
        bit_set(check->owned, cluster - check->window_first);
}

/* Sets the bits of good clusters. It goes by runs, because most of a large file is outside the
 * window. */
void check_mark(struct check *check, uint8_t *bitmap, struct claim rest)
{
    while (rest.count && cluster_is_valid(check->space, rest.first)) {
        struct span span = {0};
        if (!check_ok(check, claim_take_span(check->space, &rest, &span)))
            return;
        uint32_t end = smaller(span.first + span.count, check->window_first + check->window_size);
        for (uint32_t cluster = larger(span.first, check->window_first); cluster < end; cluster++) {
            if (bit_get(bitmap, cluster - check->window_first))
                check->has_marked_twice = true;
            bit_set(bitmap, cluster - check->window_first);
        }
    }
}

/* Owns the entry's first `count` clusters, whoever else has them. */
void check_own_first(struct check *check, uint32_t count)
{
    const struct record *record = &check->entry.record;
    check_mark(check, check->owned,
               (struct claim){record->first_cluster, count, record->is_contiguous});
}

/* Owns as much of a chain as is good. Its excess is its own too, or a check that is stopped could
 * leave it leading to a free cluster. */
void check_own_claim(struct check *check, struct claim claim)
{
    struct survey survey;
    if (check_ok(check, survey_whole(check->space, claim, &survey)))
        check_mark(check, check->owned,
                   (struct claim){claim.first, survey.length, claim.is_contiguous});
}

static void own_entry(struct check *check)
{
    struct claim claim = record_claim(check->tree, &check->entry.record);
    if (record_is_directory(&check->entry.record) && check->length < claim.count)
        check_own_first(check, check->length);
    else
        check_own_claim(check, claim);
}

/* Owns all that the tree leads to, and the clusters of removed files that are still open. */
void check_own_tree(struct check *check)
{
    const struct files *files = &check->volume->files;
    check_walk(check, own_entry, check->checker->own_extras);
    for (const struct ft_node *node = files->all; node < files->all + files->used_count; node++)
        if (node_has_lost_clusters(node))
            check_own_claim(check,
                            (struct claim){node->chain.survey.first,
                                           record_claim(check->tree, &node->entry.record).count,
                                           node->chain.is_contiguous});
}

static void open_window(struct check *check, uint32_t first, uint32_t size)
{
    check->window_first = first;
    check->window_size = size;
    check->has_filed = check->has_lost = false;
    check->round.number = 0;
    memset(check->owned, 0, (size + 7) / 8);
}

static uint32_t window_size_from(const struct check *check, uint32_t first)
{
    uint32_t limit = check->space->cluster_count + CLUSTER_FIRST;
    return smaller(limit - first, check->window_size_max);
}

/* Opens the window that has a cluster. */
void check_window_of(struct check *check, uint32_t cluster)
{
    uint32_t first = cluster - (cluster - CLUSTER_FIRST) % check->window_size_max;
    open_window(check, first, window_size_from(check, first));
}

void check_first_window(struct check *check)
{
    check_window_of(check, CLUSTER_FIRST);
}

/* Returns false after the last window. */
bool check_next_window(struct check *check)
{
    uint32_t first = check->window_first + check->window_size;
    open_window(check, first, window_size_from(check, first));
    return check->window_size && !check->error;
}

/* ---- Disputes ---- */

static bool has_one_window(const struct check *check)
{
    return check->window_size_max >= check->space->cluster_count;
}

/* Adds to what other windows have shown of the entry's dispute, or replaces a later entry's. */
static void note_dispute(struct round *round, const struct dispute *seen)
{
    struct dispute *first = &round->first;
    if (first->number == round->number) {
        first->own_length = smaller(first->own_length, seen->own_length);
        first->shared_end = larger(first->shared_end, seen->shared_end);
    } else {
        *first = (struct dispute){round->number, seen->own_length, seen->shared_end};
    }
}

/* Whether the sweep has come to the entry that this round is about. It need go no further. */
bool check_round_is_at_dispute(const struct check *check)
{
    return check->round.first.number && check->round.first.number == check->round.number;
}

/* A sweep calls this once for each entry, which counts them. `seen` is what the window shows of the
 * entry's dispute. Returns the whole dispute if it is to be settled now, and otherwise NULL. */
const struct dispute *check_take_turn(struct check *check, const struct dispute *seen)
{
    struct round *round = &check->round;
    if (has_one_window(check))
        return seen->shared_end ? seen : NULL;
    round->number++;
    if (!round->is_searching)
        return check_round_is_at_dispute(check) ? &round->first : NULL;
    if (seen->shared_end && round->number > round->done)
        note_dispute(round, seen);
    return NULL;
}

void check_in_rounds(struct check *check, check_step *sweep)
{
    struct round *round = &check->round;
    for (uint32_t done = 0; !check->error; done = round->done) {
        /* Search every window for the first dispute after those that are done. */
        *round = (struct round){.is_searching = true, .done = done};
        check_first_window(check);
        do
            sweep(check);
        while (check_next_window(check));
        if (!round->first.number)
            return;

        /* Go to its entry, and settle it. */
        round->is_searching = false;
        round->done = round->first.number;
        sweep(check);
    }
}
