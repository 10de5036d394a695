/* The walk that each stage makes, and the entry that it has come to.
 *
 * Until the directories have been repaired, the walk sees the tree as it will be then: it passes
 * over junk, puts a wrong directory bit right, and stays out of clusters that look like another's.
 */
#include "check.h"

#define PROGRESS_STEP 256 /* entries */

static const uint8_t rank_marks[RANK_COUNT] = {[RANK_DOUBTED] = 0xD4, [RANK_SAVED] = 0xD3};

uint32_t check_next(struct check *check, uint32_t cluster)
{
    uint32_t next = CLUSTER_FREE;
    if (cluster_is_valid(check->space, cluster))
        check_ok(check, space_next(check->space, cluster, &next));
    return check->error ? CLUSTER_FREE : next;
}

/* The cluster that follows one of the entry's. */
uint32_t check_after(struct check *check, uint32_t cluster)
{
    return check->entry.record.is_contiguous ? cluster + 1 : check_next(check, cluster);
}

/* The last of the entry's first `count` clusters, or 0 if that is none. */
uint32_t check_last_of(struct check *check, uint32_t count)
{
    uint32_t cluster = count ? check->entry.record.first_cluster : 0;
    for (; count > 1 && !check->error; count--)
        cluster = check_after(check, cluster);
    return cluster;
}

/* Surveys a directory's whole chain, and a file's far enough to find a loop in what it needs. */
bool check_survey(struct check *check, const struct record *record, struct survey *survey)
{
    struct claim claim = record_claim(check->tree, record);
    uint32_t limit = at_most(4 * (uint64_t)claim.count + 1, UINT32_MAX);
    return check_ok(check, survey_up_to(check->space, claim, limit, survey));
}

static struct claim walked_clusters(const struct check *check)
{
    const struct record *record = &check->entry.record;
    return (struct claim){record->first_cluster, check->length, record->is_contiguous};
}

/* A cursor at the start of the entry's directory. */
struct cursor check_cursor(const struct check *check)
{
    return cursor_start(check->tree, walked_clusters(check));
}

void check_store_entry(struct check *check)
{
    if (!check->error)
        check_ok(check, entry_store(check->tree, &check->entry));
}

enum rank check_rank(const struct check *check)
{
    uint8_t mark = check->entry.record.created.hundredths;
    if (mark == rank_marks[RANK_SAVED])
        return RANK_SAVED;
    if (mark == rank_marks[RANK_DOUBTED])
        return RANK_DOUBTED;
    return check->entry.record.is_contiguous ? RANK_CONTIGUOUS : RANK_SOUND;
}

/* The caller stores the entry. */
void check_set_rank(struct check *check, struct entry *entry, enum rank rank)
{
    entry->record.created.hundredths = rank_marks[rank];
    check->has_rank[rank] = true;
}

/* A repair has uncovered entries in the directory that earlier stages have not seen. */
void check_go_again(struct check *check)
{
    check->goes_again = true;
    check->length = 0;
}

const struct cut *check_find_cut(const struct check *check)
{
    for (unsigned i = 0; i < check->cut_count; i++)
        if (check->cuts[i].position == check->entry.position)
            return &check->cuts[i];
    return NULL;
}

static void measure_directory(struct check *check)
{
    if (!check_survey(check, &check->entry.record, &check->survey))
        return;
    check->length = check->tree_is_sound ? check->survey.length : check->checker->own_length(check);
    check->length = smaller(check->length, clusters_needed(check, &check->entry));
    const struct cut *cut = check_find_cut(check);
    if (cut)
        check->length = smaller(check->length, cut->length);
}

/* Returns whether the entry is one to visit. */
static bool look_at_entry(struct check *check)
{
    check->length = 0;
    check->is_miscast = false;
    if (!check->tree_is_sound && check->entry.position && !check->checker->look_at_entry(check))
        return false;
    if (record_is_directory(&check->entry.record))
        measure_directory(check);
    check->has_rank[check_rank(check)] = true;
    return !check->error;
}

static void visit(struct check *check, check_step *at_entry)
{
    if (look_at_entry(check) && at_entry)
        at_entry(check);
    if (check->error)
        check->length = 0;
    check_excuse(check);
}

/* Reads the next entry, past any sector that cannot be read. Returns whether there is one. */
static bool step(struct check *check)
{
    const struct ft_check_options *options = &check->options;
    if (options->progress && !(check->step_count++ % PROGRESS_STEP) &&
        !options->progress(options->context, check->step_count))
        check_ok(check, -FT_EINTR);
    while (!check->error && !check->walk_is_over) {
        int result = walk_next(&check->walk, &check->entry);
        if (check_ok(check, result))
            return result;
        if (check_excuse(check))
            cursor_skip_sector(check->tree, &check->walk.cursor);
    }
    return false;
}

/* For use inside a directory: calls `at_file` for each of its files, and leaves the walk as it is.
 */
void check_each_file(struct check *check, check_step *at_file)
{
    struct cursor cursor = check->walk.cursor;
    while (!check->error && !check->walk_is_over) {
        int result = entry_next(check->tree, &cursor, &check->entry, NULL);
        if (!result)
            return;
        if (!check_ok(check, result))
            cursor_skip_sector(check->tree, &cursor);
        else if (look_at_entry(check) && !record_is_directory(&check->entry.record))
            at_file(check);
        check_excuse(check);
    }
}

/* Calls `at_entry` for the root and for every entry, and `inside` when it has gone into a
 * directory. Either may be NULL. */
void check_walk(struct check *check, check_step *at_entry, check_step *inside)
{
    if (check->error || check->walk_is_over)
        return;
    tree_root_entry(check->tree, &check->entry);
    walk_start_at(&check->walk, check->tree, walked_clusters(check));
    bool was_going_again = check->goes_again;
    visit(check, at_entry);
    if (check->goes_again && !was_going_again)
        return;
    walk_start_at(&check->walk, check->tree, walked_clusters(check));

    for (bool has_entered = true;;) {
        if (has_entered && inside)
            inside(check);
        if (!check_excuse(check) || !step(check))
            return;
        visit(check, at_entry);
        if (check->walk_is_over)
            return;
        int result = walk_enter(&check->walk, &check->entry, check->length);
        has_entered = check_ok(check, result) && result;
    }
}
