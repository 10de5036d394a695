/* A model of a bus master, its PCI configuration and its interrupts, sharing nothing with the
 * driver. */
#include "bus_master.h"

#include <setjmp.h>
#include <stdarg.h>
#include <string.h>

#include <cmocka.h>

#include "irq.h"
#include "port.h"
#include "simulator.h"

#define PAGE           4096
#define TICK           10000000
#define MEMORY_ADDRESS 0x100000
#define TABLE_ADDRESS  0x8000
#define OUR_FUNCTION   (0x80000000 | 1 << 11 | 1 << 8)

enum { START = 0x01, TO_MEMORY = 0x08, ACTIVE = 0x01, ERROR = 0x02, INTERRUPT = 0x04 };
enum { DRIVES_CAPABLE = 0x60, PCI_MASTER = 0x04 };

static struct channel {
    uint8_t command, status;
    const uint32_t *next_region;
    uint32_t address, bytes_left;
    bool in_last_region, line;
    void (*handler)(void);
} channels[2];

static uint32_t pci_address;
static uint16_t pci_command;
static const void *table; /* the only thing outside `memory` that the driver may translate */
static bool interrupts_off;

struct bus_master bus_master;

void bus_master_start(void)
{
    memset(&bus_master, 0, sizeof bus_master);
    channels[0] = channels[1] = (struct channel){.status = DRIVES_CAPABLE};
    bus_master.class = 0x01018000;
    bus_master.base = MASTER_PORTS | 1;
    pci_command = 0x0103;
}

/* From a page of `memory` to its frame, and back. */
static size_t shuffled(size_t offset)
{
    size_t page = bus_master.scatters_pages ? MEMORY_PAGES - 1 - offset / PAGE : offset / PAGE;
    return page * PAGE + offset % PAGE;
}

uint32_t bus_master_physical_address(const void *pointer)
{
    size_t offset = (uintptr_t)pointer - (uintptr_t)bus_master.memory;
    if (offset < sizeof bus_master.memory)
        return MEMORY_ADDRESS + shuffled(offset);
    table = pointer;
    return TABLE_ADDRESS + (uintptr_t)pointer % PAGE;
}

uint32_t port_read32(uint16_t port)
{
    if (bus_master.lacks_pci)
        return UINT32_MAX;
    if (port == 0xCF8)
        return pci_address;
    assert_int_equal(port, 0xCFC);
    switch (pci_address) {
    case OUR_FUNCTION | 0x04:
        return 0x02800000 | pci_command;
    case OUR_FUNCTION | 0x08:
        return bus_master.class;
    case OUR_FUNCTION | 0x20:
        return bus_master.base;
    default:
        return UINT32_MAX;
    }
}

void port_write16(uint16_t port, uint16_t value)
{
    assert_true(port == 0xCFC && pci_address == (OUR_FUNCTION | 0x04));
    assert_int_equal(value & ~PCI_MASTER, pci_command & ~PCI_MASTER);
    if (!bus_master.refuses_mastering)
        pci_command = value;
}

void port_write32(uint16_t port, uint32_t value)
{
    simulator.port_access_count++;
    if (port == 0xCF8) {
        pci_address = value;
        return;
    }
    assert_true(port == MASTER_PORTS + 4 || port == MASTER_PORTS + 12);
    assert_int_equal(value, TABLE_ADDRESS);
    channels[(port - MASTER_PORTS) / 8].next_region = table;
}

uint8_t bus_master_read(unsigned offset)
{
    assert_int_equal(offset % 8, 2);
    return channels[offset / 8].status;
}

void bus_master_write(unsigned offset, uint8_t value)
{
    struct channel *channel = &channels[offset / 8];
    if (offset % 8 == 2) {
        assert_int_equal(value & DRIVES_CAPABLE, DRIVES_CAPABLE);
        channel->status &= ~(value & (ERROR | INTERRUPT));
        channel->line = simulator_interrupts(offset / 8); /* it may have fallen since the halt */
        return;
    }
    assert_int_equal(offset % 8, 0);
    if ((value | channel->command) & START)
        assert_int_equal(value ^ channel->command, START);
    if (value & START)
        assert_true(pci_command & PCI_MASTER);
    channel->command = value;
    channel->status = (channel->status & ~ACTIVE) | (value & START ? ACTIVE : 0);
    channel->bytes_left = 0;
}

static void load_region(struct channel *channel)
{
    uint32_t address = *channel->next_region++, size = *channel->next_region++;
    channel->address = address & ~1u;
    channel->bytes_left = size & 0xFFFE ? size & 0xFFFE : 0x10000;
    channel->in_last_region = size >> 31;
    assert_int_equal(channel->address >> 16, (channel->address + channel->bytes_left - 1) >> 16);
    assert_in_range(channel->address, MEMORY_ADDRESS,
                    MEMORY_ADDRESS + sizeof bus_master.memory - channel->bytes_left);
    bus_master.region_count++;
}

static void move_word(struct channel *channel, unsigned bus)
{
    if (bus_master.error_count) {
        bus_master.error_count -= bus_master.error_count != FOR_GOOD;
        channel->status = (channel->status & ~ACTIVE) | ERROR;
        return;
    }
    if (!channel->bytes_left)
        load_region(channel);
    uint8_t *at = bus_master.memory + shuffled(channel->address - MEMORY_ADDRESS);
    bool to_memory = channel->command & TO_MEMORY;
    uint16_t word = simulator_exchange_by_dma(bus, !to_memory, at[1] << 8 | at[0]);
    if (to_memory)
        memcpy(at, &word, sizeof word);
    channel->address += sizeof word;
    channel->bytes_left -= sizeof word;
    if (!channel->bytes_left && channel->in_last_region)
        channel->status &= ~ACTIVE;
}

/* Does what can be done at this moment. Returns true if that interrupted the processor. */
static bool work(unsigned bus)
{
    struct channel *channel = &channels[bus];
    while (channel->status & ACTIVE && simulator_requests_dma(bus))
        move_word(channel, bus);
    bool rises = !channel->line && simulator_interrupts(bus);
    channel->line = simulator_interrupts(bus);
    if (rises)
        channel->status |= INTERRUPT;
    if (!rises || !channel->handler || bus_master.loses_interrupts)
        return false;
    channel->handler();
    return true;
}

void irq_attach(enum irq irq, void (*handler)(void))
{
    channels[irq - IRQ_PRIMARY_ATA].handler = handler;
}

void irq_disable(void)
{
    interrupts_off = true;
}

void irq_enable(void)
{
    interrupts_off = false;
}

void irq_wait(void)
{
    assert_true(interrupts_off); /* or the interrupt could come just before the halt */
    interrupts_off = false;
    uint64_t tick = simulator.nanoseconds + TICK;
    for (uint64_t step = 2000; !work(0) && !work(1) && simulator.nanoseconds < tick;) {
        simulator.nanoseconds += step;
        step = simulator_requests_dma(0) || simulator_requests_dma(1) ? 2000 : step * 2;
    }
}
