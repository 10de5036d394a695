/* A directory's index, which answers "where is this name", "is it absent" and "where is room"
 * without a scan.
 *
 * It is a hash table of names and aliases, and a bitmap of the slots in use. A cell has only part
 * of a name's hash and the entry's first slot, so a hit must be confirmed in the directory.
 *
 * Building one costs as much as several scans, so a directory gets one only after that many
 * lookups. When it fills up it is dropped, and the next lookup builds a larger one.
 */
#include "directory.h"

#define INDEXED_SLOT_MIN 32 /* fewer are as quick to scan */
#define SCANS_PER_INDEX  4

#define CELL_EMPTY     0u
#define CELL_REMOVED   1u
#define CELL_IN_USE    (1u << 23)
#define CELL_SLOT_MASK (CELL_IN_USE - 1)

struct index {
    uint32_t cell_count; /* a power of two */
    uint32_t used_count;
    uint32_t slot_count;                      /* that the bitmap covers */
    uint32_t room_starts[ENTRY_SLOT_MAX + 1]; /* no room for that many slots starts earlier */
    uint8_t *taken;
    uint32_t cells[];
};

struct index *index_of(const struct tree *tree, const struct directory *directory)
{
    return arena_piece(tree->space->arena, &directory->index);
}

static uint32_t cell_for(uint32_t hash, uint32_t slot)
{
    return (hash & ~CELL_SLOT_MASK) | CELL_IN_USE | slot;
}

/* Replaces the first cell for `hash` that holds `from`, or else fills an empty one. */
static void cell_replace(struct index *index, uint32_t hash, uint32_t from, uint32_t to)
{
    uint32_t *cell;
    do
        cell = &index->cells[hash++ & (index->cell_count - 1)];
    while (*cell != from && *cell != CELL_EMPTY);
    if (*cell == CELL_EMPTY)
        index->used_count++;
    *cell = to;
}

static void cell_change(struct index *index, uint32_t hash, uint32_t slot, bool is_added)
{
    if (is_added)
        cell_replace(index, hash, CELL_REMOVED, cell_for(hash, slot));
    else
        cell_replace(index, hash, cell_for(hash, slot), CELL_REMOVED);
}

static void index_change(const struct tree *tree, struct index *index, const struct entry *entry,
                         const struct names *names, bool is_added)
{
    uint32_t hash = name_hash(&tree->case_map, &names->listed);
    uint32_t alias_hash = names->alias.length ? name_hash(&tree->case_map, &names->alias) : hash;
    cell_change(index, hash, entry->start.slot, is_added);
    if (alias_hash != hash)
        cell_change(index, alias_hash, entry->start.slot, is_added);
    for (uint32_t slot = entry->start.slot; slot < entry_end(entry); slot++) {
        if (is_added)
            bit_set(index->taken, slot);
        else
            bit_clear(index->taken, slot);
    }
}

static bool is_full(const struct index *index)
{
    return index->used_count >= index->cell_count / 4 * 3;
}

/* Slots that belong to no entry, such as "." or a label, are in use as well. */
static int index_fill(struct tree *tree, struct directory *directory, struct index *index)
{
    struct cursor cursor = directory_cursor(tree, directory, 0);
    cursor.slot_limit = directory->end;
    for (const uint8_t *slot = NULL; cursor.slot < directory->end; cursor.slot++) {
        slot = cursor_read_after(tree, &cursor, slot);
        if (!slot)
            return -FT_EIO;
        if (!slot_is_free(tree, slot))
            bit_set(index->taken, cursor.slot);
    }
    struct entry *entry = &tree->scratch_entry;
    int result;
    for (cursor.slot = 0; (result = entry_next(tree, &cursor, entry, &tree->scratch)) > 0;) {
        if (is_full(index)) /* only if the device answers differently the second time */
            return -FT_EIO;
        index_change(tree, index, entry, &tree->scratch, true);
    }
    return result;
}

/* The table starts at most half full. If it does not fit in the arena, the directory goes without.
 */
static int index_build(struct tree *tree, struct directory *directory)
{
    uint32_t name_count = directory->entry_count * (tree->operations->has_aliases ? 2 : 1);
    uint32_t cell_count = 4u << shift_of(larger(name_count, INDEXED_SLOT_MIN) - 1);
    uint32_t slot_count = 2 * directory->end;
    uint32_t size =
        (uint32_t)(sizeof(struct index) + cell_count * sizeof(uint32_t)) + slot_count / 8 + 1;
    struct index *index = arena_take(tree->space->arena, &directory->index, size);
    if (!index)
        return 0;
    memset(index, 0, size);
    index->cell_count = cell_count;
    index->slot_count = slot_count;
    index->taken = (uint8_t *)&index->cells[cell_count];
    int error = index_fill(tree, directory, index);
    if (error)
        arena_give_up(tree->space->arena, &directory->index);
    return error;
}

/* Each lookup comes here first. */
int index_consider(struct tree *tree, struct directory *directory)
{
    if (index_of(tree, directory))
        return 0;
    if (directory->lookup_count < SCANS_PER_INDEX) {
        directory->lookup_count++;
        return 0;
    }
    int error = directory_survey(tree, directory);
    if (error || directory->end < INDEXED_SLOT_MIN || directory->gap_end)
        return error;
    return index_build(tree, directory);
}

int index_add(struct tree *tree, struct directory *directory, const struct entry *entry)
{
    struct index *index = index_of(tree, directory);
    if (!index)
        return 0;
    bool has_room = !is_full(index) && entry_end(entry) <= index->slot_count;
    int error = has_room ? entry_read_names(tree, entry, &tree->scratch) : 0;
    if (has_room && !error)
        index_change(tree, index, entry, &tree->scratch, true);
    else
        arena_give_up(tree->space->arena, &directory->index);
    return error;
}

void index_remove(struct tree *tree, struct directory *directory, const struct entry *entry,
                  const struct names *names)
{
    struct index *index = index_of(tree, directory);
    if (!index)
        return;
    index_change(tree, index, entry, names, false);
    for (uint32_t count = 1; count <= ENTRY_SLOT_MAX; count++) {
        uint32_t earliest = entry->start.slot - smaller(entry->start.slot, count - 1);
        index->room_starts[count] = smaller(index->room_starts[count], earliest);
    }
}

/* Gives the first slot of the next entry that may have this hash. `*probe` starts at 0. */
bool index_next(const struct index *index, uint32_t hash, uint32_t *probe, uint32_t *slot)
{
    for (;;) {
        uint32_t cell = index->cells[(hash + (*probe)++) & (index->cell_count - 1)];
        *slot = cell & CELL_SLOT_MASK;
        if (cell == CELL_EMPTY || cell == cell_for(hash, *slot))
            return cell != CELL_EMPTY;
    }
}

bool index_is_taken(const struct index *index, uint32_t slot)
{
    return slot < index->slot_count && bit_get(index->taken, slot);
}

/* Where a search for room starts, and notes how far it came. NULL for an unusually long entry. */
uint32_t *index_room_start(struct index *index, uint32_t slot_count)
{
    return slot_count <= ENTRY_SLOT_MAX ? &index->room_starts[slot_count] : NULL;
}
