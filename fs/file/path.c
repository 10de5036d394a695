/* Paths: from text to a node, and from a node back to text. */
#include "../volume.h"

/* Replaces a reference to a node by one to its parent. On an error it is left as it was. */
int node_climb(struct ft_node **node)
{
    struct ft_node *child = *node, *parent = child->removed_parent;
    struct ft_volume *volume = child->volume;
    if (child->state == NODE_LIVE)
        parent =
            child->parent ? node_find(volume, KEY_DIRECTORY, child->parent) : &volume->nodes.root;
    else if (!parent)
        return child->state == NODE_STALE ? -FT_ESTALE : -FT_ENOENT;

    if (parent) {
        node_retain(parent);
    } else {
        struct entry entry;
        int error = walk_find_directory(volume, child->parent, &entry);
        if (!error)
            error = node_get(volume, &entry, &parent);
        if (error)
            return error;
    }
    *node = parent;
    return node_put(child, 0);
}

static int find_spelling(struct place *place, size_t size, struct entry *entry)
{
    struct ft_volume *volume = place->directory->volume;
    struct name *name = &volume->names.wanted;
    place->refusal = name_from_utf8(name, place->text, size);
    if (place->refusal || !size)
        return -FT_ENOENT;
    int error = node_load(place->directory);
    return error ? error : directory_find(volume, &place->directory->directory, name, entry);
}

/* Looks up a PLACE_NAME, and leaves it in `names.wanted` without its trailing dots and spaces. */
int place_find(struct place *place, struct entry *entry)
{
    size_t size = place->size;
    if (place->directory->state != NODE_LIVE)
        return place->refusal = -FT_ENOENT;
    while (size && (place->text[size - 1] == '.' || place->text[size - 1] == ' '))
        size--;

    /* Another system may have stored the name untrimmed. */
    int error = size < place->size ? find_spelling(place, place->size, entry) : -FT_ENOENT;
    if (error == -FT_ENOENT)
        error = find_spelling(place, size, entry);
    if (!size)
        place->refusal = place->text[0] == ' ' ? -FT_EINVAL : -FT_ENOENT;
    if (error && !place->refusal && !name_is_allowed(&place->directory->volume->names.wanted))
        place->refusal = -FT_EINVAL;
    return error;
}

/* Brent's method again: a way down that comes back to its landmark is a loop. node_get sees a
 * loop sooner, but only while all of its directories have nodes. */
static int check_descent(const struct ft_node *parent, struct ft_node *child)
{
    uint32_t id = child->directory.id;
    if (id == parent->landmark)
        return report_damage(child->volume, "the tree has a loop at cluster #", id);
    child->depth = parent->depth + 1;
    child->landmark = is_power_of_two(child->depth) ? id : parent->landmark;
    return 0;
}

/* Takes a reference to what a place names. */
int place_open(struct place *place, struct ft_node **node)
{
    struct entry entry;
    struct ft_node *found = NULL;
    int error = 0;
    if (place->kind == PLACE_NAME) {
        error = place_find(place, &entry);
        if (!error)
            error = node_get(place->directory->volume, &entry, &found);
        if (!error && node_is_directory(found))
            error = check_descent(place->directory, found);
        else if (!error && place->has_slash)
            error = -FT_ENOTDIR;
    } else {
        found = node_retain(place->directory);
        if (place->kind == PLACE_DOT_DOT)
            error = node_climb(&found);
    }
    if (error)
        return node_put(found, error);
    *node = found;
    return 0;
}

/* Takes the next part of a path, and returns what is after it and its slashes. */
static const char *place_take(struct place *place, const char *path)
{
    place->text = path;
    while (*path && *path != '/')
        path++;
    place->size = (size_t)(path - place->text);
    place->has_slash = *path == '/';
    place->kind = place->size ? PLACE_NAME : PLACE_ROOT;
    if (place->size && place->size <= 2 && place->text[0] == '.' && path[-1] == '.')
        place->kind = place->size == 1 ? PLACE_DOT : PLACE_DOT_DOT;
    while (*path == '/')
        path++;
    return path;
}

/* Follows all of a path but its last part. The caller puts `place->directory`, even on an error. */
int place_resolve(struct ft_node *start, const char *path, struct place *place)
{
    bytes_clear(place, sizeof *place);
    for (size_t size = 0; path[size]; size++)
        if (size == FT_PATH_SIZE - 1)
            return -FT_ENAMETOOLONG;
    if (!*path)
        return -FT_ENOENT;
    if (*path == '/')
        start = &start->volume->nodes.root;
    if (start->state == NODE_STALE)
        return -FT_ESTALE;
    if (!node_is_directory(start))
        return -FT_ENOTDIR;

    place->directory = node_retain(start);
    while (*(path = place_take(place, path))) {
        struct ft_node *previous = place->directory;
        int error = place_open(place, &place->directory);
        if (!error)
            error = node_put(previous, 0);
        if (error)
            return error;
    }
    return 0;
}

/* A public call that changes a directory runs between these two. */
int place_enter(struct ft_node *start, const char *path, enum intent intent, struct place *place)
{
    volume_enter(start->volume);
    place->directory = NULL;
    int error = settle(start->volume, intent);
    return error ? error : place_resolve(start, path, place);
}

int place_leave(struct ft_node *start, struct place *place, int result)
{
    return (int)volume_leave(start->volume, node_put(place->directory, result));
}

/* Reads the name of the entry that ends at `short_slot` into `names.found`. */
static int read_name(struct ft_node *directory, uint32_t short_slot)
{
    struct entry entry;
    int error = node_load(directory);
    if (error)
        return error;
    struct cursor cursor = directory_cursor(directory->volume, &directory->directory, 0);
    return entry_ending_at(directory->volume, &cursor, short_slot, &entry);
}

/* The names come last first, so they are put at the end of the buffer and moved when complete. */
static int path_of(struct ft_node **node, char *path, size_t size)
{
    const struct name *name = &(*node)->volume->names.found;
    if ((*node)->state != NODE_LIVE)
        return (*node)->state == NODE_STALE ? -FT_ESTALE : -FT_ENOENT;
    if (size < sizeof "/")
        return -FT_ERANGE;

    size_t start = size - 1;
    path[start] = '\0';
    if (node_is_root(*node))
        path[--start] = '/';
    while (!node_is_root(*node)) {
        uint32_t short_slot = (*node)->short_slot;
        int error = node_climb(node);
        if (!error)
            error = read_name(*node, short_slot);
        if (error)
            return error;
        size_t name_size = name_to_utf8(name, NULL);
        if (name_size >= start)
            return -FT_ERANGE;
        start -= name_size;
        name_to_utf8(name, path + start);
        path[--start] = '/';
    }
    memmove(path, path + start, size - start);
    return (int)(size - start - 1);
}

int ft_path(struct ft_node *node, char *path, size_t size)
{
    struct ft_volume *volume = node->volume;
    volume_enter(volume);
    node_retain(node);
    int result = path_of(&node, path, at_most(size, INT32_MAX));
    return (int)volume_leave(volume, node_put(node, result));
}
