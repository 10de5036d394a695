/* A sieve, for a directory whose index does not fit: it narrows a search to a few parts.
 *
 * The directory is cut into 32 parts, between entries. A name's hash picks two rows of the sieve,
 * and each row has a bit for every part with a name that picks it. A name can only be in the parts
 * that both of its rows have. So two bytes for each name spare nearly all of a scan, and fewer
 * spare less. The bits of a removed name stay, which only costs time.
 */
#include "directory.h"

#define PART_COUNT 32u

struct sieve {
    struct room_hints hints;
    uint32_t row_count;
    uint32_t room;                   /* for more entries, before it is worth making anew */
    uint32_t bounds[PART_COUNT + 1]; /* the first slot of each part, and the end of the last */
    uint32_t rows[];
};

struct sieve *sieve_of(const struct tree *tree, const struct directory *directory)
{
    return directory->has_sieve ? arena_piece(tree->space->arena, &directory->index) : NULL;
}

uint32_t sieve_size(uint32_t row_count)
{
    return (uint32_t)(sizeof(struct sieve) + row_count * sizeof(uint32_t));
}

/* Sets up `size` bytes of zeros. The directory can grow by a quarter before it needs another. */
void sieve_start(struct sieve *sieve, uint32_t size, const struct directory *directory)
{
    uint32_t part_size = (directory->end + directory->end / 4) / PART_COUNT + 1;
    sieve->row_count = (size - sieve_size(0)) / sizeof(uint32_t);
    sieve->room = directory->entry_count + directory->entry_count / 2 + PART_COUNT;
    for (uint32_t part = 0; part <= PART_COUNT; part++)
        sieve->bounds[part] = part * part_size;
}

static uint32_t first_row(const struct sieve *sieve, uint32_t hash)
{
    return hash % sieve->row_count;
}

static uint32_t second_row(const struct sieve *sieve, uint32_t hash)
{
    return (hash >> 16 | hash << 16) % sieve->row_count;
}

/* Returns false if the directory has outgrown the sieve. */
bool sieve_add(struct sieve *sieve, const struct entry *entry, uint32_t hash, uint32_t alias_hash)
{
    uint32_t part = 0;
    if (!sieve->room || entry_end(entry) > sieve->bounds[PART_COUNT])
        return false;
    sieve->room--;
    while (sieve->bounds[part + 1] <= entry->start.slot)
        part++;
    for (uint32_t later = part + 1; sieve->bounds[later] < entry_end(entry); later++)
        sieve->bounds[later] = entry_end(entry);
    sieve->rows[first_row(sieve, hash)] |= 1u << part;
    sieve->rows[second_row(sieve, hash)] |= 1u << part;
    sieve->rows[first_row(sieve, alias_hash)] |= 1u << part;
    sieve->rows[second_row(sieve, alias_hash)] |= 1u << part;
    return true;
}

/* Moves `*slot` on to the next part that may have this hash, unless it is in one. Returns the end
 * of that part, or 0 if there is none. */
uint32_t sieve_next(const struct sieve *sieve, uint32_t hash, uint32_t *slot)
{
    uint32_t parts = sieve->rows[first_row(sieve, hash)] & sieve->rows[second_row(sieve, hash)];
    for (uint32_t part = 0; parts; part++, parts >>= 1) {
        uint32_t end = sieve->bounds[part + 1];
        if ((parts & 1) && *slot < end) {
            *slot = larger(*slot, sieve->bounds[part]);
            return end;
        }
    }
    return 0;
}
