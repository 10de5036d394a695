/* A model of the device's side of ATA/ATAPI-6, sharing nothing with the driver. */
#include "simulator.h"

#include <setjmp.h>
#include <stdarg.h>
#include <string.h>

#include <cmocka.h>

#include "bus_master.h"
#include "port.h"
#include "timer.h"

#define SECTOR      512
#define MILLISECOND 1000000ull
#define SECOND      (1000 * MILLISECOND)

enum { ERR = 0x01, DRQ = 0x08, DF = 0x20, DRDY = 0x40, BSY = 0x80, NIEN = 0x02, SRST = 0x04 };
enum { FEATURES = 1, COUNT, LBA_LOW, LBA_MID, LBA_HIGH, DEVICE, COMMAND, CONTROL = 0x206 };

static const struct transfer {
    uint8_t code;
    bool writes, multiple, extended, dma;
} transfers[] = {
    {0x20, false, false, false, false}, {0x24, false, false, true, false},
    {0xC4, false, true, false, false},  {0x29, false, true, true, false},
    {0x30, true, false, false, false},  {0x34, true, false, true, false},
    {0xC5, true, true, false, false},   {0x39, true, true, true, false},
    {0xC8, false, false, false, true},  {0x25, false, false, true, true},
    {0xCA, true, false, false, true},   {0x35, true, false, true, true},
};

static struct bus {
    uint8_t registers[COMMAND], previous[COMMAND];
    bool resetting, masked;
    uint64_t reset_time;
} buses[2];

struct simulator simulator;

void simulator_start(void)
{
    memset(&simulator, 0, sizeof simulator);
    memset(buses, 0, sizeof buses);
    simulator.floating_status = 0xFF;
    bus_master_start();
}

void simulator_power_on(struct device *device)
{
    memcpy(device->cache, device->medium, sizeof device->cache);
    device->kind = DISK;
    device->status = DRDY;
    device->multiple = 0;
    device->cache_off = false;
}

struct device *simulator_add_disk(unsigned position, uint64_t sector_count)
{
    struct device *device = &simulator.devices[position];
    device->sector_count = sector_count;
    device->multiple_max = 16;
    device->has_lba48 = sector_count > 0x0FFFFFFF;
    device->dma_mode = 0x42;
    simulator_power_on(device);
    return device;
}

void simulator_cause(struct device *disk, enum trouble trouble, int steps_before, int count)
{
    disk->trouble = trouble;
    disk->steps_until_trouble = steps_before;
    disk->trouble_count = count;
}

uint64_t timer_nanoseconds(void)
{
    return simulator.nanoseconds += 20;
}

static struct bus *bus_of(uint16_t port)
{
    return &buses[!(port & 0x80)];
}

static unsigned register_of(uint16_t port)
{
    return port - (port & 0x80 ? 0x1F0 : 0x170);
}

static struct device *device_on(const struct bus *bus, unsigned number)
{
    return &simulator.devices[(bus - buses) * 2 + number];
}

static struct device *selected(const struct bus *bus)
{
    return device_on(bus, bus->registers[DEVICE] >> 4 & 1);
}

static bool is_busy(const struct device *device)
{
    return device->kind != NOTHING && simulator.nanoseconds < device->busy_until;
}

static const struct transfer *transfer_of(const struct device *device)
{
    for (size_t i = 0; i < sizeof transfers / sizeof *transfers; i++)
        if (transfers[i].code == device->code)
            return &transfers[i];
    return NULL;
}

/* Goes busy for a moment, and then shows `status` unless it is time for trouble. */
static void step(struct device *device, uint8_t status)
{
    device->stale_status = device->status;
    device->stale_until = simulator.nanoseconds + 400;
    device->busy_until = simulator.nanoseconds + 2000;
    device->status = status;
    if (!device->trouble || device->steps_until_trouble-- > 0 || !device->trouble_count)
        return;
    device->trouble_count -= device->trouble_count != FOR_GOOD;
    if (device->trouble == STAYS_BUSY)
        device->busy_until = UINT64_MAX;
    else if (device->trouble == VANISHES)
        device->kind = NOTHING;
    else if (device->trouble == DROPS_REQUEST)
        device->status ^= DRQ;
    else
        device->status |= device->trouble == REPORTS_FAULT ? DF : ERR;
}

static uint8_t *stored(struct device *device, uint8_t (*sectors)[SECTOR])
{
    assert_in_range(device->sector, device->first_stored,
                    device->first_stored + SIMULATED_SECTORS - device->block_size / SECTOR);
    return sectors[device->sector - device->first_stored];
}

static void offer_block(struct device *device)
{
    const struct transfer *transfer = transfer_of(device);
    unsigned most = transfer && transfer->multiple ? device->multiple : 1;
    device->block_size = (device->sectors_left < most ? device->sectors_left : most) * SECTOR;
    device->block_done = 0;
    if (transfer && !transfer->writes && device->block_size)
        memcpy(device->block, stored(device, device->cache), device->block_size);
    step(device, device->block_size ? DRDY | DRQ : DRDY);
}

static void finish_block(struct device *device)
{
    const struct transfer *transfer = transfer_of(device);
    if (transfer && transfer->writes) {
        memcpy(stored(device, device->cache), device->block, device->block_size);
        if (device->cache_off)
            memcpy(stored(device, device->medium), device->block, device->block_size);
    }
    device->sector += device->block_size / SECTOR;
    device->sectors_left -= device->block_size / SECTOR;
    offer_block(device);
}

static void identify(struct device *device)
{
    uint16_t words[256] = {[0] = 0x0040, [2] = device->specific_configuration};
    uint64_t lba28 = device->sector_count < 0x0FFFFFFF ? device->sector_count : 0x0FFFFFFF;
    memcpy(words + 27, "iSumalet didks                          ", 40);
    words[47] = 0x8000 | device->multiple_max;
    words[49] = device->lacks_lba ? 0 : 1 << 9;
    words[49] |= device->lacks_dma ? 0 : 1 << 8;
    words[53] = 1 << 2;
    words[63] = 0x07 | (device->dma_mode & 0x20 ? 0x100 << device->dma_mode % 8 : 0);
    words[88] = 0x3F | (device->dma_mode & 0x40 ? 0x100 << device->dma_mode % 8 : 0);
    memcpy(words + 60, &lba28, 4);
    words[83] = device->lacks_flush ? 0xFFFF : 0x5000 | (device->has_lba48 ? 0x0400 : 0);
    words[83] |= device->has_lba48 && !device->lacks_flush_ext ? 0x2000 : 0;
    memcpy(words + 100, &device->sector_count, device->has_lba48 ? 8 : 0);
    words[106] = device->has_long_sectors ? 0x5000 : 0;
    if (device->awaits_spin_up && words[2] == 0x37C8) /* the rest is on the platters */
        memset(words + 3, 0, sizeof words - 3 * sizeof *words);
    memcpy(device->block, words, sizeof words);
    device->sectors_left = 1;
    offer_block(device);
}

static uint32_t address_in(const uint8_t *registers)
{
    return registers[LBA_HIGH] << 16 | registers[LBA_MID] << 8 | registers[LBA_LOW];
}

static void leave_standby(struct device *device)
{
    if (device->busy_until != UINT64_MAX)
        device->busy_until += device->standby_seconds * SECOND;
    device->standby_seconds = 0;
    device->awaits_spin_up = false;
}

static void start_transfer(const struct bus *bus, struct device *device)
{
    const struct transfer *transfer = transfer_of(device);
    assert_true(bus->registers[DEVICE] & 0x40);
    assert_true(!transfer->multiple || device->multiple);
    assert_true(!transfer->dma || device->dma_mode);
    assert_true(!transfer->extended || device->has_lba48);
    uint64_t top = transfer->extended ? address_in(bus->previous) : bus->registers[DEVICE] & 0x0Fu;
    unsigned count = bus->registers[COUNT] | (transfer->extended ? bus->previous[COUNT] << 8 : 0);
    device->sector = top << 24 | address_in(bus->registers);
    device->sectors_left = count ? count : transfer->extended ? 65536 : 256;
    assert_true(device->sector + device->sectors_left <= device->sector_count);
    assert_true(transfer->extended || device->sector + device->sectors_left <= 0x0FFFFFFF);
    offer_block(device);
    leave_standby(device);
}

static void flush(struct device *device)
{
    step(device, DRDY);
    if (device->kind == NOTHING || device->status != DRDY || device->busy_until == UINT64_MAX)
        return;
    device->busy_until += device->flush_seconds * SECOND;
    memcpy(device->medium, device->cache, sizeof device->medium);
}

static void execute(const struct bus *bus, struct device *device, uint8_t code)
{
    unsigned count = bus->registers[COUNT];
    assert_false(device->status & DRQ);
    assert_true(simulator.nanoseconds >= device->ready_from);
    device->code = code;
    device->wants_attention = true;
    device->command_counts[code]++;
    if (device->kind == ATAPI) {
        assert_int_equal(code, 0xEC);
        step(device, DRDY | ERR);
    } else if (transfer_of(device) && !device->awaits_spin_up) {
        start_transfer(bus, device);
    } else if (code == 0xEC) {
        identify(device);
    } else if (code == 0xC6 && !device->refuses_multiple) {
        assert_true(count <= device->multiple_max && (count & (count - 1)) == 0);
        device->multiple = count;
        step(device, DRDY);
    } else if (code == 0xEF && bus->registers[FEATURES] == 0x07 && !device->refuses_spin_up) {
        step(device, DRDY);
        leave_standby(device);
    } else if (code == 0xEF && bus->registers[FEATURES] == 0x82) {
        device->cache_off = true;
        step(device, DRDY);
    } else if (code == 0xEF && bus->registers[FEATURES] == 0x03 && !device->refuses_dma_mode) {
        device->dma_mode = count;
        step(device, DRDY);
    } else if ((code == 0xE7 && !device->lacks_flush) ||
               (code == 0xEA && device->has_lba48 && !device->lacks_flush_ext)) {
        flush(device);
    } else {
        step(device, DRDY | ERR);
    }
}

static void control(struct bus *bus, uint8_t value)
{
    bool ends = bus->resetting && !(value & SRST);
    if (ends)
        assert_true(simulator.nanoseconds - bus->reset_time >= 5000);
    if (ends || value & SRST)
        bus->reset_time = simulator.nanoseconds;
    bus->resetting = value & SRST;
    bus->masked = value & NIEN;
    simulator.reset_count += ends;
    for (unsigned number = 0; ends && number < 2; number++) {
        struct device *device = device_on(bus, number);
        if (!device->ignores_reset || !is_busy(device))
            device->busy_until = simulator.nanoseconds + 300 * MILLISECOND * (number + 1);
        device->ready_from = simulator.nanoseconds + device->spin_up_seconds * SECOND;
        device->status = device->kind == ATAPI ? 0 : DRDY;
        device->multiple = 0;
        device->dma_mode = 0;
        device->cache_off = device->wants_attention = false;
        bus->registers[DEVICE] = 0;
    }
}

void port_write8(uint16_t port, uint8_t value)
{
    simulator.port_access_count++;
    if (port >= MASTER_PORTS) {
        bus_master_write(port - MASTER_PORTS, value);
        return;
    }
    struct bus *bus = bus_of(port);
    struct device *device = selected(bus);
    unsigned name = register_of(port);
    simulator.nanoseconds += 100;
    if (name == CONTROL) {
        control(bus, value);
        return;
    }
    assert_in_range(name, FEATURES, COMMAND);
    assert_false(is_busy(device) || (device->kind != NOTHING && device->status & DRQ));
    if (device_on(bus, 0)->kind == NOTHING && is_busy(device_on(bus, 1))) {
        simulator.nanoseconds += MILLISECOND;
        return; /* nobody is listening */
    }
    if (name != COMMAND) {
        bus->previous[name] = bus->registers[name];
        bus->registers[name] = value;
    } else if (device->kind != NOTHING) {
        execute(bus, device, value);
    }
}

uint8_t port_read8(uint16_t port)
{
    simulator.port_access_count++;
    if (port >= MASTER_PORTS)
        return bus_master_read(port - MASTER_PORTS);
    const struct bus *bus = bus_of(port);
    struct device *device = selected(bus);
    if (device->kind == NOTHING && device->returns_at &&
        simulator.nanoseconds >= device->returns_at)
        simulator_power_on(device);
    assert_true(register_of(port) == CONTROL || register_of(port) == COMMAND);
    assert_true(!bus->reset_time || simulator.nanoseconds - bus->reset_time >= 2 * MILLISECOND);
    simulator.nanoseconds += 100;
    if (device->kind == NOTHING && device_on(bus, 0)->kind == NOTHING) {
        simulator.nanoseconds += MILLISECOND / 20;
        return simulator.floating_status;
    }
    if (device->kind == NOTHING ||
        (!is_busy(device) && simulator.nanoseconds < device->ready_from)) {
        simulator.nanoseconds += MILLISECOND / 20;
        return device->kind == NOTHING ? 0 : device->spin_up_status;
    }
    if (simulator.nanoseconds <= device->stale_until)
        return device->stale_status;
    if (!is_busy(device)) {
        device->wants_attention &= register_of(port) != COMMAND;
        return device->status;
    }
    if (device->busy_until - simulator.nanoseconds > MILLISECOND)
        simulator.nanoseconds += MILLISECOND; /* so that a long wait is not long for us */
    return BSY | (simulator.nanoseconds / 20 & (DRDY | DF | DRQ | ERR));
}

/* Moves one 16-bit word each way: `word` to the device if it is writing, and the result from it. */
static uint16_t exchange(struct device *device, bool writing, uint16_t word)
{
    if (device->kind == NOTHING)
        return 0xFFFF;
    assert_true(!is_busy(device) && device->status == (DRDY | DRQ));
    assert_int_equal(writing, transfer_of(device) && transfer_of(device)->writes);
    if (writing)
        memcpy(device->block + device->block_done, &word, sizeof word);
    memcpy(&word, device->block + device->block_done, sizeof word);
    device->block_done += sizeof word;
    if (device->block_done == device->block_size)
        finish_block(device);
    return word;
}

static bool is_in_dma(const struct device *device)
{
    return transfer_of(device) && transfer_of(device)->dma && device->status == (DRDY | DRQ);
}

bool simulator_requests_dma(unsigned bus)
{
    const struct device *device = selected(&buses[bus]);
    return device->kind == DISK && !is_busy(device) && is_in_dma(device);
}

bool simulator_interrupts(unsigned bus)
{
    const struct device *device = selected(&buses[bus]);
    return device->kind == DISK && device->wants_attention && !is_busy(device) &&
           !is_in_dma(device) && !buses[bus].masked;
}

uint16_t simulator_exchange_by_dma(unsigned bus, bool writing, uint16_t word)
{
    return exchange(selected(&buses[bus]), writing, word);
}

static uint16_t exchange_by_pio(uint16_t port, bool writing, uint16_t word)
{
    struct device *device = selected(bus_of(port));
    assert_int_equal(register_of(port), 0);
    assert_false(is_in_dma(device));
    return exchange(device, writing, word);
}

void port_read_many16(uint16_t port, void *buffer, size_t count)
{
    for (uint8_t *at = buffer; count--; at += 2)
        memcpy(at, &(uint16_t){exchange_by_pio(port, false, 0)}, 2);
}

void port_write_many16(uint16_t port, const void *buffer, size_t count)
{
    for (const uint8_t *at = buffer; count--; at += 2)
        exchange_by_pio(port, true, at[1] << 8 | at[0]);
}

/* A 16-bit bus takes the upper half of a 32-bit access from the next ports. */
void port_read_many32(uint16_t port, void *buffer, size_t count)
{
    memset(buffer, 1, count * 4);
    for (uint8_t *at = buffer; count--; at += 4)
        port_read_many16(port, at, simulator.only_16_bits ? 1 : 2);
}

void port_write_many32(uint16_t port, const void *buffer, size_t count)
{
    assert_false(simulator.only_16_bits);
    port_write_many16(port, buffer, count * 2);
}
