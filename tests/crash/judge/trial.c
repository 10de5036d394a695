#include "trial.h"

#include "harness/chance.h"

#define FSCK_ODDS     60
#define RECOVERY_ODDS 200
#define RENAME_BOOST  50 /* a cut in the middle of a rename is this much likelier to be sampled */

static void note_step(void *observer, const struct step *step, int64_t result)
{
    struct trial *trial = observer;
    history_add(&trial->history, &trial->session.model, step, result, trial->recording.count);
}

struct trial *trial_start(const struct recipe *recipe, struct tally *tally)
{
    struct trial *trial = memset(resize(NULL, sizeof *trial), 0, sizeof *trial);
    trial->tally = tally;
    trial->seed = tally->cuts;
    trial->fsck_odds = (unsigned)setting("FTFS_FSCK_ODDS", FSCK_ODDS);
    trial->recovery_odds = (unsigned)setting("FTFS_RECOVERY_ODDS", RECOVERY_ODDS);
    session_start(&trial->session, recipe);
    trial->session.observe = note_step;
    trial->session.observer = trial;
    recording_start(&trial->recording, &trial->session.fixture->disk);
    return trial;
}

void trial_forget_cuts(struct trial *trial)
{
    recording_forget(&trial->recording);
    for (size_t i = 0; i < trial->history.step_count; i++)
        trial->history.steps[i].begun_at = trial->history.steps[i].done_at = 0;
}

void trial_stop(struct trial *trial)
{
    session_close_all(&trial->session);
    perform(&trial->session, &(struct step){.action = REMOUNT});
    fixture_unmount(trial->session.fixture);
}

void trial_destroy(struct trial *trial)
{
    recording_undo(&trial->recording);
    history_free(&trial->history);
    survey_free(&trial->survey);
    session_destroy(&trial->session);
    free(trial);
}

bool trial_judge_disk(struct trial *trial, struct span window)
{
    struct survey *survey = &trial->survey;
    if (!survey_volume(survey, trial->session.fixture->disk.bytes) ||
        !judge_against_history(survey, &trial->history, window))
        return false;
    if (survey->has_torn_entry && trial->forbids_torn_entries)
        return harmed(survey, CHAINS_ARE_SOUND, "a FAT12 entry is half written");

    /* Nothing would ever tidy a volume that claims to be clean. */
    const char *fault = marked_dirty(&survey->layout) ? NULL : survey_untidiness(survey);
    return !fault || harmed(survey, NO_OTHER_FAULT, "%s, and no dirty flag", fault);
}

static bool is_sampled(struct trial *trial, unsigned odds, bool is_mid_rename)
{
    return odds && random_below(&trial->seed, odds) < (is_mid_rename ? RENAME_BOOST : 1);
}

static bool cut_is_harmless(struct trial *trial, const struct cut *cut, struct span *window)
{
    /* The same disk is asked for more if an acknowledgement came and no flush with it. */
    struct span latest = history_window(&trial->history, cut->latest);
    *window = history_window(&trial->history, cut->earliest);
    if (!trial_judge_disk(trial, *window))
        return false;
    if (latest.first != window->first) {
        *window = latest;
        if (!trial_judge_disk(trial, *window))
            return false;
    }

    if (trial->survey.has_torn_entry) {
        trial->tally->torn_entries++;
        return !trial->recovery_odds || trial_recover(trial, *window);
    }
    trial->tally->with_leaks += trial->survey.leaked_count > 0;
    trial->tally->with_strays += trial->survey.stray_count > 0;
    bool is_mid_rename = trial->survey.has_twins;
    trial->tally->second_names += is_mid_rename;
    if (!trial->baffles_fsck && is_sampled(trial, trial->fsck_odds, is_mid_rename)) {
        trial->tally->fsck_runs++;
        if (!judge_with_fsck(&trial->survey, &trial->session.fixture->disk))
            return false;
    }
    bool is_recovered = is_sampled(trial, trial->recovery_odds, is_mid_rename) ||
                        (is_mid_rename && trial->recovers_every_rename);
    return !is_recovered || trial_recover(trial, *window);
}

static void judge_cut(void *context, const struct cut *cut)
{
    struct trial *trial = context;
    struct span window;
    trial->tally->cuts++;
    if (cut_is_harmless(trial, cut, &window))
        return;
    trial->tally->harmed++;
    trial->tally->harmed_by_guarantee[trial->survey.harm]++;
    if (trial->only_counts) {
        if (setting("FTFS_TRACE", 0))
            fprintf(stderr, "guarantee %d: %s\n", trial->survey.harm, trial->survey.reason);
        return;
    }

    fprintf(stderr, "the steps since the last acknowledgement:\n");
    for (size_t number = window.first + 1; number <= window.last; number++)
        print_step(number, &trial->history.steps[number - 1].step);
    print_cut(&trial->recording, cut);
    fail_because("guarantee %d is broken on %s with %zu bytes of memory: %s", trial->survey.harm,
                 format_name(&trial->survey.layout), trial->session.fixture->config.memory_size,
                 trial->survey.reason);
}

void trial_judge(struct trial *trial, size_t time)
{
    recording_visit_cuts(&trial->recording, time, judge_cut, trial);
}

void print_tally(const struct tally *tally)
{
    printf("%lu cuts, %lu harmed", tally->cuts, tally->harmed);
    for (int guarantee = 1; guarantee <= NO_OTHER_FAULT; guarantee++)
        if (tally->harmed_by_guarantee[guarantee])
            printf(", %lu by guarantee %d", tally->harmed_by_guarantee[guarantee], guarantee);
    printf("; %lu with a second name, %lu with a torn FAT12 entry", tally->second_names,
           tally->torn_entries);
    printf(", %lu with leaked bits, %lu with stray entries", tally->with_leaks, tally->with_strays);
    printf("; %lu seen by fsck, %lu repaired, %lu cuts of recoveries\n", tally->fsck_runs,
           tally->repairs, tally->recovery_cuts);
}
