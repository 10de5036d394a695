/* ft_rename: finding both ends, and the rules for what may move where. move.c does the moving. */
#include "file.h"

/* Returns 1 if `directory` is `ancestor` or lies below it, and else 0. */
static int is_below(struct ft_node *directory, const struct ft_node *ancestor)
{
    struct space *space = directory->files->space;
    int result = 0;
    node_retain(directory);
    for (uint32_t depth = 0; !result && directory != ancestor && !node_is_root(directory); depth++)
        result = depth > space->cluster_count
                     ? report_damage(space, "the tree has a loop at cluster #",
                                     directory->entry.start.directory)
                     : node_climb(&directory);
    return node_put(directory, result ? result : directory == ancestor);
}

static int check_ancestry(const struct move *move)
{
    if (move->from == move->to)
        return 0;
    int result = node_is_directory(move->source) ? is_below(move->to, move->source) : 0;
    if (result)
        return result < 0 ? result : -FT_EINVAL;
    if (move->replaced && node_is_directory(move->replaced))
        result = is_below(move->from, move->replaced);
    return result > 0 ? -FT_ENOTEMPTY : result;
}

/* Both names lead to one entry. Returns 0 if the letter case is to change, and else 1. */
static int keeps_spelling(const struct move *move)
{
    enum likeness likeness;
    int error =
        entry_compare_name(move->from->files->tree, &move->old_entry, move->name, &likeness);
    return error ? error : likeness == NAMES_DIFFER || likeness == NAMES_ARE_EQUAL;
}

/* Finds both ends, with the errors in Linux's order. Returns 1 if there is nothing to do. */
static int rename_find(struct rename *rename, unsigned flags)
{
    struct move *move = &rename->move;
    struct files *files = move->from->files;
    if (rename->from.kind != PLACE_NAME)
        return -FT_EBUSY;
    if (rename->to.kind != PLACE_NAME)
        return flags & FT_NO_REPLACE ? -FT_EEXIST : -FT_EBUSY;
    int error = change_refusal(files->space);
    if (!error)
        error = place_find(&rename->from, &move->old_entry);
    if (!error)
        error = node_get(files, &move->old_entry, move->from, &move->source);
    if (error)
        return error;
    if (move->to->state != NODE_LIVE)
        return -FT_ENOENT;

    error = place_find(&rename->to, &move->new_entry);
    if (error && error != -FT_ENOENT)
        return error;
    if (!error && (flags & FT_NO_REPLACE))
        return -FT_EEXIST;
    if (!node_is_directory(move->source) && (rename->from.has_slash || rename->to.has_slash))
        return -FT_ENOTDIR;
    if (error)
        return 0;
    if (move->new_entry.position == move->old_entry.position)
        return keeps_spelling(move);
    return node_get(files, &move->new_entry, move->to, &move->replaced);
}

static int rename_check(struct rename *rename)
{
    const struct move *move = &rename->move;
    int error = check_ancestry(move);
    if (error)
        return error;
    if (!move->replaced)
        return rename->to.refusal ? rename->to.refusal : node_load_whole(move->to);
    if (node_is_directory(move->source) != node_is_directory(move->replaced))
        return node_is_directory(move->source) ? -FT_ENOTDIR : -FT_EISDIR;
    return node_check_removable(move->replaced);
}

static int ready_for_new_name(struct rename *rename)
{
    int result = directory_ready(rename->move.to);
    if (result > 0)
        result = place_find(&rename->to, &rename->move.new_entry);
    return result == -FT_ENOENT ? 0 : result;
}

static int ready_for_replacing(struct move *move)
{
    struct tree *tree = move->to->files->tree;
    const struct entry *entry = &move->replaced->entry;
    uint8_t extra_count = move->old_entry.record.extra_count;
    bool is_ready = !extra_count && !entry->record.extra_count && !entry_is_split(tree, entry);
    int error = is_ready ? 0 : node_make_replaceable(move->replaced, move->to, extra_count);
    move->new_entry = *entry;
    move->new_entry.slot_count += extra_count;
    if (extra_count) /* its index has those slots as free */
        directory_forget(tree, &move->to->directory);
    return error;
}

static int rename_perform(struct rename *rename)
{
    struct move *move = &rename->move;
    struct record *record = &move->new_entry.record;
    uint64_t position = move->source->entry.position;
    int error = move->replaced ? ready_for_replacing(move) : ready_for_new_name(rename);
    if (error)
        return error;
    if (move->old_entry.position == position) /* and not the other name of a cut-off rename */
        move->old_entry = move->source->entry;
    *record = move->old_entry.record;
    if (record_is_marked(record))
        record->created.hundredths = 0;
    if (!record_is_directory(record))
        record->attributes |= FT_ATTRIBUTE_ARCHIVE;
    error = move_perform(move);
    return !error && move->replaced ? node_remove(move->replaced, move->to) : error;
}

/* The ancestors that directories have noted may not be theirs any more. */
static void forget_landmarks(struct files *files)
{
    for (uint32_t i = 0; i < files->used_count; i++)
        files->all[i].landmark = 0;
}

static int rename_places(struct rename *rename, unsigned flags)
{
    struct move *move = &rename->move;
    move->from = rename->from.directory;
    move->to = rename->to.directory;
    move->name = &rename->to.name;
    int error = rename_find(rename, flags);
    if (error)
        return error < 0 ? error : 0;
    error = rename_check(rename);
    if (!error)
        error = change_begin(move->from->files->space);
    if (!error)
        error = rename_perform(rename);
    if (node_is_directory(move->source) && move->from != move->to)
        forget_landmarks(move->from->files);
    if (!error)
        error = node_touch(move->from);
    return error ? error : node_touch(move->to);
}

static int rename_paths(struct ft_node *old_directory, const char *old_path,
                        struct ft_node *new_directory, const char *new_path, unsigned flags)
{
    struct files *files = old_directory->files;
    struct rename *rename = &files->workspace->rename;
    int error = settle(files, MAY_TAKE_CLUSTERS);
    if (error)
        return error;
    memset(rename, 0, sizeof *rename);
    error = place_resolve(old_directory, old_path, &rename->from);
    if (!error)
        error = place_resolve(new_directory, new_path, &rename->to);
    if (!error)
        error = rename_places(rename, flags);
    error = node_put(rename->move.replaced, error);
    error = node_put(rename->move.source, error);
    error = node_put(rename->to.directory, error);
    return node_put(rename->from.directory, error);
}

int ft_rename(struct ft_node *old_directory, const char *old_path, struct ft_node *new_directory,
              const char *new_path, unsigned flags)
{
    struct files *files = old_directory->files;
    if (!WITH_WRITE)
        return -FT_EROFS;
    if (flags & ~(unsigned)FT_NO_REPLACE)
        return -FT_EINVAL;
    if (new_directory->files != files)
        return -FT_EXDEV;
    call_enter(files);
    return call_leave(files, rename_paths(old_directory, old_path, new_directory, new_path, flags));
}
