/* The tail of a directory: moving its end mark on, over whatever lies beyond it.
 *
 * Small drivers do not clear a directory's clusters, so old slots can lie beyond the end mark. They
 * must not come to life when the mark moves, and are cleared first. But a zeroed slot or sector
 * hides real files in the same way. So an entry whose clusters are in use is kept for ft_check to
 * judge: it stays hidden, and is moved further on when it is in the way.
 */
#include "../volume.h"

/* The entries beyond the end mark that are kept. */
struct hidden {
    uint32_t first_slot, first_slot_count; /* of the first one; its count is 0 if there are none */
    uint32_t end;                          /* the slot after the last one */
};

static int directory_grow(struct ft_volume *volume, struct directory *directory,
                          uint32_t slot_count)
{
    struct chain *chain = directory->chain;
    while (cursor_start(volume, directory->id, chain->survey.length).slot_limit < slot_count) {
        if (!chain->survey.first || directory->cannot_grow || slot_count > DIRECTORY_SLOT_MAX)
            return -FT_ENOSPC;
        int error = chain_grow(volume, chain, true);
        if (error)
            return error;
    }
    return 0;
}

/* Returns 1 if the slot leads to a cluster that is in use, and else 0. */
static int may_be_a_file(struct ft_volume *volume, const uint8_t *slot)
{
    uint32_t cluster = slot_cluster(volume, slot);
    if (!cluster_is_valid(volume, cluster) || slot_oddness(volume, slot) >= ODDNESS_UNLIKELY)
        return 0;
    int next = table_get(volume, cluster);
    return next < 0 ? next : next != CLUSTER_FREE;
}

static int find_hidden(struct ft_volume *volume, struct directory *directory, struct hidden *hidden)
{
    struct cursor cursor = directory_cursor(volume, directory, directory->end);
    struct entry entry;
    *hidden = (struct hidden){.first_slot = cursor.slot_limit};
    while (cursor.slot < cursor.slot_limit) {
        int result = entry_next(volume, &cursor, &entry);
        if (!result)
            cursor.slot++; /* past another end mark */
        if (result > 0)
            result = may_be_a_file(volume, entry.slot);
        if (result < 0)
            return result;
        if (result && !hidden->first_slot_count)
            *hidden = (struct hidden){entry.start.slot, entry.slot_count, 0};
        if (result)
            hidden->end = cursor.slot;
    }
    return 0;
}

/* Makes end marks of the slots up to `end`, on the disk before anything depends on that. */
static int clear_slots(struct ft_volume *volume, struct directory *directory, uint32_t end)
{
    struct cursor cursor = directory_cursor(volume, directory, directory->end);
    uint32_t cleared_count = 0;
    for (; cursor.slot < end; cursor.slot++) {
        const uint8_t *slot = cursor_read(volume, &cursor);
        if (slot && slot[0] == SLOT_END)
            continue;
        if (!slot || slot_set_byte(volume, cursor_position(volume, &cursor), SLOT_END))
            return -FT_EIO;
        cleared_count++;
    }
    if (!cleared_count)
        return 0;
    report_event(&volume->config, "cleared old slots beyond the end of a directory: #",
                 cleared_count);
    return commit(volume);
}

/* Copies the first hidden entry to after the last. */
static int copy_hidden(struct ft_volume *volume, struct directory *directory,
                       const struct hidden *hidden)
{
    int error = directory_grow(volume, directory, hidden->end + hidden->first_slot_count);
    for (uint32_t i = 0; !error && i < hidden->first_slot_count; i++) {
        uint8_t copy[SLOT_SIZE];
        const uint8_t *slot =
            slot_read(volume, directory_position(volume, directory, hidden->first_slot + i));
        if (!slot)
            return -FT_EIO;
        slot_copy(copy, slot);
        error = slot_store(volume, directory_position(volume, directory, hidden->end + i), copy);
    }
    if (error)
        return error;
    report_event(&volume->config, "kept a file that is beyond the end of its directory; run ftck",
                 0);
    return commit(volume);
}

/* Sees to it that the slot after the end mark is an end mark too. */
static int clear_tail(struct ft_volume *volume, struct directory *directory)
{
    struct hidden hidden;
    int error = find_hidden(volume, directory, &hidden);
    if (error)
        return error;
    uint32_t end = hidden.first_slot;
    if (hidden.first_slot_count && hidden.first_slot == directory->end + 1) {
        error = copy_hidden(volume, directory, &hidden);
        end += hidden.first_slot_count;
    }
    if (!error)
        error = clear_slots(volume, directory, end);
    directory->tail_is_clear = !error && !hidden.first_slot_count;
    return error;
}

/* An entry in a new sector must not land while an end mark in the one before it stays. */
static int leave_sector(struct ft_volume *volume, struct directory *directory)
{
    uint64_t position = directory_position(volume, directory, directory->end - 1);
    if (!position)
        return -FT_EIO;
    const struct block *block = cache_find(&volume->cache, position);
    return block && block->state == BLOCK_HELD && !block->is_primed ? commit(volume) : 0;
}

/* Turns the slot of the end mark into a deleted one. */
static int advance_end(struct ft_volume *volume, struct directory *directory)
{
    bool starts_sector = !(directory->end * SLOT_SIZE & (volume->cache.sector_size - 1));
    int error = directory->tail_is_clear ? 0 : clear_tail(volume, directory);
    if (!error && starts_sector && directory->end)
        error = leave_sector(volume, directory);
    if (error)
        return error;
    uint8_t *slot = slot_hold(volume, directory_position(volume, directory, directory->end),
                              starts_sector && directory->tail_is_clear ? EDIT_PRIMED : EDIT_HELD);
    if (!slot)
        return -FT_EIO;
    slot[0] = SLOT_DELETED;
    directory->end++;
    return 0;
}

/* Makes the slots before `end` exist, and lie before the end mark. */
int directory_reach(struct ft_volume *volume, struct directory *directory, uint32_t end)
{
    int error = directory_grow(volume, directory, end);
    while (!error && directory->end < end)
        error = advance_end(volume, directory);
    return error;
}
