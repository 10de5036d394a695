/* What ftfs.h says of `node_count`, ft_stat_path, `exact_clock` and ft_set_exact_times. */
#include "harness/harness.h"

#define ODD_SECOND 1700000001 /* 2023-11-14 22:13:21 */
#define ITS_DAY    1699920000

static void give_memory(struct fixture *fixture, size_t size, uint32_t node_count)
{
    if (fixture->volume)
        fixture_unmount(fixture);
    fixture->config.memory = resize(fixture->config.memory, size);
    fixture->config.memory_size = size;
    fixture->config.node_count = node_count;
}

static uint32_t node_count_of(struct fixture *fixture)
{
    struct ft_info info;
    ft_info(fixture->volume, &info);
    return info.node_count;
}

/* With every node open, the calls that need nodes of their own still work. */
static void exhaust_nodes(struct fixture *fixture, uint32_t count)
{
    struct ft_node **files = resize(NULL, count * sizeof(struct ft_node *)), *extra;
    struct ft_status status;
    char name[32];
    for (uint32_t i = 0; i < count; i++) {
        snprintf(name, sizeof name, "a/b/%u", i);
        files[i] = open_node(fixture, name, FT_CREATE);
    }
    expect(ft_open(fixture->root, "a", 0, &extra), -FT_ENFILE);
    expect(ft_mkdir(fixture->root, "a/c/from") | ft_mkdir(fixture->root, "a/b/to"), 0);
    expect(ft_rename(fixture->root, "a/c/from", fixture->root, "a/b/to", 0), 0);
    expect(ft_stat_path(fixture->root, "a/b/to/../../c", &status), 0);
    expect(ft_rmdir(fixture->root, "a/b/to"), 0);
    for (uint32_t i = 0; i < count; i++)
        expect(ft_close(files[i]), 0);
    free(files);
}

static void as_many_nodes_open_as_were_asked_for(void **state)
{
    static const uint32_t counts[] = {1, 2, 100};
    struct fixture *fixture = *state;
    expect(ft_mkdir(fixture->root, "a") | ft_mkdir(fixture->root, "a/b"), 0);
    expect(ft_mkdir(fixture->root, "a/c"), 0);
    for (size_t i = 0; i < COUNT_OF(counts); i++) {
        give_memory(fixture, 64 * KIB, counts[i]);
        fixture_mount(fixture);
        expect(node_count_of(fixture), counts[i]);
        exhaust_nodes(fixture, counts[i]);
    }
}

static void the_most_nodes_that_fit_leave_a_volume_that_works(void **state)
{
    struct fixture *fixture = *state;
    struct ft_check_result result;
    struct ft_volume *volume;
    expect(ft_mkdir(fixture->root, "a") | ft_mkdir(fixture->root, "a/b"), 0);
    expect(ft_mkdir(fixture->root, "a/c"), 0);
    give_memory(fixture, FT_MEMORY_MIN, UINT32_MAX);
    expect(ft_mount(&fixture->config, &volume), -FT_ENOMEM);
    assert_non_null(strstr(fixture->log, "nodes"));
    for (fixture->config.node_count = 200; ft_mount(&fixture->config, &volume) == -FT_ENOMEM;)
        fixture->config.node_count--;
    expect(ft_unmount(volume), 0);

    fixture_mount(fixture);
    assert_in_range(node_count_of(fixture), 32, 199);
    exhaust_nodes(fixture, node_count_of(fixture));
    expect(ft_check(fixture->volume, &(struct ft_check_options){0}, &result), 0);
    expect(result.fault_count, 0);
}

/* That release gave a sixteenth of the memory to nodes of 264 bytes, and kept six for itself. */
static void by_default_no_fewer_nodes_open_than_in_release_1_0(void **state)
{
    struct fixture *fixture = *state;
    for (size_t size = FT_MEMORY_MIN; size < 8 * MIB; size += size / 32) {
        size_t old_total = size / 16 / 264;
        give_memory(fixture, size, 0);
        fixture_mount(fixture);
        assert_in_range(node_count_of(fixture), old_total > 14 ? old_total - 6 : 8, UINT32_MAX);
    }
}

static void status_by_path_is_that_of_the_open_node(void **state)
{
    static const char *const paths[] = {"/", ".", "folder", "FOLDER/", "folder/..", "folder/file"};
    struct fixture *fixture = *state;
    expect(ft_mkdir(fixture->root, "folder") | ft_mkdir(fixture->root, "folder/inner"), 0);
    put_text(fixture, "folder/file", "text");
    fixture_remount(fixture);
    for (size_t i = 0; i < COUNT_OF(paths); i++) {
        struct ft_status status;
        expect(ft_stat_path(fixture->root, paths[i], &status), 0);
        struct ft_status opened = status_of(fixture, paths[i]);
        expect(status.number, opened.number);
        expect(status.number64, opened.number64);
        expect(status.attributes, opened.attributes);
        expect(status.size64, opened.size64);
        expect(status.link_count, opened.link_count);
        expect(status.first_cluster, opened.first_cluster);
        expect(status.modified, opened.modified);
    }
}

static void status_by_path_sees_an_open_file_as_it_is_now(void **state)
{
    struct fixture *fixture = *state;
    struct ft_status before, after;
    expect(ft_mkdir(fixture->root, "folder"), 0);
    struct ft_node *folder = open_node(fixture, "folder", 0);
    struct ft_node *file = open_node(fixture, "file", FT_CREATE);
    expect(ft_stat(file, &before), 0);
    expect(ft_rename(fixture->root, "file", folder, "moved", 0), 0);
    expect(ft_append(file, "one", 3, NULL) + ft_append(file, "two", 3, NULL), 6);
    expect(ft_stat_path(folder, "moved", &after), 0);
    expect(after.size, 6);
    expect(after.number64, before.number64);

    expect(ft_stat_path(folder, "/file", &after), -FT_ENOENT);
    expect(ft_stat_path(folder, "", &after), -FT_ENOENT);
    expect(ft_stat_path(folder, "moved/", &after), -FT_ENOTDIR);
    expect(ft_stat_path(file, "name", &after), -FT_ENOTDIR);
    expect(ft_close(file) | ft_close(folder), 0);
}

static struct ft_time read_exact_clock(void *context)
{
    (void)context;
    return (struct ft_time){ODD_SECOND, 987654321};
}

/* FAT has hundredths only for the creation, and no zone. */
static void an_exact_clock_replaces_the_plain_one(void **state)
{
    struct fixture *fixture = *state;
    fixture->now = 0;
    fixture->config.exact_clock = read_exact_clock;
    fixture->config.utc_offset = -5 * 60;
    fixture_remount(fixture);
    put_text(fixture, "file", "text");
    fixture_remount(fixture);
    struct ft_status status = status_of(fixture, "file");
    expect(status.created, ODD_SECOND);
    expect(status.created_nanoseconds, 980000000);
    expect(status.modified, ODD_SECOND - 1);
    expect(status.modified_nanoseconds, 0);
    expect(status.accessed, ITS_DAY);
    expect_tool(NULL, "mdir -i %s ::file | grep '2023-11-14  22:13'", fixture->disk.path);
}

static void exact_times_are_rounded_down_to_what_fat_holds(void **state)
{
    struct fixture *fixture = *state;
    struct ft_node *file = open_node(fixture, "file", FT_CREATE);
    struct ft_time later = {ODD_SECOND + 86400, 999999999};
    struct ft_status status;
    expect(ft_set_exact_times(file, NULL, &later), 0);
    expect(ft_stat(file, &status), 0);
    expect(status.modified, later.seconds - 1);
    expect(status.modified_nanoseconds, 0);
    expect(status.accessed, ITS_DAY);
    expect(ft_set_exact_times(file, &later, &(struct ft_time){INT64_MIN, UINT32_MAX}), 0);
    expect(ft_close(file), 0);

    fixture_remount(fixture);
    status = status_of(fixture, "file");
    expect(status.accessed, ITS_DAY + 86400);
    expect(status.modified, 315532800);
    expect(status.created, fixture->now);
}

int main(int argc, char **argv)
{
    const struct CMUnitTest cases[] = {
        CASE_ON(as_many_nodes_open_as_were_asked_for, fat16),
        CASE_ON(the_most_nodes_that_fit_leave_a_volume_that_works, fat32),
        CASE_ON(by_default_no_fewer_nodes_open_than_in_release_1_0, fat12),
        CASE_ON(status_by_path_is_that_of_the_open_node, fat16),
        CASE_ON(status_by_path_is_that_of_the_open_node, fat32),
        CASE_ON(status_by_path_sees_an_open_file_as_it_is_now, fat16),
        CASE_ON(an_exact_clock_replaces_the_plain_one, fat16),
        CASE_ON(exact_times_are_rounded_down_to_what_fat_holds, fat16),
    };
    return RUN_CASES(cases);
}
