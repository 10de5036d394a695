/* The slots of a directory. Afterward each one that is in use belongs to a whole set.
 *
 * A broken set is mended if two of its first three slots still have their types: its file is then
 * worth more than its checksum. What a power cut leaves is never taken for one, because the File
 * slot of that is out of use, and in an earlier sector than the slots that are not.
 * Any other set whose File slot is out of use may have been deleted, and is left to hidden.c.
 */
#ifndef FT_WITHOUT_EXFAT
#include "stages.h"

#define NAME_SLOT_MAX 17u

static void set_type(struct check *check, struct cursor at, uint32_t ahead, uint8_t type)
{
    at.slot += ahead;
    if (!check->error)
        check_ok(check, slot_set_first_byte(check->tree, cursor_position(check->tree, &at), type));
}

/* Takes a slot out of use, without making an end mark of it. */
void set_retire_slot(struct check *check, struct cursor *cursor)
{
    uint8_t type = set_type_at(check, *cursor, 0) & (uint8_t)~TYPE_IN_USE;
    set_type(check, *cursor, 0, type == SLOT_END ? TYPE_UNUSED : type);
}

static bool starts_sector(const struct check *check, uint32_t slot)
{
    return !within_sector(check->space->cache, (uint64_t)slot * SLOT_SIZE);
}

/* ---- A broken set ---- */

static bool starts_a_set(struct check *check, struct cursor at, uint32_t ahead)
{
    struct entry entry;
    at.slot += ahead;
    return at.slot >= at.slot_limit || set_read_at(check, at, &entry);
}

bool set_is_broken_at(struct check *check, struct cursor at)
{
    bool has_file = set_type_at(check, at, 0) == TYPE_FILE;
    bool has_stream = set_type_at(check, at, 1) == TYPE_STREAM;
    bool has_name = set_type_at(check, at, 2) == TYPE_NAME;
    if (!has_file)
        return has_stream && has_name && !starts_sector(check, at.slot + 1);
    return (has_stream || has_name) && !starts_a_set(check, at, 1) && !starts_a_set(check, at, 2);
}

/* How many secondary slots that are in use follow the cursor's. */
uint32_t set_count_secondaries(struct check *check, struct cursor at)
{
    uint32_t count = 0;
    while (set_type_at(check, at, count + 1) >= (TYPE_IN_USE | TYPE_SECONDARY))
        count++;
    return count;
}

/* A slot of another type counts if both the name's length and the set's count say so. */
static unsigned count_name_slots(struct check *check, struct cursor at, const uint8_t *file,
                                 const uint8_t *stream)
{
    unsigned promised = set_name_slots(stream[STREAM_NAME_LENGTH]), count = 1;
    for (; count < NAME_SLOT_MAX; count++) {
        uint32_t ahead = HEAD_SLOTS + count;
        bool is_promised = count < promised && ahead <= file[PRIMARY_SECONDARY_COUNT];
        if (set_type_at(check, at, ahead) != TYPE_NAME &&
            (!is_promised || starts_a_set(check, at, ahead)))
            break;
    }
    return count;
}

/* The units of `slot_count` Name slots, up to the zeros that fill the last. */
static uint8_t measure_name(struct check *check, struct cursor at, unsigned slot_count)
{
    uint8_t last[SLOT_SIZE];
    unsigned used = 1;
    set_copy_slot(check, at, HEAD_SLOTS + slot_count - 1, last);
    while (used < NAME_SLOT_UNITS && get16(last + NAME_UNITS + (size_t)used * 2))
        used++;
    return (uint8_t)((slot_count - 1) * NAME_SLOT_UNITS + used);
}

static bool is_extra(uint8_t type)
{
    return type >= (TYPE_IN_USE | TYPE_SECONDARY | TYPE_BENIGN);
}

/* Whether the checksum that a set has on the disk is right with this Stream slot. */
static bool fits_checksum(struct check *check, const struct entry *entry, const uint8_t *stream)
{
    uint8_t slot[SLOT_SIZE];
    set_copy_slot(check, entry->start, 0, slot);
    uint16_t wanted = get16(slot + PRIMARY_CHECKSUM);
    uint16_t sum = set_checksum_add(set_checksum_add(0, slot, true), stream, false);
    for (uint32_t index = HEAD_SLOTS; index < entry->slot_count; index++) {
        set_copy_slot(check, entry->start, index, slot);
        sum = set_checksum_add(sum, slot, false);
    }
    return sum == wanted;
}

/* Puts a value into a field of the Stream slot, if the checksum is right with it. */
static bool try_value(struct check *check, const struct entry *entry, uint8_t *stream,
                      unsigned field, const uint8_t *value, size_t size)
{
    uint8_t guess[SLOT_SIZE];
    memcpy(guess, stream, SLOT_SIZE);
    memcpy(guess + field, value, size);
    if (!fits_checksum(check, entry, guess))
        return false;
    memcpy(stream, guess, SLOT_SIZE);
    return true;
}

/* Most files have the same two sizes, and the FAT shows whether a file has links. The checksum is
 * too weak for guesses that nothing else bears out: one wrong bit can pass for many others. */
static void restore_stream(struct check *check, const struct entry *entry, uint8_t *stream)
{
    struct entry linked = *entry;
    struct survey survey;
    linked.record.is_contiguous = false;
    uint8_t flags = stream[SECONDARY_FLAGS] & (uint8_t)~FLAG_CONTIGUOUS;
    if (!set_is_sound(check, &linked, &survey))
        flags |= FLAG_CONTIGUOUS;
    if (!fits_checksum(check, entry, stream) &&
        !try_value(check, entry, stream, STREAM_VALID_SIZE, stream + ANY_SIZE, sizeof(uint64_t)) &&
        !try_value(check, entry, stream, ANY_SIZE, stream + STREAM_VALID_SIZE, sizeof(uint64_t)))
        try_value(check, entry, stream, SECONDARY_FLAGS, &flags, sizeof flags);
}

/* Gives the slots their types, and the set a name length, a count and a checksum that fit. What it
 * says may still be wrong, so in a dispute it yields to files that were intact. */
void set_mend(struct check *check, struct cursor at)
{
    uint8_t file[SLOT_SIZE], stream[SLOT_SIZE];
    struct entry entry = {.start = at, .position = cursor_position(check->tree, &at)};
    set_copy_slot(check, at, 0, file);
    set_copy_slot(check, at, 1, stream);
    unsigned name_slots = count_name_slots(check, at, file, stream);
    stream[0] = TYPE_STREAM;
    if (set_name_slots(stream[STREAM_NAME_LENGTH]) != name_slots)
        stream[STREAM_NAME_LENGTH] = measure_name(check, at, name_slots);

    set_type(check, at, 0, TYPE_FILE);
    for (entry.slot_count = HEAD_SLOTS; name_slots--; entry.slot_count++)
        set_type(check, at, entry.slot_count, TYPE_NAME);
    while (entry.slot_count <= file[PRIMARY_SECONDARY_COUNT] &&
           is_extra(set_type_at(check, at, entry.slot_count)))
        entry.slot_count++;

    set_decode(file, stream, &entry.record);
    restore_stream(check, &entry, stream);
    set_decode(file, stream, &entry.record);
    if (entry.record.size > INT64_MAX)
        entry.record.size = entry.record.valid_size &= INT64_MAX;
    check_set_rank(check, &entry, RANK_DOUBTED);
    at.slot++;
    if (!check->error &&
        check_ok(check, slot_store(check->tree, cursor_position(check->tree, &at), stream)))
        check_ok(check, entry_store(check->tree, &entry));
}

/* ---- Other sets ---- */

static uint32_t checked_slot_count(struct check *check, struct cursor at)
{
    int count = set_measure(check->tree, at);
    return check_ok(check, count) ? (uint32_t)count : 0;
}

/* A whole set that a later version of exFAT has written may change what the rest means. */
static bool is_of_a_later_version(struct check *check, struct cursor at, uint8_t type)
{
    struct entry entry;
    struct cursor reader = at;
    enum flaw flaw = FLAW_UNKNOWN_ENTRY;
    if (type == TYPE_FILE)
        check_ok(check, set_read(check->tree, &reader, &entry, NULL, &flaw));
    else if (type <= TYPE_LABEL || !type_is_unknown_critical(check->tree, at.directory, type) ||
             set_is_broken_at(check, at))
        return false;
    return flaw == FLAW_UNKNOWN_ENTRY && checked_slot_count(check, at);
}

/* How many slots from the cursor on are as they should be. */
static uint32_t good_slot_count(struct check *check, struct cursor at, uint8_t type)
{
    struct entry entry;
    if (type == TYPE_FILE)
        return set_read_at(check, at, &entry) ? entry.slot_count : 0;
    if (set_is_broken_at(check, at))
        return 0;
    if (!(type & TYPE_IN_USE))
        return 1;
    if (type >= TYPE_BITMAP && type <= TYPE_LABEL)
        return at.directory == check->tree->root_cluster;
    return type_is_benign_primary(type) ? checked_slot_count(check, at) : 0;
}

/* ---- The directory ---- */

/* Strays in a row make one fault. A power cut leaves them only at the start of a sector. */
static void drop_strays(struct check *check, struct cursor *at)
{
    bool are_secondary = set_type_at(check, *at, 0) & TYPE_SECONDARY;
    bool is_from_cut = are_secondary && starts_sector(check, at->slot);
    bool repairs = entry_fault(check, is_from_cut ? CAUSE_POWER_CUT : CAUSE_DAMAGE,
                               are_secondary ? "it has a secondary slot without its File slot"
                                             : "it has a slot that belongs to no file");
    do {
        if (repairs)
            set_retire_slot(check, at);
        at->slot++;
    } while (set_type_at(check, *at, 0) >= (TYPE_IN_USE | TYPE_SECONDARY) &&
             !set_is_broken_at(check, *at));
}

/* Moves the cursor on by at least one slot. Returns false at the end mark. */
static bool mend_slot(struct check *check, struct cursor *at, bool *has_mended)
{
    if (!check_got(check, cursor_read(check->tree, at)))
        return true;
    uint8_t type = set_type_at(check, *at, 0);
    uint32_t good_count = good_slot_count(check, *at, type);
    if (good_count) {
        at->slot += good_count;
        return type != SLOT_END;
    }
    if (is_of_a_later_version(check, *at, type)) {
        check_give_up(check, "it has an entry of a critical type that ftfs does not know");
        check->error = check->error ? check->error : CHECK_ENDS_EARLY;
    } else if (!set_is_broken_at(check, *at)) {
        drop_strays(check, at);
    } else if (!(type & TYPE_IN_USE)) {
        check->has_half_deleted_sets = true;
        at->slot += 1 + set_count_secondaries(check, *at);
        return type != SLOT_END;
    } else if (entry_fault(check, CAUSE_DAMAGE, BROKEN_SET_FAULT)) {
        set_mend(check, *at);
        *has_mended = true;
    } else {
        do
            at->slot++;
        while (set_type_at(check, *at, 0) != TYPE_FILE && set_type_at(check, *at, 0) != SLOT_END);
    }
    return true;
}

static void mend_slots(struct check *check)
{
    bool has_mended = false;
    for (struct cursor at = check_cursor(check); at.slot < at.slot_limit;) {
        if (!mend_slot(check, &at, &has_mended))
            break;
        if (!check->error)
            continue;
        if (!check_excuse(check))
            return;
        cursor_skip_sector(check->tree, &at);
    }
    if (has_mended)
        check_go_again(check);
}

static void mend_directory_size(struct check *check)
{
    uint8_t stream[SLOT_SIZE];
    uint64_t size = check->entry.record.size;
    if (set_copy_slot(check, check->entry.start, 1, stream) &&
        (get64(stream + ANY_SIZE) != size || get64(stream + STREAM_VALID_SIZE) != size) &&
        entry_fault(check, CAUSE_DAMAGE, "the directory's size is wrong"))
        check_store_entry(check);
}

void sets_mend_directory(struct check *check)
{
    if (!check->entry.position) {
        if (check->length == check->survey.length)
            check_ending(check, &check->survey, CAUSE_DAMAGE);
    } else if (check->length || !check->entry.record.size) {
        mend_directory_size(check);
    } else if (!check_find_cut(check)) {
        check_shorten_directory(check, 0);
    }
    if (check->length)
        mend_slots(check);
}

#endif
