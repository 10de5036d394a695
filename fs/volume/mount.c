/* Mounting, syncing and unmounting. */
#include "../volume.h"

/* The volume itself is the first thing in the porter's memory, and the cache takes the rest. */
OUT_OF_LINE static struct ft_volume *volume_create(const struct ft_config *config,
                                                   const struct ft_device *device,
                                                   const struct geometry *geometry)
{
    struct pool pool;
    pool_start(&pool, config->memory, config->memory_size);
    struct ft_volume *volume = pool_take_zeroed(&pool, sizeof *volume);
    volume->config = *config;
    volume->device = *device;
    volume->geometry = *geometry;
    volume->health.read_only = config->read_only || !device->write;
    names_start(&volume->names, &pool);
    nodes_start(volume, &pool);
    commit_start(&volume->pending, &pool);
    space_reserve_memory(volume, &pool);
    arena_start(&volume->arena, &pool);
    cache_start(&volume->cache, &pool, device->sector_size);
    return volume;
}

bool volume_is_cut_short(const struct ft_volume *volume)
{
    return !geometry_fits(&volume->geometry, &volume->device);
}

/* The flag and the hints are not needed for reading, so a volume mounts without them. */
static void volume_start(struct ft_volume *volume)
{
    const struct ft_config *config = &volume->config;
    struct health *health = &volume->health;
    if (volume_is_cut_short(volume)) {
        report_event(config, "the device is shorter than its volume; mounted read-only", 0);
        health->read_only = true;
    }
    int error = flag_read(volume);
    if (error) /* one failure may be a passing one */
        error = flag_read(volume);
    if (error)
        health->was_dirty = health->was_damaged = true;
    else if (health->was_dirty)
        report_event(config, "the volume was not cleanly unmounted; run ftck", 0);
    space_start(volume);
    health->has_failed_read = false;
}

int ft_mount(const struct ft_config *config, struct ft_volume **volume)
{
    struct ft_device device;
    struct geometry geometry;
    int error = config_check(config, &device);
    if (!error)
        error = probe_for_volume(config, &device, &geometry);
    if (error)
        return error;
    if (geometry.info.sector_size < device.sector_size)
        return report_refusal(config, "the volume's sectors are smaller than the device's", "");

    *volume = volume_create(config, &device, &geometry);
    volume_start(*volume);
    config->device->mounted = true;
    return 0;
}

/* While a removed node is open, its clusters are lost as far as the disk can tell. A directory is
 * empty for good and can do without them. */
int volume_sync(struct ft_volume *volume)
{
    const struct nodes *nodes = &volume->nodes;
    bool leaves_no_loss = true;
    for (uint32_t i = 0; volume->health.flag_is_raised && i < nodes->used_count; i++) {
        struct ft_node *node = &nodes->all[i];
        int error = node_is_directory(node) ? node_free_clusters(node) : 0;
        if (error)
            return error;
        leaves_no_loss &= !node_has_lost_clusters(node);
    }
    return change_finish(volume, leaves_no_loss);
}

int ft_sync(struct ft_volume *volume)
{
    volume_enter(volume);
    return (int)volume_leave(volume, volume_sync(volume));
}

int ft_unmount(struct ft_volume *volume)
{
    volume_enter(volume);
    if (volume->nodes.open_count)
        return (int)volume_leave(volume, -FT_EBUSY);
    int error = volume_sync(volume);
    volume->config.device->mounted = false;
    return (int)volume_leave(volume, error);
}

struct ft_node *ft_root(struct ft_volume *volume)
{
    return &volume->nodes.root;
}
