/* The slots of a directory up to its end mark: its dots, junk, long-name slots and labels. */
#include "check.h"

bool is_place_of_dots(const struct cursor *cursor)
{
    return cursor->directory && cursor->slot < 2;
}

/* Gives the cursor's slot to "." or "..", if it is theirs, and else deletes it. Either way it is
 * left sound, so that no repair makes a directory's cluster look more like data than it did. */
void check_vacate(struct check *check, struct cursor *cursor)
{
    uint8_t *slot = cursor_edit(check->volume, cursor);
    if (!check_got(check, slot))
        return;
    bool is_second = cursor->slot == 1;
    dots_fill(check->volume, slot, is_second, is_second ? check->parent : cursor->directory);
    if (!is_place_of_dots(cursor))
        slot[0] = SLOT_DELETED;
}

/* An entry that has taken the place of the dots is moved later, once there is a way to add one. */
static bool has_wrong_dots(const struct check *check, const struct cursor *at, const uint8_t *slot)
{
    enum slot_kind kind = slot_kind(slot);
    if (!is_place_of_dots(at))
        return kind == SLOT_IS_DOTS;
    if (kind != SLOT_IS_DOTS)
        return kind != SLOT_IS_ENTRY && kind != SLOT_IS_LONG;
    return slot[1] != (at->slot ? '.' : ' ') || !slot_is_directory(slot) || slot_file_size(slot) ||
           (slot[SLOT_CASE] & CASE_NO_ALIAS) ||
           slot_cluster(check->volume, slot) != (at->slot ? check->parent : at->directory);
}

static bool has_reserved_bits(const uint8_t *slot)
{
    return slot[SLOT_ATTRIBUTES] != ATTRIBUTE_LONG || slot[SLOT_LONG_TYPE] ||
           get16(slot + SLOT_CLUSTER_LOW);
}

static void store_slot(struct check *check, struct cursor *at, const uint8_t *slot)
{
    check_ok(check, slot_store(check->volume, cursor_position(check->volume, at), slot));
}

/* A label has no contents, and only the root has one. Any other is a file with a wrong attribute.
 * Returns whether it has become a file. */
static bool check_label_slot(struct check *check, struct cursor *at, uint8_t *slot)
{
    struct ft_volume *volume = check->volume;
    struct survey survey;
    if (!slot_cluster(volume, slot) && !slot_clusters_needed(volume, slot))
        return false;
    if (at->directory || check_is_sound(check, slot, &survey)) {
        slot[SLOT_ATTRIBUTES] &= (uint8_t)~ATTRIBUTE_LABEL;
        if (!entry_fault(check, CAUSE_DAMAGE, "it has a file that is marked as a label"))
            return false;
        store_slot(check, at, slot);
        return true;
    }
    if (slot_oddness(volume, slot) >= ODDNESS_IN_JUNK) {
        if (entry_fault(check, CAUSE_DAMAGE, "it has a slot of other data"))
            check_vacate(check, at);
    } else if (entry_fault(check, CAUSE_DAMAGE, "its label has a cluster or a size")) {
        slot[SLOT_ATTRIBUTES] &= (uint8_t)~FT_ATTRIBUTE_DIRECTORY;
        slot_set_cluster(volume, slot, 0);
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
    struct ft_volume *volume = check->volume;
    struct cursor at = cursor_start(volume, check_directory_id(check), check->length);
    bool has_ended = false, has_uncovered = false;
    uint32_t junk = 0;
    check->parent = check->entry.start.directory;
    while (at.slot < at.slot_limit && !check->error) {
        uint8_t slot[SLOT_SIZE];
        const uint8_t *cached = cursor_read(volume, &at);
        if (!check_got(check, cached)) {
            check_excuse(check);
            cursor_skip_sector(volume, &at);
            continue;
        }
        slot_copy(slot, cached);
        has_ended |= slot[0] == SLOT_END && !is_place_of_dots(&at);
        if (!has_ended && at.slot % PIECE_SLOTS == 0)
            junk = check_junk_slots(check, cursor_position(volume, &at));
        if (has_ended)
            check->has_hidden_slots |= slot[0] != SLOT_END && slot[0] != SLOT_DELETED;
        else
            has_uncovered |= check_slot(check, &at, slot, junk >> at.slot % PIECE_SLOTS & 1);
        at.slot++;
    }
    if (has_uncovered)
        check_go_again(check);
}
