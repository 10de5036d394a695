/* One entry, wherever it is: reading it again, and changing its record. */
#include "directory.h"

/* Reads the next entry, with its names unless `names` is NULL. Returns 1, or 0 at the end. */
int entry_next(struct tree *tree, struct cursor *cursor, struct entry *entry, struct names *names)
{
    return tree->operations->next(tree, cursor, entry, names);
}

int entry_read_names(struct tree *tree, const struct entry *entry, struct names *names)
{
    struct cursor cursor = entry->start;
    cursor.slot_limit = entry_end(entry);
    return entry_next(tree, &cursor, &tree->scratch_entry, names) > 0 ? 0 : -FT_EIO;
}

/* The same, but an exFAT name comes as it is stored, even if no path could have it. */
int entry_read_stored_names(struct tree *tree, const struct entry *entry, struct names *names)
{
    names->is_verbatim = true;
    int error = entry_read_names(tree, entry, names);
    names->is_verbatim = false;
    return error;
}

/* Compares a name with the one under which the entry is listed. */
int entry_compare_name(struct tree *tree, const struct entry *entry, const struct name *name,
                       enum likeness *likeness)
{
    int error = entry_read_names(tree, entry, &tree->scratch);
    *likeness = error ? NAMES_DIFFER : names_compare(&tree->case_map, name, &tree->scratch.listed);
    return error;
}

/* The offset of the sector that has all of the entry's slots, or 0 if they straddle two. */
uint64_t entry_sector(const struct tree *tree, const struct entry *entry)
{
    const struct cache *cache = tree->cache;
    uint32_t start = within_sector(cache, (uint64_t)entry->start.slot * SLOT_SIZE);
    if (start + entry->slot_count * SLOT_SIZE > cache->sector_size)
        return 0;
    return entry->position - within_sector(cache, entry->position);
}

/* False for what is only other data that reads as an entry. */
bool entry_is_plausible(const struct tree *tree, const struct entry *entry)
{
    return !tree->operations->is_plausible || tree->operations->is_plausible(tree, entry);
}

/* A power cut could tear a new size or first cluster in such an entry. */
bool entry_is_split(const struct tree *tree, const struct entry *entry)
{
    return entry->position && tree->operations->is_split && tree->operations->is_split(tree, entry);
}

/* Holds the sector of the entry's record, so that storing it needs no commit to make room. */
int entry_hold(struct tree *tree, const struct entry *entry)
{
    return slot_edit(tree, entry->position) ? 0 : -FT_EIO;
}

int entry_store(struct tree *tree, const struct entry *entry)
{
    return tree->operations->store(tree, entry);
}

int entry_set_mark(struct tree *tree, struct entry *entry, uint8_t mark)
{
    entry->record.created.hundredths = mark;
    return entry_store(tree, entry);
}

/* For a directory that has moved. */
int entry_set_parent(struct tree *tree, uint32_t directory, uint32_t parent)
{
    return tree->operations->set_parent ? tree->operations->set_parent(tree, directory, parent) : 0;
}
