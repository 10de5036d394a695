#include "helpers/walk.h"

#include <stdlib.h>
#include <string.h>

#include "helpers/files.h"

#define SEEN_FIRST_CAPACITY 64
#define GOLDEN_RATIO        0x9E3779B1U /* spreads neighbouring numbers over a hash table */

void walk_start(struct walk *walk, struct shell *shell, const char *path,
                enum listing_filter filter)
{
    *walk = (struct walk){
        .shell = shell, .filter = filter, .top_length = strlen(path), .descriptor = -1};
    text_add(&walk->path, path);
}

/* The slot that has `key`, or the empty one where it belongs. `capacity` is a power of two. */
static uint64_t *find_slot(uint64_t *slots, size_t capacity, uint64_t key)
{
    size_t index = (uint32_t)key * GOLDEN_RATIO >> 8;
    while (slots[index &= capacity - 1] && slots[index] != key)
        index++;
    return &slots[index];
}

static int grow_seen(struct walk *walk)
{
    size_t capacity = walk->seen_capacity ? 2 * walk->seen_capacity : SEEN_FIRST_CAPACITY;
    uint64_t *slots = calloc(capacity, sizeof *slots);
    if (!slots)
        return -FT_ENOMEM;
    for (size_t index = 0; index < walk->seen_capacity; index++)
        if (walk->seen[index])
            *find_slot(slots, capacity, walk->seen[index]) = walk->seen[index];
    free(walk->seen);
    walk->seen = slots;
    walk->seen_capacity = capacity;
    return 0;
}

/* A directory is known by its mount and its first cluster. A second way to it is damage. */
static int mark_seen(struct walk *walk)
{
    if (2 * walk->seen_count >= walk->seen_capacity && grow_seen(walk))
        return -FT_ENOMEM;
    uint64_t key = (uint64_t)walk->status.device << 32 | walk->status.file.first_cluster;
    uint64_t *slot = find_slot(walk->seen, walk->seen_capacity, key);
    if (*slot)
        return -FT_EIO;
    *slot = key;
    walk->seen_count++;
    return 0;
}

static int enter(struct walk *walk)
{
    struct walk_level *levels =
        array_grow(walk->levels, walk->level_count, &walk->level_capacity, sizeof *levels);
    if (!levels)
        return -FT_ENOMEM;
    walk->levels = levels;
    int error = mark_seen(walk);
    if (error)
        return error;
    levels[walk->level_count++] =
        (struct walk_level){.path_length = walk->path.length, .status = walk->status};
    walk->event = WALK_ENTER;
    return 0;
}

/* On a damaged disk a name can lead to another entry than the one that was listed. But so does a
 * mount point, and a file that was empty may have grown, as in `tree > list`. */
static bool is_another_entry(const struct walk *walk, const struct item *item)
{
    const struct vfs_status *found = &walk->status;
    return found->device == walk->levels[walk->depth - 1].status.device &&
           found->file.first_cluster != item->first_cluster &&
           (item->first_cluster || found->file.attributes & FT_ATTRIBUTE_DIRECTORY);
}

/* Steps to the current path, which `item` lists unless it is the top. Returns 0, a negative error,
 * or 1 after a report. */
static int visit(struct walk *walk, const struct item *item)
{
    walk->depth = walk->level_count;
    if (walk->path.failed)
        return -FT_ENOMEM;
    walk->descriptor = vfs_open_any(&walk->shell->task, VFS_CWD, walk->path.bytes, VFS_READ_ONLY);
    if (walk->descriptor < 0)
        return walk->descriptor;
    int error = vfs_fstat(&walk->shell->task, walk->descriptor, &walk->status);
    if (error)
        return error;

    if (item && is_another_entry(walk, item))
        return shell_complain(walk->shell, walk->path.bytes,
                              "another entry has the same name; run ftck");
    walk->event = WALK_FILE;
    return walk->status.file.attributes & FT_ATTRIBUTE_DIRECTORY ? enter(walk) : 0;
}

static void note_failure(struct walk *walk)
{
    walk->has_failed = true;
    if (walk->level_count)
        walk->levels[walk->level_count - 1].is_incomplete = true;
}

static void leave(struct walk *walk)
{
    struct walk_level *level = &walk->levels[--walk->level_count];
    list_free(&level->items);
    walk->event = WALK_LEAVE;
    walk->depth = walk->level_count;
    walk->status = level->status;
    walk->is_incomplete = level->is_incomplete;
    if (level->is_incomplete)
        note_failure(walk);
}

/* Reports an error at the current path, and says whether there was none. */
static bool check(struct walk *walk, int error)
{
    if (error < 0)
        shell_fail(walk->shell, text_string(&walk->path), error);
    if (error)
        note_failure(walk);
    return !error;
}

static void close_step(struct walk *walk)
{
    if (walk->descriptor >= 0)
        check(walk, file_close(walk->shell, walk->descriptor, 0));
    walk->descriptor = -1;
}

struct list *walk_items(struct walk *walk)
{
    struct walk_level *level = &walk->levels[walk->level_count - 1];
    if (!level->is_read)
        check(walk, listing_read(walk->shell, walk->path.bytes, walk->filter, &level->items));
    level->is_read = true;
    return &level->items;
}

void walk_skip(struct walk *walk)
{
    struct walk_level *level = &walk->levels[walk->level_count - 1];
    list_free(&level->items);
    level->is_read = true;
}

bool walk_next(struct walk *walk)
{
    if (!walk->has_started) {
        walk->has_started = true;
        return check(walk, visit(walk, NULL));
    }
    while (walk->level_count && !walk->path.failed && !shell_stopped(walk->shell)) {
        struct walk_level *level = &walk->levels[walk->level_count - 1];
        close_step(walk);
        text_cut(&walk->path, level->path_length);
        if (level->next == walk_items(walk)->count) {
            leave(walk);
            return true;
        }
        const struct item *item = level->items.items[level->next++];
        text_add_name(&walk->path, item->name);
        path_avoid_device(walk->shell, &walk->path);
        if (check(walk, visit(walk, item)))
            return true;
    }
    return false;
}

void walk_record(struct walk *walk, const char *subject, int result)
{
    if (result < 0)
        shell_fail(walk->shell, subject, result);
    if (result && walk->event == WALK_ENTER)
        walk->level_count--;
    if (result)
        note_failure(walk);
}

const char *walk_below_top(const struct walk *walk)
{
    const char *below = walk->path.bytes + walk->top_length;
    return below + (*below == '/');
}

const char *walk_name(const struct walk *walk)
{
    return walk->depth ? strrchr(walk->path.bytes, '/') + 1 : walk->path.bytes;
}

int walk_end(struct walk *walk)
{
    bool was_stopped = walk->level_count;
    close_step(walk);
    while (walk->level_count)
        list_free(&walk->levels[--walk->level_count].items);
    free(walk->levels);
    free(walk->seen);
    text_free(&walk->path);
    return walk->has_failed || was_stopped;
}
