/* An open directory: loading it, and finding a name in it, by its index if it has one. */
#include "../volume.h"

#define INDEXED_SLOT_MIN 32 /* fewer are as quick to scan */

/* A cursor at any slot, found without walking the FAT. If that fails, so will the cursor. */
struct cursor directory_cursor(struct ft_volume *volume, struct directory *directory, uint32_t slot)
{
    struct cursor cursor = cursor_start(volume, directory->id, directory->chain->survey.length);
    struct run run;
    cursor.slot = slot;
    if (cursor.cluster && slot < cursor.slot_limit) {
        cursor.cluster_index = slot * SLOT_SIZE >> volume->geometry.cluster_shift;
        cursor.cluster = chain_map(volume, directory->chain, cursor.cluster_index, &run)
                             ? CLUSTER_BAD
                             : run.cluster;
    }
    return cursor;
}

uint64_t directory_position(struct ft_volume *volume, struct directory *directory, uint32_t slot)
{
    struct cursor cursor = directory_cursor(volume, directory, slot);
    return cursor_position(volume, &cursor);
}

/* Notes a sector that cannot be read, and moves the cursor past it. */
static void note_gap(const struct ft_volume *volume, struct directory *directory,
                     struct cursor *cursor)
{
    if (!directory->gap_end)
        directory->gap_start = cursor->slot;
    cursor_skip_sector(volume, cursor);
    directory->gap_end = cursor->slot;
}

static int directory_survey(struct ft_volume *volume, struct directory *directory)
{
    struct cursor cursor = directory_cursor(volume, directory, 0);
    unsigned failure_count = 0;
    directory->entry_count = directory->subdirectory_count = directory->gap_end = 0;
    for (const uint8_t *slot = NULL; cursor.slot < cursor.slot_limit;) {
        slot = cursor_read_after(volume, &cursor, slot);
        if (!slot && ++failure_count > UNREADABLE_MAX)
            return -FT_EIO;
        if (!slot) {
            note_gap(volume, directory, &cursor);
            continue;
        }
        if (slot[0] == SLOT_END)
            break;
        if (slot_kind(slot) == SLOT_IS_ENTRY) {
            directory->entry_count++;
            directory->subdirectory_count += slot_is_directory(slot);
        }
        cursor.slot++;
    }
    if (directory->gap_end && !directory->entry_count)
        return -FT_EIO;
    directory->end = smaller(cursor.slot, cursor.slot_limit);
    directory->is_surveyed = true;
    return 0;
}

/* Every use of a directory starts here. As with a file, a broken chain is no error yet. */
int directory_load(struct ft_volume *volume, struct directory *directory)
{
    int error = chain_load(volume, directory->chain, NEEDED_BY_DIRECTORY);
    if (!error && !directory->is_surveyed)
        error = directory_survey(volume, directory);
    if (!error && directory->end >= INDEXED_SLOT_MIN && !directory->gap_end &&
        !index_of(volume, directory))
        error = index_build(volume, directory);
    return error;
}

/* The error for a call that needs all of the directory, or 0. The next call reads it afresh. */
int directory_check_whole(struct directory *directory)
{
    if (directory->gap_end)
        directory->is_surveyed = false;
    return directory->gap_end || directory->chain->is_broken ? -FT_EIO : 0;
}

/* Reads the first entry at or after `slot` that can be read. Returns 1, or 0 at the end. */
int directory_next(struct ft_volume *volume, struct directory *directory, uint32_t slot,
                   struct entry *entry)
{
    struct cursor cursor;
    if (directory->gap_end && slot < directory->gap_end) {
        cursor = directory_cursor(volume, directory, slot);
        cursor.slot_limit = directory->gap_start;
        int result = entry_next(volume, &cursor, entry);
        if (result)
            return result;
        slot = directory->gap_end;
    }
    cursor = directory_cursor(volume, directory, slot);
    cursor.slot_limit = directory->end;
    return entry_next(volume, &cursor, entry);
}

/* The directory is loaded, and stays as it is during the search. */
struct search directory_search(const struct ft_volume *volume, const struct directory *directory,
                               const struct name *name)
{
    const struct index *index = index_of(volume, directory);
    return (struct search){.index = index, .hash = index ? name_hash(name) : 0};
}

/* Returns 1, or 0 at the end. */
int directory_search_next(struct ft_volume *volume, struct directory *directory,
                          struct search *search, struct entry *entry)
{
    if (search->index && !index_next(search->index, search->hash, &search->probe, &search->slot))
        return 0;
    int result = directory_next(volume, directory, search->slot, entry);
    if (result > 0)
        search->slot = entry_short_slot(entry) + 1;
    return result;
}

/* How well the entry that was last read answers to a name. Any listed name beats any alias. */
static unsigned match_rank(const struct ft_volume *volume, const struct name *name)
{
    enum likeness likeness = names_compare(name, &volume->names.found);
    if (likeness != NAMES_DIFFER)
        return NAMES_ARE_EQUAL + likeness;
    return names_compare(name, &volume->names.alias);
}

/* Finds the entry that best answers to `name`. */
int directory_find(struct ft_volume *volume, struct directory *directory, const struct name *name,
                   struct entry *entry)
{
    int result = directory_load(volume, directory);
    if (result)
        return result;
    struct search search = directory_search(volume, directory, name);
    uint32_t best_slot = 0;
    unsigned best_rank = 0;
    while ((result = directory_search_next(volume, directory, &search, entry)) > 0) {
        unsigned rank = match_rank(volume, name);
        if (rank == 2 * NAMES_ARE_EQUAL)
            return 0;
        if (rank > best_rank || (rank == best_rank && entry->start.slot < best_slot)) {
            best_rank = rank;
            best_slot = entry->start.slot;
        }
    }
    if (result < 0)
        return result;
    if (best_rank)
        return directory_next(volume, directory, best_slot, entry) > 0 ? 0 : -FT_EIO;
    result = directory_check_whole(directory);
    return result ? result : -FT_ENOENT;
}
