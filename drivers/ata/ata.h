/* ATA disks, by PIO unless dma.h is used. Calls block, and every one ends in bounded time. */
#ifndef DRIVERS_ATA_H
#define DRIVERS_ATA_H

#include <stdbool.h>
#include <stdint.h>

#define ATA_SECTOR_SIZE    512
#define ATA_POSITION_COUNT 4 /* two buses, each with device 0 and device 1 */
#define ATA_MODEL_LENGTH   40

enum ata_result {
    ATA_OK,
    ATA_ABSENT,       /* no disk answers */
    ATA_TIMEOUT,      /* BSY did not clear */
    ATA_NOT_READY,    /* no DRDY */
    ATA_ERROR,        /* ERR */
    ATA_FAULT,        /* DF */
    ATA_OUT_OF_STEP,  /* DRQ is not what the protocol calls for */
    ATA_OUT_OF_RANGE, /* the request goes past the last sector */
    ATA_UNSUPPORTED,  /* the disk has no LBA, or sectors of another size */
    ATA_DMA_FAILED,   /* the bus master reports an error, or has not finished */
};

struct ata_drive;
struct ata_command;
typedef enum ata_result ata_runner(struct ata_drive *drive, const struct ata_command *command);

struct ata_drive {
    char model[ATA_MODEL_LENGTH + 1];
    bool moves_32_bits;
    bool has_lba48, has_flush, has_flush_ext;
    uint64_t sector_count;
    ata_runner *run_by_dma;  /* NULL while the drive uses PIO */
    const char *why_not_dma; /* set when DMA was asked for, and refused or given up */
    unsigned block_sectors;  /* moved for each DRQ: more than 1 in multiple mode */

    /* The driver's own. */
    unsigned device;
    struct ata_bus *bus;
    unsigned resets_seen;    /* of the bus, when the drive was last configured, */
    unsigned resets_awaited; /* and when it was last waited for */
    bool hung;               /* a reset did not make it ready, so it is not waited for again */
    bool unflushed, may_have_lost_writes;
    uint8_t dma_mode; /* as SET FEATURES takes it */
    unsigned resets_seen_by_dma;
};

/* Looks for a disk at a position and fills in `drive`. An ATAPI device counts as ATA_ABSENT. */
enum ata_result ata_probe(struct ata_drive *drive, unsigned position);

/* Buffers have any alignment, and `count` has no limit. */
enum ata_result ata_read(struct ata_drive *drive, uint64_t sector, uint32_t count, void *buffer);
enum ata_result ata_write(struct ata_drive *drive, uint64_t sector, uint32_t count,
                          const void *buffer);
/* Returns ATA_OK once all that was written since the last flush is on the medium. */
enum ata_result ata_flush(struct ata_drive *drive);

/* A few words for a result. */
const char *ata_describe(enum ata_result result);

#endif
