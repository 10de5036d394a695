/* What the module makes of a cut disk: the mount, the first write, and the repair. */
#include "trial.h"

#include "harness/chance.h"

struct recovery {
    struct trial *trial;
    struct span window;
    struct recording recording;
    bool is_harmed;
};

static bool harmed_when(struct survey *survey, const char *when)
{
    char reason[sizeof survey->reason];
    memcpy(reason, survey->reason, sizeof reason);
    return harmed(survey, survey->harm, "%s: %s", when, reason);
}

/* Takes clusters and a slot, so that anything the cut left unsafe to build on is built on. */
static void write_newcomer(struct fixture *fixture)
{
    static const uint8_t bytes[1500] = {1};
    struct ft_node *file;
    int64_t result = ft_open(fixture->root, NEWCOMER, FT_CREATE, &file);
    if (result == 0) {
        result = ft_write(file, bytes, sizeof bytes, 0);
        expect(ft_close(file), 0);
    }
    require(result >= 0 || result == -FT_ENOSPC, "the first write after a cut: %s\n%s",
            ft_strerror((int)result), fixture->log);
}

static void judge_second_cut(void *context, const struct cut *cut)
{
    struct recovery *recovery = context;
    if (recovery->is_harmed)
        return;
    recovery->trial->tally->recovery_cuts++;
    recovery->is_harmed = !trial_judge_disk(recovery->trial, recovery->window);
    if (recovery->is_harmed) {
        fprintf(stderr, "in the recovery, ");
        print_cut(&recovery->recording, cut);
    }
}

static bool first_write_is_safe(struct recovery *recovery)
{
    struct survey *survey = &recovery->trial->survey;
    struct fixture *fixture = recovery->trial->session.fixture;
    bool was_dirty = marked_dirty(&survey->layout);
    fixture_mount(fixture);
    require(recovery->recording.count == 0, "mounting wrote to the disk");
    write_newcomer(fixture);
    fixture_unmount(fixture);

    /* The last cut is the disk with every write, so the survey is left describing that. */
    recording_visit_cuts(&recovery->recording, 0, judge_second_cut, recovery);
    if (recovery->is_harmed)
        return harmed_when(survey, "cut again during the first write");
    if (marked_dirty(&survey->layout) != was_dirty)
        return harmed(survey, NO_OTHER_FAULT, "the first write changed the dirty flag for good");
    if (survey->has_torn_entry)
        return harmed(survey, CHAINS_ARE_SOUND, "the first write left a FAT12 entry half written");
    if (survey->has_twins || survey->has_mark)
        return harmed(survey, NO_OTHER_FAULT, "the first write left a rename half done");
    return true;
}

static bool repair_is_complete(struct trial *trial, struct span window)
{
    struct fixture *fixture = trial->session.fixture;
    struct ft_check_result result;
    struct output output;
    trial->tally->repairs++;
    fixture_mount(fixture);
    expect(ft_check(fixture->volume, &(struct ft_check_options){.repair = true}, &result), 0);
    fixture_unmount(fixture);

    if (!trial_judge_disk(trial, window))
        return harmed_when(&trial->survey, "after the repair");
    const char *fault = survey_untidiness(&trial->survey);
    if (fault)
        return harmed(&trial->survey, NO_OTHER_FAULT, "the repair left %s", fault);
    bool is_silent = fsck_is_silent(&fixture->disk, &output);
    if (result.left_count || !(is_silent || trial->baffles_fsck))
        return harmed(&trial->survey, NO_OTHER_FAULT, "the repair left %u faults, and:\n%s",
                      result.left_count, output.text);
    return true;
}

bool trial_recover(struct trial *trial, struct span window)
{
    struct recovery recovery = {.trial = trial, .window = window};
    recording_start(&recovery.recording, &trial->session.fixture->disk);
    recovery.recording.is_brief = true;
    bool repairs_at_once = one_in(&trial->seed, 4);
    bool is_safe =
        (repairs_at_once || first_write_is_safe(&recovery)) && repair_is_complete(trial, window);
    recording_undo(&recovery.recording);
    return is_safe;
}
