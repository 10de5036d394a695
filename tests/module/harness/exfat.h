/* What only exFAT has, from Microsoft's specification and under its names. layout.h has the rest.
 */
#ifndef EXFAT_H
#define EXFAT_H

#include "layout.h"

enum exfat_boot_field {
    FileSystemName = 3,
    VolumeLength = 72,
    FatOffset = 80,
    FatLength = 84,
    ClusterHeapOffset = 88,
    ClusterCount = 92,
    FirstClusterOfRootDirectory = 96,
    VolumeSerialNumber = 100,
    VolumeFlags = 106,
    BytesPerSectorShift = 108,
    SectorsPerClusterShift = 109,
    PercentInUse = 112,
};

#define VOLUME_DIRTY        0x02 /* in VolumeFlags */
#define BOOT_REGION_SECTORS 12   /* the backup follows the main one */
#define EXFAT_END_OF_CHAIN  0xFFFFFFFF

/* The first byte of a directory entry. */
enum entry_type {
    TYPE_END = 0x00,
    TYPE_BITMAP = 0x81,
    TYPE_UP_CASE = 0x82,
    TYPE_LABEL = 0x83,
    TYPE_FILE = 0x85,
    TYPE_STREAM = 0xC0,
    TYPE_NAME = 0xC1,
    TYPE_VENDOR_EXTENSION = 0xE0,
    TYPE_VENDOR_ALLOCATION = 0xE1,
};

enum entry_type_bit { TYPE_BENIGN = 0x20, TYPE_SECONDARY = 0x40, TYPE_IN_USE = 0x80 };

enum entry_field {
    /* of a primary entry */
    SecondaryCount = 1,
    SetChecksum = 2,
    GeneralPrimaryFlags = 4,
    /* of a File entry */
    FileAttributes = 4,
    Create10msIncrement = 20,
    /* of a secondary entry */
    GeneralSecondaryFlags = 1,
    /* of a Stream entry */
    NameLength = 3,
    NameHash = 4,
    ValidDataLength = 8,
    /* of a Name entry */
    FileName = 2,
    /* of any that has clusters */
    FirstCluster = 20,
    DataLength = 24,
};

enum general_flag { ALLOCATION_POSSIBLE = 0x01, NO_FAT_CHAIN = 0x02 };

#define UNITS_PER_NAME_ENTRY 15
#define SET_LIMIT            256 /* entries */

bool is_exfat(const uint8_t *volume);
struct layout exfat_layout_of(uint8_t *volume);

/* The cluster's bit in the allocation bitmap. */
bool bitmap_bit(const struct layout *layout, uint32_t cluster);
void set_bitmap_bit(const struct layout *layout, uint32_t cluster, bool is_taken);

/* One step of the 16-bit checksum that SetChecksum and NameHash both use. */
static inline uint16_t add_to_checksum(uint16_t sum, uint8_t byte)
{
    return (uint16_t)((uint16_t)(sum << 15 | sum >> 1) + byte);
}

/* What SetChecksum should be, for a set whose entries are side by side in memory. */
uint16_t checksum_of_set(const uint8_t *set);

void set_serial_number(uint8_t *volume, uint32_t number);

/* mkfs.exfat gives an image file sectors of 512 bytes. This makes them larger. The FAT and the
 * clusters must be aligned to the new size, and leave room for the boot regions: -b 128K will do.
 */
void enlarge_sectors(uint8_t *volume, uint32_t sector_size);

#endif
