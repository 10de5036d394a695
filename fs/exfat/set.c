/* Reading a file's set of slots.
 *
 *     | File: attributes, times | Stream: sizes, cluster | Name | Name | ... | extras |
 *
 * The File slot has the number of the others, and a checksum of them all. Each Name slot has 15
 * units. The extras are whatever other systems have added. Secondary slots that follow no File slot
 * belong to nobody, and are passed over: a power cut can leave them.
 */
#ifndef FT_WITHOUT_EXFAT
#include "exfat.h"

/* A slot counts as in use, so that the checksum can be worked out before it is. */
uint16_t set_checksum_add(uint16_t sum, const uint8_t *slot, bool is_primary)
{
    sum = checksum16_step(sum, slot[0] | TYPE_IN_USE);
    sum = checksum16_step(sum, slot[1]);
    for (unsigned i = is_primary ? PRIMARY_CHECKSUM + 2 : 2; i < SLOT_SIZE; i++)
        sum = checksum16_step(sum, slot[i]);
    return sum;
}

/* Other systems look a name up by this. */
uint16_t set_name_hash(const struct tree *tree, const struct name *name)
{
    uint16_t hash = 0;
    for (unsigned i = 0; i < name->length; i++) {
        uint16_t upper = case_fold(&tree->case_map, name->units[i]);
        hash = checksum16_step(checksum16_step(hash, (uint8_t)upper), (uint8_t)(upper >> 8));
    }
    return hash;
}

unsigned set_name_slots(unsigned name_length)
{
    return (name_length + NAME_SLOT_UNITS - 1) / NAME_SLOT_UNITS;
}

/* Whether a slot is a primary one that a driver must know, and that this one does not. */
bool type_is_unknown_critical(const struct tree *tree, uint32_t directory, uint8_t type)
{
    if ((type & (TYPE_IN_USE | TYPE_SECONDARY | TYPE_BENIGN)) != TYPE_IN_USE || type == TYPE_FILE)
        return false;
    return directory != tree->root_cluster || type < TYPE_BITMAP || type > TYPE_LABEL;
}

/* The clusters of a benign slot, whatever it is for. */
struct claim slot_claim(const struct space *space, const uint8_t *slot)
{
    unsigned flags = slot[slot[0] & TYPE_SECONDARY ? SECONDARY_FLAGS : PRIMARY_FLAGS];
    if (!(flags & FLAG_HAS_CLUSTERS))
        return (struct claim){0};
    return (struct claim){get32(slot + ANY_FIRST_CLUSTER),
                          clusters_for(space, get64(slot + ANY_SIZE)), flags & FLAG_CONTIGUOUS};
}

static struct stamp stamp_decode(const uint8_t *field, uint8_t hundredths, uint8_t zone)
{
    return (struct stamp){get16(field + 2), get16(field), hundredths, zone};
}

void set_decode(const uint8_t *file, const uint8_t *stream, struct record *record)
{
    uint64_t size = get64(stream + ANY_SIZE), valid_size = get64(stream + STREAM_VALID_SIZE);
    *record = (struct record){
        .size = size,
        .valid_size = valid_size < size ? valid_size : size,
        .first_cluster = get32(stream + ANY_FIRST_CLUSTER),
        .attributes = get16(file + FILE_ATTRIBUTES),
        .foreign = stream[SECONDARY_FLAGS] & ~(FLAG_HAS_CLUSTERS | FLAG_CONTIGUOUS),
        .created =
            stamp_decode(file + FILE_CREATED, file[FILE_CREATED_FINE], file[FILE_CREATED_ZONE]),
        .modified =
            stamp_decode(file + FILE_MODIFIED, file[FILE_MODIFIED_FINE], file[FILE_MODIFIED_ZONE]),
        .accessed = stamp_decode(file + FILE_ACCESSED, 0, file[FILE_ACCESSED_ZONE]),
        .is_contiguous = stream[SECONDARY_FLAGS] & FLAG_CONTIGUOUS,
    };
}

/* Returns how many slots a set of any type has, or 0 if its checksum shows it to be none. */
int set_measure(struct tree *tree, struct cursor cursor)
{
    const uint8_t *slot = cursor_read(tree, &cursor);
    if (!slot)
        return -FT_EIO;
    unsigned count = slot[PRIMARY_SECONDARY_COUNT] + 1u;
    uint16_t wanted = get16(slot + PRIMARY_CHECKSUM), sum = set_checksum_add(0, slot, true);
    if (count > cursor.slot_limit - cursor.slot)
        return 0;
    for (unsigned index = 1; index < count; index++) {
        cursor.slot++;
        slot = cursor_read_after(tree, &cursor, slot);
        if (!slot)
            return -FT_EIO;
        if (slot[0] < TYPE_STREAM)
            return 0;
        sum = set_checksum_add(sum, slot, false);
    }
    return sum == wanted ? (int)count : 0;
}

/* ---- The next set ---- */

struct set_reader {
    uint8_t file[SLOT_SIZE];
    unsigned name_length;
    uint16_t checksum;
    enum flaw flaw;
};

static void take_stream(struct set_reader *reader, const uint8_t *slot, struct entry *entry)
{
    set_decode(reader->file, slot, &entry->record);
    entry->tie = get16(slot + STREAM_NAME_HASH);
    reader->name_length = slot[STREAM_NAME_LENGTH];
    if (slot[0] != TYPE_STREAM || !reader->name_length || entry->record.size > INT64_MAX ||
        HEAD_SLOTS + set_name_slots(reader->name_length) > entry->slot_count)
        reader->flaw = FLAW_BROKEN_ENTRY;
}

static void take_name(struct set_reader *reader, const uint8_t *slot, unsigned first,
                      struct names *names)
{
    if (slot[0] != TYPE_NAME)
        reader->flaw = FLAW_BROKEN_ENTRY;
    for (unsigned i = 0; names && i < NAME_SLOT_UNITS; i++)
        names->listed.units[first + i] = get16(slot + NAME_UNITS + (size_t)i * 2);
}

/* Some drivers leave Name slots to spare when a name gets shorter. */
static void take_extra(struct set_reader *reader, uint8_t type, struct record *record)
{
    if (type < TYPE_STREAM || (type == TYPE_NAME && record->extra_count) || type == TYPE_STREAM)
        reader->flaw = FLAW_BROKEN_ENTRY;
    else if (type & TYPE_BENIGN)
        record->extra_count++;
    else if (type != TYPE_NAME)
        reader->flaw = FLAW_UNKNOWN_ENTRY;
}

/* Reads the set whose File slot is at the cursor, and leaves the cursor after it. */
int set_read(struct tree *tree, struct cursor *cursor, struct entry *entry, struct names *names,
             enum flaw *flaw)
{
    entry->position = cursor_position(tree, cursor);
    entry->start = *cursor;
    const uint8_t *slot = slot_read(tree, entry->position);
    if (!slot)
        return -FT_EIO;
    struct set_reader reader = {.checksum = set_checksum_add(0, slot, true)};
    memcpy(reader.file, slot, SLOT_SIZE);
    entry->slot_count = (uint16_t)(slot[PRIMARY_SECONDARY_COUNT] + 1);
    if (entry->slot_count <= HEAD_SLOTS || entry_end(entry) > cursor->slot_limit)
        reader.flaw = FLAW_BROKEN_ENTRY;
    for (unsigned index = 1; reader.flaw == FLAW_NONE && index < entry->slot_count; index++) {
        cursor->slot++;
        slot = cursor_read_after(tree, cursor, slot);
        if (!slot)
            return -FT_EIO;
        reader.checksum = set_checksum_add(reader.checksum, slot, false);
        if (index < HEAD_SLOTS)
            take_stream(&reader, slot, entry);
        else if (index < HEAD_SLOTS + set_name_slots(reader.name_length))
            take_name(&reader, slot, (index - HEAD_SLOTS) * NAME_SLOT_UNITS, names);
        else
            take_extra(&reader, slot[0], &entry->record);
    }
    cursor->slot++;
    *flaw = reader.flaw;
    if (*flaw == FLAW_NONE && reader.checksum != get16(reader.file + PRIMARY_CHECKSUM))
        *flaw = FLAW_BROKEN_ENTRY;
    if (*flaw == FLAW_NONE && names) {
        names->listed.length = reader.name_length;
        names->alias.length = 0;
        if (!names->is_verbatim)
            name_make_safe(&names->listed);
    }
    return 0;
}

int exfat_next(struct tree *tree, struct cursor *cursor, struct entry *entry, struct names *names)
{
    for (const uint8_t *slot = NULL; cursor->slot < cursor->slot_limit; cursor->slot++) {
        slot = cursor_read_after(tree, cursor, slot);
        if (!slot)
            return -FT_EIO;
        if (slot[0] == SLOT_END)
            return 0;
        if (type_is_unknown_critical(tree, cursor->directory, slot[0]))
            cursor->flaw = FLAW_UNKNOWN_ENTRY;
        if (slot[0] != TYPE_FILE)
            continue;

        enum flaw flaw = FLAW_NONE;
        int error = set_read(tree, cursor, entry, names, &flaw);
        if (error || flaw == FLAW_NONE)
            return error ? error : 1;
        *cursor = entry->start;
        cursor->flaw = (uint8_t)flaw;
        slot = NULL;
    }
    return 0;
}

/* ---- Passing over other names. It goes by their units, because a stored hash may be wrong. ----
 */

static bool units_may_match(const struct tree *tree, const uint8_t *slot, const struct name *name,
                            unsigned first)
{
    for (unsigned i = 0; i < NAME_SLOT_UNITS && first + i < name->length; i++) {
        uint16_t unit = get16(slot + NAME_UNITS + (size_t)i * 2), wanted = name->units[first + i];
        if (unit != wanted && !unit_may_match(&tree->case_map, unit, wanted))
            return false;
    }
    return true;
}

int exfat_skip(struct tree *tree, struct cursor *cursor, const struct name *name)
{
    uint32_t start = cursor->slot, end = HEAD_SLOTS + set_name_slots(name->length);
    bool may_match = false;
    for (const uint8_t *slot = NULL; cursor->slot < cursor->slot_limit; cursor->slot++) {
        slot = cursor_read_after(tree, cursor, slot);
        if (!slot)
            return -FT_EIO;
        uint32_t index = cursor->slot - start;
        if (slot[0] == SLOT_END)
            break;
        if (slot[0] == TYPE_FILE) {
            start = cursor->slot;
            may_match = true;
        } else if (may_match && index < HEAD_SLOTS) {
            may_match = slot[STREAM_NAME_LENGTH] == name->length;
        } else if (may_match) {
            may_match = units_may_match(tree, slot, name, (index - HEAD_SLOTS) * NAME_SLOT_UNITS);
            if (may_match && index + 1 == end) {
                cursor->slot = start;
                break;
            }
        }
    }
    return 0;
}

#endif
