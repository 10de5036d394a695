/* The checks that need no tree: the boot region and its backup, and the FAT's first two entries. */
#ifndef FT_WITHOUT_EXFAT
#include "stages.h"

static void copy_region(struct check *check, uint32_t from, uint32_t to, uint32_t size)
{
    struct cache *cache = check->space->cache;
    uint8_t *buffer = (uint8_t *)check->path;
    for (uint32_t at = 0; at < size; at += SECTOR_SIZE_MIN) {
        const uint8_t *source = cache_read(cache, from + at, FT_REGION_BOOT, size - at);
        if (!check_got(check, source))
            return;
        memcpy(buffer, source, SECTOR_SIZE_MIN);
        /* The target's sector need not be readable. */
        uint8_t *target = cache_edit(cache, to + at, FT_REGION_BOOT,
                                     within_sector(cache, at) ? EDIT_LOOSE : EDIT_FRESH);
        if (!check_got(check, target))
            return;
        memcpy(target, buffer, SECTOR_SIZE_MIN);
    }
}

/* A backup is never marked dirty. */
static void set_flags(struct check *check, uint32_t region, uint8_t flags)
{
    uint8_t *boot = cache_edit(check->space->cache, region, FT_REGION_BOOT, EDIT_LOOSE);
    if (check_got(check, boot))
        put16(boot + EXFAT_FLAGS, flags);
}

/* A region that cannot be read is a bad one. */
static bool backup_is_good(struct check *check, uint32_t offset)
{
    struct ft_info info;
    int result = region_is_sound(check->space->cache, offset, &info);
    if (result < 0)
        check->space->cache->device.has_failed_read = false;
    return result > 0;
}

void check_boot_regions(struct check *check)
{
    struct exfat *exfat = exfat_of(check->space);
    uint32_t size = BOOT_REGION_SECTORS * exfat->sector_size;
    if (exfat->uses_backup) {
        if (!volume_fault(check, CAUSE_DAMAGE, "the main boot region is bad", 0))
            return;
        copy_region(check, size, 0, size);
        set_flags(check, 0, VOLUME_DIRTY | VOLUME_HAD_ERRORS);
        exfat->uses_backup = !check_ok(check, commit(check->space));
    } else if (!backup_is_good(check, size) &&
               volume_fault(check, CAUSE_DAMAGE, "the backup boot region is bad", 0)) {
        copy_region(check, 0, size, size);
        set_flags(check, size, 0);
    }
}

void check_first_links(struct check *check)
{
    struct cache *cache = check->space->cache;
    const uint8_t *links =
        cache_read(cache, exfat_of(check->space)->table_offset, FT_REGION_FAT, 0);
    if (check_got(check, links) &&
        (get32(links) != EXFAT_MEDIA_LINK || get32(links + EXFAT_LINK_SIZE) != CLUSTER_END) &&
        volume_fault(check, CAUSE_DAMAGE, "the first entries of the FAT are wrong", 0) &&
        check_ok(check, links_set_one(check->space, 0, EXFAT_MEDIA_LINK)))
        check_ok(check, links_set_one(check->space, 1, CLUSTER_END));
    check_excuse(check);
}

#endif
