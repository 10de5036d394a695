/* Finding a name in a directory, by its index or its sieve if it has one. */
#include "directory.h"

#define RANK_BEST (2 * NAMES_ARE_EQUAL)

/* The directory stays as it is until the lookup is over. */
int lookup_start(struct tree *tree, struct directory *directory, const struct name *name,
                 struct lookup *lookup)
{
    int error = directory_load(tree, directory);
    if (!error && WITH_INDEXES)
        error = index_consider(tree, directory);
    *lookup = (struct lookup){name, index_of(tree, directory), sieve_of(tree, directory), 0, 0, 0};
    if (lookup->index || lookup->sieve)
        lookup->hash = name_hash(&tree->case_map, name);
    return error;
}

static int next_in_sieve(struct tree *tree, struct directory *directory, struct lookup *lookup,
                         struct entry *entry, struct names *names)
{
    int result = 0;
    for (uint32_t end; !result && (end = sieve_next(lookup->sieve, lookup->hash, &lookup->slot));) {
        struct cursor cursor = directory_cursor(tree, directory, lookup->slot);
        cursor.slot_limit = smaller(end, directory->end);
        result = tree->operations->skip(tree, &cursor, lookup->name);
        if (!result)
            result = entry_next(tree, &cursor, entry, names);
        lookup->slot = result > 0 ? entry_end(entry) : end;
    }
    return result;
}

/* Returns 1, or 0 at the end. */
int lookup_next(struct tree *tree, struct directory *directory, struct lookup *lookup,
                struct entry *entry, struct names *names)
{
    bool is_indexed = WITH_INDEXES && lookup->index;
    if (WITH_INDEXES && lookup->sieve)
        return next_in_sieve(tree, directory, lookup, entry, names);
    if (is_indexed && !index_next(lookup->index, lookup->hash, &lookup->probe, &lookup->slot))
        return 0;
    int result = directory_next(tree, directory, lookup->slot, is_indexed ? NULL : lookup->name,
                                entry, names);
    if (result > 0)
        lookup->slot = entry_end(entry);
    return result;
}

/* How well an entry answers to a name, or 0. Any listed name beats any alias. */
static unsigned match_rank(const struct tree *tree, const struct name *name,
                           const struct names *names)
{
    enum likeness likeness = names_compare(&tree->case_map, name, &names->listed);
    if (likeness != NAMES_DIFFER)
        return NAMES_ARE_EQUAL + likeness;
    return names_compare(&tree->case_map, name, &names->alias);
}

/* Stops at the first entry that has `enough` of a rank. */
static int find_best(struct tree *tree, struct directory *directory, const struct name *name,
                     unsigned enough, struct entry *entry)
{
    struct lookup lookup;
    uint32_t best_slot = 0;
    unsigned best_rank = 0;
    int result = lookup_start(tree, directory, name, &lookup);
    while (result >= 0 &&
           (result = lookup_next(tree, directory, &lookup, entry, &tree->scratch)) > 0) {
        unsigned rank = match_rank(tree, name, &tree->scratch);
        if (rank >= enough)
            return 0;
        if (rank > best_rank || (rank == best_rank && entry->start.slot < best_slot)) {
            best_rank = rank;
            best_slot = entry->start.slot;
        }
    }
    if (result < 0)
        return result;
    if (best_rank)
        return directory_next(tree, directory, best_slot, NULL, entry, NULL) > 0 ? 0 : -FT_EIO;
    result = directory_check_whole(directory);
    return result ? result : -FT_ENOENT;
}

/* Finds the entry that best answers to `name`. */
int directory_find(struct tree *tree, struct directory *directory, const struct name *name,
                   struct entry *entry)
{
    return find_best(tree, directory, name, RANK_BEST, entry);
}

/* Returns 1 if any entry answers to `name`, and else 0. */
int directory_has(struct tree *tree, struct directory *directory, const struct name *name)
{
    int error = find_best(tree, directory, name, NAMES_MATCH_LOOSELY, &tree->scratch_entry);
    if (error)
        return error == -FT_ENOENT ? 0 : error;
    return 1;
}
