/* Finding out what a device holds, so that a mount finds its volume or can say why not. */
#include "disk.h"

static bool fits_device(const struct finding *finding, const struct ft_device *device)
{
    return finding->size <= device->sector_count * device->sector_size;
}

/* A first sector can be a boot sector whose code looks like a table, or a table that was written
 * over a boot sector. It is a table if one of its partitions holds a filesystem that fits there. */
static int has_real_partition(const struct ft_device *disk, uint8_t *scratch, enum table_kind kind)
{
    struct partition_scan scan;
    struct ft_partition partition;
    int result = partitions_open(&scan, disk, scratch);
    while (result >= 0 && (result = partition_next(&scan, &partition)) > 0) {
        struct ft_device device = partition_device(disk, &partition);
        struct finding finding;
        int error = content_of(&device, scratch, &finding);
        if (error)
            return error;
        if (kind == TABLE_GPT || finding.content == FT_CONTENT_FOREIGN ||
            (finding.content == FT_CONTENT_FAT && fits_device(&finding, &device)))
            return 1;
    }
    return result == -FT_EINVAL ? 0 : result;
}

static int probe_disk(const struct ft_device *device, uint8_t *scratch, struct finding *finding)
{
    int result = content_of(device, scratch, finding);
    if (result || (finding->content != FT_CONTENT_FAT && finding->content != FT_CONTENT_FOREIGN))
        return result;
    result = port_read(device, 0, 1, scratch);
    enum table_kind kind = result ? TABLE_NONE : partition_table_kind(scratch);
    if (kind != TABLE_NONE)
        result = has_real_partition(device, scratch, kind);
    if (result <= 0)
        return result;
    *finding = (struct finding){FT_CONTENT_PARTITIONS, partition_table_name(kind), NULL, 0, 0};
    return 0;
}

/* For the public calls. Gives a copy of the device, and the aligned part of the caller's scratch.
 */
static int probe_for_caller(const struct ft_device *device, struct ft_device *copy,
                            uint8_t **scratch, struct finding *finding)
{
    if (port_adopt(copy, device))
        return -FT_EINVAL;
    *scratch = port_scratch(copy, *scratch, FT_SCRATCH_SIZE);
    return *scratch ? probe_disk(copy, *scratch, finding) : -FT_EINVAL;
}

int ft_probe(const struct ft_device *device, void *scratch, const char **description)
{
    struct ft_device copy;
    struct finding finding;
    uint8_t *sector = scratch;
    int error = probe_for_caller(device, &copy, &sector, &finding);
    if (error)
        return error;
    *description = finding.description;
    if (finding.content == FT_CONTENT_PARTITIONS && iso_size(&copy, sector)) {
        bool has_gpt = !memcmp(*description, "GPT", sizeof "GPT");
        *description = has_gpt ? ISO_NAME " with a GPT" : ISO_NAME " with an MBR";
    }
    return (int)finding.content;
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
    struct finding finding;
    uint8_t *sector = scratch;
    int error = probe_for_caller(disk, &copy, &sector, &finding);
    if (error || finding.content != FT_CONTENT_PARTITIONS)
        return error;
    return list_partitions(&copy, sector, partitions, capacity);
}

/* ---- For a mount ---- */

static const char *what_else(const struct partition_scan *scan, const char *foreign)
{
    if (iso_size(scan->disk, scan->scratch))
        return ISO_NAME;
    if (WITH_DIAGNOSIS && scan->sector_size < scan->disk->sector_size)
        return "a table for smaller sectors than the device's";
    return foreign ? foreign : "a partition table";
}

/* Takes the first partition that has the most preferred format. */
static int find_partition(const struct ft_config *config, struct ft_device *device,
                          uint8_t *scratch, struct finding *best)
{
    const struct ft_device disk = *device;
    struct partition_scan scan;
    struct ft_partition partition;
    const char *foreign = NULL;
    int result = partitions_open(&scan, &disk, scratch);
    while (result >= 0 && (result = partition_next(&scan, &partition)) > 0) {
        struct ft_device candidate = partition_device(&disk, &partition);
        struct finding finding;
        result = content_of(&candidate, scratch, &finding);
        if (!result && finding.content == FT_CONTENT_FOREIGN)
            foreign = finding.description;
        if (result || finding.content != FT_CONTENT_FAT ||
            (best->format && !finding.format->is_preferred))
            continue;
        *best = finding;
        *device = candidate;
        if (finding.format->is_preferred)
            return 0;
    }
    if (result == -FT_EINVAL)
        return report_refusal(config, "both copies of the GPT fail their checksums", "");
    if (result || best->format)
        return result;
    return report_refusal(config, "no FAT partition: found ", what_else(&scan, foreign));
}

/* Narrows `device` to its volume, or logs what is there instead. */
int probe_for_volume(const struct ft_config *config, struct ft_device *device,
                     struct finding *finding)
{
    uint8_t *scratch = port_scratch(device, config->memory, config->memory_size);
    int error = probe_disk(device, scratch, finding);
    if (!error && finding->content == FT_CONTENT_PARTITIONS)
        error = find_partition(config, device, scratch, finding);
    else if (!error && finding->content != FT_CONTENT_FAT)
        error = report_refusal(config, "not a FAT volume: found ", finding->description);
    if (error == -FT_EIO)
        report_failure(config, "to read its first sectors", 0);
    return error;
}
