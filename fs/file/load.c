/* Readying a node for a call: to be read, and, with more care, to be changed.
 *
 * A clean volume is trusted. But a change must not spread damage, so where a node shows a sign
 * that its chain may have strayed into another's, a walk of the tree settles the question first.
 */
#include "../volume.h"

static int load_directory(struct ft_node *node)
{
    struct ft_volume *volume = node->volume;
    struct directory *directory = &node->directory;
    bool is_known = directory->is_surveyed;
    int error = directory_load(volume, directory);
    if (error || is_known || directory->gap_end)
        return error;
    uint32_t cluster_limit = clusters_for(volume, DIRECTORY_SLOT_MAX * SLOT_SIZE);
    if (directory->end == DIRECTORY_SLOT_MAX && node->chain.survey.length > cluster_limit)
        node->chain.is_broken =
            report_damage(volume, "the directory at cluster # has more than 65,536 slots",
                          node->chain.survey.first);
    error = node_is_root(node) ? 0 : directory_check_start(volume, directory->id);
    directory->is_surveyed = !error;
    return error;
}

int node_load(struct ft_node *node)
{
    struct ft_volume *volume = node->volume;
    if (node->state == NODE_STALE)
        return -FT_ESTALE;
    if (node_is_directory(node) && node->state == NODE_LIVE)
        return load_directory(node);
    return chain_load(volume, &node->chain, slot_clusters_needed(volume, node->slot));
}

/* Returns 1 if the chain ends in a cluster that the node has no clear use for, and else 0. */
static int has_doubtful_end(struct ft_node *node)
{
    const struct survey *survey = &node->chain.survey;
    if (!node_is_directory(node))
        return survey->length > slot_clusters_needed(node->volume, node->slot);
    if (!survey->length || (node_is_root(node) && survey->length == 1))
        return 0;
    int content = cluster_content(node->volume, survey->last);
    return content < 0 ? content : content == CONTENT_DATA || content == CONTENT_BLANK;
}

static int vet_chain(struct ft_node *node)
{
    struct ft_volume *volume = node->volume;
    uint32_t last = node->chain.survey.last;
    int result = has_doubtful_end(node);
    if (result > 0)
        result = walk_find_sharer(volume, last, node->keys[KEY_POSITION]);
    return result > 0 ? report_damage(volume, "cluster # is in two files", last) : result;
}

/* Some kernels give an empty file a cluster, and some leave junk in that field. The file takes the
 * chain only if it is whole and nobody else's. */
static int vet_empty_file(struct ft_node *node)
{
    struct ft_volume *volume = node->volume;
    struct survey survey;
    int result = survey_chain(volume, slot_cluster(volume, node->slot), &survey);
    if (result || !survey.length || survey.ending != ENDING_MARK)
        return result;
    result = walk_find_sharer(volume, survey.last, node->keys[KEY_POSITION]);
    if (result)
        return result < 0 ? result : 0;
    node->chain = (struct chain){.survey.first = survey.first};
    return node_load(node);
}

/* node_load, for a call that will change a file's clusters or add to a directory. */
int node_load_whole(struct ft_node *node)
{
    int error = node_load(node);
    if (!error && node_is_directory(node))
        error = directory_check_whole(&node->directory);
    if (!error && node->chain.is_broken)
        error = -FT_EIO;
    if (error || node->is_vetted)
        return error;
    bool is_empty_file = !slot_clusters_needed(node->volume, node->slot);
    error = is_empty_file ? vet_empty_file(node) : vet_chain(node);
    if (!error)
        error = chain_guard_copies(node->volume, &node->chain);
    node->is_vetted = !error;
    return error;
}
