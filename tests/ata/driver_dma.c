/* The driver's DMA against a simulated bus master: the rules that QEMU does not enforce, and the
 * failures that it lacks. */
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#include "ata/dma.h"
#include "bus_master.h"
#include "results.h"
#include "simulator.h"

#define LARGE_DISK   0xF00000000000
#define SECOND       1000000000ull
#define LONGEST_WAIT (32 * SECOND)

enum { READ_DMA = 0xC8, READ_DMA_EXT = 0x25, WRITE_DMA = 0xCA, READ_MULTIPLE = 0xC4 };

static struct ata_drive drive;
static uint8_t *const memory = bus_master.memory;

static struct device *new_machine(unsigned position, uint64_t sector_count)
{
    simulator_start();
    return simulator_add_disk(position, sector_count);
}

static void attach(struct ata_drive *tested, unsigned position)
{
    assert_int_equal(ata_probe(tested, position), ATA_OK);
    ata_dma_start(tested, bus_master_physical_address);
}

static struct device *attach_disk(uint64_t sector_count)
{
    struct device *disk = new_machine(0, sector_count);
    attach(&drive, 0);
    assert_non_null(drive.run_by_dma);
    return disk;
}

/* The buffer starts `offset` bytes into the memory. */
static void assert_round_trip(struct ata_drive *tested, const struct device *disk, size_t offset,
                              uint32_t count)
{
    size_t size = (size_t)count * ATA_SECTOR_SIZE;
    uint8_t *buffer = memory + offset;
    for (size_t i = 0; i < size; i++)
        buffer[i] = random();
    assert_int_equal(ata_write(tested, disk->first_stored, count, buffer), ATA_OK);
    assert_int_equal(ata_flush(tested), ATA_OK);
    assert_memory_equal(disk->medium, buffer, size);
    memset(buffer, 0, size);
    assert_int_equal(ata_read(tested, disk->first_stored, count, buffer), ATA_OK);
    assert_memory_equal(disk->medium, buffer, size);
}

static void assert_uses_pio(const struct device *disk, const char *reason)
{
    unsigned region_count = bus_master.region_count;
    assert_null(drive.run_by_dma);
    assert_string_equal(drive.why_not_dma, reason);
    assert_round_trip(&drive, disk, 0, 8);
    assert_int_equal(bus_master.region_count, region_count);
}

static void assert_refused(const struct device *disk, const char *reason)
{
    attach(&drive, disk - simulator.devices);
    assert_uses_pio(disk, reason);
}

static void four_disks_take_turns(void **state)
{
    (void)state;
    struct ata_drive drives[ATA_POSITION_COUNT];
    simulator_start();
    for (unsigned i = 0; i < ATA_POSITION_COUNT; i++) {
        simulator_add_disk(i, SIMULATED_SECTORS);
        attach(&drives[i], i);
    }
    for (unsigned i = 0; i < ATA_POSITION_COUNT; i++) {
        assert_round_trip(&drives[i], &simulator.devices[i], 0, 300);
        assert_int_equal(simulator.devices[i].command_counts[READ_DMA], 2);
        assert_int_equal(simulator.devices[i].command_counts[WRITE_DMA], 2);
    }
    assert_int_equal(simulator.reset_count, 0);
    assert_true(simulator.nanoseconds < SECOND / 50); /* so hardly a halt lasted until a tick */
}

static void neighbouring_pages_share_a_region_up_to_a_64_kib_boundary(void **state)
{
    (void)state;
    static const unsigned cases[][4] = {/* scattered, offset, sectors, regions */
                                        {false, 0, 128, 1},   {false, 2, 128, 2},
                                        {false, 65534, 1, 2}, {false, 4094, 1, 1},
                                        {true, 4094, 1, 2},   {true, 2, 2048, 257}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        struct device *disk = attach_disk(LARGE_DISK);
        bus_master.scatters_pages = cases[i][0];
        assert_round_trip(&drive, disk, cases[i][1], cases[i][2]);
        assert_int_equal(bus_master.region_count, 2 * cases[i][3]);
    }
}

static void a_large_request_goes_as_large_commands_to_any_sector(void **state)
{
    (void)state;
    static const uint64_t starts[] = {0, 0x0FFFFFFF - 255, 0xA1B2C3D4E5F6};
    for (size_t i = 0; i < sizeof starts / sizeof *starts; i++) {
        struct device *disk = attach_disk(LARGE_DISK);
        disk->first_stored = starts[i];
        assert_round_trip(&drive, disk, 0, 2048 + 257);
        assert_int_equal(disk->command_counts[READ_DMA_EXT], 2);
    }
}

static void an_odd_address_goes_by_pio(void **state)
{
    (void)state;
    struct device *disk = attach_disk(LARGE_DISK);
    assert_round_trip(&drive, disk, 1, 300);
    assert_int_equal(bus_master.region_count, 0);
    assert_round_trip(&drive, disk, 2, 1);
    assert_int_equal(bus_master.region_count, 2);
}

static void a_transfer_and_a_slow_flush_take_few_port_accesses(void **state)
{
    (void)state;
    struct device *disk = attach_disk(LARGE_DISK);
    assert_round_trip(&drive, disk, 0, 1);
    simulator.port_access_count = 0;
    assert_int_equal(ata_read(&drive, 0, 128, memory), ATA_OK);
    assert_in_range(simulator.port_access_count, 1, 15);

    disk->flush_seconds = 90;
    assert_int_equal(ata_flush(&drive), ATA_OK);
    assert_in_range(simulator.port_access_count, 1, 90 * 100 * 7); /* a few at each tick */
}

static void lost_interrupts_only_cost_time(void **state)
{
    (void)state;
    struct device *disk = attach_disk(LARGE_DISK);
    bus_master.loses_interrupts = true;
    assert_round_trip(&drive, disk, 0, 300);
    assert_int_equal(simulator.reset_count, 0);
    assert_true(simulator.nanoseconds < SECOND / 10);
}

static void a_controller_that_cannot_do_it_leaves_pio(void **state)
{
    (void)state;
    static const struct {
        uint32_t class, base;
        unsigned position;
        const char *reason;
    } cases[] = {
        {0x01060100, MASTER_PORTS | 1, 0, "there is no PCI IDE controller"},
        {0x01010000, MASTER_PORTS | 1, 0, "the IDE controller is not a bus master"},
        {0x01018100, MASTER_PORTS | 1, 0, "the IDE controller is in native mode"},
        {0x01018400, MASTER_PORTS | 1, 2, "the IDE controller is in native mode"},
        {0x01018000, 1, 0, "the firmware gave the bus master no ports"},
        {0x01018000, 0xFEB0C040, 0, "the firmware gave the bus master no ports"},
    };
    struct device *disk;
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        disk = new_machine(cases[i].position, LARGE_DISK);
        bus_master.class = cases[i].class;
        bus_master.base = cases[i].base;
        assert_refused(disk, cases[i].reason);
    }
    disk = new_machine(0, LARGE_DISK);
    bus_master.refuses_mastering = true;
    assert_refused(disk, "bus mastering cannot be turned on");
    bus_master.lacks_pci = true;
    assert_refused(disk, "the machine has no PCI bus");
}

static void a_drive_that_cannot_do_it_leaves_pio(void **state)
{
    (void)state;
    struct device *disk = new_machine(0, LARGE_DISK);
    disk->refuses_dma_mode = true;
    assert_refused(disk, "the drive accepts no DMA mode");
    disk->lacks_dma = true;
    assert_refused(disk, "the drive has no DMA");
}

static void the_mode_of_the_firmware_or_else_the_slowest_is_kept_through_a_reset(void **state)
{
    (void)state;
    static const uint8_t cases[][2] = {{0, 0x20}, {0x22, 0x22}, {0x40, 0x40}, {0x45, 0x45}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        struct device *disk = new_machine(0, LARGE_DISK);
        disk->dma_mode = cases[i][0];
        attach(&drive, 0);
        simulator_cause(disk, REPORTS_ERROR, 0, 1);
        assert_round_trip(&drive, disk, 0, 1);
        assert_int_equal(simulator.reset_count, 1);
        assert_int_equal(disk->dma_mode, cases[i][1]);
    }
}

static void one_failure_at_any_step_is_retried_by_dma(void **state)
{
    (void)state;
    struct device *disk = attach_disk(LARGE_DISK);
    for (enum trouble trouble = STAYS_BUSY; trouble <= DROPS_REQUEST; trouble++) {
        for (int step = 0; step <= 8; step++) { /* a write's four, the flush, and a read's four */
            unsigned resets_before = simulator.reset_count;
            if (step == 4)
                continue; /* a flush is not retried */
            simulator_cause(disk, trouble, step, 1);
            assert_round_trip(&drive, disk, 0, 3);
            assert_int_equal(simulator.reset_count, resets_before + 1);
        }
    }
    bus_master.error_count = 2;
    assert_round_trip(&drive, disk, 0, 3);
    assert_int_equal(disk->command_counts[READ_MULTIPLE], 0);
    assert_non_null(drive.run_by_dma);
}

static void a_disk_that_fails_by_pio_too_is_reported_and_keeps_dma(void **state)
{
    (void)state;
    for (enum trouble trouble = STAYS_BUSY; trouble <= VANISHES; trouble++) {
        for (int step = 0; step <= 3; step++) {
            struct device *disk = attach_disk(LARGE_DISK);
            simulator_cause(disk, trouble, step, FOR_GOOD);
            assert_int_equal(ata_read(&drive, 0, 3, memory), result_of(trouble));
            assert_true(simulator.nanoseconds < 4 * LONGEST_WAIT);
            assert_int_equal(ata_flush(&drive), result_of(trouble));
            assert_non_null(drive.run_by_dma);
        }
    }
}

static void dma_that_keeps_failing_where_pio_works_is_given_up(void **state)
{
    (void)state;
    struct device *disk = attach_disk(LARGE_DISK);
    bus_master.error_count = FOR_GOOD;
    assert_round_trip(&drive, disk, 0, 300);
    assert_int_equal(simulator.reset_count, 3);
    assert_uses_pio(disk, "DMA keeps failing");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(four_disks_take_turns),
        cmocka_unit_test(neighbouring_pages_share_a_region_up_to_a_64_kib_boundary),
        cmocka_unit_test(a_large_request_goes_as_large_commands_to_any_sector),
        cmocka_unit_test(an_odd_address_goes_by_pio),
        cmocka_unit_test(a_transfer_and_a_slow_flush_take_few_port_accesses),
        cmocka_unit_test(lost_interrupts_only_cost_time),
        cmocka_unit_test(a_controller_that_cannot_do_it_leaves_pio),
        cmocka_unit_test(a_drive_that_cannot_do_it_leaves_pio),
        cmocka_unit_test(the_mode_of_the_firmware_or_else_the_slowest_is_kept_through_a_reset),
        cmocka_unit_test(one_failure_at_any_step_is_retried_by_dma),
        cmocka_unit_test(a_disk_that_fails_by_pio_too_is_reported_and_keeps_dma),
        cmocka_unit_test(dma_that_keeps_failing_where_pio_works_is_given_up),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
