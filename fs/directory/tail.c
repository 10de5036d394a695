/* The tail of a directory: adding clusters, and moving its end mark on over whatever lies beyond.
 *
 * Small drivers do not clear a directory's clusters, so old slots can lie beyond the end mark. They
 * must not come to life when the mark moves, and are cleared first. But a zeroed slot or sector
 * hides real files in the same way. So an entry whose clusters are in use is kept for ft_check to
 * judge: it stays hidden, and is moved further on when it is in the way.
 */
#include "directory.h"

#define LOOK_AHEAD_SLOTS 512 /* beyond the end mark; a cluster can have a million */

/* The entries beyond the end mark that are kept. */
struct hidden {
    uint32_t first_slot, first_slot_count; /* of the first one; its count is 0 if there are none */
    uint32_t end;                          /* the slot after the last one */
};

/* ---- Clusters ---- */

/* A power cut can leave a chain longer than its size. What is in the excess never was visible. */
static int drop_excess(struct tree *tree, struct directory *directory)
{
    uint32_t count = record_claim(tree, &directory->entry->record).count;
    if (directory->chain->survey.length <= count)
        return 0;
    report_event(tree->config, "cut the directory at cluster # to its size",
                 directory_id(directory));
    int error = chain_cut(tree->space, directory->chain, count);
    return error ? error : directory_load(tree, directory);
}

static int add_cluster(struct tree *tree, struct directory *directory)
{
    struct chain *chain = directory->chain;
    struct record *record = &directory->entry->record;
    int error = drop_excess(tree, directory);
    if (!error)
        error = chain_grow_zeroed(tree->space, chain);
    if (error || record_claim(tree, record).count == CLAIM_ALL)
        return error;
    record->first_cluster = chain->survey.first;
    record->is_contiguous = chain->is_contiguous;
    record->size = record->valid_size = size_of_clusters(tree->space, chain->survey.length);
    return entry_store(tree, directory->entry);
}

/* Gives the directory clusters for at least `slot_count` slots. */
int directory_grow(struct tree *tree, struct directory *directory, uint32_t slot_count)
{
    bool is_fixed = !directory->entry->position && !tree->root_cluster;
    int error = 0;
    while (!error && directory_cursor(tree, directory, UINT32_MAX).slot_limit < slot_count) {
        bool can_grow = !is_fixed && slot_count <= tree->operations->slot_max;
        error = can_grow ? add_cluster(tree, directory) : -FT_ENOSPC;
    }
    return error;
}

/* ---- What lies beyond the end mark ---- */

/* Returns 1 if the entry leads to a cluster that is in use, and else 0. */
static int may_be_a_file(struct tree *tree, const struct entry *entry)
{
    uint32_t cluster = entry->record.first_cluster;
    if (!cluster_is_valid(tree->space, cluster) || !entry_is_plausible(tree, entry))
        return 0;
    int is_free = space_is_free(tree->space, cluster);
    return is_free < 0 ? is_free : !is_free;
}

static int find_hidden(struct tree *tree, struct directory *directory, struct hidden *hidden)
{
    struct cursor cursor = directory_cursor(tree, directory, directory->end);
    struct entry *entry = &tree->scratch_entry;
    *hidden = (struct hidden){.first_slot = cursor.slot_limit};
    while (cursor.slot < cursor.slot_limit) {
        int result = entry_next(tree, &cursor, entry, NULL);
        if (!result)
            cursor.slot++; /* past another end mark */
        if (result > 0)
            result = may_be_a_file(tree, entry);
        if (result < 0)
            return result;
        if (result && !hidden->first_slot_count)
            *hidden = (struct hidden){entry->start.slot, entry->slot_count, 0};
        if (result)
            hidden->end = cursor.slot;
    }
    return 0;
}

/* Makes end marks of the slots up to `end`, on the disk before anything depends on that. */
static int clear_slots(struct tree *tree, struct directory *directory, uint32_t end)
{
    struct cursor cursor = directory_cursor(tree, directory, directory->end);
    uint32_t cleared_count = 0;
    for (; cursor.slot < end; cursor.slot++) {
        const uint8_t *slot = cursor_read(tree, &cursor);
        if (slot && slot[0] == SLOT_END)
            continue;
        if (!slot || slot_set_first_byte(tree, cursor_position(tree, &cursor), SLOT_END))
            return -FT_EIO;
        cleared_count++;
    }
    if (!cleared_count)
        return 0;
    report_event(tree->config, "cleared old slots beyond the end of a directory: #", cleared_count);
    return commit(tree->space);
}

/* Copies the first hidden entry to after the last, where the directory has slots for it. */
static int copy_hidden(struct tree *tree, struct directory *directory, const struct hidden *hidden)
{
    for (uint32_t i = 0; i < hidden->first_slot_count; i++) {
        uint8_t copy[SLOT_SIZE];
        const uint8_t *slot =
            slot_read(tree, directory_position(tree, directory, hidden->first_slot + i));
        if (!slot)
            return -FT_EIO;
        memcpy(copy, slot, SLOT_SIZE);
        int error = slot_store(tree, directory_position(tree, directory, hidden->end + i), copy);
        if (error)
            return error;
    }
    report_event(tree->config, "kept a file that is beyond the end of its directory; run ftck", 0);
    return commit(tree->space);
}

/* Sees to it that the slot after the end mark is an end mark too. */
static int clear_tail(struct tree *tree, struct directory *directory)
{
    struct hidden hidden;
    int error = find_hidden(tree, directory, &hidden);
    if (error)
        return error;
    uint32_t end = hidden.first_slot;
    if (hidden.first_slot_count && hidden.first_slot == directory->end + 1) {
        error = directory_grow(tree, directory, hidden.end + hidden.first_slot_count);
        if (!error)
            error = copy_hidden(tree, directory, &hidden);
        end += hidden.first_slot_count;
    }
    if (!error)
        error = clear_slots(tree, directory, end);
    directory->clear_end = !error && !hidden.first_slot_count ? UINT32_MAX : 0;
    return error;
}

/* Moves `clear_end` on, unless it meets a slot that is no end mark. Clusters that the directory
 * gets later are clear too. */
static int look_ahead(struct tree *tree, struct directory *directory)
{
    uint32_t first = larger(directory->end, directory->clear_end);
    struct cursor cursor = directory_cursor(tree, directory, first);
    uint32_t end = smaller(cursor.slot_limit, first + LOOK_AHEAD_SLOTS);
    for (const uint8_t *slot = NULL; cursor.slot < end; cursor.slot++) {
        slot = cursor_read_after(tree, &cursor, slot);
        if (!slot || slot[0] != SLOT_END)
            return slot ? 0 : -FT_EIO;
    }
    directory->clear_end = end == cursor.slot_limit ? UINT32_MAX : end;
    return 0;
}

/* Whether the rest of the end mark's sector is clear, and the slot after that. */
static bool tail_is_clear(const struct tree *tree, const struct directory *directory)
{
    return directory->clear_end >
           round_up(directory->end + 1, tree->cache->sector_size / SLOT_SIZE);
}

/* ---- The end mark ---- */

/* An entry in a new sector must not land while an end mark in the one before it stays. */
static int leave_sector(struct tree *tree, struct directory *directory)
{
    uint64_t position = directory_position(tree, directory, directory->end - 1);
    if (!position)
        return -FT_EIO;
    const struct block *block = cache_find(tree->cache, position);
    return block && block->state == BLOCK_HELD && !block->is_primed ? commit(tree->space) : 0;
}

/* Turns the slot of the end mark into a free one. A sector that was all beyond the end is primed:
 * free slots reach the disk in its place first, so that it hides none of the sectors after it. */
static int advance_end(struct tree *tree, struct directory *directory)
{
    bool starts_sector = !within_sector(tree->cache, (uint64_t)directory->end * SLOT_SIZE);
    int error = tail_is_clear(tree, directory) ? 0 : look_ahead(tree, directory);
    if (!error && !tail_is_clear(tree, directory))
        error = clear_tail(tree, directory);
    if (!error && starts_sector && directory->end)
        error = leave_sector(tree, directory);
    if (error)
        return error;
    bool is_primed = starts_sector && tail_is_clear(tree, directory);
    uint8_t *slot = slot_hold(tree, directory_position(tree, directory, directory->end),
                              is_primed ? EDIT_PRIMED : EDIT_HELD);
    if (!slot)
        return -FT_EIO;
    slot[0] = tree->operations->free_mark;
    directory->end++;
    return 0;
}

/* Makes the slots before `end` exist, and lie before the end mark. */
int directory_reach(struct tree *tree, struct directory *directory, uint32_t end)
{
    int error = directory_grow(tree, directory, end);
    while (!error && directory->end < end)
        error = advance_end(tree, directory);
    return error;
}
