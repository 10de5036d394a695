/* The formats that this build can mount. */
#include "disk.h"

#include "../exfat/exfat.h"
#include "../fat/fat.h"

static const struct format fat_format = {
    .is_preferred = true,
    .take_memory = fat_take_memory,
    .mount = fat_mount,
    .get_label = fat_get_label,
    .check_label = IF_WRITING(fat_check_label),
    .set_label = IF_WRITING(fat_set_label),
};

static void found_volume(struct finding *finding, const struct format *format, const char *name,
                         const struct ft_info *info)
{
    *finding = (struct finding){FT_CONTENT_FAT, name, format, info->sector_size,
                                info->sector_count64 * info->sector_size};
}

#ifndef FT_WITHOUT_EXFAT

static const struct format exfat_format = {
    .take_memory = exfat_take_memory,
    .mount = exfat_mount,
    .get_label = exfat_get_label,
    .check_label = IF_WRITING(exfat_check_label),
    .set_label = IF_WRITING(exfat_set_label),
};

/* The checksum is left to the mount, which reads the whole region anyway. */
static bool is_exfat(const uint8_t *boot, struct finding *finding)
{
    struct ft_info info;
    if (!exfat_is_meant(boot))
        return false;
    const char *fault = exfat_describe(boot, &info);
    if (fault)
        *finding = (struct finding){.content = FT_CONTENT_FOREIGN, .description = fault};
    else
        found_volume(finding, &exfat_format, "exFAT", &info);
    return true;
}

/* Changes the finding only if there is one. A sector that cannot be read is not. */
void format_from_backup(const struct ft_device *device, uint8_t *scratch, struct finding *finding)
{
    for (uint32_t size = device->sector_size; size <= SECTOR_SIZE_MAX; size *= 2) {
        struct finding backup;
        if (!port_read(device, BOOT_REGION_SECTORS * size / device->sector_size, 1, scratch) &&
            is_exfat(scratch, &backup) && backup.sector_size == size) {
            *finding = backup;
            return;
        }
    }
}

#else

static bool is_exfat(const uint8_t *boot, struct finding *finding)
{
    (void)boot, (void)finding;
    return false;
}

void format_from_backup(const struct ft_device *device, uint8_t *scratch, struct finding *finding)
{
    (void)device, (void)scratch, (void)finding;
}

#endif

/* Judges a first sector. The content is FT_CONTENT_FOREIGN for a volume that cannot be used, and
 * FT_CONTENT_UNKNOWN for none. */
void format_of(const uint8_t *boot, struct finding *finding)
{
    struct ft_info info;
    const char *fault = fat_describe(boot, &info);
    *finding = (struct finding){.content = FT_CONTENT_UNKNOWN, .description = fault};
    if (!fault)
        found_volume(finding, &fat_format, fat_name(info.fat_bits), &info);
    else if (!is_exfat(boot, finding) && WITH_DIAGNOSIS && boot_is_meant_as_fat(boot))
        finding->content = FT_CONTENT_FOREIGN;
}
