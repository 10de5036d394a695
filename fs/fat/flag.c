/* What a volume records about its own state: the dirty flag, and FAT32's hints in FSInfo.
 *
 * The flag is in two places, because Linux and Windows NT use a bit in the boot sector, and DOS
 * a bit in FAT[1]. Next to it, in both places, is the bit for a disk that has had errors.
 */
#include "fat.h"

static uint32_t clean_bit(const struct fat *fat)
{
    return fat->bits == 32 ? FAT32_CLEAN : fat->bits == 16 ? FAT16_CLEAN : 0;
}

static uint32_t sound_bit(const struct fat *fat)
{
    return clean_bit(fat) / 2;
}

static uint32_t state_offset(const struct fat *fat)
{
    return fat->geometry.extended_offset + EXTENDED_STATE;
}

int flag_load(struct fat *fat)
{
    struct health *health = &fat->space->health;
    const uint8_t *state_byte = cache_read(fat->cache, state_offset(fat), FT_REGION_BOOT, 0);
    if (!state_byte)
        return -FT_EIO;
    unsigned state = fat->geometry.has_extended_fields ? *state_byte : 0;
    uint32_t entry;
    int error = table_read(fat, 1, &entry);
    if (error)
        return error;
    health->lacks_flag = !clean_bit(fat) && !fat->geometry.has_extended_fields;
    health->was_dirty = (~entry & clean_bit(fat)) || (state & STATE_DIRTY);
    health->was_damaged =
        health->was_dirty && ((~entry & sound_bit(fat)) || (state & STATE_DAMAGED));
    return 0;
}

/* FAT[1] comes first, because its guard may refuse. */
int flag_store(struct space *space, bool is_dirty)
{
    struct fat *fat = fat_of(space);
    bool has_damage = space->health.was_damaged;
    unsigned state_bits = has_damage ? STATE_DIRTY | STATE_DAMAGED : STATE_DIRTY;
    uint32_t entry_bits = has_damage ? clean_bit(fat) | sound_bit(fat) : clean_bit(fat);
    int error = entry_bits ? table_merge(fat, 1, is_dirty ? 0 : UINT32_MAX, entry_bits) : 0;
    if (error || !fat->geometry.has_extended_fields)
        return error;
    uint8_t *state = cache_edit(fat->cache, state_offset(fat), FT_REGION_BOOT, EDIT_LOOSE);
    if (!state)
        return -FT_EIO;
    *state = (uint8_t)(is_dirty ? *state | state_bits : *state & ~state_bits);
    return 0;
}

/* ---- FSInfo ---- */

bool fsinfo_is_valid(const uint8_t *fsinfo)
{
    return get32(fsinfo + FSINFO_LEAD) == FSINFO_LEAD_VALUE &&
           get32(fsinfo + FSINFO_MIDDLE) == FSINFO_MIDDLE_VALUE;
}

void fsinfo_fill(uint8_t *fsinfo, uint32_t free_count, uint32_t next_free)
{
    put32(fsinfo + FSINFO_LEAD, FSINFO_LEAD_VALUE);
    put32(fsinfo + FSINFO_MIDDLE, FSINFO_MIDDLE_VALUE);
    put32(fsinfo + FSINFO_FREE_COUNT, free_count);
    put32(fsinfo + FSINFO_NEXT_FREE, next_free);
    put32(fsinfo + FSINFO_TRAIL, FSINFO_TRAIL_VALUE);
}

/* Takes the hints, or leaves that sector alone if it is something else. One that cannot be read
 * gives no hints, and is written afresh. */
void fsinfo_load(struct fat *fat)
{
    struct space *space = fat->space;
    if (!fat->geometry.fsinfo_offset)
        return;
    const uint8_t *fsinfo = cache_read(fat->cache, fat->geometry.fsinfo_offset, FT_REGION_BOOT, 0);
    if (!fsinfo) /* one failure may be a passing one */
        fsinfo = cache_read(fat->cache, fat->geometry.fsinfo_offset, FT_REGION_BOOT, 0);
    fat->has_hints = !fsinfo || fsinfo_is_valid(fsinfo);
    if (!fsinfo || !fat->has_hints)
        return;
    space->free_count = get32(fsinfo + FSINFO_FREE_COUNT);
    fat->has_count_hint = !space->health.was_dirty && space->free_count <= space->cluster_count;
    if (cluster_is_valid(space, get32(fsinfo + FSINFO_NEXT_FREE)))
        space->rover = get32(fsinfo + FSINFO_NEXT_FREE);
}

/* The count is kept in step, right or wrong. One that cannot be right is stored as unknown. */
int fsinfo_store(struct space *space)
{
    const struct fat *fat = fat_of(space);
    uint32_t offset = fat->geometry.fsinfo_offset;
    if (!fat->has_hints)
        return 0;
    bool is_readable = cache_read(fat->cache, offset, FT_REGION_BOOT, 0);
    uint8_t *fsinfo =
        cache_edit(fat->cache, offset, FT_REGION_BOOT, is_readable ? EDIT_LOOSE : EDIT_FRESH);
    if (!fsinfo)
        return -FT_EIO;
    bool is_possible = fat->has_count_hint && space->free_count <= space->cluster_count;
    fsinfo_fill(fsinfo, space->is_counted || is_possible ? space->free_count : FSINFO_UNKNOWN,
                space->rover);
    return 0;
}
