/* What a device holds, judged by its own sectors alone: no partition is looked into. */
#include "../volume.h"

#define BLANK_SIZE 4096

/* Bytes that a format always has in one place. None crosses a sector boundary. */
struct signature {
    uint32_t offset;
    uint8_t size;
    char bytes[9];
    char name[28];
};

/* These end in 55 AA, and their code can pass for a partition table. */
static const struct signature boot_sectors[] = {
    {3, 4, "EXFA", "exFAT"},
    {3, 4, "NTFS", "NTFS"},
    {3, 4, "ReFS", "ReFS"},
    {3, 4, "-FVE", "BitLocker"},
};

/* These can be left over from before the disk was formatted or partitioned, so a boot sector or a
 * table comes first. Among them the nearest to the start wins, as it is the first to be erased. */
static const struct signature other_formats[] = {
    {0, 4, "QFI\xFB", "qcow2"},
    {0, 4, "KDMV", "VMDK"},
    {0, 4, "vhdx", "VHDX"},
    {0, 8, "conectix", "VHD"},
    {0, 3, "\x1F\x8B\x08", "gzip"},
    {0, 3, "BZh", "bzip2"},
    {0, 4, "\x28\xB5\x2F\xFD", "Zstandard"},
    {0, 4, "PK\x03\x04", "ZIP"},
    {0, 5, "07070", "cpio"},
    {0, 4, "XFSB", "XFS"},
    {0, 4, "hsqs", "SquashFS"},
    {0, 4, "\x45\x3D\xCD\x28", "cramfs"},
    {0, 8, "-rom1fs-", "romfs"},
    {0, 4, "\xCE\xFA\xAD\x1B", "BFS"},
    {0, 4, "LUKS", "LUKS"},
    {0, 4, "\xFC\x4E\x2B\xA9", "Linux RAID"},
    {1, 4, "7zXZ", "xz"},
    {1, 5, ISO_MAGIC, ISO_PART_NAME}, /* a partition that starts at the image's sector 64 */
    {32, 4, "NXSB", "APFS"},
    {64, 4, "\x7F\x10\xDA\xBE", "VDI"},
    {257, 5, "ustar", "tar"},
    {512, 8, "LABELONE", "LVM"},
    {512, 8, "EFI PART", "a GPT with no MBR"},
    {1024, 4, "H+\0\4", "HFS+"},
    {1024, 4, "HX\0\5", "HFS+"},
    {1024, 4, "\x10\x20\xF5\xF2", "F2FS"},
    {1024, 4, "\xE2\xE1\xF5\xE0", "EROFS"},
    {1080, 2, "\x53\xEF", "ext2-ext4"}, /* before Minix, whose bytes it can have by chance */
    {1040, 2, "\x7F\x13", "Minix"},
    {1040, 2, "\x8F\x13", "Minix"},
    {1040, 2, "\x68\x24", "Minix"},
    {1040, 2, "\x78\x24", "Minix"},
    {1048, 2, "\x5A\x4D", "Minix"},
    {4086, 4, "SWAP", "Linux swap"},
    {4086, 9, "S1SUSPEND", "a hibernated Linux"},
    {4096, 4, "\xFC\x4E\x2B\xA9", "Linux RAID"},
    {4096, 8, "EFI PART", "a GPT with no MBR"},
    {4120, 4, "\xC6\x85\x73\xF6", "bcache"},
    {9564, 4, "\x54\x19\x01\x00", "UFS"},
    {16374, 4, "SWAP", "Linux swap"},
    {16408, 8, "version", "ZFS"},
    {32257, 5, ISO_MAGIC, ISO_PART_NAME}, /* a partition that starts at the image's sector 1 */
    {32768, 4, "JFS1", "JFS"},
    {32769, 5, ISO_MAGIC, ISO_NAME},
    {32769, 5, "BEA01", "UDF"},
    {65526, 4, "SWAP", "Linux swap"},
    {65588, 6, "ReIsEr", "ReiserFS"},
    {65600, 4, "_BHR", "Btrfs"},
    {66908, 4, "\x19\x01\x54\x19", "UFS"},
};

/* Starts with the first sector in `scratch`, and reads another only for a signature that is there.
 */
static int match_signatures(const struct ft_device *device, uint8_t *scratch,
                            const struct signature *signatures, size_t count,
                            const char **description)
{
    uint32_t loaded_sector = 0;
    for (const struct signature *at = signatures; at < signatures + count; at++) {
        uint32_t sector = at->offset / device->sector_size;
        if (sector >= device->sector_count)
            continue;
        int error = sector == loaded_sector ? 0 : device_get(device, sector, 1, scratch);
        if (error)
            return error;
        loaded_sector = sector;
        if (!memcmp(scratch + at->offset % device->sector_size, at->bytes, at->size)) {
            *description = at->name;
            return FT_CONTENT_FOREIGN;
        }
    }
    return FT_CONTENT_UNKNOWN;
}

static int blank_or_unknown(const struct ft_device *device, uint8_t *scratch,
                            const char **description)
{
    uint32_t count = at_most(device->sector_count, BLANK_SIZE / device->sector_size);
    int error = count ? device_get(device, 0, count, scratch) : 0;
    if (error)
        return error;
    bool is_blank = is_zero(scratch, count * device->sector_size);
    *description = is_blank ? "a blank disk" : "unknown data";
    return is_blank ? FT_CONTENT_BLANK : FT_CONTENT_UNKNOWN;
}

/* Returns an enum ft_content. For FT_CONTENT_FAT it fills in `geometry`. */
int content_of(const struct ft_device *device, uint8_t *scratch, struct geometry *geometry,
               const char **description)
{
    if (!device->sector_count)
        return blank_or_unknown(device, scratch, description);
    int error = device_get(device, 0, 1, scratch);
    if (error)
        return error;
    const char *fault = boot_parse(scratch, geometry);
    if (!fault) {
        *description = fat_name(geometry->info.fat_bits);
        return FT_CONTENT_FAT;
    }
    int content =
        match_signatures(device, scratch, boot_sectors, COUNT_OF(boot_sectors), description);
    if (content != FT_CONTENT_UNKNOWN)
        return content;
    if (boot_is_meant_as_fat(scratch)) {
        *description = fault;
        return FT_CONTENT_FOREIGN;
    }
    enum table_kind kind = partition_table_kind(scratch);
    if (kind != TABLE_NONE) {
        *description = partition_table_name(kind);
        return FT_CONTENT_PARTITIONS;
    }
    content =
        match_signatures(device, scratch, other_formats, COUNT_OF(other_formats), description);
    return content == FT_CONTENT_UNKNOWN ? blank_or_unknown(device, scratch, description) : content;
}
