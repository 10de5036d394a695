/* ATA disks as devices for the module. This is the device half of a port of ftfs; volumes.c has
 * the memory and the clock. */
#include "drives.h"

#include <stdio.h>

#include "ata/ata.h"
#include "ata/dma.h"
#include "console/console.h"
#include "memory/paging.h"
#include "options.h"

#define SECTORS_PER_KIB (1024 / ATA_SECTOR_SIZE)
#define SHOWN_IN_KIB    10240

/* In sectors, as measured on QEMU. */
#define PIO_REQUEST_COST 2
#define DMA_REQUEST_COST 8

static struct drive {
    const char *name;
    struct ata_drive ata;
    bool reported_fallback;
} drives[ATA_POSITION_COUNT] = {{.name = "hda"}, {.name = "hdb"}, {.name = "hdc"}, {.name = "hdd"}};

static void report_fallback(struct drive *drive)
{
    if (!drive->ata.why_not_dma || drive->reported_fallback)
        return;
    console_log("ftfs: %s falls back to PIO: %s", drive->name, drive->ata.why_not_dma);
    drive->reported_fallback = true;
}

static int outcome(struct drive *drive, const char *verb, uint64_t sector, enum ata_result result)
{
    report_fallback(drive);
    if (result)
        console_log("%s: cannot %s at sector %llu: %s", drive->name, verb,
                    (unsigned long long)sector, ata_describe(result));
    return result ? -FT_EIO : 0;
}

static int read_sectors(void *context, uint64_t sector, uint32_t count, void *buffer)
{
    struct drive *drive = context;
    return outcome(drive, "read", sector, ata_read(&drive->ata, sector, count, buffer));
}

static int write_sectors(void *context, uint64_t sector, uint32_t count, const void *buffer)
{
    struct drive *drive = context;
    return outcome(drive, "write", sector, ata_write(&drive->ata, sector, count, buffer));
}

static int flush(void *context)
{
    struct drive *drive = context;
    enum ata_result result = ata_flush(&drive->ata);
    if (result)
        console_log("%s: cannot flush: %s", drive->name, ata_describe(result));
    return result ? -FT_EIO : 0;
}

static void announce(const struct drive *drive)
{
    const struct ata_drive *ata = &drive->ata;
    unsigned long long kib = ata->sector_count / SECTORS_PER_KIB;
    char method[sizeof "32-bit PIO in blocks of 128"] = "DMA";
    if (!ata->run_by_dma)
        snprintf(method, sizeof method, "%d-bit PIO in blocks of %u", ata->moves_32_bits ? 32 : 16,
                 ata->block_sectors);
    console_log("%s: %s, %llu %s, LBA%d, %s", drive->name, ata->model,
                kib < SHOWN_IN_KIB ? kib : kib / 1024, kib < SHOWN_IN_KIB ? "KiB" : "MiB",
                ata->has_lba48 ? 48 : 28, method);
}

static void attach(struct vfs *vfs, struct drive *drive)
{
    if (options.uses_dma)
        ata_dma_start(&drive->ata, paging_physical_address);
    struct ft_device device = {
        .context = drive,
        .read = read_sectors,
        .write = write_sectors,
        .flush = flush,
        .sector_size = ATA_SECTOR_SIZE,
        .sector_count = drive->ata.sector_count,
        .request_cost = drive->ata.run_by_dma ? DMA_REQUEST_COST : PIO_REQUEST_COST,
    };
    announce(drive);
    report_fallback(drive);
    int error = vfs_add_drive(vfs, drive->name, drive->ata.model, &device);
    if (error < 0)
        console_log("%s: %s", drive->name, vfs_strerror(error));
}

void drives_attach(struct vfs *vfs)
{
    for (unsigned position = 0; position < ATA_POSITION_COUNT; position++) {
        struct drive *drive = &drives[position];
        enum ata_result result = ata_probe(&drive->ata, position);
        if (result == ATA_OK)
            attach(vfs, drive);
        else if (result != ATA_ABSENT)
            console_log("%s: %s", drive->name, ata_describe(result));
    }
}
