/* Making files and directories of lost clusters.
 *
 * Directories come back first, under /FOUND.000, and bring their files with them. Each chain that
 * is still lost then becomes a file there. It is saved whole, wherever it leads: the stages for
 * files run again, and cut it where it meets a cluster that has an owner.
 */
#include "stages.h"

#define WITNESS_MAX     4 /* entries whose chains are looked for in the tree */
#define ROOM_FOR_A_TAIL 2 /* clusters: one for /FOUND.000, and one to make way for the dots */

/* ---- Directories ---- */

static void save_directory(struct check *check, uint32_t first)
{
    record_start(check->tree, &check->entry.record, FT_ATTRIBUTE_DIRECTORY);
    check->entry.record.first_cluster = first;
    if (check_save_entry(check)) {
        check_ok(check,
                 dots_set_parent(check->tree, first, directory_id(&check->found->directory)));
        check->goes_again = true;
    }
}

/* The later clusters of a directory have no "." to show what they are, and a file's bytes can look
 * like entries. But those would not all lead to chains that fit them and are lost too. */
static bool leads_to_lost_chains(struct check *check, uint32_t first, bool *has_subdirectory)
{
    struct cursor cursor;
    struct entry entry;
    struct survey survey;
    uint32_t count = 0;
    int result = cursor_open(check->tree, (struct claim){first, CLAIM_ALL, false}, &cursor);
    while (check_ok(check, result) &&
           (result = entry_next(check->tree, &cursor, &entry, NULL)) > 0) {
        if (check_is_junk(check, &entry))
            return false;
        if (!clusters_needed(check, &entry) && !entry.record.first_cluster)
            continue;
        if (!check_is_sound(check, &entry, &survey) || survey.first == first)
            return false;
        if (record_is_directory(&entry.record))
            *has_subdirectory = true;
        result = count++ < WITNESS_MAX ? hunt_sharer(check->tree, survey.last, entry.position) : 0;
        if (result > 0)
            return false;
    }
    return check_ok(check, result) && count;
}

static bool is_tail(struct check *check, uint32_t first, bool *has_subdirectory)
{
    *has_subdirectory = false;
    return check_content(check, first) == CONTENT_SLOTS &&
           leads_to_lost_chains(check, first, has_subdirectory) &&
           check_ok(check, space_count(check->space)) &&
           check->space->free_count >= ROOM_FOR_A_TAIL;
}

static void save_if_tail_with_subdirectory(struct check *check, uint32_t first)
{
    bool has_subdirectory;
    if (check_content(check, first) >= CONTENT_SLOTS)
        check->has_lost_directories = true;
    if (is_tail(check, first, &has_subdirectory) && has_subdirectory)
        save_directory(check, first);
}

static void save_if_tail(struct check *check, uint32_t first)
{
    bool has_subdirectory;
    if (is_tail(check, first, &has_subdirectory))
        save_directory(check, first);
}

/* A directory that its lost parent lists comes back with that. */
static void save_if_orphan(struct check *check, uint32_t first)
{
    struct entry entry;
    if (check_content(check, first) != CONTENT_START)
        return;
    int is_listed = walk_find_by_parent(check->tree, first, &entry);
    if (!check_ok(check, is_listed))
        return;
    if (is_listed <= 0 || entry.start.directory == check->tree->root_cluster ||
        check_next(check, entry.start.directory) == CLUSTER_FREE)
        save_directory(check, first);
}

static void save_if_directory(struct check *check, uint32_t first)
{
    if (check_content(check, first) == CONTENT_START)
        save_directory(check, first);
}

/* Saves the first kind that it finds, and has the check go again. Those that may hold others come
 * first, and those with the least to show for themselves last. */
void check_save_directories(struct check *check)
{
    check->has_lost_directories = false;
    check_each_lost(check, true, save_if_tail_with_subdirectory);
    if (check->has_lost_directories && !check->goes_again)
        check_each_lost(check, true, save_if_orphan);
    if (check->has_lost_directories && !check->goes_again)
        check_each_lost(check, true, save_if_directory);
    if (check->has_lost_directories && !check->goes_again)
        check_each_lost(check, true, save_if_tail);
}

/* ---- Files ---- */

void check_save_file(struct check *check, uint32_t first)
{
    struct record *record = &check->entry.record;
    struct survey survey;
    if (check->has_no_room ||
        !check_ok(check,
                  survey_whole(check->space, (struct claim){first, CLAIM_ALL, false}, &survey)))
        return;
    bool last_is_unused = survey.ending == ENDING_OPEN || survey.ending == ENDING_BAD;
    uint32_t count = last_is_unused ? survey.length - 1 : survey.length;
    record_start(check->tree, record, FT_ATTRIBUTE_ARCHIVE);
    record->first_cluster = first;
    record->size = at_most(size_of_clusters(check->space, count), FT_FILE_MAX);
    check_set_rank(check, &check->entry, RANK_SAVED);
    if (check_save_entry(check))
        check_own_first(check, count);
}
