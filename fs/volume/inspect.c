/* Looking at a volume: its layout, its free space, its counters, and where a file lies. */
#include "volume.h"

void ft_info(struct ft_volume *volume, struct ft_info *info)
{
    const struct health *health = &volume->space.health;
    call_enter(&volume->files);
    *info = volume->info;
    info->read_only = change_refusal(&volume->space) != 0;
    info->needs_check = health->was_dirty || health->damage || volume->cache.device.is_halted;
    call_leave(&volume->files, 0);
}

void ft_counters(struct ft_volume *volume, struct ft_counters *counters)
{
    call_enter(&volume->files);
    *counters = volume->cache.device.counters;
    call_leave(&volume->files, 0);
}

int ft_space(struct ft_volume *volume, struct ft_space *space)
{
    call_enter(&volume->files);
    int error = space_count(&volume->space);
    if (!error)
        *space = (struct ft_space){
            .cluster_size = volume->space.cluster_size,
            .cluster_count = volume->space.cluster_count,
            .free_count = space_available(&volume->space),
        };
    return call_leave(&volume->files, error);
}

static int count_used(struct space *space, struct span span)
{
    uint32_t free_count;
    int error = WITH_WRITE && space->pending.free_count ? commit(space) : 0;
    if (!error)
        error = space->operations->count_free(space, span, &free_count);
    return error ? error : (int)(span.count - free_count);
}

int ft_clusters_used(struct ft_volume *volume, uint32_t first, uint32_t count)
{
    uint32_t limit = volume->space.cluster_count + CLUSTER_FIRST;
    if (first < CLUSTER_FIRST || first > limit || count > smaller(limit - first, INT32_MAX))
        return -FT_EINVAL;
    call_enter(&volume->files);
    return call_leave(&volume->files, count_used(&volume->space, (struct span){first, count}));
}

static int node_cluster_run(struct ft_node *node, uint32_t index, uint32_t *cluster)
{
    struct run run;
    int error = node_load(node);
    if (error || (index >= node->chain.survey.length && !node->chain.is_broken))
        return error;
    error = chain_map(node->files->space, &node->chain, index, &run);
    if (error)
        return error;
    *cluster = run.cluster;
    return (int)smaller(run.count, INT32_MAX);
}

int ft_cluster_run(struct ft_node *node, uint32_t index, uint32_t *cluster)
{
    call_enter(node->files);
    return call_leave(node->files, node_cluster_run(node, index, cluster));
}
