/* Surveying a chain: one walk that finds how far it is good, and how it ends.
 *
 * A loop is found by Brent's method, which needs no memory and takes at most a few times the
 * chain's length. The good part of a looped chain is all up to the first repeated cluster.
 */
#include "../volume.h"

/* The walk that found the loop has overshot. Two walkers, a lap apart, meet where it starts. */
static int survey_loop(struct ft_volume *volume, uint32_t lap, struct survey *survey)
{
    uint32_t leader = survey->first, follower = survey->first;
    survey->ending = ENDING_LOOP;
    survey->last = 0;
    survey->run_count = 0;
    for (survey->length = 0; survey->length < lap || leader != follower; survey->length++) {
        survey->run_count += leader != survey->last + 1;
        survey->last = leader;
        leader = (uint32_t)table_get(volume, leader);
        if (survey->length >= lap)
            follower = (uint32_t)table_get(volume, follower);
        /* Only if the device fails, or answers differently the second time. */
        if (!cluster_is_valid(volume, leader) || !cluster_is_valid(volume, follower) ||
            survey->length > volume->geometry.info.cluster_count)
            return -FT_EIO;
    }
    return 0;
}

/* Stops after `limit` clusters, or at the first straddler from cluster `torn_from` of the chain on.
 */
static int survey_walk(struct ft_volume *volume, uint32_t first, uint32_t limit, uint32_t torn_from,
                       struct survey *survey)
{
    int next;
    uint32_t cluster = first, landmark = 0, landmark_length = 0;
    *survey = (struct survey){.first = first, .ending = first ? ENDING_INVALID : ENDING_MARK};
    for (; survey->ending == ENDING_INVALID && cluster_is_valid(volume, cluster);
         cluster = (uint32_t)next) {
        if (cluster == landmark)
            return survey_loop(volume, survey->length + 1 - landmark_length, survey);
        next = table_get(volume, cluster);
        if (next < 0)
            return next;
        survey->run_count += cluster != survey->last + 1;
        survey->last = cluster;
        if (is_power_of_two(++survey->length)) {
            landmark = cluster;
            landmark_length = survey->length;
        }
        bool may_be_torn = survey->length >= torn_from && table_straddles(volume, cluster);
        if (next == CLUSTER_END)
            survey->ending = ENDING_MARK;
        else if (next == CLUSTER_FREE || may_be_torn)
            survey->ending = ENDING_OPEN;
        else if (next == CLUSTER_BAD)
            survey->ending = ENDING_BAD;
        else if (survey->length == limit)
            survey->ending = ENDING_UNSEEN;
    }
    return 0;
}

int survey_chain_up_to(struct ft_volume *volume, uint32_t first, uint32_t limit,
                       struct survey *survey)
{
    return survey_walk(volume, first, limit, UINT32_MAX, survey);
}

int survey_chain(struct ft_volume *volume, uint32_t first, struct survey *survey)
{
    return survey_chain_up_to(volume, first, UINT32_MAX, survey);
}

/* The chain of a file whose size asks for `needed` clusters. Until the volume is settled, a FAT12
 * straddler beyond those may have been torn by a power cut, and so lead anywhere. */
int survey_for_use(struct ft_volume *volume, uint32_t first, uint32_t needed, struct survey *survey)
{
    bool may_be_cut = !volume->health.is_settled && flag_may_hide_a_cut(volume);
    return survey_walk(volume, first, UINT32_MAX, may_be_cut ? needed : UINT32_MAX, survey);
}

/* Words for what is wrong with a chain that neither a power cut nor a careless kernel leaves. */
const char *survey_damage(const struct survey *survey, uint32_t needed)
{
    if (survey->ending == ENDING_LOOP)
        return "the chain from cluster # has a loop";
    if (survey->ending == ENDING_INVALID)
        return "the chain from cluster # has a cluster out of range";
    if (survey->ending == ENDING_BAD)
        return "the chain from cluster # has a cluster that is marked bad";
    if (needed != NEEDED_BY_DIRECTORY && survey->length < needed)
        return "the chain from cluster # is shorter than its file";
    return NULL;
}
