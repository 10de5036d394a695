/* A walk through a tree, in sorted order, for ls, rm -r, cp -R, du, tree and export.
 *
 *     walk_start(&walk, shell, path, LIST_CHILDREN);
 *     while (walk_next(&walk))
 *         ... walk.event, walk.path.bytes, walk.status ...
 *     status = walk_end(&walk);
 *
 * It keeps its stack on the heap and holds no directory open, so only the length of a
 * path limits its depth. It reports what it cannot read, and goes on. It enters no directory
 * twice, so a damaged tree with loops or shared branches still ends.
 */
#ifndef SHELL_WALK_H
#define SHELL_WALK_H

#include "helpers/listing.h"

enum walk_event { WALK_FILE, WALK_ENTER, WALK_LEAVE };

/* A directory that the walk is in. */
struct walk_level {
    struct list items;
    size_t next; /* the first item that is still to come */
    size_t path_length;
    struct vfs_status status;
    bool is_read;
    bool is_incomplete; /* something in it failed */
    uint64_t total;     /* the user's to add to */
};

struct walk {
    /* The current step. */
    enum walk_event event;
    struct text path;
    struct vfs_status status;
    int descriptor;     /* with WALK_FILE: open for reading until the next step */
    size_t depth;       /* how many of `levels` lie above it */
    bool is_incomplete; /* with WALK_LEAVE: something in the directory failed */

    struct shell *shell;
    enum listing_filter filter;
    struct walk_level *levels;
    size_t level_count, level_capacity;
    size_t top_length; /* of the path that the walk started at */
    uint64_t *seen;    /* a hash set of the directories entered */
    size_t seen_count, seen_capacity;
    bool has_started, has_failed;
};

void walk_start(struct walk *walk, struct shell *shell, const char *path,
                enum listing_filter filter);
bool walk_next(struct walk *walk);
/* At WALK_ENTER: the items that the walk will visit in this directory. The user may reorder them,
 * or drop some. */
struct list *walk_items(struct walk *walk);
/* At WALK_ENTER: visits nothing in this directory, and does not read it. */
void walk_skip(struct walk *walk);
/* Takes the user's result for this step: 0, a negative error to report for `subject`, or a positive
 * number for a failure that is reported already. A directory that fails at WALK_ENTER is passed
 * over, and has no WALK_LEAVE. */
void walk_record(struct walk *walk, const char *subject, int result);
/* The current path from the top down, without a leading slash: "" for the top itself. */
const char *walk_below_top(const struct walk *walk);
/* The last name of the current path, or the whole path at the top. */
const char *walk_name(const struct walk *walk);
/* Returns an exit status: 1 if anything failed or the walk was stopped. */
int walk_end(struct walk *walk);

#endif
