/* Surveying a chain: one walk that finds how far it is good, and how it ends.
 *
 * A loop is found by Brent's method, which needs no memory: the walk leaves a landmark each time
 * its length has doubled, and has looped if it comes back to one. That takes at most four times the
 * chain's length. The good part of a looped chain is all up to the first repeated cluster.
 */
#include "space.h"

static void survey_add(struct survey *survey, uint32_t cluster, uint32_t count)
{
    if (cluster != survey->last + 1)
        survey->run_count++;
    survey->last = cluster + count - 1;
    survey->length += count;
}

/* The walk that found the loop has overshot. Two walkers, a lap apart, meet where it starts. */
static int survey_loop(struct space *space, uint32_t lap, struct survey *survey)
{
    uint32_t leader = survey->first, follower = survey->first;
    *survey = (struct survey){.first = survey->first, .ending = ENDING_LOOP};
    while (survey->length < lap || leader != follower) {
        survey_add(survey, leader, 1);
        int error = space_next(space, leader, &leader);
        if (!error && survey->length > lap)
            error = space_next(space, follower, &follower);
        if (error)
            return error;
        /* Only if the device answers differently the second time. */
        if (!cluster_is_valid(space, leader) || !cluster_is_valid(space, follower) ||
            survey->length > space->cluster_count)
            return -FT_EIO;
    }
    return 0;
}

/* Stops after `limit` clusters, or at a fragile one if the chain is `torn_from` long by then. */
static int survey_links(struct space *space, uint32_t limit, uint32_t torn_from,
                        struct survey *survey)
{
    uint32_t cluster = survey->first, landmark = 0, landmark_length = 0;
    while (survey->ending == ENDING_INVALID && cluster_is_valid(space, cluster)) {
        if (cluster == landmark)
            return survey_loop(space, survey->length - landmark_length, survey);
        if (survey->length / 2 >= landmark_length) {
            landmark = cluster;
            landmark_length = survey->length;
        }
        struct step step;
        int error = space_follow(space, cluster, limit - survey->length, &step);
        if (error)
            return error;
        survey_add(survey, cluster, step.count);
        cluster = step.next;

        bool may_be_torn = survey->length >= torn_from && cluster_is_fragile(space, survey->last);
        if (cluster == CLUSTER_END)
            survey->ending = ENDING_MARK;
        else if (cluster == CLUSTER_FREE || may_be_torn)
            survey->ending = ENDING_OPEN;
        else if (cluster == CLUSTER_BAD)
            survey->ending = ENDING_BAD;
        else if (survey->length == limit)
            survey->ending = ENDING_UNSEEN;
    }
    return 0;
}

static void survey_neighbours(const struct space *space, struct claim claim, struct survey *survey)
{
    uint32_t room = CLUSTER_FIRST + space->cluster_count - claim.first;
    if (claim.count && cluster_is_valid(space, claim.first))
        survey_add(survey, claim.first, smaller(claim.count, room));
    if (survey->length == claim.count)
        survey->ending = ENDING_MARK;
}

static int survey_claim(struct space *space, struct claim claim, uint32_t limit, uint32_t torn_from,
                        struct survey *survey)
{
    *survey = (struct survey){.first = claim.first};
    survey->ending = claim.first ? ENDING_INVALID : ENDING_MARK;
    if (!WITH_EXFAT || !claim.is_contiguous)
        return survey_links(space, limit, torn_from, survey);
    survey_neighbours(space, claim, survey);
    return 0;
}

/* Links are followed beyond what is claimed, up to `limit` clusters in all. */
int survey_up_to(struct space *space, struct claim claim, uint32_t limit, struct survey *survey)
{
    return survey_claim(space, claim, limit, UINT32_MAX, survey);
}

int survey_whole(struct space *space, struct claim claim, struct survey *survey)
{
    return survey_up_to(space, claim, UINT32_MAX, survey);
}

/* Until the volume is settled, a fragile link beyond what is claimed may have been torn by a power
 * cut, and so lead anywhere. */
int survey_for_use(struct space *space, struct claim claim, struct survey *survey)
{
    bool may_be_cut = !space->health.is_settled && flag_may_hide_a_cut(space);
    return survey_claim(space, claim, UINT32_MAX, may_be_cut ? claim.count : UINT32_MAX, survey);
}

/* Words for what is wrong with a chain that neither a power cut nor a careless kernel leaves. */
const char *survey_damage(const struct survey *survey, uint32_t needed)
{
    if (survey->ending == ENDING_LOOP || survey->ending == ENDING_UNSEEN)
        return "the chain from cluster # has a loop";
    if (survey->ending == ENDING_INVALID)
        return "the chain from cluster # has a cluster out of range";
    if (survey->ending == ENDING_BAD)
        return "the chain from cluster # has a cluster that is marked bad";
    if (needed != CLAIM_ALL && survey->length < needed)
        return "the chain from cluster # is shorter than its file";
    return NULL;
}
