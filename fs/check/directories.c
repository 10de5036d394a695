/* Directories that share clusters, with each other or with a file. Afterward the tree is a tree,
 * and no directory has a file's data.
 *
 * A file can be given a copy of a cluster, and a directory cannot. But editing "slots" that are a
 * file's bytes would ruin it. So a cluster that both have goes to the directory only if it holds
 * entries beyond doubt, or if the file's own chain is in doubt.
 */
#include "check.h"

/* Fills `filed`, by a plain walk that takes the tree as it is. */
static void file_sound_files(struct check *check)
{
    struct entry *entry = &check->entry;
    struct survey survey;
    check->has_filed = true;
    memset(check->filed, 0, (check->window_size + 7) / 8);
    if (check->checker->mark_tables)
        check->checker->mark_tables(check, check->filed);
    int result = walk_start(&check->walk, check->tree);
    while (check_ok(check, result) && (result = walk_advance(&check->walk, entry)) != 0)
        if (result > 0 && !record_is_directory(&entry->record) &&
            check->checker->is_sound(check, entry, &survey))
            check_mark(check, check->filed,
                       (struct claim){survey.first, survey.length, entry->record.is_contiguous});
    check_excuse(check);
}

/* Until `filed` has been filled, the answer may be a wrong yes. */
static bool is_a_files_cluster(struct check *check, uint32_t cluster)
{
    if (!check_in_window(check, cluster) || cluster == check->tree->root_cluster)
        return false;
    bool may_be_filed = !check->has_filed || bit_get(check->filed, cluster - check->window_first);
    return may_be_filed && !check->checker->holds_entries(check, cluster);
}

/* Leaves the directory its first `length` clusters, or removes it. */
void check_shorten_directory(struct check *check, uint32_t length)
{
    check->length = length;
    if (!length && entry_fault(check, CAUSE_DAMAGE, "the directory has no clusters of its own")) {
        check_ok(check, check->tree->operations->erase(check->tree, &check->entry));
        nodes_follow(&check->volume->files, check->entry.position, NULL);
    } else if (length && entry_fault(check, CAUSE_DAMAGE, "its chain runs into other data")) {
        if (!check->entry.record.is_contiguous)
            check_set_next(check, check_last_of(check, length), CLUSTER_END);
        if (clusters_needed(check, &check->entry) != CLAIM_ALL)
            check_set_length(check, length);
    }
}

/* Without a repair, later walks must be told where to stop. */
static void note_cut(struct check *check)
{
    if (check->cut_count < CUT_MAX) {
        check->cuts[check->cut_count++] = (struct cut){check->entry.position, check->length};
    } else if (!check->error) {
        check_report(check, "the tree is too tangled to check further without repairing it", 0);
        check->error = CHECK_ENDS_EARLY;
    }
}

static void claim_directory(struct check *check)
{
    struct dispute seen = {0};
    if (!check->length)
        return;
    for (uint32_t cluster = check->survey.first; seen.own_length < check->length;
         seen.own_length++) {
        bool is_filed = !check_is_owned(check, cluster) && is_a_files_cluster(check, cluster);
        if (is_filed && !check->has_filed) {
            check->needs_filed = check->walk_is_over = true;
            return;
        }
        if (is_filed || check_is_owned(check, cluster)) {
            seen.shared_end = check->length;
            break;
        }
        check_own(check, cluster);
        cluster = check_after(check, cluster);
    }
    const struct dispute *dispute = check_take_turn(check, &seen);
    check->walk_is_over = check_round_is_at_dispute(check);
    if (!dispute)
        return;
    check_shorten_directory(check, dispute->own_length);
    if (!check->options.repair)
        note_cut(check);
    if (!dispute->own_length && check->round.done)
        check->round.done--; /* the next directory gets its number */
}

/* The files are looked at only if a directory has a cluster that could be one of theirs. */
static void sweep_directories(struct check *check)
{
    check->needs_filed = false;
    check_walk(check, claim_directory, NULL);
    check->walk_is_over = false;
    if (!check->needs_filed)
        return;
    check_window_of(check, check->window_first);
    file_sound_files(check);
    check_walk(check, claim_directory, NULL);
    check->walk_is_over = false;
}

static void mend_entry(struct check *check)
{
    bool is_directory = record_is_directory(&check->entry.record);
    if (check->is_miscast && entry_fault(check, CAUSE_DAMAGE, "its directory bit is wrong")) {
        if (!is_directory)
            check_set_rank(check, &check->entry, RANK_SAVED);
        check_store_entry(check);
    }
    if (is_directory)
        check->checker->mend_directory(check);
}

void check_directories(struct check *check)
{
    uint32_t fault_count = check->result.fault_count;
    check->tree_is_sound = false;
    check_in_rounds(check, sweep_directories);
    check_walk(check, mend_entry, NULL);
    check_commit(check);
    check->tree_is_sound = !check->is_incomplete &&
                           (check->options.repair || check->result.fault_count == fault_count);
}
