/* Paths: from text to a node, and from a node back to text. */
#include "file.h"

static int find_spelling(struct place *place, size_t size, struct entry *entry)
{
    struct files *files = place->directory->files;
    place->name.units = files->names.listed.units;
    place->refusal = name_from_utf8(&place->name, place->text, size, NAME_UNIT_MAX);
    if (place->refusal || !size)
        return -FT_ENOENT;
    int error = node_load(place->directory);
    if (error)
        return error;
    return directory_find(files->tree, &place->directory->directory, &place->name, entry);
}

/* Looks up a PLACE_NAME. */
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
    if (WITH_WRITE && error && !place->refusal && !name_is_allowed(&place->name))
        place->refusal = -FT_EINVAL;
    return error;
}

/* Brent's method again: a way down that comes back to its landmark is a loop. node_get sees a
 * loop sooner, but only while all of its directories have nodes. */
static int check_descent(const struct ft_node *parent, struct ft_node *child)
{
    uint32_t id = directory_id(&child->directory);
    if (id && id == parent->landmark)
        return report_damage(child->files->space, "the tree has a loop at cluster #", id);
    child->depth = parent->depth + 1;
    child->landmark = is_power_of_two(child->depth) ? id : parent->landmark;
    return 0;
}

static int look_up_node(struct place *place, struct ft_node **found)
{
    struct entry entry;
    int error = place_find(place, &entry);
    if (!error)
        error = node_get(place->directory->files, &entry, place->directory, found);
    /* In the middle of a rename, a directory's node may be that of its other name. */
    if (WITH_INDEXES && !error && (*found)->entry.position == entry.position)
        shortcut_note(place, *found);
    return error;
}

static int open_name(struct place *place, struct ft_node **found)
{
    struct ft_node *known = WITH_INDEXES ? shortcut_find(place) : NULL;
    int error = known ? 0 : look_up_node(place, found);
    if (error)
        return error;
    if (known)
        *found = node_retain(known);
    if (node_is_directory(*found))
        return check_descent(place->directory, *found);
    return place->has_slash ? -FT_ENOTDIR : 0;
}

/* Takes a reference to what a place names. */
int place_open(struct place *place, struct ft_node **node)
{
    struct ft_node *found = NULL;
    int error;
    if (place->kind == PLACE_NAME) {
        error = open_name(place, &found);
    } else {
        found = node_retain(place->directory);
        error = place->kind == PLACE_DOT_DOT ? node_climb(&found) : 0;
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
    *place = (struct place){0};
    for (size_t size = 0; path[size]; size++)
        if (size == FT_PATH_SIZE - 1)
            return -FT_ENAMETOOLONG;
    if (!*path)
        return -FT_ENOENT;
    if (*path == '/')
        start = &start->files->root;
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
    call_enter(start->files);
    place->directory = NULL;
    int error = settle(start->files, intent);
    return error ? error : place_resolve(start, path, place);
}

int place_leave(struct ft_node *start, struct place *place, int result)
{
    return call_leave(start->files, node_put(place->directory, result));
}

/* The names come last first, so they are put at the end of the buffer and moved when complete. */
static int path_of(struct ft_node **node, char *path, size_t size)
{
    struct files *files = (*node)->files;
    const struct name *name = &files->names.listed;
    if ((*node)->state != NODE_LIVE)
        return (*node)->state == NODE_STALE ? -FT_ESTALE : -FT_ENOENT;
    if (size < sizeof "/")
        return -FT_ERANGE;

    size_t start = size - 1;
    path[start] = '\0';
    if (node_is_root(*node))
        path[--start] = '/';
    while (!node_is_root(*node)) {
        int error = entry_read_names(files->tree, &(*node)->entry, &files->names);
        if (!error)
            error = node_climb(node);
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
    struct files *files = node->files;
    call_enter(files);
    node_retain(node);
    int result = path_of(&node, path, at_most(size, INT32_MAX));
    return call_leave(files, node_put(node, result));
}
