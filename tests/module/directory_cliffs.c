/* Work on directories that could cost a hundred times more in little memory, or in a deep tree. It
 * is counted in steps. */
#include "harness/chance.h"
#include "harness/costs.h"
#include "harness/layout.h"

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

/* A search for room from the start would look at 3,000 slots or more. */
static void names_of_mixed_lengths_find_room_without_a_scan(void **state)
{
    struct fixture *fixture = *state;
    uint64_t seed = 1;
    remount_in(fixture, 64 * KIB);
    for (unsigned i = 0; i < 2000; i++)
        add_bytes(fixture, path_of("%04u %0*u", i, (int)random_below(&seed, 40), 0u), 0);
    assert_in_range(counters_of(fixture).slot_steps, 1, 2000 * 300);
}

static struct ft_node *open_at_depth(struct fixture *fixture, unsigned branch, unsigned depth)
{
    expect(ft_mkdir(fixture->root, path_of("%u", branch)), 0);
    struct ft_node *directory = open_node(fixture, path_of("%u", branch), 0);
    while (--depth) {
        struct ft_node *parent = directory;
        expect(ft_mkdir(parent, "d"), 0);
        expect(ft_open(parent, "d", 0, &directory) | ft_close(parent), 0);
    }
    return directory;
}

static void expect_path(struct ft_node *directory, const char *top, unsigned depth)
{
    char path[200], expected[200];
    int length = snprintf(expected, sizeof expected, "/%s", top);
    while (--depth)
        length += snprintf(expected + length, sizeof expected - length, "/d");
    expect(ft_path(directory, path, sizeof path), length);
    assert_string_equal(path, expected);
}

/* The directories on the way up outnumber the nodes. A walk of the tree takes over 6,000 steps. */
static void the_way_up_needs_no_walks(void **state)
{
    struct fixture *fixture = *state;
    struct ft_node *directories[6];
    fill_directories(fixture, 4, 500);
    remount_in(fixture, 32 * KIB);
    for (unsigned i = 0; i < COUNT_OF(directories); i++)
        directories[i] = open_at_depth(fixture, i, 4);
    uint64_t before = counters_of(fixture).slot_steps;
    for (unsigned i = 0; i < 60; i++)
        expect_path(directories[i % 6], path_of("%u", i % 6), 4);
    assert_in_range(counters_of(fixture).slot_steps - before, 1, 60 * 50);

    /* The way up follows a move, and another directory in the old place does not mislead it. */
    for (unsigned i = 0; i < COUNT_OF(directories); i++) {
        char name[20];
        snprintf(name, sizeof name, "d0/moved %u", i);
        expect(ft_rename(fixture->root, path_of("%u", i), fixture->root, name, 0), 0);
        expect(ft_close(open_at_depth(fixture, i, 4)), 0);
    }
    for (unsigned i = 0; i < COUNT_OF(directories); i++) {
        expect_path(directories[i], path_of("d0/moved %u", i), 4);
        expect(ft_close(directories[i]), 0);
    }
}

static void one_walk_finds_many_levels_of_the_way_up(void **state)
{
    struct fixture *fixture = *state;
    fill_directories(fixture, 4, 500);
    remount_in(fixture, 32 * KIB);
    struct ft_node *directory = open_at_depth(fixture, 0, 60);
    uint64_t before = counters_of(fixture).slot_steps;
    expect_path(directory, "0", 60);
    assert_in_range(counters_of(fixture).slot_steps - before, 1, 4 * 9000);
    expect(ft_close(directory), 0);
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

int main(int argc, char **argv)
{
    const struct CMUnitTest cases[] = {
        ON_BOTH(names_of_mixed_lengths_find_room_without_a_scan, small),
        ON_BOTH(the_way_up_needs_no_walks, small),
        ON_BOTH(one_walk_finds_many_levels_of_the_way_up, small),
        ON_BOTH(indexes_that_do_not_all_fit_cost_no_more_than_scans, large),
        ON_BOTH(a_thousand_long_names_need_no_scans_in_the_least_memory, large),
        ON_BOTH(a_sieve_finds_every_name_while_they_come_and_go, small),
        CASE_WITH(a_deep_tree_is_walked_in_linear_time, fat16),
        CASE_WITH(a_deep_tree_is_walked_in_linear_time, exfat),
    };
    return RUN_CASES(cases);
}
