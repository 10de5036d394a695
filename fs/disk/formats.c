/* The formats that this build can mount. */
#include "disk.h"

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

/* Starts with the device's first sector in `scratch`, and leaves it there. The content is
 * FT_CONTENT_FOREIGN for a volume that cannot be used, and FT_CONTENT_UNKNOWN for none. */
int format_of(const struct ft_device *device, uint8_t *scratch, struct finding *finding)
{
    struct ft_info info;
    const char *fault = fat_describe(scratch, &info);
    (void)device;
    *finding = (struct finding){.content = FT_CONTENT_UNKNOWN, .description = fault};
    if (!fault)
        found_volume(finding, &fat_format, fat_name(info.fat_bits), &info);
    else if (WITH_DIAGNOSIS && boot_is_meant_as_fat(scratch))
        finding->content = FT_CONTENT_FOREIGN;
    return 0;
}
