/* Entries: a short slot, and the long-name slots before it.
 *
 *     | 0x42 "e.txt" | 0x01 "A longer nam" | ALONGE~1TXT, size, cluster |
 *
 * The long slots hold the name backward, 13 units each, numbered down to 1, and each has the
 * alias's checksum. If any of that is wrong they belong to nobody, and the alias is the name.
 */
#include "../volume.h"

#define LONG_PADDING 0xFFFF

/* LDIR_Name1, LDIR_Name2 and LDIR_Name3. */
static const uint8_t unit_offsets[LONG_SLOT_UNITS] = {1,  3,  5,  7,  9,  14, 16,
                                                      18, 20, 22, 24, 28, 30};

/* The long slots that have been read so far. */
struct long_run {
    unsigned count; /* that the run will have; 0 if there is no good run */
    unsigned order; /* of the last one */
    uint8_t checksum;
};

static void long_run_add(struct long_run *run, const uint8_t *slot, struct name *name)
{
    unsigned order = slot[SLOT_LONG_ORDER] & ~LONG_LAST;
    if (slot[SLOT_LONG_ORDER] & LONG_LAST)
        *run = (struct long_run){order, order + 1, slot[SLOT_LONG_CHECKSUM]};
    if (!run->count || !order || order > LONG_SLOT_MAX || order + 1 != run->order ||
        slot[SLOT_LONG_CHECKSUM] != run->checksum) {
        run->count = 0;
        return;
    }
    run->order = order;
    for (unsigned i = 0; i < LONG_SLOT_UNITS; i++)
        name->units[(order - 1) * LONG_SLOT_UNITS + i] = get16(slot + unit_offsets[i]);
}

static void names_finish(struct ft_volume *volume, const struct entry *entry)
{
    struct name *found = &volume->names.found;
    unsigned limit = (entry->slot_count - 1) * LONG_SLOT_UNITS;
    for (found->length = 0; found->length < limit && found->units[found->length];)
        found->length++;
    unsigned base_length = alias_decode(&volume->config, entry->slot, &volume->names.alias);
    if (found->length && found->length <= NAME_UNIT_MAX) {
        name_make_safe(found);
        return;
    }
    found->length = volume->names.alias.length;
    for (unsigned i = 0; i < found->length; i++) {
        uint16_t unit = volume->names.alias.units[i];
        unsigned lower_bit = i < base_length ? CASE_LOWER_BASE : CASE_LOWER_EXTENSION;
        found->units[i] = entry->slot[SLOT_CASE] & lower_bit ? unit_fold(unit) : unit;
    }
}

/* Reads the next file or subdirectory, and its names. Returns 1, or 0 at the end. */
int entry_next(struct ft_volume *volume, struct cursor *cursor, struct entry *entry)
{
    struct long_run run = {0};
    for (const uint8_t *slot = NULL; cursor->slot < cursor->slot_limit; cursor->slot++) {
        slot = cursor_read_after(volume, cursor, slot);
        if (!slot)
            return -FT_EIO;
        switch (slot_kind(slot)) {
        case SLOT_IS_END:
            return 0;
        case SLOT_IS_LONG:
            if (slot[SLOT_LONG_ORDER] & LONG_LAST)
                entry->start = *cursor;
            long_run_add(&run, slot, &volume->names.found);
            break;
        case SLOT_IS_ENTRY:
            slot_copy(entry->slot, slot);
            if (!run.count || run.order != 1 || run.checksum != alias_checksum(slot))
                entry->start = *cursor;
            entry->position = cursor_position(volume, cursor);
            entry->slot_count = ++cursor->slot - entry->start.slot;
            names_finish(volume, entry);
            return 1;
        default:
            run.count = 0;
        }
    }
    return 0;
}

/* Reads the entry that is known to have a short slot, by starting early enough for any name. */
int entry_ending_at(struct ft_volume *volume, struct cursor *cursor, uint32_t short_slot,
                    struct entry *entry)
{
    cursor->slot = short_slot - smaller(short_slot, LONG_SLOT_MAX);
    do {
        int result = entry_next(volume, cursor, entry);
        if (result <= 0)
            return result ? result : -FT_EIO;
    } while (cursor->slot <= short_slot);
    return 0;
}

/* Writes `names.wanted` into the entry's long slots. They mean nothing until the short one follows.
 */
int entry_write_long_name(struct ft_volume *volume, const struct entry *entry)
{
    const struct name *name = &volume->names.wanted;
    struct cursor cursor = entry->start;
    for (unsigned order = entry->slot_count - 1, last = LONG_LAST; order; order--, last = 0) {
        uint8_t *slot = cursor_edit(volume, &cursor);
        if (!slot)
            return -FT_EIO;
        bytes_clear(slot, SLOT_SIZE);
        slot[SLOT_LONG_ORDER] = (uint8_t)(order | last);
        slot[SLOT_ATTRIBUTES] = ATTRIBUTE_LONG;
        slot[SLOT_LONG_CHECKSUM] = alias_checksum(entry->slot);
        for (unsigned i = 0, unit = (order - 1) * LONG_SLOT_UNITS; i < LONG_SLOT_UNITS; i++, unit++)
            if (unit != name->length)
                put16(slot + unit_offsets[i],
                      unit < name->length ? name->units[unit] : LONG_PADDING);
        cursor.slot++;
    }
    return 0;
}

/* The offset of the sector that has all of the entry's slots, or 0 if they straddle two. */
uint64_t entry_sector(const struct ft_volume *volume, const struct entry *entry)
{
    uint32_t within = (uint32_t)entry->position & (volume->cache.sector_size - 1);
    return within >= (entry->slot_count - 1) * SLOT_SIZE ? entry->position - within : 0;
}

int entry_set_mark(struct ft_volume *volume, const struct entry *entry, uint8_t mark)
{
    return slot_set_byte(volume, entry->position + SLOT_CREATED_FINE, mark);
}

/* The short slot goes first, which removes the file in one step. */
int entry_erase(struct ft_volume *volume, const struct entry *entry)
{
    struct cursor cursor = entry->start;
    int error = slot_delete(volume, entry->position);
    for (; !error && cursor.slot < entry_short_slot(entry); cursor.slot++)
        error = slot_delete(volume, cursor_position(volume, &cursor));
    return error;
}

/* ---- "." and "..", the first two slots of every directory but the root ---- */

/* Fills slot 0 or 1, which leads to `cluster`. */
void dots_fill(struct ft_volume *volume, uint8_t *slot, unsigned index, uint32_t cluster)
{
    slot_start(volume, slot, FT_ATTRIBUTE_DIRECTORY);
    alias_copy(slot, index ? ALIAS_DOT_DOT : ALIAS_DOT);
    slot_set_cluster(volume, slot, cluster);
}

/* Finds "..", which some systems put later than the second slot. FT_ENOENT if there is none. */
static int dots_find(struct ft_volume *volume, uint32_t directory, uint64_t *position)
{
    struct cursor cursor;
    int error = cursor_open(volume, directory, &cursor);
    for (; !error && cursor.slot < cursor.slot_limit; cursor.slot++) {
        const uint8_t *slot = cursor_read(volume, &cursor);
        if (!slot)
            return -FT_EIO;
        if (slot[0] == SLOT_END && cursor.slot)
            break;
        if (!memcmp(slot, ALIAS_DOT_DOT, ALIAS_SIZE)) {
            *position = cursor_position(volume, &cursor);
            return 0;
        }
    }
    return error ? error : -FT_ENOENT;
}

/* Returns what a directory claims as its parent, which need not be true, or FT_ENOENT. */
int dots_get_parent(struct ft_volume *volume, uint32_t directory)
{
    uint64_t position;
    int error = dots_find(volume, directory, &position);
    if (error)
        return error;
    const uint8_t *slot = slot_read(volume, position);
    if (!slot)
        return -FT_EIO;
    uint32_t parent = slot_cluster(volume, slot);
    return parent == volume->geometry.info.root_cluster ? 0 : (int)(parent & INT32_MAX);
}

/* Corrects "..", if there is one, and commits: the old name may go only once this has landed. */
int dots_set_parent(struct ft_volume *volume, uint32_t directory, uint32_t parent)
{
    uint64_t position;
    int error = dots_find(volume, directory, &position);
    if (error)
        return error == -FT_ENOENT ? 0 : error;
    uint8_t *slot = slot_edit(volume, position);
    if (!slot)
        return -FT_EIO;
    slot_set_cluster(volume, slot, parent);
    return commit(volume);
}
