/* Cluster chains: a file's clusters as runs of neighbours.
 *
 * A chain is a linked list, so finding cluster N takes N steps. It remembers its runs, which turns
 * a seek into a search and lets one transfer span a whole run. Where the runs do not all fit in
 * the arena, it keeps every second or third one, and so on. Without any, it walks on from the run
 * that it used last.
 *
 * A call starts with chain_load, the only function here that takes from the arena.
 */
#include "space.h"

#define SPARE_RUN_MIN 4
#define THINNED_SHARE 4 /* of the arena, for a chain whose runs do not all fit */

/* Forgets all that is known of a chain, which is now what `claim` says. */
void chain_reset(struct space *space, struct chain *chain, struct claim claim)
{
    arena_give_up(space->arena, &chain->runs);
    *chain = (struct chain){.is_contiguous = claim.is_contiguous, .needs_survey = true};
    chain->survey.first = claim.count ? claim.first : 0;
}

static bool run_has(const struct run *run, uint32_t index)
{
    return index - run->index < run->count;
}

/* Moves on to the next run, or to the first if `run` is empty. The survey has vouched for them. */
static int run_advance(struct space *space, const struct chain *chain, struct run *run)
{
    struct step step = {.next = chain->survey.first};
    int error = run->count ? space_follow(space, run->cluster + run->count - 1, 1, &step) : 0;
    struct run found = {run->index + run->count, step.next, 0};
    uint32_t rest = chain->survey.length - found.index;
    while (!error && found.count < rest && step.next == found.cluster + found.count) {
        if (!cluster_is_valid(space, step.next))
            return -FT_EIO;
        error = space_follow(space, step.next, rest - found.count, &step);
        found.count += step.count;
    }
    if (!error)
        *run = found;
    return error;
}

static uint32_t kept_run_count(const struct chain *chain)
{
    return (chain->survey.run_count - 1) / chain->stride + 1;
}

/* With room for the chain to grow. */
static uint64_t runs_size(const struct chain *chain)
{
    uint64_t count = kept_run_count(chain);
    return (count + count / 2 + SPARE_RUN_MIN) * sizeof(struct run);
}

/* Only a chain that has felt the lack of its runs may push others out of the arena. */
static int runs_collect(struct space *space, struct chain *chain)
{
    chain->stride = 1;
    if (!arena_has_room(space->arena, runs_size(chain))) {
        if (!chain->has_sought)
            return 0;
        while (runs_size(chain) > space->arena->size / THINNED_SHARE && kept_run_count(chain) > 1)
            chain->stride += chain->stride / 2 + 1;
    }
    chain->has_sought = false;
    struct run *runs = arena_take(space->arena, &chain->runs, runs_size(chain));
    struct run run = {0};
    for (uint32_t i = 0; runs && i < chain->survey.run_count; i++) {
        int error = run_advance(space, chain, &run);
        if (error) {
            arena_give_up(space->arena, &chain->runs);
            return error;
        }
        if (i % chain->stride == 0)
            runs[i / chain->stride] = run;
    }
    return 0;
}

static void chain_note_survey(struct chain *chain)
{
    const struct survey *survey = &chain->survey;
    chain->needs_survey = false;
    chain->recent = (struct run){0, survey->first, survey->run_count == 1 ? survey->length : 0};
}

/* For the checker: takes a chain for as far as it is good, up to `limit`, and reports nothing. */
int chain_adopt(struct space *space, struct chain *chain, struct claim claim, uint32_t limit)
{
    claim.count = smaller(claim.count, limit);
    chain->is_contiguous = claim.is_contiguous;
    int error = survey_up_to(space, claim, limit, &chain->survey);
    chain_note_survey(chain);
    return error;
}

static int chain_survey(struct space *space, struct chain *chain, uint32_t needed)
{
    struct survey *survey = &chain->survey;
    struct claim claim = {survey->first, needed, chain->is_contiguous};
    int error = survey_for_use(space, claim, survey);
    if (error)
        return error;
    const char *fault = survey_damage(survey, needed);
    chain_note_survey(chain);
    chain->is_broken = fault && report_damage(space, fault, survey->first);
    if (survey->ending == ENDING_OPEN)
        space->health.has_open_chain = true;
    return 0;
}

/* Damage is logged and sets `is_broken`, but is no error yet: the good part can be read. */
int chain_load(struct space *space, struct chain *chain, uint32_t needed)
{
    int error = chain->needs_survey ? chain_survey(space, chain, needed) : 0;
    bool lacks_runs = chain->survey.run_count > 1 && !arena_piece(space->arena, &chain->runs);
    return WITH_INDEXES && !error && lacks_runs ? runs_collect(space, chain) : error;
}

static struct run runs_search(const struct run *runs, uint32_t run_count, uint32_t index)
{
    uint32_t low = 0, high = run_count;
    while (high - low > 1) {
        uint32_t middle = low + (high - low) / 2;
        if (runs[middle].index <= index)
            low = middle;
        else
            high = middle;
    }
    return runs[low];
}

/* Makes `recent` the run that has `index`. */
static int chain_seek(struct space *space, struct chain *chain, uint32_t index)
{
    struct run *recent = &chain->recent;
    const struct run *runs = arena_piece(space->arena, &chain->runs);
    struct run known = runs ? runs_search(runs, kept_run_count(chain), index) : (struct run){0};
    if (!runs && index != recent->index + recent->count)
        chain->has_sought = true;
    if (index < recent->index || known.index > recent->index)
        *recent = known;
    int error = 0;
    while (!error && !run_has(recent, index))
        error = run_advance(space, chain, recent);
    return error;
}

/* Gives the neighbouring clusters from `index` on. Only a broken chain is asked past its end. */
int chain_map(struct space *space, struct chain *chain, uint32_t index, struct run *run)
{
    const struct run *recent = &chain->recent;
    if (index >= chain->survey.length)
        return -FT_EIO;
    int error = run_has(recent, index) ? 0 : chain_seek(space, chain, index);
    if (error)
        return error;
    uint32_t skipped = index - recent->index;
    *run = (struct run){index, recent->cluster + skipped, recent->count - skipped};
    return 0;
}

/* The chain's last run has grown by `span`, or is new. */
static void runs_note(struct space *space, struct chain *chain, struct span span, bool is_new)
{
    struct run *runs = arena_piece(space->arena, &chain->runs);
    if (!runs || (chain->survey.run_count - 1) % chain->stride)
        return;
    uint32_t last = kept_run_count(chain) - 1;
    if (!is_new)
        runs[last].count += span.count;
    else if (last < chain->runs.size / sizeof *runs)
        runs[last] = (struct run){chain->survey.length, span.first, span.count};
    else
        arena_give_up(space->arena, &chain->runs);
}

/* The chain has grown by these clusters. */
void chain_note_span(struct space *space, struct chain *chain, struct span span)
{
    struct survey *survey = &chain->survey;
    bool is_new_run = !survey->length || span.first != survey->last + 1;
    if (is_new_run)
        survey->run_count++;
    else if (chain->recent.index + chain->recent.count == survey->length)
        chain->recent.count += span.count;
    runs_note(space, chain, span, is_new_run);
    if (!survey->length) {
        survey->first = span.first;
        chain->recent = (struct run){0, span.first, span.count};
    }
    survey->length += span.count;
    survey->last = span.first + span.count - 1;
    chain->tail_commit = space->pending.commit_count + 1;
}
