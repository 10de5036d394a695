/* Each read, write and flush of a workload fails in turn, once or for good.
 *
 * The workload is first run on a sound disk. Then it is replayed with the fault, and each step must
 * answer as before until one reports the failure. What a sync claims after that is held against
 * it, by the judge of power cuts: a write that failed is not in the recording, or only in part.
 */
#include <inttypes.h>

#include "judge/trial.h"
#include "workloads/workloads.h"

struct failure {
    enum ft_operation operation;
    bool is_for_good;
};

static const struct failure read_once = {FT_OPERATION_READ, false},
                            reads_for_good = {FT_OPERATION_READ, true},
                            write_once = {FT_OPERATION_WRITE, false},
                            writes_for_good = {FT_OPERATION_WRITE, true},
                            flush_once = {FT_OPERATION_FLUSH, false},
                            flushes_for_good = {FT_OPERATION_FLUSH, true};

static const struct recipe volumes[] = {
    {2 * MIB, "-F 12 -s 1 -r 128", FT_MEMORY_MIN, 110, 0},
    {20 * MIB, "-F 16 -S 4096 -s 1 -r 128", FT_MEMORY_MIN, 30, 4096},
    {40 * MIB, "-F 32 -s 1", 1 * MIB, 110, 0},
    {6 * MIB, EXFAT "-c 512 -b 4K", FT_MEMORY_MIN, 132, 0},
};

struct fault {
    struct failure failure;
    uint64_t turn, seen; /* requests of that operation: before the one to fail, and so far */
    struct recording *recording;
    size_t time; /* of the first failure */
};

static bool has_struck(const struct fault *fault)
{
    return fault->seen > fault->turn;
}

static bool fail_in_turn(void *observer, const struct request *request)
{
    struct fault *fault = observer;
    if (request->operation != fault->failure.operation)
        return recording_observe(fault->recording, request);
    uint64_t turn = fault->seen++;
    if (turn < fault->turn || (turn > fault->turn && !fault->failure.is_for_good))
        return recording_observe(fault->recording, request);

    if (turn == fault->turn)
        fault->time = fault->recording->count;
    if (request->operation == FT_OPERATION_WRITE) { /* the first half of it lands */
        struct disk *disk = fault->recording->disk;
        size_t sector_size = disk->device.sector_size;
        struct request half = {request->operation, request->sector, request->count / 2,
                               request->data};
        recording_observe(fault->recording, &half);
        memcpy(disk->bytes + half.sector * sector_size, half.data, half.count * sector_size);
    }
    return false;
}

/* Returns false if the step reported the failure. It may then have happened, in whole or part. */
static bool replay(struct trial *trial, const struct past_step *past, const struct fault *fault)
{
    struct session *session = &trial->session;
    const struct step *step = &past->step;
    size_t number = session->model.step_count + 1;
    int64_t result = session_call(session, step, number);

    /* What a failed read left in a buffer must not be served the next time. */
    bool only_looks = step->action == READ || step->action == INSPECT;
    if (result != past->result && only_looks && has_struck(fault) && !fault->failure.is_for_good)
        result = session_call(session, step, number);

    bool reports_failure = result == -FT_EIO || (result > 0 && result < past->result);
    if (result != past->result && !(reports_failure && has_struck(fault))) {
        print_step(number, step);
        fail_because("it gave %" PRId64 ", not %" PRId64 " or FT_EIO", result, past->result);
    }
    model_apply(&session->model, step, past->result);
    history_add(&trial->history, &session->model, step, result, trial->recording.count);
    return result == past->result;
}

/* Notes a call after the failed step. If it succeeded, it vouches for all the steps before that. */
static void note_attempt(struct trial *trial, int result, size_t failed_step)
{
    require(result == 0 || result == -FT_EIO, "after a failure: %s", ft_strerror(result));
    history_add(&trial->history, &trial->session.model, &(struct step){.action = SYNC}, result,
                trial->recording.count);
    if (result == 0)
        trial->history.steps[trial->history.step_count - 1].acknowledges = failed_step - 1;
}

static void wind_up(struct trial *trial)
{
    struct session *session = &trial->session;
    struct fixture *fixture = session->fixture;
    size_t failed_step = trial->history.step_count;
    if (!fixture->volume)
        return;
    note_attempt(trial, ft_fsync(fixture->root), failed_step);
    for (unsigned handle = 1; handle < HANDLE_COUNT; handle++) {
        int result = session->nodes[handle] ? ft_close(session->nodes[handle]) : 0;
        require(result == 0 || result == -FT_EIO, "ft_close: %s", ft_strerror(result));
        session->nodes[handle] = NULL;
    }
    note_attempt(trial, ft_sync(fixture->volume), failed_step);
    note_attempt(trial, ft_unmount(fixture->volume), failed_step);
}

/* Takes the trial back to its fresh volume, mounted. */
static void start_again(struct trial *trial)
{
    struct session *session = &trial->session;
    recording_undo(&trial->recording);
    history_free(&trial->history);
    model_free(&session->model);
    model_start(&session->model);
    fixture_mount(session->fixture);
    session->nodes[0] = session->fixture->root;
    recording_start(&trial->recording, &session->fixture->disk);
    trial->recording.is_brief = true;
}

/* Returns false if the workload has no such request. */
static bool try_fault(struct trial *trial, const struct history *script, struct fault fault)
{
    struct disk *disk = &trial->session.fixture->disk;
    start_again(trial);
    fault.recording = &trial->recording;
    disk->observe = fail_in_turn;
    disk->observer = &fault;

    size_t done = 0;
    while (done < script->step_count && replay(trial, &script->steps[done], &fault))
        done++;
    wind_up(trial);
    disk->observe = NULL;
    if (has_struck(&fault))
        trial_judge(trial, fault.time);
    return has_struck(&fault);
}

static void work_on_a_warm_and_a_cold_cache(struct session *session, uint64_t seed)
{
    mixed_work(session);
    for (uint64_t round = 0; round < 3; round++) {
        session_close_all(session);
        perform(session, &(struct step){.action = REMOUNT});
        perform_at_random(session, setting("FTFS_SEED", 0) + 3 * seed + round, 20, 2 * KIB);
    }
}

static void guarantees_hold_when_it_fails(void **state)
{
    const struct failure *failure = *state;
    for (size_t i = 0; i < COUNT_OF(volumes); i++) {
        struct tally tally = {0};
        struct trial *trial = trial_start(&volumes[i], &tally);
        trial->fsck_odds *= 4;
        trial->recovery_odds *= 2;
        work_on_a_warm_and_a_cold_cache(&trial->session, i);
        trial_stop(trial);
        struct history script = trial->history;
        trial->history = (struct history){0};

        uint64_t turn = 0;
        do
            fprintf(stderr, "volume %zu, request %" PRIu64 "\n", i, turn);
        while (try_fault(trial, &script, (struct fault){.failure = *failure, .turn = turn++}));
        printf("%" PRIu64 " requests failed in turn: ", turn - 1);
        print_tally(&tally);
        assert_true(tally.cuts > 0);
        history_free(&script);
        trial_destroy(trial);
    }
}

static bool fail_one_read(void *observer, const struct request *request)
{
    int64_t *reads_left = observer;
    return request->operation != FT_OPERATION_READ || (*reads_left)-- != 0;
}

static void a_failed_read_is_not_taken_for_damage_to_repair(void **state)
{
    struct fixture *fixture = *state;
    for (unsigned i = 0; i < 60; i++) {
        expect(ft_mkdir(fixture->root, numbered("D%u", i)), 0);
        put_text(fixture, numbered("D%u/a file with a long name", i), "text");
    }
    int64_t turn = 0, reads_left;
    do {
        struct ft_check_result result;
        fixture_remount(fixture);
        uint64_t writes = fixture->disk.request_count[FT_OPERATION_WRITE];
        reads_left = turn++;
        fixture->disk.observe = fail_one_read;
        fixture->disk.observer = &reads_left;
        int error = ft_check(fixture->volume, &(struct ft_check_options){.repair = true}, &result);
        fixture->disk.observe = NULL;
        assert_true(error == 0 || error == -FT_EIO);
        assert_int_equal(result.fault_count, 0);
        assert_int_equal(fixture->disk.request_count[FT_OPERATION_WRITE], writes);
    } while (reads_left < 0);
    assert_true(turn > 60);
}

static bool fail_to_read_sector_3(void *observer, const struct request *request)
{
    (void)observer;
    return request->operation != FT_OPERATION_READ || 3 - request->sector >= request->count;
}

static void nothing_changes_while_the_dirty_flag_is_out_of_reach(void **state)
{
    struct fixture *fixture = *state;
    put_text(fixture, "FILE", "text");
    fixture_unmount(fixture);
    fixture->disk.observe = fail_to_read_sector_3;
    fixture_mount(fixture);
    assert_non_null(strstr(fixture->log, "the main boot region cannot be read"));
    assert_int_equal(status_of(fixture, "FILE").size, 4);
    expect(ft_mkdir(fixture->root, "NEW"), -FT_EROFS);
}

int main(int argc, char **argv)
{
    const struct CMUnitTest cases[] = {
        CASE_WITH(guarantees_hold_when_it_fails, read_once),
        CASE_WITH(guarantees_hold_when_it_fails, reads_for_good),
        CASE_WITH(guarantees_hold_when_it_fails, write_once),
        CASE_WITH(guarantees_hold_when_it_fails, writes_for_good),
        CASE_WITH(guarantees_hold_when_it_fails, flush_once),
        CASE_WITH(guarantees_hold_when_it_fails, flushes_for_good),
        CASE_ON(a_failed_read_is_not_taken_for_damage_to_repair, fat12),
        CASE_ON(nothing_changes_while_the_dirty_flag_is_out_of_reach, exfat),
    };
    return RUN_CASES(cases);
}
