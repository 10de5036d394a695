/* Settling: before the first change, mending what is unsafe to build on, and saying so in the log.
 *
 *   - A chain without an end mark gets one, or its last cluster would be handed out again. A cut
 *     can leave that on FAT12, and tutorial kernels leave it on volumes that look clean.
 *   - A rename that was cut off is finished if its new name has landed, and else undone.
 *
 * A first walk only looks. If it finds anything else wrong, that is damage: nothing is written, and
 * ft_check gets the volume as it was. Lost clusters may be somebody's data, and are left alone.
 *
 * A clean volume is trusted, and is walked only once it has shown a chain without an end mark.
 */
#include "../volume.h"

#define MARK_MAX 4 /* a cut leaves one; more are junk that looks like the mark */

enum chain_pass { LOOK_AT_CHAINS, CLOSE_CHAINS };

struct findings {
    uint32_t open_count, mark_count;
};

/* ---- Chains ---- */

static int look_at_chain(struct ft_volume *volume, const struct survey *survey, uint32_t needed)
{
    const char *damage = survey_damage(survey, needed);
    if (damage)
        return report_damage(volume, damage, survey->first);
    int error = copies_confirm_chain(volume, survey->first, smaller(needed, survey->length));
    if (!error && needed == NEEDED_BY_DIRECTORY &&
        survey->first != volume->geometry.info.root_cluster)
        error = directory_check_start(volume, survey->first);
    return error;
}

static int settle_chain(struct ft_volume *volume, uint32_t first, uint32_t needed,
                        enum chain_pass pass, struct findings *findings)
{
    struct survey survey;
    if (!needed || (!first && needed == NEEDED_BY_DIRECTORY))
        return 0;
    int error = survey_for_use(volume, first, needed, &survey);
    if (error)
        return error;
    if (needed != NEEDED_BY_DIRECTORY)
        walk_spend(volume, survey.length);
    if (survey.ending == ENDING_OPEN)
        findings->open_count++;
    if (pass == LOOK_AT_CHAINS)
        return look_at_chain(volume, &survey, needed);
    return survey.ending == ENDING_OPEN ? table_set_reachable(volume, survey.last, CLUSTER_END) : 0;
}

static bool is_rename_source(const struct ft_volume *volume, const uint8_t *slot)
{
    return slot_is_marked(slot) && slot_oddness(volume, slot) < ODDNESS_OF_JUNK;
}

static int settle_chains(struct ft_volume *volume, enum chain_pass pass, struct findings *findings)
{
    struct entry entry;
    *findings = (struct findings){0};
    int result = walk_start(volume, &entry);
    if (!result)
        result = settle_chain(volume, volume->geometry.info.root_cluster, NEEDED_BY_DIRECTORY, pass,
                              findings);
    while (!result && (result = walk_advance(volume, &entry)) > 0) {
        if (is_rename_source(volume, entry.slot))
            findings->mark_count++;
        result = settle_chain(volume, slot_cluster(volume, entry.slot),
                              slot_clusters_needed(volume, entry.slot), pass, findings);
    }
    if (!result && volume->walk.is_exhausted)
        return report_damage(volume, "the tree has a loop at cluster #",
                             volume->walk.cursor.directory);
    return result;
}

static int close_chains(struct ft_volume *volume)
{
    struct findings findings;
    int error = change_begin(volume);
    if (!error)
        error = settle_chains(volume, CLOSE_CHAINS, &findings);
    if (!error)
        report_event(&volume->config, "chains that had no end mark were given one: #",
                     findings.open_count);
    return error;
}

/* ---- Renames ---- */

/* Returns 1, with the entry's name in `names.wanted`, or 0 if no entry is marked. */
static int find_source(struct ft_volume *volume, struct entry *source)
{
    int result = walk_start(volume, source);
    while (result >= 0 && (result = walk_advance(volume, source)) > 0) {
        if (is_rename_source(volume, source->slot)) {
            name_copy(&volume->names.wanted, &volume->names.found);
            break;
        }
    }
    return result;
}

/* Empty files share no chain, so two names do them no harm, unless the names are the same. */
static bool is_twin(struct ft_volume *volume, const struct entry *source, const struct entry *entry)
{
    uint32_t cluster = slot_cluster(volume, source->slot);
    if (slot_is_marked(entry->slot) || slot_cluster(volume, entry->slot) != cluster ||
        slot_file_size(entry->slot) != slot_file_size(source->slot) ||
        slot_is_directory(entry->slot) != slot_is_directory(source->slot))
        return false;
    return cluster || (entry->start.directory == source->start.directory &&
                       names_compare(&volume->names.wanted, &volume->names.found) != NAMES_DIFFER);
}

/* Returns 1 if the source has another name, which is not inside it, and else 0. */
static int find_twin(struct ft_volume *volume, const struct entry *source, struct entry *twin)
{
    int result = walk_start(volume, twin);
    while (result >= 0 && (result = walk_advance(volume, twin)) > 0) {
        if (is_twin(volume, source, twin))
            break;
        if (twin->position == source->position)
            twin->slot[SLOT_ATTRIBUTES] = 0; /* so that the walk does not enter it */
    }
    return result;
}

static int finish_rename(struct ft_volume *volume, const struct entry *source,
                         const struct entry *twin)
{
    uint32_t cluster = slot_cluster(volume, source->slot);
    int error = 0;
    if (slot_is_directory(twin->slot) && cluster_is_valid(volume, cluster))
        error = dots_set_parent(volume, cluster, twin->start.directory);
    if (!error)
        error = entry_erase(volume, source);
    if (!error)
        nodes_follow(volume, source->position, twin);
    return error;
}

/* Finishes or undoes the renames that were cut off. */
int settle_renames(struct ft_volume *volume, uint32_t *finished_count)
{
    struct entry source, twin;
    *finished_count = 0;
    for (unsigned round = 0; round < MARK_MAX; round++) {
        int result = find_source(volume, &source);
        if (result <= 0)
            return result;
        int has_twin = find_twin(volume, &source, &twin);
        int error = has_twin < 0 ? has_twin : change_begin(volume);
        if (!error)
            error = has_twin ? finish_rename(volume, &source, &twin)
                             : entry_set_mark(volume, &source, 0);
        if (error)
            return error;
        *finished_count += (uint32_t)has_twin;
    }
    return 0;
}

/* ---- When to settle ---- */

static int mend(struct ft_volume *volume, const struct findings *findings)
{
    int error = findings->open_count ? close_chains(volume) : 0;
    if (!error && findings->mark_count) {
        uint32_t finished_count;
        error = settle_renames(volume, &finished_count);
        if (!error)
            report_event(&volume->config,
                         finished_count ? "finished a rename that was cut off"
                                        : "undid a rename that was cut off",
                         0);
    }
    if (!error)
        error = commit(volume);
    int reload_error = nodes_reload(volume);
    return error ? error : reload_error;
}

static int settle_tree(struct ft_volume *volume)
{
    struct health *health = &volume->health;
    struct findings findings;
    int error = settle_chains(volume, LOOK_AT_CHAINS, &findings);
    if (error)
        return error;
    if (flag_may_hide_a_cut(volume))
        health->copies_are_spent = true;
    else
        findings.mark_count = 0;
    error = findings.open_count || findings.mark_count ? mend(volume, &findings) : 0;
    if (error)
        return error;
    health->is_settled = true;
    health->is_changing = false;
    return 0;
}

/* A chain of one cluster leaves no sign in the FAT, but the root is on every path. */
static int root_has_open_chain(struct ft_volume *volume)
{
    struct ft_node *root = &volume->nodes.root;
    struct entry entry;
    int result = node_load(root);
    for (uint32_t slot = 0;
         result >= 0 && (result = directory_next(volume, &root->directory, slot, &entry)) > 0;
         slot = entry_short_slot(&entry) + 1) {
        uint32_t first = slot_cluster(volume, entry.slot);
        if (slot_clusters_needed(volume, entry.slot) && cluster_is_valid(volume, first) &&
            table_read(volume, first) == CLUSTER_FREE)
            return 1;
    }
    return result;
}

/* FAT32's table is too long to read for this, and tutorial kernels seldom write one. */
static int scan_for_open_chain(struct ft_volume *volume)
{
    struct health *health = &volume->health;
    if (health->is_scanned || health->has_open_chain || volume->geometry.info.fat_bits == 32)
        return 0;
    int result = space_has_open_chain(volume);
    if (!result)
        result = root_has_open_chain(volume);
    if (result < 0)
        return result;
    health->has_open_chain = result;
    health->is_scanned = true;
    return 0;
}

/* Every call that may change the volume starts here, before it looks anything up. */
int settle(struct ft_volume *volume, enum intent intent)
{
    if (volume->health.is_settled || change_refusal(volume))
        return 0;
    if (flag_may_hide_a_cut(volume))
        return settle_tree(volume);
    if (intent == TAKES_NO_CLUSTERS)
        return 0;
    int error = scan_for_open_chain(volume);
    return !error && volume->health.has_open_chain ? settle_tree(volume) : error;
}
