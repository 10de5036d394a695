/* What a device holds, judged by its own sectors alone: no partition is looked into. */
#include "disk.h"

#define BLANK_SIZE 4096

/* Bytes that a format always has in one place. None crosses a sector boundary. */
struct signature {
    uint32_t offset;
    uint8_t size;
    const char *bytes, *name;
};

/* These end in 55 AA, and their code can pass for a partition table. */
static const struct signature boot_sectors[] = {
    {3, 4, "EXFA", "exFAT"}, /* for a build without it */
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

/* Starts with the first sector in `scratch`, and reads another only where a signature would be. */
static int match_signatures(const struct ft_device *device, uint8_t *scratch,
                            const struct signature *signatures, size_t count,
                            struct finding *finding)
{
    uint32_t loaded_sector = 0;
    for (const struct signature *at = signatures; at < signatures + count; at++) {
        uint32_t sector = at->offset / device->sector_size;
        if (sector >= device->sector_count)
            continue;
        int error = sector == loaded_sector ? 0 : port_read(device, sector, 1, scratch);
        if (error)
            return error;
        loaded_sector = sector;
        if (!memcmp(scratch + at->offset % device->sector_size, at->bytes, at->size)) {
            *finding = (struct finding){.content = FT_CONTENT_FOREIGN, .description = at->name};
            break;
        }
    }
    return 0;
}

static int blank_or_unknown(const struct ft_device *device, uint8_t *scratch,
                            struct finding *finding)
{
    uint32_t count = at_most(device->sector_count, BLANK_SIZE / device->sector_size);
    *finding = (struct finding){.content = FT_CONTENT_UNKNOWN, .description = "unknown data"};
    if (!WITH_DIAGNOSIS)
        return 0;
    for (uint32_t sector = 0; sector < count; sector++) {
        int error = port_read(device, sector, 1, scratch);
        if (error || !is_zero(scratch, device->sector_size))
            return error;
    }
    *finding = (struct finding){.content = FT_CONTENT_BLANK, .description = "a blank disk"};
    return 0;
}

/* Leaves FT_CONTENT_UNKNOWN if the first sector is neither a boot sector nor a table. */
static int judge_first_sector(const struct ft_device *device, uint8_t *scratch,
                              struct finding *finding)
{
    int error = port_read(device, 0, 1, scratch);
    if (error)
        return error;
    format_of(scratch, finding);
    if (finding->content == FT_CONTENT_FOREIGN)
        format_from_backup(device, scratch, finding);
    else if (WITH_DIAGNOSIS && finding->content == FT_CONTENT_UNKNOWN)
        error = match_signatures(device, scratch, boot_sectors, COUNT_OF(boot_sectors), finding);
    if (error || finding->content != FT_CONTENT_UNKNOWN)
        return error;
    enum table_kind kind = partition_table_kind(scratch);
    if (kind != TABLE_NONE) {
        finding->content = FT_CONTENT_PARTITIONS;
        finding->description = partition_table_name(kind);
    }
    return 0;
}

int content_of(const struct ft_device *device, uint8_t *scratch, struct finding *finding)
{
    if (!device->sector_count)
        return blank_or_unknown(device, scratch, finding);
    int error = judge_first_sector(device, scratch, finding);
    if (WITH_DIAGNOSIS && !error && finding->content == FT_CONTENT_UNKNOWN)
        error = match_signatures(device, scratch, other_formats, COUNT_OF(other_formats), finding);
    if (!error && finding->content == FT_CONTENT_UNKNOWN)
        format_from_backup(device, scratch, finding);
    if (error || finding->content != FT_CONTENT_UNKNOWN)
        return error;
    return blank_or_unknown(device, scratch, finding);
}
