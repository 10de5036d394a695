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

static uint32_t trail_get(const struct walk *walk, uint32_t *at)
{
    uint32_t number = 0;
    for (unsigned shift = 0;; shift += DIGIT_BITS) {
        uint8_t digit = walk->tree->trail[(*at)++];
        number |= (uint32_t)(digit & (DIGIT_IS_LAST - 1)) << shift;
        if (digit & DIGIT_IS_LAST)
            return number;
    }
}

static bool has_milestone(uint32_t level)
{
    return level % MILESTONE_STEP == 0;
}

/* Notes the slot, and what the directory's entry says of its clusters. */
static void trail_put_mark(struct walk *walk, uint32_t slot)
{
    const struct cursor *cursor = &walk->cursor;
    uint32_t count = clusters_for(walk->tree->space, (uint64_t)cursor->slot_limit * SLOT_SIZE);
    if (has_milestone(walk->trail_depth++))
        trail_put(walk, cursor->directory);
    trail_put(walk, cursor->is_contiguous ? 2 * count + 1 : 2 * count);
    trail_put(walk, slot);
}

/* Where the mark of a level starts. */
static uint32_t trail_find_mark(const struct walk *walk, uint32_t level)
{
    uint32_t at = walk->trail_used;
    for (uint32_t passed = walk->trail_depth; passed-- > level;) {
        for (unsigned numbers = has_milestone(passed) ? 3 : 2; numbers; numbers--) {
            do
                at--;
            while (at && !(walk->tree->trail[at - 1] & DIGIT_IS_LAST));
        }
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
    uint32_t passed = level - level % MILESTONE_STEP, at = trail_find_mark(walk, passed);
    for (uint32_t directory = trail_get(walk, &at); passed <= level; passed++) {
        uint32_t clusters = trail_get(walk, &at);
        struct cursor cursor =
            cursor_start(walk->tree, (struct claim){directory, clusters / 2, clusters % 2});
        cursor.slot = trail_get(walk, &at);
        if (entry_next(walk->tree, &cursor, entry, NULL) <= 0)
            return -FT_EIO;
        if (fills_ring)
            frame_set(walk, passed, entry);
        directory = entry->record.first_cluster;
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

/* ---- Up and down ---- */

static int climb(struct walk *walk, struct entry *entry)
{
    int error = walk->depth == walk->lost_depth ? recover_frame(walk, entry) : 0;
    if (error) {
        walk->is_exhausted = true;
        return error;
    }
    if (walk->depth == walk->trail_depth) {
        walk->trail_used = trail_find_mark(walk, walk->depth - 1);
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
