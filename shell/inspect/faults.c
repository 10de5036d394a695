/* What is wrong with an entry where it stands: faults that show only beside its directory.
 *
 * Some of them are on many real disks and do no harm. Their marks say so.
 */
#include <stdlib.h>

#include "inspect/private.h"
#include "text/unicode.h"

#define FNV_BASIS 0xCBF29CE484222325
#define FNV_PRIME 0x100000001B3

/* ---- "." and ".." ---- */

static uint32_t cluster_for_dots(const struct directory *directory, unsigned dot_count)
{
    return dot_count == 1 ? directory->cluster : directory->parent;
}

static void mark_dots(struct inspector *inspector, const struct directory *directory)
{
    const struct group *group = &inspector->group;
    const char *name = text_string(&group->alias);
    unsigned dot_count = group->entry.dot_count, stored = group->entry.extent.first;
    unsigned right = cluster_for_dots(directory, dot_count);
    if (directory->is_root) {
        mark(inspector, "the root should have no \"%s\"", name);
        return;
    }
    if (group->first_index + group->count != dot_count)
        mark(inspector, "\"%s\" belongs in slot %u", name, dot_count - 1);
    if (!group->entry.is_directory)
        mark(inspector, "\"%s\" should have the attribute of a directory", name);
    if (stored == right)
        return;

    bool names_root_by_cluster = !right && stored == inspector->layout.root_cluster;
    bool is_usual = dot_count == 2 && (!stored || names_root_by_cluster);
    const char *meaning = dot_count == 1 ? "this directory's own"
                          : right        ? "the parent's"
                                         : "which stands for the root";
    mark(inspector, "\"%s\" should have cluster %u, %s%s", name, right, meaning,
         is_usual ? "; some drivers write it this way, and ftfs reads it" : "");
}

void mark_missing_dots(struct inspector *inspector, const struct directory *directory,
                       unsigned found)
{
    if (directory->is_root || inspector->layout.dialect != &fat_dialect)
        return;
    for (unsigned dot_count = 1; dot_count <= 2; dot_count++)
        if (!(found & dot_count))
            mark(inspector, "\"%.*s\" is missing: slot %u should have it, with cluster %u",
                 (int)dot_count, "..", dot_count - 1,
                 (unsigned)cluster_for_dots(directory, dot_count));
}

/* ---- Sizes and clusters ---- */

static bool leads_upwards(const struct inspector *inspector, const struct directory *directory,
                          uint32_t cluster)
{
    return cluster == directory->cluster || cluster == directory->parent ||
           cluster == inspector->layout.root_cluster;
}

void mark_misfit(struct inspector *inspector, const struct directory *directory)
{
    const struct decoded *entry = &inspector->group.entry;
    if (entry->dot_count)
        mark_dots(inspector, directory);
    if (entry->is_directory && !entry->extent.has_size && entry->extent.size)
        mark(inspector,
             "a directory's size should be 0, not %llu; some drivers write one, and ftfs "
             "ignores it",
             (wide)entry->extent.size);
    if (!entry->is_file || !entry->is_directory)
        return;
    if (!entry->extent.first)
        mark(inspector, "the directory has no cluster");
    else if (leads_upwards(inspector, directory, entry->extent.first))
        mark(inspector, "cluster %u is that of a directory above, so the tree has a loop",
             (unsigned)entry->extent.first);
}

void mark_first_cluster(struct inspector *inspector)
{
    const struct decoded *entry = &inspector->group.entry;
    uint32_t cluster = entry->extent.first;
    if (!cluster && entry->is_file && !entry->is_directory && entry->extent.size)
        mark(inspector, "the file has a size, but no cluster");
    else if (cluster && !is_cluster(&inspector->layout, cluster))
        mark(inspector, "the first cluster is not on this volume");
}

/* ---- Two entries of one name ----
 *
 * Names are compared by a 64-bit hash, so that those of a whole directory take little memory. */

struct seen_name {
    uint64_t hash; /* 0 for none */
    uint32_t slot;
    bool is_alias;
};

enum { ALIAS, NAME, NAME_COUNT };

static uint64_t hash_in_upper_case(const char *name)
{
    uint64_t hash = *name ? FNV_BASIS : 0;
    while (*name)
        hash = (hash ^ unicode_upper(unicode_next(&name))) * FNV_PRIME;
    return hash;
}

/* The names that an entry answers to. An orphaned long name is not one of them. */
static void names_of(const struct group *group, struct seen_name names[NAME_COUNT])
{
    bool is_live = group->entry.is_file && !group->entry.is_deleted;
    bool has_name = is_live && !(group->alias.length && group->entry.fault);
    uint64_t alias = is_live ? hash_in_upper_case(text_string(&group->alias)) : 0;
    uint64_t name = has_name ? hash_in_upper_case(text_string(&group->name)) : 0;
    names[ALIAS] = (struct seen_name){alias, group->first_index, true};
    names[NAME] = (struct seen_name){name == alias ? 0 : name, group->first_index, false};
}

static void mark_namesake(struct inspector *inspector, const struct seen_name *name,
                          const struct seen_name *other)
{
    mark(inspector, "the entry at slot %u %s", (unsigned)other->slot,
         name->is_alias && other->is_alias ? "has the same 8.3 name"
                                           : "answers to the same name, in one case or another");
}

/* No entry has more names than slots, so the table never fills. */
struct name_table name_table_for(struct inspector *inspector, uint32_t slot_count)
{
    struct name_table table = {.capacity = slot_count + slot_count / 2 + 1};
    table.names = calloc(table.capacity, sizeof *table.names);
    if (!table.names)
        say(inspector, "There is not enough memory to compare the names with each other");
    return table;
}

void mark_repeated_name(struct inspector *inspector, struct name_table *table)
{
    struct seen_name names[NAME_COUNT];
    names_of(&inspector->group, names);
    for (const struct seen_name *name = names; table->names && name < names + NAME_COUNT; name++) {
        if (!name->hash)
            continue;
        uint32_t at = (uint32_t)(name->hash % table->capacity);
        while (table->names[at].hash && table->names[at].hash != name->hash)
            at = (at + 1) % table->capacity;
        if (table->names[at].hash)
            mark_namesake(inspector, name, &table->names[at]);
        else
            table->names[at] = *name;
    }
}

void mark_namesakes(struct inspector *inspector, struct directory *directory)
{
    struct seen_name own[NAME_COUNT], others[NAME_COUNT];
    names_of(&inspector->group, own);
    for (uint32_t index = 0; next_group(inspector, &directory->stream, &index);) {
        names_of(&inspector->group, others);
        for (const struct seen_name *name = own; name < own + NAME_COUNT; name++)
            for (const struct seen_name *other = others; other < others + NAME_COUNT; other++)
                if (name->hash && name->hash == other->hash && name->slot != other->slot)
                    mark_namesake(inspector, name, other);
    }
}
