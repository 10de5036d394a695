/* The names in a directory: each is valid, is there once, and has no long-name slots to spare. */
#include "check.h"

#define PREFIX_MAX 3

/* Makes `names.wanted` from a pattern, with the digits of `number` in place of its zeros. */
void check_number_name(struct check *check, const char *pattern, uint32_t number)
{
    struct name *name = &check->volume->names.wanted;
    for (name->length = 0; pattern[name->length];)
        name->length++;
    for (unsigned i = name->length; i--;) {
        name->units[i] = (uint8_t)pattern[i];
        if (pattern[i] == '0') {
            name->units[i] += number % 10;
            number /= 10;
        }
    }
}

static void replace_bad_characters(struct name *name)
{
    for (unsigned i = 0; i < name->length; i++)
        if (!name_is_allowed(&(struct name){&name->units[i], 1}) ||
            (name->units[i] == ' ' && (!i || i + 1 == name->length)) ||
            (name->units[i] == '.' && i + 1 == name->length))
            name->units[i] = '_';
}

/* Enters the entry under `names.wanted` if that is free, or with underscores in front, or else
 * under a numbered name that needs only the one slot that it has just given up. */
static int insert_somehow(struct check *check, struct directory *directory, struct entry *entry)
{
    struct ft_volume *volume = check->volume;
    struct name *name = &volume->names.wanted;
    struct entry other;
    for (uint32_t attempt = 0;; attempt++) {
        int error = directory_find(volume, directory, name, &other);
        if (error == -FT_ENOENT) {
            error = directory_insert(volume, directory, entry);
            if (error != -FT_ENOSPC || attempt > PREFIX_MAX)
                return error;
        } else if (error) {
            return error;
        }
        if (attempt < PREFIX_MAX && name->length < NAME_UNIT_MAX) {
            memmove(name->units + 1, name->units, name->length++ * sizeof(uint16_t));
            name->units[0] = '_';
        } else {
            check_number_name(check, "F0000000.CHK", check->name_count++);
            entry->slot[SLOT_CASE] &= (uint8_t)~CASE_NO_ALIAS;
        }
    }
}

/* Removes the entry and enters it again. Returns whether it found a place. */
static bool reenter(struct check *check, struct directory *directory)
{
    struct ft_volume *volume = check->volume;
    struct entry *entry = &check->entry, moved = *entry;
    int error = directory_remove(volume, directory, entry);
    for (; !error && is_place_of_dots(&moved.start); moved.start.slot++) {
        if (moved.start.slot <= entry_short_slot(entry))
            check_vacate(check, &moved.start);
        directory->generation = 0;
    }
    replace_bad_characters(&volume->names.wanted);
    if (!error)
        error = insert_somehow(check, directory, &moved);
    if (error == -FT_ENOSPC) { /* only the dots' place is free, so it stays there */
        check->result.left_count++;
        check_store_entry(check);
    } else if (check_ok(check, error) && check_ok(check, commit(volume))) {
        nodes_follow(volume, entry->position, &moved);
    }
    return !error;
}

/* Whether the entry's name is its alias, decoded by a code page that may be the wrong one. */
static bool has_guessed_name(const struct entry *entry)
{
    bool has_high_byte = entry->slot[0] == SLOT_ESCAPED_E5;
    for (unsigned i = 0; i < ALIAS_SIZE; i++)
        has_high_byte |= entry->slot[i] > 127;
    return has_high_byte && entry->slot_count == 1;
}

/* Whether an earlier entry that answers to `name` has the entry's alias, or its listed name. */
static bool has_namesake(struct check *check, struct directory *directory, const struct name *name)
{
    struct ft_volume *volume = check->volume;
    const struct names *names = &volume->names;
    const struct entry *entry = &check->entry;
    struct entry other;
    struct search search = directory_search(volume, directory, name);
    int result;
    while ((result = directory_search_next(volume, directory, &search, &other)) > 0) {
        if (other.start.slot >= entry->start.slot) {
            if (!search.index)
                break;
        } else if (!memcmp(other.slot, entry->slot, ALIAS_SIZE) ||
                   (!has_guessed_name(entry) && !has_guessed_name(&other) &&
                    names_compare(&names->wanted, &names->found) >= NAMES_MATCH)) {
            return true;
        }
    }
    check_ok(check, result);
    return false;
}

static bool has_free_slots(struct check *check, struct directory *directory, uint32_t slot_limit)
{
    uint32_t count = check->entry.slot_count;
    int first = directory_find_room(check->volume, directory, count);
    return check_ok(check, first) && (uint32_t)first + count <= slot_limit;
}

/* Leaves the entry's name in `names.wanted`. */
static const char *name_fault(struct check *check, struct directory *directory)
{
    struct names *names = &check->volume->names;
    const struct entry *entry = &check->entry;
    uint16_t units[ALIAS_UNIT_MAX];
    struct name alias = {units, 0};
    name_copy(&alias, &names->alias);
    name_copy(&names->wanted, &names->found);
    if (!check->tree_is_sound && check_is_junk(check, entry))
        return NULL;
    if (is_place_of_dots(&entry->start))
        return "it is in the place of . or ..";
    if (alias_is_bad(check->volume, entry->slot) ||
        (entry->slot_count > 1 ? !name_is_allowed(&names->wanted)
                               : entry->slot[SLOT_CASE] & CASE_NO_ALIAS))
        return "its name is not valid";
    if (check_ok(check, directory_load(check->volume, directory)) &&
        (has_namesake(check, directory, &names->wanted) ||
         (entry->slot_count > 1 && has_namesake(check, directory, &alias))))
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
        const uint8_t *slot = cursor_read(check->volume, cursor);
        if (!check_got(check, slot))
            break;
        /* A repair may have removed something that was in the place of the dots. */
        if (slot[0] == SLOT_DELETED && is_place_of_dots(cursor) && check->options.repair)
            directory->generation = 0; /* its index has the slot as free */
        else if (slot_kind(slot) != SLOT_IS_LONG ||
                 !entry_fault(check, CAUSE_POWER_CUT, "it has an orphaned long-name slot"))
            continue;
        check_vacate(check, cursor);
    }
    check->entry.position = position;
}

/* Checks the entries of the entry's directory, and returns how many clusters it now has.
 * With `only_dots` it clears just their place, and takes no new cluster. */
static uint32_t check_entries(struct check *check, bool only_dots)
{
    struct ft_volume *volume = check->volume;
    struct entry *entry = &check->entry;
    struct chain chain = {.is_surveyed = true};
    struct directory directory = {
        .chain = &chain, .id = check_directory_id(check), .cannot_grow = only_dots};
    check->parent = entry->start.directory;
    if (!check_ok(check,
                  survey_chain_up_to(volume, check->survey.first, check->length, &chain.survey)) ||
        !check_ok(check, directory_load(volume, &directory)) || directory.gap_end)
        return check->length;
    struct cursor cursor = cursor_start(volume, directory.id, chain.survey.length);
    for (int result = 1; result && !check->error;) {
        struct cursor gap = cursor;
        uint32_t gap_start = gap.slot;
        if (!check_ok(check, result = entry_next(volume, &cursor, entry)))
            break;
        const char *text = result ? name_fault(check, &directory) : NULL;
        check_gap(check, &directory, &gap, result ? entry->start.slot : cursor.slot);
        if (only_dots && !(is_place_of_dots(&entry->start) &&
                           has_free_slots(check, &directory, cursor.slot_limit)))
            break;
        /* Its new slots may lie across the cursor, or across the directory's old end. */
        if (text && entry_fault(check, CAUSE_DAMAGE, text) && reenter(check, &directory))
            cursor = directory_cursor(volume, &directory, gap_start);
    }
    return chain.survey.length;
}

/* Moves what is in the place of the directory's dots, before it is safe to allocate. */
void check_make_way_back(struct check *check)
{
    struct entry directory = check->entry;
    check->is_quiet = true;
    check_entries(check, true);
    check->is_quiet = false;
    check->entry = directory;
    if (walk_can_return(check->volume, &directory) > 0)
        entry_fault(check, CAUSE_DAMAGE, "its . or .. is wrong");
}

static void check_directory_names(struct check *check)
{
    struct ft_volume *volume = check->volume;
    uint32_t id = check_directory_id(check);
    volume->walk.cursor = cursor_start(volume, id, check_entries(check, false));
}

void check_names(struct check *check)
{
    check_walk(check, NULL, check_directory_names);
    check_commit(check);
}
