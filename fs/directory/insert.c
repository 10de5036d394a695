/* Adding entries to a directory, and removing them.
 *
 * An insertion has steps, which a rename takes one by one with commits in between:
 *
 *     the format's plan     work out the number of slots
 *     directory_find_room   choose the slots
 *     directory_place       make those slots exist, and safe to write
 *     the format's prepare  write the name
 *     directory_add         write the record, which makes the entry real
 *
 * The caller has surveyed the directory, and has seen that the name is free.
 */
#include "directory.h"

/* The first slot from `slot` on at which an entry may start. */
static uint32_t allowed_start(const struct tree *tree, uint32_t slot, uint32_t slot_count)
{
    uint32_t sector_slots = tree->cache->sector_size / SLOT_SIZE;
    bool straddles = slot % sector_slots + slot_count > sector_slots;
    return straddles && tree->operations->avoids_straddling ? round_up(slot, sector_slots) : slot;
}

/* Returns 1 if the cursor's slot is in use, and else 0. */
static int is_taken(struct tree *tree, const struct index *index, struct cursor *cursor)
{
    if (index)
        return index_is_taken(index, cursor->slot);
    const uint8_t *slot = cursor_read(tree, cursor);
    return slot ? !slot_is_free(tree, slot) : -FT_EIO;
}

/* The directory's own hint is that of the last search, and holds for longer entries too. */
static uint32_t search_start(const struct directory *directory, const uint32_t *hint,
                             uint32_t slot_count)
{
    return larger(hint ? *hint : 0,
                  slot_count >= directory->room_count ? directory->room_start : 0);
}

/* Finds the first of `slot_count` free slots in a row, which may reach past the end. */
int directory_find_room(struct tree *tree, struct directory *directory, uint32_t slot_count,
                        uint32_t *first)
{
    int error = directory_survey(tree, directory);
    if (error)
        return error;
    struct index *index = index_of(tree, directory);
    uint32_t *hint = index_room_start(tree, directory, slot_count);
    *first = allowed_start(tree, search_start(directory, hint, slot_count), slot_count);
    struct cursor cursor = directory_cursor(tree, directory, *first);
    while (cursor.slot < smaller(*first + slot_count, directory->end)) {
        int result = is_taken(tree, index, &cursor);
        if (result < 0)
            return result;
        cursor.slot++;
        if (result)
            cursor.slot = *first = allowed_start(tree, cursor.slot, slot_count);
    }
    if (hint)
        *hint = *first;
    directory->room_start = *first;
    directory->room_count = slot_count;
    return 0;
}

/* Fills in where the entry is. */
int directory_place(struct tree *tree, struct directory *directory, const struct name *name,
                    struct entry *entry, uint32_t first_slot)
{
    const struct entry_operations *operations = tree->operations;
    int error = directory_reach(tree, directory, first_slot + entry->slot_count);
    if (error)
        return error;
    entry->start = directory_cursor(tree, directory, first_slot);
    uint32_t record_slot = operations->record_comes_last ? entry_end(entry) - 1 : first_slot;
    entry->position = directory_position(tree, directory, record_slot);
    error = operations->clear_way ? operations->clear_way(tree, directory, entry) : 0;
    return error ? error : commit_if_removed(tree, entry, name);
}

int directory_add(struct tree *tree, struct directory *directory, const struct entry *entry)
{
    int error = entry_store(tree, entry);
    if (error)
        return error;
    directory->entry_count++;
    if (record_is_directory(&entry->record))
        directory->subdirectory_count++;
    return index_add(tree, directory, entry);
}

/* All the steps at once, for an entry that has its record. `source` has its extra slots, if any. */
int directory_insert(struct tree *tree, struct directory *directory, const struct name *name,
                     struct entry *entry, const struct entry *source)
{
    uint32_t first_slot;
    int error = tree->operations->plan(tree, directory, name, entry);
    if (!error)
        error = directory_find_room(tree, directory, entry->slot_count, &first_slot);
    if (!error)
        error = directory_place(tree, directory, name, entry, first_slot);
    if (!error)
        error = tree->operations->prepare(tree, entry, name, source);
    return error ? error : directory_add(tree, directory, entry);
}

/* This needs no survey: one that comes later will count right. */
int directory_remove(struct tree *tree, struct directory *directory, const struct entry *entry)
{
    int error = entry_read_names(tree, entry, &tree->scratch);
    if (error)
        return error;
    error = tree->operations->erase(tree, entry);
    if (error) {
        directory_forget(tree, directory);
        return error;
    }
    directory->entry_count--;
    if (record_is_directory(&entry->record))
        directory->subdirectory_count--;
    uint32_t earliest = entry->start.slot - smaller(entry->start.slot, ENTRY_SLOT_MAX);
    directory->room_start = smaller(directory->room_start, earliest);
    index_remove(tree, directory, entry, &tree->scratch);
    removal_note(tree, entry, &tree->scratch.listed);
    return 0;
}

/* For an entry that has just been removed, and not by moving it. */
int entry_free_extras(struct tree *tree, const struct entry *entry)
{
    struct cursor cursor = entry->start;
    if (!entry->record.extra_count)
        return 0;
    cursor.slot_limit = entry_end(entry);
    cursor.slot = cursor.slot_limit - entry->record.extra_count;
    return tree->operations->free_extras(tree, cursor, true);
}
