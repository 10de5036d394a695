/* Files that share clusters. Afterward each holds the bytes that its chain led to before, in
 * clusters of its own, and its chain ends where its size does.
 *
 * Directories claim their clusters first, and then the files, rank by rank. Within a rank, a
 * directory's files come before those of its subdirectories.
 */
#include "check.h"

/* Links the clusters of a contiguous file, but for those from `first` to `end` in it. */
static void give_links(struct check *check, uint32_t first, uint32_t end)
{
    struct space *space = check->space;
    uint32_t start = check->entry.record.first_cluster;
    struct span before = {start, first};
    struct span after = {start + end, clusters_needed(check, &check->entry) - end};
    if (check_ok(check, space->operations->link(space, before, CLUSTER_END)))
        check_ok(check, space->operations->link(space, after, CLUSTER_END));
    check->entry.record.is_contiguous = false;
}

/* Puts the copies in the place of the entry's clusters from `first` on, up to `next`. */
static void splice(struct check *check, const struct chain *copy, uint32_t first, uint32_t next)
{
    struct record *record = &check->entry.record;
    uint32_t last_own = check_last_of(check, first);
    bool was_contiguous = record->is_contiguous;
    if (was_contiguous && first + copy->survey.length == clusters_needed(check, &check->entry))
        next = CLUSTER_END;
    if (was_contiguous)
        give_links(check, first, first + copy->survey.length);
    check_set_next(check, copy->survey.last, next);
    check_ok(check, commit(check->space));
    check_set_next(check, last_own, copy->survey.first);
    if (was_contiguous)
        check_store_entry(check);
}

/* Gives the file copies of the disputed clusters, as far as there is room. The chain then goes on
 * as it did, for this file or a third that runs through it. */
static void unshare(struct check *check, const struct dispute *dispute)
{
    struct chain copy = {0};
    uint32_t first = check->entry.record.first_cluster, length = dispute->own_length;
    uint32_t last_own = check_last_of(check, length);
    uint32_t cluster = last_own ? check_after(check, last_own) : first;
    bool gets_copies = check_rank(check) != RANK_SAVED;
    for (; gets_copies && length < dispute->shared_end && !check->error; length++) {
        int error = check_grow_copy(check, &copy);
        if (error == -FT_ENOSPC || !check_ok(check, error))
            break;
        check_copy_cluster(check, cluster, copy.survey.last);
        cluster = check_after(check, cluster);
    }
    if (length < dispute->shared_end &&
        (!gets_copies || entry_fault(check, CAUSE_DAMAGE, "no room to copy all of it")))
        check_set_length(check, length);
    if (copy.survey.last && !check->error)
        splice(check, &copy, dispute->own_length, cluster);
    if (check->error)
        check->has_unparted_files = true;
}

/* Only the stretch from the first cluster that is another's to the last needs copies. What follows
 * is excess to the other file, and may be far more than there is room for. */
static void claim_file(struct check *check)
{
    const struct entry *entry = &check->entry;
    struct dispute seen = {0};
    struct survey survey;
    if (check_rank(check) != check->rank || !check_survey(check, &entry->record, &survey))
        return;
    uint32_t count = smaller(survey.length, clusters_needed(check, entry));
    for (uint32_t index = 0, cluster = survey.first; index < count && !check->error; index++) {
        if (check_is_owned(check, cluster)) {
            seen.own_length = seen.shared_end ? seen.own_length : index;
            seen.shared_end = index + 1;
        } else if (!seen.shared_end) {
            check_own(check, cluster);
        }
        cluster = check_after(check, cluster);
    }
    const struct dispute *dispute = check_take_turn(check, &seen);
    if (dispute && entry_fault(check, CAUSE_DAMAGE, "it shares clusters with another file"))
        unshare(check, dispute);
    if (seen.shared_end)
        check_own_first(check, smaller(count, clusters_needed(check, entry)));
    check->walk_is_over = check_round_is_at_dispute(check);
}

static void claim_files(struct check *check)
{
    check_each_file(check, claim_file);
}

static void claim_directory_chain(struct check *check)
{
    check_own_first(check, check->length);
}

static void sweep_files(struct check *check)
{
    check_walk(check, claim_directory_chain, check->checker->own_extras);
    for (check->rank = RANK_SOUND; check->rank < RANK_COUNT; check->rank++)
        if (check->has_rank[check->rank])
            check_walk(check, NULL, claim_files);
    check->walk_is_over = false;
}

static void cut_excess(struct check *check)
{
    const struct entry *entry = &check->entry;
    uint32_t needed = clusters_needed(check, entry);
    struct survey survey;
    if (needed == CLAIM_ALL || !check_survey(check, &entry->record, &survey))
        return;
    bool is_loop = survey.ending == ENDING_LOOP;
    if ((is_loop || survey.length > needed) &&
        entry_fault(check, check_cause_of_ending(check),
                    is_loop ? "its chain has a loop" : "its chain is longer than its size"))
        check_set_next(check, check_last_of(check, needed), CLUSTER_END);
}

void check_sharing(struct check *check)
{
    check_in_rounds(check, sweep_files);
    /* One file's excess may be what another still needs. */
    if (!check->has_unparted_files)
        check_walk(check, cut_excess, NULL);
    check_commit(check);
}
