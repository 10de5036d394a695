/* Adding entries to a directory, and removing them.
 *
 * An insertion has steps, which a rename takes one by one with commits in between:
 *
 *     directory_name_entry    choose the alias, and so the number of slots
 *     directory_find_room     choose the slots
 *     directory_place_entry   make those slots exist, and safe to write
 *     entry_write_long_name
 *     directory_add           write the short slot, which makes the entry real
 *
 * The name is `names.wanted`, and the caller has seen that it is free.
 */
#include "../volume.h"

int directory_name_entry(struct ft_volume *volume, struct directory *directory, struct entry *entry)
{
    const struct name *name = &volume->names.wanted;
    uint8_t basis[ALIAS_SIZE], case_bits;
    enum alias_fit fit = alias_from_name(name, basis, &case_bits);
    /* Windows uses that bit for encrypted files, and fsck.fat wants a long name with it. */
    if (fit == ALIAS_IS_EXACT && (entry->slot[SLOT_CASE] & CASE_NO_ALIAS)) {
        fit = ALIAS_LOSES_CASE;
        case_bits = 0;
    }
    alias_copy(entry->slot, basis);
    entry->slot[SLOT_CASE] = (entry->slot[SLOT_CASE] & ~CASE_BITS) | case_bits;
    entry->slot_count = 1;
    if (fit != ALIAS_IS_EXACT)
        entry->slot_count += (name->length + LONG_SLOT_UNITS - 1) / LONG_SLOT_UNITS;
    if (fit != ALIAS_IS_LOSSY)
        return 0;

    uint32_t hash = name_hash(name);
    for (uint32_t attempt = 0;; attempt++) {
        uint16_t units[ALIAS_UNIT_MAX];
        struct name alias = {units, 0};
        struct entry other;
        alias_copy(entry->slot, basis);
        alias_add_tail(entry->slot, attempt, hash);
        alias_decode(&volume->config, entry->slot, &alias);
        int error = directory_find(volume, directory, &alias, &other);
        if (error)
            return error == -FT_ENOENT ? 0 : error;
    }
}

/* Returns the first of `slot_count` free slots in a row, which may reach past the end. */
int directory_find_room(struct ft_volume *volume, struct directory *directory, uint32_t slot_count)
{
    int error = directory_load(volume, directory);
    if (error)
        return error;
    struct index *index = index_of(volume, directory);
    if (index)
        return (int)index_find_room(index, slot_count);

    struct cursor cursor = directory_cursor(volume, directory, 0);
    uint32_t first = 0;
    for (; cursor.slot < smaller(first + slot_count, directory->end); cursor.slot++) {
        const uint8_t *slot = cursor_read(volume, &cursor);
        if (!slot)
            return -FT_EIO;
        if (slot[0] != SLOT_DELETED)
            first = cursor.slot + 1;
    }
    return (int)first;
}

/* What must not be on the disk twice in one directory: a name, and the checksum of an alias, by
 * which the long slots of one entry could pass to the short slot of another. */
static void describe_removal(struct ft_volume *volume, const struct entry *entry,
                             const struct name *name, struct removal *removal)
{
    removal->keys[0] = name_hash(name);
    removal->keys[1] = alias_checksum(entry->slot);
    removal->directory = entry->start.directory;
    removal->sector = entry_sector(volume, entry);
}

/* An orphaned long slot with the right checksum would give its name to a lone short slot. */
static int disown_orphan(struct ft_volume *volume, struct directory *directory,
                         const struct entry *entry)
{
    if (entry->slot_count > 1 || !entry->start.slot)
        return 0;
    uint64_t position = directory_position(volume, directory, entry->start.slot - 1);
    const uint8_t *slot = slot_read(volume, position);
    if (!slot)
        return -FT_EIO;
    if (slot_kind(slot) != SLOT_IS_LONG || slot[SLOT_LONG_CHECKSUM] != alias_checksum(entry->slot))
        return 0;
    report_event(&volume->config, "deleted a long-name slot that belonged to no file", 0);
    int error = slot_delete(volume, position);
    return error ? error : commit(volume);
}

int directory_place_entry(struct ft_volume *volume, struct directory *directory,
                          struct entry *entry, uint32_t first_slot)
{
    uint32_t end = first_slot + entry->slot_count;
    int error = directory_reach(volume, directory, end);
    if (error)
        return error;
    entry->start = directory_cursor(volume, directory, first_slot);
    entry->position = directory_position(volume, directory, end - 1);

    struct removal removal;
    describe_removal(volume, entry, &volume->names.wanted, &removal);
    error = disown_orphan(volume, directory, entry);
    return error ? error : commit_if_removed(volume, &removal);
}

int directory_add(struct ft_volume *volume, struct directory *directory, const struct entry *entry)
{
    struct names *names = &volume->names;
    int error = slot_store(volume, entry->position, entry->slot);
    if (error)
        return error;
    directory->entry_count++;
    directory->subdirectory_count += slot_is_directory(entry->slot);

    name_copy(&names->found, &names->wanted);
    alias_decode(&volume->config, entry->slot, &names->alias);
    index_add(volume, directory, entry);
    return 0;
}

/* All the steps at once. `entry->slot` has everything but the alias. */
int directory_insert(struct ft_volume *volume, struct directory *directory, struct entry *entry)
{
    int error = directory_name_entry(volume, directory, entry);
    if (error)
        return error;
    int first_slot = directory_find_room(volume, directory, entry->slot_count);
    if (first_slot < 0)
        return first_slot;
    error = directory_place_entry(volume, directory, entry, (uint32_t)first_slot);
    if (!error)
        error = entry_write_long_name(volume, entry);
    return error ? error : directory_add(volume, directory, entry);
}

int directory_remove(struct ft_volume *volume, struct directory *directory,
                     const struct entry *entry)
{
    /* Read it again, for its names. */
    struct cursor cursor = entry->start;
    struct entry again;
    if (entry_next(volume, &cursor, &again) <= 0)
        return -FT_EIO;

    int error = entry_erase(volume, entry);
    if (error) {
        directory->is_surveyed = false;
        directory->generation = 0;
        return error;
    }
    directory->entry_count--;
    directory->subdirectory_count -= slot_is_directory(entry->slot);
    index_remove(volume, directory, entry);

    struct removal removal;
    describe_removal(volume, entry, &volume->names.found, &removal);
    commit_note_removal(&volume->pending, &removal);
    return 0;
}
