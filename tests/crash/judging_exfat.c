/* The judge can fail on exFAT too: it is given disks harmed by hand, in the ways that only exFAT
 * has. */
#include "harness/exfat.h"
#include "judge/foreign.h"
#include "judge/scene.h"

#define FREE_CLUSTER 5000

static void make_more_files(struct session *session)
{
    put(session, "FRESH", 1000);
    put(session, "NEIGHBOUR", 500);
    make_directory(session, "WIDE");
    put(session, numbered("WIDE/%0240u", 0), 10);
    move(session, "OLD", "NEW");
}

/* The module keeps a set of three entries in one sector, so they are side by side. */
static uint8_t *stream_of(struct scene *scene, const char *name)
{
    return slot_of(scene, name) + SLOT_SIZE;
}

static void edit_stream(struct scene *scene, const char *name, size_t field, unsigned size,
                        uint32_t value)
{
    uint8_t *set = slot_of(scene, name);
    put_number(set + SLOT_SIZE + field, size, value);
    put_number(set + SetChecksum, 2, checksum_of_set(set));
}

static bool fsck_agrees_it_is_harmless(struct scene *scene)
{
    return judge_with_fsck(&scene->trial->survey, &scene->trial->session.fixture->disk);
}

static void expect_reason(struct scene *scene, enum guarantee guarantee, const char *words)
{
    expect_broken(scene, guarantee);
    require(strstr(scene->trial->survey.reason, words), "%s", scene->trial->survey.reason);
}

/* Untidiness is harm on a volume that claims to be clean, and only there. */
static void expect_untidy(struct scene *scene, const char *words)
{
    expect_reason(scene, NO_OTHER_FAULT, words);
    mark_dirty(&scene->layout);
    expect_harmless(scene);
    assert_true(fsck_agrees_it_is_harmless(scene));
}

/* ---- Sets ---- */

static void sees_a_new_stream_under_an_old_checksum(void **state)
{
    put_number(stream_of(*state, "FRESH") + ValidDataLength, 4, 999);
    expect_reason(*state, NO_OTHER_FAULT, "torn");
    assert_false(fsck_agrees_it_is_harmless(*state));
}

static void sees_a_long_set_without_its_second_sector(void **state)
{
    struct scene *scene = *state;
    const struct found *directory = entry_of(scene, "WIDE");
    uint32_t second =
        survey_next_cluster(&scene->trial->survey, directory, directory->first_cluster);
    memset(cluster_bytes(&scene->layout, second), 0, scene->layout.cluster_size);
    expect_reason(scene, NO_OTHER_FAULT, "torn");
}

static void sees_a_set_run_past_the_size_of_its_directory(void **state)
{
    edit_stream(*state, "WIDE", DataLength, 4, 512);
    edit_stream(*state, "WIDE", ValidDataLength, 4, 512);
    expect_reason(*state, NO_OTHER_FAULT, "torn");
}

static void sees_a_wrong_name_hash(void **state)
{
    edit_stream(*state, "FRESH", NameHash, 2, 1);
    expect_reason(*state, NO_OTHER_FAULT, "NameHash");
    assert_false(fsck_agrees_it_is_harmless(*state));
}

static void sees_a_set_beyond_the_end_mark(void **state)
{
    *slot_of(*state, "FRESH") = TYPE_END;
    expect_reason(*state, NO_OTHER_FAULT, "beyond the end");
}

static void counts_secondary_entries_with_no_file_entry(void **state)
{
    struct scene *scene = *state;
    set_bitmap_bit(&scene->layout, cluster_of(scene, "NEIGHBOUR"), false);
    *slot_of(scene, "NEIGHBOUR") &= ~TYPE_IN_USE;
    expect_untidy(scene, "no File entry");
    assert_int_equal(scene->trial->survey.stray_count, 2);
}

static void sees_a_renamed_set_without_either_name(void **state)
{
    *slot_of(*state, "NEW") &= ~TYPE_IN_USE;
    expect_broken(*state, RENAMES_ARE_WHOLE);
}

static void sees_vendor_entries_dropped(void **state)
{
    struct scene *scene = *state;
    struct trial *trial = scene->trial;
    fixture_mount(trial->session.fixture);
    trial->session.nodes[0] = trial->session.fixture->root;
    add_vendor_entries(trial, "DIR", 0);
    trial_stop(trial);
    scene->window = history_window(&trial->history, 0);
    expect_harmless(scene);

    uint8_t *set = slot_of(scene, "DIR");
    set[SecondaryCount]--;
    put_number(set + SetChecksum, 2, checksum_of_set(set));
    expect_reason(scene, ACKNOWLEDGED_IS_THERE, "vendor");
}

/* ---- ValidDataLength ---- */

static void sees_stale_bytes_only_below_the_valid_length(void **state)
{
    struct scene *scene = *state;
    uint8_t *byte = cluster_bytes(&scene->layout, cluster_of(scene, "FRESH")) + 300;
    *byte = *byte == 1 ? 2 : 1;
    edit_stream(scene, "FRESH", ValidDataLength, 4, 300);
    expect_harmless(scene);
    edit_stream(scene, "FRESH", ValidDataLength, 4, 301);
    expect_broken(scene, NOTHING_IS_STALE);
}

static void sees_acknowledged_bytes_beyond_the_valid_length(void **state)
{
    edit_stream(*state, "KEPT", ValidDataLength, 4, 999);
    expect_broken(*state, ACKNOWLEDGED_IS_THERE);
}

static void sees_a_valid_length_above_the_size(void **state)
{
    edit_stream(*state, "FRESH", ValidDataLength, 4, 1001);
    expect_reason(*state, NO_OTHER_FAULT, "ValidDataLength");
}

/* ---- Clusters ---- */

static void sees_a_contiguous_file_reach_a_free_cluster(void **state)
{
    struct scene *scene = *state;
    assert_true(entry_of(scene, "FRESH")->is_contiguous);
    set_bitmap_bit(&scene->layout, cluster_of(scene, "FRESH") + 1, false);
    expect_reason(scene, CHAINS_ARE_SOUND, "free");
    assert_false(fsck_agrees_it_is_harmless(scene));
}

static void sees_a_chain_go_on_to_a_free_cluster(void **state)
{
    struct scene *scene = *state;
    uint32_t cluster = cluster_of(scene, "NEIGHBOUR");
    edit_stream(scene, "NEIGHBOUR", GeneralSecondaryFlags, 1, ALLOCATION_POSSIBLE);
    set_fat_entry(&scene->layout, cluster, FREE_CLUSTER);
    set_fat_entry(&scene->layout, FREE_CLUSTER, EXFAT_END_OF_CHAIN);
    expect_reason(scene, CHAINS_ARE_SOUND, "free");
    set_bitmap_bit(&scene->layout, FREE_CLUSTER, true);
    expect_untidy(scene, "longer");
}

static void sees_no_fat_chain_cleared_before_the_chain_is_written(void **state)
{
    edit_stream(*state, "FRESH", GeneralSecondaryFlags, 1, ALLOCATION_POSSIBLE);
    expect_broken(*state, CHAINS_ARE_SOUND);
}

static void sees_two_runs_overlap(void **state)
{
    edit_stream(*state, "NEIGHBOUR", FirstCluster, 4, cluster_of(*state, "KEPT") + 1);
    expect_reason(*state, CHAINS_ARE_SOUND, "taken");
    assert_false(fsck_agrees_it_is_harmless(*state));
}

static void sees_two_sets_start_at_one_cluster(void **state)
{
    edit_stream(*state, "FRESH", FirstCluster, 4, cluster_of(*state, "KEPT"));
    edit_stream(*state, "FRESH", ValidDataLength, 4, 0);
    expect_reason(*state, CHAINS_ARE_SOUND, "share");
}

static void sees_a_file_in_the_bitmap(void **state)
{
    edit_stream(*state, "NEIGHBOUR", FirstCluster, 4, FIRST_CLUSTER);
    expect_reason(*state, CHAINS_ARE_SOUND, "taken");
}

static void counts_leaked_bits(void **state)
{
    struct scene *scene = *state;
    set_bitmap_bit(&scene->layout, FREE_CLUSTER, true);
    set_bitmap_bit(&scene->layout, scene->layout.cluster_end - 1, true);
    expect_untidy(scene, "leaked");
    assert_int_equal(scene->trial->survey.leaked_count, 2);
}

static void sees_a_changed_boot_sector(void **state)
{
    struct scene *scene = *state;
    scene->layout.boot[PercentInUse] = 50;
    expect_harmless(scene);
    scene->layout.boot[PercentInUse + 1]++;
    expect_reason(scene, NO_OTHER_FAULT, "boot region");
}

int main(int argc, char **argv)
{
    const struct CMUnitTest cases[] = {
        SCENE(sees_a_new_stream_under_an_old_checksum, exfat, make_more_files),
        SCENE(sees_a_long_set_without_its_second_sector, exfat, make_more_files),
        SCENE(sees_a_set_run_past_the_size_of_its_directory, exfat, make_more_files),
        SCENE(sees_a_wrong_name_hash, exfat, make_more_files),
        SCENE(sees_a_set_beyond_the_end_mark, exfat, make_more_files),
        SCENE(counts_secondary_entries_with_no_file_entry, exfat, make_more_files),
        SCENE(sees_a_renamed_set_without_either_name, exfat, make_more_files),
        SCENE(sees_vendor_entries_dropped, exfat, make_more_files),
        SCENE(sees_stale_bytes_only_below_the_valid_length, exfat, make_more_files),
        SCENE(sees_acknowledged_bytes_beyond_the_valid_length, exfat, make_more_files),
        SCENE(sees_a_valid_length_above_the_size, exfat, make_more_files),
        SCENE(sees_a_contiguous_file_reach_a_free_cluster, exfat, make_more_files),
        SCENE(sees_a_chain_go_on_to_a_free_cluster, exfat, make_more_files),
        SCENE(sees_no_fat_chain_cleared_before_the_chain_is_written, exfat, make_more_files),
        SCENE(sees_two_runs_overlap, exfat, make_more_files),
        SCENE(sees_two_sets_start_at_one_cluster, exfat, make_more_files),
        SCENE(sees_a_file_in_the_bitmap, exfat, make_more_files),
        SCENE(counts_leaked_bits, exfat, make_more_files),
        SCENE(sees_a_changed_boot_sector, exfat, make_more_files),
    };
    return RUN_CASES(cases);
}
