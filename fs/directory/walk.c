/* Walking the whole tree, depth first, without recursion and without open nodes.
 *
 * To come back up, the walk needs a frame for each directory above it. Level 0 is the root's. It
 * keeps those of the nearest levels in a ring. For every level it also leaves a few bytes on a
 * trail, which say at which slot it went down, and now and then a milestone, which says from which
 * directory. Frames that the ring has lost are found again by coming down from the last milestone.
 * Where even the trail has no more room, the walk goes down only if ".." alone leads back.
 */
#include "directory.h"

#define DIGIT_BITS     7 /* of a number on the trail */
#define DIGIT_IS_LAST  0x80
#define MARK_SIZE_MAX  15 /* three numbers */
#define MILESTONE_STEP 16 /* levels */

/* A mark is a milestone or none, a count of clusters unless that is 1, and a slot with these flags.
 */
#define MARK_HAS_COUNT     1u
#define MARK_IS_CONTIGUOUS 2u
#define MARK_FLAG_BITS     2

/* Starts a walk whose caller decides which directories it enters, and how far they go. */
void walk_start_at(struct walk *walk, struct tree *tree, struct claim root)
{
    *walk = (struct walk){
        .tree = tree,
        .cursor = cursor_start(tree, root),
        /* Twice, because an unfinished rename can give almost everything a second path. */
        .budget = 2 * (uint64_t)tree->space->cluster_count,
    };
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
    uint8_t *trail = walk->tree->trail;
    for (; number >> DIGIT_BITS; number >>= DIGIT_BITS)
        trail[walk->trail_used++] = number & (DIGIT_IS_LAST - 1);
    trail[walk->trail_used++] = (uint8_t)(number | DIGIT_IS_LAST);
}

/* Reads the number that ends before `*at`, and moves that back to its start. */
static uint32_t trail_get(const struct walk *walk, uint32_t *at)
{
    const uint8_t *trail = walk->tree->trail;
    uint32_t number = trail[--*at] & (DIGIT_IS_LAST - 1);
    while (*at && !(trail[*at - 1] & DIGIT_IS_LAST))
        number = number << DIGIT_BITS | trail[--*at];
    return number;
}

static bool has_milestone(uint32_t level)
{
    return level % MILESTONE_STEP == 0;
}

static void trail_put_mark(struct walk *walk, uint32_t slot)
{
    const struct cursor *cursor = &walk->cursor;
    uint32_t count = clusters_for(walk->tree->space, (uint64_t)cursor->slot_limit * SLOT_SIZE);
    uint32_t flags = cursor->is_contiguous ? MARK_IS_CONTIGUOUS : 0;
    if (has_milestone(walk->trail_depth++))
        trail_put(walk, cursor->directory);
    if (count != 1) {
        trail_put(walk, count);
        flags |= MARK_HAS_COUNT;
    }
    trail_put(walk, slot << MARK_FLAG_BITS | flags);
}

/* Reads the mark of a level, and returns where it starts. Without a milestone, the directory's
 * first cluster is left as it is. */
static uint32_t trail_get_mark(const struct walk *walk, uint32_t level, struct claim *directory,
                               uint32_t *slot)
{
    uint32_t at = walk->trail_used, first = directory->first;
    for (uint32_t passed = walk->trail_depth; passed-- > level;) {
        uint32_t last = trail_get(walk, &at);
        *slot = last >> MARK_FLAG_BITS;
        directory->is_contiguous = last & MARK_IS_CONTIGUOUS;
        directory->count = last & MARK_HAS_COUNT ? trail_get(walk, &at) : 1;
        directory->first = has_milestone(passed) ? trail_get(walk, &at) : first;
    }
    return at;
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

/* Comes down from the last milestone to the entry of a level, and may put the frames on the way in
 * the ring. */
static int follow_trail(const struct walk *walk, uint32_t level, bool fills_ring,
                        struct entry *entry)
{
    struct claim directory = {0};
    for (uint32_t passed = level - level % MILESTONE_STEP, slot = 0; passed <= level; passed++) {
        trail_get_mark(walk, passed, &directory, &slot);
        struct cursor cursor = cursor_start(walk->tree, directory);
        cursor.slot = slot;
        if (entry_next(walk->tree, &cursor, entry, NULL) <= 0)
            return -FT_EIO;
        if (fills_ring)
            frame_set(walk, passed, entry);
        directory.first = entry->record.first_cluster;
    }
    return 0;
}

/* Finds a directory's own entry where its ".." says. Returns 1, or 0 if it is not there. */
int walk_find_by_parent(struct tree *tree, uint32_t directory, struct entry *entry)
{
    struct cursor cursor;
    struct claim parent = {.count = CLAIM_ALL};
    if (!tree->operations->get_parent)
        return 0;
    int result = tree->operations->get_parent(tree, directory, &parent.first);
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
    uint32_t level = walk->depth - 1;
    if (level < walk->trail_depth) {
        walk->lost_depth = level - smaller(level % MILESTONE_STEP, walk->tree->frame_count - 1);
        return follow_trail(walk, level, true, entry);
    }
    if (walk_find_by_parent(walk->tree, walk->cursor.directory, entry) <= 0)
        return -FT_EIO;
    walk->lost_depth = level;
    frame_set(walk, level, entry);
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

/* Where the walk stands in the directory of a level, from `lost_depth` to `depth`. */
const struct cursor *walk_cursor_at(const struct walk *walk, uint32_t level)
{
    return level == walk->depth ? &walk->cursor : &frame_of(walk, level)->cursor;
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
        struct claim directory = {0};
        uint32_t slot;
        walk->trail_used = trail_get_mark(walk, walk->depth - 1, &directory, &slot);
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
    for (uint32_t level = walk->lost_depth; level <= walk->depth; level++)
        if (walk_cursor_at(walk, level)->directory == directory)
            return true;
    return walk->tree->root_cluster == directory;
}

static int leave_mark(struct walk *walk, const struct entry *entry)
{
    if (walk->depth == walk->trail_depth &&
        walk->tree->trail_size - walk->trail_used >= MARK_SIZE_MAX) {
        trail_put_mark(walk, entry->start.slot);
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
        walk->lost_depth++;
    frame_set(walk, walk->depth++, entry);
    walk->cursor = cursor_start(
        walk->tree, (struct claim){record->first_cluster, cluster_count, record->is_contiguous});
    walk_spend(walk, cluster_count);
    return 1;
}
