/* Opening and closing, and making files and directories. */
#include "../volume.h"

#define OPEN_FLAGS (FT_WRITE | FT_CREATE | FT_EXCLUSIVE | FT_TRUNCATE | FT_DIRECTORY)

/* Enters `entry->slot` in a directory as `names.wanted`, and takes a reference to its node. */
int node_create(struct ft_node *directory, struct entry *entry, struct ft_node **node)
{
    struct ft_volume *volume = directory->volume;
    int error = directory_insert(volume, &directory->directory, entry);
    if (!error)
        error = node_get(volume, entry, node);
    if (error)
        return error;
    (*node)->birth_epoch = volume->cache.epoch;
    error = node_touch(directory);
    return error ? node_put(*node, error) : 0;
}

/* The same for a new directory, which is complete before its entry leads to it. */
int directory_create(struct ft_node *directory, struct ft_node **node)
{
    struct ft_volume *volume = directory->volume;
    struct chain chain = {.is_surveyed = true};
    struct entry entry;
    int error = chain_grow(volume, &chain, true);
    if (error)
        return error;
    uint8_t *dots = cache_edit(volume, cluster_offset(volume, chain.survey.first),
                               FT_REGION_DIRECTORY, EDIT_LOOSE);
    if (!dots)
        return -FT_EIO;
    dots_fill(volume, dots, 0, chain.survey.first);
    dots_fill(volume, dots + SLOT_SIZE, 1, directory->directory.id);
    slot_copy(entry.slot, dots);
    error = node_create(directory, &entry, node);
    if (error != -FT_ENOSPC)
        return error;
    error = chain_cut(volume, &chain, 0);
    return error ? error : -FT_ENOSPC;
}

static int place_begin_creating(const struct place *place)
{
    struct ft_volume *volume = place->directory->volume;
    int error = change_refusal(volume);
    if (!error)
        error = place->refusal;
    if (!error)
        error = node_load_whole(place->directory);
    return error ? error : change_begin(volume);
}

/* Whether more nodes are open than callers may have, once this call has let go of its directory. */
static bool too_many_open(const struct place *place, unsigned added_count)
{
    const struct ft_volume *volume = place->directory->volume;
    return volume->nodes.open_count + added_count - (place->directory->reference_count == 1) >
           volume->geometry.info.node_count;
}

static int open_new(struct place *place, struct ft_node **node)
{
    struct ft_volume *volume = place->directory->volume;
    struct entry entry;
    int error = too_many_open(place, 1) ? -FT_ENFILE : place_begin_creating(place);
    if (error)
        return error;
    slot_start(volume, entry.slot, FT_ATTRIBUTE_ARCHIVE);
    return node_create(place->directory, &entry, node);
}

static int open_existing(const struct place *place, struct ft_node *node, unsigned flags)
{
    if ((flags & FT_CREATE) && (flags & FT_EXCLUSIVE))
        return -FT_EEXIST;
    if (node_is_directory(node) && (flags & (FT_WRITE | FT_CREATE | FT_TRUNCATE)))
        return -FT_EISDIR;
    if (!node_is_directory(node) && (flags & FT_DIRECTORY))
        return -FT_ENOTDIR;
    if (too_many_open(place, 0))
        return -FT_ENFILE;
    if (!(flags & (FT_WRITE | FT_TRUNCATE)))
        return 0;
    int error = change_refusal(node->volume);
    if (!error && (node->slot[SLOT_ATTRIBUTES] & FT_ATTRIBUTE_READ_ONLY))
        error = -FT_EACCES;
    return !error && (flags & FT_TRUNCATE) ? file_truncate(node, 0) : error;
}

static int open_place(struct place *place, unsigned flags, struct ft_node **node)
{
    if ((flags & FT_CREATE) && place->kind == PLACE_NAME && place->has_slash)
        return -FT_EISDIR;
    int error = place_open(place, node);
    if (error == -FT_ENOENT && (flags & FT_CREATE) && place->kind == PLACE_NAME)
        return open_new(place, node);
    if (error)
        return error;
    error = open_existing(place, *node, flags);
    return error ? node_put(*node, error) : 0;
}

int ft_open(struct ft_node *directory, const char *path, unsigned flags, struct ft_node **node)
{
    struct ft_volume *volume = directory->volume;
    struct place place = {0};
    struct ft_node *opened = NULL;
    if ((flags & ~OPEN_FLAGS) || ((flags & FT_CREATE) && (flags & FT_DIRECTORY)))
        return -FT_EINVAL;

    volume_enter(volume);
    int error = flags & (FT_CREATE | FT_TRUNCATE) ? settle(volume, MAY_TAKE_CLUSTERS) : 0;
    if (!error)
        error = place_resolve(directory, path, &place);
    if (!error)
        error = open_place(&place, flags, &opened);
    if (!error)
        *node = opened;
    return (int)volume_leave(volume, node_put(place.directory, error));
}

struct ft_node *ft_retain(struct ft_node *node)
{
    volume_enter(node->volume);
    node_retain(node);
    volume_leave(node->volume, 0);
    return node;
}

int ft_close(struct ft_node *node)
{
    struct ft_volume *volume = node->volume;
    volume_enter(volume);
    return (int)volume_leave(volume, node_put(node, 0));
}

static int make_directory(struct place *place)
{
    struct entry entry;
    struct ft_node *node;
    int error = place->kind == PLACE_NAME ? place_find(place, &entry) : 0;
    if (error != -FT_ENOENT)
        return error ? error : -FT_EEXIST;
    error = place_begin_creating(place);
    if (!error)
        error = directory_create(place->directory, &node);
    return error ? error : node_put(node, 0);
}

int ft_mkdir(struct ft_node *directory, const char *path)
{
    struct place place;
    int error = place_enter(directory, path, MAY_TAKE_CLUSTERS, &place);
    return place_leave(directory, &place, error ? error : make_directory(&place));
}
