/* Guarding the copies of the FAT.
 *
 * A changed sector of the FAT is written to every copy. If the first copy is the damaged one, that
 * destroys the only record of some files' clusters. So a sector is compared with its copies before
 * it is changed, and if one of them may be the better, the volume is left for ft_check.
 * Once is enough: a bitmap remembers that for the first sectors, and the cache for the rest.
 *
 * After a power cut the copies differ in harmless ways. Then settling walks the whole tree, and
 * has each chain confirmed instead.
 */
#include "fat.h"

#define COPIES_DIFFER "the copies of the FAT differ at cluster #"

/* As much of an entry as lies in a sector, which has the bytes of the FAT from `start` on. */
static uint32_t entry_part(const struct fat *fat, const uint8_t *sector, uint32_t start,
                           uint32_t cluster)
{
    uint32_t word = 0, within = table_entry_start(fat, cluster) - start;
    for (unsigned i = 0; i < sizeof word; i++, within++)
        if (within < fat->cache->sector_size)
            word |= (uint32_t)sector[within] << 8 * i;
    return word >> table_entry_shift(fat, cluster) & table_entry_mask(fat);
}

/* A copy that only lacks entries is out of date: some kernels write the first FAT alone. */
static int compare_sectors(struct fat *fat, const uint8_t *first, const uint8_t *copy,
                           uint32_t start)
{
    if (!memcmp(first, copy, fat->cache->sector_size))
        return 0;
    uint32_t cluster = start * 2 / (fat->bits / 4);
    uint32_t end = table_next_sector(fat, cluster + 1);
    for (; cluster < end; cluster++) {
        uint32_t in_copy = entry_part(fat, copy, start, cluster);
        if (cluster_is_valid(fat->space, cluster) && in_copy != CLUSTER_FREE &&
            in_copy != entry_part(fat, first, start, cluster))
            return report_damage(fat->space, COPIES_DIFFER, cluster);
    }
    return 0;
}

/* A copy that cannot be read is not the better one. */
static int guard_sector(struct fat *fat, uint32_t start)
{
    uint32_t number = start / fat->cache->sector_size;
    bool has_bit = number / 8 < fat->compared_size;
    if (has_bit && bit_get(fat->compared, number))
        return 0;
    if (!table_bytes(fat, 0, start))
        return -FT_EIO;
    struct block *block = cache_find(fat->cache, table_offset_in(fat, 0, start));
    for (unsigned copy = 1; !block->is_checked && copy < fat->geometry.copy_count; copy++) {
        const uint8_t *bytes = cache_read_past(fat->cache, table_offset_in(fat, copy, start),
                                               FT_REGION_FAT, FT_REASON_COMPARE_COPIES);
        int error = bytes ? compare_sectors(fat, block->bytes, bytes, start) : 0;
        if (error)
            return error;
    }
    block->is_checked = true;
    if (has_bit)
        bit_set(fat->compared, number);
    return 0;
}

/* Returns 0 if the entries of these clusters may be changed. */
int copies_guard(struct space *space, struct span span)
{
    struct fat *fat = fat_of(space);
    if (space->health.is_confirmed)
        return 0;
    uint32_t start = table_entry_start(fat, span.first);
    uint32_t last_byte = table_entry_start(fat, span.first + span.count - 1) + 1;
    int error = 0;
    for (start -= within_sector(fat->cache, start); !error && start <= last_byte;
         start += fat->cache->sector_size)
        error = guard_sector(fat, start);
    return error;
}

/* A cut can leave a link where a copy has a free entry or an end mark, or the other way round. It
 * does not leave two different links, nor a free entry, in the clusters that an entry needs. */
static int confirm_link(struct fat *fat, uint32_t cluster, uint32_t next, bool is_last)
{
    for (unsigned copy = 1; copy < fat->geometry.copy_count; copy++) {
        uint32_t in_copy;
        int error = table_get_in(fat, copy, cluster, &in_copy);
        if (error)
            return error;
        if (in_copy == next || in_copy == CLUSTER_FREE)
            continue;
        if (next == CLUSTER_FREE || (!is_last && cluster_is_valid(fat->space, in_copy)))
            return report_damage(fat->space, COPIES_DIFFER, cluster);
    }
    return 0;
}

/* Returns 0 if a power cut explains how the copies differ in the claimed clusters. */
int copies_confirm(struct space *space, struct claim claim)
{
    for (uint32_t cluster = claim.first, next; claim.count; claim.count--, cluster = next) {
        int error = space_next(space, cluster, &next);
        if (!error)
            error = confirm_link(fat_of(space), cluster, next, claim.count == 1);
        if (error)
            return error;
    }
    return 0;
}
