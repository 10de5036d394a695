/* Opening and closing. */
#include "file.h"

#define WRITING_FLAGS (FT_WRITE | FT_CREATE | FT_TRUNCATE)
#define OPEN_FLAGS    (WRITING_FLAGS | FT_EXCLUSIVE | FT_DIRECTORY)

/* Whether more nodes are open than callers may have, once this call has let go of its directory. */
static bool too_many_open(const struct place *place, unsigned added_count)
{
    const struct files *files = place->directory->files;
    uint32_t own_count = place->directory->reference_count == 1 ? 1 : 0;
    return files->open_count + added_count - own_count > files->open_limit;
}

static int open_existing(const struct place *place, struct ft_node *node, unsigned flags)
{
    if ((flags & FT_CREATE) && (flags & FT_EXCLUSIVE))
        return -FT_EEXIST;
    if (node_is_directory(node) && (flags & WRITING_FLAGS))
        return -FT_EISDIR;
    if (!node_is_directory(node) && (flags & FT_DIRECTORY))
        return -FT_ENOTDIR;
    if (too_many_open(place, 0))
        return -FT_ENFILE;
    if (!(flags & (FT_WRITE | FT_TRUNCATE)))
        return 0;
    int error = WITH_WRITE ? change_refusal(node->files->space) : -FT_EROFS;
    if (!error && (node->entry.record.attributes & FT_ATTRIBUTE_READ_ONLY))
        error = -FT_EACCES;
    return WITH_WRITE && !error && (flags & FT_TRUNCATE) ? file_truncate(node, 0) : error;
}

static int open_new(struct place *place, struct ft_node **node)
{
    if (!WITH_WRITE)
        return -FT_EROFS;
    return too_many_open(place, 1) ? -FT_ENFILE : file_create(place, node);
}

static int open_place(struct place *place, unsigned flags, struct ft_node **node)
{
    bool may_create = (flags & FT_CREATE) && place->kind == PLACE_NAME;
    if (may_create && place->has_slash)
        return -FT_EISDIR;
    int error = place_open(place, node);
    if (error)
        return error == -FT_ENOENT && may_create ? open_new(place, node) : error;
    error = open_existing(place, *node, flags);
    return error ? node_put(*node, error) : 0;
}

int ft_open(struct ft_node *directory, const char *path, unsigned flags, struct ft_node **node)
{
    struct files *files = directory->files;
    struct place place = {0};
    struct ft_node *opened = NULL;
    if ((flags & ~(unsigned)OPEN_FLAGS) || ((flags & FT_CREATE) && (flags & FT_DIRECTORY)))
        return -FT_EINVAL;

    call_enter(files);
    bool may_change = WITH_WRITE && (flags & (FT_CREATE | FT_TRUNCATE));
    int error = may_change ? settle(files, MAY_TAKE_CLUSTERS) : 0;
    if (!error)
        error = place_resolve(directory, path, &place);
    if (!error)
        error = open_place(&place, flags, &opened);
    if (!error)
        *node = opened;
    return place_leave(directory, &place, error);
}

struct ft_node *ft_retain(struct ft_node *node)
{
    call_enter(node->files);
    node_retain(node);
    call_leave(node->files, 0);
    return node;
}

int ft_close(struct ft_node *node)
{
    struct files *files = node->files;
    call_enter(files);
    return call_leave(files, node_put(node, 0));
}
