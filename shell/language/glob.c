/* Wildcards in paths. The pattern is taken a name at a time: each step turns the list of paths
 * that match so far into the list of those that match one name more. */
#include <stdlib.h>
#include <string.h>

#include "helpers/files.h"
#include "helpers/listing.h"
#include "language/language.h"
#include "language/pattern.h"

#define MATCH_MAX 100000 /* words in one command */

/* Adds prefix + name + slashes. */
static int add_path(const struct shell *shell, struct list *paths, const char *prefix,
                    const char *name, const char *slashes)
{
    if (paths->count >= MATCH_MAX)
        return -VFS_E2BIG;
    struct text path = {0};
    text_add(&path, prefix);
    text_add(&path, name);
    text_append(&path, slashes, strspn(slashes, "/"));
    path_avoid_device(shell, &path);
    if (path.failed)
        text_free(&path);
    return list_add(paths, path.bytes) ? 0 : -FT_ENOMEM;
}

/* A path that leads nowhere is no match. Any other failure must not pass for an empty list. */
static int ignore_absence(int error)
{
    return error == -FT_ENOENT || error == -FT_ENOTDIR || error == -FT_ENAMETOOLONG ? 0 : error;
}

static int add_matches(struct shell *shell, const char *prefix, const char *pattern,
                       const char *rest, struct list *paths)
{
    struct list items = {0};
    enum listing_filter filter = *pattern == '.' ? LIST_CHILDREN : LIST_VISIBLE;
    int error = ignore_absence(listing_read(shell, *prefix ? prefix : ".", filter, &items));

    for (size_t index = 0; !error && index < items.count; index++) {
        const struct item *item = items.items[index];
        if ((!*rest || item_is_directory(item)) && pattern_matches(pattern, item->name))
            error = add_path(shell, paths, prefix, item->name, rest);
    }
    list_free(&items);
    return error;
}

static int add_if_present(struct shell *shell, const char *prefix, const char *name,
                          const char *rest, struct list *paths)
{
    struct vfs_status status;
    int error = add_path(shell, paths, prefix, name, rest);
    if (error)
        return error;
    error = vfs_stat(&shell->task, VFS_CWD, paths->items[paths->count - 1], &status);
    if (error)
        free(paths->items[--paths->count]);
    return ignore_absence(error);
}

/* Extends each of `prefixes` by the first name of `*pattern`, and moves past that name. */
static int extend(struct shell *shell, const struct list *prefixes, const char **pattern,
                  struct list *paths)
{
    const char *rest = *pattern + strcspn(*pattern, "/");
    char *name = string_copy(*pattern, (size_t)(rest - *pattern));
    if (!name)
        return -FT_ENOMEM;
    *pattern = rest + strspn(rest, "/");
    bool has_wildcard = pattern_has_wildcard(name);
    if (!has_wildcard)
        pattern_unescape(name);

    int error = 0;
    for (size_t index = 0; !error && index < prefixes->count; index++) {
        const char *prefix = prefixes->items[index];
        if (shell_stopped(shell))
            error = -FT_EINTR;
        else
            error = (has_wildcard ? add_matches : add_if_present)(shell, prefix, name, rest, paths);
    }
    free(name);
    return error;
}

int shell_glob(struct shell *shell, const char *pattern, struct list *paths)
{
    struct list prefixes = {0};
    int error = add_path(shell, &prefixes, "", "", "");
    while (!error && *pattern) {
        struct list longer = {0};
        const char *rest = pattern + strcspn(pattern, "/");
        bool is_last = !rest[strspn(rest, "/")];
        error = extend(shell, &prefixes, &pattern, is_last ? paths : &longer);
        list_free(&prefixes);
        prefixes = longer;
    }
    list_free(&prefixes);
    return error;
}
