/* Renaming, so that a power cut always leaves at least one of the two names.
 *
 * In general the two names are in different sectors, and it takes these steps, each committed:
 *
 *     1. mark the source, and write the long slots of the new name
 *     2. write the new short slot, or overwrite that of the file being replaced
 *     3. correct "..", if a directory moves
 *     4. remove the source
 *
 * From 2 to 4, two entries share one chain, and the mark tells recovery which of them to drop.
 * No commit is needed if one sector has both names, or if the source never reached the disk.
 */
#include "../volume.h"

struct rename {
    struct ft_volume *volume;
    struct ft_node *source;
    struct ft_node *replaced; /* or NULL */
    bool reuses_slots;        /* the new name takes the place of the old */
    struct place from, to;
    struct entry new_entry, old_entry;
};

/* Returns 1 if `directory` is `ancestor` or lies below it, and else 0. */
static int is_below(struct ft_node *directory, const struct ft_node *ancestor)
{
    struct ft_volume *volume = directory->volume;
    int result = 0;
    node_retain(directory);
    for (uint32_t depth = 0; !result && directory != ancestor && !node_is_root(directory); depth++)
        result = depth > volume->geometry.info.cluster_count
                     ? report_damage(volume, "the tree has a loop at cluster #", directory->parent)
                     : node_climb(&directory);
    return node_put(directory, result ? result : directory == ancestor);
}

static int check_ancestry(struct rename *rename)
{
    struct ft_node *replaced = rename->replaced;
    if (rename->from.directory == rename->to.directory)
        return 0;
    int result =
        node_is_directory(rename->source) ? is_below(rename->to.directory, rename->source) : 0;
    if (result)
        return result < 0 ? result : -FT_EINVAL;
    result =
        replaced && node_is_directory(replaced) ? is_below(rename->from.directory, replaced) : 0;
    return result > 0 ? -FT_ENOTEMPTY : result;
}

static bool changes_only_case(const struct names *names)
{
    enum likeness likeness = names_compare(&names->wanted, &names->found);
    return likeness != NAMES_DIFFER && likeness != NAMES_ARE_EQUAL;
}

/* Finds both ends, with the errors in Linux's order. Returns 1 if there is nothing to do. */
static int rename_find(struct rename *rename, unsigned flags)
{
    struct ft_volume *volume = rename->volume;
    if (rename->from.kind != PLACE_NAME)
        return -FT_EBUSY;
    if (rename->to.kind != PLACE_NAME)
        return flags & FT_NO_REPLACE ? -FT_EEXIST : -FT_EBUSY;
    int error = change_refusal(volume);
    if (!error)
        error = place_find(&rename->from, &rename->old_entry);
    if (!error)
        error = node_get(volume, &rename->old_entry, &rename->source);
    if (error)
        return error;
    if (rename->to.directory->state != NODE_LIVE)
        return -FT_ENOENT;

    error = place_find(&rename->to, &rename->new_entry);
    if (error && error != -FT_ENOENT)
        return error;
    if (!error && (flags & FT_NO_REPLACE))
        return -FT_EEXIST;
    if (!node_is_directory(rename->source) && (rename->from.has_slash || rename->to.has_slash))
        return -FT_ENOTDIR;
    if (error)
        return 0;
    if (rename->new_entry.position == rename->old_entry.position)
        return !changes_only_case(&volume->names);
    return node_get(volume, &rename->new_entry, &rename->replaced);
}

static int rename_check(struct rename *rename)
{
    int error = check_ancestry(rename);
    if (error)
        return error;
    if (!rename->replaced)
        return rename->to.refusal ? rename->to.refusal : node_load_whole(rename->to.directory);
    if (node_is_directory(rename->source) != node_is_directory(rename->replaced))
        return node_is_directory(rename->source) ? -FT_ENOTDIR : -FT_EISDIR;
    return node_check_removable(rename->replaced);
}

/* Fills in `new_entry`: the source's slot, under the new name and in the new place. */
static int rename_plan(struct rename *rename)
{
    struct ft_volume *volume = rename->volume;
    struct directory *directory = &rename->to.directory->directory;
    struct entry *old_entry = &rename->old_entry, *entry = &rename->new_entry;
    uint8_t case_bits = entry->slot[SLOT_CASE] & CASE_BITS;
    memcpy(entry->slot + ALIAS_SIZE, old_entry->slot + ALIAS_SIZE, SLOT_SIZE - ALIAS_SIZE);
    entry->slot[SLOT_CASE] = (entry->slot[SLOT_CASE] & ~CASE_BITS) | case_bits;
    if (slot_is_marked(entry->slot))
        entry->slot[SLOT_CREATED_FINE] = 0;
    if (!slot_is_directory(entry->slot))
        entry->slot[SLOT_ATTRIBUTES] |= FT_ATTRIBUTE_ARCHIVE;
    if (rename->replaced && entry->slot_count == 1 && !(entry->slot[SLOT_CASE] & CASE_ENCRYPTED))
        entry->slot[SLOT_CASE] &= ~CASE_NO_ALIAS;
    if (rename->replaced)
        return 0;

    int result = directory_name_entry(volume, directory, entry);
    if (result)
        return result;
    rename->reuses_slots = rename->from.directory == rename->to.directory &&
                           entry->slot_count <= old_entry->slot_count &&
                           entry_sector(volume, old_entry);
    result = rename->reuses_slots ? (int)old_entry->start.slot
                                  : directory_find_room(volume, directory, entry->slot_count);
    return result < 0 ? result : directory_place_entry(volume, directory, entry, (uint32_t)result);
}

OUT_OF_LINE static int remove_old_name(struct rename *rename)
{
    return directory_remove(rename->volume, &rename->from.directory->directory, &rename->old_entry);
}

static int write_long_name(struct rename *rename)
{
    return rename->replaced ? 0 : entry_write_long_name(rename->volume, &rename->new_entry);
}

static int write_short_slot(struct rename *rename)
{
    struct ft_node *parent = rename->to.directory;
    const struct entry *entry = &rename->new_entry;
    int error = rename->replaced ? slot_store(rename->volume, entry->position, entry->slot)
                                 : directory_add(rename->volume, &parent->directory, entry);
    if (error)
        return error;
    if (rename->replaced)
        node_remove(rename->replaced, parent);
    node_move(rename->source, entry);
    return 0;
}

static bool moves_directory(const struct rename *rename)
{
    return node_is_directory(rename->source) && rename->from.directory != rename->to.directory;
}

static int rename_in_steps(struct rename *rename)
{
    struct ft_volume *volume = rename->volume;
    int error = entry_set_mark(volume, &rename->old_entry, RENAME_MARK);
    if (!error)
        error = commit(volume);
    if (!error)
        error = write_short_slot(rename);
    if (!error)
        error = commit(volume);
    if (!error && moves_directory(rename))
        error = dots_set_parent(volume, rename->source->directory.id,
                                rename->to.directory->directory.id);
    if (!error)
        error = remove_old_name(rename);
    return error ? error : commit(volume);
}

/* Nothing may commit between the two changes. Call with the new short slot's sector held. */
static bool can_rename_at_once(const struct rename *rename)
{
    const struct ft_volume *volume = rename->volume;
    uint64_t sector = entry_sector(volume, &rename->old_entry);
    if (moves_directory(rename))
        return false;
    return (rename->source->birth_epoch == volume->cache.epoch &&
            cache_can_hold(&volume->cache, rename->old_entry.position)) ||
           (sector && sector == entry_sector(volume, &rename->new_entry));
}

static int rename_perform(struct rename *rename)
{
    int error = rename->reuses_slots ? 0 : write_long_name(rename);
    if (error || !slot_edit(rename->volume, rename->new_entry.position))
        return -FT_EIO;
    if (rename->reuses_slots) {
        error = remove_old_name(rename);
        if (!error)
            error = write_long_name(rename);
        return error ? error : write_short_slot(rename);
    }
    if (!can_rename_at_once(rename))
        return rename_in_steps(rename);
    /* The name that is replaced has been on the disk, whether or not the source has. */
    if (rename->replaced)
        rename->source->birth_epoch = 0;
    error = write_short_slot(rename);
    return error ? error : remove_old_name(rename);
}

/* The ancestors that directories have noted may not be theirs any more. */
static void forget_landmarks(struct nodes *nodes)
{
    for (uint32_t i = 0; i < nodes->used_count; i++)
        nodes->all[i].landmark = 0;
}

OUT_OF_LINE static int rename_places(struct rename *rename, unsigned flags)
{
    int error = rename_find(rename, flags);
    if (error)
        return error < 0 ? error : 0;
    error = rename_check(rename);
    if (!error)
        error = change_begin(rename->volume);
    if (!error)
        error = rename_plan(rename);
    if (!error)
        error = rename_perform(rename);
    if (moves_directory(rename))
        forget_landmarks(&rename->volume->nodes);
    if (!error)
        error = node_touch(rename->from.directory);
    return error ? error : node_touch(rename->to.directory);
}

int ft_rename(struct ft_node *old_directory, const char *old_path, struct ft_node *new_directory,
              const char *new_path, unsigned flags)
{
    struct rename rename = {.volume = old_directory->volume};
    if (flags & ~FT_NO_REPLACE)
        return -FT_EINVAL;
    if (new_directory->volume != rename.volume)
        return -FT_EXDEV;

    int error = place_enter(old_directory, old_path, MAY_TAKE_CLUSTERS, &rename.from);
    if (!error)
        error = place_resolve(new_directory, new_path, &rename.to);
    if (!error)
        error = rename_places(&rename, flags);
    error = node_put(rename.replaced, error);
    error = node_put(rename.source, error);
    error = node_put(rename.to.directory, error);
    return place_leave(old_directory, &rename.from, error);
}
