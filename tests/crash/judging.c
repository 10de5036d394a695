/* The judge can fail. It is given a disk that lies about its flushes, and disks harmed by hand. */
#include "judge/trial.h"
#include "workloads/workloads.h"

#define SIZE_FIELD    28 /* DIR_FileSize */
#define CLUSTER_FIELD 26 /* DIR_FstClusLO */
#define DELETED       0xE5

static void dropped_flushes_break_the_guarantees(void **state)
{
    struct tally tally = {0};
    struct trial *trial = trial_start(*state, &tally);
    trial->recording.drops_flushes = true;
    trial->only_counts = true;
    mixed_work(&trial->session);
    trial_stop(trial);
    trial_judge(trial, 0);
    trial_destroy(trial);

    print_tally(&tally);
    assert_true(tally.harmed_by_guarantee[ACKNOWLEDGED_IS_THERE] > 0);
    assert_true(tally.harmed_by_guarantee[CHAINS_ARE_SOUND] > 0);
    assert_true(tally.harmed_by_guarantee[NOTHING_IS_STALE] > 0);
}

/* A finished workload, judged as though nothing after its sync had been acknowledged. */
struct scene {
    struct tally tally;
    struct trial *trial;
    struct layout layout;
    struct span window;
};

static void make_files(struct session *session)
{
    put(session, "KEPT", 1000);
    put(session, "OLD", 1000);
    put(session, "TARGET", 1000);
    make_directory(session, "DIR");
    put(session, "EMPTY1", 0);
    put(session, "EMPTY2", 0);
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

static int set_scene(void **state)
{
    workload *const *unacknowledged = *state;
    struct scene *scene = *state = memset(resize(NULL, sizeof *scene), 0, sizeof *scene);
    scene->trial = trial_start(&fat12, &scene->tally);
    struct session *session = &scene->trial->session;
    make_files(session);
    sync_all(session);
    scene->window.first = session->model.step_count;
    (*unacknowledged)(session);
    trial_stop(scene->trial);
    scene->window.last = session->model.step_count;
    scene->layout = layout_of(session->fixture->disk.bytes);
    assert_true(trial_judge_disk(scene->trial, scene->window));
    return 0;
}

static int strike_scene(void **state)
{
    struct scene *scene = *state;
    trial_destroy(scene->trial);
    free(scene);
    return 0;
}

static uint8_t *slot_of(struct scene *scene, const char *name)
{
    const struct survey *survey = &scene->trial->survey;
    for (int i = 0; i < survey->entry_count; i++)
        if (strcmp(survey->entries[i].name, name) == 0)
            return (uint8_t *)survey->entries[i].slot;
    fail_because("the survey did not find %s", name);
}

static void set_alias(uint8_t *slot, const char *alias)
{
    memcpy(slot, alias, ALIAS_SIZE);
}

static uint32_t cluster_of(struct scene *scene, const char *name)
{
    return get_number(slot_of(scene, name) + CLUSTER_FIELD, 2);
}

static void expect_broken(struct scene *scene, enum guarantee guarantee)
{
    assert_false(trial_judge_disk(scene->trial, scene->window));
    assert_int_equal(scene->trial->survey.harm, guarantee);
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
    assert_true(trial_judge_disk(scene->trial, scene->window));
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
    assert_true(trial_judge_disk(scene->trial, scene->window));
    *slot = DELETED;
    expect_broken(scene, RENAMES_ARE_WHOLE);
}

static void sees_a_file_moved_into_a_directory_that_shows_only_its_alias(void **state)
{
    *(slot_of(*state, "a new home") - SLOT_SIZE) = DELETED;
    expect_broken(*state, RENAMES_ARE_WHOLE);
}

#define SCENE(name, work)                                                                          \
    ((struct CMUnitTest){#name, name, set_scene, strike_scene, &(workload *){work}})

int main(int argc, char **argv)
{
    const struct CMUnitTest cases[] = {
        CASE_WITH(dropped_flushes_break_the_guarantees, fat12),
        CASE_WITH(dropped_flushes_break_the_guarantees, fat32),
        SCENE(sees_an_acknowledged_file_gone, rename_once),
        SCENE(sees_an_acknowledged_byte_turned_to_zero, rename_once),
        SCENE(sees_a_chain_lead_to_a_free_cluster, rename_once),
        SCENE(sees_two_files_share_a_chain, rename_once),
        SCENE(allows_a_zero_in_a_new_file_but_no_stale_byte, rename_once),
        SCENE(sees_a_renamed_file_without_either_name, rename_once),
        SCENE(sees_a_replaced_name_gone, rename_once),
        SCENE(sees_a_replacement_that_is_not_whole, rename_once),
        SCENE(sees_a_wrong_dot_dot, rename_once),
        SCENE(sees_a_lost_cluster_on_a_clean_volume, rename_once),
        SCENE(sees_a_replacement_lost_in_its_next_rename, rename_in_series),
        SCENE(sees_a_replacement_that_is_not_whole_under_its_next_name, rename_in_series),
        SCENE(sees_a_renamed_file_lost_with_its_replacement, rename_in_series),
        SCENE(sees_a_name_lost_before_its_replacement_has_moved, rename_in_series),
        SCENE(does_not_take_one_empty_file_for_two, rename_in_series),
        SCENE(sees_a_file_moved_into_a_directory_that_shows_only_its_alias, rename_in_series),
    };
    return RUN_CASES(cases);
}
