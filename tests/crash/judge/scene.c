#include "scene.h"

static void make_files(struct session *session)
{
    put(session, "KEPT", 1000);
    put(session, "OLD", 1000);
    put(session, "TARGET", 1000);
    make_directory(session, "DIR");
    put(session, "EMPTY1", 0);
    put(session, "EMPTY2", 0);
}

int set_scene(void **state)
{
    const struct script *script = *state;
    struct scene *scene = *state = memset(resize(NULL, sizeof *scene), 0, sizeof *scene);
    scene->trial = trial_start(script->volume, &scene->tally);
    struct session *session = &scene->trial->session;
    make_files(session);
    sync_all(session);
    scene->window.first = session->model.step_count;
    script->unacknowledged(session);
    trial_stop(scene->trial);
    scene->window.last = session->model.step_count;
    scene->layout = layout_of(session->fixture->disk.bytes);
    expect_harmless(scene);
    return 0;
}

int strike_scene(void **state)
{
    struct scene *scene = *state;
    trial_destroy(scene->trial);
    free(scene);
    return 0;
}

const struct found *entry_of(struct scene *scene, const char *name)
{
    const struct survey *survey = &scene->trial->survey;
    for (int i = 0; i < survey->entry_count; i++)
        if (strcmp(survey->entries[i].name, name) == 0)
            return &survey->entries[i];
    fail_because("the survey did not find %s", name);
}

uint8_t *slot_of(struct scene *scene, const char *name)
{
    return (uint8_t *)entry_of(scene, name)->slot;
}

uint32_t cluster_of(struct scene *scene, const char *name)
{
    return entry_of(scene, name)->first_cluster;
}

void expect_harmless(struct scene *scene)
{
    require(trial_judge_disk(scene->trial, scene->window), "%s", scene->trial->survey.reason);
}

void expect_broken(struct scene *scene, enum guarantee guarantee)
{
    assert_false(trial_judge_disk(scene->trial, scene->window));
    assert_int_equal(scene->trial->survey.harm, guarantee);
}
