/* Removing files and directories.
 *
 * The name goes first, and the clusters only after it has landed and the node is closed. A cut in
 * between leaks clusters instead of sharing them.
 */
#include "../volume.h"

/* Whether a node may lose its name. */
int node_check_removable(struct ft_node *node)
{
    int error = node_load_whole(node);
    return !error && node_is_directory(node) && node->directory.entry_count ? -FT_ENOTEMPTY : error;
}

static int remove_place(struct place *place, bool wants_directory)
{
    struct ft_node *parent = place->directory, *node = NULL;
    struct ft_volume *volume = parent->volume;
    struct entry entry;
    int error = change_refusal(volume);
    if (!error)
        error = place_find(place, &entry);
    if (error)
        return error;
    if (slot_is_directory(entry.slot) && !wants_directory)
        return -FT_EISDIR;
    if (!slot_is_directory(entry.slot) && (wants_directory || place->has_slash))
        return -FT_ENOTDIR;

    error = node_get(volume, &entry, &node);
    if (!error)
        error = node_check_removable(node);
    if (!error)
        error = change_begin(volume);
    if (!error)
        error = directory_remove(volume, &parent->directory, &entry);
    if (!error) {
        node_remove(node, parent);
        error = node_touch(parent);
    }
    return node_put(node, error);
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
    int error = place_enter(directory, path, TAKES_NO_CLUSTERS, &place);
    return place_leave(directory, &place, error ? error : remove_file(&place));
}

int ft_rmdir(struct ft_node *directory, const char *path)
{
    struct place place;
    int error = place_enter(directory, path, TAKES_NO_CLUSTERS, &place);
    return place_leave(directory, &place, error ? error : remove_directory(&place));
}
