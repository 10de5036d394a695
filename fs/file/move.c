/* Moving an entry, so that a power cut always leaves at least one of its two names.
 *
 * In general the two names are in different sectors, and it takes these steps, each committed:
 *
 *     1. mark the source, and write the slots of the new name
 *     2. write the new record, or overwrite that of the file being replaced
 *     3. correct "..", if a directory moves
 *     4. remove the source
 *
 * From 2 to 4, two entries share one chain, and the mark tells recovery which of them to drop.
 * No commit is needed if one sector has both names, or if the source never reached the disk.
 */
#include "file.h"

static struct tree *tree_of(const struct move *move)
{
    return move->source->files->tree;
}

static bool moves_directory(const struct move *move)
{
    return node_is_directory(move->source) && move->from != move->to;
}

static bool can_reuse_slots(const struct move *move)
{
    const struct entry *old_entry = &move->old_entry;
    return move->from == move->to && !move->spare_count && !old_entry->record.extra_count &&
           move->new_entry.slot_count <= old_entry->slot_count &&
           entry_sector(tree_of(move), old_entry);
}

/* Gives `new_entry` its name and its place. */
static int move_plan(struct move *move)
{
    struct tree *tree = tree_of(move);
    struct directory *directory = &move->to->directory;
    struct entry *entry = &move->new_entry;
    uint32_t first = move->old_entry.start.slot;
    int error = tree->operations->plan(tree, directory, move->name, entry);
    if (error)
        return error;
    move->reuses_slots = can_reuse_slots(move);
    if (!move->reuses_slots)
        error = directory_find_room(tree, directory, entry->slot_count + move->spare_count, &first);
    if (!error && move->spare_count)
        error = directory_reach(tree, directory, first + entry->slot_count + move->spare_count);
    return error ? error : directory_place(tree, directory, move->name, entry, first);
}

/* ---- The steps ---- */

static int write_new_name(struct move *move)
{
    struct tree *tree = tree_of(move);
    return tree->operations->prepare(tree, &move->new_entry, move->replaced ? NULL : move->name,
                                     &move->old_entry);
}

static int write_new_record(struct move *move)
{
    struct tree *tree = tree_of(move);
    const struct entry *entry = &move->new_entry;
    int error = move->replaced ? entry_store(tree, entry)
                               : directory_add(tree, &move->to->directory, entry);
    if (error)
        return error;
    if (move->replaced)
        node_detach(move->replaced, NODE_REMOVED);
    node_move(move->source, entry, move->to);
    return 0;
}

static int remove_old_name(struct move *move)
{
    return directory_remove(tree_of(move), &move->from->directory, &move->old_entry);
}

static int move_in_steps(struct move *move)
{
    struct tree *tree = tree_of(move);
    int error = entry_set_mark(tree, &move->old_entry, RENAME_MARK);
    if (!error)
        error = commit(tree->space);
    if (!error)
        error = write_new_record(move);
    if (!error)
        error = commit(tree->space);
    if (!error && moves_directory(move))
        error = entry_set_parent(tree, directory_id(&move->source->directory),
                                 directory_id(&move->to->directory));
    if (!error)
        error = remove_old_name(move);
    return error ? error : commit(tree->space);
}

/* Nothing may commit between the two changes. Call with the new record's sector held. */
static bool can_move_at_once(const struct move *move)
{
    const struct tree *tree = tree_of(move);
    uint64_t sector = entry_sector(tree, &move->old_entry);
    if (moves_directory(move))
        return false;
    bool is_unborn = move->source->birth_epoch == tree->cache->epoch;
    return (is_unborn && cache_can_hold(tree->cache, move->old_entry.position)) ||
           (sector && sector == entry_sector(tree, &move->new_entry));
}

int move_perform(struct move *move)
{
    int error = move->replaced ? 0 : move_plan(move);
    if (!error && !move->reuses_slots)
        error = write_new_name(move);
    if (error)
        return error;
    if (entry_hold(tree_of(move), &move->new_entry))
        return -FT_EIO;
    if (move->reuses_slots) {
        error = remove_old_name(move);
        if (!error)
            error = write_new_name(move);
        return error ? error : write_new_record(move);
    }
    if (!can_move_at_once(move))
        return move_in_steps(move);
    /* The name that is replaced has been on the disk, whether or not the source has. */
    if (move->replaced)
        move->source->birth_epoch = 0;
    error = write_new_record(move);
    return error ? error : remove_old_name(move);
}

/* ---- Moves that keep the name. They take over the call's room for a name. ---- */

static int node_relocate(struct ft_node *node, struct ft_node *parent, uint32_t spare_count,
                         bool keeps_extras)
{
    struct files *files = node->files;
    struct move *move = &files->workspace->relocation;
    memset(move, 0, sizeof *move);
    move->source = node;
    move->from = move->to = parent;
    move->name = &files->names.listed;
    move->spare_count = spare_count;
    move->old_entry = node->entry;
    move->new_entry.record = node->entry.record;
    if (!keeps_extras)
        move->new_entry.record.extra_count = 0;
    int error = entry_read_stored_names(files->tree, &node->entry, &files->names);
    if (!error)
        error = move_perform(move);
    return error || keeps_extras ? error : entry_free_extras(files->tree, &move->old_entry);
}

/* Climbs from `*top`, whose entry is split, for as long as that of its parent is split too. */
static int find_top_split(struct ft_node **top, struct ft_node **parent)
{
    struct space *space = (*top)->files->space;
    for (uint32_t depth = 0; depth <= space->cluster_count; depth++) {
        int error = node_climb(parent);
        if (error || !entry_is_split((*top)->files->tree, &(*parent)->entry))
            return error;
        error = node_put(*top, 0);
        *top = node_retain(*parent);
        if (error)
            return error;
    }
    return report_damage(space, "the tree has a loop at cluster #", (*top)->entry.start.directory);
}

/* Moves an entry that another system has split, so that its size can change in one write. That may
 * make its directory grow, so the entries above it come first. */
int node_make_whole(struct ft_node *node)
{
    int error = 0;
    while (!error && node->state == NODE_LIVE && entry_is_split(node->files->tree, &node->entry)) {
        struct ft_node *top = node_retain(node), *parent = node_retain(node);
        error = find_top_split(&top, &parent);
        if (!error)
            error = node_load_whole(parent);
        if (!error)
            error = node_relocate(top, parent, 0, true);
        error = node_put(top, node_put(parent, error));
    }
    return error;
}

/* Another file's record can take an entry's place in one write only if the entry is whole, has no
 * extra slots of its own, and has `spare_count` free ones after it for the other file's. */
int node_make_replaceable(struct ft_node *node, struct ft_node *parent, uint32_t spare_count)
{
    int error = node_load_whole(parent);
    if (!error)
        error = node_make_whole(parent);
    return error ? error : node_relocate(node, parent, spare_count, false);
}
