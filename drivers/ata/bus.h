#ifndef DRIVERS_ATA_BUS_H
#define DRIVERS_ATA_BUS_H

#include "ata/ata.h"

#define ATA_BUS_COUNT   (ATA_POSITION_COUNT / 2)
#define ATA_DMA_SECTORS 2048 /* the most in one command, given LBA48 */

enum command_code {
    READ_SECTORS = 0x20,
    READ_SECTORS_EXT = 0x24,
    READ_DMA_EXT = 0x25,
    READ_MULTIPLE_EXT = 0x29,
    WRITE_SECTORS = 0x30,
    WRITE_SECTORS_EXT = 0x34,
    WRITE_DMA_EXT = 0x35,
    WRITE_MULTIPLE_EXT = 0x39,
    READ_MULTIPLE = 0xC4,
    WRITE_MULTIPLE = 0xC5,
    SET_MULTIPLE_MODE = 0xC6,
    READ_DMA = 0xC8,
    WRITE_DMA = 0xCA,
    FLUSH_CACHE = 0xE7,
    FLUSH_CACHE_EXT = 0xEA,
    IDENTIFY_DEVICE = 0xEC,
    SET_FEATURES = 0xEF,
};
enum { FEATURE_TRANSFER_MODE = 0x03, FEATURE_SPIN_UP = 0x07, FEATURE_DISABLE_WRITE_CACHE = 0x82 };

/* The words of IDENTIFY DEVICE, and their bits. */
enum {
    WORD_SPECIFIC_CONFIGURATION = 2,
    WORD_MODEL = 27,
    WORD_MULTIPLE_MAX = 47,
    WORD_CAPABILITIES = 49,
    WORD_LBA28_SECTORS = 60,
    WORD_COMMAND_SETS = 83,
    WORD_LBA48_SECTORS = 100,
    WORD_SECTOR_LAYOUT = 106,
    WORD_COUNT = 256,
};
enum { NEEDS_SPIN_UP = 0x738C, NEEDS_SPIN_UP_TO_IDENTIFY = 0x37C8 };
enum { CAPABLE_OF_LBA = 1 << 9, LONG_SECTORS = 1 << 12 };
enum { HAS_LBA48 = 1 << 10, HAS_FLUSH = 1 << 12, HAS_FLUSH_EXT = 1 << 13 };
enum { VALIDITY_BITS = 0xC000, VALID = 0x4000 };

struct ata_bus {
    unsigned number;
    uint16_t command_block; /* the first of its eight ports */
    uint16_t control_port;  /* Device Control to write, Alternate Status to read */
    unsigned reset_count;
    const struct ata_drive *selected; /* NULL if that is not known */
    bool interrupts;                  /* nIEN is clear */
};

/* A command with its registers, and at most one of `in` and `out` for `count` sectors of data. */
struct ata_command {
    uint8_t code, features;
    bool is_48_bit;
    bool interrupts; /* the drive raises its IRQ at the end */
    uint64_t sector;
    uint32_t count; /* at most 256, unless it is 48-bit */
    uint8_t *in;
    const uint8_t *out;
    unsigned timeout_seconds; /* for each step; 0 for the usual limit */
};

/* Runs one command to its end, by PIO. After a failure in a transfer, the bus needs a reset. */
enum ata_result ata_bus_run(struct ata_drive *drive, const struct ata_command *command);

enum ata_result ata_identify(struct ata_drive *drive, uint16_t words[WORD_COUNT]);

/* The steps of a command, for a caller that moves the data and waits in its own way. */
unsigned ata_command_seconds(const struct ata_command *command);
enum ata_result ata_bus_issue(struct ata_drive *drive, const struct ata_command *command);
bool ata_bus_is_busy(const struct ata_drive *drive);
/* How the command ended, after up to `seconds` more of BSY. This also lowers the drive's IRQ. */
enum ata_result ata_bus_outcome(const struct ata_drive *drive, unsigned seconds);

/* Resets both devices of the drive's bus, which may forget their settings. */
void ata_bus_reset(struct ata_drive *drive);

#endif
