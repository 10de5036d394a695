/* Changing the FAT. A new value may reach the disk at any moment.
 *
 * A FAT12 entry that straddles two sectors cannot change in one write. The last few functions are
 * about those.
 */
#include "fat.h"

/* Changes the bits of an entry that are in `mask`. */
int table_merge(struct fat *fat, uint32_t cluster, uint32_t value, uint32_t mask)
{
    uint64_t offset = table_offset_in(fat, 0, table_entry_start(fat, cluster));
    int error = copies_guard(fat->space, (struct span){cluster, 1});
    if (error)
        return error;
    value <<= table_entry_shift(fat, cluster);
    mask <<= table_entry_shift(fat, cluster);
    for (uint8_t *byte = NULL; mask; mask >>= 8, value >>= 8, offset++, byte++) {
        if (!byte || !within_sector(fat->cache, offset))
            byte = cache_edit(fat->cache, offset, FT_REGION_FAT, EDIT_LOOSE);
        if (!byte)
            return -FT_EIO;
        *byte = (uint8_t)((*byte & ~mask) | (value & mask));
    }
    return 0;
}

static void note_change(struct fat *fat, uint32_t cluster, uint32_t old, uint32_t value)
{
    if ((old == CLUSTER_FREE) != (value == CLUSTER_FREE))
        space_note(fat->space, cluster, value == CLUSTER_FREE);
}

static int table_set(struct fat *fat, uint32_t cluster, uint32_t value)
{
    uint32_t old;
    int error = table_read(fat, cluster, &old);
    if (!error)
        error = table_merge(fat, cluster, value, table_entry_mask(fat));
    if (!error)
        note_change(fat, cluster, old, value);
    return error;
}

/* What a cluster of a span gets: a link to its neighbour, unless it is the last or all are freed.
 */
static uint32_t value_in(struct span span, uint32_t cluster, uint32_t next)
{
    return next == CLUSTER_FREE || cluster + 1 == span.first + span.count ? next : cluster + 1;
}

/* Sets the entries of `part`, which is in one sector of FAT16 or FAT32. */
static int set_part(struct fat *fat, struct span span, struct span part, uint32_t next)
{
    int error = copies_guard(fat->space, part);
    if (error)
        return error;
    uint64_t offset = table_offset_in(fat, 0, table_entry_start(fat, part.first));
    uint8_t *bytes = cache_edit(fat->cache, offset, FT_REGION_FAT, EDIT_LOOSE);
    if (!bytes)
        return -FT_EIO;
    for (uint32_t cluster = part.first; cluster < part.first + part.count; cluster++) {
        uint32_t value = value_in(span, cluster, next);
        uint32_t old = fat->bits == 16 ? get16(bytes) : get32(bytes);
        note_change(fat, cluster, old & FAT32_MASK, value);
        if (fat->bits == 16)
            put16(bytes, value);
        else
            put32(bytes, (old & ~FAT32_MASK) | (value & FAT32_MASK));
        bytes += fat->bits / 8;
    }
    fat->cache->device.counters.fat_steps += part.count;
    return 0;
}

int table_link(struct space *space, struct span span, uint32_t next)
{
    struct fat *fat = fat_of(space);
    uint32_t end = span.first + span.count;
    int error = 0;
    for (struct span part = {span.first, 1}; !error && part.first < end; part.first += part.count) {
        if (fat->bits == 12) {
            error = table_set(fat, part.first, value_in(span, part.first, next));
        } else {
            part.count = smaller(table_next_sector(fat, part.first), end) - part.first;
            error = set_part(fat, span, part, next);
        }
    }
    return error;
}

int table_release(struct space *space, struct span span)
{
    return table_link(space, span, CLUSTER_FREE);
}

/* ---- Straddlers ---- */

/* The bits of a straddling entry that are in its first sector. */
static uint32_t low_part(uint32_t straddler)
{
    return straddler % 2 ? 0x00F : 0x0FF;
}

/* Whether the low part of `next` and the high part of an end mark still make an end mark. */
bool table_is_safe_link(uint32_t straddler, uint32_t next)
{
    return (next | ~low_part(straddler)) > CLUSTER_BAD;
}

/* Changes half of a straddler, on its way between an end mark and a link. It gets the low part of
 * the link and the high part of the mark, unless those would make the mark of a bad cluster. */
static int set_half(struct fat *fat, uint32_t cluster, uint32_t value)
{
    bool is_cut = value == CLUSTER_END;
    uint32_t link = value;
    int error = is_cut ? table_read(fat, cluster, &link) : 0;
    if (error)
        return error;
    uint32_t low = low_part(cluster), high = table_entry_mask(fat) & ~low;
    bool would_be_bad = (link & low) == (CLUSTER_BAD & low);
    uint32_t link_part = would_be_bad ? high : low, mark_part = would_be_bad ? low : high;
    return table_merge(fat, cluster, value, is_cut ? mark_part : link_part);
}

/* A straddler that the disk can reach takes two flushed steps. */
int table_relink(struct space *space, uint32_t cluster, uint32_t next)
{
    struct fat *fat = fat_of(space);
    if (table_straddles(space, cluster)) {
        int error = set_half(fat, cluster, next);
        if (!error)
            error = writeback_phase(space->cache, BLOCK_LOOSE, FT_REASON_HALF_LINK);
        if (error)
            return error;
    }
    return table_set(fat, cluster, next);
}
