/* Files that share clusters. Afterward each holds the bytes that its chain led to before, in
 * clusters of its own, and its chain ends where its size does.
 *
 * Directories claim their clusters first, and then the files, rank by rank. Within a rank, a
 * directory's files come before those of its subdirectories.
 */
#include "stages.h"

/* Gives the file copies of the disputed clusters, as far as there is room. The chain then goes on
 * as it did, for this file or a third that runs through it. */
static void unshare(struct check *check, const struct dispute *dispute)
{
    struct chain copy = {0};
    uint32_t first = check->entry.record.first_cluster, length = dispute->own_length;
    uint32_t last_own = check_own_chain(check, first, length);
    uint32_t cluster = last_own ? check_next(check, last_own) : first;
    bool gets_copies = check_rank(check) != RANK_SAVED;
    for (; gets_copies && length < dispute->shared_end && !check->error; length++) {
        int error = chain_grow(check->space, &copy, 1, NULL);
        if (error == -FT_ENOSPC || !check_ok(check, error))
            break;
        check_copy_cluster(check, cluster, copy.survey.last);
        cluster = check_next(check, cluster);
    }
    if (copy.survey.last && !check->error) {
        check_set_next(check, copy.survey.last, cluster);
        check_ok(check, commit(check->space));
        check_set_next(check, last_own, copy.survey.first);
    }
    if (length < dispute->shared_end &&
        (!gets_copies || entry_fault(check, CAUSE_DAMAGE, "no room to copy all of it")))
        check_set_length(check, length);
    if (check->error)
        check->has_unparted_files = true;
}

/* Only the stretch from the first cluster that is another's to the last needs copies. What follows
 * is excess to the other file, and may be far more than there is room for. */
static void claim_file(struct check *check)
{
    const struct entry *entry = &check->entry;
    struct dispute dispute = {0};
    struct survey survey;
    if (check_rank(check) != check->rank || !check_survey(check, &entry->record, &survey))
        return;
    uint32_t count = smaller(survey.length, clusters_needed(check, entry));
    for (uint32_t index = 0, cluster = survey.first; index < count && !check->error; index++) {
        if (check_is_owned(check, cluster)) {
            dispute.own_length = dispute.shared_end ? dispute.own_length : index;
            dispute.shared_end = index + 1;
        } else if (!dispute.shared_end) {
            check_own(check, cluster);
        }
        cluster = check_next(check, cluster);
    }
    bool is_disputed = dispute.shared_end;
    if (check_dispute(check, &dispute) &&
        entry_fault(check, CAUSE_DAMAGE, "it shares clusters with another file"))
        unshare(check, &dispute);
    if (is_disputed)
        check_own_chain(check, entry->record.first_cluster,
                        smaller(count, clusters_needed(check, entry)));
}

static void claim_files(struct check *check)
{
    check_each_file(check, claim_file);
}

static void claim_directory_chain(struct check *check)
{
    check_own_chain(check, check->survey.first, check->length);
}

static void sweep_files(struct check *check)
{
    check_walk(check, claim_directory_chain, NULL);
    for (check->rank = RANK_SOUND; check->rank < RANK_COUNT; check->rank++)
        if (check->has_rank[check->rank])
            check_walk(check, NULL, claim_files);
}

static void cut_excess(struct check *check)
{
    const struct entry *entry = &check->entry;
    uint32_t needed = clusters_needed(check, entry);
    struct survey survey;
    if (record_is_directory(&entry->record) || !check_survey(check, &entry->record, &survey))
        return;
    bool is_loop = survey.ending == ENDING_LOOP;
    if ((is_loop || survey.length > needed) &&
        entry_fault(check, check_cause_of_ending(check),
                    is_loop ? "its chain has a loop" : "its chain is longer than its size"))
        check_set_next(check, check_own_chain(check, survey.first, needed), CLUSTER_END);
}

void check_sharing(struct check *check)
{
    check_in_rounds(check, sweep_files);
    /* One file's excess may be what another still needs. */
    if (!check->has_unparted_files)
        check_walk(check, cut_excess, NULL);
    check_commit(check);
}
