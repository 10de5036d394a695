/* Work on files that could cost a hundred times more in little memory, or on a volume that is
 * large, full or old. It is counted in steps and requests. */
#include "harness/chance.h"
#include "harness/costs.h"
#include "harness/layout.h"

static const struct recipe fat_card = {32 * GIB, "-F 32 -s 64", .memory_size = 64 * KIB};
static const struct recipe exfat_card = {64 * GIB, EXFAT "-c 32M", .memory_size = 64 * KIB};

static uint8_t bytes[64 * KIB];

/* Fills most of the volume with files of two clusters, and removes every second one. */
static void leave_small_holes(struct fixture *fixture)
{
    unsigned count = 0;
    for (; free_clusters(fixture) > 300; count++) {
        if (count % 500 == 0)
            expect(ft_mkdir(fixture->root, path_of("d%u", count / 500)), 0);
        add_bytes(fixture, path_of("d%u/f%u", count / 500, count), KIB);
    }
    for (unsigned i = 0; i < count; i += 2)
        expect(ft_unlink(fixture->root, path_of("d%u/f%u", i / 500, i)), 0);
}

/* ---- Files ---- */

static void files_in_many_runs_are_read_side_by_side(void **state)
{
    struct fixture *fixture = *state;
    struct ft_node *files[3];
    for (unsigned run = 0; run < 80; run++) {
        for (unsigned i = 0; i < COUNT_OF(files); i++) {
            files[i] = open_node(fixture, path_of("%u", i), FT_CREATE);
            expect(ft_reserve(files[i], (run + 1) * 128 * KIB, 0), 0);
            add_bytes(fixture, path_of("%u", i), 128 * KIB);
            expect(ft_close(files[i]), 0);
        }
    }
    remount_in(fixture, 32 * KIB);
    for (unsigned i = 0; i < COUNT_OF(files); i++)
        files[i] = open_node(fixture, path_of("%u", i), 0);
    uint64_t read_count = 0;
    for (uint64_t offset = 0; offset < 10 * MIB; offset += 4 * KIB)
        for (unsigned i = 0; i < COUNT_OF(files); i++, read_count++)
            expect(ft_read(files[i], bytes, 4 * KIB, offset), 4 * KIB);
    assert_in_range(counters_of(fixture).fat_steps, read_count, 3 * read_count);
    for (unsigned i = 0; i < COUNT_OF(files); i++)
        expect(ft_close(files[i]), 0);
}

struct writes {
    uint64_t fat_sectors, steps_back, last_sector;
};

static struct writes writes;

static void count_write(void *context, const struct ft_request *request)
{
    (void)context;
    if (request->operation == FT_OPERATION_WRITE && request->region == FT_REGION_FAT)
        writes.fat_sectors += request->count;
    if (request->operation == FT_OPERATION_WRITE && request->region == FT_REGION_DATA) {
        writes.steps_back += request->sector < writes.last_sector;
        writes.last_sector = request->sector;
    }
}

/* 16,384 clusters in holes of two have their links in 256 sectors, of each of two FATs. */
static void a_file_fills_small_holes_in_order_and_can_be_sought(void **state)
{
    struct fixture *fixture = *state;
    uint64_t seed = 1;
    leave_small_holes(fixture);
    fixture->config.trace = count_write;
    remount_in(fixture, 64 * KIB);
    writes = (struct writes){0};
    struct ft_node *file = open_node(fixture, "large", FT_CREATE);
    for (uint64_t offset = 0; offset < 8 * MIB; offset += sizeof bytes) {
        fill_with_noise(bytes, sizeof bytes, offset);
        expect(ft_write(file, bytes, sizeof bytes, offset), sizeof bytes);
    }
    expect(ft_sync(fixture->volume), 0);
    assert_in_range(writes.fat_sectors, 256, 650);
    assert_in_range(writes.steps_back, 0, 100);

    /* Its runs would take 96 KiB, and a walk to any of them 8,000 steps. */
    uint64_t before = counters_of(fixture).fat_steps;
    for (unsigned i = 0; i < 500; i++) {
        uint8_t expected[64];
        uint64_t offset = random_below(&seed, 8 * MIB / sizeof bytes) * sizeof bytes;
        fill_with_noise(expected, sizeof expected, offset);
        expect(ft_read(file, bytes, sizeof expected, offset), sizeof expected);
        assert_memory_equal(bytes, expected, sizeof expected);
    }
    assert_in_range(counters_of(fixture).fat_steps - before, 1, 500 * 300);
    expect(ft_close(file), 0);
}

/* No hole is long enough, which one search has shown. A hole that opens later is found. */
static void reservations_do_not_search_in_vain_again(void **state)
{
    struct fixture *fixture = *state;
    add_bytes(fixture, "wide", 256 * KIB);
    leave_small_holes(fixture);
    remount_in(fixture, 64 * KIB);
    struct ft_node *file = open_node(fixture, "file", FT_CREATE);
    expect(ft_reserve(file, 256 * KIB, 0), 0);
    uint64_t before = fixture->disk.request_count[FT_OPERATION_READ];
    for (unsigned i = 0; i < 20; i++)
        expect(ft_reserve(file, 256 * KIB + i * KIB, 0), 0);
    assert_in_range(fixture->disk.request_count[FT_OPERATION_READ] - before, 0, 2);
    expect(ft_reserve(file, 256 * KIB, FT_ONE_RUN), -FT_ENOSPC);
    expect(ft_unlink(fixture->root, "wide"), 0);
    expect(ft_reserve(file, 256 * KIB, FT_ONE_RUN), 0);

    struct ft_node *other = open_node(fixture, "other", FT_CREATE);
    expect(ft_reserve(other, 256 * KIB, FT_ONE_RUN), -FT_ENOSPC);
    expect(ft_close(file), 0);
    expect(ft_reserve(other, 256 * KIB, FT_ONE_RUN), 0);
    expect(ft_close(other), 0);
}

static unsigned comparison_count;

static void count_comparison(void *context, const struct ft_request *request)
{
    (void)context;
    comparison_count += request->reason == FT_REASON_COMPARE_COPIES;
}

/* There are more logs than nodes, and their links take 320 sectors of the FAT. */
static void the_copies_of_the_fat_are_compared_once(void **state)
{
    struct fixture *fixture = *state;
    for (unsigned i = 0; i < 20; i++)
        add_bytes(fixture, path_of("log%u", i), MIB);
    fixture->config.trace = count_comparison;
    remount_in(fixture, 32 * KIB);
    comparison_count = 0;
    for (unsigned i = 0; i < 200; i++)
        add_bytes(fixture, path_of("log%u", i % 20), 10);
    assert_in_range(comparison_count, 320, 320 + 2 * 20); /* each log gets a cluster, too */
}

/* ---- A mount's first file ---- */

static void expect_a_cheap_first_file(struct fixture *fixture, const char *path)
{
    remount_in(fixture, 64 * KIB);
    uint64_t before = fixture->disk.request_count[FT_OPERATION_READ];
    fixture_remount(fixture);
    put_text(fixture, path, "text");
    expect(ft_sync(fixture->volume), 0);
    assert_in_range(fixture->disk.request_count[FT_OPERATION_READ] - before, 1, 40);
}

static void the_first_file_on_a_card_takes_few_reads(void **state)
{
    expect_a_cheap_first_file(*state, "first");
}

static void the_first_file_beside_many_takes_few_reads(void **state)
{
    struct fixture *fixture = *state;
    for (unsigned i = 0; i < 10000; i++) {
        if (i % 100 == 0)
            expect(ft_mkdir(fixture->root, path_of("d%u", i / 100)), 0);
        add_bytes(fixture, path_of(LONG_NAME, i / 100, i), 1);
    }
    expect_a_cheap_first_file(fixture, "first");
}

/* Bad clusters stand in for files. */
static void the_first_file_after_a_full_stretch_takes_few_reads(void **state)
{
    struct fixture *fixture = *state;
    fixture_unmount(fixture);
    struct layout layout = layout_of(fixture->disk.bytes);
    uint32_t count = 0;
    for (uint32_t cluster = FIRST_CLUSTER; cluster < layout.cluster_end / 10 * 9; cluster++) {
        if (is_free_cluster(&layout, cluster)) {
            set_bad_cluster(&layout, cluster, true);
            count++;
        }
    }
    if (layout.free_count)
        memset(layout.free_count, 0xFF, 8); /* and the hint after it */
    fixture_mount(fixture);
    expect_a_cheap_first_file(fixture, "first");
    assert_in_range(free_clusters(fixture), 1, count / 8);
    put_text(fixture, "second", "text"); /* which stores the count */
}

int main(int argc, char **argv)
{
    const struct CMUnitTest cases[] = {
        ON_BOTH(files_in_many_runs_are_read_side_by_side, large),
        ON_BOTH(a_file_fills_small_holes_in_order_and_can_be_sought, small),
        ON_BOTH(reservations_do_not_search_in_vain_again, small),
        CASE_ON(the_copies_of_the_fat_are_compared_once, small_fat),
        CASE_ON(the_first_file_on_a_card_takes_few_reads, fat_card),
        CASE_ON(the_first_file_on_a_card_takes_few_reads, exfat_card),
        ON_BOTH(the_first_file_beside_many_takes_few_reads, large),
        ON_BOTH(the_first_file_after_a_full_stretch_takes_few_reads, large),
    };
    return RUN_CASES(cases);
}
