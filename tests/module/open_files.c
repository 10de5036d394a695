/* Open files behave as in POSIX: a node lives on, whatever happens to its name. */
#include "harness/harness.h"

static struct ft_status status_of_node(struct ft_node *node)
{
    struct ft_status status;
    expect(ft_stat(node, &status), 0);
    return status;
}

static void expect_path(struct ft_node *node, const char *path)
{
    char found[FT_PATH_SIZE];
    expect(ft_path(node, found, sizeof found), strlen(path));
    assert_string_equal(found, path);
}

static void two_handles_are_one_node(void **state)
{
    struct fixture *fixture = *state;
    struct ft_node *one = open_node(fixture, "a long name.txt", FT_CREATE);
    struct ft_node *other = open_node(fixture, "ALONGN~1.TXT", 0);
    assert_ptr_equal(one, other);
    expect(ft_write(one, "shared", 6, 0), 6);
    expect(ft_close(one), 0);
    expect_node_text(other, "shared");
    expect(ft_close(other), 0);
}

static void a_retained_node_needs_one_more_close(void **state)
{
    struct fixture *fixture = *state;
    struct ft_node *file = open_node(fixture, "file", FT_CREATE);
    assert_ptr_equal(ft_retain(file), file);
    expect(ft_close(file), 0);
    expect(ft_unmount(fixture->volume), -FT_EBUSY);
    expect(ft_write(file, "still mounted", 13, 0), 13);
    expect(ft_close(file), 0);
    expect_text(fixture, "file", "still mounted");
}

static void an_unlinked_file_keeps_its_clusters_until_closed(void **state)
{
    struct fixture *fixture = *state;
    uint32_t free_count = free_clusters(fixture);
    put_text(fixture, "file", "old");
    struct ft_node *file = open_node(fixture, "file", 0);
    expect(ft_unlink(fixture->root, "file"), 0);
    expect(ft_append(file, " and growing", 12, NULL), 12);
    put_text(fixture, "file", "new");

    expect_node_text(file, "old and growing");
    expect(status_of_node(file).link_count, 0);
    assert_int_not_equal(status_of_node(file).number, status_of(fixture, "file").number);
    expect(ft_path(file, (char[16]){0}, 16), -FT_ENOENT);
    expect(ft_get_alias(file, (char[FT_ALIAS_SIZE]){0}), -FT_ENOENT);
    expect(free_clusters(fixture), free_count - 2);
    expect(ft_close(file), 0);
    expect(free_clusters(fixture), free_count - 1);
    expect_text(fixture, "file", "new");
}

static void a_renamed_file_keeps_its_number_and_takes_writes(void **state)
{
    struct fixture *fixture = *state;
    expect(ft_mkdir(fixture->root, "Folder"), 0);
    struct ft_node *file = open_node(fixture, "before", FT_CREATE);
    uint32_t number = status_of_node(file).number;
    expect(ft_rename(fixture->root, "before", fixture->root, "FOLDER/After", 0), 0);
    put_text(fixture, "before", "in the old slot");
    expect(ft_write(file, "moved", 5, 0), 5);

    assert_int_not_equal(number, 0);
    expect(status_of_node(file).number, number);
    assert_int_not_equal(status_of(fixture, "before").number, number);
    expect_path(file, "/Folder/After");
    expect(ft_close(file), 0);
    expect_text(fixture, "Folder/After", "moved");
    expect_text(fixture, "before", "in the old slot");
}

static void a_replaced_file_no_longer_touches_its_name(void **state)
{
    struct fixture *fixture = *state;
    put_text(fixture, "target", "old");
    put_text(fixture, "source", "new");
    struct ft_node *file = open_node(fixture, "target", 0);
    expect(ft_rename(fixture->root, "source", fixture->root, "target", 0), 0);
    expect(ft_append(file, "er", 2, NULL), 2);
    expect(ft_set_attributes(file, FT_ATTRIBUTE_HIDDEN), 0);

    expect_node_text(file, "older");
    expect(ft_close(file), 0);
    expect_text(fixture, "target", "new");
    expect(status_of(fixture, "target").attributes, FT_ATTRIBUTE_ARCHIVE);
}

static void an_open_directory_follows_a_move_of_its_parent(void **state)
{
    struct fixture *fixture = *state;
    expect(ft_mkdir(fixture->root, "a"), 0);
    expect(ft_mkdir(fixture->root, "a/b"), 0);
    expect(ft_mkdir(fixture->root, "c"), 0);
    struct ft_node *directory = open_node(fixture, "a/b", FT_DIRECTORY);
    expect(ft_rename(fixture->root, "a", fixture->root, "c/d", 0), 0);
    expect(ft_mkdir(directory, "../../e"), 0);

    expect_path(directory, "/c/d/b");
    expect_names(fixture, "c", "d e ");
    expect(ft_close(directory), 0);
}

static void a_removed_directory_is_empty_and_takes_no_names(void **state)
{
    struct fixture *fixture = *state;
    put_text(fixture, "file", "");
    expect(ft_mkdir(fixture->root, "gone"), 0);
    struct ft_node *directory = open_node(fixture, "gone", 0), *file;
    expect(ft_rmdir(fixture->root, "gone"), 0);

    expect(ft_readdir(directory, &(uint32_t){0}, &(struct ft_entry){0}), 0);
    expect(ft_open(directory, "new", FT_CREATE, &file), -FT_ENOENT);
    expect(ft_mkdir(directory, "new"), -FT_ENOENT);
    expect(ft_rename(fixture->root, "file", directory, "new", 0), -FT_ENOENT);
    expect(status_of_node(directory).link_count, 0);
    expect(ft_close(directory), 0);
}

static void a_listing_misses_nothing_while_entries_are_removed(void **state)
{
    struct fixture *fixture = *state;
    expect(ft_mkdir(fixture->root, "many"), 0);
    for (int i = 0; i < 200; i++) {
        char path[100];
        snprintf(path, sizeof path, "many/%0*d", 1 + i % 40, i);
        put_text(fixture, path, "x");
    }

    struct ft_node *directory = open_node(fixture, "many", 0);
    struct ft_entry entry;
    int count = 0;
    for (uint32_t position = 0; ft_readdir(directory, &position, &entry) == 1; count++)
        expect(ft_unlink(directory, entry.name), 0);
    expect(count, 200);
    expect(ft_close(directory), 0);
    expect(ft_rmdir(fixture->root, "many"), 0);
}

static void the_read_only_attribute_blocks_only_opening_to_write(void **state)
{
    struct fixture *fixture = *state;
    struct ft_node *file = open_node(fixture, "file", FT_CREATE | FT_WRITE), *again;
    expect(ft_set_attributes(file, FT_ATTRIBUTE_READ_ONLY), 0);
    expect(ft_write(file, "written", 7, 0), 7);
    expect(ft_truncate(file, 4), 0);
    expect(ft_open(fixture->root, "file", FT_WRITE, &again), -FT_EACCES);
    expect(ft_close(file), 0);

    expect(ft_open(fixture->root, "file", FT_TRUNCATE, &again), -FT_EACCES);
    expect(ft_rename(fixture->root, "file", fixture->root, "moved", 0), 0);
    expect_text(fixture, "moved", "writ");
    expect(ft_unlink(fixture->root, "moved"), 0);
}

static void nodes_run_out_after_at_least_eight(void **state)
{
    struct fixture *fixture = *state;
    struct ft_info info;
    struct ft_node *files[256] = {0}, *extra;
    ft_info(fixture->volume, &info);
    assert_in_range(info.node_count, 8, COUNT_OF(files));
    for (uint32_t i = 0; i < info.node_count; i++) {
        char name[16];
        snprintf(name, sizeof name, "%u", i);
        files[i] = open_node(fixture, name, FT_CREATE);
    }

    expect(ft_open(fixture->root, "extra", FT_CREATE, &extra), -FT_ENFILE);
    expect(ft_close(files[0]), 0);
    files[0] = open_node(fixture, "extra", FT_CREATE | FT_EXCLUSIVE);
    for (uint32_t i = 0; i < info.node_count; i++)
        expect(ft_close(files[i]), 0);
}

int main(int argc, char **argv)
{
    const struct CMUnitTest cases[] = {
        CASE_ON(two_handles_are_one_node, fat16),
        CASE_ON(a_retained_node_needs_one_more_close, fat16),
        CASE_ON(an_unlinked_file_keeps_its_clusters_until_closed, fat32),
        CASE_ON(a_renamed_file_keeps_its_number_and_takes_writes, fat16),
        CASE_ON(a_replaced_file_no_longer_touches_its_name, fat16),
        CASE_ON(an_open_directory_follows_a_move_of_its_parent, fat32),
        CASE_ON(a_removed_directory_is_empty_and_takes_no_names, fat16),
        CASE_ON(a_listing_misses_nothing_while_entries_are_removed, fat12),
        CASE_ON(the_read_only_attribute_blocks_only_opening_to_write, fat16),
        CASE_ON(nodes_run_out_after_at_least_eight, fat16),
    };
    return RUN_CASES(cases);
}
