/* exFAT's boot region and its backup. The names are those of Microsoft's exFAT specification. */
#include <string.h>

#include "inspect/private.h"

#define REGION_SECTORS    12u
#define CHECKSUM_SECTOR   11u
#define EXTENDED_SECTORS  8u
#define SECTOR_SHIFT_MIN  9
#define SECTOR_SHIFT_MAX  12
#define CLUSTER_SHIFT_MAX 25 /* for bytes */
#define PERCENT_UNKNOWN   0xFF
#define MEDIA_VALUE       0xF8
#define JUMP_VALUE        "\xEB\x76\x90"
#define NAME_VALUE        "EXFAT   "

enum {
    NAME = 3,
    ZEROS = 11,
    SECTOR_COUNT = 72,
    FAT_SECTOR = 80,
    FAT_SECTORS = 84,
    DATA_SECTOR = 88,
    CLUSTER_COUNT = 92,
    ROOT_CLUSTER = 96,
    FLAGS = 106,
    SECTOR_SHIFT = 108,
    CLUSTER_SHIFT = 109,
    FAT_COUNT = 110,
    PERCENT_USED = 112,
};

static bool has_jump(const uint8_t *bytes)
{
    return memcmp(bytes, JUMP_VALUE, sizeof JUMP_VALUE - 1) == 0;
}

static bool has_name(const uint8_t *bytes)
{
    return memcmp(bytes, NAME_VALUE, sizeof NAME_VALUE - 1) == 0;
}

/* Two of the three signs are enough, so that a wrong one is shown in the right table. */
bool looks_like_exfat(const uint8_t *boot)
{
    bool has_zeros = !little_endian(boot + ZEROS, sizeof(uint64_t));
    return has_name(boot + NAME) ? has_jump(boot) || has_zeros : has_jump(boot) && has_zeros;
}

static void as_jump(struct reading *reading)
{
    if (!has_jump(reading->bytes))
        reading->fault = "must be eb 76 90";
}

static void as_name(struct reading *reading)
{
    as_ascii(reading);
    if (!has_name(reading->bytes))
        reading->fault = "must be \"" NAME_VALUE "\"";
}

static void as_revision(struct reading *reading)
{
    add_words(&reading->words, "%u.%02u", reading->bytes[1], reading->bytes[0]);
    if (reading->bytes[1] != 1)
        reading->fault = "must be of version 1";
}

static void as_volume_flags(struct reading *reading)
{
    static const char *const names[] = {"second FAT", "dirty", "has had errors", "clear to zero"};
    read_flags(reading, names, COUNT_OF(names));
}

static void as_shift(struct reading *reading)
{
    add_words(&reading->words, "2^%u", (unsigned)reading->value);
    if (reading->value <= CLUSTER_SHIFT_MAX)
        add_words(&reading->words, " = %u", 1u << reading->value);
}

static void as_percent(struct reading *reading)
{
    if (reading->value == PERCENT_UNKNOWN) {
        text_add(&reading->words, "unknown");
        return;
    }
    add_words(&reading->words, "%u%%", (unsigned)reading->value);
    if (reading->value > 100)
        reading->fault = "must be at most 100, or ff";
}

static const struct field boot_fields[] = {
    {0, 3, "JumpBoot", as_jump, "a jump to the boot code", ANY},
    {NAME, 8, "FileSystemName", as_name, "\"#\"", ANY},
    {ZEROS, 53, "MustBeZero", as_zeros, "keeps FAT drivers away", ANY},
    {64, 8, "PartitionOffset", as_number, "sectors before it: #", ANY},
    {SECTOR_COUNT, 8, "VolumeLength", as_number, "sectors: #", ANY},
    {FAT_SECTOR, 4, "FatOffset", as_number, "from sector #", BETWEEN(24, UINT32_MAX)},
    {FAT_SECTORS, 4, "FatLength", as_number, "sectors: #", BETWEEN(1, UINT32_MAX)},
    {DATA_SECTOR, 4, "ClusterHeapOffset", as_number, "from sector #", ANY},
    {CLUSTER_COUNT, 4, "ClusterCount", as_number, "clusters: #", BETWEEN(1, 0xFFFFFFF5)},
    {ROOT_CLUSTER, 4, "FirstClusterOfRootDirectory", as_cluster, "cluster #", ANY},
    {100, 4, "VolumeSerialNumber", as_serial, "#", ANY},
    {104, 2, "FileSystemRevision", as_revision, "version #", ANY},
    {FLAGS, 2, "VolumeFlags", as_volume_flags, "#", ANY},
    {SECTOR_SHIFT, 1, "BytesPerSectorShift", as_shift, "# bytes",
     BETWEEN(SECTOR_SHIFT_MIN, SECTOR_SHIFT_MAX)},
    {CLUSTER_SHIFT, 1, "SectorsPerClusterShift", as_shift, "# sectors",
     BETWEEN(0, CLUSTER_SHIFT_MAX - SECTOR_SHIFT_MIN)},
    {FAT_COUNT, 1, "NumberOfFats", as_number, "#", BETWEEN(1, 2)},
    {111, 1, "DriveSelect", as_hex, "BIOS drive #", ANY},
    {PERCENT_USED, 1, "PercentInUse", as_percent, "#", ANY},
    {113, 7, "Reserved", NULL, "", ANY},
    {120, 390, "BootCode", NULL, "", ANY},
    {510, 2, "BootSignature", as_hex, "#", EXACTLY(0xAA55)},
    {0},
};

const char *exfat_read_layout(const uint8_t *boot, struct layout *layout)
{
    if (boot[SECTOR_SHIFT] < SECTOR_SHIFT_MIN || boot[SECTOR_SHIFT] > SECTOR_SHIFT_MAX)
        return "the size of a sector is wrong";
    if (boot[SECTOR_SHIFT] + boot[CLUSTER_SHIFT] > CLUSTER_SHIFT_MAX)
        return "the size of a cluster is wrong";
    *layout = (struct layout){
        .type = "exFAT",
        .entry_bits = 32,
        .entry_mask = UINT32_MAX,
        .media = MEDIA_VALUE,
        .sector_size = 1u << boot[SECTOR_SHIFT],
        .cluster_sectors = 1u << boot[CLUSTER_SHIFT],
        .sector_count = little_endian(boot + SECTOR_COUNT, 8),
        .fat_sector = little_endian(boot + FAT_SECTOR, 4),
        .fat_sectors = little_endian(boot + FAT_SECTORS, 4),
        .fat_count = boot[FAT_COUNT],
        .active_fat = boot[FAT_COUNT] > 1 ? boot[FLAGS] & 1 : 0,
        .data_sector = little_endian(boot + DATA_SECTOR, 4),
        .cluster_count = (uint32_t)little_endian(boot + CLUSTER_COUNT, 4),
        .root_cluster = (uint32_t)little_endian(boot + ROOT_CLUSTER, 4),
    };
    if (!layout->fat_sector || !layout->fat_count || !layout->fat_sectors ||
        layout->fat_sector + layout->fat_count * layout->fat_sectors > layout->data_sector)
        return "there is no place for a FAT";
    return layout->cluster_count ? NULL : "there are no clusters";
}

static const char *name_in_region(uint64_t sector, bool is_backup)
{
    if (!sector)
        return is_backup ? "the backup of the boot sector" : "the boot sector";
    if (sector <= EXTENDED_SECTORS)
        return is_backup ? "the backup of an extended boot sector" : "an extended boot sector";
    if (sector == EXTENDED_SECTORS + 1)
        return is_backup ? "the backup of the OEM parameters" : "the OEM parameters";
    if (sector == CHECKSUM_SECTOR)
        return is_backup ? "the backup's checksum" : "the boot region's checksum";
    return "a reserved sector";
}

const char *exfat_name_reserved_sector(const struct layout *layout, uint64_t sector)
{
    (void)layout;
    if (sector / REGION_SECTORS > 1)
        return "a reserved sector";
    return name_in_region(sector % REGION_SECTORS, sector >= REGION_SECTORS);
}

/* The checksum leaves out the fields that change in use, and fills a sector. Returns it. */
static uint32_t show_region(struct inspector *inspector, const char *name, uint32_t first)
{
    uint32_t size = inspector->layout.sector_size, start = first * size, sum = 0;
    uint32_t length = CHECKSUM_SECTOR * size;
    for (uint32_t at = 0; at < length; at++)
        if (at != FLAGS && at != FLAGS + 1 && at != PERCENT_USED)
            sum = rotate_and_add(sum, (uint8_t)read_number(inspector, start + at, 1), 32);

    uint32_t stored = sum;
    for (uint32_t at = 0; at < size && stored == sum; at += sizeof sum)
        stored = (uint32_t)read_number(inspector, start + length + at, sizeof sum);
    say(inspector, "%s: sectors %u-%u give 0x%08x, and sector %u has 0x%08x", name, (unsigned)first,
        (unsigned)(first + CHECKSUM_SECTOR - 1), (unsigned)sum, (unsigned)(first + CHECKSUM_SECTOR),
        (unsigned)stored);
    if (stored != sum)
        mark(inspector, "the checksum is wrong");
    return sum;
}

void exfat_show_boot(struct inspector *inspector, const uint8_t *boot)
{
    print_fields(inspector, boot_fields, boot);
    if (!inspector->has_layout)
        return;
    uint32_t sum = show_region(inspector, "\nChecksum", 0);
    if (show_region(inspector, "Backup", REGION_SECTORS) != sum)
        mark(inspector, "the backup differs from the main boot region");
}
