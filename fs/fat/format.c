/* Writing an empty volume, as plan.c has laid it out. */
#include "fat.h"

#define DRIVE_FIXED 0x80
#define MAKER       "MSWIN4.1"         /* the name that the fewest drivers object to */
#define BOOT_CODE   "\xCD\x18\xEB\xFE" /* int 18h, which tries the next drive; and hang */

/* Zeroes all up to the end of the root directory. */
static int put_zeros(const struct writer *writer, const struct plan *plan)
{
    const struct ft_info *info = &plan->info;
    uint32_t end =
        info->data_sector + (info->fat_bits == 32 ? info->cluster_size / info->sector_size : 0);
    return writer_put_zeros(writer, 1, end);
}

/* All of it but its first sector. FAT32's own sectors are written over it later. */
static int put_boot_code(const struct writer *writer, const struct plan *plan)
{
    int error = 0;
    for (uint32_t sector = 1; !error && sector * writer->sector_size < plan->code.size; sector++) {
        writer_code_sector(writer, plan->code, sector);
        error = writer_put(writer, sector, 1);
    }
    return error;
}

/* FAT[0] repeats the media byte, FAT[1] is an end mark, and so is FAT[2] for FAT32's root. */
static int put_tables(const struct writer *writer, const struct plan *plan)
{
    const struct ft_info *info = &plan->info;
    uint8_t *table = writer_blank_sector(writer);
    if (info->fat_bits == 32)
        for (size_t entry = 0; entry <= CLUSTER_FIRST; entry++)
            put32(table + entry * 4, FAT32_MASK);
    else
        memset(table, 0xFF, info->fat_bits / 4);
    table[0] = plan->shape.media;
    int error = 0;
    for (uint32_t copy = 0; !error && copy < info->fat_count; copy++)
        error = writer_put(writer, info->fat_sector + copy * info->fat_sector_count, 1);
    return error;
}

static int put_label(const struct writer *writer, const struct plan *plan)
{
    struct stamp now = stamp_from_seconds(clock_now(writer->config).seconds);
    uint8_t *slot = writer_blank_sector(writer);
    slot[SLOT_ATTRIBUTES] = ATTRIBUTE_LABEL;
    put16(slot + SLOT_MODIFIED_TIME, now.time);
    put16(slot + SLOT_MODIFIED_DATE, now.date);
    memcpy(slot, plan->label, ALIAS_SIZE);
    return writer_put(writer, plan->info.root_sector, 1);
}

static int put_fsinfo(const struct writer *writer, const struct plan *plan)
{
    fsinfo_fill(writer_blank_sector(writer), plan->info.cluster_count - 1, CLUSTER_FIRST);
    int error = writer_put(writer, FSINFO_SECTOR, 1);
    return error ? error : writer_put(writer, BACKUP_SECTOR + FSINFO_SECTOR, 1);
}

static void fill_extended_fields(const struct plan *plan, uint8_t *boot, unsigned offset)
{
    uint8_t *extended = boot + offset;
    extended[EXTENDED_DRIVE] = plan->shape.sector_count ? 0 : DRIVE_FIXED;
    extended[EXTENDED_SIGNATURE] = EXTENDED_WITH_LABEL;
    put32(extended + EXTENDED_SERIAL, plan->info.serial);
    /* NOLINTBEGIN(bugprone-not-null-terminated-result): fields on the disk */
    memcpy(extended + EXTENDED_LABEL,
           plan->label[0] == ' ' ? (const uint8_t *)NO_LABEL : plan->label, ALIAS_SIZE);
    memcpy(extended + EXTENDED_TYPE, "FAT     ", EXTENDED_SIZE - EXTENDED_TYPE);
    memcpy(extended + EXTENDED_TYPE, fat_name(plan->info.fat_bits), sizeof "FAT16" - 1);
    /* NOLINTEND(bugprone-not-null-terminated-result) */
}

/* The caller's code or else ours, with zeros where the fields go. */
static uint8_t *start_boot_sector(const struct writer *writer, const struct plan *plan,
                                  unsigned fields_end)
{
    uint8_t *boot = writer_code_sector(writer, plan->code, 0);
    memset(boot + BOOT_MAKER, 0, fields_end - BOOT_MAKER);
    if (!plan->code.size) {
        boot[BOOT_JUMP] = JUMP_SHORT;
        boot[BOOT_JUMP + 1] = (uint8_t)(fields_end - 2);
        boot[BOOT_JUMP + 2] = NO_OPERATION;
        memcpy(boot + fields_end, BOOT_CODE, sizeof BOOT_CODE);
    }
    return boot;
}

static int put_boot_sector(const struct writer *writer, const struct plan *plan)
{
    const struct ft_info *info = &plan->info;
    bool is_32 = info->fat_bits == 32;
    unsigned extended_offset = is_32 ? BOOT_EXTENDED_32 : BOOT_EXTENDED_16;
    uint8_t *boot = start_boot_sector(writer, plan, extended_offset + EXTENDED_SIZE);
    /* NOLINTNEXTLINE(bugprone-not-null-terminated-result): a field on the disk */
    memcpy(boot + BOOT_MAKER, MAKER, sizeof MAKER - 1);
    put16(boot + BOOT_SECTOR_SIZE, info->sector_size);
    boot[BOOT_CLUSTER_SECTORS] = (uint8_t)(info->cluster_size / info->sector_size);
    put16(boot + BOOT_RESERVED_SECTORS, info->fat_sector);
    boot[BOOT_FAT_COUNT] = (uint8_t)info->fat_count;
    put16(boot + BOOT_ROOT_ENTRIES, info->root_entry_count);
    boot[BOOT_MEDIA] = plan->shape.media;
    put16(boot + BOOT_TRACK_SECTORS, plan->shape.track_sectors);
    put16(boot + BOOT_HEADS, plan->shape.heads);
    uint64_t hidden_count =
        sectors_rescale(writer->port.first_sector, writer->port.sector_size, info->sector_size);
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
    fill_extended_fields(plan, boot, extended_offset);
    put16(boot + BOOT_SIGNATURE, BOOT_SIGNATURE_VALUE);
    int error = is_32 ? writer_put(writer, BACKUP_SECTOR, 1) : 0;
    return error ? error : writer_put(writer, 0, 1);
}

/* The boot sector comes last, so that a cut leaves no volume rather than half of one. */
int plan_write(const struct writer *writer, const struct plan *plan)
{
    int error = put_zeros(writer, plan);
    if (!error)
        error = put_boot_code(writer, plan);
    if (!error)
        error = put_tables(writer, plan);
    if (!error && plan->label[0] != ' ')
        error = put_label(writer, plan);
    if (!error && plan->info.fat_bits == 32)
        error = put_fsinfo(writer, plan);
    if (!error)
        error = port_flush(&writer->port);
    if (!error)
        error = put_boot_sector(writer, plan);
    return error ? error : port_flush(&writer->port);
}
