/* Guarding the copies of the FAT.
 *
 * A changed sector of the FAT is written to every copy. If the first copy is the damaged one, that
 * destroys the only record of some files' clusters. So a sector is compared with its copies before
 * it is changed, and if one of them may be the better, the volume is left for ft_check.
 *
 * After a power cut the copies differ in harmless ways. Then settling walks the whole tree, and
 * has each chain confirmed instead.
 */
#include "../volume.h"

#define COPIES_DIFFER "the copies of the FAT differ at cluster #"

/* As much of an entry as lies in a sector, which has the bytes of the FAT from `start` on. */
static uint32_t entry_part(const struct ft_volume *volume, const uint8_t *sector, uint32_t start,
                           uint32_t cluster)
{
    uint32_t word = 0, within = table_entry_start(volume, cluster) - start;
    for (unsigned i = 0; i < sizeof word; i++, within++)
        if (within < volume->cache.sector_size)
            word |= (uint32_t)sector[within] << 8 * i;
    return word >> table_entry_shift(volume, cluster) & table_entry_mask(volume);
}

/* A copy that only lacks entries is out of date: some kernels write the first FAT alone. */
static int compare_sectors(struct ft_volume *volume, const uint8_t *first, const uint8_t *copy,
                           uint32_t start)
{
    if (!memcmp(first, copy, volume->cache.sector_size))
        return 0;
    uint32_t cluster = start * 2 / (volume->geometry.info.fat_bits / 4);
    uint32_t end = table_next_sector(volume, cluster + 1);
    for (; cluster < end; cluster++) {
        uint32_t in_copy = entry_part(volume, copy, start, cluster);
        if (cluster_is_valid(volume, cluster) && in_copy != CLUSTER_FREE &&
            in_copy != entry_part(volume, first, start, cluster))
            return report_damage(volume, COPIES_DIFFER, cluster);
    }
    return 0;
}

/* A copy that cannot be read is not the better one. */
static int guard_sector(struct ft_volume *volume, uint32_t start)
{
    struct cache *cache = &volume->cache;
    if (!table_bytes(volume, 0, start))
        return -FT_EIO;
    struct block *block = cache->last;
    for (unsigned copy = 1; !block->is_compared && copy < volume->geometry.copy_count; copy++) {
        if (device_transfer(volume, table_offset_in(volume, copy, start), FT_REGION_FAT,
                            TRANSFER_READ, cache->staging, cache->sector_size))
            continue;
        int error = compare_sectors(volume, block->bytes, cache->staging, start);
        if (error)
            return error;
    }
    block->is_compared = true;
    return 0;
}

/* Returns 0 if the entries of these clusters may be changed. */
int copies_guard(struct ft_volume *volume, uint32_t first, uint32_t count)
{
    if (volume->health.copies_are_spent)
        return 0;
    uint32_t sector_size = volume->cache.sector_size;
    uint32_t start = table_entry_start(volume, first) & ~(sector_size - 1);
    uint32_t last_byte = table_entry_start(volume, first + count - 1) + 1;
    int error = 0;
    for (; !error && start <= last_byte; start += sector_size)
        error = guard_sector(volume, start);
    return error;
}

/* A cut can leave a link where a copy has a free entry or an end mark, or the other way round. It
 * does not leave two different links, nor a free entry, in the clusters that an entry needs. */
static int confirm_link(struct ft_volume *volume, uint32_t cluster, uint32_t next, bool is_last)
{
    for (unsigned copy = 1; copy < volume->geometry.copy_count; copy++) {
        int in_copy = table_get_in(volume, copy, cluster);
        if (in_copy < 0)
            return in_copy;
        if ((uint32_t)in_copy == next || in_copy == CLUSTER_FREE)
            continue;
        if (next == CLUSTER_FREE || (!is_last && cluster_is_valid(volume, (uint32_t)in_copy)))
            return report_damage(volume, COPIES_DIFFER, cluster);
    }
    return 0;
}

/* Returns 0 if a power cut explains how the copies differ in a chain's first `count` clusters. */
int copies_confirm_chain(struct ft_volume *volume, uint32_t cluster, uint32_t count)
{
    for (; count; count--) {
        int next = table_get(volume, cluster);
        int error = next < 0 ? next : confirm_link(volume, cluster, (uint32_t)next, count == 1);
        if (error)
            return error;
        cluster = (uint32_t)next;
    }
    return 0;
}
