/* One sector that cannot be read fails only the calls that need it, and ft_check goes past it. */
#include "harness/harness.h"
#include "harness/layout.h"

#define FILE_COUNT 60 /* with one slot each, they fill four sectors */

struct bad_sector {
    uint64_t number;
    bool heals; /* when it is written */
};

static bool refuse_to_read(void *observer, const struct request *request)
{
    struct bad_sector *bad = observer;
    if (request->operation == FT_OPERATION_FLUSH || bad->number - request->sector >= request->count)
        return true;
    if (request->operation == FT_OPERATION_WRITE && bad->heals)
        bad->number = UINT32_MAX;
    return request->operation == FT_OPERATION_WRITE;
}

/* Remounts the volume, with the sector that has `byte` gone bad. */
static void spoil(struct fixture *fixture, const uint8_t *byte, bool heals)
{
    static struct bad_sector bad;
    fixture_unmount(fixture);
    bad = (struct bad_sector){(uint64_t)(byte - fixture->disk.bytes) / 512, heals};
    fixture->disk.observe = refuse_to_read;
    fixture->disk.observer = &bad;
    fixture_mount(fixture);
}

static const char *file_name(unsigned number)
{
    static char name[16];
    snprintf(name, sizeof name, "DIR/F%u", number);
    return name;
}

/* Spoils the second sector of a directory, which has the files 14 to 29. */
static void spoil_a_directory(struct fixture *fixture)
{
    struct layout layout = layout_of(fixture->disk.bytes);
    expect(ft_mkdir(fixture->root, "DIR"), 0);
    for (unsigned i = 0; i < FILE_COUNT; i++)
        put_text(fixture, file_name(i), "text");
    expect(ft_sync(fixture->volume), 0);
    uint32_t second = fat_entry(&layout, status_of(fixture, "DIR").first_cluster);
    spoil(fixture, cluster_bytes(&layout, second), false);
}

static void the_rest_of_a_directory_can_be_used(void **state)
{
    struct fixture *fixture = *state;
    struct ft_node *node;
    struct ft_entry entry;
    spoil_a_directory(fixture);
    for (unsigned i = 0; i < FILE_COUNT; i++) {
        bool is_hit = i >= 14 && i < 30;
        expect(ft_open(fixture->root, file_name(i), 0, &node), is_hit ? -FT_EIO : 0);
        if (!is_hit)
            expect(ft_close(node), 0);
    }
    expect(ft_open(fixture->root, "DIR/NEW", FT_CREATE, &node), -FT_EIO);
    expect(ft_unlink(fixture->root, file_name(50)), 0);
    put_text(fixture, "elsewhere", "text");

    uint32_t position = 0, count = 0;
    int result;
    node = open_node(fixture, "DIR", 0);
    while ((result = ft_readdir(node, &position, &entry)) > 0)
        count++;
    expect(result, -FT_EIO);
    expect(count, FILE_COUNT - 16 - 1);
    expect(ft_close(node), 0);
}

static void a_write_to_part_of_a_bad_sector_fails_alone(void **state)
{
    struct fixture *fixture = *state;
    static const char bytes[2000];
    struct layout layout = layout_of(fixture->disk.bytes);
    put_text(fixture, "file", "text");
    spoil(fixture, cluster_bytes(&layout, status_of(fixture, "file").first_cluster), false);
    struct ft_node *file = open_node(fixture, "file", 0);
    expect(ft_append(file, bytes, sizeof bytes, NULL), -FT_EIO);
    expect(ft_truncate(file, sizeof bytes), -FT_EIO);
    expect(ft_close(file), 0);
    put_text(fixture, "other", "text");
    expect(ft_unlink(fixture->root, "file"), 0);
}

static void a_search_for_free_clusters_goes_past_a_bad_sector_of_the_fat(void **state)
{
    struct fixture *fixture = *state;
    spoil(fixture, layout_of(fixture->disk.bytes).fat + 512, false);
    struct ft_node *file = open_node(fixture, "file", FT_CREATE);
    expect(ft_truncate(file, 400 * KIB), 0);
    expect(ft_close(file), 0);
}

static void note_fault(void *context, const char *path, const char *fault)
{
    char *report = context;
    snprintf(report + strlen(report), 200, "%s: %s\n", path ? path : "", fault);
}

static void a_check_reports_the_sector_repairs_the_rest_and_frees_nothing(void **state)
{
    struct fixture *fixture = *state;
    struct layout layout = layout_of(fixture->disk.bytes);
    char report[4096] = "";
    struct ft_check_result result;
    spoil_a_directory(fixture);
    uint32_t last = status_of(fixture, file_name(59)).first_cluster;
    fixture_unmount(fixture);
    set_fat_entry(&layout, last, last);
    fixture_mount(fixture);

    struct ft_check_options options = {
        .repair = true, .free_lost = true, .context = report, .report = note_fault};
    expect(ft_check(fixture->volume, &options, &result), 0);
    assert_non_null(strstr(report, "cannot be read"));
    assert_non_null(strstr(report, "/DIR/F59: its chain has a loop"));
    expect(result.left_count, 1);
    expect(result.file_count, FILE_COUNT - 16);

    fixture->disk.observe = NULL;
    expect(ft_check(fixture->volume, &options, &result), 0);
    expect(result.file_count, FILE_COUNT);
    expect_text(fixture, file_name(20), "text");
}

static void a_check_rewrites_a_bad_sector_of_the_fat_from_its_copy(void **state)
{
    struct fixture *fixture = *state;
    struct ft_check_result result;
    put_text(fixture, "file", "text");
    spoil(fixture, layout_of(fixture->disk.bytes).fat, true);
    expect(ft_check(fixture->volume, &(struct ft_check_options){.repair = true}, &result), 0);
    assert_int_not_equal(result.fault_count, 0);
    expect(result.left_count, 0);
    expect_text(fixture, "file", "text");
}

static void a_last_cluster_that_is_bad_indeed_is_given_up(void **state)
{
    struct fixture *fixture = *state;
    struct layout layout = layout_of(fixture->disk.bytes);
    struct ft_check_result result;
    struct ft_node *file = open_node(fixture, "file", FT_CREATE);
    expect(ft_truncate(file, 1000), 0);
    expect(ft_close(file), 0);
    uint32_t last = status_of(fixture, "file").first_cluster + 1;
    expect(ft_sync(fixture->volume), 0);
    set_fat_entry(&layout, last, layout.bad_mark);
    spoil(fixture, cluster_bytes(&layout, last), false);
    expect(ft_check(fixture->volume, &(struct ft_check_options){.repair = true}, &result), 0);
    expect(result.left_count, 0);
    expect(status_of(fixture, "file").size, 512);
    expect(fat_entry(&layout, last), layout.bad_mark);
}

int main(int argc, char **argv)
{
    const struct CMUnitTest cases[] = {
        CASE_ON(the_rest_of_a_directory_can_be_used, fat16),
        CASE_ON(a_write_to_part_of_a_bad_sector_fails_alone, fat16),
        CASE_ON(a_search_for_free_clusters_goes_past_a_bad_sector_of_the_fat, fat16),
        CASE_ON(a_search_for_free_clusters_goes_past_a_bad_sector_of_the_fat, fat32),
        CASE_ON(a_check_reports_the_sector_repairs_the_rest_and_frees_nothing, fat16),
        CASE_ON(a_check_reports_the_sector_repairs_the_rest_and_frees_nothing, fat32),
        CASE_ON(a_check_rewrites_a_bad_sector_of_the_fat_from_its_copy, fat16),
        CASE_ON(a_last_cluster_that_is_bad_indeed_is_given_up, fat16),
    };
    return RUN_CASES(cases);
}
