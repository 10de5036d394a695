/* Finding a volume's layout, as far as its boot sector allows, and showing what was asked for. */
#include <stdlib.h>

#include "inspect/private.h"

#define RESERVED_NUMBERS 10 /* of an entry's values: 0, 1, the bad mark and those after it */

static const struct dialect *dialect_of(const uint8_t *boot)
{
    return looks_like_exfat(boot) ? &exfat_dialect : &fat_dialect;
}

/* Takes the layout that a boot sector gives, and returns NULL, or else why it gives none. */
static const char *take_layout(struct inspector *inspector, const uint8_t *boot)
{
    struct layout layout;
    const char *fault = dialect_of(boot)->read_layout(boot, &layout);
    if (fault)
        return fault;
    layout.dialect = dialect_of(boot);
    inspector->layout = layout;
    inspector->has_layout = true;
    return NULL;
}

/* A backup counts only where its own sector size puts it. */
static bool take_backup(struct inspector *inspector, const struct dialect *dialect)
{
    for (uint32_t size = SECTOR_SIZE_MIN; size <= SECTOR_SIZE_MAX; size *= 2) {
        uint8_t boot[SECTOR_SIZE_MIN];
        struct layout layout;
        if ((dialect->backup_sector + 1) * size > disk_size(inspector))
            break;
        read_bytes(inspector, dialect->backup_sector * size, boot, sizeof boot);
        if (dialect_of(boot) == dialect && !dialect->read_layout(boot, &layout) &&
            layout.sector_size == size && layout.entry_bits == 32)
            return !take_layout(inspector, boot);
    }
    return false;
}

/* Leaves out the clusters that have no entry in the FAT, or no number. Returns how many. */
static uint32_t drop_unreachable_clusters(struct layout *layout)
{
    uint64_t most = layout->fat_sectors * layout->sector_size * 8 / layout->entry_bits;
    most -= FIRST_CLUSTER;
    if (most > layout->entry_mask - RESERVED_NUMBERS)
        most = layout->entry_mask - RESERVED_NUMBERS;
    uint32_t excess = layout->cluster_count > most ? layout->cluster_count - (uint32_t)most : 0;
    layout->cluster_count -= excess;
    return excess;
}

static void find_layout(struct inspector *inspector, const uint8_t *boot)
{
    const char *fault = take_layout(inspector, boot);
    if (fault)
        mark(inspector, "the boot sector gives no layout: %s", fault);
    /* A ruined boot sector can pass for an MBR, so it is shown all the same. */
    if (fault && inspector->disk->content == FT_CONTENT_PARTITIONS)
        mark(inspector, "it may be a partition table; if so, name a partition");
    if (fault && (take_backup(inspector, &fat_dialect) || take_backup(inspector, &exfat_dialect)))
        mark(inspector, "the layout is taken from the backup in sector %u",
             (unsigned)inspector->layout.dialect->backup_sector);
    uint32_t excess = inspector->has_layout ? drop_unreachable_clusters(&inspector->layout) : 0;
    if (excess)
        mark(inspector, "the FAT has no entries for the last %u clusters", (unsigned)excess);
}

/* ---- The volume ---- */

static void show_region(struct inspector *inspector, const char *name, unsigned number,
                        uint64_t first, uint64_t count)
{
    struct text range = {0};
    add_range(&range, first, count);
    if (number)
        say(inspector, "%21s  %s %u", text_string(&range), name, number);
    else
        say(inspector, "%21s  %s", text_string(&range), name);
    release_text(inspector, &range);
}

static void show_regions(struct inspector *inspector)
{
    const struct layout *layout = &inspector->layout;
    uint64_t data_sectors = (uint64_t)layout->cluster_count * layout->cluster_sectors;
    uint64_t disk_sectors = disk_size(inspector) / layout->sector_size;
    say(inspector, "%s is %s, with %u clusters of %u bytes", inspector->disk->name, layout->type,
        (unsigned)layout->cluster_count, (unsigned)cluster_bytes(layout));
    say(inspector, "%21s  region", "sectors");
    show_region(inspector, "boot sector and reserved", 0, 0, layout->fat_sector);
    for (unsigned copy = 0; copy < layout->fat_count; copy++)
        show_region(inspector, "FAT", copy + 1, layout->fat_sector + copy * layout->fat_sectors,
                    layout->fat_sectors);
    if (layout->root_slots)
        show_region(inspector, "root directory", 0, layout->root_sector,
                    layout->data_sector - layout->root_sector);
    show_region(inspector, "clusters, from number", FIRST_CLUSTER, layout->data_sector,
                data_sectors);

    if (layout->data_sector + data_sectors > layout->sector_count)
        mark(inspector, "the clusters go past the end of the volume");
    if (layout->sector_count > disk_sectors)
        mark(inspector, "the volume has %llu sectors, and the disk only %llu",
             (wide)layout->sector_count, (wide)disk_sectors);
    if (!layout->root_slots && !is_cluster(layout, layout->root_cluster))
        mark(inspector, "there is no root directory");
    if (layout->data_sector <= disk_sectors)
        for (uint32_t number = 0; number < FIRST_CLUSTER; number++)
            mark_reserved_entry(inspector, number);
}

static void show_volume(struct inspector *inspector, const uint8_t *boot)
{
    if (inspector->disk->content != FT_CONTENT_FAT)
        mark(inspector, "ftfs does not mount %s; it finds: %s", inspector->disk->name,
             inspector->disk->description);
    if (inspector->has_layout)
        show_regions(inspector);
    say(inspector, "\nBoot sector, with the offset, bytes, name and meaning of each field");
    (inspector->has_layout ? inspector->layout.dialect : dialect_of(boot))
        ->show_boot(inspector, boot);
}

static void show_cluster(struct inspector *inspector, uint64_t cluster)
{
    const struct layout *layout = &inspector->layout;
    if (is_cluster(layout, cluster))
        show_sector(inspector, cluster_sector(layout, (uint32_t)cluster));
    else
        give_up(inspector, "the clusters are numbered from %u to %llu", FIRST_CLUSTER,
                (wide)layout->cluster_count + FIRST_CLUSTER - 1);
}

static void show(struct inspector *inspector, const struct inspect_request *request)
{
    uint8_t boot[SECTOR_SIZE_MIN];
    read_bytes(inspector, 0, boot, sizeof boot);
    find_layout(inspector, boot);
    if (request->view == INSPECT_VOLUME) {
        show_volume(inspector, boot);
    } else if (request->view == INSPECT_SECTOR) {
        show_sector(inspector, request->first);
    } else if (!inspector->has_layout) {
        give_up(inspector, "without a layout, only the boot sector and --sector can be shown");
    } else if (request->view == INSPECT_CLUSTER) {
        show_cluster(inspector, request->first);
    } else {
        find_tables(inspector);
        if (request->view == INSPECT_FAT)
            show_fat_entries(inspector, request->first, request->last);
        else
            show_path(inspector, request);
    }
}

int inspect_disk(struct shell *shell, const struct vfs_disk *disk,
                 const struct inspect_request *request)
{
    struct inspector *inspector = calloc(1, sizeof *inspector);
    if (!inspector)
        return shell_fail(shell, request->subject, -FT_ENOMEM);
    inspector->shell = shell;
    inspector->disk = disk;
    inspector->subject = request->subject;
    inspector->device_sector_size =
        disk->device.sector_size ? disk->device.sector_size : SECTOR_SIZE_MIN;
    inspector->layout.sector_size = inspector->device_sector_size;

    show(inspector, request);
    release_text(inspector, &inspector->group.name);
    release_text(inspector, &inspector->group.alias);
    int status = inspector->has_failed ? 1 : 0;
    free(inspector);
    return status;
}
