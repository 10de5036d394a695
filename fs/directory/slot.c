/* Slots: the 32-byte records of a directory, and the cursor that steps through them.
 *
 * A cursor needs no open node and reports no damage: its slots end where the good clusters do.
 * A position of 0 stands for a slot that could not be found, and fails whatever it is passed to.
 */
#include "../volume.h"

#define READ_AHEAD_FACTOR 3

void slot_copy(uint8_t *to, const uint8_t *from)
{
    memcpy(to, from, SLOT_SIZE);
}

enum slot_kind slot_kind(const uint8_t *slot)
{
    if (slot[0] == SLOT_END)
        return SLOT_IS_END;
    if (slot[0] == SLOT_DELETED)
        return SLOT_IS_DELETED;
    if ((slot[SLOT_ATTRIBUTES] & ATTRIBUTE_MASK) == ATTRIBUTE_LONG)
        return SLOT_IS_LONG;
    if (slot[SLOT_ATTRIBUTES] & ATTRIBUTE_LABEL)
        return SLOT_IS_LABEL;
    if (slot[0] == '.' && !memcmp(slot, slot[1] == '.' ? ALIAS_DOT_DOT : ALIAS_DOT, ALIAS_SIZE))
        return SLOT_IS_DOTS;
    return SLOT_IS_ENTRY;
}

/* Before FAT32, other systems kept their own data in the high word. */
uint32_t slot_cluster(const struct ft_volume *volume, const uint8_t *slot)
{
    uint32_t high = volume->geometry.info.fat_bits == 32 ? get16(slot + SLOT_CLUSTER_HIGH) : 0;
    return high << 16 | get16(slot + SLOT_CLUSTER_LOW);
}

void slot_set_cluster(const struct ft_volume *volume, uint8_t *slot, uint32_t cluster)
{
    if (volume->geometry.info.fat_bits == 32)
        put16(slot + SLOT_CLUSTER_HIGH, cluster >> 16);
    put16(slot + SLOT_CLUSTER_LOW, cluster);
}

uint32_t slot_clusters_needed(const struct ft_volume *volume, const uint8_t *slot)
{
    return slot_is_directory(slot) ? NEEDED_BY_DIRECTORY
                                   : clusters_for(volume, slot_file_size(slot));
}

/* Points into the cache. */
const uint8_t *slot_read(struct ft_volume *volume, uint64_t position)
{
    return position ? cache_read(volume, position, FT_REGION_DIRECTORY, 0) : NULL;
}

/* Holds a slot's sector for the next commit, after making room with one if need be. */
uint8_t *slot_hold(struct ft_volume *volume, uint64_t position, enum edit edit)
{
    if (!position || (!cache_can_hold(&volume->cache, position) && commit(volume)))
        return NULL;
    return cache_edit(volume, position, FT_REGION_DIRECTORY, edit);
}

uint8_t *slot_edit(struct ft_volume *volume, uint64_t position)
{
    return slot_hold(volume, position, EDIT_HELD);
}

int slot_store(struct ft_volume *volume, uint64_t position, const uint8_t *slot)
{
    uint8_t *cached = slot_edit(volume, position);
    if (!cached)
        return -FT_EIO;
    slot_copy(cached, slot);
    return 0;
}

int slot_delete(struct ft_volume *volume, uint64_t position)
{
    return slot_set_byte(volume, position, SLOT_DELETED);
}

/* 0 for the root of FAT12 and FAT16, which lies outside the clusters. */
uint32_t directory_first_cluster(const struct ft_volume *volume, uint32_t directory)
{
    return directory ? directory : volume->geometry.info.root_cluster;
}

/* A cursor at the first slot of a directory that has `cluster_count` good clusters. */
struct cursor cursor_start(const struct ft_volume *volume, uint32_t directory,
                           uint32_t cluster_count)
{
    const struct geometry *geometry = &volume->geometry;
    struct cursor cursor = {.directory = directory};
    cursor.cluster = directory_first_cluster(volume, directory);
    cursor.slot_limit = geometry->info.root_entry_count;
    if (cursor.cluster)
        cursor.slot_limit = smaller(smaller(cluster_count, DIRECTORY_SLOT_MAX)
                                        << (geometry->cluster_shift - SLOT_SHIFT),
                                    DIRECTORY_SLOT_MAX);
    return cursor;
}

/* The same for as far as the directory's chain is good. */
int cursor_open(struct ft_volume *volume, uint32_t directory, struct cursor *cursor)
{
    struct survey survey;
    int error = survey_chain(volume, directory_first_cluster(volume, directory), &survey);
    *cursor = cursor_start(volume, directory, survey.length);
    return error;
}

void cursor_skip_sector(const struct ft_volume *volume, struct cursor *cursor)
{
    cursor->slot = (cursor->slot | (volume->cache.sector_size / SLOT_SIZE - 1)) + 1;
}

/* Finds the cursor's slot on the volume. */
uint64_t cursor_position(struct ft_volume *volume, struct cursor *cursor)
{
    const struct geometry *geometry = &volume->geometry;
    uint32_t offset = cursor->slot * SLOT_SIZE, index = offset >> geometry->cluster_shift;
    if (!directory_first_cluster(volume, cursor->directory))
        return geometry->root_offset + offset;
    if (index < cursor->cluster_index) {
        cursor->cluster = directory_first_cluster(volume, cursor->directory);
        cursor->cluster_index = 0;
    }
    for (; cluster_is_valid(volume, cursor->cluster); cursor->cluster_index++) {
        if (cursor->cluster_index == index)
            return cluster_offset(volume, cursor->cluster) +
                   (offset & (geometry->info.cluster_size - 1));
        cursor->cluster = (uint32_t)table_get(volume, cursor->cluster);
    }
    return 0;
}

uint8_t *cursor_edit(struct ft_volume *volume, struct cursor *cursor)
{
    return slot_edit(volume, cursor_position(volume, cursor));
}

/* Points at the cursor's slot in the cache. Most directories are small, so a miss reads ahead only
 * a few times as far as the cursor has come, and stays within the cluster. */
const uint8_t *cursor_read(struct ft_volume *volume, struct cursor *cursor)
{
    uint32_t cluster_size = volume->geometry.info.cluster_size, offset = cursor->slot * SLOT_SIZE;
    uint32_t rest = cursor->cluster ? cluster_size - (offset & (cluster_size - 1))
                                    : cursor->slot_limit * SLOT_SIZE - offset;
    uint64_t position = cursor_position(volume, cursor);
    volume->counters.slot_steps++;
    return position ? cache_read(volume, position, FT_REGION_DIRECTORY,
                                 smaller(rest, offset * READ_AHEAD_FACTOR))
                    : NULL;
}

/* The same, but quicker if the last use of the cache was to read the slot before, `previous`. */
const uint8_t *cursor_read_after(struct ft_volume *volume, struct cursor *cursor,
                                 const uint8_t *previous)
{
    if (!previous || !(cursor->slot * SLOT_SIZE % SECTOR_SIZE_MIN))
        return cursor_read(volume, cursor);
    volume->counters.slot_steps++;
    return previous + SLOT_SIZE;
}
