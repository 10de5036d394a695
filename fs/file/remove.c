/* Removing files and directories.
 *
 * The name goes first, and the clusters only after it has landed and the node is closed. A cut in
 * between leaks clusters instead of sharing them.
 */
#include "file.h"

/* Whether a node may lose its name. */
int node_check_removable(struct ft_node *node)
{
    int error = node_load_whole(node);
    return !error && node_is_directory(node) && node->directory.entry_count ? -FT_ENOTEMPTY : error;
}

static int remove_node(struct ft_node *parent, struct ft_node *node, const struct entry *entry)
{
    struct tree *tree = parent->files->tree;
    int error = node_check_removable(node);
    if (!error)
        error = change_begin(tree->space);
    if (!error)
        error = directory_remove(tree, &parent->directory, entry);
    if (!error)
        error = node_remove(node, parent);
    if (!error)
        error = entry_free_extras(tree, entry);
    return error ? error : node_touch(parent);
}

static int remove_place(struct place *place, bool wants_directory)
{
    struct ft_node *parent = place->directory, *node;
    struct entry entry;
    int error = change_refusal(parent->files->space);
    if (!error)
        error = place_find(place, &entry);
    if (error)
        return error;
    if (record_is_directory(&entry.record) && !wants_directory)
        return -FT_EISDIR;
    if (!record_is_directory(&entry.record) && (wants_directory || place->has_slash))
        return -FT_ENOTDIR;
    error = node_get(parent->files, &entry, parent, &node);
    return error ? error : node_put(node, remove_node(parent, node, &entry));
}

static int remove_file(struct place *place)
{
    return place->kind == PLACE_NAME ? remove_place(place, false) : -FT_EISDIR;
}

static int remove_directory(struct place *place)
{
    switch (place->kind) {
    case PLACE_NAME:
        return remove_place(place, true);
    case PLACE_DOT:
        return -FT_EINVAL;
    case PLACE_DOT_DOT:
        return -FT_ENOTEMPTY;
    default:
        return -FT_EBUSY;
    }
}

int ft_unlink(struct ft_node *directory, const char *path)
{
    struct place place;
    if (!WITH_WRITE)
        return -FT_EROFS;
    int error = place_enter(directory, path, TAKES_NO_CLUSTERS, &place);
    return place_leave(directory, &place, error ? error : remove_file(&place));
}

int ft_rmdir(struct ft_node *directory, const char *path)
{
    struct place place;
    if (!WITH_WRITE)
        return -FT_EROFS;
    int error = place_enter(directory, path, TAKES_NO_CLUSTERS, &place);
    return place_leave(directory, &place, error ? error : remove_directory(&place));
}
