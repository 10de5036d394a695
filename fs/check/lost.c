/* Lost clusters: those that are in use, though no entry leads to them. Each format has its own way
 * to make files of them. */
#include "check.h"

/* Moves `*cluster` to the next that is free, or that is not, and no further than `end`. */
static bool skip_to(struct check *check, bool is_free, uint32_t *cluster, uint32_t end)
{
    struct span rest = {*cluster, end - *cluster};
    return check_ok(check, check->space->operations->find(check->space, rest, is_free, cluster));
}

/* Finds the next clusters in use from `*end` on, which may be none. Returns false at `limit`. */
static bool next_in_use(struct check *check, uint32_t *first, uint32_t *end, uint32_t limit)
{
    *first = *end;
    if (*first == limit || !skip_to(check, false, first, limit))
        return false;
    *end = *first;
    return skip_to(check, true, end, limit);
}

/* Owns the window's clusters that are free or marked bad. Returns whether any is left unowned. */
static bool own_unused(struct check *check)
{
    uint32_t limit = check->window_first + check->window_size, first, end = check->window_first;
    bool has_lost = false;
    for (uint32_t start = end; next_in_use(check, &first, &end, limit); start = end) {
        check_mark(check, check->owned, (struct claim){start, first - start, true});
        for (uint32_t cluster = first; cluster < end && !check->error; cluster++) {
            if (!check_is_owned(check, cluster) && check_next(check, cluster) == CLUSTER_BAD)
                check_own(check, cluster);
            has_lost = has_lost || !check_is_owned(check, cluster);
        }
    }
    return has_lost;
}

static void note_links(struct check *check)
{
    uint32_t limit = CLUSTER_FIRST + check->space->cluster_count, first, end = CLUSTER_FIRST;
    while (next_in_use(check, &first, &end, limit)) {
        for (uint32_t cluster = first; cluster < end && !check->error; cluster++) {
            uint32_t next = check_next(check, cluster);
            if (check_in_window(check, next))
                bit_set(check->filed, next - check->window_first);
        }
    }
}

/* Leaves unowned only the window's lost clusters. With `finds_heads`, `filed` has those that a link
 * leads to. Free clusters are ruled out before anything is saved, because saving takes some. */
static void find_lost(struct check *check)
{
    check_own_tree(check);
    memset(check->filed, 0, (check->window_size + 7) / 8);
    check->has_lost = true;
    if (own_unused(check) && check->finds_heads)
        note_links(check);
}

static bool is_linked_to(const struct check *check, uint32_t cluster)
{
    return bit_get(check->filed, cluster - check->window_first);
}

/* For use inside check_each_lost, or after check_first_window. It takes a walk of the tree if the
 * cluster is in another window than the last, which overwrites `check->entry`. */
bool check_is_lost(struct check *check, uint32_t cluster)
{
    if (check->error || !cluster_is_valid(check->space, cluster))
        return false;
    if (!check_in_window(check, cluster) || !check->has_lost) {
        check_window_of(check, cluster);
        find_lost(check);
    }
    return !check->error && !check->is_incomplete && !check_is_owned(check, cluster);
}

/* Calls `take` for each lost cluster or, with `heads_only`, for those that no link leads to. */
void check_each_lost(struct check *check, bool heads_only,
                     void (*take)(struct check *check, uint32_t cluster))
{
    check->finds_heads = heads_only;
    check_first_window(check);
    for (uint32_t cluster = CLUSTER_FIRST; cluster_is_valid(check->space, cluster) && !check->error;
         cluster++)
        if (!check_is_owned(check, cluster) && check_is_lost(check, cluster) &&
            !(heads_only && is_linked_to(check, cluster)))
            take(check, cluster);
    check->finds_heads = false;
    check_excuse(check);
    check_commit(check);
}

static void count_cluster(struct check *check, uint32_t cluster)
{
    (void)cluster;
    check->lost_count++;
}

uint32_t check_count_lost(struct check *check)
{
    check->lost_count = 0;
    if (!check->is_incomplete)
        check_each_lost(check, false, count_cluster);
    return check->is_incomplete ? 0 : check->lost_count;
}

static void free_cluster(struct check *check, uint32_t cluster)
{
    if (check_may_change(check, CAUSE_POWER_CUT))
        check_release(check, cluster);
}

void check_free_lost(struct check *check)
{
    check_each_lost(check, false, free_cluster);
}
