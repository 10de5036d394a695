/* ATA disks: what a drive can do, which command suits a request, and what to do when one fails.
 *
 * Speed comes from multiple mode, in which the drive is waited for once a block and not once a
 * sector, and from moving 32 bits at a time. Both are tried, and done without if they do not work.
 * A drive that dma.c has taken on gets its transfers and flushes run from there.
 *
 * Any failure is followed by a reset, which leaves the bus in a known state for the next command.
 */
#include "ata/ata.h"

#include <string.h>

#include "ata/bus.h"

#define TRY_COUNT       3
#define FLUSH_SECONDS   120 /* the standard warns that it may take longer than 30 */
#define FLUSH_COUNT_MAX 16
#define COMMAND_SECTORS 256
#define LBA28_SECTORS   0x0FFFFFFF
#define LBA48_SECTORS   0xFFFFFFFFFFFF

/* By direction, then multiple mode, then 48 bits. */
static const uint8_t transfer_codes[2][2][2] = {
    {{READ_SECTORS, READ_SECTORS_EXT}, {READ_MULTIPLE, READ_MULTIPLE_EXT}},
    {{WRITE_SECTORS, WRITE_SECTORS_EXT}, {WRITE_MULTIPLE, WRITE_MULTIPLE_EXT}},
};

static struct ata_bus buses[ATA_BUS_COUNT] = {
    {.number = 0, .command_block = 0x1F0, .control_port = 0x3F6},
    {.number = 1, .command_block = 0x170, .control_port = 0x376},
};

/* Follows each failure, and passes the result on. */
static enum ata_result recover(struct ata_drive *drive, enum ata_result result)
{
    /* A drive that went away may have lost power, and its write cache with it. */
    if (result == ATA_ABSENT && drive->unflushed)
        drive->may_have_lost_writes = true;
    /* One that the last reset did not bring back is left to come back by itself. */
    if (drive->hung && (result == ATA_ABSENT || result == ATA_NOT_READY))
        return result;
    drive->hung &= result == ATA_TIMEOUT; /* any other answer is a sign of life */
    ata_bus_reset(drive);
    return result;
}

/* Sends a setting that the drive is free to refuse. A refusal needs no reset. */
static enum ata_result request(struct ata_drive *drive, struct ata_command command, bool *granted)
{
    enum ata_result result = ata_bus_run(drive, &command);
    *granted = result == ATA_OK;
    return result == ATA_ERROR ? ATA_OK : result;
}

/* Makes the settings again if the bus has been reset, for this drive's sake or its neighbour's. */
static enum ata_result configure(struct ata_drive *drive)
{
    if (drive->resets_seen == drive->bus->reset_count)
        return ATA_OK;

    enum ata_result result = ATA_OK;
    bool granted;
    if (drive->block_sectors > 1) {
        struct ata_command command = {.code = SET_MULTIPLE_MODE, .count = drive->block_sectors};
        result = request(drive, command, &granted);
        if (!result && !granted)
            drive->block_sectors = 1;
    }
    /* A cache that cannot be flushed must be off. A drive that refuses this has none. */
    if (!result && !drive->has_flush) {
        struct ata_command command = {.code = SET_FEATURES,
                                      .features = FEATURE_DISABLE_WRITE_CACHE};
        result = request(drive, command, &granted);
    }
    if (result)
        return recover(drive, result);
    drive->resets_seen = drive->bus->reset_count;
    return ATA_OK;
}

/* ---- Finding a drive ---- */

/* Some words count only if their top two bits say so: an old drive has all zeros or ones there. */
static uint16_t if_valid(uint16_t word)
{
    return (word & VALIDITY_BITS) == VALID ? word : 0;
}

static uint64_t number_in(const uint16_t *words, unsigned count)
{
    uint64_t number = 0;
    while (count--)
        number = number << 16 | words[count];
    return number;
}

/* The first character of each pair is in the high byte, and spaces pad the end. */
static void copy_model(char *model, const uint16_t *words)
{
    unsigned length = 0;
    for (unsigned i = 0; i < ATA_MODEL_LENGTH; i++) {
        uint8_t byte = i % 2 ? words[i / 2] & 0xFF : words[i / 2] >> 8;
        bool visible = byte > ' ' && byte <= '~';
        model[i] = (char)(visible ? byte : ' ');
        if (visible)
            length = i + 1;
    }
    model[length] = '\0';
}

static enum ata_result learn(struct ata_drive *drive, const uint16_t words[WORD_COUNT])
{
    copy_model(drive->model, words + WORD_MODEL);
    if (!(words[WORD_CAPABILITIES] & CAPABLE_OF_LBA) ||
        if_valid(words[WORD_SECTOR_LAYOUT]) & LONG_SECTORS)
        return ATA_UNSUPPORTED;

    uint16_t command_sets = if_valid(words[WORD_COMMAND_SETS]);
    uint64_t lba48_sectors = number_in(words + WORD_LBA48_SECTORS, 4);
    uint64_t lba28_sectors = number_in(words + WORD_LBA28_SECTORS, 2);
    drive->has_lba48 = command_sets & HAS_LBA48 && lba48_sectors && lba48_sectors <= LBA48_SECTORS;
    drive->has_flush = command_sets & HAS_FLUSH || drive->has_lba48;
    drive->has_flush_ext = command_sets & HAS_FLUSH_EXT && drive->has_lba48;
    drive->sector_count = lba28_sectors < LBA28_SECTORS ? lba28_sectors : LBA28_SECTORS;
    if (drive->has_lba48)
        drive->sector_count = lba48_sectors;

    unsigned multiple_max = words[WORD_MULTIPLE_MAX] & 0xFF;
    while (drive->block_sectors * 2 <= multiple_max) /* a block is a power of two */
        drive->block_sectors *= 2;
    return ATA_OK;
}

/* A drive can be set to power up in standby, and to stay there until it is told to start. Its other
 * words may be missing until then. One that has them all may refuse because it is running. */
static enum ata_result spin_up_if_needed(struct ata_drive *drive, uint16_t words[WORD_COUNT])
{
    uint16_t need = words[WORD_SPECIFIC_CONFIGURATION];
    if (need != NEEDS_SPIN_UP && need != NEEDS_SPIN_UP_TO_IDENTIFY)
        return ATA_OK;
    struct ata_command command = {.code = SET_FEATURES, .features = FEATURE_SPIN_UP};
    bool granted;
    enum ata_result result = request(drive, command, &granted);
    if (result)
        return recover(drive, result);
    if (!granted && need == NEEDS_SPIN_UP_TO_IDENTIFY)
        return ATA_NOT_READY;
    result = ata_identify(drive, words);
    return result ? recover(drive, result) : ATA_OK;
}

/* The drive is 16 bits wide; it is up to the controller to make two transfers out of one. There
 * is no way to ask, so read the same data again and see. */
static void try_32_bits(struct ata_drive *drive, const uint16_t words[WORD_COUNT])
{
    uint16_t again[WORD_COUNT];
    drive->moves_32_bits = true;
    if (ata_identify(drive, again) != ATA_OK || memcmp(words, again, sizeof again) != 0) {
        drive->moves_32_bits = false;
        ata_bus_reset(drive);
    }
}

enum ata_result ata_probe(struct ata_drive *drive, unsigned position)
{
    *drive =
        (struct ata_drive){.bus = &buses[position / 2], .device = position % 2, .block_sectors = 1};
    drive->resets_awaited = drive->bus->reset_count;
    drive->bus->selected = NULL;

    uint16_t words[WORD_COUNT];
    enum ata_result result = ata_identify(drive, words);
    if (result == ATA_TIMEOUT || result == ATA_OUT_OF_STEP || result == ATA_FAULT) {
        ata_bus_reset(drive);
        result = ata_identify(drive, words);
    }
    if (result)
        return result == ATA_ERROR ? ATA_ABSENT : result; /* every disk knows this command */

    result = spin_up_if_needed(drive, words);
    if (!result)
        result = learn(drive, words);
    if (result)
        return result;
    try_32_bits(drive, words);
    drive->resets_seen = drive->bus->reset_count - 1;
    return configure(drive);
}

/* ---- Using it ---- */

enum method { BY_PIO, BY_DMA };

static enum ata_result transfer_once(struct ata_drive *drive, struct ata_command *command,
                                     enum method method)
{
    enum ata_result result = configure(drive);
    if (result)
        return result;
    command->is_48_bit =
        command->sector + command->count > LBA28_SECTORS || command->count > COMMAND_SECTORS;
    if (method == BY_DMA) {
        result = drive->run_by_dma(drive, command);
    } else {
        command->code =
            transfer_codes[command->out != NULL][drive->block_sectors > 1][command->is_48_bit];
        result = ata_bus_run(drive, command);
    }
    return result ? recover(drive, result) : ATA_OK;
}

static enum ata_result transfer_in_parts(struct ata_drive *drive, struct ata_command command,
                                         uint32_t count, enum method method, unsigned try_count)
{
    uint32_t most = method == BY_DMA && drive->has_lba48 ? ATA_DMA_SECTORS : COMMAND_SECTORS;
    for (; count; count -= command.count) {
        command.count = count < most ? count : most;
        enum ata_result result = transfer_once(drive, &command, method);
        for (unsigned tries = 1; result && tries < try_count; tries++)
            result = transfer_once(drive, &command, method);
        if (result)
            return result;

        size_t size = (size_t)command.count * ATA_SECTOR_SIZE;
        command.sector += command.count;
        if (command.in) {
            command.in += size;
        } else {
            command.out += size;
            drive->unflushed = drive->has_flush;
        }
    }
    return ATA_OK;
}

static enum ata_result transfer(struct ata_drive *drive, struct ata_command command, uint32_t count)
{
    if (command.sector > drive->sector_count || count > drive->sector_count - command.sector)
        return ATA_OUT_OF_RANGE;
    /* A bus master ignores the lowest bit of an address, and reports no error. */
    bool is_odd = (uintptr_t)(command.in ? command.in : command.out) % 2;
    if (!drive->run_by_dma || is_odd)
        return transfer_in_parts(drive, command, count, BY_PIO, TRY_COUNT);

    enum ata_result result = transfer_in_parts(drive, command, count, BY_DMA, TRY_COUNT);
    if (result == ATA_OK || result == ATA_ABSENT || result == ATA_NOT_READY)
        return result;
    /* One try by PIO shows whether DMA is at fault, or the disk. */
    result = transfer_in_parts(drive, command, count, BY_PIO, 1);
    if (result == ATA_OK) {
        drive->run_by_dma = NULL;
        drive->why_not_dma = "DMA keeps failing";
    }
    return result;
}

enum ata_result ata_read(struct ata_drive *drive, uint64_t sector, uint32_t count, void *buffer)
{
    return transfer(drive, (struct ata_command){.sector = sector, .in = buffer}, count);
}

enum ata_result ata_write(struct ata_drive *drive, uint64_t sector, uint32_t count,
                          const void *buffer)
{
    return transfer(drive, (struct ata_command){.sector = sector, .out = buffer}, count);
}

/* A flush that fails drops the sector that it could not write, and the next one goes on from there.
 * So more flushes save the rest of the cache, but their success must not hide the loss. */
enum ata_result ata_flush(struct ata_drive *drive)
{
    if (!drive->has_flush)
        return ATA_OK;
    struct ata_command command = {.code = drive->has_flush_ext ? FLUSH_CACHE_EXT : FLUSH_CACHE,
                                  .timeout_seconds = FLUSH_SECONDS};
    ata_runner *run = drive->run_by_dma ? drive->run_by_dma : ata_bus_run;
    enum ata_result result = run(drive, &command), latest = result;
    for (unsigned count = 1; latest == ATA_ERROR && count < FLUSH_COUNT_MAX; count++)
        latest = run(drive, &command);
    if (latest)
        recover(drive, latest);
    if (!result && drive->may_have_lost_writes)
        result = ATA_ABSENT;
    drive->unflushed = drive->may_have_lost_writes = false;
    return result;
}

const char *ata_describe(enum ata_result result)
{
    static const char *const descriptions[] = {
        [ATA_OK] = "no error",
        [ATA_ABSENT] = "the drive has gone away",
        [ATA_TIMEOUT] = "the drive stays busy",
        [ATA_NOT_READY] = "the drive is not ready",
        [ATA_ERROR] = "the drive reports an error",
        [ATA_FAULT] = "the drive reports a fault in itself",
        [ATA_OUT_OF_STEP] = "the drive does not follow the protocol",
        [ATA_OUT_OF_RANGE] = "past the end of the drive",
        [ATA_UNSUPPORTED] = "only drives with LBA and 512-byte sectors are supported",
        [ATA_DMA_FAILED] = "the controller did not move all the data",
    };
    return descriptions[result];
}
