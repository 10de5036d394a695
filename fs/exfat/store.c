/* Writing a file's set of slots, so that a power cut never tears it.
 *
 * A new set goes into one sector, and comes to life there in one write. One that is too long for
 * that starts a sector. Its other sectors land before the File slot does, and are erased after it.
 *
 * A change rewrites the File slot, for its checksum, and perhaps the Stream slot. Where another
 * system has put those in two sectors, the file layer moves the set before it changes the second.
 */
#ifndef FT_WITHOUT_EXFAT
#include "exfat.h"

int exfat_plan(struct tree *tree, struct directory *directory, const struct name *name,
               struct entry *entry)
{
    unsigned count = HEAD_SLOTS + set_name_slots(name->length) + entry->record.extra_count;
    (void)directory; /* there is no alias to choose */
    entry->slot_count = (uint16_t)count;
    entry->tie = set_name_hash(tree, name);
    return count <= SET_SLOT_MAX ? 0 : -FT_ENAMETOOLONG;
}

/* How many of an entry's slots are in the sector of its File slot. */
static uint32_t slots_with_file(const struct tree *tree, const struct entry *entry)
{
    uint32_t rest = tree->cache->sector_size - within_sector(tree->cache, entry->position);
    return smaller(entry->slot_count, rest / SLOT_SIZE);
}

bool exfat_is_split(const struct tree *tree, const struct entry *entry)
{
    return slots_with_file(tree, entry) < HEAD_SLOTS;
}

/* ---- The slots that come before the record ---- */

/* Those in the File slot's sector stay out of use until it is stored. */
static int put_slot(struct tree *tree, const struct entry *entry, uint32_t index, uint8_t *slot)
{
    struct cursor cursor = entry->start;
    cursor.slot += index;
    if (index < slots_with_file(tree, entry))
        slot[0] &= (uint8_t)~TYPE_IN_USE;
    return slot_store(tree, cursor_position(tree, &cursor), slot);
}

/* Turns zeros into the slot at `index` of a set, with all that follows from its name. */
void set_fill_slot(const struct entry *entry, const struct name *name, uint32_t index,
                   uint8_t *slot)
{
    slot[0] = index == 0 ? TYPE_FILE : index == 1 ? TYPE_STREAM : TYPE_NAME;
    if (slot[0] == TYPE_STREAM) {
        slot[STREAM_NAME_LENGTH] = (uint8_t)name->length;
        put16(slot + STREAM_NAME_HASH, entry->tie);
    } else if (slot[0] == TYPE_NAME) {
        unsigned first = (index - HEAD_SLOTS) * NAME_SLOT_UNITS;
        for (unsigned i = 0; i < NAME_SLOT_UNITS && first + i < name->length; i++)
            put16(slot + NAME_UNITS + (size_t)i * 2, name->units[first + i]);
    }
}

static int read_copy(struct tree *tree, const struct entry *entry, uint32_t index, uint8_t *copy)
{
    struct cursor cursor = entry->start;
    cursor.slot += index;
    const uint8_t *slot = cursor_read(tree, &cursor);
    if (!slot)
        return -FT_EIO;
    memcpy(copy, slot, SLOT_SIZE);
    return 0;
}

int exfat_prepare(struct tree *tree, const struct entry *entry, const struct name *name,
                  const struct entry *source)
{
    uint32_t count = entry->slot_count, first_extra = count - entry->record.extra_count;
    uint32_t first = name ? 0 : first_extra;
    for (uint32_t index = first; index < count; index++) {
        uint8_t slot[SLOT_SIZE] = {0};
        int error = 0;
        if (index >= first_extra)
            error = read_copy(tree, source, source->slot_count - (count - index), slot);
        else if (name)
            set_fill_slot(entry, name, index, slot);
        if (!error)
            error = put_slot(tree, entry, index, slot);
        if (error)
            return error;
    }
    bool has_used_other_sectors = first < count && slots_with_file(tree, entry) < count;
    return has_used_other_sectors ? commit(tree->space) : 0;
}

/* ---- The record ---- */

static void stamp_encode(struct stamp stamp, uint8_t *field, uint8_t *zone)
{
    put16(field, stamp.time);
    put16(field + 2, stamp.date);
    *zone = stamp.zone;
}

static void set_encode(const struct entry *entry, uint8_t *file, uint8_t *stream)
{
    const struct record *record = &entry->record;
    file[PRIMARY_SECONDARY_COUNT] = (uint8_t)(entry->slot_count - 1);
    put16(file + FILE_ATTRIBUTES, record->attributes);
    stamp_encode(record->created, file + FILE_CREATED, file + FILE_CREATED_ZONE);
    stamp_encode(record->modified, file + FILE_MODIFIED, file + FILE_MODIFIED_ZONE);
    stamp_encode(record->accessed, file + FILE_ACCESSED, file + FILE_ACCESSED_ZONE);
    file[FILE_CREATED_FINE] = record->created.hundredths;
    file[FILE_MODIFIED_FINE] = record->modified.hundredths;

    unsigned flags =
        record->is_contiguous ? FLAG_HAS_CLUSTERS | FLAG_CONTIGUOUS : FLAG_HAS_CLUSTERS;
    stream[SECONDARY_FLAGS] = (uint8_t)(flags | record->foreign);
    put64(stream + STREAM_VALID_SIZE, record->valid_size);
    put32(stream + ANY_FIRST_CLUSTER, record->first_cluster);
    put64(stream + ANY_SIZE, record->size);
}

/* `head` has the set's first two slots as they are to be. */
static int put_checksum(struct tree *tree, const struct entry *entry, uint8_t *head)
{
    struct cursor cursor = entry->start;
    uint16_t sum = set_checksum_add(set_checksum_add(0, head, true), head + SLOT_SIZE, false);
    cursor.slot += HEAD_SLOTS;
    for (const uint8_t *slot = NULL; cursor.slot < entry_end(entry); cursor.slot++) {
        slot = cursor_read_after(tree, &cursor, slot);
        if (!slot)
            return -FT_EIO;
        sum = set_checksum_add(sum, slot, false);
    }
    put16(head + PRIMARY_CHECKSUM, sum);
    return 0;
}

/* For a split set. It changes only if its size does and there was no room to move it. */
static int store_stream_apart(struct tree *tree, const struct entry *entry, const uint8_t *stream)
{
    struct cursor cursor = entry->start;
    cursor.slot++;
    const uint8_t *old = cursor_read(tree, &cursor);
    if (!old)
        return -FT_EIO;
    return memcmp(old, stream, SLOT_SIZE) ? slot_store(tree, cursor_position(tree, &cursor), stream)
                                          : 0;
}

int exfat_store(struct tree *tree, const struct entry *entry)
{
    uint8_t head[HEAD_SLOTS * SLOT_SIZE], *stream = head + SLOT_SIZE;
    uint32_t count = slots_with_file(tree, entry);
    int error = read_copy(tree, entry, 0, head);
    if (!error)
        error = read_copy(tree, entry, 1, stream);
    if (error)
        return error;
    set_encode(entry, head, stream);
    error = put_checksum(tree, entry, head);
    uint8_t *slots = error ? NULL : slot_edit(tree, entry->position);
    if (!slots)
        return -FT_EIO;
    memcpy(slots, head, (size_t)smaller(count, HEAD_SLOTS) * SLOT_SIZE);
    for (size_t index = 0; index < count; index++)
        slots[index * SLOT_SIZE] |= TYPE_IN_USE;
    return count < HEAD_SLOTS ? store_stream_apart(tree, entry, stream) : 0;
}

/* ---- Removing ---- */

int exfat_erase(struct tree *tree, const struct entry *entry)
{
    struct cursor cursor = entry->start;
    for (uint32_t index = 0; index < entry->slot_count; index++, cursor.slot++) {
        int error = index == slots_with_file(tree, entry) ? commit(tree->space) : 0;
        uint8_t *slot = error ? NULL : cursor_edit(tree, &cursor);
        if (!slot)
            return -FT_EIO;
        slot[0] &= (uint8_t)~TYPE_IN_USE;
    }
    return 0;
}

/* Clusters whose chain is in doubt are left for ft_check. */
static int free_claim(struct space *space, struct claim claim)
{
    struct survey survey;
    int error = survey_whole(space, claim, &survey);
    if (error || !claim.count || survey.length != claim.count || survey.ending != ENDING_MARK)
        return error;
    return commit_free_later(space, claim);
}

static int free_slots(struct tree *tree, struct cursor cursor, uint32_t end)
{
    int error = 0;
    for (; !error && cursor.slot < end; cursor.slot++) {
        const uint8_t *slot = cursor_read(tree, &cursor);
        error = slot ? free_claim(tree->space, slot_claim(tree->space, slot)) : -FT_EIO;
    }
    return error;
}

/* In a directory, only a sound set owns clusters. A secondary slot without its primary may be a
 * copy of one that is still in use. */
int exfat_free_extras(struct tree *tree, struct cursor cursor, bool are_erased)
{
    if (are_erased)
        return free_slots(tree, cursor, cursor.slot_limit);
    for (; cursor.slot < cursor.slot_limit; cursor.slot++) {
        const uint8_t *slot = cursor_read(tree, &cursor);
        if (!slot)
            return -FT_EIO;
        if (slot[0] == SLOT_END)
            break;
        int count = type_is_benign_primary(slot[0]) ? set_measure(tree, cursor) : 0;
        int error = count < 0 ? count : free_slots(tree, cursor, cursor.slot + (uint32_t)count);
        if (error)
            return error;
    }
    return 0;
}

#endif
