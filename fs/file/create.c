/* Making files and directories. */
#include "file.h"

/* Readies a directory to grow. Returns 1 if that took a change, after which the names and entries
 * that the caller has found are out of date, and else 0. */
int directory_ready(struct ft_node *directory)
{
    struct tree *tree = directory->files->tree;
    bool has_no_clusters = !node_is_root(directory) && !directory->chain.survey.length;
    if (!has_no_clusters && !entry_is_split(tree, &directory->entry))
        return 0;
    /* If its parent has no room to move its entry, it has none to grow either. */
    int error = node_make_whole(directory);
    if (error && error != -FT_ENOSPC)
        return error;
    error = has_no_clusters ? directory_grow(tree, &directory->directory, 1) : 0;
    node_set_key(directory, KEY_DIRECTORY, directory_id(&directory->directory));
    return error ? error : 1;
}

static struct entry *blank_entry(const struct ft_node *directory)
{
    return memset(&directory->files->workspace->created, 0, sizeof(struct entry));
}

/* For a place whose name was not found. */
static int place_begin_creating(struct place *place, struct entry *entry)
{
    struct space *space = place->directory->files->space;
    int result = change_refusal(space);
    if (!result)
        result = place->refusal;
    if (!result)
        result = node_load_whole(place->directory);
    if (!result)
        result = change_begin(space);
    if (!result)
        result = directory_ready(place->directory);
    if (result <= 0)
        return result;
    return place_find(place, entry) == -FT_ENOENT ? 0 : -FT_EIO;
}

/* Enters a record in a directory, and takes a reference to its node. */
static int node_create(struct ft_node *directory, const struct name *name, struct entry *entry,
                       struct ft_node **node)
{
    struct files *files = directory->files;
    int error = directory_insert(files->tree, &directory->directory, name, entry, NULL);
    if (!error)
        error = node_get(files, entry, directory, node);
    if (error)
        return error;
    (*node)->birth_epoch = files->space->cache->epoch;
    error = node_touch(directory);
    return error ? node_put(*node, error) : 0;
}

int file_create(struct place *place, struct ft_node **node)
{
    struct entry *entry = blank_entry(place->directory);
    int error = place_begin_creating(place, entry);
    if (error)
        return error;
    record_start(place->directory->files->tree, &entry->record, FT_ATTRIBUTE_ARCHIVE);
    return node_create(place->directory, &place->name, entry, node);
}

/* A new directory is complete before its entry leads to it. */
int directory_create(struct ft_node *parent, const struct name *name, struct ft_node **node)
{
    struct tree *tree = parent->files->tree;
    struct chain chain = {0};
    struct entry *entry = blank_entry(parent);
    struct record *record = &entry->record;
    int error = chain_grow_zeroed(tree->space, &chain);
    if (error)
        return error;
    record_start(tree, record, FT_ATTRIBUTE_DIRECTORY);
    record->first_cluster = chain.survey.first;
    record->is_contiguous = chain.is_contiguous;
    if (tree->operations->sizes_directories)
        record->size = record->valid_size = tree->space->cluster_size;
    if (tree->operations->start_directory)
        error = tree->operations->start_directory(tree, record, directory_id(&parent->directory));
    if (!error)
        error = node_create(parent, name, entry, node);
    if (error != -FT_ENOSPC)
        return error;
    error = chain_cut(tree->space, &chain, 0);
    return error ? error : -FT_ENOSPC;
}

static int begin_making_directory(struct place *place)
{
    struct entry *entry = blank_entry(place->directory);
    int error = place->kind == PLACE_NAME ? place_find(place, entry) : 0;
    if (error != -FT_ENOENT)
        return error ? error : -FT_EEXIST;
    return place_begin_creating(place, entry);
}

int ft_mkdir(struct ft_node *directory, const char *path)
{
    struct place place;
    struct ft_node *node = NULL;
    if (!WITH_WRITE)
        return -FT_EROFS;
    int error = place_enter(directory, path, MAY_TAKE_CLUSTERS, &place);
    if (!error)
        error = begin_making_directory(&place);
    if (!error)
        error = directory_create(place.directory, &place.name, &node);
    return place_leave(directory, &place, error ? error : node_put(node, 0));
}
