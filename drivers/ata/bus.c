/* The ATA bus: registers, and the PIO protocols of ATA/ATAPI-6, clause 9.
 *
 * A command is: select the device, fill in the registers, and write the code. Then for each block
 * of data, wait until BSY clears, see that DRQ is set, and move the block through the data port.
 * While BSY is set, no other bit of the status means anything.
 *
 * PIO polls, with the drive's interrupt turned off: the kernel has nothing else to do, and
 * waking from a halt takes longer than the wait for a block.
 */
#include "ata/bus.h"

#include "port.h"
#include "timer.h"

#define SPIN_UP_SECONDS         31 /* what the standard allows after a reset, or from Standby */
#define RESET_PULSE_NANOSECONDS 5000
#define RESET_QUIET_NANOSECONDS 2000000 /* after the pulse, until BSY can be trusted */
#define SETTLE_READS            4       /* of 100 ns or more each */

enum ata_register {
    DATA,
    FEATURES,
    COUNT,
    LBA_LOW,
    LBA_MID,
    LBA_HIGH,
    DEVICE,
    COMMAND,
    STATUS = COMMAND
};

enum {
    STATUS_ERROR = 0x01,        /* ERR */
    STATUS_DATA_REQUEST = 0x08, /* DRQ */
    STATUS_FAULT = 0x20,        /* DF */
    STATUS_READY = 0x40,        /* DRDY */
    STATUS_BUSY = 0x80,         /* BSY */
};
enum { CONTROL_NO_INTERRUPT = 0x02 /* nIEN */, CONTROL_RESET = 0x04 /* SRST */ };
enum { DEVICE_ALWAYS = 0xA0, DEVICE_LBA = 0x40, DEVICE_SHIFT = 4, DEVICE_SECTOR_BITS = 0x0F };

static void write_register(const struct ata_bus *bus, enum ata_register name, uint8_t value)
{
    port_write8(bus->command_block + name, value);
}

static uint8_t read_status(const struct ata_bus *bus)
{
    return port_read8(bus->command_block + STATUS);
}

/* With nothing to drive them, the lines read as ones; some boards pull down the top one. */
static bool is_floating(uint8_t status)
{
    return (status | STATUS_BUSY) == UINT8_MAX;
}

/* A device has 400 ns to show the effect of a selection, a command or the end of a block. */
static void settle(const struct ata_bus *bus)
{
    for (unsigned i = 0; i < SETTLE_READS; i++)
        port_read8(bus->control_port);
}

static void delay(uint32_t nanoseconds)
{
    uint64_t end = timer_nanoseconds() + nanoseconds;
    while (timer_nanoseconds() < end)
        continue;
}

/* Returns the status, which still has BSY if the time ran out or the bus floats. */
static uint8_t wait_while_busy(const struct ata_drive *drive, unsigned seconds)
{
    uint64_t limit = drive->hung ? 0 : (uint64_t)seconds * NANOSECONDS_PER_SECOND;
    uint64_t start = timer_nanoseconds();
    for (;;) {
        /* The clock comes first, so that being held up in between is not taken for a timeout. */
        bool late = timer_nanoseconds() - start >= limit;
        uint8_t status = read_status(drive->bus);
        if (!(status & STATUS_BUSY) || is_floating(status) || late)
            return status;
    }
}

/* Device 0 answers for a missing device 1 with a status of 0, which is also what an ATAPI device
 * shows after a reset. */
static enum ata_result presence(uint8_t status)
{
    if (status == 0 || is_floating(status))
        return ATA_ABSENT;
    return status & STATUS_BUSY ? ATA_TIMEOUT : ATA_OK;
}

/* Only a known disk must show DRDY: an ATAPI device leaves it clear. */
static enum ata_result select_device(struct ata_drive *drive, uint8_t bits)
{
    /* Whichever device is selected now must be idle, or it would ignore the registers. */
    uint8_t status = wait_while_busy(drive, SPIN_UP_SECONDS);
    if (presence(status) == ATA_TIMEOUT)
        return ATA_TIMEOUT;
    if (presence(status) == ATA_OK && (status & STATUS_DATA_REQUEST))
        return ATA_OUT_OF_STEP;
    write_register(drive->bus, DEVICE, DEVICE_ALWAYS | drive->device << DEVICE_SHIFT | bits);
    if (drive->bus->selected != drive) { /* or that status was already this drive's */
        settle(drive->bus);
        status = wait_while_busy(drive, SPIN_UP_SECONDS);
    }

    drive->bus->selected = NULL;
    enum ata_result result = presence(status);
    if (result)
        return result;
    if (drive->sector_count && !(status & STATUS_READY))
        return ATA_NOT_READY;
    drive->hung = false;
    drive->bus->selected = drive;
    return status & STATUS_DATA_REQUEST ? ATA_OUT_OF_STEP : ATA_OK;
}

/* After a reset, a lone device 1 may miss its selection, and DRDY may come long after BSY goes. */
static void await_reset(struct ata_drive *drive)
{
    uint64_t end = timer_nanoseconds() + (uint64_t)SPIN_UP_SECONDS * NANOSECONDS_PER_SECOND;
    drive->resets_awaited = drive->bus->reset_count;
    for (;;) {
        enum ata_result result = select_device(drive, 0);
        bool floats = is_floating(read_status(drive->bus));
        bool may_come = drive->sector_count || floats;
        /* The reset selected device 0, which is silent only if it has gone. A device 1 that has
         * gone looks like one that is spinning up, so the loss of its cache goes unnoticed here. */
        drive->may_have_lost_writes |= floats && !drive->device && drive->unflushed;
        if (result == ATA_OK || (result != ATA_TIMEOUT && !may_come))
            return;
        if (drive->hung || timer_nanoseconds() >= end)
            break;
    }
    drive->hung = true;
}

static void write_parameters(const struct ata_bus *bus, uint8_t features, uint8_t count,
                             uint32_t sector)
{
    write_register(bus, FEATURES, features);
    write_register(bus, COUNT, count);
    write_register(bus, LBA_LOW, sector & 0xFF);
    write_register(bus, LBA_MID, sector >> 8 & 0xFF);
    write_register(bus, LBA_HIGH, sector >> 16 & 0xFF);
}

enum ata_result ata_bus_issue(struct ata_drive *drive, const struct ata_command *command)
{
    uint8_t top_bits = command->is_48_bit ? 0 : command->sector >> 24 & DEVICE_SECTOR_BITS;
    if (drive->resets_awaited != drive->bus->reset_count) /* for its neighbour's sake */
        await_reset(drive);
    enum ata_result result = select_device(drive, DEVICE_LBA | top_bits);
    if (result)
        return result;

    if (!command->interrupts || !drive->bus->interrupts)
        port_write8(drive->bus->control_port, command->interrupts ? 0 : CONTROL_NO_INTERRUPT);
    drive->bus->interrupts = command->interrupts;
    /* For 48 bits each register holds two bytes, and the high one goes in first. */
    if (command->is_48_bit)
        write_parameters(drive->bus, 0, command->count >> 8, command->sector >> 24);
    write_parameters(drive->bus, command->features, command->count & 0xFF, command->sector);
    write_register(drive->bus, COMMAND, command->code);
    return ATA_OK;
}

/* Waits until the drive wants a block of data moved or, without `data_follows`, has finished. */
static enum ata_result await(const struct ata_drive *drive, bool data_follows, unsigned seconds)
{
    uint8_t status = wait_while_busy(drive, seconds);
    enum ata_result result = presence(status);
    if (result)
        return result;
    if (status & STATUS_FAULT)
        return ATA_FAULT;
    if (status & STATUS_ERROR)
        return ATA_ERROR;
    if (data_follows)
        return status & STATUS_DATA_REQUEST ? ATA_OK : ATA_OUT_OF_STEP;
    return (status & (STATUS_DATA_REQUEST | STATUS_READY)) == STATUS_READY ? ATA_OK
                                                                           : ATA_OUT_OF_STEP;
}

bool ata_bus_is_busy(const struct ata_drive *drive)
{
    settle(drive->bus);
    return presence(port_read8(drive->bus->control_port)) == ATA_TIMEOUT;
}

enum ata_result ata_bus_outcome(const struct ata_drive *drive, unsigned seconds)
{
    return await(drive, false, seconds);
}

unsigned ata_command_seconds(const struct ata_command *command)
{
    return command->timeout_seconds ? command->timeout_seconds : SPIN_UP_SECONDS;
}

static void move_block(const struct ata_drive *drive, const struct ata_command *command,
                       size_t start, size_t size)
{
    uint16_t port = drive->bus->command_block + DATA;
    if (command->in && drive->moves_32_bits)
        port_read_many32(port, command->in + start, size / sizeof(uint32_t));
    else if (command->in)
        port_read_many16(port, command->in + start, size / sizeof(uint16_t));
    else if (drive->moves_32_bits)
        port_write_many32(port, command->out + start, size / sizeof(uint32_t));
    else
        port_write_many16(port, command->out + start, size / sizeof(uint16_t));
}

enum ata_result ata_bus_run(struct ata_drive *drive, const struct ata_command *command)
{
    unsigned seconds = ata_command_seconds(command);
    size_t size = command->in || command->out ? (size_t)command->count * ATA_SECTOR_SIZE : 0;
    size_t block_size = (size_t)drive->block_sectors * ATA_SECTOR_SIZE;
    enum ata_result result = ata_bus_issue(drive, command);
    if (result)
        return result;

    for (size_t start = 0; start < size; start += block_size) {
        settle(drive->bus);
        result = await(drive, true, seconds);
        if (result)
            return result;
        move_block(drive, command, start, size - start < block_size ? size - start : block_size);
    }
    /* Also after a read: a drive that went away in the last block has given us all ones. */
    settle(drive->bus);
    return await(drive, false, seconds);
}

enum ata_result ata_identify(struct ata_drive *drive, uint16_t words[WORD_COUNT])
{
    struct ata_command command = {.code = IDENTIFY_DEVICE, .count = 1, .in = (uint8_t *)words};
    return ata_bus_run(drive, &command);
}

void ata_bus_reset(struct ata_drive *drive)
{
    struct ata_bus *bus = drive->bus;
    port_write8(bus->control_port, CONTROL_NO_INTERRUPT | CONTROL_RESET);
    delay(RESET_PULSE_NANOSECONDS);
    port_write8(bus->control_port, CONTROL_NO_INTERRUPT);
    delay(RESET_QUIET_NANOSECONDS);
    bus->reset_count++;
    bus->selected = NULL;
    bus->interrupts = false;
    await_reset(drive);
}
