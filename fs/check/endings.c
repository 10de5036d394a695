/* The ends of chains. Afterward each file's chain covers its size, and no cluster that an entry
 * needs is marked free or bad.
 *
 * A good link is not cut here, because another file may run through it. That goes for the link
 * that closes a loop too.
 */
#include "check.h"

#define COPY_STEP SECTOR_SIZE_MIN

/* Makes `next` follow `last`, or start the entry's chain if that is 0. */
void check_set_next(struct check *check, uint32_t last, uint32_t next)
{
    if (check->error)
        return;
    if (last) {
        check_ok(check, check->space->operations->link(check->space, (struct span){last, 1}, next));
    } else {
        check->entry.record.first_cluster = next == CLUSTER_END ? 0 : next;
        check->entry.record.is_contiguous = false;
        check_store_entry(check);
    }
}

void check_release(struct check *check, uint32_t cluster)
{
    if (!check->error)
        check_ok(check, check->space->operations->release(check->space, (struct span){cluster, 1}));
}

/* Makes the entry smaller. */
void check_set_size(struct check *check, uint64_t size)
{
    struct record *record = &check->entry.record;
    uint64_t limit = check->tree->operations->file_size_max;
    record->size = size < limit ? size : limit;
    if (record->valid_size > record->size)
        record->valid_size = record->size;
    if (!size && record->is_contiguous)
        check_set_next(check, 0, CLUSTER_END);
    else
        check_store_entry(check);
}

void check_set_length(struct check *check, uint32_t cluster_count)
{
    check_set_size(check, size_of_clusters(check->space, cluster_count));
}

/* Adds a cluster to a chain that is to be spliced into another, and so needs links. */
int check_grow_copy(struct check *check, struct chain *copy)
{
    int error = chain_grow(check->space, copy, 1, NULL);
    if (error || !copy->is_contiguous)
        return error;
    copy->is_contiguous = false;
    return check->space->operations->link(check->space, (struct span){copy->survey.first, 1},
                                          CLUSTER_END);
}

void check_copy_cluster(struct check *check, uint32_t from, uint32_t to)
{
    uint8_t *buffer = (uint8_t *)check->path;
    uint64_t source = cluster_offset(check->space, from), target = cluster_offset(check->space, to);
    for (uint32_t rest = check->space->cluster_size; rest && !check->error;) {
        rest -= COPY_STEP;
        if (check_ok(check, transfer_read(check->space->cache, source, buffer, COPY_STEP, rest)))
            check_ok(check, transfer_write(check->space->cache, target, buffer, COPY_STEP, true));
        source += COPY_STEP;
        target += COPY_STEP;
    }
}

void check_ending(struct check *check, const struct survey *survey, enum cause cause)
{
    static const char *const words[ENDING_UNSEEN + 1] = {
        [ENDING_LOOP] = "its chain has a loop",
        [ENDING_OPEN] = "its chain ends in a free cluster",
        [ENDING_INVALID] = "its chain has a bad cluster number",
    };
    bool is_torn = cause == CAUSE_POWER_CUT && survey->ending != ENDING_MARK;
    const char *text = is_torn ? "its chain has a half-written link" : words[survey->ending];
    if (text && entry_fault(check, cause, text))
        check_set_next(check, survey->last, CLUSTER_END);
    if (survey->ending == ENDING_BAD && !is_torn)
        check->has_bad_clusters = true;
}

/* A power cut can leave a file's chain too long, and can tear a FAT12 straddler that the file does
 * not need to go on from. */
enum cause check_cause_of_ending(struct check *check)
{
    struct claim claim = record_claim(check->tree, &check->entry.record);
    struct survey survey;
    if (!check_ok(check, survey_for_use(check->space, claim, &survey)) ||
        survey.length < claim.count)
        return CAUSE_DAMAGE;
    bool is_torn = survey.ending == ENDING_OPEN && cluster_is_fragile(check->space, survey.last);
    return survey.ending == ENDING_MARK || is_torn ? CAUSE_POWER_CUT : CAUSE_DAMAGE;
}

static void check_file_ending(struct check *check)
{
    uint32_t needed = clusters_needed(check, &check->entry);
    struct survey survey;
    if (!check_survey(check, &check->entry.record, &survey) ||
        (survey.length == needed && survey.ending == ENDING_MARK))
        return;
    enum cause cause = check_cause_of_ending(check);
    if (check_rank(check) < RANK_DOUBTED && check_may_change(check, cause)) {
        check_set_rank(check, &check->entry, RANK_DOUBTED);
        check_store_entry(check);
    }
    bool has_links = !check->entry.record.is_contiguous;
    if (has_links && survey.length <= needed && survey.ending != ENDING_LOOP)
        check_ending(check, &survey, cause);
    if (survey.length < needed && entry_fault(check, cause, "its chain is shorter than its size"))
        check_set_length(check, survey.length);
}

static void end_entry(struct check *check)
{
    bool is_directory = record_is_directory(&check->entry.record);
    if (check->entry.position && !check->is_quiet) {
        if (is_directory)
            check->result.directory_count++;
        else
            check->result.file_count++;
    }
    if (clusters_needed(check, &check->entry) != CLAIM_ALL)
        check_file_ending(check);
}

/* Copies a cluster that is marked bad to a new one, and returns that. Where there is none to be
 * had, the mark gives way. Returns 0 if the cluster cannot be read. */
static uint32_t rescue_cluster(struct check *check, uint32_t bad, bool can_move)
{
    struct chain copy = {0};
    int error = can_move ? check_grow_copy(check, &copy) : -FT_ENOSPC;
    if (error == -FT_ENOSPC) {
        check_set_next(check, bad, CLUSTER_END);
        return bad;
    }
    if (!check_ok(check, error))
        return 0;
    check_copy_cluster(check, bad, copy.survey.first);
    if (check->error == -FT_EIO && !check->space->cache->device.is_halted) {
        check->error = 0;
        check->space->cache->device.has_failed_read = false;
        check_release(check, copy.survey.first);
        return 0;
    }
    check_ok(check, commit(check->space));
    return copy.survey.first;
}

static void replace_bad_cluster(struct check *check)
{
    bool is_directory = record_is_directory(&check->entry.record);
    uint32_t id = check->entry.record.first_cluster;
    struct survey survey;
    if (!check_survey(check, &check->entry.record, &survey) || survey.ending != ENDING_BAD ||
        survey.length > clusters_needed(check, &check->entry) ||
        (is_directory && check->length < survey.length) ||
        !entry_fault(check, CAUSE_DAMAGE, "its chain ends in a bad cluster"))
        return;
    uint32_t before = check_last_of(check, survey.length - 1);
    uint32_t last = rescue_cluster(check, survey.last, before || check->entry.position);
    if (last == survey.last)
        return;
    check_set_next(check, before, last ? last : CLUSTER_END);
    if (!last && clusters_needed(check, &check->entry) != CLAIM_ALL)
        check_set_length(check, survey.length - 1);
    if (is_directory) {
        nodes_abandon(&check->volume->files, id);
        check_go_again(check);
    }
}

void check_endings(struct check *check)
{
    if (!check->is_quiet)
        check->result.directory_count = check->result.file_count = 0;
    check_walk(check, end_entry, NULL);
}

/* Comes after check_endings, once it is safe to allocate. */
void check_bad_clusters(struct check *check)
{
    if (check->has_bad_clusters)
        check_walk(check, replace_bad_cluster, NULL);
    check->has_bad_clusters = false;
    check_commit(check);
}
