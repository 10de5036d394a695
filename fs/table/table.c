/* FAT entries: one interface over 12, 16 and 32 bits.
 *
 * An entry has at most 28 bits, so a function can return either one or a negative error.
 *
 * Two FAT12 entries share three bytes, so some entries straddle two sectors and cannot change
 * in one write. The last few functions are about those.
 */
#include "../volume.h"

#define TABLE_READ_AHEAD (16 * 1024)

uint64_t cluster_offset(const struct ft_volume *volume, uint32_t cluster)
{
    const struct geometry *geometry = &volume->geometry;
    return geometry->data_offset +
           (uint64_t)(cluster - CLUSTER_FIRST) * geometry->info.cluster_size;
}

/* Where an entry starts in the FAT, in bytes. */
uint32_t table_entry_start(const struct ft_volume *volume, uint32_t cluster)
{
    unsigned bits = volume->geometry.info.fat_bits;
    return bits == 12 ? cluster + cluster / 2 : cluster * (bits / 8);
}

/* The top four bits of a FAT32 entry are reserved, and are kept as they are. */
uint32_t table_entry_mask(const struct ft_volume *volume)
{
    unsigned bits = volume->geometry.info.fat_bits;
    return bits == 32 ? CLUSTER_END : (1u << bits) - 1;
}

unsigned table_entry_shift(const struct ft_volume *volume, uint32_t cluster)
{
    return volume->geometry.info.fat_bits == 12 && cluster % 2 ? 4 : 0;
}

/* The first cluster whose entry starts in a later sector of the FAT. */
uint32_t table_next_sector(const struct ft_volume *volume, uint32_t cluster)
{
    uint32_t end = (table_entry_start(volume, cluster) | (volume->cache.sector_size - 1)) + 1;
    uint32_t nibbles = volume->geometry.info.fat_bits / 4;
    return (2 * end + nibbles - 1) / nibbles;
}

/* Where a byte of the FAT is in one of its copies. Copy 0 is the FAT that is read and changed. */
uint64_t table_offset_in(const struct ft_volume *volume, unsigned copy, uint32_t start)
{
    return volume->geometry.table_offset + copy * volume->geometry.copy_distance + start;
}

const uint8_t *table_bytes(struct ft_volume *volume, unsigned copy, uint32_t start)
{
    uint32_t ahead = smaller(volume->geometry.table_size - start, TABLE_READ_AHEAD);
    return cache_read(volume, table_offset_in(volume, copy, start), FT_REGION_FAT, ahead);
}

static int entry_bits(struct ft_volume *volume, unsigned copy, uint32_t cluster)
{
    uint32_t start = table_entry_start(volume, cluster);
    const uint8_t *bytes = table_bytes(volume, copy, start);
    if (!bytes)
        return -FT_EIO;
    uint32_t word = *bytes;
    if (table_straddles(volume, cluster)) {
        bytes = table_bytes(volume, copy, start + 1);
        if (!bytes)
            return -FT_EIO;
        word |= (uint32_t)*bytes << 8;
    } else {
        word = volume->geometry.info.fat_bits == 32 ? get32(bytes) : get16(bytes);
    }
    volume->counters.fat_steps++;
    return (int)(word >> table_entry_shift(volume, cluster) & table_entry_mask(volume));
}

/* An entry's bits, as they are in the cache. */
int table_read(struct ft_volume *volume, uint32_t cluster)
{
    return entry_bits(volume, 0, cluster);
}

/* What follows a cluster: another, CLUSTER_END, CLUSTER_BAD, CLUSTER_FREE, or nonsense. */
int table_get_in(struct ft_volume *volume, unsigned copy, uint32_t cluster)
{
    int next = entry_bits(volume, copy, cluster);
    int widened = next | (int)(CLUSTER_END & ~table_entry_mask(volume));
    if (widened < CLUSTER_END_MIN)
        return widened == CLUSTER_BAD ? CLUSTER_BAD : next;
    return CLUSTER_END;
}

/* The same in the FAT itself, with the links that wait for a commit. */
int table_get(struct ft_volume *volume, uint32_t cluster)
{
    const struct pending *pending = &volume->pending;
    int next = table_get_in(volume, 0, cluster);
    for (uint32_t i = 0; next == CLUSTER_END && i < pending->link_count; i++)
        if (pending->links[i].tail == cluster)
            return (int)pending->links[i].next;
    return next;
}

/* Changes the bits of an entry that are in `mask`. */
int table_merge(struct ft_volume *volume, uint32_t cluster, uint32_t value, uint32_t mask)
{
    uint32_t offset = volume->geometry.table_offset + table_entry_start(volume, cluster);
    int error = copies_guard(volume, cluster, 1);
    if (error)
        return error;
    value <<= table_entry_shift(volume, cluster);
    mask <<= table_entry_shift(volume, cluster);
    for (uint8_t *byte = NULL; mask; mask >>= 8, value >>= 8, offset++, byte++) {
        if (!byte || !(offset & (volume->cache.sector_size - 1)))
            byte = cache_edit(volume, offset, FT_REGION_FAT, EDIT_LOOSE);
        if (!byte)
            return -FT_EIO;
        *byte = (uint8_t)((*byte & ~mask) | (value & mask));
    }
    return 0;
}

/* The new value may reach the disk at any moment. */
int table_set(struct ft_volume *volume, uint32_t cluster, uint32_t value)
{
    int old = table_read(volume, cluster);
    int error = old < 0 ? old : table_merge(volume, cluster, value, table_entry_mask(volume));
    if (!error && (old == CLUSTER_FREE) != (value == CLUSTER_FREE))
        space_note(volume, cluster, value == CLUSTER_FREE);
    return error;
}

bool table_straddles(const struct ft_volume *volume, uint32_t cluster)
{
    return volume->geometry.info.fat_bits == 12 &&
           !((table_entry_start(volume, cluster) + 1) & (volume->cache.sector_size - 1));
}

/* The bits of a straddling entry that are in its first sector. */
OUT_OF_LINE static uint32_t low_part(uint32_t straddler)
{
    return straddler % 2 ? 0x00F : 0x0FF;
}

/* Whether the low part of `next` and the high part of an end mark still make an end mark. */
bool table_can_link_safely(uint32_t straddler, uint32_t next)
{
    return (next | ~low_part(straddler)) >= (uint32_t)-8;
}

/* Changes half of a straddler, on its way between an end mark and a link. It gets the low part of
 * the link and the high part of the mark, unless those would make the mark of a bad cluster. */
static int set_half(struct ft_volume *volume, uint32_t cluster, uint32_t value)
{
    bool is_cut = value == CLUSTER_END;
    int link = is_cut ? table_read(volume, cluster) : (int)value;
    if (link < 0)
        return link;
    uint32_t low = low_part(cluster), high = table_entry_mask(volume) & ~low;
    bool would_be_bad = ((uint32_t)link & low) == (CLUSTER_BAD & low);
    return table_merge(volume, cluster, value, is_cut == would_be_bad ? low : high);
}

/* table_set for an entry that a directory on the disk leads to. A straddler takes two flushed
 * steps. */
int table_set_reachable(struct ft_volume *volume, uint32_t cluster, uint32_t value)
{
    if (table_straddles(volume, cluster)) {
        int error = set_half(volume, cluster, value);
        if (!error)
            error = writeback_phase(volume, BLOCK_LOOSE);
        if (error)
            return error;
    }
    return table_set(volume, cluster, value);
}
