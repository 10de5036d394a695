/* How the module's work grows, counted in steps and requests and never in seconds. */
#include "harness/costs.h"
#include "harness/layout.h"

#define GROWTH_LIMIT 13 /* for ten times the work */

static const struct recipe roomy = {128 * MIB, "-F 16 -s 4", .memory_size = 16 * MIB};

static uint8_t bytes[64 * KIB];

/* Everything that was counted since the mount, once all of it is on the disk. */
static uint64_t work_done(struct fixture *fixture)
{
    expect(ft_sync(fixture->volume), 0);
    struct ft_counters counters = counters_of(fixture);
    return counters.fat_steps + counters.slot_steps + counters.cache_hits + counters.sectors_read +
           counters.sectors_written;
}

static void append(struct ft_node *file, size_t size)
{
    expect(ft_append(file, bytes, size, NULL), size);
}

static unsigned run_count(struct ft_node *file)
{
    unsigned count = 0;
    uint32_t index = 0, cluster;
    for (int length; (length = ft_cluster_run(file, index, &cluster)) > 0; index += length)
        count++;
    return count;
}

static const char *similar_name(unsigned number)
{
    static char name[64];
    snprintf(name, sizeof name, "many/a long common prefix %u.txt", number);
    return name;
}

enum { CREATE, LOOK_UP, CHURN, DELETE, PHASE_COUNT };

static void use_name(struct fixture *fixture, int phase, unsigned number)
{
    if (phase == CHURN || phase == DELETE)
        expect(ft_unlink(fixture->root, similar_name(number)), 0);
    if (phase != DELETE)
        expect(ft_close(open_node(fixture, similar_name(number), phase == LOOK_UP ? 0 : FT_CREATE)),
               0);
}

static void work_on_directory(unsigned file_count, uint64_t work[PHASE_COUNT])
{
    struct fixture *fixture = fixture_create(&roomy);
    fixture_mount(fixture);
    expect(ft_mkdir(fixture->root, "many"), 0);
    for (int phase = 0; phase < PHASE_COUNT; phase++) {
        fixture_remount(fixture);
        for (unsigned i = 0; i < file_count; i++)
            use_name(fixture, phase, i * 7919 % file_count);
        work[phase] = work_done(fixture);
    }
    fixture_unmount(fixture);
    fixture_destroy(fixture);
}

static void ten_times_the_files_is_ten_times_the_work(void **state)
{
    uint64_t few[PHASE_COUNT], many[PHASE_COUNT];
    (void)state;
    work_on_directory(1000, few);
    work_on_directory(10000, many);
    for (int phase = 0; phase < PHASE_COUNT; phase++)
        assert_in_range(many[phase], 1, GROWTH_LIMIT * few[phase]);
}

static uint64_t work_to_write_and_read(struct fixture *fixture, const char *path, uint64_t size)
{
    fixture_remount(fixture);
    struct ft_node *file = open_node(fixture, path, FT_CREATE);
    for (uint64_t done = 0; done < size; done += 1000)
        append(file, 1000);
    for (uint64_t done = 0; done < size; done += 1000)
        expect(ft_read(file, bytes, 1000, done), 1000);
    expect(ft_close(file), 0);
    return work_done(fixture);
}

static void ten_times_the_bytes_is_ten_times_the_work(void **state)
{
    /* Both are larger than the cache of the small volume, and neither than that of the roomy. */
    uint64_t little = work_to_write_and_read(*state, "little", 100000);
    assert_in_range(work_to_write_and_read(*state, "much", 1000000), 1, GROWTH_LIMIT * little);
}

/* Takes every `step`th cluster out of use. */
static void scatter_bad_clusters(struct fixture *fixture, uint32_t step, bool keep_only_those)
{
    fixture_unmount(fixture);
    struct layout layout = layout_of(fixture->disk.bytes);
    for (uint32_t cluster = FIRST_CLUSTER; cluster < layout.cluster_end; cluster++)
        if ((cluster % step == 0) != keep_only_those)
            set_fat_entry(&layout, cluster, layout.bad_mark);
    fixture_mount(fixture);
}

static void a_seek_in_a_fragmented_file_does_not_walk_its_chain(void **state)
{
    struct fixture *fixture = *state;
    scatter_bad_clusters(fixture, 2, false);
    struct ft_node *file = open_node(fixture, "file", FT_CREATE);
    expect(ft_truncate(file, 16 * MIB), 0);
    expect(ft_close(file), 0);
    fixture_remount(fixture);

    file = open_node(fixture, "file", 0);
    assert_int_equal(run_count(file), 16 * MIB / (2 * KIB));
    uint64_t before = counters_of(fixture).fat_steps;
    for (uint64_t i = 0; i < 1000; i++)
        expect(ft_read(file, bytes, 100, i * 7919 * 1021 % (15 * MIB)), 100);
    assert_int_equal(counters_of(fixture).fat_steps, before);
    expect(ft_close(file), 0);
}

static void a_nearly_full_volume_is_not_searched_again(void **state)
{
    struct fixture *fixture = *state;
    scatter_bad_clusters(fixture, 30000, true);
    uint64_t after_first_round = 0;
    for (unsigned round = 0; round <= 100; round++) {
        struct ft_node *file = open_node(fixture, "file", FT_CREATE | FT_TRUNCATE);
        expect(ft_append(file, bytes, sizeof bytes, NULL), 4 * KIB);
        expect(ft_append(file, bytes, 1, NULL), -FT_ENOSPC);
        expect(ft_close(file), 0);
        if (!round)
            after_first_round = counters_of(fixture).fat_steps;
    }
    /* A hundred rounds together look at fewer entries than the FAT has. */
    assert_in_range(counters_of(fixture).fat_steps - after_first_round, 1, 65000);
}

static void files_that_grow_side_by_side_get_long_runs(void **state)
{
    struct ft_node *files[8];
    for (unsigned i = 0; i < COUNT_OF(files); i++)
        files[i] = open_node(*state, (char[]){(char)('a' + i), '\0'}, FT_CREATE);
    for (unsigned round = 0; round < 1024; round++)
        for (unsigned i = 0; i < COUNT_OF(files); i++)
            append(files[i], 2 * KIB);
    for (unsigned i = 0; i < COUNT_OF(files); i++) {
        assert_in_range(run_count(files[i]), 1, 10);
        expect(ft_close(files[i]), 0);
    }
}

static void a_large_write_is_one_request(void **state)
{
    struct ft_node *file = open_node(*state, "file", FT_CREATE);
    struct ft_counters before = counters_of(*state);
    for (unsigned i = 0; i < 100; i++)
        append(file, sizeof bytes);
    assert_int_equal(counters_of(*state).writes - before.writes, 100);
    assert_int_equal(counters_of(*state).flushes, before.flushes);
    expect(ft_close(file), 0);
}

static uint64_t sectors_to_read_again(struct fixture *fixture, bool reads_once)
{
    uint8_t found[4096];
    fixture->config.reads_once = reads_once;
    fixture_remount(fixture);
    struct ft_node *file = open_node(fixture, "file", FT_CREATE);
    expect(ft_read(file, found, sizeof found, 0), sizeof found);
    expect(ft_write(file, "new", 3, 1000), 3);

    uint64_t before = counters_of(fixture).sectors_read;
    expect(ft_read(file, found, sizeof found, 0), sizeof found);
    uint64_t count = counters_of(fixture).sectors_read - before;
    assert_memory_equal(found + 1000, "new", 3);
    assert_memory_equal(found + 1003, bytes + 1003, sizeof found - 1003);
    expect(ft_write(file, bytes + 1000, 3, 1000), 3);
    expect(ft_close(file), 0);
    return count;
}

static void reads_once_keeps_only_changed_sectors_in_the_cache(void **state)
{
    for (size_t i = 0; i < 4096; i++)
        bytes[i] = (uint8_t)(i % 251);
    struct ft_node *file = open_node(*state, "file", FT_CREATE);
    append(file, 4096);
    expect(ft_close(file), 0);
    assert_int_equal(sectors_to_read_again(*state, false), 0);
    assert_int_equal(sectors_to_read_again(*state, true), 7);
}

static void a_small_synced_append_is_two_writes_and_two_flushes(void **state)
{
    struct ft_node *file = open_node(*state, "file", FT_CREATE);
    append(file, 100);
    expect(ft_fsync(file), 0);
    struct ft_counters before = counters_of(*state);
    append(file, 100);
    expect(ft_fsync(file), 0);
    expect(ft_fsync(file), 0);
    assert_int_equal(counters_of(*state).writes - before.writes, 2);
    assert_int_equal(counters_of(*state).flushes - before.flushes, 2);
    expect(ft_close(file), 0);
}

static uint64_t work_to_check(struct fixture *fixture, unsigned from, unsigned to)
{
    struct ft_check_result result;
    for (unsigned i = from; i < to; i++)
        put_text(fixture, similar_name(i), "text");
    fixture_remount(fixture);
    expect(ft_check(fixture->volume, &(struct ft_check_options){0}, &result), 0);
    assert_int_equal(result.file_count, to);
    return work_done(fixture);
}

static void a_check_is_linear_in_the_entries(void **state)
{
    struct fixture *fixture = *state;
    expect(ft_mkdir(fixture->root, "many"), 0);
    uint64_t empty = work_to_check(fixture, 0, 0), few = work_to_check(fixture, 0, 500) - empty;
    assert_in_range(work_to_check(fixture, 500, 5000) - empty, 1, GROWTH_LIMIT * few);
}

int main(int argc, char **argv)
{
    const struct CMUnitTest cases[] = {
        cmocka_unit_test(ten_times_the_files_is_ten_times_the_work),
        CASE_ON(ten_times_the_bytes_is_ten_times_the_work, roomy),
        CASE_ON(ten_times_the_bytes_is_ten_times_the_work, fat16),
        CASE_ON(a_seek_in_a_fragmented_file_does_not_walk_its_chain, roomy),
        CASE_ON(a_nearly_full_volume_is_not_searched_again, roomy),
        CASE_ON(files_that_grow_side_by_side_get_long_runs, roomy),
        CASE_ON(a_large_write_is_one_request, roomy),
        CASE_ON(reads_once_keeps_only_changed_sectors_in_the_cache, roomy),
        CASE_ON(a_small_synced_append_is_two_writes_and_two_flushes, roomy),
        CASE_ON(a_check_is_linear_in_the_entries, roomy),
    };
    return RUN_CASES(cases);
}
