/* Power cuts in workloads that each aim at one way of getting the order of writes wrong. */
#include "judge/directed.h"

#define TWENTY_LETTERS  "abcdefghijklmnopqrst"
#define HUNDRED_LETTERS TWENTY_LETTERS TWENTY_LETTERS TWENTY_LETTERS TWENTY_LETTERS TWENTY_LETTERS

/* Leaves `count` clusters free, so that those freed later are the only ones to be had. */
static void fill_all_but(struct session *session, uint32_t count)
{
    uint32_t cluster_size = (uint32_t)layout_of(session->fixture->disk.bytes).cluster_size;
    put(session, "BALLAST", (free_clusters(session->fixture) - count) * cluster_size);
    fsync_all(session);
}

static void files_are_made_and_grow(struct session *session)
{
    put(session, "EMPTY", 0);
    put(session, "small file", 10);
    fsync_all(session);
    append(session, "EMPTY", 3 * CLUSTER);
    append(session, "small file", 20);
    sync_all(session);
    append(session, "small file", 2 * CLUSTER);
    overwrite(session, "EMPTY", 6 * CLUSTER + 7, 10);
    set_size(session, "small file", 5 * CLUSTER + 1);
}

static void one_fat_sector_holds_allocations_and_frees(struct session *session)
{
    for (unsigned i = 0; i < 4; i++)
        put(session, numbered("FILE%u", i), 2 * CLUSTER);
    fsync_all(session);
    remove_file(session, "FILE0");
    append(session, "FILE1", CLUSTER);
    set_size(session, "FILE2", 1);
    append(session, "FILE3", CLUSTER);
    put(session, "FILE4", CLUSTER);
}

static void freed_clusters_are_used_again(struct session *session)
{
    make_directory(session, "OLD");
    put(session, "OLD/inside", 2 * CLUSTER);
    put(session, "victim", 4 * CLUSTER);
    fill_all_but(session, 0);
    remove_file(session, "victim");
    make_directory(session, "NEW");
    put(session, "NEW/heir", 3 * CLUSTER);
    fsync_all(session);
    remove_file(session, "OLD/inside");
    remove_directory(session, "OLD");
    put(session, "data in a former directory", 3 * CLUSTER);
}

static void a_full_disk_has_frees_that_wait_for_a_commit(struct session *session)
{
    put(session, "first", 5 * CLUSTER);
    fill_all_but(session, 1);
    append(session, "second", 20 * CLUSTER);
    make_directory(session, "no room");
    set_size(session, "first", 40 * CLUSTER);
    put(session, "first", 5 * CLUSTER);
    set_size(session, "first", CLUSTER);
    append(session, "second", 20 * CLUSTER);
}

static void a_file_gives_back_clusters_that_were_too_few(struct session *session)
{
    put(session, "file", CLUSTER);
    fill_all_but(session, 3);
    set_size(session, "file", 100 * CLUSTER);
    put(session, "heir", 2 * CLUSTER);
}

static void an_append_lands_in_a_stale_tail(struct session *session)
{
    put(session, "file", 4 * CLUSTER);
    fsync_all(session);
    set_size(session, "file", 3 * CLUSTER + 100);
    append(session, "file", 50);
    fsync_all(session);
    set_size(session, "file", 2 * CLUSTER + 100);
    fsync_all(session);
    append(session, "file", 200);
    fsync_all(session);
    set_size(session, "file", 100);
    fsync_all(session);
    set_size(session, "file", 300);
    fsync_all(session);
    overwrite(session, "file", 2 * CLUSTER, 10);
}

static void a_file_shrinks_and_grows_in_one_commit(struct session *session)
{
    put(session, "file", 6 * CLUSTER);
    fsync_all(session);
    set_size(session, "file", CLUSTER);
    append(session, "file", 2 * CLUSTER);
    fsync_all(session);
    append(session, "file", 4 * CLUSTER);
    set_size(session, "file", 2 * CLUSTER);
    fsync_all(session);
    put(session, "file", 3 * CLUSTER);
}

/* The chain ends on every free cluster in turn, on the way up and on the way down. */
static void a_chain_ends_on_entries_that_straddle_sectors(struct session *session)
{
    uint32_t cluster_size = (uint32_t)layout_of(session->fixture->disk.bytes).cluster_size;
    uint32_t count = 0;
    for (; append(session, "CHAIN", cluster_size) > 0; count++)
        fsync_all(session);
    while (count--) {
        set_size(session, "CHAIN", count * cluster_size);
        fsync_all(session);
    }
}

static void a_directory_grows(struct session *session)
{
    make_directory(session, "DIR");
    for (unsigned i = 0; i < 10; i++) {
        put(session, numbered("DIR/%0180u", i), 0); /* 15 slots */
        if (i % 3 == 0)
            fsync_all(session);
    }
}

/* The last free clusters of a FAT12 volume are those that a chain should not end on. */
static void directories_grow_from_entries_that_straddle_sectors(struct session *session)
{
    fill_all_but(session, 8);
    for (unsigned i = 0; i < 8; i++)
        make_directory(session, numbered("D%u", i));
    remove_file(session, "BALLAST");
    fsync_all(session);
    for (unsigned i = 0; i < 8; i++)
        put(session, numbered("D%u/" HUNDRED_LETTERS HUNDRED_LETTERS, i), 0);
}

/* As above, but each has only one free cluster to grow into. */
static void directories_on_straddling_entries_have_no_choice_of_successor(struct session *session)
{
    fill_all_but(session, 8);
    for (unsigned i = 0; i < 8; i++)
        make_directory(session, numbered("D%u", i));
    for (unsigned i = 0; i < 8; i++) {
        set_size(session, "BALLAST", status_of(session->fixture, "BALLAST").size - CLUSTER);
        put(session, numbered("D%u/" HUNDRED_LETTERS HUNDRED_LETTERS, i), 0);
    }
}

/* With 3 slots to a name and 16 to a sector, the names straddle sectors in both ways. */
static void slots_of_a_name_straddle_sectors(struct session *session)
{
    make_directory(session, "DIR");
    for (unsigned i = 0; i < 11; i++)
        put(session, numbered("DIR/a long name, number %u", i), i % 2);
    fsync_all(session);
    for (unsigned i = 0; i < 11; i++) {
        remove_file(session, numbered("DIR/a long name, number %u", i));
        put(session, numbered("DIR/a long name, heir of %u", i), 1);
        fsync_all(session);
    }
}

static void a_name_is_removed_and_made_again_in_another_sector(struct session *session)
{
    put(session, "HOLE", 0);
    put(session, numbered("%0250u", 0), 0);
    put(session, "AGAIN", 10);
    put(session, "again, with a long name", 10);
    fsync_all(session);
    remove_file(session, "HOLE");
    remove_file(session, numbered("%0250u", 0));
    fsync_all(session);
    remove_file(session, "AGAIN");
    put(session, "AGAIN", 20);
    remove_file(session, "again, with a long name");
    make_directory(session, "again, with a long name");
}

static void a_name_is_made_again_where_a_later_one_was_removed(struct session *session)
{
    put(session, "HOLE", 0);
    leave_a_gap(session);
    put(session, "AGAIN", 10);
    fsync_all(session);
    remove_file(session, "AGAIN");
    remove_file(session, "HOLE");
    put(session, "AGAIN", 20);
}

static void a_name_is_made_again_with_another_alias(struct session *session)
{
    put(session, "long name 1", 0);
    leave_a_gap(session);
    put(session, "long name 2", 10);
    remove_file(session, "long name 1");
    fsync_all(session);
    remove_file(session, "long name 2");
    put(session, "long name 2", 20);
}

static void an_alias_is_made_again_for_another_name(struct session *session)
{
    put(session, "a mere hole", 0);
    leave_a_gap(session);
    put(session, "long name 1", 10);
    remove_file(session, "a mere hole");
    fsync_all(session);
    remove_file(session, "long name 1");
    put(session, "long name 2", 20);
}

static uint8_t checksum_of_numbered_name(unsigned number)
{
    return checksum_of_alias((const uint8_t *)numbered("%06u~1   ", number));
}

/* The long slot ends one sector and the short one starts the next, so they could be mismatched. */
static void a_name_takes_the_slots_of_one_with_the_same_checksum(struct session *session)
{
    unsigned number = 1;
    while (checksum_of_numbered_name(number) != checksum_of_numbered_name(0))
        number++;
    put(session, numbered("X%0180u", 0), 0); /* 15 slots */
    put(session, "000000 long", 10);
    fsync_all(session);
    remove_file(session, "000000 long");
    put(session, numbered("%06u long", number), 20);
}

static void entries_go_beyond_the_end_mark(struct session *session)
{
    make_directory(session, "DIR");
    fsync_all(session);
    for (unsigned i = 0; i < 40; i++) {
        put(session, numbered("F%u", i), 0);
        put(session, numbered("DIR/F%u", i), 0);
    }
}

static void open_files_lose_their_names(struct session *session)
{
    put(session, "unlinked", 2 * CLUSTER);
    put(session, "replaced", 2 * CLUSTER);
    fsync_all(session);
    hold(session, "unlinked");
    remove_file(session, "unlinked");
    append_to_held(session, 2 * CLUSTER);
    put(session, "unlinked", CLUSTER);
    sync_all(session);
    append_to_held(session, CLUSTER);
    let_go(session);
    hold(session, "replaced");
    move(session, "unlinked", "replaced");
    append_to_held(session, CLUSTER);
    fsync_all(session);
}

/* The changed sectors outnumber what the smallest memory holds. */
static void eviction_forces_writes(struct session *session)
{
    for (unsigned i = 0; i < 14; i++) {
        make_directory(session, numbered("D%u", i));
        put(session, numbered("D%u/FILE", i), 100);
    }
    fsync_all(session);
    for (unsigned i = 0; i < 14; i++) {
        if (i % 3 == 0)
            remove_file(session, numbered("D%u/FILE", i));
        append(session, numbered("D%u/FILE", i), CLUSTER);
        put(session, numbered("D%u/ANOTHER", i), 1);
    }
}

/* The survey excuses a torn FAT12 entry past the end of a file. With room to choose, none is. */
static void a_straddling_entry_gets_a_successor_that_cannot_tear_it(void **state)
{
    (void)state;
    struct tally tally = {0};
    struct trial *trial =
        trial_start(&(struct recipe){400 * KIB, "-F 12 -s 1", FT_MEMORY_MIN, 0, 0}, &tally);
    struct session *session = &trial->session;
    struct layout layout = layout_of(session->fixture->disk.bytes);
    fill_all_but(session, 2);
    for (unsigned i = 0; i < 2; i++) {
        put(session, numbered("F%u", i), CLUSTER);
        assert_true(entry_straddles(&layout,
                                    status_of(session->fixture, numbered("F%u", i)).first_cluster));
    }
    remove_file(session, "BALLAST");
    sync_all(session);

    size_t time = trial->recording.count;
    for (unsigned i = 0; i < 2; i++)
        append(session, numbered("F%u", i), CLUSTER);
    for (unsigned i = 0; i < 2; i++)
        set_size(session, numbered("F%u", i), CLUSTER);
    trial_stop(trial);
    trial->forbids_torn_entries = true;
    trial->recovery_odds = 1;
    trial_judge(trial, time);
    trial_destroy(trial);
    print_tally(&tally);
}

/* The only free cluster is 7, whose low four bits and an end mark's high eight would be 0xFF7. */
static void a_half_written_link_is_never_the_bad_mark(void **state)
{
    (void)state;
    struct tally tally = {0};
    struct trial *trial =
        trial_start(&(struct recipe){400 * KIB, "-F 12 -s 1", FT_MEMORY_MIN, 0, 0}, &tally);
    struct session *session = &trial->session;
    put(session, "BEFORE", 5 * CLUSTER);
    put(session, "SEVEN", CLUSTER);
    expect(status_of(session->fixture, "SEVEN").first_cluster, 7);
    fill_all_but(session, 2);
    put(session, "F0", CLUSTER);
    put(session, "F1", CLUSTER);
    expect(status_of(session->fixture, "F0").first_cluster, 341);
    remove_file(session, "SEVEN");
    sync_all(session);

    size_t time = trial->recording.count;
    append(session, "F0", CLUSTER);
    set_size(session, "F0", CLUSTER);
    trial_stop(trial);
    trial_judge(trial, time);
    trial_destroy(trial);
    print_tally(&tally);
}

/* A run has no choice of links. Half of the one from 682 reads as 0xFAB, which is in BALLAST. */
static void a_reserved_run_grows_from_a_straddling_entry(void **state)
{
    uint32_t straddler = *(const uint32_t *)*state, first;
    struct tally tally = {0};
    struct trial *trial =
        trial_start(&(struct recipe){2 * MIB, "-F 12 -s 1", FT_MEMORY_MIN, 0, 0}, &tally);
    struct session *session = &trial->session;
    hold(session, "KERNEL");
    struct ft_node *file = session->nodes[HELD_HANDLE];
    expect(ft_reserve(file, (straddler + 2) * CLUSTER, FT_ONE_RUN), 0);
    fill_all_but(session, 10);
    expect(ft_clusters_used(session->fixture->volume, 0xFAB, 1), 1);
    append_to_held(session, (straddler - 1) * CLUSTER);
    sync_all(session);

    trial_forget_cuts(trial);
    append_to_held(session, 3 * CLUSTER);
    expect(ft_cluster_run(file, 0, &first), straddler + 2);
    expect(first, 2);
    trial_stop(trial);
    trial_judge(trial, 0);
    trial_destroy(trial);
    print_tally(&tally);
    assert_true(tally.torn_entries > 0);
}

/* As `ftimport --in-place` does it. The run passes through cluster 341. */
static void a_reserved_run_is_freed_and_written_again(void **state)
{
    (void)state;
    struct tally tally = {0};
    struct trial *trial =
        trial_start(&(struct recipe){400 * KIB, "-F 12 -s 1", FT_MEMORY_MIN, 0, 0}, &tally);
    struct session *session = &trial->session;
    put(session, "BEFORE", 330 * CLUSTER);
    sync_all(session);
    trial_forget_cuts(trial);
    hold(session, "KERNEL");
    struct ft_node *file = session->nodes[HELD_HANDLE];
    for (uint32_t count = 20, first; count <= 21; count++) {
        expect(ft_reserve(file, count * CLUSTER, FT_ONE_RUN), 0);
        overwrite(session, "KERNEL", 0, count * CLUSTER);
        expect(ft_cluster_run(file, 0, &first), count);
        assert_in_range(341, first + 1, first + count - 2);
        fsync_all(session);
        set_size(session, "KERNEL", 1);
        fsync_all(session);
    }
    trial_stop(trial);
    trial_judge(trial, 0);
    trial_destroy(trial);
    print_tally(&tally);
}

int main(int argc, char **argv)
{
    static const uint32_t odd_straddler = 341, even_straddler = 682;
    const struct CMUnitTest cases[] = {
        WORKLOAD(files_are_made_and_grow),
        WORKLOAD(one_fat_sector_holds_allocations_and_frees),
        WORKLOAD(freed_clusters_are_used_again),
        WORKLOAD(a_full_disk_has_frees_that_wait_for_a_commit),
        WORKLOAD(a_file_gives_back_clusters_that_were_too_few),
        WORKLOAD(an_append_lands_in_a_stale_tail),
        WORKLOAD(a_file_shrinks_and_grows_in_one_commit),
        FAT_WORKLOAD(a_chain_ends_on_entries_that_straddle_sectors),
        WORKLOAD(a_directory_grows),
        FAT_WORKLOAD(directories_grow_from_entries_that_straddle_sectors),
        FAT_WORKLOAD(directories_on_straddling_entries_have_no_choice_of_successor),
        WORKLOAD(slots_of_a_name_straddle_sectors),
        WORKLOAD(a_name_is_removed_and_made_again_in_another_sector),
        WORKLOAD(a_name_is_made_again_where_a_later_one_was_removed),
        FAT_WORKLOAD(a_name_is_made_again_with_another_alias),
        FAT_WORKLOAD(an_alias_is_made_again_for_another_name),
        FAT_WORKLOAD(a_name_takes_the_slots_of_one_with_the_same_checksum),
        WORKLOAD(entries_go_beyond_the_end_mark),
        WORKLOAD(open_files_lose_their_names),
        WORKLOAD(eviction_forces_writes),
        WORKLOAD(mixed_work),
        CASE_WITH(a_reserved_run_grows_from_a_straddling_entry, odd_straddler),
        CASE_WITH(a_reserved_run_grows_from_a_straddling_entry, even_straddler),
        cmocka_unit_test(a_reserved_run_is_freed_and_written_again),
        cmocka_unit_test(a_half_written_link_is_never_the_bad_mark),
        cmocka_unit_test(a_straddling_entry_gets_a_successor_that_cannot_tear_it),
    };
    return RUN_CASES(cases);
}
