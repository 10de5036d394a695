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
#include "file.h"

#define MARK_MAX 4 /* a cut leaves one; more are junk that looks like the mark */

enum chain_pass { LOOK_AT_CHAINS, CLOSE_CHAINS };

struct findings {
    uint32_t open_count, mark_count;
};

static bool is_rename_source(const struct tree *tree, const struct entry *entry)
{
    return record_is_marked(&entry->record) && entry_is_plausible(tree, entry);
}

/* ---- Chains ---- */

static int look_at_chain(struct tree *tree, const struct record *record,
                         const struct survey *survey)
{
    struct space *space = tree->space;
    struct claim claim = record_claim(tree, record);
    const char *damage = survey_damage(survey, claim.count);
    if (damage)
        return report_damage(space, damage, survey->first);
    claim.count = smaller(claim.count, survey->length);
    int error = space->operations->confirm(space, claim);
    return !error && record_is_directory(record) ? tree_check_start(tree, claim.first) : error;
}

static int settle_chain(struct walk *walk, const struct record *record, enum chain_pass pass,
                        struct findings *findings)
{
    struct space *space = walk->tree->space;
    struct claim claim = record_claim(walk->tree, record);
    struct survey survey;
    if (!claim.count || (!claim.first && claim.count == CLAIM_ALL))
        return 0;
    int error = survey_for_use(space, claim, &survey);
    if (error)
        return error;
    if (!record_is_directory(record))
        walk_spend(walk, survey.length);
    if (survey.ending == ENDING_OPEN)
        findings->open_count++;
    if (pass == LOOK_AT_CHAINS)
        return look_at_chain(walk->tree, record, &survey);
    return survey.ending == ENDING_OPEN ? space->operations->relink(space, survey.last, CLUSTER_END)
                                        : 0;
}

static int settle_chains(struct tree *tree, enum chain_pass pass, struct findings *findings)
{
    struct walk *walk = tree->walk;
    struct entry *entry = tree->walk_entry;
    *findings = (struct findings){0};
    tree_root_entry(tree, entry);
    int result = walk_start(walk, tree);
    if (!result)
        result = settle_chain(walk, &entry->record, pass, findings);
    while (!result && (result = walk_advance(walk, entry)) > 0) {
        if (is_rename_source(tree, entry))
            findings->mark_count++;
        result = settle_chain(walk, &entry->record, pass, findings);
    }
    if (!result && walk->is_exhausted)
        return report_damage(tree->space, "the tree has a loop at cluster #",
                             walk->cursor.directory);
    return result ? result : tree_report_flaw(tree, &walk->flawed);
}

static int close_chains(struct tree *tree)
{
    struct findings findings;
    int error = change_begin(tree->space);
    if (!error)
        error = settle_chains(tree, CLOSE_CHAINS, &findings);
    if (!error)
        report_event(tree->config, "chains that had no end mark were given one: #",
                     findings.open_count);
    return error;
}

/* ---- Renames ---- */

/* Returns 1, or 0 if no entry is marked. */
static int find_source(struct tree *tree, struct entry *source)
{
    struct walk *walk = tree->walk;
    int result = walk_start(walk, tree);
    while (result >= 0 && (result = walk_advance(walk, source)) > 0)
        if (is_rename_source(tree, source))
            break;
    return result;
}

/* Returns 1 if an entry is the new name of the source, and else 0. Empty files share no chain, so
 * two names do them no harm, unless the names are the same. */
static int is_twin(struct tree *tree, const struct entry *source, const struct name *source_name,
                   const struct entry *entry)
{
    const struct record *old = &source->record, *new = &entry->record;
    if (record_is_marked(new) || new->first_cluster != old->first_cluster ||
        new->size != old->size || record_is_directory(new) != record_is_directory(old))
        return 0;
    if (old->first_cluster || entry->start.directory != source->start.directory)
        return old->first_cluster != 0;
    enum likeness likeness;
    int error = entry_compare_name(tree, entry, source_name, &likeness);
    return error ? error : likeness != NAMES_DIFFER;
}

/* Returns 1 if the source has another name, which is not inside it, and else 0. */
static int find_twin(struct files *files, const struct entry *source, struct entry *twin)
{
    struct walk *walk = files->tree->walk;
    int result = entry_read_names(files->tree, source, &files->names);
    if (!result)
        result = walk_start(walk, files->tree);
    while (!result && (result = walk_advance(walk, twin)) > 0) {
        walk->skips_entry = twin->position == source->position;
        result = is_twin(files->tree, source, &files->names.listed, twin);
    }
    return result;
}

static int finish_rename(struct files *files, const struct entry *source, const struct entry *twin)
{
    struct tree *tree = files->tree;
    uint32_t cluster = source->record.first_cluster;
    int error = 0;
    if (record_is_directory(&twin->record) && cluster_is_valid(tree->space, cluster))
        error = entry_set_parent(tree, cluster, twin->start.directory);
    if (!error)
        error = tree->operations->erase(tree, source);
    if (!error)
        nodes_follow(files, source->position, twin);
    return error;
}

/* Finishes or undoes the renames that were cut off. No new one has begun, so its room is free. */
int settle_renames(struct files *files, uint32_t *finished_count)
{
    struct move *move = &files->workspace->rename.move;
    struct entry *source = &move->old_entry, *twin = &move->new_entry;
    *finished_count = 0;
    for (unsigned round = 0; round < MARK_MAX; round++) {
        int result = find_source(files->tree, source);
        if (result <= 0)
            return result;
        int has_twin = find_twin(files, source, twin);
        int error = has_twin < 0 ? has_twin : change_begin(files->space);
        if (!error)
            error = has_twin ? finish_rename(files, source, twin)
                             : entry_set_mark(files->tree, source, 0);
        if (error)
            return error;
        *finished_count += (uint32_t)has_twin;
    }
    return 0;
}

/* ---- When to settle ---- */

static int mend(struct files *files, const struct findings *findings)
{
    int error = findings->open_count ? close_chains(files->tree) : 0;
    if (!error && findings->mark_count) {
        uint32_t finished_count;
        error = settle_renames(files, &finished_count);
        if (!error)
            report_event(files->config,
                         finished_count ? "finished a rename that was cut off"
                                        : "undid a rename that was cut off",
                         0);
    }
    if (!error)
        error = commit(files->space);
    int reload_error = nodes_reload(files);
    return error ? error : reload_error;
}

static int settle_tree(struct files *files)
{
    struct health *health = &files->space->health;
    struct findings findings;
    int error = settle_chains(files->tree, LOOK_AT_CHAINS, &findings);
    if (error)
        return error;
    if (flag_may_hide_a_cut(files->space))
        health->is_confirmed = true;
    else
        findings.mark_count = 0;
    error = findings.open_count || findings.mark_count ? mend(files, &findings) : 0;
    if (error)
        return error;
    health->is_settled = true;
    health->is_changing = false;
    return 0;
}

/* A chain of one cluster leaves no sign for the format's scan, but the root is on every path. An
 * entry of the FAT that cannot be read is passed over. */
static int root_has_open_chain(struct files *files)
{
    struct tree *tree = files->tree;
    struct entry *entry = &tree->scratch_entry;
    int result = node_load(&files->root);
    for (uint32_t slot = 0; result >= 0; slot = entry_end(entry)) {
        result = directory_next(tree, &files->root.directory, slot, NULL, entry, NULL);
        if (result <= 0)
            break;
        struct claim claim = record_claim(tree, &entry->record);
        if (claim.count && cluster_is_valid(tree->space, claim.first) &&
            space_is_free(tree->space, claim.first) > 0)
            return 1;
    }
    return result;
}

static int scan_for_open_chain(struct files *files)
{
    struct space *space = files->space;
    if (space->health.is_scanned || space->health.has_open_chain)
        return 0;
    int result = space->operations->scan(space);
    if (!result && !files->tree->root_cluster) /* such a root is sure to be small */
        result = root_has_open_chain(files);
    if (result < 0)
        return result;
    space->health.has_open_chain = result;
    space->health.is_scanned = true;
    return 0;
}

/* Every call that may change the volume starts here, before it looks anything up. */
int settle(struct files *files, enum intent intent)
{
    struct space *space = files->space;
    if (space->health.is_settled || change_refusal(space))
        return 0;
    if (flag_may_hide_a_cut(space))
        return settle_tree(files);
    if (intent == TAKES_NO_CLUSTERS)
        return 0;
    int error = scan_for_open_chain(files);
    return !error && space->health.has_open_chain ? settle_tree(files) : error;
}
