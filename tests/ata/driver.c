/* The ATA driver against simulated devices: the hardware and the failures that QEMU lacks.
 * This program is built without dma.c. */
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#include "ata/ata.h"
#include "results.h"
#include "simulator.h"

#define SMALL_DISK   SIMULATED_SECTORS
#define LONG_REQUEST 300 /* two commands, and a last block that is not full */
#define REQUEST_SIZE ((size_t)LONG_REQUEST * ATA_SECTOR_SIZE)
#define SECOND       1000000000ull
#define LONGEST_WAIT (32 * SECOND)

static struct ata_drive drive;
static uint8_t written[REQUEST_SIZE + 1], found[REQUEST_SIZE + 1];

static int start(void **state)
{
    (void)state;
    simulator_start();
    return 0;
}

static void new_data(void)
{
    static uint32_t seed = 1;
    for (size_t i = 0; i < sizeof written; i++)
        written[i] = (seed = seed * 1103515245 + 12345) >> 16;
}

static struct device *attach_disk(void)
{
    simulator_start();
    struct device *disk = simulator_add_disk(0, SMALL_DISK);
    assert_int_equal(ata_probe(&drive, 0), ATA_OK);
    return disk;
}

/* The buffers start at an odd address. */
static void assert_round_trip(struct ata_drive *tested, const struct device *disk, uint64_t sector)
{
    new_data();
    assert_int_equal(ata_write(tested, sector, LONG_REQUEST, written + 1), ATA_OK);
    assert_int_equal(ata_flush(tested), ATA_OK);
    assert_memory_equal(disk->medium[sector - disk->first_stored], written + 1, REQUEST_SIZE);
    assert_int_equal(ata_read(tested, sector, LONG_REQUEST, found + 1), ATA_OK);
    assert_memory_equal(found + 1, written + 1, REQUEST_SIZE);
}

static void a_lone_disk_is_found_at_each_position(void **state)
{
    (void)state;
    for (unsigned floating = 0x7F; floating <= 0xFF; floating += 0x80) {
        for (unsigned present = 0; present < ATA_POSITION_COUNT; present++) {
            simulator_start();
            simulator.floating_status = floating;
            struct device *disk = simulator_add_disk(present, SMALL_DISK);
            for (unsigned position = 0; position < ATA_POSITION_COUNT; position++)
                assert_int_equal(ata_probe(&drive, position),
                                 position == present ? ATA_OK : ATA_ABSENT);
            assert_true(simulator.nanoseconds < SECOND / 100);

            assert_int_equal(ata_probe(&drive, present), ATA_OK);
            assert_string_equal(drive.model, "Simulated disk");
            assert_int_equal(drive.sector_count, SMALL_DISK);
            assert_true(drive.moves_32_bits && drive.block_sectors == 16);
            assert_round_trip(&drive, disk, 7);
        }
    }
}

static void atapi_is_skipped(void **state)
{
    (void)state;
    for (uint8_t status = 0; status <= 0x40; status += 0x40) {
        simulator.devices[0].kind = ATAPI;
        simulator.devices[0].status = status;
        struct device *disk = simulator_add_disk(1, SMALL_DISK);
        assert_int_equal(ata_probe(&drive, 0), ATA_ABSENT);
        assert_int_equal(ata_probe(&drive, 1), ATA_OK);
        assert_round_trip(&drive, disk, 0);
    }
}

static void unusable_disks_are_named(void **state)
{
    (void)state;
    simulator_add_disk(0, SMALL_DISK)->lacks_lba = true;
    simulator_add_disk(1, SMALL_DISK)->has_long_sectors = true;
    struct device *stuck = simulator_add_disk(2, SMALL_DISK);
    stuck->busy_until = UINT64_MAX;
    stuck->ignores_reset = true;
    assert_int_equal(ata_probe(&drive, 0), ATA_UNSUPPORTED);
    assert_int_equal(ata_probe(&drive, 1), ATA_UNSUPPORTED);
    assert_int_equal(ata_probe(&drive, 2), ATA_TIMEOUT);
    assert_true(simulator.nanoseconds < 2 * LONGEST_WAIT);
}

static void a_controller_with_only_16_bits_works(void **state)
{
    (void)state;
    simulator.only_16_bits = true;
    struct device *disk = simulator_add_disk(0, SMALL_DISK);
    assert_int_equal(ata_probe(&drive, 0), ATA_OK);
    assert_false(drive.moves_32_bits);
    assert_round_trip(&drive, disk, 1);
}

static void the_largest_block_that_the_disk_takes_is_used(void **state)
{
    (void)state;
    static const unsigned cases[][3] = {
        {0, false, 1}, {1, false, 1}, {24, false, 16}, {128, false, 128}, {16, true, 1}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        struct device *disk = simulator_add_disk(0, SMALL_DISK);
        disk->multiple_max = cases[i][0];
        disk->refuses_multiple = cases[i][1];
        assert_int_equal(ata_probe(&drive, 0), ATA_OK);
        assert_int_equal(drive.block_sectors, cases[i][2]);
        assert_round_trip(&drive, disk, 3);
    }
}

static void lba48_reaches_every_sector(void **state)
{
    (void)state;
    static const uint64_t starts[] = {0x0ABCDEF1, 0x0FFFFFFF - 256, 0x0FFFFFFF - 255, 0xFFFFFF80,
                                      0xA1B2C3D4E5F6};
    for (unsigned multiple = 0; multiple <= 16; multiple += 16) {
        struct device *disk = simulator_add_disk(0, 0xF00000000000);
        disk->multiple_max = multiple;
        assert_int_equal(ata_probe(&drive, 0), ATA_OK);
        assert_int_equal(drive.sector_count, 0xF00000000000);
        for (size_t i = 0; i < sizeof starts / sizeof *starts; i++) {
            disk->first_stored = starts[i];
            assert_round_trip(&drive, disk, starts[i]);
        }
    }
}

static void requests_past_the_end_never_reach_the_disk(void **state)
{
    (void)state;
    struct device *disk = attach_disk();
    assert_int_equal(ata_read(&drive, SMALL_DISK - 1, 2, found), ATA_OUT_OF_RANGE);
    assert_int_equal(ata_write(&drive, UINT64_MAX, 2, written), ATA_OUT_OF_RANGE);
    assert_round_trip(&drive, disk, SMALL_DISK - LONG_REQUEST);
}

static void one_failure_at_any_step_is_retried(void **state)
{
    (void)state;
    struct device *disk = attach_disk();
    for (enum trouble trouble = STAYS_BUSY; trouble <= DROPS_REQUEST; trouble++) {
        for (int step = 0; step < 21; step++) {
            unsigned resets_before = simulator.reset_count;
            new_data();
            simulator_cause(disk, trouble, step, 1);
            assert_int_equal(ata_write(&drive, 5, LONG_REQUEST, written), ATA_OK);
            simulator_cause(disk, trouble, step, 1);
            assert_int_equal(ata_read(&drive, 5, LONG_REQUEST, found), ATA_OK);
            assert_memory_equal(found, written, REQUEST_SIZE);
            assert_int_equal(simulator.reset_count, resets_before + 2);
        }
    }
}

static void a_lasting_failure_is_reported_after_a_few_tries(void **state)
{
    (void)state;
    for (enum trouble trouble = STAYS_BUSY; trouble <= VANISHES; trouble++) {
        for (int step = 0; step < 21 * 2; step++) {
            struct device *disk = attach_disk();
            simulator_cause(disk, trouble, step / 2, FOR_GOOD);
            assert_int_equal(step % 2 ? ata_read(&drive, 0, LONG_REQUEST, found)
                                      : ata_write(&drive, 0, LONG_REQUEST, written),
                             result_of(trouble));
            assert_in_range(simulator.reset_count, 1, 3);
            assert_true(simulator.nanoseconds < 3 * LONGEST_WAIT);
            assert_int_equal(ata_flush(&drive), result_of(trouble));
        }
    }
}

static struct device *attach_hung_disk(void)
{
    struct device *disk = attach_disk();
    disk->ignores_reset = true;
    simulator_cause(disk, STAYS_BUSY, 0, 1);
    assert_int_equal(ata_read(&drive, 0, 1, found), ATA_TIMEOUT);
    return disk;
}

static void a_hung_disk_is_waited_for_only_once(void **state)
{
    (void)state;
    struct device *disk = attach_hung_disk();
    for (unsigned i = 0; i < 20; i++)
        assert_int_equal(ata_write(&drive, 0, 1, written), ATA_TIMEOUT);
    assert_true(simulator.nanoseconds < 2 * LONGEST_WAIT);

    disk->busy_until = 0;
    assert_round_trip(&drive, disk, 0);
}

static void a_reset_for_one_disk_does_not_upset_the_other(void **state)
{
    (void)state;
    struct ata_drive second;
    struct device *first_disk = attach_disk(), *second_disk = simulator_add_disk(1, SMALL_DISK);
    assert_int_equal(ata_probe(&second, 1), ATA_OK);
    simulator_cause(first_disk, REPORTS_ERROR, 0, 1);
    assert_round_trip(&drive, first_disk, 0);
    assert_round_trip(&second, second_disk, 0);
    assert_int_equal(simulator.reset_count, 1);
}

static void a_disk_that_spins_up_after_a_reset_is_waited_for(void **state)
{
    (void)state;
    struct device *disk = attach_disk();
    disk->spin_up_seconds = 25;
    simulator_cause(disk, REPORTS_ERROR, 0, 1);
    assert_round_trip(&drive, disk, 0);
    assert_int_equal(simulator.reset_count, 1);
}

static void a_disk_that_spins_up_after_its_neighbours_reset_is_waited_for(void **state)
{
    (void)state;
    struct ata_drive second;
    struct device *first_disk = attach_disk(), *second_disk = simulator_add_disk(1, SMALL_DISK);
    assert_int_equal(ata_probe(&second, 1), ATA_OK);
    second_disk->spin_up_seconds = 25;
    simulator_cause(first_disk, REPORTS_ERROR, 0, 1);
    assert_round_trip(&drive, first_disk, 0);
    assert_round_trip(&second, second_disk, 0);
}

static void a_flush_waits_for_a_disk_that_its_neighbours_reset_left_not_ready(void **state)
{
    (void)state;
    for (uint8_t status = 0; status <= 0x10; status += 0x10) {
        struct ata_drive second;
        struct device *first_disk = attach_disk(), *second_disk = simulator_add_disk(1, SMALL_DISK);
        assert_int_equal(ata_probe(&second, 1), ATA_OK);
        assert_int_equal(ata_write(&second, 0, 1, written), ATA_OK);
        second_disk->spin_up_seconds = 25;
        second_disk->spin_up_status = status;
        simulator_cause(first_disk, REPORTS_ERROR, 0, 1);
        assert_round_trip(&drive, first_disk, 0);
        assert_int_equal(ata_flush(&second), ATA_OK);
        assert_round_trip(&second, second_disk, 0);
        assert_int_equal(second.block_sectors, 16);
    }
}

static void a_disk_that_never_gets_ready_is_sent_no_command(void **state)
{
    (void)state;
    struct device *disk = attach_disk();
    disk->spin_up_seconds = 1000;
    disk->spin_up_status = 0x10;
    simulator_cause(disk, REPORTS_ERROR, 0, 1);
    assert_int_equal(ata_read(&drive, 0, 1, found), ATA_NOT_READY);
    assert_int_equal(ata_flush(&drive), ATA_NOT_READY);
    assert_true(simulator.nanoseconds < 2 * LONGEST_WAIT);
}

static void a_slow_disk_on_a_16_bit_controller_is_found(void **state)
{
    (void)state;
    simulator.only_16_bits = true;
    struct device *disk = simulator_add_disk(0, SMALL_DISK);
    disk->spin_up_seconds = 25;
    assert_int_equal(ata_probe(&drive, 0), ATA_OK);
    assert_round_trip(&drive, disk, 0);
}

static void a_lone_second_device_is_selected_again_after_a_reset(void **state)
{
    (void)state;
    struct device *disk = simulator_add_disk(1, SMALL_DISK);
    assert_int_equal(ata_probe(&drive, 1), ATA_OK);
    assert_int_equal(ata_write(&drive, 0, 1, written), ATA_OK);
    simulator_cause(disk, REPORTS_ERROR, 0, 1);
    assert_round_trip(&drive, disk, 0);
    assert_int_equal(simulator.reset_count, 1);
}

static void a_disk_in_standby_is_given_time_to_start(void **state)
{
    (void)state;
    struct device *disk = attach_disk();
    disk->standby_seconds = 30;
    assert_round_trip(&drive, disk, 0);
    assert_int_equal(simulator.reset_count, 0);
}

static void a_disk_that_powers_up_in_standby_is_spun_up_if_it_asks(void **state)
{
    (void)state;
    static const unsigned cases[][2] = {{0x37C8, true}, {0x738C, true}, {0xC837, false}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        simulator_start();
        struct device *disk = simulator_add_disk(0, SMALL_DISK);
        disk->specific_configuration = cases[i][0];
        disk->awaits_spin_up = cases[i][1];
        disk->standby_seconds = 30;
        assert_int_equal(ata_probe(&drive, 0), ATA_OK);
        assert_int_equal(disk->command_counts[0xEF], cases[i][1]);
        assert_int_equal(drive.sector_count, SMALL_DISK);
        assert_true(drive.moves_32_bits);
        assert_round_trip(&drive, disk, 0);
    }
}

static void a_refused_spin_up_matters_only_if_the_disk_is_not_running(void **state)
{
    (void)state;
    struct device *stopped = simulator_add_disk(0, SMALL_DISK);
    struct device *running = simulator_add_disk(1, SMALL_DISK);
    stopped->specific_configuration = 0x37C8;
    running->specific_configuration = 0x738C;
    stopped->awaits_spin_up = stopped->refuses_spin_up = running->refuses_spin_up = true;
    assert_int_equal(ata_probe(&drive, 0), ATA_NOT_READY);
    assert_int_equal(ata_probe(&drive, 1), ATA_OK);
    assert_round_trip(&drive, running, 0);
}

static void a_transfer_left_open_on_the_other_device_is_ended_first(void **state)
{
    (void)state;
    simulator_add_disk(0, SMALL_DISK)->status |= 0x08;
    struct device *disk = simulator_add_disk(1, SMALL_DISK);
    assert_int_equal(ata_probe(&drive, 1), ATA_OK);
    assert_round_trip(&drive, disk, 0);
}

static void a_large_disk_without_flush_ext_gets_the_plain_flush(void **state)
{
    (void)state;
    struct device *disk = simulator_add_disk(0, 0xF00000000000);
    disk->lacks_flush_ext = true;
    assert_int_equal(ata_probe(&drive, 0), ATA_OK);
    assert_round_trip(&drive, disk, 0);
}

static void a_vanished_second_device_is_waited_for_only_once(void **state)
{
    (void)state;
    struct ata_drive second;
    struct device *first_disk = attach_disk(), *second_disk = simulator_add_disk(1, SMALL_DISK);
    assert_int_equal(ata_probe(&second, 1), ATA_OK);
    second_disk->kind = NOTHING;
    for (unsigned i = 0; i < 5; i++)
        assert_int_not_equal(ata_read(&second, 0, 1, found), ATA_OK);
    assert_true(simulator.nanoseconds < LONGEST_WAIT);
    assert_round_trip(&drive, first_disk, 0);
}

static void a_slow_flush_is_waited_for(void **state)
{
    (void)state;
    struct device *disk = attach_disk();
    disk->flush_seconds = 90;
    assert_round_trip(&drive, disk, 0);
    assert_int_equal(simulator.reset_count, 0);
}

static void a_failed_flush_saves_the_rest_of_the_cache_and_still_fails(void **state)
{
    (void)state;
    struct device *disk = attach_disk();
    new_data();
    assert_int_equal(ata_write(&drive, 0, 1, written), ATA_OK);
    simulator_cause(disk, REPORTS_ERROR, 0, 3);
    assert_int_equal(ata_flush(&drive), ATA_ERROR);
    assert_memory_equal(disk->medium[0], written, ATA_SECTOR_SIZE);
    assert_round_trip(&drive, disk, 0);
}

static void a_disk_that_comes_back_without_its_cache_fails_the_flush(void **state)
{
    (void)state;
    struct device *disk = attach_disk();
    assert_int_equal(ata_write(&drive, 0, 1, written), ATA_OK);
    disk->kind = NOTHING;
    assert_int_equal(ata_read(&drive, 0, 1, found), ATA_ABSENT);
    simulator_power_on(disk);
    assert_int_equal(ata_flush(&drive), ATA_ABSENT);
    assert_round_trip(&drive, disk, 0);
}

static void a_disk_that_goes_away_after_a_reset_also_fails_the_flush(void **state)
{
    (void)state;
    struct device *disk = attach_disk();
    assert_int_equal(ata_write(&drive, 0, 1, written), ATA_OK);
    simulator_cause(disk, REPORTS_FAULT, 0, FOR_GOOD);
    assert_int_equal(ata_read(&drive, 0, 1, found), ATA_FAULT);
    disk->trouble = NO_TROUBLE;
    disk->kind = NOTHING;
    assert_int_equal(ata_read(&drive, 0, 1, found), ATA_ABSENT);
    simulator_power_on(disk);
    assert_int_equal(ata_flush(&drive), ATA_ABSENT);
    assert_round_trip(&drive, disk, 0);
}

static void a_disk_that_loses_power_around_its_neighbours_reset_fails_the_flush(void **state)
{
    (void)state;
    struct ata_drive second;
    struct device *first_disk = attach_disk(), *second_disk = simulator_add_disk(1, SMALL_DISK);
    assert_int_equal(ata_probe(&second, 1), ATA_OK);
    assert_int_equal(ata_write(&drive, 0, 1, written), ATA_OK);
    simulator_cause(second_disk, REPORTS_ERROR, 0, 1);
    assert_round_trip(&second, second_disk, 0);
    first_disk->kind = NOTHING;
    first_disk->returns_at = simulator.nanoseconds + 5 * SECOND;
    assert_int_equal(ata_flush(&drive), ATA_ABSENT);
    assert_round_trip(&drive, first_disk, 0);
}

static void a_hung_disk_that_wakes_in_the_middle_of_a_transfer_is_reset(void **state)
{
    (void)state;
    struct device *disk = attach_hung_disk();
    disk->busy_until = 0;
    disk->status |= 0x08;
    assert_round_trip(&drive, disk, 0);
}

static void a_cache_that_cannot_be_flushed_is_kept_off(void **state)
{
    (void)state;
    struct device *disk = simulator_add_disk(0, SMALL_DISK);
    disk->lacks_flush = true;
    assert_int_equal(ata_probe(&drive, 0), ATA_OK);
    assert_round_trip(&drive, disk, 0);
    simulator_cause(disk, REPORTS_FAULT, 0, 1); /* the reset turns the cache on again */
    assert_round_trip(&drive, disk, 0);
}

#define TEST(name) cmocka_unit_test_setup(name, start)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(a_lone_disk_is_found_at_each_position),
        TEST(atapi_is_skipped),
        TEST(unusable_disks_are_named),
        TEST(a_controller_with_only_16_bits_works),
        TEST(the_largest_block_that_the_disk_takes_is_used),
        TEST(lba48_reaches_every_sector),
        TEST(requests_past_the_end_never_reach_the_disk),
        TEST(one_failure_at_any_step_is_retried),
        TEST(a_lasting_failure_is_reported_after_a_few_tries),
        TEST(a_hung_disk_is_waited_for_only_once),
        TEST(a_reset_for_one_disk_does_not_upset_the_other),
        TEST(a_disk_that_spins_up_after_a_reset_is_waited_for),
        TEST(a_disk_that_spins_up_after_its_neighbours_reset_is_waited_for),
        TEST(a_flush_waits_for_a_disk_that_its_neighbours_reset_left_not_ready),
        TEST(a_disk_that_never_gets_ready_is_sent_no_command),
        TEST(a_slow_disk_on_a_16_bit_controller_is_found),
        TEST(a_lone_second_device_is_selected_again_after_a_reset),
        TEST(a_disk_in_standby_is_given_time_to_start),
        TEST(a_disk_that_powers_up_in_standby_is_spun_up_if_it_asks),
        TEST(a_refused_spin_up_matters_only_if_the_disk_is_not_running),
        TEST(a_transfer_left_open_on_the_other_device_is_ended_first),
        TEST(a_large_disk_without_flush_ext_gets_the_plain_flush),
        TEST(a_vanished_second_device_is_waited_for_only_once),
        TEST(a_slow_flush_is_waited_for),
        TEST(a_failed_flush_saves_the_rest_of_the_cache_and_still_fails),
        TEST(a_disk_that_comes_back_without_its_cache_fails_the_flush),
        TEST(a_disk_that_goes_away_after_a_reset_also_fails_the_flush),
        TEST(a_disk_that_loses_power_around_its_neighbours_reset_fails_the_flush),
        TEST(a_hung_disk_that_wakes_in_the_middle_of_a_transfer_is_reset),
        TEST(a_cache_that_cannot_be_flushed_is_kept_off),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
