/* Bus-master DMA (SFF-8038i): the PCI IDE controller moves the data while the processor halts.
 *
 * A transfer is: list the buffer's pieces of physical memory in a table, send the drive its
 * command, start the controller, and wait for the drive's interrupt. The controller and the drive
 * each know only of their own failures, so both are asked how it went.
 *
 * The interrupt only ends the halt; the controller's status says whether the command is over. The
 * timer ends a halt too, so a lost interrupt costs one tick, and every wait can time out.
 */
#include "ata/dma.h"

#include <stdatomic.h>

#include "ata/bus.h"
#include "irq.h"
#include "port.h"
#include "timer.h"

#define PAGE_BYTES          4096
#define BOUNDARY_BYTES      0x10000 /* neither a region nor the table may cross a multiple of this */
#define REGION_COUNT_MAX    (ATA_DMA_SECTORS * ATA_SECTOR_SIZE / PAGE_BYTES + 1)
#define LAST_REGION         0x8000 /* EOT */
#define LOOKS_BEFORE_A_HALT 50000  /* some tens of microseconds */

/* The controller's registers for one bus, and their bits. */
enum { MASTER_COMMAND = 0, MASTER_STATUS = 2, MASTER_TABLE = 4, MASTER_PORT_COUNT = 8 };
enum { MASTER_START = 0x01, MASTER_TO_MEMORY = 0x08 };
enum { MASTER_ACTIVE = 0x01, MASTER_ERROR = 0x02, MASTER_INTERRUPT = 0x04, MASTER_NOTES = 0x60 };

/* A Physical Region Descriptor. */
struct region {
    uint32_t address;
    uint16_t size; /* 0 means 64 KiB */
    uint16_t flags;
};

/* The controller's half for one bus. */
static struct channel {
    _Alignas(PAGE_BYTES) struct region table[REGION_COUNT_MAX];
    ata_translator *physical_address;
    uint16_t ports;
    uint8_t notes; /* the firmware's, in the status register: kept as they were found */
    volatile bool interrupted;
} channels[ATA_BUS_COUNT];

/* By direction, then 48 bits. */
static const uint8_t transfer_codes[2][2] = {{READ_DMA, READ_DMA_EXT}, {WRITE_DMA, WRITE_DMA_EXT}};

/* ---- Running a command ---- */

/* Pages that are neighbours in physical memory share a region. */
static void fill_table(struct channel *channel, const uint8_t *buffer, size_t size)
{
    struct region *next = channel->table;
    uint32_t region_end = 0;
    while (size) {
        uint32_t address = channel->physical_address(buffer);
        size_t piece = PAGE_BYTES - address % PAGE_BYTES;
        if (piece > size)
            piece = size;
        if (address != region_end || address % BOUNDARY_BYTES == 0)
            *next++ = (struct region){.address = address};
        next[-1].size += piece;
        region_end = address + piece;
        buffer += piece;
        size -= piece;
    }
    next[-1].flags = LAST_REGION;
}

static void note_primary_interrupt(void)
{
    channels[0].interrupted = true;
}

static void note_secondary_interrupt(void)
{
    channels[1].interrupted = true;
}

/* A cached request is over sooner than a halt and its wake-up would be. */
static void halt_unless_interrupted(struct channel *channel)
{
    for (unsigned looks = 0; looks < LOOKS_BEFORE_A_HALT && !channel->interrupted; looks++)
        continue;
    irq_disable();
    if (channel->interrupted)
        irq_enable();
    else
        irq_wait();
    channel->interrupted = false;
}

static uint8_t read_status(const struct channel *channel)
{
    return port_read8(channel->ports + MASTER_STATUS);
}

/* Returns false if the time ran out. The drive is left alone while the controller is at work.
 * If its interrupt is lost, the timer's next tick ends the halt. */
static bool await_end(struct channel *channel, const struct ata_drive *drive, unsigned seconds,
                      uint8_t *status)
{
    uint64_t end = timer_nanoseconds() + (uint64_t)seconds * NANOSECONDS_PER_SECOND;
    for (;;) {
        halt_unless_interrupted(channel);
        bool late = timer_nanoseconds() >= end;
        *status = read_status(channel);
        if (*status & (MASTER_INTERRUPT | MASTER_ERROR))
            return true;
        if (!(*status & MASTER_ACTIVE) && !ata_bus_is_busy(drive)) {
            *status = read_status(channel); /* the interrupt may have come in between */
            return true;
        }
        if (late)
            return false;
    }
}

static enum ata_result issue(struct channel *channel, struct ata_drive *drive,
                             struct ata_command command)
{
    /* Writing ones clears these two bits. */
    port_write8(channel->ports + MASTER_STATUS, channel->notes | MASTER_ERROR | MASTER_INTERRUPT);
    channel->interrupted = false;
    command.interrupts = true; /* or the controller would not learn of the end either */
    return ata_bus_issue(drive, &command);
}

static enum ata_result run_without_data(struct channel *channel, struct ata_drive *drive,
                                        const struct ata_command *command)
{
    enum ata_result result = issue(channel, drive, *command);
    if (result)
        return result;
    uint8_t status;
    unsigned seconds = ata_command_seconds(command);
    bool ended = await_end(channel, drive, seconds, &status);
    return ata_bus_outcome(drive, ended ? seconds : 0);
}

static enum ata_result transfer(struct channel *channel, struct ata_drive *drive,
                                struct ata_command command)
{
    uint8_t direction = command.in ? MASTER_TO_MEMORY : 0;
    fill_table(channel, command.in ? command.in : command.out,
               (size_t)command.count * ATA_SECTOR_SIZE);
    port_write32(channel->ports + MASTER_TABLE, channel->physical_address(channel->table));
    port_write8(channel->ports + MASTER_COMMAND, direction); /* it may not change with START */
    command.code = transfer_codes[command.out != NULL][command.is_48_bit];
    enum ata_result result = issue(channel, drive, command);
    if (result)
        return result;

    /* The fences tell the compiler that something else uses the memory in between. */
    uint8_t status;
    unsigned seconds = ata_command_seconds(&command);
    atomic_signal_fence(memory_order_seq_cst);
    port_write8(channel->ports + MASTER_COMMAND, direction | MASTER_START);
    bool ended = await_end(channel, drive, seconds, &status);
    port_write8(channel->ports + MASTER_COMMAND, direction);
    atomic_signal_fence(memory_order_seq_cst);

    if (status & MASTER_ERROR)
        return ATA_DMA_FAILED;
    result = ata_bus_outcome(drive, ended ? seconds : 0);
    if (result)
        return result;
    bool moved_all = (status & (MASTER_INTERRUPT | MASTER_ACTIVE)) == MASTER_INTERRUPT;
    return moved_all ? ATA_OK : ATA_DMA_FAILED;
}

/* A reset may make the drive forget its mode. */
static enum ata_result set_mode(struct ata_drive *drive)
{
    struct ata_command command = {
        .code = SET_FEATURES, .features = FEATURE_TRANSFER_MODE, .count = drive->dma_mode};
    enum ata_result result = ata_bus_run(drive, &command);
    if (!result)
        drive->resets_seen_by_dma = drive->bus->reset_count;
    return result;
}

static enum ata_result run(struct ata_drive *drive, const struct ata_command *command)
{
    struct channel *channel = &channels[drive->bus->number];
    if (!command->in && !command->out)
        return run_without_data(channel, drive, command);
    bool was_reset = drive->resets_seen_by_dma != drive->bus->reset_count;
    enum ata_result result = was_reset ? set_mode(drive) : ATA_OK;
    return result ? result : transfer(channel, drive, *command);
}

/* ---- Finding the controller. Here and below, a step returns why it failed, or NULL. ---- */

#define PCI_ENABLE         0x80000000
#define PCI_FUNCTION_COUNT 256 /* on bus 0, where a chipset has its IDE controller */

enum { PCI_ADDRESS_PORT = 0xCF8, PCI_DATA_PORT = 0xCFC };
enum { PCI_COMMAND = 0x04, PCI_CLASS = 0x08, PCI_MASTER_BASE = 0x20 /* BAR4 */ };
enum { COMMAND_PORTS = 0x01, COMMAND_MASTER = 0x04, BASE_IS_PORT = 0x01, BASE_PORT_BITS = 0xFFFC };
enum { CLASS_IDE = 0x0101, INTERFACE_MASTER = 0x80 };

/* In native mode, a channel has other ports than the ones at which the drive was found. */
static const uint8_t interface_native[ATA_BUS_COUNT] = {0x01, 0x04};

static void pci_select(unsigned function, unsigned offset)
{
    port_write32(PCI_ADDRESS_PORT, PCI_ENABLE | function << 8 | offset);
}

static uint32_t pci_read(unsigned function, unsigned offset)
{
    pci_select(function, offset);
    return port_read32(PCI_DATA_PORT);
}

static const char *claim_controller(unsigned function, uint8_t interface, unsigned bus_number)
{
    if (interface & interface_native[bus_number])
        return "the IDE controller is in native mode";
    if (!(interface & INTERFACE_MASTER))
        return "the IDE controller is not a bus master";
    uint32_t base = pci_read(function, PCI_MASTER_BASE);
    if (!(base & BASE_IS_PORT) || !(base & BASE_PORT_BITS))
        return "the firmware gave the bus master no ports";

    /* Firmware may leave this off. Then nothing moves, and the drive reports no error. */
    uint16_t command = pci_read(function, PCI_COMMAND);
    pci_select(function, PCI_COMMAND);
    port_write16(PCI_DATA_PORT, command | COMMAND_PORTS | COMMAND_MASTER);
    if (!(pci_read(function, PCI_COMMAND) & COMMAND_MASTER))
        return "bus mastering cannot be turned on";

    channels[bus_number].ports = (base & BASE_PORT_BITS) + bus_number * MASTER_PORT_COUNT;
    return NULL;
}

static const char *find_controller(unsigned bus_number)
{
    pci_select(0, 0);
    if (port_read32(PCI_ADDRESS_PORT) != PCI_ENABLE)
        return "the machine has no PCI bus";

    const char *refusal = "there is no PCI IDE controller";
    for (unsigned function = 0; refusal && function < PCI_FUNCTION_COUNT; function++) {
        uint32_t class = pci_read(function, PCI_CLASS);
        if (class >> 16 == CLASS_IDE)
            refusal = claim_controller(function, class >> 8 & 0xFF, bus_number);
    }
    return refusal;
}

/* ---- Choosing the drive's mode ---- */

/* In a word of modes, the low byte has those that the drive offers, and the high byte the one that
 * is selected. */
enum { WORD_VALID_FIELDS = 53, WORD_MULTIWORD_MODES = 63, WORD_ULTRA_MODES = 88 };
enum { CAPABLE_OF_DMA = 1 << 8, ULTRA_MODES_VALID = 1 << 2 };
enum { MODE_MULTIWORD = 0x20, MODE_ULTRA = 0x40 };

static unsigned selected_mode(uint16_t modes)
{
    unsigned mode = 0;
    for (unsigned higher = modes >> 9; higher; higher >>= 1)
        mode++;
    return mode;
}

/* The controller's timing must suit the mode, and each chipset sets it in its own way. So keep the
 * mode that the firmware selected. Without one, ask for the slowest, which suits the timing that a
 * controller starts with. */
static const char *choose_mode(struct ata_drive *drive)
{
    uint16_t words[WORD_COUNT];
    enum ata_result result = ata_identify(drive, words);
    if (!result && !(words[WORD_CAPABILITIES] & CAPABLE_OF_DMA))
        return "the drive has no DMA";
    if (!result) {
        bool is_ultra =
            words[WORD_VALID_FIELDS] & ULTRA_MODES_VALID && words[WORD_ULTRA_MODES] >> 8;
        drive->dma_mode = is_ultra ? MODE_ULTRA | selected_mode(words[WORD_ULTRA_MODES])
                                   : MODE_MULTIWORD | selected_mode(words[WORD_MULTIWORD_MODES]);
        result = set_mode(drive);
    }
    if (result == ATA_ERROR)
        return "the drive accepts no DMA mode";
    if (result)
        ata_bus_reset(drive);
    return result ? ata_describe(result) : NULL;
}

void ata_dma_start(struct ata_drive *drive, ata_translator *physical_address)
{
    drive->why_not_dma = find_controller(drive->bus->number);
    if (!drive->why_not_dma)
        drive->why_not_dma = choose_mode(drive);
    if (drive->why_not_dma)
        return;

    struct channel *channel = &channels[drive->bus->number];
    channel->physical_address = physical_address;
    channel->notes = read_status(channel) & MASTER_NOTES;
    if (drive->bus->number == 0)
        irq_attach(IRQ_PRIMARY_ATA, note_primary_interrupt);
    else
        irq_attach(IRQ_SECONDARY_ATA, note_secondary_interrupt);
    drive->run_by_dma = run;
}
