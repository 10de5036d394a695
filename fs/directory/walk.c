/* Walking the whole tree, depth first, without recursion and without open nodes.
 *
 * To come back up, the walk needs a frame for each directory above it. Level 0 is the root's. It
 * keeps those of the nearest levels in a ring. For every level it also leaves a few bytes on a
 * trail, which say at which slot it went down. A frame that the ring has lost is found again by
 * "..", or else by coming down from the root along the trail. Where even the trail has no more
 * room, the walk goes down only if ".." alone leads back.
 */
#include "directory.h"

#define DIGIT_BITS    7 /* of a number on the trail */
#define DIGIT_IS_LAST 0x80
#define MARK_SIZE_MAX 10 /* two numbers */

/* What the trail has for one level. */
struct mark {
    uint32_t slot, cluster_count;
};

/* Starts a walk whose caller decides which directories it enters, and how far they go. */
void walk_start_at(struct walk *walk, struct tree *tree, struct claim root)
{
    *walk = (struct walk){
        .tree = tree,
        .cursor = cursor_start(tree, root),
        .trail = tree->trail,
        .trail_size = tree->trail_size,
        /* Twice, because an unfinished rename can give almost everything a second path. */
        .budget = 2 * (uint64_t)tree->space->cluster_count,
    };
}

/* Lets a walk that has just started run in the middle of another. Call walk_resume after it. */
void walk_nest(struct walk *inner, const struct walk *outer)
{
    inner->trail = outer->trail + outer->trail_used;
    inner->trail_size = outer->trail_size - outer->trail_used;
}

void walk_spend(struct walk *walk, uint32_t cluster_count)
{
    if (cluster_count > walk->budget)
        walk->is_exhausted = true;
    else
        walk->budget -= cluster_count;
}

/* ---- The trail ---- */

static void trail_put(struct walk *walk, uint32_t number)
{
    for (; number >> DIGIT_BITS; number >>= DIGIT_BITS)
        walk->trail[walk->trail_used++] = number & (DIGIT_IS_LAST - 1);
    walk->trail[walk->trail_used++] = (uint8_t)(number | DIGIT_IS_LAST);
}

static uint32_t trail_get(const struct walk *walk, uint32_t *at)
{
    uint32_t number = 0;
    for (unsigned shift = 0;; shift += DIGIT_BITS) {
        uint8_t digit = walk->trail[(*at)++];
        number |= (uint32_t)(digit & (DIGIT_IS_LAST - 1)) << shift;
        if (digit & DIGIT_IS_LAST)
            return number;
    }
}

static struct mark trail_get_mark(const struct walk *walk, uint32_t *at)
{
    uint32_t slot = trail_get(walk, at);
    return (struct mark){slot, trail_get(walk, at)};
}

/* Where the number that ends before `end` starts. */
static uint32_t trail_back(const struct walk *walk, uint32_t end)
{
    uint32_t start = end - 1;
    while (start && !(walk->trail[start - 1] & DIGIT_IS_LAST))
        start--;
    return start;
}

static uint32_t trail_last_mark(const struct walk *walk)
{
    return trail_back(walk, trail_back(walk, walk->trail_used));
}

/* ---- Finding frames again ---- */

static struct frame *frame_of(const struct walk *walk, uint32_t level)
{
    return &walk->tree->frames[level % walk->tree->frame_count];
}

static void frame_set(const struct walk *walk, uint32_t level, const struct entry *entry)
{
    *frame_of(walk, level) = (struct frame){entry->start, entry->slot_count};
}

/* Reads the entry at a mark, in the directory that `*entry` leads to. */
static int follow_mark(struct tree *tree, struct mark mark, struct entry *entry)
{
    const struct record *record = &entry->record;
    struct cursor cursor = cursor_start(
        tree, (struct claim){record->first_cluster, mark.cluster_count, record->is_contiguous});
    cursor.slot = mark.slot;
    return entry_next(tree, &cursor, entry, NULL) > 0 ? 0 : -FT_EIO;
}

/* Comes down from the root to the entry of a level, and may put the frames on the way in the ring.
 */
static int follow_trail(const struct walk *walk, uint32_t level, bool fills_ring,
                        struct entry *entry)
{
    tree_root_entry(walk->tree, entry);
    for (uint32_t passed = 0, at = 0; passed <= level; passed++) {
        int error = follow_mark(walk->tree, trail_get_mark(walk, &at), entry);
        if (error)
            return error;
        if (fills_ring)
            frame_set(walk, passed, entry);
    }
    return 0;
}

static int refill_ring(struct walk *walk, struct entry *entry)
{
    walk->lost_depth = walk->depth - smaller(walk->depth, walk->tree->frame_count);
    return walk->depth ? follow_trail(walk, walk->depth - 1, true, entry) : 0;
}

/* A nested walk has used the ring. */
int walk_resume(struct walk *outer)
{
    struct entry entry;
    outer->lost_depth = outer->depth;
    outer->parents_mislead = true; /* nobody has looked at those of the frames that are lost now */
    return outer->depth == outer->trail_depth ? refill_ring(outer, &entry) : 0;
}

static int get_parent(struct tree *tree, uint32_t directory, uint32_t *parent)
{
    if (!tree->operations->get_parent)
        return -FT_ENOENT;
    return tree->operations->get_parent(tree, directory, parent);
}

/* Finds a directory's own entry where its ".." says. Returns 1, or 0 if it is not there. */
int walk_find_by_parent(struct tree *tree, uint32_t directory, struct entry *entry)
{
    struct cursor cursor;
    struct claim parent = {.count = CLAIM_ALL};
    int result = get_parent(tree, directory, &parent.first);
    if (!result)
        result = cursor_open(tree, parent, &cursor);
    if (result)
        return result == -FT_ENOENT ? 0 : result;
    do
        result = entry_next(tree, &cursor, entry, NULL);
    while (result > 0 &&
           !(record_is_directory(&entry->record) && entry->record.first_cluster == directory));
    return result;
}

/* Finds the frame of the directory above, with `entry` as room to work in. */
static int recover_frame(struct walk *walk, struct entry *entry)
{
    struct tree *tree = walk->tree;
    int error;
    if (walk->depth > walk->trail_depth) {
        error = walk_find_by_parent(tree, walk->cursor.directory, entry) > 0 ? 0 : -FT_EIO;
    } else if (walk->parents_mislead) {
        return refill_ring(walk, entry);
    } else {
        uint32_t at = trail_last_mark(walk);
        tree_root_entry(tree, entry);
        error = get_parent(tree, walk->cursor.directory, &entry->record.first_cluster);
        if (!error)
            error = follow_mark(tree, trail_get_mark(walk, &at), entry);
    }
    if (error)
        return -FT_EIO;
    walk->lost_depth = walk->depth - 1;
    frame_set(walk, walk->lost_depth, entry);
    return 0;
}

/* Reads the entry by which the walk went down from a level. Returns 1, or 0 if it does not know. */
int walk_ancestor(const struct walk *walk, uint32_t level, struct entry *entry)
{
    if (level >= walk->lost_depth) {
        struct cursor cursor = frame_of(walk, level)->cursor;
        return entry_next(walk->tree, &cursor, entry, NULL);
    }
    if (level >= walk->trail_depth)
        return 0;
    int error = follow_trail(walk, level, false, entry);
    return error ? error : 1;
}

/* ---- Up and down ---- */

static int climb(struct walk *walk, struct entry *entry)
{
    int error = walk->depth == walk->lost_depth ? recover_frame(walk, entry) : 0;
    if (error) {
        walk->is_exhausted = true;
        return error;
    }
    if (walk->depth == walk->trail_depth) {
        walk->trail_used = trail_last_mark(walk);
        walk->trail_depth--;
    }
    const struct frame *frame = frame_of(walk, --walk->depth);
    walk->cursor = frame->cursor;
    walk->cursor.slot += frame->slot_count;
    return 0;
}

/* Reads the next entry of the tree. Returns 1, or 0 at the end. */
int walk_next(struct walk *walk, struct entry *entry)
{
    while (!walk->is_exhausted) {
        int result = entry_next(walk->tree, &walk->cursor, entry, NULL);
        if (walk->cursor.flaw != FLAW_NONE)
            walk->flawed = walk->cursor;
        if (result || !walk->depth)
            return result;
        result = climb(walk, entry);
        if (result)
            return result;
    }
    return 0;
}

/* Whether a cluster starts the walk's directory, or one of those above it that the ring has. */
bool walk_is_inside(const struct walk *walk, uint32_t directory)
{
    for (uint32_t level = walk->lost_depth; level < walk->depth; level++)
        if (frame_of(walk, level)->cursor.directory == directory)
            return true;
    return walk->cursor.directory == directory || walk->tree->root_cluster == directory;
}

/* Makes room in the ring, and notes whether ".." will do instead of the frame that is lost. */
static void lose_frame(struct walk *walk)
{
    uint32_t level = walk->lost_depth++, parent;
    if (walk->parents_mislead)
        return;
    walk->parents_mislead =
        get_parent(walk->tree, frame_of(walk, level + 1)->cursor.directory, &parent) ||
        parent != frame_of(walk, level)->cursor.directory;
}

static int leave_mark(struct walk *walk, const struct entry *entry)
{
    if (walk->depth == walk->trail_depth && walk->trail_size - walk->trail_used >= MARK_SIZE_MAX) {
        uint64_t size = (uint64_t)walk->cursor.slot_limit * SLOT_SIZE;
        trail_put(walk, entry->start.slot);
        trail_put(walk, clusters_for(walk->tree->space, size));
        walk->trail_depth++;
        return 0;
    }
    struct entry *way_back = &walk->tree->scratch_entry;
    int found = walk_find_by_parent(walk->tree, entry->record.first_cluster, way_back);
    if (found < 0 || (found && way_back->position == entry->position))
        return found < 0 ? found : 0;
    report_event(walk->tree->config, "the tree is over # deep, which needs more memory",
                 walk->depth);
    return -FT_ENOMEM;
}

/* Goes into the subdirectory that walk_next just gave. Returns 1, or 0 if it cannot be entered. */
int walk_enter(struct walk *walk, const struct entry *entry, uint32_t cluster_count)
{
    const struct record *record = &entry->record;
    if (!cluster_count || walk_is_inside(walk, record->first_cluster))
        return 0;
    int error = leave_mark(walk, entry);
    if (error)
        return error;
    if (walk->depth - walk->lost_depth == walk->tree->frame_count)
        lose_frame(walk);
    frame_set(walk, walk->depth++, entry);
    walk->cursor = cursor_start(
        walk->tree, (struct claim){record->first_cluster, cluster_count, record->is_contiguous});
    walk_spend(walk, cluster_count);
    return 1;
}
