/* The walk that each stage makes, and the entry that it has come to.
 *
 * Until the directories have been repaired, the walk sees the tree as it will be then: it passes
 * over junk, puts a wrong directory bit right, and stays out of clusters that look like another's.
 */
#include "check.h"

#define PROGRESS_STEP 256 /* entries */

static const uint8_t rank_marks[RANK_COUNT] = {[RANK_DOUBTED] = 0xD4, [RANK_SAVED] = 0xD3};

uint32_t check_directory_id(const struct check *check)
{
    return check->entry.position ? slot_cluster(check->volume, check->entry.slot) : 0;
}

void check_store_entry(struct check *check)
{
    if (!check->error)
        check_ok(check, slot_store(check->volume, check->entry.position, check->entry.slot));
}

enum rank check_rank(const struct check *check)
{
    uint8_t mark = check->entry.slot[SLOT_CREATED_FINE];
    if (mark == rank_marks[RANK_SAVED])
        return RANK_SAVED;
    return mark == rank_marks[RANK_DOUBTED] ? RANK_DOUBTED : RANK_SOUND;
}

/* The caller stores the entry. */
void check_set_rank(struct check *check, enum rank rank)
{
    check->entry.slot[SLOT_CREATED_FINE] = rank_marks[rank];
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
    if (!check_survey(check, check->entry.slot, &check->survey))
        return;
    check->length = check->tree_is_sound ? check->survey.length : check_own_looking_length(check);
    const struct cut *cut = check_find_cut(check);
    if (cut)
        check->length = smaller(check->length, cut->length);
}

/* Returns whether the entry is one to visit. */
static bool look_at_entry(struct check *check)
{
    uint8_t *slot = check->entry.slot;
    check->length = 0;
    check->is_miscast = false;
    if (!check->tree_is_sound && check->entry.position) {
        if (check_is_junk(check, &check->entry))
            return false;
        check->is_miscast = check_is_miscast(check);
        if (check->is_miscast)
            slot[SLOT_ATTRIBUTES] ^= FT_ATTRIBUTE_DIRECTORY;
    }
    if (slot_is_directory(slot))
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
    struct ft_volume *volume = check->volume;
    const struct ft_check_options *options = &check->options;
    if (options->progress && !(check->step_count++ % PROGRESS_STEP) &&
        !options->progress(options->context, check->step_count))
        check_ok(check, -FT_EINTR);
    while (!check->error && !check->walk_is_over) {
        int result = walk_next(volume, &check->entry);
        if (check_ok(check, result))
            return result;
        if (check_excuse(check))
            cursor_skip_sector(volume, &volume->walk.cursor);
    }
    return false;
}

/* For use inside a directory: calls `at_file` for each of its files, and leaves the walk as it is.
 */
void check_each_file(struct check *check, check_step *at_file)
{
    struct ft_volume *volume = check->volume;
    struct cursor cursor = volume->walk.cursor;
    while (!check->error && !check->walk_is_over) {
        int result = entry_next(volume, &cursor, &check->entry);
        if (!result)
            return;
        if (!check_ok(check, result))
            cursor_skip_sector(volume, &cursor);
        else if (look_at_entry(check) && !slot_is_directory(check->entry.slot))
            at_file(check);
        check_excuse(check);
    }
}

/* Calls `at_entry` for the root and for every entry, and `inside` when it has gone into a
 * directory. Either may be NULL. */
void check_walk(struct check *check, check_step *at_entry, check_step *inside)
{
    struct ft_volume *volume = check->volume;
    struct entry *entry = &check->entry;
    if (check->error || check->walk_is_over)
        return;
    *entry = (struct entry){.slot[SLOT_ATTRIBUTES] = FT_ATTRIBUTE_DIRECTORY};
    slot_set_cluster(volume, entry->slot, volume->geometry.info.root_cluster);
    walk_start_at(volume, 0);
    bool was_going_again = check->goes_again;
    visit(check, at_entry);
    if (check->goes_again && !was_going_again)
        return;
    walk_start_at(volume, check->length);

    for (bool has_entered = true;;) {
        if (has_entered && inside)
            inside(check);
        if (!check_excuse(check) || !step(check))
            return;
        visit(check, at_entry);
        int result = walk_enter(volume, entry, check->length);
        has_entered = check_ok(check, result) && result;
    }
}
