/* The slots of a directory up to its end mark: its dots, junk, long-name slots and labels. */
#include "stages.h"

bool is_place_of_dots(const struct check *check, const struct cursor *cursor)
{
    return cursor->directory != check->tree->root_cluster && cursor->slot < 2;
}

/* Gives the cursor's slot to "." or "..", if it is theirs, and else deletes it. Either way it is
 * left sound, so that no repair makes a directory's cluster look more like data than it did. */
void check_vacate(struct check *check, struct cursor *cursor)
{
    uint8_t *slot = cursor_edit(check->tree, cursor);
    if (!check_got(check, slot))
        return;
    bool is_second = cursor->slot == 1;
    struct record record;
    record_start(check->tree, &record, FT_ATTRIBUTE_DIRECTORY);
    dots_fill(check->tree, &record, is_second, is_second ? check->parent : cursor->directory, slot);
    if (!is_place_of_dots(check, cursor))
        slot[0] = SLOT_DELETED;
}

/* An entry that has taken the place of the dots is moved later, once there is a way to add one. */
static bool has_wrong_dots(const struct check *check, const struct cursor *at, const uint8_t *slot)
{
    enum slot_kind kind = slot_kind(slot);
    if (!is_place_of_dots(check, at))
        return kind == SLOT_IS_DOTS;
    if (kind != SLOT_IS_DOTS)
        return kind != SLOT_IS_ENTRY && kind != SLOT_IS_LONG;
    uint32_t cluster = dots_cluster_for(check->tree, at->slot ? check->parent : at->directory);
    return slot[1] != (at->slot ? '.' : ' ') || !(slot[SLOT_ATTRIBUTES] & FT_ATTRIBUTE_DIRECTORY) ||
           get32(slot + SLOT_FILE_SIZE) || (slot[SLOT_CASE] & CASE_NO_ALIAS) ||
           slot_cluster(check->tree, slot) != cluster;
}

static bool has_reserved_bits(const uint8_t *slot)
{
    return slot[SLOT_ATTRIBUTES] != ATTRIBUTE_LONG || slot[SLOT_LONG_TYPE] ||
           get16(slot + SLOT_CLUSTER_LOW);
}

static void store_slot(struct check *check, struct cursor *at, const uint8_t *slot)
{
    check_ok(check, slot_store(check->tree, cursor_position(check->tree, at), slot));
}

/* A label has no contents, and only the root has one. Any other is a file with a wrong attribute.
 * Returns whether it has become a file. */
static bool check_label_slot(struct check *check, struct cursor *at, uint8_t *slot)
{
    struct survey survey;
    struct entry entry;
    slot_decode(check->tree, slot, &entry);
    if (!entry.record.first_cluster && !clusters_needed(check, &entry))
        return false;
    if (at->directory != check->tree->root_cluster || check_is_sound(check, &entry, &survey)) {
        slot[SLOT_ATTRIBUTES] &= (uint8_t)~ATTRIBUTE_LABEL;
        if (!entry_fault(check, CAUSE_DAMAGE, "it has a file that is marked as a label"))
            return false;
        store_slot(check, at, slot);
        return true;
    }
    if (slot_oddness(check->tree, slot) >= ODDNESS_IN_JUNK) {
        if (entry_fault(check, CAUSE_DAMAGE, "it has a slot of other data"))
            check_vacate(check, at);
    } else if (entry_fault(check, CAUSE_DAMAGE, "its label has a cluster or a size")) {
        slot[SLOT_ATTRIBUTES] &= (uint8_t)~FT_ATTRIBUTE_DIRECTORY;
        slot_set_cluster(check->tree, slot, 0);
        put32(slot + SLOT_FILE_SIZE, 0);
        store_slot(check, at, slot);
    }
    return false;
}

/* Returns whether a repair has uncovered entries. */
static bool check_slot(struct check *check, struct cursor *at, uint8_t *slot, bool is_junk)
{
    enum slot_kind kind = slot_kind(slot);
    if (has_wrong_dots(check, at, slot)) {
        if (!entry_fault(check, CAUSE_DAMAGE, "its . or .. is wrong"))
            return false;
        check_vacate(check, at);
        return kind == SLOT_IS_END;
    }
    if (is_junk && kind != SLOT_IS_DELETED && kind != SLOT_IS_DOTS) {
        if (entry_fault(check, CAUSE_DAMAGE, "it has a slot of other data"))
            check_vacate(check, at);
    } else if (kind == SLOT_IS_LONG && has_reserved_bits(slot)) {
        slot[SLOT_ATTRIBUTES] = ATTRIBUTE_LONG;
        slot[SLOT_LONG_TYPE] = 0;
        put16(slot + SLOT_CLUSTER_LOW, 0);
        if (entry_fault(check, CAUSE_DAMAGE, "it has a bad long-name slot"))
            store_slot(check, at, slot);
    } else if (kind == SLOT_IS_LABEL) {
        return check_label_slot(check, at, slot);
    }
    return false;
}

/* Checks the slots of the entry's directory one by one. */
void check_slots(struct check *check)
{
    struct cursor at = check_cursor(check);
    bool has_ended = false, has_uncovered = false;
    uint32_t junk = 0;
    check->parent = check->entry.start.directory;
    while (at.slot < at.slot_limit && !check->error) {
        uint8_t slot[SLOT_SIZE];
        const uint8_t *cached = cursor_read(check->tree, &at);
        if (!check_got(check, cached)) {
            check_excuse(check);
            cursor_skip_sector(check->tree, &at);
            continue;
        }
        memcpy(slot, cached, SLOT_SIZE);
        if (slot[0] == SLOT_END && !is_place_of_dots(check, &at))
            has_ended = true;
        if (!has_ended && at.slot % PIECE_SLOTS == 0)
            junk = check_junk_slots(check, cursor_position(check->tree, &at));
        if (has_ended && slot[0] != SLOT_END && slot[0] != SLOT_DELETED)
            check->has_hidden_slots = true;
        if (!has_ended && check_slot(check, &at, slot, junk >> at.slot % PIECE_SLOTS & 1))
            has_uncovered = true;
        at.slot++;
    }
    if (has_uncovered)
        check_go_again(check);
}
