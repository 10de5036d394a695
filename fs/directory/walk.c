/* Walking the whole tree, depth first, without recursion and without open nodes.
 *
 * The walk keeps its place in the top few directories. From deeper ones it climbs back by "..",
 * so there it enters only by the entry that ".." leads back to. A volume has one walk at a time.
 */
#include "../volume.h"

/* Starts a walk whose caller decides which directories it enters, and how far they go. */
void walk_start_at(struct ft_volume *volume, uint32_t root_cluster_count)
{
    struct walk *walk = &volume->walk;
    walk->depth = 0;
    /* Twice, because an unfinished rename can give almost everything a second path. */
    walk->budget = 2 * volume->geometry.info.cluster_count;
    walk->is_exhausted = false;
    walk->cursor = cursor_start(volume, 0, root_cluster_count);
}

void walk_spend(struct ft_volume *volume, uint32_t cluster_count)
{
    struct walk *walk = &volume->walk;
    walk->is_exhausted |= cluster_count > walk->budget;
    walk->budget -= smaller(cluster_count, walk->budget);
}

static bool leads_to(const struct ft_volume *volume, const struct entry *entry, uint32_t directory)
{
    return slot_is_directory(entry->slot) && slot_cluster(volume, entry->slot) == directory;
}

/* Finds a directory's own entry where its ".." says, and leaves the cursor after it.
 * Returns 1, or 0 if it is not there. */
int walk_find_by_dots(struct ft_volume *volume, uint32_t directory, struct cursor *cursor,
                      struct entry *entry)
{
    int result = dots_get_parent(volume, directory);
    if (result >= 0)
        result = cursor_open(volume, (uint32_t)result, cursor);
    if (result < 0)
        return result == -FT_ENOENT ? 0 : result;
    do
        result = entry_next(volume, cursor, entry);
    while (result > 0 && !leads_to(volume, entry, directory));
    return result;
}

/* Reads the next entry of the tree. Returns 1, or 0 at the end. */
int walk_next(struct ft_volume *volume, struct entry *entry)
{
    struct walk *walk = &volume->walk;
    while (!walk->is_exhausted) {
        int result = entry_next(volume, &walk->cursor, entry);
        if (result || !walk->depth)
            return result;
        if (--walk->depth < WALK_FRAME_COUNT)
            walk->cursor = walk->frames[walk->depth];
        else if (walk_find_by_dots(volume, walk->cursor.directory, &walk->cursor, entry) <= 0)
            return -FT_EIO;
    }
    return 0;
}

/* Whether a cluster starts the walk's directory, or one of those above it that it remembers. */
bool walk_is_inside(const struct ft_volume *volume, uint32_t directory)
{
    const struct walk *walk = &volume->walk;
    for (uint32_t depth = 0; depth < smaller(walk->depth, WALK_FRAME_COUNT); depth++)
        if (walk->frames[depth].directory == directory)
            return true;
    return walk->cursor.directory == directory || volume->geometry.info.root_cluster == directory;
}

/* Returns 1 if the walk would find its way back from the subdirectory that it just gave. */
int walk_can_return(struct ft_volume *volume, const struct entry *entry)
{
    struct cursor cursor;
    struct entry way_back;
    if (volume->walk.depth < WALK_FRAME_COUNT)
        return 1;
    int found = walk_find_by_dots(volume, slot_cluster(volume, entry->slot), &cursor, &way_back);
    return found <= 0 ? found : way_back.position == entry->position;
}

/* Goes into the subdirectory that walk_next just gave. Returns 1, or 0 if it cannot be entered. */
int walk_enter(struct ft_volume *volume, const struct entry *entry, uint32_t cluster_count)
{
    struct walk *walk = &volume->walk;
    uint32_t directory = slot_cluster(volume, entry->slot);
    if (!cluster_count || walk_is_inside(volume, directory))
        return 0;
    int result = walk_can_return(volume, entry);
    if (result <= 0)
        return result;
    if (walk->depth < WALK_FRAME_COUNT)
        walk->frames[walk->depth] = walk->cursor;
    walk->depth++;
    walk->cursor = cursor_start(volume, directory, cluster_count);
    walk_spend(volume, cluster_count);
    return 1;
}

/* ---- A plain walk, which enters every directory that it can ---- */

/* Readies `entry` for the first walk_advance. */
int walk_start(struct ft_volume *volume, struct entry *entry)
{
    struct survey survey;
    int error = survey_chain(volume, volume->geometry.info.root_cluster, &survey);
    walk_start_at(volume, survey.length);
    entry->slot[SLOT_ATTRIBUTES] = 0;
    return error;
}

static int enter_unless_data(struct ft_volume *volume, const struct entry *entry)
{
    struct survey survey;
    int result = survey_chain(volume, slot_cluster(volume, entry->slot), &survey);
    if (result || !survey.length)
        return result;
    result = cluster_content(volume, survey.first);
    if (result < 0 || result == CONTENT_DATA)
        return result;
    return walk_enter(volume, entry, survey.length);
}

/* Replaces an entry by the next: the first one inside it, if it is a directory.
 * Returns 1, or 0 at the end. */
int walk_advance(struct ft_volume *volume, struct entry *entry)
{
    int result = slot_is_directory(entry->slot) ? enter_unless_data(volume, entry) : 0;
    return result < 0 ? result : walk_next(volume, entry);
}

/* Finds a directory's own entry. Some kernels write 0 into every "..": then it takes a search. */
int walk_find_directory(struct ft_volume *volume, uint32_t directory, struct entry *entry)
{
    int result = walk_find_by_dots(volume, directory, &volume->walk.cursor, entry);
    if (result)
        return result < 0 ? result : 0;
    result = walk_start(volume, entry);
    while (result >= 0 && (result = walk_advance(volume, entry)) > 0)
        if (leads_to(volume, entry, directory))
            return 0;
    return result ? result
                  : report_damage(volume, "the directory at cluster # has a wrong ..", directory);
}

/* Chains that meet go on together, so two that share a cluster have the same last one. Returns 1 if
 * a chain may end at `last`, other than that of the entry at `own_position`, and else 0. */
int walk_find_sharer(struct ft_volume *volume, uint32_t last, uint64_t own_position)
{
    struct entry entry;
    struct survey survey;
    int result = survey_chain(volume, volume->geometry.info.root_cluster, &survey);
    if (result || (own_position && survey.last == last))
        return result ? result : 1;
    result = walk_start(volume, &entry);
    while (result >= 0 && (result = walk_advance(volume, &entry)) > 0) {
        if (entry.position == own_position || !slot_clusters_needed(volume, entry.slot))
            continue;
        result = survey_chain(volume, slot_cluster(volume, entry.slot), &survey);
        if (!result && survey.last == last)
            return 1;
        walk_spend(volume, survey.length);
    }
    return result ? result : volume->walk.is_exhausted;
}
