/* The names in a directory: each is valid, is there once, and has no long-name slots to spare. */
#include "stages.h"

/* Enters the entry under `name` if that is free, or with underscores in front, or else under a
 * numbered name that needs only the one slot that it has just given up. */
static int insert_somehow(struct check *check, struct directory *directory, struct name *name,
                          struct entry *entry)
{
    for (uint32_t attempt = 0;; attempt++) {
        int result = directory_has(check->tree, directory, name);
        if (!result)
            result = directory_insert(check->tree, directory, name, entry, NULL);
        if (result <= 0 && (result != -FT_ENOSPC || attempt > PREFIX_MAX))
            return result;
        if (attempt < PREFIX_MAX && name->length < NAME_UNIT_MAX) {
            check_prefix_name(name);
        } else {
            check_number_name(name, NUMBERED_NAME, check->name_count++);
            entry->record.foreign &= ~(uint32_t)CASE_NO_ALIAS;
        }
    }
}

/* Removes the entry and enters it again. Returns whether it found a place. */
static bool reenter(struct check *check, struct directory *directory, struct name *name)
{
    struct entry *entry = &check->entry, moved = *entry;
    int error = directory_remove(check->tree, directory, entry);
    for (; !error && is_place_of_dots(check, &moved.start); moved.start.slot++) {
        if (moved.start.slot < entry_end(entry))
            check_vacate(check, &moved.start);
        directory_forget(check->tree, directory);
    }
    check_replace_bad_units(name);
    if (!error)
        error = insert_somehow(check, directory, name, &moved);
    if (error == -FT_ENOSPC) { /* only the dots' place is free, so it stays there */
        check->result.left_count++;
        check_store_entry(check);
    } else if (check_ok(check, error) && check_ok(check, commit(check->space))) {
        nodes_follow(&check->volume->files, entry->position, &moved);
    }
    return !error;
}

/* Whether the entry's name is its alias, decoded by a code page that may be the wrong one. */
static bool has_guessed_name(const struct entry *entry)
{
    bool has_high_byte = entry->alias[0] == SLOT_ESCAPED_E5;
    for (unsigned i = 0; i < ALIAS_SIZE; i++)
        if (entry->alias[i] > 127)
            has_high_byte = true;
    return has_high_byte && entry->slot_count == 1;
}

/* Whether another entry has the entry's alias, or its listed name. */
bool check_are_namesakes(const struct check *check, const struct entry *other,
                         const struct name *other_name)
{
    if (!memcmp(other->alias, check->entry.alias, ALIAS_SIZE))
        return true;
    return !has_guessed_name(&check->entry) && !has_guessed_name(other) &&
           names_compare(&check->tree->case_map, &check->names->listed, other_name) >= NAMES_MATCH;
}

static bool has_bad_name(const struct check *check)
{
    const struct entry *entry = &check->entry;
    if (alias_is_bad(check->tree, entry->alias))
        return true;
    if (entry->slot_count > 1)
        return !name_is_allowed(&check->names->listed);
    return (entry->alias_case | entry->record.foreign) & CASE_NO_ALIAS;
}

static const char *name_fault(struct check *check, struct directory *directory)
{
    const struct entry *entry = &check->entry;
    if (!check->tree_is_sound && check_is_junk(check, entry))
        return NULL;
    if (is_place_of_dots(check, &entry->start))
        return "it is in the place of . or ..";
    if (has_bad_name(check))
        return "its name is not valid";
    if (check_has_namesake(check, directory, &check->names->listed) ||
        (entry->slot_count > 1 && check_has_namesake(check, directory, &check->names->alias)))
        return "another entry has its name";
    return NULL;
}

/* The slots from the cursor up to `end` belong to no entry. */
static void check_gap(struct check *check, struct directory *directory, struct cursor *cursor,
                      uint32_t end)
{
    uint64_t position = check->entry.position;
    check->entry.position = 0;
    for (; cursor->slot < end; cursor->slot++) {
        const uint8_t *slot = cursor_read(check->tree, cursor);
        if (!check_got(check, slot))
            break;
        /* A repair may have removed something that was in the place of the dots. */
        if (slot[0] == SLOT_DELETED && is_place_of_dots(check, cursor) && check->options.repair)
            directory_forget(check->tree, directory); /* its index has the slot as free */
        else if (!slot_is_long(slot) ||
                 !entry_fault(check, CAUSE_POWER_CUT, "it has an orphaned long-name slot"))
            continue;
        check_vacate(check, cursor);
    }
    check->entry.position = position;
}

void check_entries(struct check *check, struct directory *directory)
{
    struct entry *entry = &check->entry;
    struct cursor cursor = directory_cursor(check->tree, directory, 0);
    for (int result = 1; result && !check->error;) {
        struct cursor gap = cursor;
        uint32_t gap_start = gap.slot;
        result = entry_next(check->tree, &cursor, entry, check->names);
        if (!check_ok(check, result))
            break;
        const char *text = result ? name_fault(check, directory) : NULL;
        check_gap(check, directory, &gap, result ? entry->start.slot : cursor.slot);
        /* Its new slots may lie across the cursor, or across the directory's old end. */
        if (text && entry_fault(check, CAUSE_DAMAGE, text) &&
            reenter(check, directory, &check->names->listed))
            cursor = directory_cursor(check->tree, directory, gap_start);
    }
}
