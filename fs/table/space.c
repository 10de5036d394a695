/* Free space: how much there is, and which cluster a chain gets next.
 *
 * A chain takes the cluster after its last one if it can. Otherwise it goes to the rover, which
 * then skips a gap for the chain to grow into. The gap grows with the chain, so files that are
 * written side by side end up in a few long runs. Nothing is reserved on the disk: the rover fills
 * the gaps that are left when it comes round again.
 *
 * A bitmap remembers which groups of clusters are full, so that no search reads them twice.
 * FSInfo's numbers are only hints: no ENOSPC rests on them.
 */
#include "../volume.h"

#define GROUP_SHIFT_MIN    5
#define GROUP_BITMAP_SHARE 256 /* of the memory */
#define GAP_MIN            8   /* in clusters */
#define GAP_MAX            4096

/* The end of the clusters that may be handed out. */
static uint32_t cluster_limit(const struct ft_volume *volume)
{
    const struct ft_info *info = &volume->geometry.info;
    uint32_t limit = info->cluster_count + CLUSTER_FIRST;
    if (info->fat_bits == 32)
        return limit;
    return smaller(limit, info->fat_bits == 12 ? FAT12_RESERVED_MIN : FAT16_RESERVED_MIN);
}

void space_reserve_memory(struct ft_volume *volume, struct pool *pool)
{
    struct space *space = &volume->space;
    space->group_shift = GROUP_SHIFT_MIN;
    while (cluster_limit(volume) >> space->group_shift >= pool->total / GROUP_BITMAP_SHARE * 8)
        space->group_shift++;
    space->full_groups =
        pool_take_zeroed(pool, (cluster_limit(volume) >> space->group_shift) / 8 + 1);
}

void fsinfo_fill(uint8_t *fsinfo, uint32_t free_count, uint32_t next_free)
{
    put32(fsinfo + FSINFO_LEAD, FSINFO_LEAD_VALUE);
    put32(fsinfo + FSINFO_MIDDLE, FSINFO_MIDDLE_VALUE);
    put32(fsinfo + FSINFO_FREE_COUNT, free_count);
    put32(fsinfo + FSINFO_NEXT_FREE, next_free);
    put32(fsinfo + FSINFO_TRAIL, FSINFO_TRAIL_VALUE);
}

/* Takes the hints from FSInfo, or leaves that sector alone if it is something else. One that cannot
 * be read gives no hints, and is written afresh. */
void space_start(struct ft_volume *volume)
{
    const struct geometry *geometry = &volume->geometry;
    volume->space.rover = CLUSTER_FIRST;
    if (!geometry->fsinfo_offset)
        return;
    const uint8_t *fsinfo = cache_read(volume, geometry->fsinfo_offset, FT_REGION_BOOT, 0);
    volume->space.has_hints = !fsinfo || fsinfo_is_valid(fsinfo);
    if (!fsinfo || !volume->space.has_hints)
        return;
    volume->space.free_count = get32(fsinfo + FSINFO_FREE_COUNT);
    volume->space.has_count_hint =
        !volume->health.was_dirty && volume->space.free_count <= geometry->info.cluster_count;
    if (cluster_is_valid(volume, get32(fsinfo + FSINFO_NEXT_FREE)))
        volume->space.rover = get32(fsinfo + FSINFO_NEXT_FREE);
}

/* The table calls this when an entry turns free, or stops being free. */
void space_note(struct ft_volume *volume, uint32_t cluster, bool is_free)
{
    struct space *space = &volume->space;
    if (cluster >= cluster_limit(volume))
        return;
    if (is_free) {
        space->free_count++;
        bit_clear(space->full_groups, cluster >> space->group_shift);
    } else {
        space->free_count--;
    }
}

/* ---- Counting ---- */

int space_count_used(struct ft_volume *volume, uint32_t first, uint32_t count)
{
    int used_count = 0;
    for (uint32_t cluster = first; cluster < first + count; cluster++) {
        int value = table_read(volume, cluster);
        if (value < 0)
            return value;
        used_count += value != CLUSTER_FREE;
    }
    return used_count;
}

/* The FAT has changed behind this layer's back. */
void space_forget(struct ft_volume *volume)
{
    struct space *space = &volume->space;
    space->is_counted = space->has_count_hint = false;
    bytes_clear(space->full_groups, (cluster_limit(volume) >> space->group_shift) / 8 + 1);
}

/* Makes `free_count` true. */
int space_count(struct ft_volume *volume)
{
    uint32_t cluster_count = cluster_limit(volume) - CLUSTER_FIRST;
    if (volume->space.is_counted)
        return 0;
    int used_count = space_count_used(volume, CLUSTER_FIRST, cluster_count);
    if (used_count < 0)
        return used_count;
    volume->space.free_count = cluster_count - (uint32_t)used_count;
    volume->space.is_counted = true;
    return 0;
}

/* Whether an entry leads to a free one. A sector that cannot be read is passed over. */
int space_has_open_chain(struct ft_volume *volume)
{
    unsigned failure_count = 0;
    for (uint32_t cluster = CLUSTER_FIRST; cluster_is_valid(volume, cluster);) {
        int next = table_read(volume, cluster);
        if (next >= 0 && cluster_is_valid(volume, (uint32_t)next)) {
            next = table_read(volume, (uint32_t)next);
            if (next == CLUSTER_FREE)
                return 1;
        }
        if (next < 0 && ++failure_count > UNREADABLE_MAX)
            return next;
        cluster = next < 0 ? table_next_sector(volume, cluster) : cluster + 1;
    }
    return 0;
}

/* The count is kept in step, right or wrong. One that cannot be right is stored as unknown. */
int space_store_hints(struct ft_volume *volume)
{
    const struct space *space = &volume->space;
    if (!space->has_hints)
        return 0;
    uint32_t offset = volume->geometry.fsinfo_offset;
    bool is_readable = cache_read(volume, offset, FT_REGION_BOOT, 0);
    uint8_t *fsinfo =
        cache_edit(volume, offset, FT_REGION_BOOT, is_readable ? EDIT_LOOSE : EDIT_FRESH);
    if (!fsinfo)
        return -FT_EIO;
    bool is_possible =
        space->has_count_hint && space->free_count <= volume->geometry.info.cluster_count;
    fsinfo_fill(fsinfo, space->is_counted || is_possible ? space->free_count : FSINFO_UNKNOWN,
                space->rover);
    return 0;
}

/* ---- Searching. Each function returns a free cluster, 0 if it found none, or an error. ---- */

static int if_free(struct ft_volume *volume, uint32_t cluster)
{
    int value = table_read(volume, cluster);
    if (value < 0)
        return value;
    return value == CLUSTER_FREE ? (int)cluster : 0;
}

/* A chain that ends on a FAT12 straddler is hard to extend safely, so those are used last. */
static int if_free_and_whole(struct ft_volume *volume, uint32_t cluster)
{
    if (cluster < CLUSTER_FIRST || cluster >= cluster_limit(volume) ||
        table_straddles(volume, cluster))
        return 0;
    return if_free(volume, cluster);
}

static int search_group(struct ft_volume *volume, uint32_t cluster)
{
    unsigned shift = volume->space.group_shift;
    int found = 0;
    for (uint32_t group = cluster >> shift; !found && cluster >> shift == group; cluster++)
        found = if_free_and_whole(volume, cluster);
    return found;
}

/* Goes once round the volume, and so meets the rover's group twice: in part, and whole. */
static int search_from_rover(struct ft_volume *volume)
{
    struct space *space = &volume->space;
    uint32_t group_count = (cluster_limit(volume) >> space->group_shift) + 1;
    uint32_t group = (space->rover >> space->group_shift) % group_count;
    uint32_t readable_from = 0;
    unsigned failure_count = 0;
    for (uint32_t seen = 0; seen <= group_count; seen++, group = (group + 1) % group_count) {
        uint32_t first = seen ? group << space->group_shift : space->rover;
        if (bit_get(space->full_groups, group) || (group && first < readable_from))
            continue;
        int found = search_group(volume, first);
        if (found > 0 || (found < 0 && ++failure_count > UNREADABLE_MAX))
            return found;
        readable_from = found < 0 ? table_next_sector(volume, first) : 0;
        if (seen && !found)
            bit_set(space->full_groups, group);
    }
    return failure_count ? -FT_EIO : 0;
}

/* Looks for a safe successor to a straddler or, without one, for a free straddler. */
static int search_fat12(struct ft_volume *volume, uint32_t straddler)
{
    int found = 0;
    for (uint32_t cluster = CLUSTER_FIRST; !found && cluster < cluster_limit(volume); cluster++)
        if (straddler ? table_can_link_safely(straddler, cluster)
                      : table_straddles(volume, cluster))
            found = if_free(volume, cluster);
    return found;
}

static void move_rover(struct ft_volume *volume, uint32_t cluster)
{
    volume->space.rover = cluster < cluster_limit(volume) ? cluster : CLUSTER_FIRST;
}

static int search(struct ft_volume *volume, uint32_t tail, uint32_t length, bool needs_safe_link)
{
    int found;
    if (tail && table_straddles(volume, tail)) {
        found = search_fat12(volume, tail);
        if (found || needs_safe_link)
            return found;
    }
    found = tail ? if_free_and_whole(volume, tail + 1) : 0;
    if (found > 0 && (uint32_t)found == volume->space.rover)
        move_rover(volume, tail + 2);
    if (found > 0)
        return found;

    found = search_from_rover(volume);
    if (found > 0)
        move_rover(volume,
                   (uint32_t)found + (tail ? larger(smaller(length, GAP_MAX), GAP_MIN) : 1));
    if (!found && volume->geometry.info.fat_bits == 12)
        found = search_fat12(volume, 0);
    return found;
}

/* Chooses the cluster to follow `tail`, the last of `length`, or to start a chain if that is 0.
 * Recovery can trim a file to its size, but a directory has none, and `needs_safe_link`. */
int space_find(struct ft_volume *volume, uint32_t tail, uint32_t length, bool needs_safe_link,
               uint32_t *cluster)
{
    int found = search(volume, tail, length, needs_safe_link);
    if (!found && volume->pending.free_count) {
        int error = commit(volume);
        found = error ? error : search(volume, tail, length, needs_safe_link);
    }
    if (found <= 0)
        return found ? found : -FT_ENOSPC;
    *cluster = (uint32_t)found;
    return 0;
}
