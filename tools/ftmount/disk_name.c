#include "disk_name.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* A tree may be deeper than any path that Linux takes, so the buffer grows until it fits. */
static int read_last_name(struct ft_node *node, char name[FT_NAME_SIZE])
{
    int result = -FT_ERANGE;
    for (size_t size = FT_PATH_SIZE; result == -FT_ERANGE; size *= 2) {
        char *path = malloc(size);
        result = path ? ft_path(node, path, size) : -ENOMEM;
        if (result >= 0)
            snprintf(name, FT_NAME_SIZE, "%s", strrchr(path, '/') + 1);
        free(path);
    }
    return result < 0 ? result : 0;
}

static bool leads_to(struct ft_node *directory, const char *name, const struct ft_node *wanted)
{
    struct ft_node *node;
    if (ft_open(directory, name, 0, &node))
        return false;
    bool is_same = node == wanted;
    return !ft_close(node) && is_same;
}

int disk_name(struct ft_node *directory, const char *name, struct ft_node *node,
              char spelling[FT_NAME_SIZE])
{
    int error = read_last_name(node, spelling);
    if (!error && (strcmp(spelling, name) == 0 || leads_to(directory, spelling, node)))
        return 0;
    if (error && error != -FT_EIO)
        return error;

    /* On a damaged disk the path may be unreadable, or two entries may have one long name. The file
     * stays within reach under the name that found it. */
    return snprintf(spelling, FT_NAME_SIZE, "%s", name) < FT_NAME_SIZE ? 0 : -FT_ENAMETOOLONG;
}

int disk_name_look_up(struct ft_node *directory, const char *name, char spelling[FT_NAME_SIZE])
{
    struct ft_node *node;
    int error = ft_open(directory, name, 0, &node);
    if (error)
        return error;
    error = disk_name(directory, name, node, spelling);
    int close_error = ft_close(node);
    return error ? error : close_error;
}
