/* Making an empty volume: choosing its layout, and writing it.
 *
 * The first clusters hold the bitmap, the up-case table and the root directory, in that order. The
 * two boot sectors are written last, so that a cut leaves no volume rather than half of one.
 */
#ifndef FT_WITHOUT_EXFAT
#include "exfat.h"

#define VOLUME_SIZE_MIN     MIB
#define ADVISED_CLUSTER_MAX 0xFFFFFEu /* the specification's advice */
#define ERASE_BLOCK_SIZE    MIB       /* flash is fastest if the regions start at one */
#define ALIGNED_VOLUME_MIN  (64 * MIB)
#define TABLE_END_MARK      0xFFFFFFFFu
#define FIXED_DRIVE         0x80
#define HALT_INSTRUCTION    0xF4

/* ---- The layout ---- */

/* What Windows chooses, and then larger ones for a volume that would have too many. */
static uint32_t default_cluster_size(uint64_t volume_size)
{
    uint64_t size_kib = volume_size / KIB;
    uint32_t size = size_kib <= 256 * KIB ? 4 * KIB : size_kib <= 32 * MIB ? 32 * KIB : 128 * KIB;
    while (size < EXFAT_CLUSTER_SIZE_MAX && volume_size >> shift_of(size) > ADVISED_CLUSTER_MAX)
        size *= 2;
    return size;
}

/* Places the FAT and the clusters, and returns how many of those there is room for. */
static uint64_t place_table_and_clusters(struct ft_info *info)
{
    unsigned sector_shift = shift_of(info->sector_size);
    uint32_t cluster_sectors = info->cluster_size >> sector_shift;
    bool is_aligned = info->sector_count64 >= ALIGNED_VOLUME_MIN >> sector_shift;
    uint32_t block_sectors = is_aligned ? ERASE_BLOCK_SIZE >> sector_shift : 1;

    /* The FAT has room for the clusters of the whole device, which is a few more than it needs. */
    uint64_t link_count =
        at_most(info->sector_count64 >> shift_of(cluster_sectors), EXFAT_CLUSTER_MAX);
    uint64_t table_size = (link_count + CLUSTER_FIRST) * EXFAT_LINK_SIZE;
    info->fat_sector = round_up(2 * BOOT_REGION_SECTORS, block_sectors);
    info->fat_sector_count = (uint32_t)((table_size + info->sector_size - 1) >> sector_shift);
    info->data_sector =
        round_up(info->fat_sector + info->fat_sector_count, larger(block_sectors, cluster_sectors));
    if (info->data_sector > info->sector_count64)
        return 0;
    return (info->sector_count64 - info->data_sector) >> shift_of(cluster_sectors);
}

static uint32_t units_for(uint32_t size, uint32_t unit_size)
{
    return round_up(size, unit_size) / unit_size;
}

/* Returns NULL, or the reason why there is no such volume. */
const char *exfat_plan_volume(const struct writer *writer, const struct ft_format_options *options,
                              struct exfat_blueprint *blueprint)
{
    struct ft_info *info = &blueprint->info;
    uint64_t size = writer->port.sector_count * writer->port.sector_size;
    *info = (struct ft_info){
        .is_exfat = true,
        .serial = options->serial,
        .sector_size = writer->sector_size,
        .sector_count64 = size >> shift_of(writer->sector_size),
        .cluster_size = options->cluster_size ? options->cluster_size : default_cluster_size(size),
    };
    blueprint->code = (struct boot_code){options->boot_code, options->boot_code_size};
    if (options->reserved_sector_count || options->root_entry_count)
        return "exFAT has no number of reserved sectors or root entries to choose";
    if (options->fat_bits)
        return "exFAT has no type 12, 16 or 32";
    if (!is_power_of_two(info->cluster_size) || info->cluster_size < info->sector_size ||
        info->cluster_size > EXFAT_CLUSTER_SIZE_MAX)
        return "bad cluster size: in bytes, a power of two from the sector size to 32M";
    if (exfat_encode_label(options->label ? options->label : "", blueprint->label_slot))
        return "bad label: up to 11 characters of a file name";
    if (size < VOLUME_SIZE_MIN)
        return "too small for exFAT, which needs 1 MiB";

    uint64_t cluster_count = place_table_and_clusters(info);
    if (cluster_count > EXFAT_CLUSTER_MAX)
        return "too large for that cluster size";
    info->cluster_count = (uint32_t)cluster_count;
    blueprint->upcase_cluster =
        CLUSTER_FIRST + units_for(bitmap_size(info->cluster_count), info->cluster_size);
    info->root_cluster =
        blueprint->upcase_cluster + units_for(STANDARD_UPCASE_SIZE, info->cluster_size);
    if (info->root_cluster - CLUSTER_FIRST >= info->cluster_count)
        return "too small for that cluster size";
    return NULL;
}

/* ---- The FAT and the first clusters ---- */

static uint64_t sector_of_cluster(const struct ft_info *info, uint32_t cluster)
{
    uint64_t cluster_sectors = info->cluster_size / info->sector_size;
    return info->data_sector + (cluster - CLUSTER_FIRST) * cluster_sectors;
}

static uint32_t first_used_count(const struct ft_info *info)
{
    return info->root_cluster + 1 - CLUSTER_FIRST;
}

static uint32_t first_link(const struct exfat_blueprint *blueprint, uint32_t cluster)
{
    uint32_t next = cluster + 1;
    if (!cluster)
        return EXFAT_MEDIA_LINK;
    if (next == CLUSTER_FIRST || next == blueprint->upcase_cluster ||
        next >= blueprint->info.root_cluster)
        return TABLE_END_MARK;
    return next;
}

static int put_first_links(const struct writer *writer, const struct exfat_blueprint *blueprint)
{
    const struct ft_info *info = &blueprint->info;
    uint32_t cluster = 0;
    int error = 0;
    for (uint32_t sector = info->fat_sector; !error && cluster <= info->root_cluster; sector++) {
        uint8_t *links = writer_blank_sector(writer);
        for (uint32_t at = 0; at < info->sector_size && cluster <= info->root_cluster;
             at += EXFAT_LINK_SIZE)
            put32(links + at, first_link(blueprint, cluster++));
        error = writer_put(writer, sector, 1);
    }
    return error;
}

static int put_first_bits(const struct writer *writer, const struct ft_info *info)
{
    uint32_t left = first_used_count(info);
    int error = 0;
    for (uint32_t sector = info->data_sector; !error && left; sector++) {
        uint8_t *bits = writer_blank_sector(writer);
        for (uint32_t bit = 0; bit < info->sector_size * 8 && left; bit++, left--)
            bit_set(bits, bit);
        error = writer_put(writer, sector, 1);
    }
    return error;
}

static int put_upcase(const struct writer *writer, const struct exfat_blueprint *blueprint,
                      uint32_t *checksum)
{
    uint32_t count = units_for(STANDARD_UPCASE_SIZE, writer->sector_size);
    memset(writer->buffer, 0, (size_t)count * writer->sector_size);
    *checksum = standard_upcase_fill(writer->buffer, 0, STANDARD_UPCASE_SIZE);
    return writer_put(writer, sector_of_cluster(&blueprint->info, blueprint->upcase_cluster),
                      count);
}

static void fill_table_slot(uint8_t *slot, uint8_t type, uint32_t cluster, uint32_t size)
{
    slot[0] = type;
    put32(slot + ANY_FIRST_CLUSTER, cluster);
    put64(slot + ANY_SIZE, size);
}

/* The label comes first even if it is empty: some tools look for the three slots in this order. */
static int put_root(const struct writer *writer, const struct exfat_blueprint *blueprint,
                    uint32_t upcase_checksum)
{
    const struct ft_info *info = &blueprint->info;
    uint8_t *label = writer_blank_sector(writer);
    uint8_t *bitmap = label + SLOT_SIZE, *upcase = bitmap + SLOT_SIZE;
    memcpy(label, blueprint->label_slot, SLOT_SIZE);
    fill_table_slot(bitmap, TYPE_BITMAP, CLUSTER_FIRST, bitmap_size(info->cluster_count));
    fill_table_slot(upcase, TYPE_UPCASE, blueprint->upcase_cluster, STANDARD_UPCASE_SIZE);
    put32(upcase + UPCASE_CHECKSUM, upcase_checksum);
    return writer_put(writer, sector_of_cluster(info, info->root_cluster), 1);
}

/* ---- The boot regions ---- */

static const uint8_t *fill_boot_sector(const struct writer *writer,
                                       const struct exfat_blueprint *blueprint)
{
    const struct ft_info *info = &blueprint->info;
    uint8_t *boot = writer_code_sector(writer, blueprint->code, 0);
    memset(boot, 0, EXFAT_BOOT_CODE);
    /* NOLINTBEGIN(bugprone-not-null-terminated-result): fields on the disk */
    memcpy(boot + EXFAT_JUMP, EXFAT_JUMP_VALUE, sizeof EXFAT_JUMP_VALUE - 1);
    memcpy(boot + EXFAT_NAME, EXFAT_NAME_VALUE, sizeof EXFAT_NAME_VALUE - 1);
    /* NOLINTEND(bugprone-not-null-terminated-result) */
    put64(boot + EXFAT_FIRST_SECTOR,
          sectors_rescale(writer->port.first_sector, writer->port.sector_size, info->sector_size));
    put64(boot + EXFAT_SECTOR_COUNT, info->sector_count64);
    put32(boot + EXFAT_FAT_SECTOR, info->fat_sector);
    put32(boot + EXFAT_FAT_SECTORS, info->fat_sector_count);
    put32(boot + EXFAT_DATA_SECTOR, info->data_sector);
    put32(boot + EXFAT_CLUSTER_COUNT, info->cluster_count);
    put32(boot + EXFAT_ROOT_CLUSTER, info->root_cluster);
    put32(boot + EXFAT_SERIAL, info->serial);
    boot[EXFAT_MAJOR_VERSION] = 1;
    boot[EXFAT_SECTOR_SHIFT] = (uint8_t)shift_of(info->sector_size);
    boot[EXFAT_CLUSTER_SHIFT] = (uint8_t)shift_of(info->cluster_size / info->sector_size);
    boot[EXFAT_FAT_COUNT] = 1;
    boot[EXFAT_DRIVE] = FIXED_DRIVE;
    boot[EXFAT_PERCENT_USED] = (uint8_t)(100 * first_used_count(info) / info->cluster_count);
    if (!blueprint->code.size)
        memset(boot + EXFAT_BOOT_CODE, HALT_INSTRUCTION, EXFAT_SIGNATURE - EXFAT_BOOT_CODE);
    put16(boot + EXFAT_SIGNATURE, EXFAT_SIGNATURE_VALUE);
    return boot;
}

static int put_in_both_regions(const struct writer *writer, uint32_t sector)
{
    int error = writer_put(writer, sector, 1);
    return error ? error : writer_put(writer, BOOT_REGION_SECTORS + sector, 1);
}

/* All of both regions but their boot sectors. */
static int put_region_tails(const struct writer *writer, const struct exfat_blueprint *blueprint)
{
    uint32_t size = writer->sector_size;
    uint32_t checksum = region_checksum_add(0, 0, fill_boot_sector(writer, blueprint), size);
    for (uint32_t sector = 1; sector < BOOT_REGION_SECTORS - 1; sector++) {
        uint8_t *bytes = writer_code_sector(writer, blueprint->code, sector);
        if (sector <= EXTENDED_BOOT_SECTORS)
            put16(bytes + size - 2, EXFAT_SIGNATURE_VALUE);
        checksum = region_checksum_add(checksum, sector * size, bytes, size);
        int error = put_in_both_regions(writer, sector);
        if (error)
            return error;
    }
    for (uint32_t at = 0; at < size; at += sizeof checksum)
        put32(writer->buffer + at, checksum);
    return put_in_both_regions(writer, BOOT_REGION_SECTORS - 1);
}

/* The backup goes first, so that a volume with a main boot sector lacks nothing. */
static int put_boot_sectors(const struct writer *writer, const struct exfat_blueprint *blueprint)
{
    fill_boot_sector(writer, blueprint);
    int error = port_flush(&writer->port);
    if (!error)
        error = writer_put_and_flush(writer, BOOT_REGION_SECTORS);
    return error ? error : writer_put_and_flush(writer, 0);
}

/* The device must have no boot sector of an older volume. */
int exfat_write_volume(const struct writer *writer, const struct exfat_blueprint *blueprint)
{
    const struct ft_info *info = &blueprint->info;
    uint32_t upcase_checksum = 0;
    int error = writer_put_zeros(writer, 0, sector_of_cluster(info, info->root_cluster + 1));
    if (!error)
        error = put_first_links(writer, blueprint);
    if (!error)
        error = put_first_bits(writer, info);
    if (!error)
        error = put_upcase(writer, blueprint, &upcase_checksum);
    if (!error)
        error = put_root(writer, blueprint, upcase_checksum);
    if (!error)
        error = put_region_tails(writer, blueprint);
    return error ? error : put_boot_sectors(writer, blueprint);
}

#endif
