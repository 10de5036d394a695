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

/* Owns the entry's first `count` clusters, whoever else has them. Returns the last, or 0. */
uint32_t check_own_chain(struct check *check, uint32_t cluster, uint32_t count)
{
    uint32_t last = 0;
    for (; count && !check->error; count--) {
        check_own(check, cluster);
        last = cluster;
        cluster = check_after(check, cluster);
    }
    return last;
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
        for (uint32_t cluster = larger(span.first, check->window_first); cluster < end; cluster++)
            bit_set(bitmap, cluster - check->window_first);
    }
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
        check_mark(check, check->owned,
                   (struct claim){claim.first, check->length, claim.is_contiguous});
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

static bool has_one_window(const struct check *check)
{
    return check->window_size_max >= check->space->cluster_count;
}

static void note_dispute(struct round *round, const struct dispute *dispute)
{
    struct dispute *first = &round->first;
    if (first->number == round->number) {
        first->own_length = smaller(first->own_length, dispute->own_length);
        first->shared_end = larger(first->shared_end, dispute->shared_end);
    } else {
        *first = (struct dispute){round->number, dispute->own_length, dispute->shared_end};
    }
}

/* A sweep calls this for each entry, with what the window shows of its dispute. Returns whether the
 * caller is to settle one now, and then `dispute` has what all the windows showed. */
bool check_dispute(struct check *check, struct dispute *dispute)
{
    struct round *round = &check->round;
    if (has_one_window(check))
        return dispute->shared_end;
    round->number++;
    if (round->is_searching && dispute->shared_end && round->number > round->done)
        note_dispute(round, dispute);
    if (round->number != round->first.number)
        return false;
    check->walk_is_over = true;
    *dispute = round->first;
    return !round->is_searching;
}

static void run_sweep(struct check *check, check_step *sweep)
{
    sweep(check);
    check->walk_is_over = false;
}

void check_in_rounds(struct check *check, check_step *sweep)
{
    struct round *round = &check->round;
    *round = (struct round){0};
    do {
        *round = (struct round){.is_searching = true, .done = round->done};
        check_first_window(check);
        do
            run_sweep(check, sweep);
        while (check_next_window(check));
        if (round->first.number) {
            round->is_searching = false;
            round->done = round->first.number;
            run_sweep(check, sweep);
        }
    } while (round->first.number && !check->error);
}
