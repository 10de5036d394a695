/* Reading the FAT: one interface over entries of 12, 16 and 32 bits.
 *
 * Two FAT12 entries share three bytes, so some of them straddle two sectors.
 * Copy 0 is the FAT that is read and changed.
 */
#include "fat.h"

#define TABLE_READ_AHEAD (16 * KIB)

/* The top four bits of a FAT32 entry are reserved, and are kept as they are. */
uint32_t table_entry_mask(const struct fat *fat)
{
    return fat->bits == 32 ? FAT32_MASK : (1u << fat->bits) - 1;
}

/* Where an entry starts in the FAT, in bytes. */
uint32_t table_entry_start(const struct fat *fat, uint32_t cluster)
{
    return fat->bits == 12 ? cluster + cluster / 2 : cluster * (fat->bits / 8);
}

unsigned table_entry_shift(const struct fat *fat, uint32_t cluster)
{
    return fat->bits == 12 && cluster % 2 ? 4 : 0;
}

/* The first cluster whose entry starts in a later sector of the FAT. */
uint32_t table_next_sector(const struct fat *fat, uint32_t cluster)
{
    uint32_t end = round_up(table_entry_start(fat, cluster) + 1, fat->cache->sector_size);
    uint32_t nibbles = fat->bits / 4;
    return (2 * end + nibbles - 1) / nibbles;
}

bool table_straddles(const struct space *space, uint32_t cluster)
{
    const struct fat *fat = fat_of(space);
    return fat->bits == 12 && !within_sector(fat->cache, table_entry_start(fat, cluster) + 1);
}

/* Where a byte of the FAT is in one of its copies. */
uint64_t table_offset_in(const struct fat *fat, unsigned copy, uint32_t start)
{
    return fat->geometry.table_offset + copy * fat->geometry.copy_distance + start;
}

const uint8_t *table_bytes(struct fat *fat, unsigned copy, uint32_t start)
{
    uint32_t ahead = smaller(fat->geometry.table_size - start, TABLE_READ_AHEAD);
    return cache_read(fat->cache, table_offset_in(fat, copy, start), FT_REGION_FAT, ahead);
}

/* Gives a view of the first entries of a span: at least one. */
int table_view(struct fat *fat, unsigned copy, struct span span, struct view *view)
{
    uint32_t start = table_entry_start(fat, span.first);
    *view = (struct view){.bytes = table_bytes(fat, copy, start), .count = 1, .bits = fat->bits};
    if (!view->bytes)
        return -FT_EIO;
    uint32_t rest = fat->cache->sector_size - within_sector(fat->cache, start);
    if (fat->bits != 12) {
        view->count = smaller(span.count, fat->bits == 16 ? rest / 2 : rest / 4);
        return 0;
    }
    view->starts_odd = span.first % 2;
    if (rest > 1) {
        view->count = smaller(span.count, (2 * rest - span.first % 2) / 3);
        return 0;
    }
    view->joined[0] = *view->bytes;
    const uint8_t *high = table_bytes(fat, copy, start + 1);
    if (!high)
        return -FT_EIO;
    view->joined[1] = *high;
    view->bytes = view->joined;
    return 0;
}

static int entry_bits(struct fat *fat, unsigned copy, uint32_t cluster, uint32_t *bits)
{
    struct view view;
    int error = table_view(fat, copy, (struct span){cluster, 1}, &view);
    *bits = error ? 0 : view_entry(&view, 0);
    fat->cache->device.counters.fat_steps++;
    return error;
}

/* An entry's bits, as they are in the cache. */
int table_read(struct fat *fat, uint32_t cluster, uint32_t *bits)
{
    return entry_bits(fat, 0, cluster, bits);
}

/* The highest eight values are all end marks, and the one below them marks a bad cluster. */
static uint32_t widened(const struct fat *fat, uint32_t bits)
{
    uint32_t wide = bits | ~table_entry_mask(fat);
    if (wide < CLUSTER_BAD)
        return bits;
    return wide == CLUSTER_BAD ? CLUSTER_BAD : CLUSTER_END;
}

/* What follows a cluster in one copy, as space_next gives it. */
int table_get_in(struct fat *fat, unsigned copy, uint32_t cluster, uint32_t *next)
{
    int error = entry_bits(fat, copy, cluster, next);
    *next = widened(fat, *next);
    return error;
}

int table_follow(struct space *space, uint32_t cluster, uint32_t limit, struct step *step)
{
    struct fat *fat = fat_of(space);
    struct view view;
    int error = table_view(fat, 0, (struct span){cluster, limit}, &view);
    if (error)
        return error;
    uint32_t count = 0, next;
    do
        next = view_entry(&view, count++);
    while (count < view.count && next == cluster + count);
    *step = (struct step){count, widened(fat, next)};
    fat->cache->device.counters.fat_steps += count;
    return 0;
}
