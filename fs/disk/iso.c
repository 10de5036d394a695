/* ISO 9660 images that have a partition table too, so that they boot from a USB stick.
 *
 * An image leaves its first 32 KiB unused, and the table goes there. A disk that was partitioned
 * over an old image looks much the same, because the image's descriptors stay. What tells them
 * apart is whether the partitions were made for the image. The names in comments are ECMA-119's.
 */
#include "disk.h"

#define DESCRIPTORS_OFFSET   32768
#define DESCRIPTOR_SIZE      2048
#define DESCRIPTOR_COUNT_MAX 16
#define DESCRIPTOR_PRIMARY   1

enum descriptor_field {
    DESCRIPTOR_TYPE = 0,         /* Volume Descriptor Type */
    DESCRIPTOR_MAGIC = 1,        /* Standard Identifier */
    DESCRIPTOR_BLOCK_COUNT = 80, /* Volume Space Size */
    DESCRIPTOR_BLOCK_SIZE = 128, /* Logical Block Size */
};

/* The image's size in bytes, or 0 if no descriptor can be read. */
static uint64_t image_size(const struct ft_device *disk, uint8_t *scratch)
{
    uint32_t offset = DESCRIPTORS_OFFSET;
    for (unsigned i = 0; i < DESCRIPTOR_COUNT_MAX; i++, offset += DESCRIPTOR_SIZE) {
        const uint8_t *descriptor = scratch + offset % disk->sector_size;
        if (port_read(disk, offset / disk->sector_size, 1, scratch) ||
            memcmp(descriptor + DESCRIPTOR_MAGIC, ISO_MAGIC, sizeof ISO_MAGIC - 1) != 0)
            break;
        if (descriptor[DESCRIPTOR_TYPE] == DESCRIPTOR_PRIMARY)
            return (uint64_t)get32(descriptor + DESCRIPTOR_BLOCK_COUNT) *
                   get16(descriptor + DESCRIPTOR_BLOCK_SIZE);
    }
    return 0;
}

static bool has_own_filesystem(const struct partition_scan *scan, struct ft_partition entry)
{
    if (!partition_place(scan, &entry))
        return false;
    struct ft_device device = partition_device(scan->disk, &entry);
    struct finding finding;
    if (content_of(&device, scan->scratch, &finding))
        return false;
    if (finding.content == FT_CONTENT_FOREIGN)
        return memcmp(finding.description, ISO_NAME, sizeof "ISO" - 1) != 0;
    return finding.content == FT_CONTENT_FAT;
}

/* Where isohybrid, grub-mkrescue and xorriso start the partition that stands for the image. */
static bool starts_as_an_image_does(const struct ft_partition *entry)
{
    return entry->first_sector <= 1 || entry->first_sector == DESCRIPTORS_OFFSET / SECTOR_SIZE_MIN;
}

/* It is, if one partition stands for the image, or if nothing shows that the disk has had another
 * use: a filesystem, or a partition that goes beyond the image. */
static bool table_is_the_images(const struct ft_device *disk, uint8_t *scratch, uint64_t size)
{
    struct partition_scan scan;
    struct ft_partition entry;
    bool has_other_use = false;
    int result = partitions_open(&scan, disk, scratch);
    while (result >= 0 && (result = partition_next_entry(&scan, &entry)) > 0) {
        bool is_in_use = has_own_filesystem(&scan, entry);
        if (!is_in_use && starts_as_an_image_does(&entry))
            return true;
        if (is_in_use || (entry.first_sector + entry.sector_count) * scan.sector_size > size)
            has_other_use = true;
    }
    return result == 0 && !has_other_use;
}

/* How many bytes of a partitioned disk are an ISO 9660 image: 0 if there is none, or only the
 * remains of one. */
uint64_t iso_size(const struct ft_device *disk, uint8_t *scratch)
{
    uint64_t size = WITH_DIAGNOSIS ? image_size(disk, scratch) : 0;
    return size && table_is_the_images(disk, scratch, size) ? size : 0;
}
