/* The boot region: its fields, its checksum, and the two fields that change in use. */
#ifndef FT_WITHOUT_EXFAT
#include "exfat.h"

#define SECTOR_COUNT_MAX ((uint64_t)1 << 50) /* so that every offset fits 64 bits */

/* Whether a sector has two of the three things that every exFAT boot sector starts with. */
bool exfat_is_meant(const uint8_t *boot)
{
    bool has_jump = !memcmp(boot + EXFAT_JUMP, EXFAT_JUMP_VALUE, sizeof EXFAT_JUMP_VALUE - 1);
    bool has_name = !memcmp(boot + EXFAT_NAME, EXFAT_NAME_VALUE, sizeof EXFAT_NAME_VALUE - 1);
    bool has_zeros = is_zero(boot + EXFAT_ZEROS, EXFAT_FIRST_SECTOR - EXFAT_ZEROS);
    return has_name ? has_jump || has_zeros : has_jump && has_zeros;
}

static const char *check_regions(const struct ft_info *info)
{
    uint64_t table_end = info->fat_sector + (uint64_t)info->fat_count * info->fat_sector_count;
    uint64_t table_size = (uint64_t)info->fat_sector_count * info->sector_size;
    uint64_t data_sectors =
        (uint64_t)info->cluster_count * (info->cluster_size / info->sector_size);
    if (info->fat_count != 1 && info->fat_count != 2)
        return "exFAT with a bad number of FATs";
    if (!info->cluster_count || info->cluster_count > EXFAT_CLUSTER_MAX ||
        info->sector_count64 > SECTOR_COUNT_MAX ||
        info->data_sector + data_sectors > info->sector_count64)
        return "exFAT with no room for its clusters";
    if (info->fat_sector < 2 * BOOT_REGION_SECTORS || table_end > info->data_sector ||
        table_size < ((uint64_t)info->cluster_count + CLUSTER_FIRST) * EXFAT_LINK_SIZE)
        return "exFAT with no place for its table";
    if (info->root_cluster - CLUSTER_FIRST >= info->cluster_count)
        return "exFAT with no root directory";
    return NULL;
}

/* Returns NULL, or words for what the sector is instead of a usable boot sector. */
const char *exfat_describe(const uint8_t *boot, struct ft_info *info)
{
    unsigned sector_shift = boot[EXFAT_SECTOR_SHIFT];
    unsigned cluster_shift = sector_shift + boot[EXFAT_CLUSTER_SHIFT];
    if (!exfat_is_meant(boot))
        return "exFAT with no boot sector";
    if (boot[EXFAT_MAJOR_VERSION] != 1)
        return "exFAT of a version other than 1";
    if (sector_shift < shift_of(SECTOR_SIZE_MIN) || sector_shift > shift_of(SECTOR_SIZE_MAX))
        return "exFAT with a bad sector size";
    if (cluster_shift > shift_of(EXFAT_CLUSTER_SIZE_MAX))
        return "exFAT with a bad cluster size";
    *info = (struct ft_info){
        .is_exfat = true,
        .fat_bits = 32,
        .serial = get32(boot + EXFAT_SERIAL),
        .sector_size = 1u << sector_shift,
        .sector_count = at_most(get64(boot + EXFAT_SECTOR_COUNT), UINT32_MAX),
        .sector_count64 = get64(boot + EXFAT_SECTOR_COUNT),
        .cluster_size = 1u << cluster_shift,
        .cluster_count = get32(boot + EXFAT_CLUSTER_COUNT),
        .fat_sector = get32(boot + EXFAT_FAT_SECTOR),
        .fat_sector_count = get32(boot + EXFAT_FAT_SECTORS),
        .fat_count = boot[EXFAT_FAT_COUNT],
        .root_cluster = get32(boot + EXFAT_ROOT_CLUSTER),
        .data_sector = get32(boot + EXFAT_DATA_SECTOR),
    };
    return check_regions(info);
}

/* ---- The checksum ---- */

static bool changes_in_use(uint32_t offset)
{
    return offset == EXFAT_FLAGS || offset == EXFAT_FLAGS + 1 || offset == EXFAT_PERCENT_USED;
}

/* Adds the bytes that are at `offset` in the region. */
uint32_t region_checksum_add(uint32_t sum, uint32_t offset, const uint8_t *bytes, uint32_t size)
{
    for (uint32_t i = 0; i < size; i++)
        if (!changes_in_use(offset + i))
            sum = checksum32_step(sum, bytes[i]);
    return sum;
}

static bool is_filled_with(const uint8_t *bytes, uint32_t sum)
{
    return get32(bytes) == sum && !memcmp(bytes, bytes + sizeof sum, SECTOR_SIZE_MIN - sizeof sum);
}

/* Returns 1, and fills in `info`, if the main region or a backup is at `offset`, and else 0. */
int region_is_sound(struct cache *cache, uint32_t offset, struct ft_info *info)
{
    const uint8_t *bytes = cache_read(cache, offset, FT_REGION_BOOT, 0);
    if (!bytes)
        return -FT_EIO;
    if (exfat_describe(bytes, info) ||
        (offset && offset != BOOT_REGION_SECTORS * info->sector_size))
        return 0;
    uint32_t size = (BOOT_REGION_SECTORS - 1) * info->sector_size, sum = 0;
    for (uint32_t at = 0, end = size + info->sector_size; at < end; at += SECTOR_SIZE_MIN) {
        bytes = cache_read(cache, offset + at, FT_REGION_BOOT, end - at);
        if (!bytes)
            return -FT_EIO;
        if (at < size)
            sum = region_checksum_add(sum, at, bytes, SECTOR_SIZE_MIN);
        else if (!is_filled_with(bytes, sum))
            return 0;
    }
    return 1;
}

/* ---- The flags and the share in use. A backup never has them: it is always taken for dirty. ----
 */

int exfat_store_flag(struct space *space, bool is_dirty)
{
    unsigned bits = space->health.was_damaged ? VOLUME_DIRTY | VOLUME_HAD_ERRORS : VOLUME_DIRTY;
    if (exfat_of(space)->uses_backup)
        return 0;
    uint8_t *flags = cache_edit(space->cache, EXFAT_FLAGS, FT_REGION_BOOT, EDIT_LOOSE);
    if (!flags)
        return -FT_EIO;
    *flags = (uint8_t)((is_dirty ? *flags | bits : *flags & ~bits) & ~VOLUME_CLEAR_TO_ZERO);
    return 0;
}

static uint8_t percent_used(const struct space *space)
{
    uint64_t used = 100 * (uint64_t)(space->cluster_count - space->free_count);
    uint8_t percent = 0;
    for (; used >= space->cluster_count; used -= space->cluster_count)
        percent++;
    return percent;
}

/* It is not worth reading the whole bitmap for. */
int exfat_store_percent(struct space *space)
{
    uint8_t percent = space->is_counted ? percent_used(space) : PERCENT_UNKNOWN;
    if (exfat_of(space)->uses_backup)
        return 0;
    const uint8_t *old = cache_read(space->cache, EXFAT_PERCENT_USED, FT_REGION_BOOT, 0);
    if (old && *old == percent)
        return 0;
    uint8_t *field = cache_edit(space->cache, EXFAT_PERCENT_USED, FT_REGION_BOOT, EDIT_LOOSE);
    if (!field)
        return -FT_EIO;
    *field = percent;
    return 0;
}

#endif
