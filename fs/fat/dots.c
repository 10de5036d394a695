/* "." and "..", the first two slots of every directory but the root. */
#include "fat.h"

/* The root is 0 in "..", even on FAT32. */
uint32_t dots_cluster_for(const struct tree *tree, uint32_t directory)
{
    return directory == tree->root_cluster ? 0 : directory;
}

/* Fills slot 0 or 1, which leads to `directory`, with the times of a directory's record. */
void dots_fill(const struct tree *tree, const struct record *record, unsigned index,
               uint32_t directory, uint8_t *slot)
{
    struct entry dots = {.record = *record};
    memcpy(dots.alias, index ? ALIAS_DOT_DOT : ALIAS_DOT, ALIAS_SIZE);
    dots.record.first_cluster = dots_cluster_for(tree, directory);
    slot_encode(tree, &dots, slot);
}

int dots_start(struct tree *tree, const struct record *record, uint32_t parent)
{
    uint8_t *slots = cache_edit(tree->cache, cluster_offset(tree->space, record->first_cluster),
                                FT_REGION_DIRECTORY, EDIT_LOOSE);
    if (!slots)
        return -FT_EIO;
    dots_fill(tree, record, 0, record->first_cluster, slots);
    dots_fill(tree, record, 1, parent, slots + SLOT_SIZE);
    return 0;
}

/* Finds "..", which some systems put later than the second slot. FT_ENOENT if there is none. */
static int dots_find(struct tree *tree, uint32_t directory, uint64_t *position)
{
    struct cursor cursor;
    int error = cursor_open(tree, (struct claim){directory, CLAIM_ALL, false}, &cursor);
    for (; !error && cursor.slot < cursor.slot_limit; cursor.slot++) {
        const uint8_t *slot = cursor_read(tree, &cursor);
        if (!slot)
            return -FT_EIO;
        if (slot[0] == SLOT_END && cursor.slot)
            break;
        if (!memcmp(slot, ALIAS_DOT_DOT, ALIAS_SIZE)) {
            *position = cursor_position(tree, &cursor);
            return 0;
        }
    }
    return error ? error : -FT_ENOENT;
}

int dots_get_parent(struct tree *tree, uint32_t directory, uint32_t *parent)
{
    uint64_t position;
    int error = dots_find(tree, directory, &position);
    if (error)
        return error;
    const uint8_t *slot = slot_read(tree, position);
    if (!slot)
        return -FT_EIO;
    uint32_t cluster = slot_cluster(tree, slot);
    *parent = cluster ? cluster : tree->root_cluster;
    return 0;
}

/* Corrects "..", if there is one, and commits: the old name may go only once this has landed. */
int dots_set_parent(struct tree *tree, uint32_t directory, uint32_t parent)
{
    uint64_t position;
    int error = dots_find(tree, directory, &position);
    if (error)
        return error == -FT_ENOENT ? 0 : error;
    uint8_t *slot = slot_edit(tree, position);
    if (!slot)
        return -FT_EIO;
    slot_set_cluster(tree, slot, dots_cluster_for(tree, parent));
    return commit(tree->space);
}
