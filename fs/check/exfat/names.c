/* The names in a directory: each is valid, is there once, and has its hash and no slots to spare.
 * A name is put right in the slots that it has, so that never needs room. */
#ifndef FT_WITHOUT_EXFAT
#include "stages.h"

bool sets_are_namesakes(const struct check *check, const struct entry *other,
                        const struct name *other_name)
{
    (void)other;
    return names_compare(&check->tree->case_map, &check->names->listed, other_name) != NAMES_DIFFER;
}

static bool is_valid_name(const struct name *name)
{
    bool is_dots =
        name->length <= 2 && name->units[0] == '.' && name->units[name->length - 1] == '.';
    for (unsigned i = 0; i < name->length; i++)
        if (name->units[i] == '/')
            return false;
    return !is_dots && name_is_allowed(name);
}

static unsigned name_slots_of(const struct entry *entry)
{
    return entry->slot_count - HEAD_SLOTS - entry->record.extra_count;
}

/* Zeros must fill the last Name slot. The name was read with all of that slot's units. */
static bool has_bad_padding(const struct name *name)
{
    for (unsigned i = name->length; i % NAME_SLOT_UNITS; i++)
        if (name->units[i])
            return true;
    return false;
}

/* What looks like padding is the rest of the name, if the hash says so. */
static bool restore_length(const struct check *check, struct name *name)
{
    struct name longer = *name;
    while (longer.length % NAME_SLOT_UNITS && longer.units[longer.length])
        longer.length++;
    if (longer.length == name->length || set_name_hash(check->tree, &longer) != check->entry.tie)
        return false;
    name->length = longer.length;
    return true;
}

/* Puts underscores in front while there is room, and then takes a numbered name. */
static void make_unique(struct check *check, struct directory *directory, struct name *name)
{
    unsigned room = smaller(name_slots_of(&check->entry) * NAME_SLOT_UNITS, NAME_UNIT_MAX);
    for (unsigned attempt = 0;; attempt++) {
        int is_taken = directory_has(check->tree, directory, name);
        if (!check_ok(check, is_taken) || !is_taken)
            return;
        if (attempt < PREFIX_MAX && name->length < room)
            check_prefix_name(name);
        else
            check_number_name(name, NUMBERED_NAME, check->name_count++);
    }
}

/* The extra slots move up behind the name, and the rest go out of use. */
static void rewrite_set(struct check *check, const struct name *name)
{
    struct entry *entry = &check->entry, old = *entry;
    struct cursor cursor = entry->start;
    uint32_t first_extra = HEAD_SLOTS + set_name_slots(name->length);
    entry->slot_count = (uint16_t)(first_extra + entry->record.extra_count);
    entry->tie = set_name_hash(check->tree, name);
    for (uint32_t index = 1; index < old.slot_count && !check->error; index++) {
        uint8_t slot[SLOT_SIZE] = {0};
        cursor.slot++;
        if (index >= entry->slot_count) {
            set_retire_slot(check, &cursor);
            continue;
        }
        if (index < first_extra)
            set_fill_slot(entry, name, index, slot); /* the record follows below */
        else
            set_copy_slot(check, old.start, index + old.slot_count - entry->slot_count, slot);
        if (!check->error)
            check_ok(check, slot_store(check->tree, cursor_position(check->tree, &cursor), slot));
    }
    check_store_entry(check);
    nodes_follow(&check->volume->files, entry->position, entry);
}

static void check_set_name(struct check *check, struct directory *directory)
{
    struct entry *entry = &check->entry;
    struct name *name = &check->names->listed;
    bool has_namesake = check_has_namesake(check, directory, name);
    if (!check_ok(check, entry_read_stored_names(check->tree, entry, check->names)))
        return;
    bool was_cut = restore_length(check, name), is_valid = is_valid_name(name);
    bool is_renamed = was_cut || !is_valid || has_namesake;
    const char *text = NULL;
    if (!is_valid)
        text = "its name is not valid";
    else if (was_cut)
        text = "the length of its name is wrong";
    else if (has_namesake)
        text = "another entry has its name";
    else if (set_has_wrong_hash(check, entry))
        text = "the hash of its name is wrong";
    else if (name_slots_of(entry) > set_name_slots(name->length))
        text = "it has more Name slots than its name needs";
    else if (has_bad_padding(name))
        text = "its name is not padded with zeros";
    if (!text || !entry_fault(check, CAUSE_DAMAGE, text))
        return;
    if (!is_valid)
        check_replace_bad_units(name);
    if (is_renamed)
        make_unique(check, directory, name);
    rewrite_set(check, name);
    if (is_renamed)
        directory_forget(check->tree, directory);
}

void sets_check_names(struct check *check, struct directory *directory)
{
    struct cursor cursor = directory_cursor(check->tree, directory, 0);
    int result;
    while (!check->error &&
           (result = entry_next(check->tree, &cursor, &check->entry, check->names)) != 0)
        if (check_ok(check, result))
            check_set_name(check, directory);
}

#endif
