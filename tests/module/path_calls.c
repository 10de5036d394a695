/* What ftfs.h says of paths, and of the calls that make, remove, move and list names. */
#include "harness/harness.h"
#include "harness/layout.h"

static const struct recipe small_root = {1 * MIB, "-F 12 -r 16", FT_MEMORY_MIN, 0, 0};

static struct ft_node *plant_tree(struct fixture *fixture)
{
    expect(ft_mkdir(fixture->root, "empty"), 0);
    expect(ft_mkdir(fixture->root, "full"), 0);
    expect(ft_mkdir(fixture->root, "full/inner"), 0);
    put_text(fixture, "file", "text");
    return fixture->root;
}

/* Opens and closes. */
static int try_open(struct ft_node *directory, const char *path, unsigned flags)
{
    struct ft_node *node;
    int err = ft_open(directory, path, flags, &node);
    return err ? err : ft_close(node);
}

static void expect_leads_to(struct ft_node *directory, const char *path, const char *full_path)
{
    char found[FT_PATH_SIZE];
    struct ft_node *node;
    expect(ft_open(directory, path, 0, &node), 0);
    expect(ft_path(node, found, sizeof found), strlen(full_path));
    assert_string_equal(found, full_path);
    expect(ft_close(node), 0);
}

static void paths_start_at_a_directory_or_at_the_root(void **state)
{
    plant_tree(*state);
    struct ft_node *full = open_node(*state, "full", 0);
    expect_leads_to(full, "inner", "/full/inner");
    expect_leads_to(full, "/file", "/file");
    expect_leads_to(full, ".", "/full");
    expect_leads_to(full, ".//inner/../../EMPTY/", "/empty");
    expect_leads_to(full, "../../..", "/");
    expect_leads_to(full, "/Full. /INNER...", "/full/inner");
    expect(ft_close(full), 0);
}

static void a_path_that_leads_nowhere_says_why(void **state)
{
    struct ft_node *root = plant_tree(*state);
    expect(try_open(root, "", 0), -FT_ENOENT);
    expect(try_open(root, "missing", 0), -FT_ENOENT);
    expect(try_open(root, "missing/new", FT_CREATE), -FT_ENOENT);
    expect(try_open(root, "missing/../file", 0), -FT_ENOENT);
    expect(try_open(root, "file/new", FT_CREATE), -FT_ENOTDIR);
    expect(try_open(root, "file/", 0), -FT_ENOTDIR);
    expect(try_open(root, "file/..", 0), -FT_ENOTDIR);

    struct ft_node *file = open_node(*state, "file", 0);
    expect(try_open(file, "new", FT_CREATE), -FT_ENOTDIR);
    expect(ft_readdir(file, &(uint32_t){0}, &(struct ft_entry){0}), -FT_ENOTDIR);
    expect(ft_close(file), 0);
}

static void a_path_must_fit_its_limit(void **state)
{
    struct ft_node *root = plant_tree(*state);
    char path[FT_PATH_SIZE + 1];
    memset(path, '/', sizeof path);
    memcpy(path + sizeof path - sizeof "file", "file", sizeof "file");
    expect(try_open(root, path, 0), -FT_ENAMETOOLONG);
    expect(try_open(root, path + 1, 0), 0);
}

static void every_call_that_makes_a_name_refuses_a_bad_one(void **state)
{
    struct ft_node *root = plant_tree(*state);
    char too_long[257] = "";
    memset(too_long, 'x', 256);
    const char *const names[] = {too_long, "what?", "tab\t", "\xC3("};
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        int error = names[i] == too_long ? -FT_ENAMETOOLONG : -FT_EINVAL;
        expect(try_open(root, names[i], FT_CREATE), error);
        expect(ft_mkdir(root, names[i]), error);
        expect(ft_rename(root, "file", root, names[i], 0), error);
    }
    expect_names(*state, "/", "empty full file ");
}

static void a_full_root_refuses_names_and_leaks_nothing(void **state)
{
    struct ft_node *root = plant_tree(*state);
    int err = 0;
    for (char name[] = "A"; !err; name[0]++)
        err = try_open(root, name, FT_CREATE);
    uint32_t free_count = free_clusters(*state);
    expect(err, -FT_ENOSPC);
    expect(ft_mkdir(root, "MORE"), -FT_ENOSPC);
    expect(ft_rename(root, "full/inner", root, "MORE", 0), -FT_ENOSPC);
    expect(ft_set_label(((struct fixture *)*state)->volume, "LABEL"), -FT_ENOSPC);
    expect(free_clusters(*state), free_count);
    expect(ft_unlink(root, "A"), 0);
    expect(ft_mkdir(root, "MORE"), 0);
}

/* A power cut can leave the long slots of a name without their short one. */
static void a_new_short_name_does_not_adopt_an_orphaned_long_one(void **state)
{
    struct fixture *fixture = *state;
    put_text(fixture, "ReadMe.txt", "");
    fixture_unmount(fixture);
    layout_of(fixture->disk.bytes).root[SLOT_SIZE] = 0xE5; /* deleted */
    fixture_mount(fixture);
    put_text(fixture, "README.TXT", "");
    fixture_remount(fixture);
    expect_names(fixture, "/", "README.TXT ");
}

static void open_obeys_its_flags(void **state)
{
    struct ft_node *root = plant_tree(*state);
    expect(try_open(root, "FILE", FT_CREATE | FT_EXCLUSIVE), -FT_EEXIST);
    expect(try_open(root, "file", FT_DIRECTORY), -FT_ENOTDIR);
    expect(try_open(root, "full", FT_WRITE), -FT_EISDIR);
    expect(try_open(root, "full", FT_CREATE), -FT_EISDIR);
    expect(try_open(root, "/", FT_TRUNCATE), -FT_EISDIR);
    expect(try_open(root, "new", FT_CREATE | FT_DIRECTORY), -FT_EINVAL);
    expect(try_open(root, "file", FT_DIRECTORY << 1), -FT_EINVAL);

    expect(try_open(root, "file", FT_CREATE | FT_WRITE), 0);
    expect_text(*state, "file", "text");
    expect(try_open(root, "file", FT_TRUNCATE), 0);
    expect_text(*state, "file", "");
}

static void mkdir_needs_a_free_name(void **state)
{
    struct ft_node *root = plant_tree(*state);
    expect(ft_mkdir(root, "FULL"), -FT_EEXIST);
    expect(ft_mkdir(root, "file"), -FT_EEXIST);
    expect(ft_mkdir(root, "/"), -FT_EEXIST);
    expect(ft_mkdir(root, "full/.."), -FT_EEXIST);
    expect(ft_mkdir(root, "new/"), 0);
    expect_names(*state, "new", "");
}

static void unlink_takes_files_and_rmdir_empty_directories(void **state)
{
    struct ft_node *root = plant_tree(*state);
    expect(ft_unlink(root, "empty"), -FT_EISDIR);
    expect(ft_unlink(root, "missing"), -FT_ENOENT);
    expect(ft_unlink(root, "file/"), -FT_ENOTDIR);
    expect(ft_rmdir(root, "file"), -FT_ENOTDIR);
    expect(ft_rmdir(root, "full"), -FT_ENOTEMPTY);
    expect(ft_rmdir(root, "empty/."), -FT_EINVAL);
    expect(ft_rmdir(root, "/"), -FT_EBUSY);
    expect(ft_unlink(root, "file"), 0);
    expect(ft_rmdir(root, "empty"), 0);
    expect_names(*state, "/", "full ");
}

static void a_refused_rename_changes_nothing(void **state)
{
    static const struct {
        const char *from, *to;
        unsigned flags;
        int error;
    } renames[] = {
        {"missing", "new", 0, FT_ENOENT},
        {"empty", "full/inner", FT_NO_REPLACE, FT_EEXIST},
        {"file", "empty", 0, FT_EISDIR},
        {"empty", "file", 0, FT_ENOTDIR},
        {"empty", "full", 0, FT_ENOTEMPTY},
        {"full/inner", "full", 0, FT_ENOTEMPTY},
        {"full", "full/inner/new", 0, FT_EINVAL},
        {"file", "new", FT_NO_REPLACE << 1, FT_EINVAL},
        {"/", "new", 0, FT_EBUSY},
        {"empty", "/", 0, FT_EBUSY},
        {"empty/.", "new", 0, FT_EBUSY},
        {"empty", "full/inner/..", 0, FT_EBUSY},
    };
    struct ft_node *root = plant_tree(*state);
    for (size_t i = 0; i < COUNT_OF(renames); i++)
        expect(ft_rename(root, renames[i].from, root, renames[i].to, renames[i].flags),
               -renames[i].error);
    expect_names(*state, "/", "empty full file ");
    expect_names(*state, "full", "inner ");
}

static void rename_stays_within_a_volume(void **state)
{
    void *other = (void *)&fat12;
    fixture_set_up(&other);
    expect(ft_rename(plant_tree(*state), "file", ((struct fixture *)other)->root, "file", 0),
           -FT_EXDEV);
    fixture_tear_down(&other);
}

static void a_replaced_name_keeps_its_spelling(void **state)
{
    struct ft_node *root = plant_tree(*state);
    put_text(*state, "Old Spelling", "old");
    expect(ft_rename(root, "file", root, "OLD SPELLING", 0), 0);
    expect(ft_rename(root, "full", root, "EMPTY", 0), 0);
    expect_names(*state, "/", "empty Old Spelling ");
    expect_names(*state, "empty", "inner ");
    expect_text(*state, "Old Spelling", "text");
}

static void a_rename_keeps_attributes_and_times(void **state)
{
    struct fixture *fixture = *state;
    struct ft_node *root = plant_tree(fixture), *file = open_node(fixture, "file", 0);
    expect(ft_set_attributes(file, FT_ATTRIBUTE_HIDDEN), 0);
    expect(ft_close(file), 0);
    fixture->now += 1000001;
    put_text(fixture, "target", "");
    struct ft_status before = status_of(fixture, "file");

    expect(ft_rename(root, "file", root, "full/moved", 0), 0);
    expect(ft_rename(root, "full/moved", root, "target", 0), 0);
    fixture_remount(fixture);
    struct ft_status after = status_of(fixture, "target");
    expect(after.attributes, FT_ATTRIBUTE_HIDDEN | FT_ATTRIBUTE_ARCHIVE);
    expect(after.created, before.created);
    expect(after.modified, before.modified);
}

static void a_listing_shows_no_alias_for_a_name_made_across_its_position(void **state)
{
    struct fixture *fixture = *state;
    const char *name = "a name that takes four slots in all";
    for (int listed_count = 1; listed_count <= 3; listed_count++) {
        struct ft_entry entry;
        uint32_t position = 0;
        for (char letter[] = "A"; *letter <= 'D'; ++*letter)
            put_text(fixture, letter, "");
        for (int i = 0; i < listed_count; i++)
            expect(ft_readdir(fixture->root, &position, &entry), 1);
        for (char letter[] = "A"; *letter <= 'D'; ++*letter)
            expect(ft_unlink(fixture->root, letter), 0);
        put_text(fixture, name, "");
        expect(ft_readdir(fixture->root, &position, &entry), 1);
        assert_string_equal(entry.name, name);
        expect(ft_unlink(fixture->root, name), 0);
    }
}

static void a_listing_gives_names_aliases_and_status(void **state)
{
    struct fixture *fixture = *state;
    struct ft_entry entry;
    uint32_t position = 0;
    put_text(fixture, "A long name.text", "12345");
    expect(ft_mkdir(fixture->root, "DIR"), 0);

    expect(ft_readdir(fixture->root, &position, &entry), 1);
    assert_string_equal(entry.name, "A long name.text");
    assert_string_equal(entry.alias, "ALONGN~1.TEX");
    expect(entry.status.size, 5);
    expect(entry.status.modified, fixture->now);
    expect(entry.status.number, status_of(fixture, entry.name).number);

    expect(ft_readdir(fixture->root, &position, &entry), 1);
    assert_string_equal(entry.alias, "DIR");
    expect(entry.status.size, 0);
    expect(entry.status.link_count, 1);
    expect(ft_readdir(fixture->root, &position, &entry), 0);
    expect(ft_readdir(fixture->root, &(uint32_t){UINT32_MAX}, &entry), 0);
}

static void a_path_that_does_not_fit_the_buffer_is_refused(void **state)
{
    char path[sizeof "/full/inner"];
    struct ft_node *root = plant_tree(*state), *inner = open_node(*state, "full/inner", 0);
    for (size_t size = 0; size < sizeof path; size++)
        expect(ft_path(inner, path + sizeof path - size, size), -FT_ERANGE);
    expect(ft_path(root, path, 1), -FT_ERANGE);
    expect(ft_path(inner, path, sizeof path), sizeof path - 1);
    expect(ft_close(inner), 0);
}

/* Some kernels write 0 into every "..". It matters once the parent's node has been forgotten. */
static void a_parent_is_found_in_spite_of_wrong_dots(void **state)
{
    struct fixture *fixture = *state;
    struct layout layout = layout_of(fixture->disk.bytes);
    expect(ft_mkdir(plant_tree(fixture), "full/inner/deep"), 0);
    uint8_t *dots = cluster_bytes(&layout, status_of(fixture, "full/inner").first_cluster);
    uint8_t *parent = dots + SLOT_SIZE + 26; /* DIR_FstClusLO */
    fixture_unmount(fixture);
    uint32_t true_parent = get_number(parent, 2);
    put_number(parent, 2, 0);
    fixture_mount(fixture);

    struct ft_node *deep = open_node(fixture, "full/inner/deep", 0);
    for (char name[] = "a"; name[0] <= 'z'; name[0]++)
        put_text(fixture, name, "");
    expect_leads_to(deep, "..", "/full/inner");
    expect(ft_close(deep), 0);
    put_number(parent, 2, true_parent);
}

int main(int argc, char **argv)
{
    const struct CMUnitTest cases[] = {
        CASE_ON(paths_start_at_a_directory_or_at_the_root, fat16),
        CASE_ON(paths_start_at_a_directory_or_at_the_root, fat32),
        CASE_ON(a_parent_is_found_in_spite_of_wrong_dots, fat16),
        CASE_ON(a_path_that_leads_nowhere_says_why, fat16),
        CASE_ON(a_path_must_fit_its_limit, fat16),
        CASE_ON(every_call_that_makes_a_name_refuses_a_bad_one, fat16),
        CASE_ON(a_full_root_refuses_names_and_leaks_nothing, small_root),
        CASE_ON(a_new_short_name_does_not_adopt_an_orphaned_long_one, fat16),
        CASE_ON(open_obeys_its_flags, fat16),
        CASE_ON(mkdir_needs_a_free_name, fat16),
        CASE_ON(unlink_takes_files_and_rmdir_empty_directories, fat16),
        CASE_ON(a_refused_rename_changes_nothing, fat32),
        CASE_ON(rename_stays_within_a_volume, fat16),
        CASE_ON(a_replaced_name_keeps_its_spelling, fat16),
        CASE_ON(a_rename_keeps_attributes_and_times, fat16),
        CASE_ON(a_listing_shows_no_alias_for_a_name_made_across_its_position, fat16),
        CASE_ON(a_listing_gives_names_aliases_and_status, fat16),
        CASE_ON(a_path_that_does_not_fit_the_buffer_is_refused, fat16),
    };
    return RUN_CASES(cases);
}
