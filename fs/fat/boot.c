/* The boot sector: from its fields to a geometry.
 *
 * It asks for what Linux asks for and no more. In particular it needs no jump instruction, no
 * 55 AA and no type string, all of which real disks lack. The exception is FAT32's version, which
 * the specification tells a driver to respect.
 */
#include "fat.h"

#define TABLE_SIZE_MAX (1u << 30) /* 2^28 entries */

static const char *read_fields(const uint8_t *boot, struct ft_info *info)
{
    info->sector_size = get16(boot + BOOT_SECTOR_SIZE);
    info->cluster_size = boot[BOOT_CLUSTER_SECTORS] * info->sector_size;
    info->fat_sector = get16(boot + BOOT_RESERVED_SECTORS);
    info->fat_count = boot[BOOT_FAT_COUNT];
    info->root_entry_count = get16(boot + BOOT_ROOT_ENTRIES);
    info->sector_count = get16(boot + BOOT_SECTORS_16);
    if (!info->sector_count)
        info->sector_count = get32(boot + BOOT_SECTORS_32);
    info->sector_count64 = info->sector_count;
    info->fat_sector_count = get16(boot + BOOT_FAT_SECTORS_16);
    if (!info->fat_sector_count) {
        info->fat_bits = 32;
        info->fat_sector_count = get32(boot + BOOT_FAT_SECTORS_32);
        info->root_cluster = get32(boot + BOOT_ROOT_CLUSTER);
    }

    if (!sector_size_is_valid(info->sector_size))
        return "FAT with a bad sector size";
    if (!is_power_of_two(info->cluster_size))
        return "FAT with a bad cluster size";
    if (!info->fat_sector || !info->fat_count || !info->fat_sector_count)
        return "FAT with no place for its table";
    if (boot[BOOT_MEDIA] < MEDIA_FIXED && boot[BOOT_MEDIA] != MEDIA_REMOVABLE)
        return "FAT with a bad media byte";
    return NULL;
}

static const char *place_regions(struct geometry *geometry)
{
    struct ft_info *info = &geometry->info;
    uint32_t sector_size = info->sector_size;
    uint64_t table_sectors = (uint64_t)info->fat_count * info->fat_sector_count;
    info->root_sector = info->fat_sector + at_most(table_sectors, INT32_MAX);
    info->data_sector =
        info->root_sector + (info->root_entry_count * SLOT_SIZE + sector_size - 1) / sector_size;
    if (table_sectors > INT32_MAX ||
        info->data_sector + info->cluster_size / sector_size > info->sector_count)
        return "FAT with no room for data";
    geometry->table_offset = info->fat_sector * sector_size;
    geometry->copy_distance = (uint64_t)info->fat_sector_count * sector_size;
    geometry->table_size = at_most(geometry->copy_distance, TABLE_SIZE_MAX);
    geometry->copy_count = info->fat_count;
    return NULL;
}

/* FAT12 or FAT16. Where systems disagree, a FAT too short for 16-bit entries shows which it is. */
static unsigned bits_for(uint32_t cluster_count, uint32_t table_size)
{
    if (cluster_count <= FAT12_CLUSTER_MAX)
        return 12;
    if (cluster_count > FAT12_DISPUTED_MAX)
        return 16;
    return table_size / sizeof(uint16_t) < cluster_count + CLUSTER_FIRST ? 12 : 16;
}

/* The declared size decides the type. Only then is it cut to the clusters that the FAT covers, and
 * whose numbers come before the bad-cluster mark. */
static void count_clusters(struct geometry *geometry)
{
    struct ft_info *info = &geometry->info;
    uint32_t count =
        (info->sector_count - info->data_sector) / (info->cluster_size / info->sector_size);
    if (!info->fat_bits)
        info->fat_bits = bits_for(count, geometry->table_size);
    uint32_t entry_count = geometry->table_size * 2 / (info->fat_bits / 4);
    uint32_t bad_mark = CLUSTER_BAD & FAT32_MASK & UINT32_MAX >> (32 - info->fat_bits);
    info->cluster_count = smaller(count, smaller(entry_count, bad_mark) - CLUSTER_FIRST);
}

/* The offset of a reserved sector, or 0 if `sector` is not one. */
static uint32_t reserved_offset(const struct ft_info *info, uint32_t sector)
{
    return sector < info->fat_sector ? sector * info->sector_size : 0;
}

static const char *read_fat32_fields(const uint8_t *boot, struct geometry *geometry)
{
    struct ft_info *info = &geometry->info;
    unsigned active = boot[BOOT_MIRRORING] & MIRRORING_ACTIVE_FAT;
    if ((boot[BOOT_MIRRORING] & MIRRORING_OFF) && active < info->fat_count) {
        if (active && geometry->copy_distance > TABLE_SIZE_MAX / active)
            return "FAT with no place for its table";
        geometry->table_offset += active * geometry->table_size;
        geometry->copy_count = 1;
    }
    geometry->fsinfo_offset = reserved_offset(info, get16(boot + BOOT_FSINFO_SECTOR));
    geometry->backup_offset = reserved_offset(info, get16(boot + BOOT_BACKUP_SECTOR));
    info->root_sector = info->root_entry_count = 0;
    return NULL;
}

/* Returns NULL, or words for what the sector is instead of a usable boot sector. */
const char *boot_parse(const uint8_t *boot, struct geometry *geometry)
{
    struct ft_info *info = &geometry->info;
    *geometry = (struct geometry){.media = boot[BOOT_MEDIA]};
    const char *fault = read_fields(boot, info);
    if (fault)
        return fault;
    if (info->fat_bits == 32 && get16(boot + BOOT_VERSION))
        return "FAT32 of a version other than 0.0";
    fault = place_regions(geometry);
    if (fault)
        return fault;
    count_clusters(geometry);
    if (info->fat_bits == 32 ? info->root_cluster - CLUSTER_FIRST >= info->cluster_count
                             : !info->root_entry_count)
        return "FAT with no root directory";

    geometry->extended_offset = info->fat_bits == 32 ? BOOT_EXTENDED_32 : BOOT_EXTENDED_16;
    const uint8_t *extended = boot + geometry->extended_offset;
    geometry->has_label_field = extended[EXTENDED_SIGNATURE] == EXTENDED_WITH_LABEL;
    geometry->has_extended_fields =
        geometry->has_label_field || extended[EXTENDED_SIGNATURE] == EXTENDED_WITH_SERIAL;
    if (geometry->has_extended_fields)
        info->serial = get32(extended + EXTENDED_SERIAL);
    return info->fat_bits == 32 ? read_fat32_fields(boot, geometry) : NULL;
}

/* Whether a sector that boot_parse refuses has FAT's type string, or else its basic fields. */
bool boot_is_meant_as_fat(const uint8_t *boot)
{
    struct ft_info info = {0};
    return !memcmp(boot + BOOT_EXTENDED_16 + EXTENDED_TYPE, "FAT", 3) ||
           !memcmp(boot + BOOT_EXTENDED_32 + EXTENDED_TYPE, "FAT", 3) || !read_fields(boot, &info);
}

/* boot_parse, for those who need no more than this. */
const char *fat_describe(const uint8_t *boot, struct ft_info *info)
{
    struct geometry geometry;
    const char *fault = boot_parse(boot, &geometry);
    *info = geometry.info;
    return fault;
}

const char *fat_name(unsigned fat_bits)
{
    return fat_bits == 12 ? "FAT12" : fat_bits == 16 ? "FAT16" : "FAT32";
}
