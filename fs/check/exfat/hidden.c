/* Slots that are in use beyond the end mark of a directory, or after a File slot that is not.
 *
 * A zeroed slot or sector hides real files. But a driver that does not clear a directory's clusters
 * leaves old ones there, and one that is careless deletes only the File slot. So a file comes back
 * only if its clusters are lost without it.
 */
#ifndef FT_WITHOUT_EXFAT
#include "stages.h"

/* ---- Sets that are half deleted ---- */

/* Moves the cursor to the next one, which may start with the end mark. */
static bool find_half_deleted(struct check *check, struct cursor *cursor)
{
    for (;; cursor->slot++) {
        uint8_t type = set_type_at(check, *cursor, 0);
        if (!(type & TYPE_IN_USE) && set_is_broken_at(check, *cursor))
            return true;
        if (type == SLOT_END)
            return false;
    }
}

/* Ends the walk at the first directory that is to be repaired. */
static void look_for_half_deleted(struct check *check)
{
    struct cursor cursor = check->walk.cursor;
    check->entry.position = 0; /* the walk's path has the directory already */
    if (find_half_deleted(check, &cursor) && entry_fault(check, CAUSE_DAMAGE, BROKEN_SET_FAULT))
        check->walk_is_over = true;
}

/* It stops at a file that comes back, because that may be a directory that has not been checked. */
static void sort_out_half_deleted(struct check *check, struct cursor cursor)
{
    check_first_window(check);
    while (find_half_deleted(check, &cursor)) {
        uint8_t stream[SLOT_SIZE];
        set_copy_slot(check, cursor, 1, stream);
        if (!get64(stream + ANY_SIZE) || check_is_lost(check, get32(stream + ANY_FIRST_CLUSTER))) {
            set_mend(check, cursor);
            return;
        }
        struct cursor secondary = cursor;
        for (uint32_t count = set_count_secondaries(check, cursor); count; count--) {
            secondary.slot++;
            set_retire_slot(check, &secondary);
        }
    }
}

/* ---- Beyond the end mark ---- */

/* Moves the cursor to the next slot that is in use, or that is an end mark. */
static bool find_slot(struct check *check, struct cursor *cursor, bool is_in_use)
{
    for (const uint8_t *slot = NULL; cursor->slot < cursor->slot_limit; cursor->slot++) {
        slot = cursor_read_after(check->tree, cursor, slot);
        if (!check_got(check, slot))
            return false;
        if (is_in_use ? slot[0] & TYPE_IN_USE : slot[0] == SLOT_END)
            return true;
    }
    return false;
}

/* Ends the walk at the first directory that is to be repaired. */
static void look_for_hidden(struct check *check)
{
    struct cursor cursor = check->walk.cursor;
    check->entry.position = 0; /* the walk's path has the directory already */
    if (find_slot(check, &cursor, false) && find_slot(check, &cursor, true) &&
        entry_fault(check, CAUSE_DAMAGE, "it has slots in use beyond its end mark"))
        check->walk_is_over = true;
}

/* The slot after the last hidden set that leads to a lost cluster, or 0. */
static uint32_t end_of_real_sets(struct check *check, struct cursor cursor)
{
    struct entry entry;
    uint32_t end = 0;
    check_first_window(check);
    for (; find_slot(check, &cursor, true); cursor.slot++)
        if (set_read_at(check, cursor, &entry) && check_is_lost(check, entry.record.first_cluster))
            end = entry_end(&entry);
    return end;
}

/* Empty files have nothing to show for themselves, and come back if any other file does. */
static uint32_t slots_to_keep(struct check *check, struct cursor at, bool has_real_sets)
{
    struct entry entry;
    if (!has_real_sets || !set_read_at(check, at, &entry))
        return 0;
    bool is_real = !entry.record.size || check_is_lost(check, entry.record.first_cluster);
    return is_real ? entry.slot_count : 0;
}

static void sort_out_hidden(struct check *check, struct cursor cursor)
{
    find_slot(check, &cursor, false);
    struct cursor gap = cursor;
    uint32_t end = end_of_real_sets(check, cursor);
    while (!check->error && find_slot(check, &cursor, true)) {
        uint32_t count = slots_to_keep(check, cursor, end);
        if (!count)
            set_retire_slot(check, &cursor);
        cursor.slot += larger(count, 1);
        if (count)
            end = larger(end, cursor.slot);
    }
    for (; !check->error && find_slot(check, &gap, false) && gap.slot < end; gap.slot++)
        set_retire_slot(check, &gap);
}

/* ---- Both ---- */

/* Repairs one directory, and has the check go again. */
static void repair_first(struct check *check, check_step *look,
                         void (*sort_out)(struct check *check, struct cursor cursor))
{
    if (check->is_incomplete || check->goes_again)
        return;
    check_walk(check, NULL, look);
    if (!check->walk_is_over)
        return;
    check->walk_is_over = false;
    sort_out(check, check->walk.cursor);
    check_commit(check);
    check->goes_again = true;
}

void sets_bring_back_hidden(struct check *check)
{
    if (check->has_half_deleted_sets)
        repair_first(check, look_for_half_deleted, sort_out_half_deleted);
    repair_first(check, look_for_hidden, sort_out_hidden);
}

#endif
