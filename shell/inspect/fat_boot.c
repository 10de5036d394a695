/* The reserved sectors of FAT12, FAT16 and FAT32. The names are those of Microsoft's FAT
 * specification. */
#include "inspect/private.h"

#define FAT12_CLUSTER_MAX  4084
#define FAT12_DISPUTED_MAX 4086 /* up to here, systems disagree, and the FAT's size decides */
#define FAT16_CLUSTER_MAX  65524
#define MIRRORING_OFF      0x80
#define ACTIVE_FAT_MASK    0x0F
#define FSINFO_UNKNOWN     0xFFFFFFFF
#define EXTENDED_16        36 /* where the fields from BS_DrvNum on start */
#define EXTENDED_32        64
#define EXTENDED_SIZE      26
#define EXTENDED_SIGNATURE 0x29 /* BS_BootSig */

static bool is_power_of_two(uint64_t value)
{
    return value && !(value & (value - 1));
}

static void as_power_of_two(struct reading *reading)
{
    as_number(reading);
    if (!is_power_of_two(reading->value))
        reading->fault = "must be a power of two";
}

static void as_jump(struct reading *reading)
{
    if (reading->bytes[0] != 0xEB && reading->bytes[0] != 0xE9)
        reading->fault = "should start with eb or e9, or Windows does not mount the volume";
}

static void as_media(struct reading *reading)
{
    text_add(&reading->words, reading->value == 0xF8 ? "a fixed disk" : "a removable disk");
    if (reading->value < 0xF8 && reading->value != 0xF0)
        reading->fault = "must be f0, or from f8 to ff";
}

static void as_mirroring(struct reading *reading)
{
    if (reading->value & MIRRORING_OFF)
        add_words(&reading->words, "only FAT %u is in use",
                  (unsigned)(reading->value & ACTIVE_FAT_MASK) + 1);
    else
        text_add(&reading->words, "all FATs are kept alike");
}

static void as_state(struct reading *reading)
{
    static const char *const names[] = {"dirty", "has had errors"};
    read_flags(reading, names, COUNT_OF(names));
}

static void as_hint(struct reading *reading)
{
    if (reading->value == FSINFO_UNKNOWN)
        text_add(&reading->words, "unknown");
    else
        as_number(reading);
}

static void as_free_count(struct reading *reading)
{
    as_hint(reading);
    if (reading->value != FSINFO_UNKNOWN &&
        reading->value > reading->inspector->layout.cluster_count)
        reading->fault = "is more than the volume has";
}

enum {
    SECTOR_SIZE = 11,
    CLUSTER_SECTORS = 13,
    RESERVED_SECTORS = 14,
    FAT_COUNT = 16,
    ROOT_SLOTS = 17,
    SECTORS_16 = 19,
    MEDIA = 21,
    FAT_SECTORS_16 = 22,
    SECTORS_32 = 32,
    FAT_SECTORS_32 = 36,
    MIRRORING = 40,
    ROOT_CLUSTER = 44,
    FSINFO_SECTOR = 48,
    BACKUP_SECTOR = 50,
};

/* ---- Fields that must agree with others ---- */

static bool is_fat32(const uint8_t *boot)
{
    return !little_endian(boot + FAT_SECTORS_16, 2);
}

/* If the sector gives no layout, the 0 that says FAT32 may be the very fault. */
static bool is_meant_as_fat32(const struct inspector *inspector, const uint8_t *boot)
{
    if (inspector->has_layout)
        return inspector->layout.entry_bits == 32;
    bool has_fixed_root = little_endian(boot + ROOT_SLOTS, 2);
    return is_fat32(boot) && (!has_fixed_root || boot[EXTENDED_32 + 2] == EXTENDED_SIGNATURE);
}

static const uint8_t *boot_of(const struct reading *reading)
{
    return reading->bytes - reading->field->offset;
}

static void as_zero_on_fat32(struct reading *reading)
{
    bool is_32 = is_meant_as_fat32(reading->inspector, boot_of(reading));
    as_number(reading);
    if (is_32 && reading->value)
        reading->fault = "must be 0 on FAT32";
    if (!is_32 && !reading->value)
        reading->fault = "can be 0 only on FAT32, where BPB_RootEntCnt and BPB_FATSz16 both are";
}

static void as_sector_count(struct reading *reading)
{
    const uint8_t *boot = boot_of(reading);
    bool is_16 = reading->field->offset == SECTORS_16;
    uint64_t other =
        is_16 ? little_endian(boot + SECTORS_32, 4) : little_endian(boot + SECTORS_16, 2);
    as_number(reading);
    if (!reading->value && !other)
        reading->fault =
            is_16 ? "and BPB_TotSec32 cannot both be 0" : "and BPB_TotSec16 cannot both be 0";
    if (!is_16 && reading->value && other && reading->value != other)
        reading->fault = "differs from BPB_TotSec16, which is the one that counts";
}

/* ---- The tables ---- */

static const struct field common_fields[] = {
    {0, 3, "BS_jmpBoot", as_jump, "a jump to the boot code", ANY},
    {3, 8, "BS_OEMName", as_ascii, "made by \"#\"", ANY},
    {SECTOR_SIZE, 2, "BPB_BytsPerSec", as_power_of_two, "bytes in a sector: #", BETWEEN(512, 4096)},
    {CLUSTER_SECTORS, 1, "BPB_SecPerClus", as_power_of_two, "sectors in a cluster: #", ANY},
    {RESERVED_SECTORS, 2, "BPB_RsvdSecCnt", as_number, "sectors before the FAT: #",
     BETWEEN(1, UINT16_MAX)},
    {FAT_COUNT, 1, "BPB_NumFATs", as_number, "copies of the FAT: #", BETWEEN(1, UINT8_MAX)},
    {ROOT_SLOTS, 2, "BPB_RootEntCnt", as_zero_on_fat32, "slots in a fixed root: #", ANY},
    {SECTORS_16, 2, "BPB_TotSec16", as_sector_count, "sectors, if they fit here: #", ANY},
    {MEDIA, 1, "BPB_Media", as_media, "#", ANY},
    {FAT_SECTORS_16, 2, "BPB_FATSz16", as_zero_on_fat32, "sectors in a FAT (0 on FAT32): #", ANY},
    {24, 2, "BPB_SecPerTrk", as_number, "sectors in a track: #", ANY},
    {26, 2, "BPB_NumHeads", as_number, "heads: #", ANY},
    {28, 4, "BPB_HiddSec", as_number, "sectors before the volume: #", ANY},
    {SECTORS_32, 4, "BPB_TotSec32", as_sector_count, "sectors, otherwise: #", ANY},
    {0},
};

static const struct field fat32_fields[] = {
    {FAT_SECTORS_32, 4, "BPB_FATSz32", as_number, "sectors in a FAT: #", BETWEEN(1, UINT32_MAX)},
    {MIRRORING, 2, "BPB_ExtFlags", as_mirroring, "#", ANY},
    {42, 2, "BPB_FSVer", as_number, "version #", EXACTLY(0)},
    {ROOT_CLUSTER, 4, "BPB_RootClus", as_cluster, "the root's first cluster: #", ANY},
    {FSINFO_SECTOR, 2, "BPB_FSInfo", as_number, "FSInfo is in sector #", ANY},
    {BACKUP_SECTOR, 2, "BPB_BkBootSec", as_number, "the backup is in sector #", ANY},
    {52, 12, "BPB_Reserved", NULL, "", ANY},
    {0},
};

/* clang-format off */
#define EXTENDED_FIELDS(start) {                                                                   \
    {(start), 1, "BS_DrvNum", as_hex, "BIOS drive #", ANY},                                        \
    {(start) + 1, 1, "BS_Reserved1", as_state, "state flags: #", ANY},                             \
    {(start) + 2, 1, "BS_BootSig", NULL, "29 if the next three are there", ANY},                   \
    {(start) + 3, 4, "BS_VolID", as_serial, "serial number #", ANY},                               \
    {(start) + 7, 11, "BS_VolLab", as_ascii, "label \"#\"", ANY},                                  \
    {(start) + 18, 8, "BS_FilSysType", as_ascii, "\"#\", which decides nothing", ANY},             \
    {(start) + EXTENDED_SIZE, 510 - EXTENDED_SIZE - (start), "(boot code)", NULL, "", ANY},        \
    {510, 2, "Signature_word", as_hex, "#", EXACTLY(0xAA55)},                                      \
    {0},                                                                                           \
}
/* clang-format on */

static const struct field extended_fields_16[] = EXTENDED_FIELDS(EXTENDED_16);
static const struct field extended_fields_32[] = EXTENDED_FIELDS(EXTENDED_32);

static const struct field fsinfo_fields[] = {
    {0, 4, "FSI_LeadSig", as_hex, "signature #", EXACTLY(0x41615252)},
    {4, 480, "FSI_Reserved1", NULL, "", ANY},
    {484, 4, "FSI_StrucSig", as_hex, "signature #", EXACTLY(0x61417272)},
    {488, 4, "FSI_Free_Count", as_free_count, "free clusters, as a hint: #", ANY},
    {492, 4, "FSI_Nxt_Free", as_hint, "search for a free one from: #", ANY},
    {496, 12, "FSI_Reserved2", NULL, "", ANY},
    {508, 4, "FSI_TrailSig", as_hex, "signature #", EXACTLY(0xAA550000)},
    {0},
};

/* ---- The layout ---- */

static uint32_t reserved_sector_at(const uint8_t *field, const struct layout *layout)
{
    uint32_t sector = (uint32_t)little_endian(field, 2);
    return sector < layout->fat_sector ? sector : 0;
}

static void read_fat32_layout(const uint8_t *boot, struct layout *layout)
{
    unsigned active = boot[MIRRORING] & ACTIVE_FAT_MASK;
    if (boot[MIRRORING] & MIRRORING_OFF && active < layout->fat_count) {
        layout->active_fat = active;
        layout->is_mirrored = false;
    }
    layout->root_slots = 0;
    layout->root_cluster = (uint32_t)little_endian(boot + ROOT_CLUSTER, 4);
    layout->fsinfo_sector = reserved_sector_at(boot + FSINFO_SECTOR, layout);
    layout->backup_sector = reserved_sector_at(boot + BACKUP_SECTOR, layout);
}

static void choose_type(const uint8_t *boot, struct layout *layout)
{
    uint32_t count = layout->cluster_count;
    bool fits_16_bits = layout->fat_sectors * layout->sector_size / 2 >= count + FIRST_CLUSTER;
    bool is_12 = count <= FAT12_CLUSTER_MAX || (count <= FAT12_DISPUTED_MAX && !fits_16_bits);
    layout->entry_bits = is_fat32(boot) ? 32 : is_12 ? 12 : 16;
    layout->entry_mask = is_fat32(boot) ? 0x0FFFFFFF : is_12 ? 0xFFF : 0xFFFF;
    layout->type = is_fat32(boot) ? "FAT32" : is_12 ? "FAT12" : "FAT16";
}

const char *fat_read_layout(const uint8_t *boot, struct layout *layout)
{
    uint64_t sectors_16 = little_endian(boot + SECTORS_16, 2);
    uint32_t size = (uint32_t)little_endian(boot + SECTOR_SIZE, 2);
    *layout = (struct layout){
        .sector_size = size,
        .cluster_sectors = boot[CLUSTER_SECTORS],
        .sector_count = sectors_16 ? sectors_16 : little_endian(boot + SECTORS_32, 4),
        .fat_sector = little_endian(boot + RESERVED_SECTORS, 2),
        .fat_sectors = is_fat32(boot) ? little_endian(boot + FAT_SECTORS_32, 4)
                                      : little_endian(boot + FAT_SECTORS_16, 2),
        .fat_count = boot[FAT_COUNT],
        .is_mirrored = true,
        .media = boot[MEDIA],
        .root_slots = (uint32_t)little_endian(boot + ROOT_SLOTS, 2),
    };
    if (!is_power_of_two(size) || size < SECTOR_SIZE_MIN || size > SECTOR_SIZE_MAX)
        return "the size of a sector is wrong";
    if (!is_power_of_two(layout->cluster_sectors))
        return "the size of a cluster is wrong";
    if (!layout->fat_sector || !layout->fat_count || !layout->fat_sectors)
        return "there is no place for a FAT";

    layout->root_sector = layout->fat_sector + layout->fat_count * layout->fat_sectors;
    layout->data_sector = layout->root_sector + (layout->root_slots * SLOT_SIZE + size - 1) / size;
    if (layout->data_sector + layout->cluster_sectors > layout->sector_count)
        return "the volume ends before its first cluster";
    layout->cluster_count =
        (uint32_t)((layout->sector_count - layout->data_sector) / layout->cluster_sectors);
    choose_type(boot, layout);
    if (is_fat32(boot))
        read_fat32_layout(boot, layout);
    return NULL;
}

const char *fat_name_reserved_sector(const struct layout *layout, uint64_t sector)
{
    if (!sector)
        return "the boot sector";
    if (sector == layout->fsinfo_sector)
        return "FSInfo";
    if (sector == layout->backup_sector)
        return "the backup of the boot sector";
    if (layout->backup_sector && sector == layout->backup_sector + layout->fsinfo_sector)
        return "the backup of FSInfo";
    return "a reserved sector";
}

/* ---- Showing ---- */

/* Drivers set the dirty flag in the boot sector alone. */
static void compare_backup(struct inspector *inspector, const uint8_t *boot)
{
    const struct layout *layout = &inspector->layout;
    uint8_t backup[SECTOR_SIZE_MIN];
    read_bytes(inspector, layout->backup_sector * layout->sector_size, backup, sizeof backup);
    backup[EXTENDED_32 + 1] = boot[EXTENDED_32 + 1];
    for (unsigned offset = 0; offset < sizeof backup; offset++) {
        if (backup[offset] != boot[offset]) {
            mark(inspector, "the backup in sector %u differs, first at offset %u",
                 (unsigned)layout->backup_sector, offset);
            return;
        }
    }
}

void fat_show_boot(struct inspector *inspector, const uint8_t *boot)
{
    const struct layout *layout = &inspector->layout;
    bool is_32 = is_meant_as_fat32(inspector, boot);
    print_fields(inspector, common_fields, boot);
    if (is_32)
        print_fields(inspector, fat32_fields, boot);
    print_fields(inspector, is_32 ? extended_fields_32 : extended_fields_16, boot);
    if (!inspector->has_layout)
        return;

    if (is_32 && layout->cluster_count <= FAT16_CLUSTER_MAX)
        mark(inspector, "by the specification, FAT32 has more than %u clusters", FAT16_CLUSTER_MAX);
    if (layout->backup_sector)
        compare_backup(inspector, boot);
    if (layout->fsinfo_sector) {
        uint8_t fsinfo[SECTOR_SIZE_MIN];
        read_bytes(inspector, layout->fsinfo_sector * layout->sector_size, fsinfo, sizeof fsinfo);
        say(inspector, "\nFSInfo, in sector %u", (unsigned)layout->fsinfo_sector);
        print_fields(inspector, fsinfo_fields, fsinfo);
    }
}
