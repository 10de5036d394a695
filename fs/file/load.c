/* Readying a node for a call: to be read, and, with more care, to be changed.
 *
 * A clean volume is trusted. But a change must not spread damage, so where a node shows a sign
 * that its chain may have strayed into another's, a walk of the tree settles the question first.
 */
#include "file.h"

static struct claim node_claims(const struct ft_node *node)
{
    return record_claim(node->files->tree, &node->entry.record);
}

static bool is_live_directory(const struct ft_node *node)
{
    return node_is_directory(node) && node->state == NODE_LIVE;
}

/* If a directory's first sector cannot be read, the rest of it still can. */
static int judge_directory(struct ft_node *node)
{
    struct tree *tree = node->files->tree;
    int error = tree_check_start(tree, directory_id(&node->directory));
    node->is_judged = !error;
    if (!error || !tree->cache->device.has_failed_read)
        return error;
    int survey_error = directory_survey(tree, &node->directory);
    return !survey_error && node->directory.gap_end ? 0 : error;
}

int node_load(struct ft_node *node)
{
    if (node->state == NODE_STALE)
        return -FT_ESTALE;
    int error = chain_load(node->files->space, &node->chain, node_claims(node).count);
    if (!error && WITH_DIAGNOSIS && is_live_directory(node) && !node->is_judged)
        error = judge_directory(node);
    return error;
}

/* Returns 1 if the chain ends in a cluster that the node has no clear use for, and else 0. */
static int has_doubtful_end(struct ft_node *node)
{
    const struct survey *survey = &node->chain.survey;
    uint32_t needed = node_claims(node).count;
    enum content content;
    if (needed != CLAIM_ALL)
        return survey->length > needed;
    if (!survey->length || (node_is_root(node) && survey->length == 1))
        return 0;
    int error = tree_judge_cluster(node->files->tree, survey->last, &content);
    return error ? error : content == CONTENT_DATA || content == CONTENT_BLANK;
}

static int vet_chain(struct ft_node *node)
{
    uint32_t last = node->chain.survey.last;
    int result = has_doubtful_end(node);
    if (result > 0)
        result = hunt_sharer(node->files->tree, last, node->keys[KEY_POSITION]);
    return result > 0 ? report_damage(node->files->space, "cluster # is in two files", last)
                      : result;
}

/* Some kernels give an empty file a cluster, and some leave junk in that field. The file takes the
 * chain only if it is whole and nobody else's. */
static int vet_empty_file(struct ft_node *node)
{
    struct space *space = node->files->space;
    struct survey survey;
    int result = survey_whole(space, node_claims(node), &survey);
    if (result || !survey.length || survey.ending != ENDING_MARK)
        return result;
    result = hunt_sharer(node->files->tree, survey.last, node->keys[KEY_POSITION]);
    if (result)
        return result < 0 ? result : 0;
    chain_reset(space, &node->chain, (struct claim){survey.first, survey.length, false});
    return node_load(node);
}

/* node_load, for a call that will change a file's clusters or add to a directory. */
int node_load_whole(struct ft_node *node)
{
    int error = node_load(node);
    if (!error && is_live_directory(node))
        error = directory_survey(node->files->tree, &node->directory);
    if (!error && is_live_directory(node))
        error = directory_check_whole(&node->directory);
    if (!error && node->chain.is_broken)
        error = -FT_EIO;
    if (error || node->is_vetted)
        return error;
    error = node_claims(node).count ? vet_chain(node) : vet_empty_file(node);
    if (!error)
        error = chain_guard(node->files->space, &node->chain);
    node->is_vetted = !error;
    return error;
}
