/* The tree as a whole: its memory, its root, and what can be said of any directory in it. */
#include "directory.h"

#define FRAME_SHARE (16 * KIB) /* bytes of memory for each frame of a walk */
#define FRAME_MIN   (WITH_WRITE ? 16 : 2)
#define FRAME_MAX   1024
#define TRAIL_SHARE 64 /* of the memory */
#define TRAIL_MAX   (64 * KIB)

/* A small memory gives a larger share, because a check must reach every level. */
#define SHORT_TRAIL_SHARE 16
#define SHORT_TRAIL_MAX   (WITH_WRITE ? 4 * KIB : 0)

#define SECTORS_SET_ASIDE 5 /* the least cache, the staging buffer, and the gap that aligns it */

void names_take_memory(struct names *names, struct pool *pool)
{
    names->listed.units = pool_take(pool, NAME_UNIT_ROOM * sizeof(uint16_t));
    names->alias.units = pool_take(pool, ALIAS_UNIT_MAX * sizeof(uint16_t));
    names->is_verbatim = false;
}

/* Large sectors take most of the least memory, so what only buys speed gives way to them. */
uint32_t memory_to_share(const struct tree *tree, const struct pool *pool)
{
    uint32_t excess = tree->cache->device.port.sector_size - SECTOR_SIZE_MIN;
    return pool->total - smaller(SECTORS_SET_ASIDE * excess, pool->total / 2);
}

void tree_take_memory(struct tree *tree, struct pool *pool)
{
    names_take_memory(&tree->scratch, pool);
    if (!WITH_WALKS)
        return;
    tree->walk = pool_take(pool, sizeof *tree->walk);
    tree->frame_count = larger(smaller(pool->total / FRAME_SHARE, FRAME_MAX), FRAME_MIN);
    tree->frames = pool_take(pool, tree->frame_count * sizeof *tree->frames);
    uint32_t memory = memory_to_share(tree, pool);
    tree->trail_size = larger(smaller(memory / TRAIL_SHARE, TRAIL_MAX),
                              smaller(memory / SHORT_TRAIL_SHARE, SHORT_TRAIL_MAX));
    tree->trail = pool_take(pool, tree->trail_size);
    if (!WITH_WRITE)
        return;
    tree->walk_entry = pool_take(pool, sizeof *tree->walk_entry);
    removals_take_memory(&tree->removals, pool);
}

/* What the root's entry would say, if it had one. */
void tree_root_entry(const struct tree *tree, struct entry *entry)
{
    memset(entry, 0, sizeof *entry);
    entry->record.attributes = FT_ATTRIBUTE_DIRECTORY;
    entry->record.first_cluster = tree->root_cluster;
}

struct claim record_claim(const struct tree *tree, const struct record *record)
{
    bool has_size = !record_is_directory(record) || (tree->operations->sizes_directories &&
                                                     record->first_cluster != tree->root_cluster);
    if (!has_size)
        return (struct claim){record->first_cluster, CLAIM_ALL, false};
    return (struct claim){record->first_cluster, clusters_for(tree->space, record->size),
                          record->is_contiguous};
}

/* Where the format makes no guess, the cluster gets the benefit of the doubt. */
int tree_judge_cluster(struct tree *tree, uint32_t cluster, enum content *content)
{
    *content = CONTENT_DOUBTFUL;
    if (!WITH_DIAGNOSIS || !tree->operations->judge_cluster)
        return 0;
    return tree->operations->judge_cluster(tree, cluster, content);
}

/* Reports damage if a subdirectory starts in what is not slots. */
int tree_check_start(struct tree *tree, uint32_t directory)
{
    enum content content;
    if (directory == tree->root_cluster || !cluster_is_valid(tree->space, directory))
        return 0;
    int error = tree_judge_cluster(tree, directory, &content);
    if (!error && content == CONTENT_DATA)
        error = report_damage(tree->space, "cluster # holds data, not a directory", directory);
    return error;
}

/* Reports damage if a cursor has passed over any. */
int tree_report_flaw(struct tree *tree, const struct cursor *cursor)
{
    if (!WITH_EXFAT || cursor->flaw == FLAW_NONE)
        return 0;
    return report_damage(tree->space,
                         cursor->flaw == FLAW_UNKNOWN_ENTRY
                             ? "the directory at cluster # has an unknown critical entry"
                             : "the directory at cluster # has a broken entry",
                         cursor->directory);
}
