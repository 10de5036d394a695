/* Lost clusters: those that are in use, though no entry leads to them.
 *
 * Directories come back first, under /FOUND.000, and bring their files with them. Each chain that
 * is still lost then becomes a file there. It is saved whole, wherever it leads: the stages for
 * files run again, and cut it where it meets a cluster that has an owner.
 */
#include "check.h"

#define FOUND_ENTRY_MAX     10000
#define FOUND_DIRECTORY_MAX 1000
#define WITNESS_MAX         4 /* entries whose chains are looked for in the tree */
#define ROOM_FOR_A_TAIL     2 /* clusters: one for /FOUND.000, and one to make way for the dots */

/* ---- Finding them ---- */

/* Leaves unowned only the window's lost clusters or, with `heads_only`, those that start a chain.
 * Free clusters are ruled out before anything is saved, because saving takes some. */
static void find_lost(struct check *check, bool heads_only)
{
    uint32_t first = heads_only ? CLUSTER_FIRST : check->window_first;
    uint32_t count = heads_only ? check->volume->geometry.info.cluster_count : check->window_size;
    check_own_tree(check);
    for (uint32_t cluster = first; cluster < first + count && !check->error; cluster++) {
        uint32_t next = check_next(check, cluster);
        if (next == CLUSTER_FREE || next == CLUSTER_BAD)
            check_own(check, cluster);
        else if (heads_only)
            check_own(check, next);
    }
}

static void for_each_lost(struct check *check, bool heads_only,
                          void (*take)(struct check *check, uint32_t cluster))
{
    check_first_window(check);
    do {
        find_lost(check, heads_only);
        for (uint32_t cluster = check->window_first; check_in_window(check, cluster); cluster++)
            if (!check->error && !check->is_incomplete && !check_is_owned(check, cluster))
                take(check, cluster);
    } while (check_next_window(check));
    check_excuse(check);
    check_commit(check);
}

static void count_cluster(struct check *check, uint32_t cluster)
{
    (void)cluster;
    check->lost_count++;
}

uint32_t check_count_lost(struct check *check)
{
    check->lost_count = 0;
    if (!check->is_incomplete)
        for_each_lost(check, false, count_cluster);
    return check->is_incomplete ? 0 : check->lost_count;
}

static void free_cluster(struct check *check, uint32_t cluster)
{
    if (check_may_change(check, CAUSE_POWER_CUT))
        check_set_next(check, cluster, CLUSTER_FREE);
}

void check_free_lost(struct check *check)
{
    for_each_lost(check, false, free_cluster);
}

/* ---- Giving them names ---- */

/* Makes `names.wanted` the first free name of a pattern, from `*number` on. */
static int choose_name(struct check *check, struct ft_node *directory, const char *pattern,
                       uint32_t *number, uint32_t limit)
{
    struct ft_volume *volume = check->volume;
    struct entry other;
    for (; *number < limit; ++*number) {
        check_number_name(check, pattern, *number);
        int error = directory_find(volume, &directory->directory, &volume->names.wanted, &other);
        if (error)
            return error == -FT_ENOENT ? 0 : error;
    }
    return -FT_ENOSPC;
}

/* A full volume has no cluster for a directory, and then the root has to do. */
static int open_found_directory(struct check *check)
{
    struct ft_node *root = &check->volume->nodes.root;
    int error = node_put(check->found, 0);
    check->found = NULL;
    check->file_number = check->directory_number = 0;
    if (!error)
        error = choose_name(check, root, "FOUND.000", &check->found_number, FOUND_DIRECTORY_MAX);
    if (!error)
        error = directory_create(root, &check->found);
    if (error != -FT_ENOSPC)
        return error;
    check->found = root;
    return commit(check->volume);
}

static int enter_found(struct check *check, struct entry *entry)
{
    bool is_directory = slot_is_directory(entry->slot);
    bool is_full = check->file_number + check->directory_number >= FOUND_ENTRY_MAX - 1;
    int error = !check->found || is_full ? open_found_directory(check) : 0;
    if (!error)
        error = choose_name(check, check->found, is_directory ? "DIR0000.CHK" : "FILE0000.CHK",
                            is_directory ? &check->directory_number : &check->file_number,
                            FOUND_ENTRY_MAX);
    return error ? error : directory_insert(check->volume, &check->found->directory, entry);
}

/* Gives `check->entry` a name. Returns whether there was room. */
static bool save_entry(struct check *check)
{
    if (check->has_no_room || !check_may_change(check, CAUSE_DAMAGE))
        return false;
    int error = enter_found(check, &check->entry);
    if (error == -FT_ENOSPC && check->found && !node_is_root(check->found)) {
        check_ok(check, node_put(check->found, 0));
        check->found = &check->volume->nodes.root;
        error = enter_found(check, &check->entry);
    }
    check->has_no_room = error == -FT_ENOSPC;
    return !check->has_no_room && check_ok(check, error);
}

/* ---- Directories ---- */

static void save_directory(struct check *check, uint32_t first)
{
    struct ft_volume *volume = check->volume;
    slot_start(volume, check->entry.slot, FT_ATTRIBUTE_DIRECTORY);
    slot_set_cluster(volume, check->entry.slot, first);
    if (save_entry(check)) {
        check_ok(check, dots_set_parent(volume, first, check->found->directory.id));
        check->goes_again = true;
    }
}

/* The later clusters of a directory have no "." to show what they are, and a file's bytes can look
 * like entries. But those would not all lead to chains that fit them and are lost too. */
static bool leads_to_lost_chains(struct check *check, uint32_t first, bool *has_subdirectory)
{
    struct ft_volume *volume = check->volume;
    struct cursor cursor;
    struct entry entry;
    struct survey survey;
    uint32_t count = 0;
    int result = cursor_open(volume, first, &cursor);
    while (check_ok(check, result) && (result = entry_next(volume, &cursor, &entry)) > 0) {
        if (check_is_junk(check, &entry))
            return false;
        if (!slot_clusters_needed(volume, entry.slot) && !slot_cluster(volume, entry.slot))
            continue;
        if (!check_is_sound(check, entry.slot, &survey) || survey.first == first)
            return false;
        *has_subdirectory |= slot_is_directory(entry.slot);
        result = count++ < WITNESS_MAX ? walk_find_sharer(volume, survey.last, entry.position) : 0;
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
           check_ok(check, space_count(check->volume)) &&
           check->volume->space.free_count >= ROOM_FOR_A_TAIL;
}

static void save_if_tail_with_subdirectory(struct check *check, uint32_t first)
{
    bool has_subdirectory;
    check->has_lost_directories |= check_content(check, first) >= CONTENT_SLOTS;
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
    struct cursor cursor;
    struct entry entry;
    if (check_content(check, first) != CONTENT_START)
        return;
    int is_listed = walk_find_by_dots(check->volume, first, &cursor, &entry);
    if (!check_ok(check, is_listed))
        return;
    if (!is_listed || !cursor.directory || check_next(check, cursor.directory) == CLUSTER_FREE)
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
    for_each_lost(check, true, save_if_tail_with_subdirectory);
    if (check->has_lost_directories && !check->goes_again)
        for_each_lost(check, true, save_if_orphan);
    if (check->has_lost_directories && !check->goes_again)
        for_each_lost(check, true, save_if_directory);
    if (check->has_lost_directories && !check->goes_again)
        for_each_lost(check, true, save_if_tail);
}

/* ---- Files ---- */

static void save_file(struct check *check, uint32_t first)
{
    struct ft_volume *volume = check->volume;
    uint8_t *slot = check->entry.slot;
    struct survey survey;
    if (check->has_no_room || !check_ok(check, survey_chain(volume, first, &survey)))
        return;
    bool last_is_unused = survey.ending == ENDING_OPEN || survey.ending == ENDING_BAD;
    uint32_t count = last_is_unused ? survey.length - 1 : survey.length;
    slot_start(volume, slot, FT_ATTRIBUTE_ARCHIVE);
    slot_set_cluster(volume, slot, first);
    put32(slot + SLOT_FILE_SIZE, size_of_clusters(volume, count));
    check_set_rank(check, RANK_SAVED);
    if (save_entry(check))
        check_own_chain(check, first, count);
}

/* What is left after the chains that have a first cluster is rings. */
void check_save_files(struct check *check)
{
    for_each_lost(check, true, save_file);
    for_each_lost(check, false, save_file);
}
