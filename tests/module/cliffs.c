/* Work that could cost a hundred times more in little memory, or on a volume that is large, full or
 * old. It is counted in steps and requests. */
#include "harness/chance.h"
#include "harness/harness.h"
#include "harness/layout.h"

static const struct recipe large_fat = {GIB, "-F 32 -s 8", .memory_size = 4 * MIB};
static const struct recipe large_exfat = {GIB, EXFAT "-c 4K", .memory_size = 4 * MIB};
static const struct recipe small_fat = {40 * MIB, "-F 32 -s 1", .memory_size = 4 * MIB};
static const struct recipe small_exfat = {40 * MIB, EXFAT "-c 512", .memory_size = 4 * MIB};
static const struct recipe fat_card = {32 * GIB, "-F 32 -s 64", .memory_size = 64 * KIB};
static const struct recipe exfat_card = {64 * GIB, EXFAT "-c 32M", .memory_size = 64 * KIB};

static uint8_t bytes[64 * KIB];

static struct ft_counters counters_of(struct fixture *fixture)
{
    struct ft_counters counters;
    ft_counters(fixture->volume, &counters);
    return counters;
}

/* No more than the recipe has. */
static void remount_in(struct fixture *fixture, size_t memory_size)
{
    fixture->config.memory_size = memory_size;
    fixture_remount(fixture);
}

PRINTF_LIKE(1) static const char *path_of(const char *format, ...)
{
    static char path[100];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(path, sizeof path, format, arguments);
    va_end(arguments);
    return path;
}

static void add_bytes(struct fixture *fixture, const char *path, uint64_t size)
{
    struct ft_node *file = open_node(fixture, path, FT_CREATE);
    for (size_t step; size; size -= step) {
        step = size < sizeof bytes ? size : sizeof bytes;
        expect(ft_append(file, bytes, step, NULL), step);
    }
    expect(ft_close(file), 0);
}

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

/* ---- Directories ---- */

#define LONG_NAME "d%u/a rather long name %u.txt" /* it takes three or four slots */

static void fill_directories(struct fixture *fixture, unsigned count, unsigned file_count)
{
    for (unsigned directory = 0; directory < count; directory++) {
        expect(ft_mkdir(fixture->root, path_of("d%u", directory)), 0);
        for (unsigned i = 0; i < file_count; i++)
            add_bytes(fixture, path_of(LONG_NAME, directory, i), 0);
    }
}

static uint64_t steps_of_scattered_opens(struct fixture *fixture, size_t memory_size)
{
    uint64_t seed = 1;
    remount_in(fixture, memory_size);
    for (unsigned i = 0; i < 6000; i++) {
        unsigned directory = random_below(&seed, 256);
        expect(
            ft_close(open_node(fixture, path_of(LONG_NAME, directory, random_below(&seed, 60)), 0)),
            0);
    }
    return counters_of(fixture).slot_steps;
}

/* In the least memory a directory hardly ever keeps its node, and is simply scanned. */
static void indexes_that_do_not_all_fit_cost_no_more_than_scans(void **state)
{
    fill_directories(*state, 256, 60);
    uint64_t scans = steps_of_scattered_opens(*state, 32 * KIB);
    for (size_t size = 128 * KIB; size <= 4 * MIB; size *= 2)
        assert_in_range(steps_of_scattered_opens(*state, size), 1, scans + scans / 8);
}

/* A scan for one of them would look at 1,500 slots or more. */
static void a_thousand_long_names_need_no_scans_in_the_least_memory(void **state)
{
    struct fixture *fixture = *state;
    remount_in(fixture, 32 * KIB);
    fill_directories(fixture, 1, 1000);
    assert_in_range(counters_of(fixture).slot_steps, 1, 1000 * 250);
    fixture_remount(fixture);
    for (unsigned i = 0; i < 1000; i++)
        expect(status_of(fixture, path_of(LONG_NAME, 0, i * 7919 % 1000)).size, 0);
    assert_in_range(counters_of(fixture).slot_steps, 1, 1000 * 250);
    fixture_remount(fixture);
    for (unsigned i = 0; i < 1000; i++)
        expect(ft_unlink(fixture->root, path_of(LONG_NAME, 0, i * 7919 % 1000)), 0);
    assert_in_range(counters_of(fixture).slot_steps, 1, 1000 * 250);
}

/* New names of other lengths take the slots of old ones, across the bounds of the sieve's parts. */
static void a_sieve_finds_every_name_while_they_come_and_go(void **state)
{
    struct fixture *fixture = *state;
    struct ft_status status;
    int widths[400] = {0};
    uint64_t seed = 1;
    remount_in(fixture, 32 * KIB);
    for (unsigned i = 0; i < 10000; i++) {
        unsigned number = random_below(&seed, COUNT_OF(widths));
        const char *path = path_of("N%0*u", widths[number], number);
        expect(ft_stat_path(fixture->root, path, &status), widths[number] ? 0 : -FT_ENOENT);
        if (widths[number])
            expect(ft_unlink(fixture->root, path), 0);
        widths[number] = random_below(&seed, 4) ? 3 + (int)random_below(&seed, 90) : 0;
        if (widths[number])
            add_bytes(fixture, path_of("n%0*u", widths[number], number), 0);
    }
}

static uint64_t steps_to_check_and_settle(const struct recipe *recipe, unsigned depth)
{
    struct fixture *fixture = fixture_create(recipe);
    struct layout layout = layout_of(fixture->disk.bytes);
    struct ft_check_result result;
    fixture_mount(fixture);
    struct ft_node *directory = ft_retain(fixture->root);
    for (unsigned level = 0; level < depth; level++) {
        struct ft_node *parent = directory;
        expect(ft_mkdir(parent, "down") | ft_mkdir(parent, "aside"), 0);
        expect(ft_open(parent, "down", 0, &directory) | ft_close(parent), 0);
    }
    expect(ft_close(directory), 0);
    fixture_unmount(fixture);
    mark_dirty(&layout);
    fixture_mount(fixture);
    put_text(fixture, "new", "text");
    expect(ft_check(fixture->volume, &(struct ft_check_options){0}, &result), 0);
    expect(result.directory_count, 2 * depth);
    uint64_t steps = counters_of(fixture).slot_steps;
    fixture_unmount(fixture);
    fixture_destroy(fixture);
    return steps;
}

static void a_deep_tree_is_walked_in_linear_time(void **state)
{
    uint64_t shallow = steps_to_check_and_settle(*state, 80);
    assert_in_range(steps_to_check_and_settle(*state, 800), 1, 11 * shallow);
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

#define ON_BOTH(function, size) CASE_ON(function, size##_fat), CASE_ON(function, size##_exfat)

int main(int argc, char **argv)
{
    const struct CMUnitTest cases[] = {
        ON_BOTH(files_in_many_runs_are_read_side_by_side, large),
        ON_BOTH(a_file_fills_small_holes_in_order_and_can_be_sought, small),
        ON_BOTH(indexes_that_do_not_all_fit_cost_no_more_than_scans, large),
        ON_BOTH(a_thousand_long_names_need_no_scans_in_the_least_memory, large),
        ON_BOTH(a_sieve_finds_every_name_while_they_come_and_go, small),
        CASE_WITH(a_deep_tree_is_walked_in_linear_time, fat16),
        CASE_WITH(a_deep_tree_is_walked_in_linear_time, exfat),
        CASE_ON(the_first_file_on_a_card_takes_few_reads, fat_card),
        CASE_ON(the_first_file_on_a_card_takes_few_reads, exfat_card),
        ON_BOTH(the_first_file_beside_many_takes_few_reads, large),
        ON_BOTH(the_first_file_after_a_full_stretch_takes_few_reads, large),
    };
    return RUN_CASES(cases);
}
