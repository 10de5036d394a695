/* Power cuts in workloads that aim at what only exFAT has. */
#include "judge/directed.h"
#include "judge/foreign.h"

#define LONG_NAME              "%0240u" /* takes 18 entries, and a sector of 512 bytes has 16 */
#define SHORT_NAMES_PER_SECTOR 5

static const struct recipe volumes[] = {
    {6 * MIB, EXFAT "-c 512 -b 4K", FT_MEMORY_MIN, 110, 0},
    {3 * MIB, EXFAT "-c 2K -b 4K", 1 * MIB, 88, 0},
};

static uint32_t cluster_size(const struct trial *trial)
{
    return (uint32_t)layout_of(trial->session.fixture->disk.bytes).cluster_size;
}

/* Syncs, and finds the entry on the disk: a workload checks that it has done what it is for. */
static const struct found *on_disk(struct trial *trial, const char *path)
{
    sync_all(&trial->session);
    require(survey_volume(&trial->survey, trial->session.fixture->disk.bytes),
            "guarantee %d is broken after a sync: %s", trial->survey.harm, trial->survey.reason);
    return survey_find(&trial->survey, path);
}

/* Adds names until the directory has to grow by `count` clusters. */
static void fill_clusters(struct trial *trial, const char *directory, unsigned count)
{
    char path[STEP_PATH_SIZE];
    for (uint32_t size = 0; size < count * cluster_size(trial); size += 512) {
        snprintf(path, sizeof path, "%s/%0200zu", directory, trial->session.model.step_count);
        expect(put(&trial->session, path, 0), 0);
    }
}

/* Adds short names until one makes the directory grow, and then until its new cluster is full. */
static void fill_to_the_brim(struct trial *trial, const char *directory)
{
    char path[STEP_PATH_SIZE];
    uint32_t size = on_disk(trial, directory)->size;
    for (unsigned i = 0, added = 0; added < cluster_size(trial) / 512 * SHORT_NAMES_PER_SECTOR;
         i++) {
        snprintf(path, sizeof path, "%s/S%u", directory, i);
        expect(put(&trial->session, path, 0), 0);
        added += on_disk(trial, directory)->size > size;
    }
}

/* ---- From contiguous to chained ---- */

static void a_contiguous_file_becomes_chained(struct trial *trial)
{
    struct session *session = &trial->session;
    uint32_t cluster = cluster_size(trial);
    put(session, "ONE", cluster);
    put(session, "SEVERAL", 3 * cluster);
    assert_true(on_disk(trial, "SEVERAL")->is_contiguous);
    append(session, "SEVERAL", 9 * cluster); /* more than an island of free clusters has */
    append(session, "ONE", 10 * cluster);
    assert_false(on_disk(trial, "SEVERAL")->is_contiguous);
    set_size(session, "SEVERAL", 2 * cluster);
    append(session, "SEVERAL", cluster);
    put(session, "ONE", 2 * cluster);
}

static void a_file_becomes_chained_and_shrinks_in_one_commit(struct trial *trial)
{
    struct session *session = &trial->session;
    uint32_t cluster = cluster_size(trial);
    put(session, "FILE", 3 * cluster);
    put(session, "DOOMED", 2 * cluster);
    fsync_all(session);
    append(session, "FILE", cluster);
    append(session, "FILE", 8 * cluster);
    set_size(session, "FILE", 2 * cluster);
    append(session, "DOOMED", 10 * cluster);
    remove_file(session, "DOOMED");
    put(session, "HEIR", 4 * cluster);
}

static void a_contiguous_directory_becomes_chained(struct trial *trial)
{
    make_directory(&trial->session, "DIR");
    fsync_all(&trial->session);
    fill_clusters(trial, "DIR", 2);
    assert_true(on_disk(trial, "DIR")->is_contiguous);
    put(&trial->session, "NEIGHBOUR", 1);
    fill_clusters(trial, "DIR", 2);
    fsync_all(&trial->session);
    fill_clusters(trial, "DIR", 7);
    assert_false(on_disk(trial, "DIR")->is_contiguous);
}

/* ---- A directory's size is in its parent ---- */

static void directories_grow_inside_each_other(struct trial *trial)
{
    struct session *session = &trial->session;
    make_directory(session, "OUTER");
    make_directory(session, "OUTER/INNER");
    fsync_all(session);
    fill_clusters(trial, "OUTER/INNER", 2);
    fill_clusters(trial, "OUTER", 2);
    fill_clusters(trial, "", 1);
    move(session, "OUTER/INNER", "MOVED");
    fill_clusters(trial, "MOVED", 1);
}

/* The new name is in a cluster that the old size of its directory does not cover. */
static void a_rename_makes_a_directory_grow(struct trial *trial)
{
    struct session *session = &trial->session;
    make_directory(session, "DIR");
    put(session, "KEPT", 10);
    put(session, "DIR/TARGET", 10);
    fill_clusters(trial, "DIR", 1);
    fsync_all(session);
    for (unsigned i = 0; i < 4; i++) {
        put(session, "NEW", 10);
        move(session, "NEW", numbered("DIR/%0200u", i));
    }
    move(session, "KEPT", numbered("DIR/" LONG_NAME, 0));
}

static void a_directory_has_a_chain_longer_than_its_size(struct trial *trial)
{
    make_directory(&trial->session, "DIR");
    make_directory(&trial->session, "DOOMED");
    fill_clusters(trial, "DIR", 11);
    lengthen_chain(trial, "DIR");
    fill_clusters(trial, "DIR", 2);
}

static void a_file_has_a_chain_longer_than_its_size(struct trial *trial)
{
    struct session *session = &trial->session;
    for (unsigned i = 0; i < 3; i++) {
        put(session, numbered("F%u", i), 11 * cluster_size(trial));
        lengthen_chain(trial, numbered("F%u", i));
    }
    append(session, "F0", 100);
    set_size(session, "F1", 13 * cluster_size(trial));
    remove_file(session, "F2");
}

/* ---- Sets that span sectors ---- */

static void long_names_span_sectors(struct trial *trial)
{
    struct session *session = &trial->session;
    put(session, numbered(LONG_NAME, 0), 10);
    make_directory(session, numbered(LONG_NAME, 1));
    fsync_all(session);
    append(session, numbered(LONG_NAME, 0), 1000);
    fsync_all(session);
    remove_file(session, numbered(LONG_NAME, 0));
    fsync_all(session);
    put(session, numbered(LONG_NAME, 2), 10);
    fsync_all(session);
    remove_file(session, numbered(LONG_NAME, 2));
    put(session, numbered(LONG_NAME, 3), 20);
    remove_directory(session, numbered(LONG_NAME, 1));
    put(session, numbered(LONG_NAME, 4), 0);
    remove_file(session, numbered(LONG_NAME, 4));
}

/* The short names go into the second sector of the long one, which must be gone by then. */
static void short_names_take_the_place_of_a_long_one(struct trial *trial)
{
    struct session *session = &trial->session;
    put(session, numbered(LONG_NAME, 0), 10);
    fsync_all(session);
    remove_file(session, numbered(LONG_NAME, 0));
    for (unsigned i = 0; i < 12; i++)
        put(session, numbered("F%u", i), 0);
    fsync_all(session);
    for (unsigned i = 0; i < 12; i++)
        remove_file(session, numbered("F%u", i));
    put(session, numbered(LONG_NAME, 1), 10);
}

static void long_names_are_renamed(struct trial *trial)
{
    struct session *session = &trial->session;
    put(session, "SHORT", 10);
    put(session, numbered(LONG_NAME, 0), 20);
    fsync_all(session);
    move(session, "SHORT", numbered(LONG_NAME, 1));
    move(session, numbered(LONG_NAME, 1), numbered(LONG_NAME, 0));
    fsync_all(session);
    put(session, "NEW", 30);
    move(session, "NEW", numbered(LONG_NAME, 0));
    move(session, numbered(LONG_NAME, 0), "SHORT");
    put(session, numbered(LONG_NAME, 2), 40);
    move(session, numbered(LONG_NAME, 2), numbered(LONG_NAME, 3));
}

/* ---- Sets that another system has split between the File and Stream entries ---- */

static void split_files_change_their_sizes(struct trial *trial)
{
    struct session *session = &trial->session;
    for (unsigned i = 0; i < 5; i++) {
        put(session, numbered("F%u", i), i ? 2 * cluster_size(trial) : 0);
        split_set(trial, numbered("F%u", i));
    }
    append(session, "F0", 10);
    append(session, "F1", 10);
    set_size(session, "F2", 10);
    put(session, "F3", 10);
    overwrite(session, "F4", 0, 10);
    for (unsigned i = 0; i < 4; i++)
        assert_false(is_split(trial, numbered("F%u", i)));
}

static void split_files_are_renamed_replaced_and_removed(struct trial *trial)
{
    struct session *session = &trial->session;
    for (unsigned i = 0; i < 5; i++) {
        put(session, numbered("F%u", i), 10 + i);
        split_set(trial, numbered("F%u", i));
    }
    move(session, "F0", "MOVED");
    move(session, "F1", "F2");
    put(session, "NEW", 1000);
    move(session, "NEW", "F3");
    remove_file(session, "F4");
    for (unsigned i = 0; i < 24; i++)
        put(session, numbered("HEIR%u", i), 0);
}

/* Each directory is full, so that moving a set makes the one that holds it grow. */
static void split_directories_grow_above_a_split_file(struct trial *trial)
{
    struct session *session = &trial->session;
    make_directory(session, "A");
    make_directory(session, "A/B");
    put(session, "A/B/FILE", 10);
    split_set(trial, "A/B/FILE");
    fill_to_the_brim(trial, "A/B");
    split_set(trial, "A/B");
    fill_to_the_brim(trial, "A");
    split_set(trial, "A");
    append(session, "A/B/FILE", 1000);
    fill_clusters(trial, "A/B", 5);
    assert_false(is_split(trial, "A/B/FILE"));
    assert_false(is_split(trial, "A/B"));
}

static void names_go_into_split_directories(struct trial *trial)
{
    struct session *session = &trial->session;
    put(session, "FILE", 10);
    for (unsigned i = 0; i < 3; i++) {
        make_directory(session, numbered("D%u", i));
        fill_clusters(trial, numbered("D%u", i), 1);
        split_set(trial, numbered("D%u", i));
    }
    put(session, "D0/NEW", 10);
    make_directory(session, "D1/NEW");
    move(session, "FILE", "D2/MOVED");
}

/* The set of the target has to move first, and there is no room for it. */
static void a_replacement_makes_a_split_directory_grow(struct trial *trial)
{
    struct session *session = &trial->session;
    make_directory(session, "DIR");
    put(session, "DIR/TARGET", 10);
    put(session, "NEW", 20);
    split_set(trial, "DIR/TARGET");
    fill_to_the_brim(trial, "DIR");
    split_set(trial, "DIR");
    uint32_t size = on_disk(trial, "DIR")->size;
    move(session, "NEW", "DIR/TARGET");
    assert_true(on_disk(trial, "DIR")->size > size);
}

/* ---- Entries of other systems ---- */

static void vendor_entries_follow_renames(struct trial *trial)
{
    struct session *session = &trial->session;
    make_directory(session, "DIR");
    put(session, "FILE", 10);
    put(session, "EMPTY", 0);
    add_vendor_entries(trial, "DIR", 1);
    add_vendor_entries(trial, "FILE", 14); /* so that its set spans sectors */
    add_vendor_entries(trial, "EMPTY", 0);
    append(session, "FILE", 1000);
    move(session, "FILE", "DIR/a name that takes more entries");
    move(session, "EMPTY", "VOID");
    move(session, "VOID", "DIR/VOID");
    move(session, "DIR", "FOLDER");
    fsync_all(session);
    remove_file(session, "FOLDER/a name that takes more entries");
    remove_file(session, "FOLDER/VOID");
    remove_directory(session, "FOLDER");
    put(session, "HEIR", 3 * cluster_size(trial));
}

static void vendor_entries_follow_replacements(struct trial *trial)
{
    struct session *session = &trial->session;
    for (unsigned i = 0; i < 6; i++)
        put(session, numbered("F%u", i), 10 + i);
    for (unsigned i = 1; i < 5; i++)
        add_vendor_entries(trial, numbered("F%u", i), i == 2 ? 14 : i);
    move(session, "F0", "F1"); /* a file without them replaces one with them */
    move(session, "F2", "F3"); /* both have them */
    move(session, "F4", "F5"); /* only the source has */
}

static void a_split_set_keeps_its_vendor_entries(struct trial *trial)
{
    put(&trial->session, "FILE", 10);
    add_vendor_entries(trial, "FILE", 2);
    split_set(trial, "FILE");
    append(&trial->session, "FILE", 1000);
}

/* They are no names, so a directory that has only those is empty, and their clusters go with it. */
static void benign_sets_last_as_long_as_their_directory(struct trial *trial)
{
    struct session *session = &trial->session;
    for (unsigned i = 0; i < 3; i++) {
        make_directory(session, numbered("D%u", i));
        add_benign_set(trial, numbered("D%u", i));
    }
    add_benign_set(trial, "");
    fill_clusters(trial, "D0", 1);
    remove_directory(session, "D1");
    move(session, "D0", "D2");
    put(session, "HEIR", 4 * cluster_size(trial));
    on_disk(trial, "D2");
    assert_int_equal(trial->survey.benign_count, 2);
}

/* ---- ValidDataLength ---- */

static void files_have_bytes_that_were_never_written(struct trial *trial)
{
    struct session *session = &trial->session;
    uint32_t size = 3 * cluster_size(trial);
    for (unsigned i = 0; i < 6; i++) {
        put(session, numbered("F%u", i), i ? 100 : 0);
        set_size(session, numbered("F%u", i), size);
        lower_valid_size(trial, numbered("F%u", i), i ? 100 : 0);
    }
    overwrite(session, "F0", 700, 10);
    overwrite(session, "F1", 50, 100);
    append(session, "F2", 10);
    set_size(session, "F3", 2 * size);
    fsync_all(session);
    set_size(session, "F4", 600);
    append(session, "F4", 10);
    move(session, "F5", "F1");
    overwrite(session, "F1", size - 1, 1);
    for (unsigned i = 0; i < 5; i++)
        read_back(session, numbered("F%u", i));
}

/* The size stays, but ValidDataLength is in the Stream entry too. */
static void a_split_file_gets_more_valid_bytes(struct trial *trial)
{
    put(&trial->session, "FILE", 100);
    set_size(&trial->session, "FILE", 1000);
    lower_valid_size(trial, "FILE", 100);
    split_set(trial, "FILE");
    overwrite(&trial->session, "FILE", 200, 10);
}

static void is_safe_on_exfat(void **state)
{
    preparation_and_work *const *work = *state;
    judge_on_each(volumes, COUNT_OF(volumes), *work);
}

#define ON_EXFAT(name)                                                                             \
    ((struct CMUnitTest){#name, is_safe_on_exfat, NULL, NULL, &(preparation_and_work *){name}})

int main(int argc, char **argv)
{
    const struct CMUnitTest cases[] = {
        ON_EXFAT(a_contiguous_file_becomes_chained),
        ON_EXFAT(a_file_becomes_chained_and_shrinks_in_one_commit),
        ON_EXFAT(a_contiguous_directory_becomes_chained),
        ON_EXFAT(directories_grow_inside_each_other),
        ON_EXFAT(a_rename_makes_a_directory_grow),
        ON_EXFAT(a_directory_has_a_chain_longer_than_its_size),
        ON_EXFAT(a_file_has_a_chain_longer_than_its_size),
        ON_EXFAT(long_names_span_sectors),
        ON_EXFAT(short_names_take_the_place_of_a_long_one),
        ON_EXFAT(long_names_are_renamed),
        ON_EXFAT(split_files_change_their_sizes),
        ON_EXFAT(split_files_are_renamed_replaced_and_removed),
        ON_EXFAT(split_directories_grow_above_a_split_file),
        ON_EXFAT(names_go_into_split_directories),
        ON_EXFAT(a_replacement_makes_a_split_directory_grow),
        ON_EXFAT(vendor_entries_follow_renames),
        ON_EXFAT(vendor_entries_follow_replacements),
        ON_EXFAT(a_split_set_keeps_its_vendor_entries),
        ON_EXFAT(benign_sets_last_as_long_as_their_directory),
        ON_EXFAT(files_have_bytes_that_were_never_written),
        ON_EXFAT(a_split_file_gets_more_valid_bytes),
    };
    return RUN_CASES(cases);
}
