/* Choosing the layout of a new volume.
 *
 * The type and the cluster size depend on each other through the cluster count, so the search
 * starts from what Microsoft's tables prefer for the size and moves on until the count is legal.
 */
#include "fat.h"

#define CLUSTER_SIZE_MAX  (64 * KIB)
#define ROOT_ENTRY_COUNT  512
#define FAT32_RESERVED    32
#define FAT16_CLUSTER_MIN (FAT12_DISPUTED_MAX + 1)

/* What a BIOS or DOS expects of the standard floppies. */
static const struct shape floppies[] = {
    {320, 1, 64, 0xFE, 8, 1},    {360, 1, 64, 0xFC, 9, 1},    {640, 2, 112, 0xFF, 8, 2},
    {720, 2, 112, 0xFD, 9, 2},   {1440, 2, 112, 0xF9, 9, 2},  {2400, 1, 224, 0xF9, 15, 2},
    {2880, 1, 224, 0xF0, 18, 2}, {5760, 2, 240, 0xF0, 36, 2},
};

/* The types to try, best first. */
static const struct {
    uint16_t fat_bits, least_mib;
} choices[] = {{32, 512}, {16, 4}, {12, 0}, {16, 0}, {32, 0}};

static struct shape shape_for(const struct ft_info *info)
{
    for (size_t i = 0; i < COUNT_OF(floppies); i++)
        if (info->sector_size == SECTOR_SIZE_MIN && info->sector_count == floppies[i].sector_count)
            return floppies[i];
    /* mtools wants a whole number of tracks. */
    uint32_t track_sectors = smaller(info->sector_count & ~(info->sector_count - 1), 32);
    return (struct shape){
        .media = MEDIA_FIXED, .track_sectors = (uint8_t)track_sectors, .heads = 64};
}

static uint32_t root_entries_of(const struct plan *plan)
{
    if (plan->info.fat_bits == 32)
        return 0;
    if (plan->root_entry_count)
        return plan->root_entry_count;
    return plan->shape.sector_count ? plan->shape.root_entry_count : ROOT_ENTRY_COUNT;
}

/* Left to us, reserved sectors pad the clusters to their own size, which suits flash and caches. */
static uint32_t reserved_sectors_of(const struct plan *plan, uint32_t system_sectors)
{
    const struct ft_info *info = &plan->info;
    uint32_t least = info->fat_bits == 32 ? FAT32_RESERVED : 1;
    uint32_t alignment = plan->shape.sector_count ? 1 : info->cluster_size / info->sector_size;
    if (plan->reserved_count)
        return plan->reserved_count;
    return round_up(least + system_sectors, alignment) - system_sectors;
}

/* Lays the volume out for its type and cluster size, with a FAT for `entry_count` clusters. */
static void lay_out(struct plan *plan, uint32_t entry_count)
{
    struct ft_info *info = &plan->info;
    uint32_t cluster_sectors = info->cluster_size / info->sector_size;
    uint32_t table_size = ((entry_count + CLUSTER_FIRST) * (info->fat_bits / 4) + 1) / 2;
    info->root_entry_count = root_entries_of(plan);
    info->fat_sector_count = round_up(table_size, info->sector_size) / info->sector_size;

    uint32_t root_sectors = info->root_entry_count * SLOT_SIZE / info->sector_size;
    uint32_t system_sectors = info->fat_count * info->fat_sector_count + root_sectors;
    info->fat_sector = reserved_sectors_of(plan, system_sectors);
    info->data_sector = info->fat_sector + system_sectors;
    info->root_sector = info->data_sector - root_sectors;
    info->cluster_count =
        (info->sector_count - smaller(info->data_sector, info->sector_count)) / cluster_sectors;
}

/* Returns 0 if the type and the cluster size go together, and else the way to change the size. */
static int try_layout(struct plan *plan)
{
    const struct ft_info *info = &plan->info;
    bool is_12 = info->fat_bits == 12, is_16 = info->fat_bits == 16;
    uint32_t most = is_12 ? FAT12_CLUSTER_MAX : is_16 ? FAT16_CLUSTER_MAX : FAT32_CLUSTER_MAX;
    uint32_t least = is_12 ? 1 : is_16 ? FAT16_CLUSTER_MIN : FAT16_CLUSTER_MAX + 1;

    /* A smaller FAT leaves more clusters. Find the smallest that covers those it leaves. */
    uint32_t low = 0, high = most;
    while (low < high) {
        uint32_t middle = low + (high - low) / 2;
        lay_out(plan, middle);
        if (info->cluster_count <= middle)
            high = middle;
        else
            low = middle + 1;
    }
    lay_out(plan, high);
    return info->cluster_count > most ? 1 : info->cluster_count < least ? -1 : 0;
}

static uint32_t preferred_cluster_size(const struct plan *plan, uint32_t size_mib)
{
    if (plan->shape.sector_count)
        return (uint32_t)plan->shape.cluster_sectors * SECTOR_SIZE_MIN;
    if (plan->info.fat_bits != 32)
        return size_mib < 16 ? SECTOR_SIZE_MIN : 2 * KIB;
    uint32_t size = 4 * KIB;
    for (uint32_t limit_mib = 8 * KIB; size < 32 * KIB && size_mib > limit_mib; limit_mib *= 2)
        size *= 2;
    return size;
}

/* Returns as try_layout does. */
static int try_type(struct plan *plan, unsigned fat_bits, uint32_t cluster_size, uint32_t size_mib)
{
    struct ft_info *info = &plan->info;
    info->fat_bits = fat_bits;
    info->cluster_size = cluster_size
                             ? cluster_size
                             : larger(preferred_cluster_size(plan, size_mib), info->sector_size);
    int first_way = try_layout(plan), way = first_way;
    while (way && way == first_way && !cluster_size) {
        info->cluster_size = way > 0 ? info->cluster_size * 2 : info->cluster_size / 2;
        if (info->cluster_size < info->sector_size || info->cluster_size > CLUSTER_SIZE_MAX)
            break;
        way = try_layout(plan);
    }
    return way;
}

/* Drops the clusters whose numbers Windows takes for reserved. Their room goes to the reserved
 * sectors or, if the caller has said how many of those there are, stays outside the volume. */
static void drop_reserved_numbers(struct plan *plan)
{
    struct ft_info *info = &plan->info;
    uint32_t reserved_min = info->fat_bits == 12   ? FAT12_RESERVED_MIN
                            : info->fat_bits == 16 ? FAT16_RESERVED_MIN
                                                   : FAT32_RESERVED_MIN;
    uint32_t kept_count = smaller(info->cluster_count, reserved_min - CLUSTER_FIRST);
    uint32_t padding =
        (info->cluster_count - kept_count) * (info->cluster_size / info->sector_size);
    info->cluster_count = kept_count;
    if (plan->reserved_count) {
        info->sector_count -= padding;
        return;
    }
    info->fat_sector += padding;
    info->root_sector += padding;
    info->data_sector += padding;
}

/* Returns NULL, or the reason why there is no such volume. */
const char *plan_volume(const struct writer *writer, const struct ft_format_options *options,
                        struct plan *plan)
{
    struct ft_info *info = &plan->info;
    uint32_t cluster_size = options->cluster_size;
    unsigned bits = options->fat_bits;
    *plan = (struct plan){
        .info = {.sector_size = writer->sector_size, .fat_count = 2, .serial = options->serial},
        .reserved_count = options->reserved_sector_count,
        .root_entry_count = options->root_entry_count,
        .code = {options->boot_code, options->boot_code_size},
    };
    if (bits && bits != 12 && bits != 16 && bits != 32)
        return "the type must be 12, 16 or 32";
    if (cluster_size && (!is_power_of_two(cluster_size) || cluster_size < info->sector_size ||
                         cluster_size > CLUSTER_SIZE_MAX))
        return "bad cluster size: in bytes, a power of two from the sector size to 64K";
    if (plan->reserved_count > UINT16_MAX)
        return "too many reserved sectors: at most 65535";
    if (plan->root_entry_count > UINT16_MAX ||
        plan->root_entry_count % (info->sector_size / SLOT_SIZE))
        return "bad number of root entries: under 65536, in whole sectors (16 fill 512 bytes)";
    if (label_encode(options->label ? options->label : "", plan->label))
        return "bad label: up to 11 characters of a short name";

    uint64_t sector_count =
        sectors_rescale(writer->port.sector_count, writer->port.sector_size, info->sector_size);
    if (sector_count > (uint64_t)UINT32_MAX + 1)
        return "over 2^32 sectors; use larger ones, or exFAT";
    info->sector_count = at_most(sector_count, UINT32_MAX);
    plan->shape = shape_for(info);

    uint32_t size_mib = info->sector_count / (MIB / info->sector_size);
    int way = -1;
    for (size_t i = 0; way && i < COUNT_OF(choices); i++)
        if (bits ? bits == choices[i].fat_bits : size_mib >= choices[i].least_mib)
            way = try_type(plan, choices[i].fat_bits, cluster_size, size_mib);
    if (way)
        return way < 0 ? "too small for that type and cluster size"
                       : "too large for that type and cluster size";
    if (info->fat_bits == 32 && plan->root_entry_count)
        return "FAT32 has no fixed number of root entries; FAT12 and FAT16 do";
    if (info->fat_bits == 32 && info->fat_sector <= BACKUP_SECTOR + FSINFO_SECTOR)
        return "FAT32 needs 8 reserved sectors or more";
    drop_reserved_numbers(plan);
    return NULL;
}
