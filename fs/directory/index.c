/* A directory's index, which answers "where is this name", "is it absent" and "where is room"
 * without a scan.
 *
 * It is a hash table of names and aliases, and a bitmap of the slots in use. A cell has only part
 * of a name's hash and the entry's first slot, so a hit must be confirmed in the directory.
 *
 * Building one costs as much as several scans, so a directory gets one only after that many
 * lookups. When it fills up it is dropped, and the next lookup builds a larger one. A directory
 * whose index would crowd the arena gets a sieve instead.
 *
 * An index may also be lost, with its node or its place in the arena, before it has paid for
 * itself. So building runs up a debt that its first hits repay, and waits longer while the debt is
 * high.
 */
#include "directory.h"

#define INDEXED_SLOT_MIN 32 /* fewer are as quick to scan */
#define SCANS_PER_INDEX  4
#define SCANS_IN_DEBT    128

/* In sixteenths of a scan. */
#define DEBT_OF_BUILDING 192u
#define REPAID_BY_A_HIT  16u
#define REPAID_BY_A_SCAN 1u
#define DEBT_MAX         (32 * DEBT_OF_BUILDING)

#define CELL_EMPTY     0u
#define CELL_REMOVED   1u
#define CELL_IN_USE    (1u << 23)
#define CELL_SLOT_MASK (CELL_IN_USE - 1)

struct index {
    struct room_hints hints;
    uint32_t cell_count; /* a power of two */
    uint32_t used_count;
    uint32_t slot_count; /* that the bitmap covers */
    uint8_t *taken;
    uint32_t cells[];
};

struct index *index_of(const struct tree *tree, const struct directory *directory)
{
    return directory->has_sieve ? NULL : arena_piece(tree->space->arena, &directory->index);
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

static bool is_full(const struct index *index)
{
    return index->used_count >= index->cell_count / 4 * 3;
}

/* Tells the index or the sieve of an entry. Returns false if it has no room for that. */
static bool note_entry(const struct tree *tree, const struct directory *directory,
                       const struct entry *entry, const struct names *names, bool is_added)
{
    struct index *index = index_of(tree, directory);
    uint32_t hash = name_hash(&tree->case_map, &names->listed);
    uint32_t alias_hash = names->alias.length ? name_hash(&tree->case_map, &names->alias) : hash;
    if (!index)
        return sieve_add(sieve_of(tree, directory), entry, hash, alias_hash);
    if (is_added && (is_full(index) || entry_end(entry) > index->slot_count))
        return false;
    cell_change(index, hash, entry->start.slot, is_added);
    if (alias_hash != hash)
        cell_change(index, alias_hash, entry->start.slot, is_added);
    for (uint32_t slot = entry->start.slot; slot < entry_end(entry); slot++) {
        if (is_added)
            bit_set(index->taken, slot);
        else
            bit_clear(index->taken, slot);
    }
    return true;
}

/* ---- Building ---- */

/* Slots that belong to no entry, such as "." or a label, are in use as well. */
static int note_taken_slots(struct tree *tree, struct directory *directory, struct index *index)
{
    struct cursor cursor = directory_cursor(tree, directory, 0);
    for (const uint8_t *slot = NULL; cursor.slot < directory->end; cursor.slot++) {
        slot = cursor_read_after(tree, &cursor, slot);
        if (!slot)
            return -FT_EIO;
        if (!slot_is_free(tree, slot))
            bit_set(index->taken, cursor.slot);
    }
    return 0;
}

static int note_entries(struct tree *tree, struct directory *directory)
{
    struct cursor cursor = directory_cursor(tree, directory, 0);
    struct entry *entry = &tree->scratch_entry;
    int result;
    cursor.slot_limit = directory->end;
    while ((result = entry_next(tree, &cursor, entry, &tree->scratch)) > 0)
        if (!note_entry(tree, directory, entry, &tree->scratch, true))
            return -FT_EIO; /* only if the device answers differently the second time */
    return result;
}

/* The table starts at most half full. If the arena has no room, the directory goes without. */
static int index_build(struct tree *tree, struct directory *directory)
{
    struct arena *arena = tree->space->arena;
    uint32_t name_count = directory->entry_count * (tree->operations->has_aliases ? 2 : 1);
    uint32_t cell_count = 4u << shift_of(larger(name_count, INDEXED_SLOT_MIN) - 1);
    uint32_t slot_count = 2 * directory->end, size_max = arena->size / 4 * 3;
    uint32_t size =
        (uint32_t)(sizeof(struct index) + cell_count * sizeof(uint32_t)) + slot_count / 8 + 1;
    directory->has_sieve = size > size_max;
    if (directory->has_sieve)
        size = smaller(sieve_size(name_count + 1), size_max);
    void *piece = size > sieve_size(1) ? arena_take(arena, &directory->index, size) : NULL;
    if (!piece)
        return 0;
    struct index *index = memset(piece, 0, size);
    tree->index_debt += DEBT_OF_BUILDING;
    directory->lookup_count = 0;
    int error = 0;
    if (directory->has_sieve) {
        sieve_start(piece, size, directory);
    } else {
        index->cell_count = cell_count;
        index->slot_count = slot_count;
        index->taken = (uint8_t *)&index->cells[cell_count];
        error = note_taken_slots(tree, directory, index);
    }
    if (!error)
        error = note_entries(tree, directory);
    if (error)
        arena_give_up(arena, &directory->index);
    return error;
}

/* Each lookup comes here first. */
int index_consider(struct tree *tree, struct directory *directory)
{
    bool has_one = arena_piece(tree->space->arena, &directory->index);
    bool repays = has_one && directory->lookup_count < DEBT_OF_BUILDING / REPAID_BY_A_HIT;
    tree->index_debt -= smaller(tree->index_debt, repays ? REPAID_BY_A_HIT : REPAID_BY_A_SCAN);
    if (directory->lookup_count < UINT8_MAX)
        directory->lookup_count++;
    if (has_one ||
        directory->lookup_count <= (tree->index_debt > DEBT_MAX ? SCANS_IN_DEBT : SCANS_PER_INDEX))
        return 0;
    int error = directory_survey(tree, directory);
    if (error || directory->end < INDEXED_SLOT_MIN || directory->gap_end)
        return error;
    return index_build(tree, directory);
}

/* ---- Keeping it true, and using it ---- */

int index_add(struct tree *tree, struct directory *directory, const struct entry *entry)
{
    if (!arena_piece(tree->space->arena, &directory->index))
        return 0;
    int error = entry_read_names(tree, entry, &tree->scratch);
    if (error || !note_entry(tree, directory, entry, &tree->scratch, true))
        arena_give_up(tree->space->arena, &directory->index);
    return error;
}

void index_remove(struct tree *tree, struct directory *directory, const struct entry *entry,
                  const struct names *names)
{
    struct room_hints *hints = arena_piece(tree->space->arena, &directory->index);
    if (index_of(tree, directory))
        note_entry(tree, directory, entry, names, false);
    for (uint32_t count = 1; hints && count <= ENTRY_SLOT_MAX; count++) {
        uint32_t earliest = entry->start.slot - smaller(entry->start.slot, count - 1);
        hints->starts[count] = smaller(hints->starts[count], earliest);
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

/* Where a search for room starts, and notes how far it came. NULL if the directory has neither an
 * index nor a sieve, and for an unusually long entry. */
uint32_t *index_room_start(const struct tree *tree, const struct directory *directory,
                           uint32_t slot_count)
{
    struct room_hints *hints = arena_piece(tree->space->arena, &directory->index);
    return hints && slot_count <= ENTRY_SLOT_MAX ? &hints->starts[slot_count] : NULL;
}
