/* The judge can fail. It is given a disk that lies about its flushes, and disks harmed by hand. */
#include "judge/scene.h"

#define SIZE_FIELD    28 /* DIR_FileSize */
#define CLUSTER_FIELD 26 /* DIR_FstClusLO */
#define DELETED       0xE5

static void judge_without_flushes(const struct recipe *recipe, workload *work, struct tally *tally)
{
    struct trial *trial = trial_start(recipe, tally);
    trial->recording.drops_flushes = true;
    trial->only_counts = true;
    work(&trial->session);
    trial_stop(trial);
    trial_judge(trial, 0);
    trial_destroy(trial);
}

/* A cut counts for the first guarantee that it breaks, which is nearly always the first once a sync
 * has returned. Shrinking a file commits, and acknowledges nothing. */
static void commit_without_a_sync(struct session *session)
{
    put(session, "FILE", 1000);
    set_size(session, "FILE", 600);
}

static void dropped_flushes_break_the_guarantees(void **state)
{
    struct tally tally = {0};
    judge_without_flushes(*state, mixed_work, &tally);
    judge_without_flushes(*state, commit_without_a_sync, &tally);
    print_tally(&tally);
    assert_true(tally.harmed_by_guarantee[ACKNOWLEDGED_IS_THERE] > 0);
    assert_true(tally.harmed_by_guarantee[CHAINS_ARE_SOUND] > 0);
    assert_true(tally.harmed_by_guarantee[NOTHING_IS_STALE] > 0);
}

static void rename_once(struct session *session)
{
    put(session, "FRESH", 1000);
    put(session, "SOURCE", 1000);
    move(session, "SOURCE", "TARGET");
    move(session, "OLD", "NEW");
}

static void rename_in_series(struct session *session)
{
    put(session, "SOURCE", 1000);
    move(session, "SOURCE", "TARGET");
    move(session, "TARGET", "DIR/FINAL");

    move(session, "OLD", "NEW");
    put(session, "USURPER", 1000);
    move(session, "USURPER", "NEW");

    move(session, "EMPTY2", "EMPTY3");
    move(session, "EMPTY1", "EMPTY2");

    make_directory(session, "a new home");
    move(session, "KEPT", "a new home/KEPT");
}

static void set_alias(uint8_t *slot, const char *alias)
{
    memcpy(slot, alias, ALIAS_SIZE);
}

static void sees_an_acknowledged_file_gone(void **state)
{
    *slot_of(*state, "KEPT") = DELETED;
    expect_broken(*state, ACKNOWLEDGED_IS_THERE);
}

static void sees_an_acknowledged_byte_turned_to_zero(void **state)
{
    struct scene *scene = *state;
    *cluster_bytes(&scene->layout, cluster_of(scene, "KEPT")) = 0;
    expect_broken(scene, ACKNOWLEDGED_IS_THERE);
}

static void sees_a_chain_lead_to_a_free_cluster(void **state)
{
    struct scene *scene = *state;
    set_fat_entry(&scene->layout, cluster_of(scene, "FRESH"), 1000);
    expect_broken(scene, CHAINS_ARE_SOUND);
    assert_false(judge_with_fsck(&scene->trial->survey, &scene->trial->session.fixture->disk));
}

static void sees_two_files_share_a_chain(void **state)
{
    struct scene *scene = *state;
    put_number(slot_of(scene, "FRESH") + CLUSTER_FIELD, 2, cluster_of(scene, "KEPT"));
    put_number(slot_of(scene, "FRESH") + SIZE_FIELD, 4, 0);
    expect_broken(scene, CHAINS_ARE_SOUND);
}

static void allows_a_zero_in_a_new_file_but_no_stale_byte(void **state)
{
    struct scene *scene = *state;
    uint8_t *byte = cluster_bytes(&scene->layout, cluster_of(scene, "FRESH"));
    uint8_t stale = *byte == 1 ? 2 : 1;
    *byte = 0;
    expect_harmless(scene);
    *byte = stale;
    expect_broken(scene, NOTHING_IS_STALE);
}

static void sees_a_renamed_file_without_either_name(void **state)
{
    *slot_of(*state, "NEW") = DELETED;
    expect_broken(*state, RENAMES_ARE_WHOLE);
}

static void sees_a_replaced_name_gone(void **state)
{
    *slot_of(*state, "TARGET") = DELETED;
    expect_broken(*state, RENAMES_ARE_WHOLE);
}

static void sees_a_replacement_that_is_not_whole(void **state)
{
    put_number(slot_of(*state, "TARGET") + SIZE_FIELD, 4, 999);
    expect_broken(*state, RENAMES_ARE_WHOLE);
}

static void sees_a_wrong_dot_dot(void **state)
{
    struct scene *scene = *state;
    uint8_t *dot_dot = cluster_bytes(&scene->layout, cluster_of(scene, "DIR")) + SLOT_SIZE;
    put_number(dot_dot + CLUSTER_FIELD, 2, cluster_of(scene, "KEPT"));
    expect_broken(scene, NO_OTHER_FAULT);
}

static void sees_a_lost_cluster_on_a_clean_volume(void **state)
{
    struct scene *scene = *state;
    set_fat_entry(&scene->layout, 1000, 1001);
    expect_broken(scene, NO_OTHER_FAULT);
}

static void sees_a_replacement_lost_in_its_next_rename(void **state)
{
    *slot_of(*state, "FINAL") = DELETED;
    expect_broken(*state, RENAMES_ARE_WHOLE);
}

static void sees_a_replacement_that_is_not_whole_under_its_next_name(void **state)
{
    put_number(slot_of(*state, "FINAL") + SIZE_FIELD, 4, 999);
    expect_broken(*state, RENAMES_ARE_WHOLE);
}

static void sees_a_renamed_file_lost_with_its_replacement(void **state)
{
    *slot_of(*state, "NEW") = DELETED;
    expect_broken(*state, RENAMES_ARE_WHOLE);
}

static void sees_a_name_lost_before_its_replacement_has_moved(void **state)
{
    set_alias(slot_of(*state, "NEW"), "USURPER    ");
    expect_broken(*state, RENAMES_ARE_WHOLE);
}

static void does_not_take_one_empty_file_for_two(void **state)
{
    struct scene *scene = *state;
    uint8_t *slot = slot_of(scene, "EMPTY3");
    set_alias(slot, "EMPTY1     ");
    expect_harmless(scene);
    *slot = DELETED;
    expect_broken(scene, RENAMES_ARE_WHOLE);
}

static void sees_a_file_moved_into_a_directory_that_shows_only_its_alias(void **state)
{
    *(slot_of(*state, "a new home") - SLOT_SIZE) = DELETED;
    expect_broken(*state, RENAMES_ARE_WHOLE);
}

int main(int argc, char **argv)
{
    const struct CMUnitTest cases[] = {
        CASE_WITH(dropped_flushes_break_the_guarantees, fat12),
        CASE_WITH(dropped_flushes_break_the_guarantees, fat32),
        CASE_WITH(dropped_flushes_break_the_guarantees, exfat),
        SCENE(sees_an_acknowledged_file_gone, fat12, rename_once),
        SCENE(sees_an_acknowledged_byte_turned_to_zero, fat12, rename_once),
        SCENE(sees_a_chain_lead_to_a_free_cluster, fat12, rename_once),
        SCENE(sees_two_files_share_a_chain, fat12, rename_once),
        SCENE(allows_a_zero_in_a_new_file_but_no_stale_byte, fat12, rename_once),
        SCENE(sees_a_renamed_file_without_either_name, fat12, rename_once),
        SCENE(sees_a_replaced_name_gone, fat12, rename_once),
        SCENE(sees_a_replacement_that_is_not_whole, fat12, rename_once),
        SCENE(sees_a_wrong_dot_dot, fat12, rename_once),
        SCENE(sees_a_lost_cluster_on_a_clean_volume, fat12, rename_once),
        SCENE(sees_a_replacement_lost_in_its_next_rename, fat12, rename_in_series),
        SCENE(sees_a_replacement_that_is_not_whole_under_its_next_name, fat12, rename_in_series),
        SCENE(sees_a_renamed_file_lost_with_its_replacement, fat12, rename_in_series),
        SCENE(sees_a_name_lost_before_its_replacement_has_moved, fat12, rename_in_series),
        SCENE(does_not_take_one_empty_file_for_two, fat12, rename_in_series),
        SCENE(sees_a_file_moved_into_a_directory_that_shows_only_its_alias, fat12,
              rename_in_series),
    };
    return RUN_CASES(cases);
}
