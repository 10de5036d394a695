/* Cluster chains: a file's clusters as runs of neighbours.
 *
 * The FAT is a linked list, so finding cluster N takes N steps. A chain remembers its runs, which
 * turns a seek into a search and lets one transfer span a whole run. Where the runs do not fit in
 * the arena, it walks on from the run that it used last.
 *
 * A call starts with chain_load, the only function here that allocates from the arena.
 */
#include "../volume.h"

/* How many bytes some clusters hold, or FT_FILE_MAX if it is more. */
uint32_t size_of_clusters(const struct ft_volume *volume, uint32_t count)
{
    return at_most((uint64_t)count * volume->geometry.info.cluster_size, FT_FILE_MAX);
}

static bool has_runs(const struct ft_volume *volume, const struct chain *chain)
{
    return chain->generation == volume->arena.generation;
}

static bool run_has(const struct run *run, uint32_t index)
{
    return index - run->index < run->count;
}

/* Moves on to the next run, or to the first if `run` is empty. The survey has vouched for them. */
IN_LINE static inline int run_advance(struct ft_volume *volume, const struct chain *chain,
                                      struct run *run)
{
    uint32_t next = run->count ? (uint32_t)table_get(volume, run->cluster + run->count - 1)
                               : chain->survey.first;
    struct run found = {run->index + run->count, next, 0};
    do {
        if (!cluster_is_valid(volume, next))
            return -FT_EIO;
        if (++found.count + found.index == chain->survey.length)
            break;
        next = (uint32_t)table_get(volume, next);
    } while (next == found.cluster + found.count || (int)next < 0);
    *run = found;
    return 0;
}

static int runs_collect(struct ft_volume *volume, struct chain *chain)
{
    uint32_t run_count = chain->survey.run_count;
    if (run_count > volume->arena.size / sizeof(struct run))
        return 0;
    chain->run_capacity = run_count + run_count / 2 + 4;
    chain->runs = arena_take(&volume->arena, chain->run_capacity * sizeof(struct run));
    if (!chain->runs)
        return 0;
    struct run run = {0};
    for (uint32_t i = 0; i < run_count; i++) {
        int error = run_advance(volume, chain, &run);
        if (error)
            return error;
        chain->runs[i] = run;
    }
    chain->generation = volume->arena.generation;
    return 0;
}

/* Damage is logged and sets `is_broken`, but is no error yet: the good part can be read. */
int chain_load(struct ft_volume *volume, struct chain *chain, uint32_t needed)
{
    struct survey *survey = &chain->survey;
    if (!chain->is_surveyed) {
        int error = survey_for_use(volume, survey->first, needed, survey);
        if (error)
            return error;
        const char *fault = survey_damage(survey, needed);
        volume->health.has_open_chain |= survey->ending == ENDING_OPEN;
        chain->is_surveyed = true;
        chain->is_broken = fault && report_damage(volume, fault, survey->first);
        chain->recent = (struct run){0, survey->first, survey->run_count == 1 ? survey->length : 0};
    }
    return survey->run_count > 1 && !has_runs(volume, chain) ? runs_collect(volume, chain) : 0;
}

static struct run runs_search(const struct chain *chain, uint32_t index)
{
    uint32_t low = 0, high = chain->survey.run_count;
    while (high - low > 1) {
        uint32_t middle = low + (high - low) / 2;
        if (chain->runs[middle].index <= index)
            low = middle;
        else
            high = middle;
    }
    return chain->runs[low];
}

/* Gives the neighbouring clusters from `index` on. Only a broken chain is asked past its end. */
int chain_map(struct ft_volume *volume, struct chain *chain, uint32_t index, struct run *run)
{
    struct run *recent = &chain->recent;
    if (index >= chain->survey.length)
        return -FT_EIO;
    if (!run_has(recent, index) && has_runs(volume, chain))
        *recent = runs_search(chain, index);
    if (index < recent->index)
        bytes_clear(recent, sizeof *recent);
    while (!run_has(recent, index)) {
        int error = run_advance(volume, chain, recent);
        if (error)
            return error;
    }
    uint32_t skipped = index - recent->index;
    *run = (struct run){index, recent->cluster + skipped, recent->count - skipped};
    return 0;
}

/* Refuses to change a chain that a copy of the FAT may know better. */
int chain_guard_copies(struct ft_volume *volume, struct chain *chain)
{
    struct run run = {0};
    int error = 0;
    for (uint32_t index = 0; !error && index < chain->survey.length; index += run.count) {
        error = chain_map(volume, chain, index, &run);
        if (!error)
            error = copies_guard(volume, run.cluster, run.count);
    }
    return error;
}

/* Gives an open-ended chain its end mark, unless its last cluster has gone to another file. */
static int chain_close(struct ft_volume *volume, struct chain *chain)
{
    if (chain->survey.ending != ENDING_OPEN)
        return 0;
    int value = table_read(volume, chain->survey.last);
    if (value < 0)
        return value;
    if (value != CLUSTER_FREE)
        return report_damage(volume, "cluster # is in two files", chain->survey.last);
    report_event(&volume->config, "gave the chain from cluster # its missing end mark",
                 chain->survey.first);
    chain->survey.ending = ENDING_MARK;
    return table_set(volume, chain->survey.last, CLUSTER_END);
}

static int cluster_zero(struct ft_volume *volume, uint32_t cluster)
{
    uint32_t sector_size = volume->cache.sector_size;
    for (uint32_t done = 0; done < volume->geometry.info.cluster_size; done += sector_size) {
        uint8_t *bytes = cache_edit(volume, cluster_offset(volume, cluster) + done,
                                    FT_REGION_DIRECTORY, EDIT_FRESH);
        if (!bytes)
            return -FT_EIO;
        bytes_clear(bytes, sector_size);
    }
    return 0;
}

OUT_OF_LINE static void chain_note_cluster(struct ft_volume *volume, struct chain *chain,
                                           uint32_t cluster)
{
    struct survey *survey = &chain->survey;
    struct run *recent = &chain->recent;
    if (survey->length && cluster == survey->last + 1) {
        if (recent->index + recent->count == survey->length)
            recent->count++;
        if (has_runs(volume, chain))
            chain->runs[survey->run_count - 1].count++;
    } else {
        if (has_runs(volume, chain) && survey->run_count < chain->run_capacity)
            chain->runs[survey->run_count] = (struct run){survey->length, cluster, 1};
        else
            chain->generation = 0;
        survey->run_count++;
    }
    if (!survey->length++) {
        survey->first = cluster;
        *recent = (struct run){0, cluster, 1};
    }
    survey->last = cluster;
    chain->tail_epoch = volume->cache.epoch;
}

/* Adds one cluster. A directory's is zeroed before anything can lead to it. */
int chain_grow(struct ft_volume *volume, struct chain *chain, bool is_directory)
{
    uint32_t tail = chain->survey.last, cluster;
    int error = chain_close(volume, chain);
    if (!error)
        error = space_find(volume, tail, chain->survey.length, is_directory, &cluster);
    if (!error)
        error = copies_guard(volume, cluster, 1);
    if (!error && is_directory)
        error = cluster_zero(volume, cluster);
    if (!error)
        error = table_set(volume, cluster, CLUSTER_END);
    if (error)
        return error;

    /* Nothing on the disk leads to a tail that was added since the cache last wrote. */
    if (tail && chain->tail_epoch == volume->cache.epoch)
        error = table_set(volume, tail, cluster);
    else if (tail)
        error = commit_link_later(volume, tail, cluster);
    if (!error)
        chain_note_cluster(volume, chain, cluster);
    return error;
}

/* Keeps the first `length` clusters. The entry must not need the others any more: in the cache if
 * `length` is 0, and else on the disk, because the new end mark may land at any moment. */
int chain_cut(struct ft_volume *volume, struct chain *chain, uint32_t length)
{
    struct run kept, dropped;
    if (length >= chain->survey.length)
        return 0;
    int error = chain_close(volume, chain);
    if (!error)
        error = chain_map(volume, chain, length, &dropped);
    if (!error && length) {
        error = chain_map(volume, chain, length - 1, &kept);
        if (!error)
            error = table_set_reachable(volume, kept.cluster, CLUSTER_END);
    }
    if (error)
        return error;
    uint32_t dropped_count = chain->survey.length - length;
    *chain =
        (struct chain){.survey.first = length ? chain->survey.first : 0, .is_surveyed = !length};
    return commit_free_later(volume, dropped.cluster, dropped_count);
}
