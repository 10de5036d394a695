/* Making an empty volume.
 *
 * The type and the cluster size depend on each other through the cluster count, so the search
 * starts from what Microsoft's tables prefer for the size and moves on until the count is legal.
 */
#include "../volume.h"

#define KIB               1024u
#define MIB               (1024 * KIB)
#define CLUSTER_SIZE_MAX  (64 * KIB)
#define FAT_COUNT         2
#define ROOT_ENTRY_COUNT  512
#define FAT32_RESERVED    32
#define FSINFO_SECTOR     1
#define BACKUP_SECTOR     6
#define FAT16_CLUSTER_MIN (FAT12_DISPUTED_MAX + 1)
#define DRIVE_FIXED       0x80
#define BOOT_CODE         "\xCD\x18\xEB\xFE" /* int 18h, which tries the next drive; and hang */

struct shape {
    uint16_t sector_count; /* of a floppy; 0 for any other disk */
    uint8_t cluster_sectors, root_entry_count, media, track_sectors, heads;
};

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

struct plan {
    struct ft_info info;
    const struct ft_config *config;
    struct ft_device device;
    struct shape shape;
    uint8_t label[ALIAS_SIZE];
};

/* ---- Choosing the layout ---- */

OUT_OF_LINE static struct shape shape_for(const struct ft_info *info)
{
    for (size_t i = 0; i < COUNT_OF(floppies); i++)
        if (info->sector_size == SECTOR_SIZE_MIN && info->sector_count == floppies[i].sector_count)
            return floppies[i];
    /* mtools wants a whole number of tracks. */
    uint32_t track_sectors = smaller(info->sector_count & -info->sector_count, 32);
    return (struct shape){
        .media = MEDIA_FIXED, .track_sectors = (uint8_t)track_sectors, .heads = 64};
}

static uint32_t round_up(uint32_t value, uint32_t power_of_two)
{
    return (value + power_of_two - 1) & -power_of_two;
}

/* Lays the volume out for its type and cluster size, with a FAT for `entry_count` clusters. */
static void lay_out(struct plan *plan, uint32_t entry_count)
{
    struct ft_info *info = &plan->info;
    uint32_t cluster_sectors = info->cluster_size / info->sector_size;
    uint32_t table_size = ((entry_count + CLUSTER_FIRST) * (info->fat_bits / 4) + 1) / 2;
    uint32_t root_entry_count =
        plan->shape.sector_count ? plan->shape.root_entry_count : ROOT_ENTRY_COUNT;
    info->root_entry_count = info->fat_bits == 32 ? 0 : root_entry_count;
    info->fat_sector_count = round_up(table_size, info->sector_size) / info->sector_size;

    /* Reserved sectors pad the clusters to their own size, which suits flash and disk caches. */
    uint32_t root_sectors = info->root_entry_count * SLOT_SIZE / info->sector_size;
    uint32_t system_sectors = FAT_COUNT * info->fat_sector_count + root_sectors;
    info->data_sector = round_up((info->fat_bits == 32 ? FAT32_RESERVED : 1) + system_sectors,
                                 plan->shape.sector_count ? 1 : cluster_sectors);
    info->fat_sector = info->data_sector - system_sectors;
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
        return plan->shape.cluster_sectors * SECTOR_SIZE_MIN;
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

/* Pads the reserved sectors until no cluster has a number that Windows takes for reserved. */
static void drop_reserved_numbers(struct ft_info *info)
{
    uint32_t reserved_min = info->fat_bits == 12   ? FAT12_RESERVED_MIN
                            : info->fat_bits == 16 ? FAT16_RESERVED_MIN
                                                   : FAT32_RESERVED_MIN;
    uint32_t kept_count = smaller(info->cluster_count, reserved_min - CLUSTER_FIRST);
    uint32_t padding =
        (info->cluster_count - kept_count) * (info->cluster_size / info->sector_size);
    info->cluster_count = kept_count;
    info->fat_sector += padding;
    info->root_sector += padding;
    info->data_sector += padding;
}

/* Returns NULL, or the reason why there is no such volume. */
OUT_OF_LINE static const char *plan_volume(struct plan *plan,
                                           const struct ft_format_options *options)
{
    struct ft_info *info = &plan->info;
    uint32_t cluster_size = options->cluster_size;
    unsigned bits = options->fat_bits;
    info->sector_size = options->sector_size ? options->sector_size : plan->device.sector_size;
    if (bits && bits != 12 && bits != 16 && bits != 32)
        return "the type must be 12, 16 or 32";
    if (!sector_size_is_valid(info->sector_size) || info->sector_size < plan->device.sector_size)
        return "bad sector size";
    if (cluster_size && (!is_power_of_two(cluster_size) || cluster_size < info->sector_size ||
                         cluster_size > CLUSTER_SIZE_MAX))
        return "bad cluster size";
    if (label_encode(options->label ? options->label : "", plan->label))
        return "bad label: up to 11 characters of a short name";

    uint64_t sector_count =
        sectors_rescale(plan->device.sector_count, plan->device.sector_size, info->sector_size);
    if (sector_count > (uint64_t)UINT32_MAX + 1)
        return "over 2^32 sectors; use larger ones";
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
    drop_reserved_numbers(info);
    return NULL;
}

/* ---- Writing it. The porter's memory is the buffer. ---- */

static int put_sectors(const struct plan *plan, uint32_t sector, uint32_t count)
{
    const struct ft_device *device = &plan->device;
    uint32_t scale = plan->info.sector_size / device->sector_size;
    uint64_t first = device->first_sector + (uint64_t)sector * scale;
    return device->write(device->context, first, count * scale, plan->config->memory) ? -FT_EIO : 0;
}

static int put_flush(const struct plan *plan)
{
    return plan->device.flush && plan->device.flush(plan->device.context) ? -FT_EIO : 0;
}

static uint8_t *blank_sector(const struct plan *plan)
{
    return bytes_clear(plan->config->memory, plan->info.sector_size);
}

/* Zeroes all up to the end of the root directory. The old boot sector is the first to go. */
static int put_zeros(const struct plan *plan)
{
    const struct ft_info *info = &plan->info;
    uint32_t end =
        info->data_sector + (info->fat_bits == 32 ? info->cluster_size / info->sector_size : 0);
    uint32_t step = at_most(plan->config->memory_size, MIB) / info->sector_size;
    bytes_clear(plan->config->memory, (size_t)step * info->sector_size);
    int error = put_sectors(plan, 0, 1);
    if (!error)
        error = put_flush(plan);
    for (uint32_t sector = 1; !error && sector < end; sector += step)
        error = put_sectors(plan, sector, smaller(step, end - sector));
    return error;
}

/* FAT[0] repeats the media byte, FAT[1] is an end mark, and so is FAT[2] for FAT32's root. */
static int put_tables(const struct plan *plan)
{
    const struct ft_info *info = &plan->info;
    uint8_t *table = blank_sector(plan);
    if (info->fat_bits == 32)
        for (size_t entry = 0; entry <= CLUSTER_FIRST; entry++)
            put32(table + entry * 4, CLUSTER_END);
    else
        memset(table, 0xFF, info->fat_bits / 4);
    table[0] = plan->shape.media;
    int error = 0;
    for (uint32_t copy = 0; !error && copy < FAT_COUNT; copy++)
        error = put_sectors(plan, info->fat_sector + copy * info->fat_sector_count, 1);
    return error;
}

static int put_label(const struct plan *plan)
{
    uint8_t *slot = blank_sector(plan);
    slot[SLOT_ATTRIBUTES] = ATTRIBUTE_LABEL;
    put32(slot + SLOT_MODIFIED, stamp_from_seconds(clock_now(plan->config)));
    alias_copy(slot, plan->label);
    return put_sectors(plan, plan->info.root_sector, 1);
}

static int put_fsinfo(const struct plan *plan)
{
    fsinfo_fill(blank_sector(plan), plan->info.cluster_count - 1, CLUSTER_FIRST);
    int error = put_sectors(plan, FSINFO_SECTOR, 1);
    return error ? error : put_sectors(plan, BACKUP_SECTOR + FSINFO_SECTOR, 1);
}

static void fill_extended_fields(const struct plan *plan, uint8_t *boot, unsigned offset)
{
    uint8_t *extended = boot + offset;
    extended[EXTENDED_DRIVE] = plan->shape.sector_count ? 0 : DRIVE_FIXED;
    extended[EXTENDED_SIGNATURE] = EXTENDED_WITH_LABEL;
    put32(extended + EXTENDED_SERIAL, plan->info.serial);
    /* NOLINTNEXTLINE(bugprone-not-null-terminated-result): a field on the disk */
    memcpy(extended + EXTENDED_LABEL,
           plan->label[0] == ' ' ? (const uint8_t *)NO_LABEL : plan->label, ALIAS_SIZE);
    memcpy(extended + EXTENDED_TYPE, "FAT     " BOOT_CODE, sizeof "FAT     " BOOT_CODE);
    memcpy(extended + EXTENDED_TYPE, fat_name(plan->info.fat_bits), sizeof "FAT16" - 1);

    boot[BOOT_JUMP] = 0xEB; /* jmp short, and nop */
    boot[BOOT_JUMP + 1] = (uint8_t)(offset + EXTENDED_SIZE - 2);
    boot[BOOT_JUMP + 2] = 0x90;
}

static int put_boot_sector(const struct plan *plan)
{
    const struct ft_info *info = &plan->info;
    bool is_32 = info->fat_bits == 32;
    uint8_t *boot = blank_sector(plan);
    /* NOLINTNEXTLINE(bugprone-not-null-terminated-result): a field on the disk */
    memcpy(boot + BOOT_MAKER, "MSWIN4.1", 8); /* the name that the fewest drivers object to */
    put16(boot + BOOT_SECTOR_SIZE, info->sector_size);
    boot[BOOT_CLUSTER_SECTORS] = (uint8_t)(info->cluster_size / info->sector_size);
    put16(boot + BOOT_RESERVED_SECTORS, info->fat_sector);
    boot[BOOT_FAT_COUNT] = FAT_COUNT;
    put16(boot + BOOT_ROOT_ENTRIES, info->root_entry_count);
    boot[BOOT_MEDIA] = plan->shape.media;
    put16(boot + BOOT_TRACK_SECTORS, plan->shape.track_sectors);
    put16(boot + BOOT_HEADS, plan->shape.heads);
    uint64_t hidden_count =
        sectors_rescale(plan->device.first_sector, plan->device.sector_size, info->sector_size);
    put32(boot + BOOT_HIDDEN_SECTORS, at_most(hidden_count, UINT32_MAX));
    if (info->sector_count <= UINT16_MAX)
        put16(boot + BOOT_SECTORS_16, info->sector_count);
    else
        put32(boot + BOOT_SECTORS_32, info->sector_count);
    if (is_32) {
        put32(boot + BOOT_FAT_SECTORS_32, info->fat_sector_count);
        put32(boot + BOOT_ROOT_CLUSTER, CLUSTER_FIRST);
        put16(boot + BOOT_FSINFO_SECTOR, FSINFO_SECTOR);
        put16(boot + BOOT_BACKUP_SECTOR, BACKUP_SECTOR);
    } else {
        put16(boot + BOOT_FAT_SECTORS_16, info->fat_sector_count);
    }
    fill_extended_fields(plan, boot, is_32 ? BOOT_EXTENDED_32 : BOOT_EXTENDED_16);
    put16(boot + BOOT_SIGNATURE, BOOT_SIGNATURE_VALUE);
    int error = is_32 ? put_sectors(plan, BACKUP_SECTOR, 1) : 0;
    return error ? error : put_sectors(plan, 0, 1);
}

/* The boot sector comes last, so that a cut leaves no volume rather than half of one. */
OUT_OF_LINE static int put_volume(const struct plan *plan)
{
    int error = put_zeros(plan);
    if (!error)
        error = put_tables(plan);
    if (!error && plan->label[0] != ' ')
        error = put_label(plan);
    if (!error && plan->info.fat_bits == 32)
        error = put_fsinfo(plan);
    if (!error)
        error = put_flush(plan);
    if (!error)
        error = put_boot_sector(plan);
    return error ? error : put_flush(plan);
}

static int refuse_if_used(const struct ft_config *config)
{
    const char *description;
    int content = ft_probe(config->device, config->memory, &description);
    if (content < 0 || content == FT_CONTENT_BLANK || content == FT_CONTENT_UNKNOWN)
        return content < 0 ? content : 0;
    report_refusal(config, "the device already holds ", description);
    return -FT_EEXIST;
}

int ft_format(const struct ft_config *config, const struct ft_format_options *options)
{
    const struct ft_format_options defaults = {0};
    struct plan plan = {.config = config};
    int error = config_check(config, &plan.device);
    if (error)
        return error;
    if (config->read_only || !plan.device.write)
        return -FT_EROFS;
    options = options ? options : &defaults;
    const char *fault = plan_volume(&plan, options);
    if (fault)
        return report_refusal(config, "cannot format: ", fault);

    plan.info.serial = options->serial;
    if (!options->serial)
        plan.info.serial = hash_step(HASH_START, (uint32_t)clock_now(config));
    error = options->force ? 0 : refuse_if_used(config);
    if (!error)
        error = put_volume(&plan);
    if (error == -FT_EIO)
        report_failure(config, "during the format", 0);
    return error;
}
