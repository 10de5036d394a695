/* A plain walk, which enters every directory that it can, and the searches that are made with it.
 */
#include "directory.h"

static struct claim root_claim(const struct tree *tree)
{
    return (struct claim){tree->root_cluster, CLAIM_ALL, false};
}

int walk_start(struct walk *walk, struct tree *tree)
{
    struct survey survey;
    int error = survey_whole(tree->space, root_claim(tree), &survey);
    walk_start_at(walk, tree, (struct claim){tree->root_cluster, survey.length, false});
    walk->skips_entry = true;
    return error;
}

static int enter_unless_data(struct walk *walk, const struct entry *entry)
{
    struct claim claim = record_claim(walk->tree, &entry->record);
    struct survey survey;
    enum content content;
    int error = survey_whole(walk->tree->space, claim, &survey);
    if (error || !survey.length)
        return error;
    error = tree_judge_cluster(walk->tree, survey.first, &content);
    if (error || content == CONTENT_DATA)
        return error;
    return walk_enter(walk, entry, smaller(survey.length, claim.count));
}

/* Replaces an entry by the next: the first one inside it, if it is a directory.
 * Returns 1, or 0 at the end. */
int walk_advance(struct walk *walk, struct entry *entry)
{
    bool enters = !walk->skips_entry && record_is_directory(&entry->record);
    walk->skips_entry = false;
    int result = enters ? enter_unless_data(walk, entry) : 0;
    return result < 0 ? result : walk_next(walk, entry);
}

/* Finds a subdirectory's own entry. That takes a search where there is no "..", or it is wrong:
 * some kernels write 0 into every one. Returns 1 if it did, and `tree->walk` is at the entry, and
 * else 0. */
int hunt_directory(struct tree *tree, uint32_t directory, struct entry *entry)
{
    struct walk *walk = tree->walk;
    int result = walk_find_by_parent(tree, directory, entry);
    if (result)
        return result < 0 ? result : 0;
    result = WITH_WALKS ? walk_start(walk, tree) : 0;
    while (WITH_WALKS && result >= 0 && (result = walk_advance(walk, entry)) > 0)
        if (record_is_directory(&entry->record) && entry->record.first_cluster == directory)
            return 1;
    if (result)
        return result;
    return report_damage(tree->space, "no entry leads to the directory at cluster #", directory);
}

/* Chains that meet go on together, so two that share a cluster have the same last one. */
static bool may_share(struct claim claim, const struct survey *survey, uint32_t last)
{
    return claim.is_contiguous ? last - survey->first < survey->length : survey->last == last;
}

/* Returns 1 if a chain may have `last`, other than that of the entry at `own_position`, and else 0.
 */
int hunt_sharer(struct tree *tree, uint32_t last, uint64_t own_position)
{
    struct walk *walk = tree->walk;
    struct entry *entry = tree->walk_entry;
    struct survey survey;
    int result = survey_whole(tree->space, root_claim(tree), &survey);
    if (result || (own_position && survey.last == last))
        return result ? result : 1;
    result = walk_start(walk, tree);
    while (result >= 0 && (result = walk_advance(walk, entry)) > 0) {
        struct claim claim = record_claim(tree, &entry->record);
        if (entry->position == own_position || !claim.count)
            continue;
        result = survey_whole(tree->space, claim, &survey);
        if (!result && may_share(claim, &survey, last))
            return 1;
        walk_spend(walk, survey.length);
    }
    return result ? result : walk->is_exhausted;
}
