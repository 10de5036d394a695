/* Finding out what a device holds, so that a mount finds its volume or can say why not. */
#include "../volume.h"

/* A first sector can be a boot sector whose code looks like a table, or a table that was written
 * over a boot sector. It is a table if one of its partitions holds a filesystem that fits there. */
static int has_real_partition(const struct ft_device *disk, uint8_t *scratch, enum table_kind kind)
{
    struct partition_scan scan;
    struct ft_partition partition;
    int result = partitions_open(&scan, disk, scratch);
    while (result >= 0 && (result = partition_next(&scan, &partition)) > 0) {
        struct ft_device device = partition_device(disk, &partition);
        struct geometry geometry;
        const char *unused;
        int content = content_of(&device, scratch, &geometry, &unused);
        if (content < 0)
            return content;
        if (kind == TABLE_GPT || content == FT_CONTENT_FOREIGN ||
            (content == FT_CONTENT_FAT && geometry_fits(&geometry, &device)))
            return 1;
    }
    return result == -FT_EINVAL ? 0 : result;
}

static int probe_disk(const struct ft_device *device, uint8_t *scratch, struct geometry *geometry,
                      const char **description)
{
    int content = content_of(device, scratch, geometry, description);
    if (content != FT_CONTENT_FAT && content != FT_CONTENT_FOREIGN)
        return content;
    int result = device_get(device, 0, 1, scratch);
    enum table_kind kind = result ? TABLE_NONE : partition_table_kind(scratch);
    if (kind != TABLE_NONE)
        result = has_real_partition(device, scratch, kind);
    if (result <= 0)
        return result ? result : content;
    *description = partition_table_name(kind);
    return FT_CONTENT_PARTITIONS;
}

int ft_probe(const struct ft_device *device, void *scratch, const char **description)
{
    struct ft_device copy;
    struct geometry geometry;
    int error = device_adopt(&copy, device);
    if (error)
        return error;
    int content = probe_disk(&copy, scratch, &geometry, description);
    if (content == FT_CONTENT_PARTITIONS && iso_size(&copy, scratch)) {
        bool has_gpt = !memcmp(*description, "GPT", sizeof "GPT");
        *description = has_gpt ? ISO_NAME " with a GPT" : ISO_NAME " with an MBR";
    }
    return content;
}

static int list_partitions(const struct ft_device *disk, uint8_t *scratch,
                           struct ft_partition *partitions, unsigned capacity)
{
    struct partition_scan scan;
    uint64_t iso_end = iso_size(disk, scratch);
    int result = partitions_open(&scan, disk, scratch);
    unsigned count = 0;
    while (result >= 0 && count < capacity &&
           (result = partition_next(&scan, &partitions[count])) > 0) {
        partitions[count].is_in_iso = partitions[count].first_sector * disk->sector_size < iso_end;
        count++;
    }
    return result < 0 ? result : (int)count;
}

int ft_partitions(const struct ft_device *disk, void *scratch, struct ft_partition *partitions,
                  unsigned capacity)
{
    struct ft_device copy;
    struct geometry geometry;
    const char *unused;
    int error = device_adopt(&copy, disk);
    if (error)
        return error;
    int content = probe_disk(&copy, scratch, &geometry, &unused);
    if (content != FT_CONTENT_PARTITIONS)
        return content < 0 ? content : 0;
    return list_partitions(&copy, scratch, partitions, capacity);
}

/* What a mount and a format both ask of the porter. Gives a copy of the device. */
int config_check(const struct ft_config *config, struct ft_device *device)
{
    if (device_adopt(device, config->device))
        return report_refusal(config, "the device has no read or a bad sector size", "");
    if (config->code_page && config->code_page != 437 && config->code_page != 850 &&
        !config->decode)
        return report_refusal(config, "the code page must be 437 or 850", "");
    if (!config->lock != !config->unlock)
        return report_refusal(config, "lock and unlock come as a pair", "");
    if (!config->memory || config->memory_size < FT_MEMORY_MIN)
        return -FT_ENOMEM;
    return device->mounted ? -FT_EBUSY : 0;
}

static int find_fat_partition(const struct ft_config *config, struct ft_device *device,
                              struct geometry *geometry)
{
    const struct ft_device disk = *device;
    struct partition_scan scan;
    struct ft_partition partition;
    const char *description = "", *found = "a partition table";
    int result = partitions_open(&scan, &disk, config->memory);
    while (result >= 0 && (result = partition_next(&scan, &partition)) > 0) {
        *device = partition_device(&disk, &partition);
        int content = content_of(device, config->memory, geometry, &description);
        if (content < 0 || content == FT_CONTENT_FAT)
            return content < 0 ? content : 0;
        if (content == FT_CONTENT_FOREIGN)
            found = description;
    }
    if (result == -FT_EINVAL)
        return report_refusal(config, "both copies of the GPT fail their checksums", "");
    if (result)
        return result;
    if (iso_size(&disk, config->memory))
        found = ISO_NAME;
    else if (scan.sector_size < disk.sector_size)
        found = "a table for smaller sectors than the device's";
    return report_refusal(config, "no FAT partition: found ", found);
}

/* Narrows `device` to its FAT volume and reads the geometry, or logs what is there instead. */
int probe_for_volume(const struct ft_config *config, struct ft_device *device,
                     struct geometry *geometry)
{
    const char *description = "";
    int result = probe_disk(device, config->memory, geometry, &description);
    if (result == FT_CONTENT_PARTITIONS)
        result = find_fat_partition(config, device, geometry);
    else if (result >= 0)
        result = result == FT_CONTENT_FAT
                     ? 0
                     : report_refusal(config, "not a FAT volume: found ", description);
    if (result == -FT_EIO)
        report_failure(config, "to read its first sectors", 0);
    return result;
}
