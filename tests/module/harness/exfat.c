#include "exfat.h"

#include "harness.h"

#define BAD_CLUSTER        0xFFFFFFF7
#define SMALL_SECTOR       512
#define EXTENDED_SECTORS   8 /* follow the boot sector, each with a signature at its end */
#define EXTENDED_SIGNATURE 0xAA550000

bool is_exfat(const uint8_t *volume)
{
    return memcmp(volume + FileSystemName, "EXFAT   ", 8) == 0;
}

/* A new volume has the bitmap's entry in the first cluster of the root, and the bitmap in a row. */
static uint8_t *find_bitmap(const struct layout *layout)
{
    const uint8_t *root = cluster_bytes(layout, layout->root_cluster);
    for (const uint8_t *entry = root; entry < root + layout->cluster_size; entry += SLOT_SIZE)
        if (entry[0] == TYPE_BITMAP)
            return cluster_bytes(layout, get_number(entry + FirstCluster, 4));
    fail_because("the root has no entry for the allocation bitmap");
}

struct layout exfat_layout_of(uint8_t *volume)
{
    size_t sector_size = (size_t)1 << volume[BytesPerSectorShift];
    struct layout layout = {
        .is_exfat = true,
        .boot = volume,
        .fat = volume + get_number(volume + FatOffset, 4) * sector_size,
        .data = volume + get_number(volume + ClusterHeapOffset, 4) * sector_size,
        .fat_bits = 32,
        .fat_count = 1,
        .sector_size = sector_size,
        .cluster_size = sector_size << volume[SectorsPerClusterShift],
        .fat_size = get_number(volume + FatLength, 4) * sector_size,
        .cluster_end = FIRST_CLUSTER + get_number(volume + ClusterCount, 4),
        .root_cluster = get_number(volume + FirstClusterOfRootDirectory, 4),
        .bad_mark = BAD_CLUSTER,
    };
    layout.root = layout.data;
    layout.bitmap = find_bitmap(&layout);
    return layout;
}

bool bitmap_bit(const struct layout *layout, uint32_t cluster)
{
    uint32_t bit = cluster - FIRST_CLUSTER;
    return layout->bitmap[bit / 8] >> bit % 8 & 1;
}

void set_bitmap_bit(const struct layout *layout, uint32_t cluster, bool is_taken)
{
    uint32_t bit = cluster - FIRST_CLUSTER;
    if (bitmap_bit(layout, cluster) != is_taken)
        layout->bitmap[bit / 8] ^= (uint8_t)(1u << bit % 8);
}

uint16_t checksum_of_set(const uint8_t *set)
{
    size_t size = (1 + (size_t)set[SecondaryCount]) * SLOT_SIZE;
    uint16_t sum = 0;
    for (size_t i = 0; i < size; i++)
        if (i != SetChecksum && i != SetChecksum + 1)
            sum = add_to_checksum(sum, set[i]);
    return sum;
}

/* The last sector of the main boot region repeats the checksum of the others. The backup follows.
 */
static void seal_boot_region(uint8_t *region, size_t sector_size)
{
    size_t size = (BOOT_REGION_SECTORS - 1) * sector_size;
    uint32_t sum = 0;
    for (size_t i = 0; i < size; i++)
        if (i != VolumeFlags && i != VolumeFlags + 1 && i != PercentInUse)
            sum = (sum << 31 | sum >> 1) + region[i];
    for (size_t i = 0; i < sector_size; i += 4)
        put_number(region + size + i, 4, sum);
    memcpy(region + size + sector_size, region, size + sector_size);
}

void set_serial_number(uint8_t *volume, uint32_t number)
{
    put_number(volume + VolumeSerialNumber, 4, number);
    seal_boot_region(volume, (size_t)1 << volume[BytesPerSectorShift]);
}

void enlarge_sectors(uint8_t *volume, uint32_t sector_size)
{
    static const size_t counts[] = {VolumeLength, FatOffset, FatLength, ClusterHeapOffset};
    size_t region_size = (size_t)BOOT_REGION_SECTORS * sector_size;
    require(exfat_layout_of(volume).fat >= volume + 2 * region_size, "no room for larger sectors");

    uint32_t factor = sector_size / SMALL_SECTOR;
    for (size_t i = 0; i < COUNT_OF(counts); i++)
        put_number(volume + counts[i], 4,
                   (get_number(volume + counts[i], 4) + factor - 1) / factor);
    volume[BytesPerSectorShift] += __builtin_ctz(factor);
    volume[SectorsPerClusterShift] -= __builtin_ctz(factor);

    memset(volume + SMALL_SECTOR, 0, region_size - SMALL_SECTOR);
    for (size_t sector = 1; sector <= EXTENDED_SECTORS; sector++)
        put_number(volume + (sector + 1) * sector_size - 4, 4, EXTENDED_SIGNATURE);
    seal_boot_region(volume, sector_size);
}
