/* Signposts: where to find the entries of directories that lost their nodes while a node below
 * them lived on. Without one, the way up can take a walk of the whole tree, because exFAT has
 * no "..".
 *
 * A directory has a node or a signpost, never both. Its entry moves only while it has a node, or in
 * a repair, which takes down all signposts. So a signpost is never wrong.
 */
#include "file.h"

#define SIGNPOST_SHARE     KIB        /* bytes of memory for each, */
#define MEMORY_WITH_NONE   (16 * KIB) /* beyond these */
#define SIGNPOST_COUNT_MAX 64

struct signpost {
    uint32_t directory;
    struct cursor entry_start;
};

void signposts_take_memory(struct files *files, struct pool *pool)
{
    struct signposts *posts = &files->signposts;
    uint32_t memory = larger(memory_to_share(files->tree, pool), MEMORY_WITH_NONE);
    posts->capacity = smaller((memory - MEMORY_WITH_NONE) / SIGNPOST_SHARE, SIGNPOST_COUNT_MAX);
    posts->all = pool_take(pool, posts->capacity * sizeof *posts->all);
}

static struct signpost *signpost_of(const struct signposts *posts, uint32_t directory)
{
    for (struct signpost *post = posts->all; post < posts->all + posts->count; post++)
        if (post->directory == directory)
            return post;
    return NULL;
}

/* Returns whether the directory had one. */
bool signpost_remove(struct files *files, uint32_t directory)
{
    struct signposts *posts = &files->signposts;
    struct signpost *post = signpost_of(posts, directory);
    if (!post)
        return false;
    posts->count--;
    memmove(post, post + 1, (size_t)(posts->all + posts->count - post) * sizeof *post);
    return true;
}

/* The oldest makes room for it. */
void signpost_put(struct files *files, uint32_t directory, const struct cursor *entry_start)
{
    struct signposts *posts = &files->signposts;
    if (!posts->capacity || signpost_of(posts, directory))
        return;
    if (posts->count == posts->capacity)
        signpost_remove(files, posts->all[0].directory);
    posts->all[posts->count++] = (struct signpost){directory, *entry_start};
}

/* One walk serves for all the directories that it is inside. */
static void signposts_put_along(struct files *files, const struct walk *walk)
{
    for (uint32_t level = walk->lost_depth; level < walk->depth; level++) {
        uint32_t directory = walk_cursor_at(walk, level + 1)->directory;
        if (!node_find(files, KEY_DIRECTORY, directory))
            signpost_put(files, directory, walk_cursor_at(walk, level));
    }
}

/* Finds the entry of a subdirectory that has no node. */
int signpost_follow(struct files *files, uint32_t directory, struct entry *entry)
{
    const struct signpost *post = signpost_of(&files->signposts, directory);
    if (post) {
        struct cursor cursor = post->entry_start;
        int result = entry_next(files->tree, &cursor, entry, NULL);
        return result > 0 && entry->record.first_cluster == directory ? 0 : -FT_EIO;
    }
    int has_walked = hunt_directory(files->tree, directory, entry);
    if (has_walked > 0)
        signposts_put_along(files, files->tree->walk);
    return has_walked < 0 ? has_walked : 0;
}
