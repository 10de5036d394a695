/* What ftfs.h says of ft_reserve. Every volume here has clusters of one sector. */
#include "harness/chance.h"
#include "harness/harness.h"
#include "harness/layout.h"

#define CLUSTER    UINT64_C(512)
#define FILE_COUNT 4

static const struct recipe nearly_full_fat12 = {2 * MIB, "-F 12 -s 1", FT_MEMORY_MIN, 110, 0};
static const struct recipe nearly_full_fat16 = {8 * MIB, "-F 16 -s 1", FT_MEMORY_MIN, 110, 0};
static const struct recipe nearly_full_fat32 = {40 * MIB, "-F 32 -s 1", FT_MEMORY_MIN, 110, 0};

static uint8_t bytes[1024 * CLUSTER];

static void append_clusters(struct ft_node *file, uint32_t count)
{
    expect(ft_append(file, bytes, count * CLUSTER, NULL), count * CLUSTER);
}

static uint32_t run_count(struct ft_node *file)
{
    uint32_t count = 0, cluster;
    int length;
    for (uint32_t index = 0; (length = ft_cluster_run(file, index, &cluster)) > 0; index += length)
        count++;
    expect(length, 0);
    return count;
}

static void sync_and_judge(struct fixture *fixture)
{
    expect(ft_sync(fixture->volume), 0);
    expect_fsck_silent(&fixture->disk);
}

/* Another file takes every cluster that it can get. */
static void fill_up(struct fixture *fixture)
{
    struct ft_node *file = open_node(fixture, "greedy", FT_CREATE);
    ptrdiff_t result;
    while ((result = ft_append(file, bytes, sizeof bytes, NULL)) > 0)
        continue;
    expect(result, -FT_ENOSPC);
    expect(ft_close(file), 0);
    expect(free_clusters(fixture), 0);
}

static struct ft_node *create_reserved(struct fixture *fixture, uint32_t count, unsigned flags)
{
    struct ft_node *file = open_node(fixture, "reserved", FT_CREATE);
    expect(ft_reserve(file, count * CLUSTER, flags), 0);
    return file;
}

/* Fills the volume, but for holes of 3, 5, 20 and 4 clusters. */
static void make_holes(struct fixture *fixture)
{
    static const uint32_t lengths[] = {3, 1, 5, 1, 20, 1, 4, 1};
    char name[] = "0";
    for (size_t i = 0; i < COUNT_OF(lengths); i++, name[0]++) {
        struct ft_node *file = open_node(fixture, name, FT_CREATE);
        append_clusters(file, lengths[i]);
        expect(ft_close(file), 0);
    }
    fill_up(fixture);
    for (name[0] = '0'; name[0] < '8'; name[0] += 2)
        expect(ft_unlink(fixture->root, name), 0);
}

static void nothing_is_written_and_the_room_comes_back_at_the_last_close(void **state)
{
    struct fixture *fixture = *state;
    struct ft_node *file = open_node(fixture, "file", FT_CREATE);
    uint32_t before = free_clusters(fixture);
    expect(ft_sync(fixture->volume), 0);
    uint64_t write_count = fixture->disk.request_count[FT_OPERATION_WRITE];
    expect(ft_reserve(file, 99 * CLUSTER + 1, 0), 0);
    sync_and_judge(fixture);
    expect(fixture->disk.request_count[FT_OPERATION_WRITE], write_count);
    expect(status_of(fixture, "file").size, 0);
    expect(free_clusters(fixture), before - 100);

    append_clusters(file, 30);
    sync_and_judge(fixture);
    expect(free_clusters(fixture), before - 100);
    expect(ft_close(file), 0);
    expect(free_clusters(fixture), before - 30);

    file = open_node(fixture, "file", FT_TRUNCATE);
    expect(free_clusters(fixture), before);
    expect(ft_close(file), 0);
}

static void a_later_call_replaces_the_promise_unless_it_fails(void **state)
{
    struct fixture *fixture = *state;
    uint32_t before = free_clusters(fixture);
    struct ft_node *file = create_reserved(fixture, before, 0);
    expect(ft_reserve(file, 10 * CLUSTER, 0), 0);
    expect(ft_reserve(file, before * CLUSTER + 1, 0), -FT_ENOSPC);
    expect(ft_reserve(file, FT_FILE_MAX + UINT64_C(1), 0), -FT_EFBIG);
    expect(ft_reserve(file, 0, FT_ONE_RUN << 1), -FT_EINVAL);
    expect(ft_reserve(fixture->root, CLUSTER, 0), -FT_EISDIR);
    expect(free_clusters(fixture), before - 10);
    expect(ft_reserve(file, 0, 0), 0);
    expect(free_clusters(fixture), before);
    expect(ft_close(file), 0);

    fixture->config.read_only = true;
    fixture_remount(fixture);
    file = open_node(fixture, "reserved", 0);
    expect(ft_reserve(file, CLUSTER, 0), -FT_EROFS);
    expect(ft_close(file), 0);
}

static void files_written_side_by_side_are_one_run_each(void **state)
{
    struct fixture *fixture = *state;
    struct ft_node *first = create_reserved(fixture, 400, 0);
    struct ft_node *second = open_node(fixture, "second", FT_CREATE);
    struct ft_node *unreserved = open_node(fixture, "unreserved", FT_CREATE);
    expect(ft_reserve(second, 400 * CLUSTER, 0), 0);
    for (unsigned i = 0; i < 400; i++) {
        append_clusters(first, 1);
        append_clusters(unreserved, 1);
        append_clusters(second, 1);
        expect(ft_fsync(first), 0);
    }
    expect(run_count(first), 1);
    expect(run_count(second), 1);
    expect(ft_close(first) | ft_close(second) | ft_close(unreserved), 0);
}

/* The holes are not even free on the disk yet. */
static void the_one_hole_that_is_long_enough_is_found(void **state)
{
    struct fixture *fixture = *state;
    make_holes(fixture);
    struct ft_node *file = create_reserved(fixture, 20, 0);
    fill_up(fixture);
    append_clusters(file, 20);
    expect(run_count(file), 1);
    expect(ft_close(file), 0);
}

static void one_run_is_insisted_on_only_with_the_flag(void **state)
{
    struct fixture *fixture = *state;
    make_holes(fixture);
    struct ft_node *file = create_reserved(fixture, 12, FT_ONE_RUN);
    expect(ft_reserve(file, 21 * CLUSTER, FT_ONE_RUN), -FT_ENOSPC);
    append_clusters(file, 12);
    expect(ft_reserve(file, 21 * CLUSTER, FT_ONE_RUN), -FT_ENOSPC);
    expect(ft_reserve(file, 20 * CLUSTER, FT_ONE_RUN), 0);
    expect(ft_reserve(file, 32 * CLUSTER, 0), 0);
    append_clusters(file, 20);
    expect(run_count(file), 4);
    expect(ft_reserve(file, 32 * CLUSTER, FT_ONE_RUN), -FT_ENOSPC);
    expect(ft_close(file), 0);
}

static void other_files_and_directories_cannot_take_the_room(void **state)
{
    struct fixture *fixture = *state;
    struct ft_node *file = create_reserved(fixture, 60, 0);
    fill_up(fixture);
    expect(ft_mkdir(fixture->root, "folder"), -FT_ENOSPC);
    struct ft_node *other = open_node(fixture, "other", FT_CREATE);
    expect(ft_reserve(other, 1, 0), -FT_ENOSPC);
    for (unsigned i = 0; i < 6; i++) {
        append_clusters(file, 10);
        sync_and_judge(fixture);
    }
    expect(ft_append(file, bytes, 1, NULL), -FT_ENOSPC);
    expect(ft_close(file) | ft_close(other), 0);
}

static void a_growth_that_fails_leaves_the_promise(void **state)
{
    struct fixture *fixture = *state;
    struct ft_node *file = create_reserved(fixture, 8, 0);
    append_clusters(file, 2);
    expect(ft_truncate(file, 200 * CLUSTER), -FT_ENOSPC);
    expect(ft_write(file, bytes, 1, 200 * CLUSTER), -FT_ENOSPC);
    fill_up(fixture);
    append_clusters(file, 6);
    expect(run_count(file), 1);
    expect(ft_close(file), 0);
}

static void a_truncation_leaves_the_promise(void **state)
{
    struct fixture *fixture = *state;
    struct ft_node *file = create_reserved(fixture, 40, FT_ONE_RUN);
    for (uint32_t kept = 0; kept < 30; kept += 10) {
        expect(ft_truncate(file, (kept ? 40 : 25) * CLUSTER), 0);
        expect(ft_truncate(file, kept * CLUSTER), 0);
        fill_up(fixture);
        sync_and_judge(fixture);
        append_clusters(file, 40 - kept);
        expect(run_count(file), 1);
    }
    expect(ft_close(file), 0);
}

static void an_unlinked_file_has_its_room_until_it_is_closed(void **state)
{
    struct fixture *fixture = *state;
    struct ft_node *file = create_reserved(fixture, 50, 0);
    append_clusters(file, 10);
    expect(ft_unlink(fixture->root, "reserved"), 0);
    fill_up(fixture);
    append_clusters(file, 20);
    expect(ft_close(file), 0);
    expect(free_clusters(fixture), 50);
    fill_up(fixture);
}

static void a_repair_leaves_the_promise(void **state)
{
    struct fixture *fixture = *state;
    struct layout layout = layout_of(fixture->disk.bytes);
    struct ft_check_result result;
    fixture_unmount(fixture);
    set_fat_entry(&layout, 3000, layout.bad_mark + 8);
    fixture_mount(fixture);

    struct ft_node *file = create_reserved(fixture, 50, FT_ONE_RUN);
    append_clusters(file, 10);
    expect(ft_check(fixture->volume, &(struct ft_check_options){.repair = true}, &result), 0);
    expect(result.fault_count, 1);
    expect(status_of(fixture, "FOUND.000/FILE0000.CHK").first_cluster, 3000);
    fill_up(fixture);
    append_clusters(file, 40);
    expect(run_count(file), 1);
    expect(ft_close(file), 0);
}

/* The other file's cluster looks free, and nothing walks a clean FAT32 volume to find out. */
static void a_repair_may_find_an_owner_for_part_of_the_run(void **state)
{
    struct fixture *fixture = *state;
    struct layout layout = layout_of(fixture->disk.bytes);
    struct ft_check_result result;
    put_text(fixture, "reserved", "first");
    put_text(fixture, "other", "no end mark");
    uint32_t cluster = status_of(fixture, "other").first_cluster;
    expect(cluster, status_of(fixture, "reserved").first_cluster + 1);
    fixture_unmount(fixture);
    set_fat_entry(&layout, cluster, 0);
    fixture_mount(fixture);

    struct ft_node *file = create_reserved(fixture, 20, FT_ONE_RUN);
    expect(ft_check(fixture->volume, &(struct ft_check_options){.repair = true}, &result), 0);
    fill_up(fixture);
    append_clusters(file, 19);
    expect(ft_close(file), 0);
    expect_text(fixture, "other", "no end mark");
}

/* ---- FAT12 entries that straddle two sectors ---- */

/* Repairs the disk as a power cut would leave it now. The other file must be whole. */
static bool cut_before_flush(void *observer, const struct request *request)
{
    const struct fixture *fixture = observer;
    struct ft_check_result result;
    if (request->operation != FT_OPERATION_FLUSH)
        return true;
    struct fixture *copy = fixture_create(&(struct recipe){2 * MIB, NULL, FT_MEMORY_MIN, 0, 0});
    memcpy(copy->disk.bytes, fixture->disk.bytes, copy->disk.size);
    fixture_mount(copy);
    put_text(copy, "after", "a volume that was cut off takes changes");
    expect(ft_check(copy->volume, &(struct ft_check_options){.repair = true}, &result), 0);
    expect(result.left_count, 0);
    expect(status_of(copy, "greedy").size, 3000 * CLUSTER);
    fixture_unmount(copy);
    expect_fsck_silent(&copy->disk);
    fixture_destroy(copy);
    return true;
}

/* Half of the link from 682 to 683 is the number 4,011, which the other file has. */
static void a_run_crosses_clusters_341_and_682_under_power_cuts(void **state)
{
    struct fixture *fixture = *state;
    struct layout layout = layout_of(fixture->disk.bytes);
    struct ft_node *file = create_reserved(fixture, 1020, FT_ONE_RUN);
    struct ft_node *other = open_node(fixture, "greedy", FT_CREATE);
    expect(ft_truncate(other, 3000 * CLUSTER), 0);
    assert_int_not_equal(ft_clusters_used(fixture->volume, 4011, 1), 0);
    for (uint32_t last = 1, straddler = 341; straddler <= 682; straddler += 341) {
        assert_true(entry_straddles(&layout, straddler));
        append_clusters(file, straddler - last);
        sync_and_judge(fixture);
        fixture->disk.observer = fixture;
        fixture->disk.observe = cut_before_flush;
        append_clusters(file, 1);
        sync_and_judge(fixture);
        fixture->disk.observe = NULL;
        last = straddler + 1;
        expect(fat_entry(&layout, straddler), last);
    }
    expect(run_count(file), 1);
    expect(ft_close(file) | ft_close(other), 0);
}

/* ---- At random ---- */

struct promised {
    struct ft_node *node;
    uint32_t length, promise; /* in clusters */
};

static uint32_t room_of(const struct promised *file)
{
    return file->length > file->promise ? file->length : file->promise;
}

/* A call fails exactly if it needs more than the file's own room and what nobody has. */
static void take_a_step(struct promised *file, uint32_t unclaimed, uint32_t length, bool reserves)
{
    bool fits = length <= room_of(file) + unclaimed;
    expect(reserves ? ft_reserve(file->node, length * CLUSTER, 0)
                    : ft_truncate(file->node, length * CLUSTER),
           fits ? 0 : -FT_ENOSPC);
    if (fits)
        *(reserves ? &file->promise : &file->length) = length;
}

static void every_cluster_is_accounted_for(void **state)
{
    struct fixture *fixture = *state;
    struct promised files[FILE_COUNT] = {0};
    uint32_t total = free_clusters(fixture), unclaimed = total;
    uint64_t seed = 1;
    for (unsigned i = 0; i < FILE_COUNT; i++)
        files[i].node = open_node(fixture, (char[]){(char)('a' + i), '\0'}, FT_CREATE);
    for (unsigned step = 1; step <= 3000; step++) {
        struct promised *file = &files[random_below(&seed, FILE_COUNT)];
        uint32_t length = random_below(&seed, 1 + random_below(&seed, total));
        take_a_step(file, unclaimed, length, random_below(&seed, 3) == 0);
        unclaimed = total;
        for (unsigned i = 0; i < FILE_COUNT; i++)
            unclaimed -= room_of(&files[i]);
        expect(free_clusters(fixture), unclaimed);
        if (step % 500 == 0)
            sync_and_judge(fixture);
    }
    for (unsigned i = 0; i < FILE_COUNT; i++)
        expect(ft_close(files[i].node), 0);
}

int main(int argc, char **argv)
{
    const struct CMUnitTest cases[] = {
        CASE_ON(nothing_is_written_and_the_room_comes_back_at_the_last_close, fat32),
        CASE_ON(a_later_call_replaces_the_promise_unless_it_fails, fat16),
        CASE_ON(files_written_side_by_side_are_one_run_each, fat12),
        CASE_ON(files_written_side_by_side_are_one_run_each, fat32),
        CASE_ON(the_one_hole_that_is_long_enough_is_found, fat16),
        CASE_ON(one_run_is_insisted_on_only_with_the_flag, fat16),
        CASE_ON(other_files_and_directories_cannot_take_the_room, fat12),
        CASE_ON(other_files_and_directories_cannot_take_the_room, nearly_full_fat12),
        CASE_ON(other_files_and_directories_cannot_take_the_room, nearly_full_fat32),
        CASE_ON(a_growth_that_fails_leaves_the_promise, nearly_full_fat16),
        CASE_ON(a_truncation_leaves_the_promise, fat12),
        CASE_ON(an_unlinked_file_has_its_room_until_it_is_closed, fat12),
        CASE_ON(a_repair_leaves_the_promise, fat16),
        CASE_ON(a_repair_may_find_an_owner_for_part_of_the_run, fat32),
        CASE_ON(a_run_crosses_clusters_341_and_682_under_power_cuts, fat12),
        CASE_ON(every_cluster_is_accounted_for, nearly_full_fat12),
        CASE_ON(every_cluster_is_accounted_for, nearly_full_fat32),
    };
    return RUN_CASES(cases);
}
