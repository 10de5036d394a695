/* Mounting, syncing and unmounting. */
#include "volume.h"

#define ARENA_SHARE 8         /* of the memory */
#define ARENA_MIN   (3 * KIB) /* for the checker, which borrows from it */

static bool utc_offset_is_valid(int minutes)
{
    return minutes % 15 == 0 && minutes >= -16 * 60 && minutes < 16 * 60;
}

/* What a mount and a format both ask of the porter. Gives a copy of the device. */
int config_check(const struct ft_config *config, struct ft_device *port)
{
    const char *fault = port_adopt(port, config->device);
    if (fault)
        return report_refusal(config, "the device has ", fault);
    if (config->code_page && config->code_page != 437 && config->code_page != 850 &&
        !config->decode)
        return report_refusal(config, "the code page must be 437 or 850", "");
    if (!config->lock != !config->unlock)
        return report_refusal(config, "lock and unlock come as a pair", "");
    if (WITH_EXFAT && !utc_offset_is_valid(config->utc_offset))
        return report_refusal(config, "the UTC offset must be quarter hours, under 16 hours", "");
    if (!config->memory || config->memory_size < FT_MEMORY_MIN)
        return -FT_ENOMEM;
    return port->mounted ? -FT_EBUSY : 0;
}

/* Tells each layer of those below it. */
static void volume_join(struct ft_volume *volume)
{
    volume->cache.device.config = &volume->config;
    volume->space.config = volume->tree.config = volume->files.config = &volume->config;
    volume->space.cache = volume->tree.cache = &volume->cache;
    volume->space.arena = &volume->arena;
    volume->tree.space = volume->files.space = &volume->space;
    volume->files.tree = &volume->tree;
}

/* The arena gives way to the least cache that works, and the cache takes all that is left. */
static void volume_take_memory(struct ft_volume *volume, struct pool *pool, struct stretch staging)
{
    nodes_take_memory(&volume->files, pool);
    names_take_memory(&volume->files.names, pool);
    tree_take_memory(&volume->tree, pool);
    volume->space.format = volume->format->take_memory(pool);
    if (WITH_WRITE) {
        space_take_memory(&volume->space, pool);
        uint32_t rest = (uint32_t)pool->rest.size;
        rest -= at_most(cache_least_size(volume->cache.device.port.sector_size), rest);
        uint32_t size =
            smaller(pool->total / ARENA_SHARE, larger(rest, (uint32_t)pool->scrap.size));
        arena_start(&volume->arena, pool, larger(size, ARENA_MIN));
    }
    cache_start(&volume->cache, pool, staging);
}

/* Gives NULL if the memory is too small. */
static struct ft_volume *volume_create(const struct ft_config *config, const struct ft_device *port,
                                       const struct format *format)
{
    struct pool pool;
    pool_start(&pool, config->memory, config->memory_size);
    struct stretch staging = cache_take_staging(&pool, port);
    struct ft_volume *volume = pool_take_zeroed(&pool, sizeof *volume);
    if (!volume)
        return NULL;
    volume->config = *config;
    volume->format = format;
    volume->cache.device.port = *port;
    volume->space.health.read_only = !WITH_WRITE || config->read_only || !port->write;
    volume_join(volume);
    volume_take_memory(volume, &pool, staging);
    return pool.is_short ? NULL : volume;
}

bool volume_is_cut_short(const struct ft_volume *volume)
{
    const struct ft_device *port = &volume->cache.device.port;
    return volume->files.volume_size > port->sector_count * port->sector_size;
}

static int volume_start(struct ft_volume *volume)
{
    const struct ft_config *config = &volume->config;
    struct health *health = &volume->space.health;
    int error = volume->format->mount(&volume->tree, &volume->info);
    if (error)
        return error;
    volume->cache.primer = (struct primer){volume->tree.operations->free_mark, SLOT_SIZE};
    volume->cache.device.has_failed_read = false;
    volume->files.volume_size = volume->info.sector_count64 * volume->info.sector_size;
    volume->info.node_count = volume->files.open_limit;
    nodes_start(&volume->files);
    if (volume_is_cut_short(volume)) {
        report_event(config, "the device is shorter than its volume; mounted read-only", 0);
        health->read_only = true;
    }
    if (WITH_WRITE && health->was_dirty)
        report_event(config, "the volume was not cleanly unmounted; run ftck", 0);
    return 0;
}

int ft_mount(const struct ft_config *config, struct ft_volume **volume)
{
    struct ft_device port;
    struct finding finding;
    int error = config_check(config, &port);
    if (!error)
        error = probe_for_volume(config, &port, &finding);
    if (error)
        return error;
    if (finding.sector_size < port.sector_size)
        return report_refusal(config, "the volume's sectors are smaller than the device's", "");

    struct ft_volume *created = volume_create(config, &port, finding.format);
    if (!created) {
        report_event(config, "too little memory for these sectors and this many nodes", 0);
        return -FT_ENOMEM;
    }
    error = volume_start(created);
    if (error)
        return error;
    config->device->mounted = true;
    *volume = created;
    return 0;
}

/* While a removed node is open, its clusters are lost as far as the disk can tell. A directory is
 * empty for good and can do without them. */
int volume_sync(struct ft_volume *volume)
{
    const struct files *files = &volume->files;
    bool leaves_no_loss = true;
    if (!WITH_WRITE)
        return 0;
    for (uint32_t i = 0; volume->space.health.flag_is_raised && i < files->used_count; i++) {
        struct ft_node *node = &files->all[i];
        int error = node_is_directory(node) ? node_free_clusters(node) : 0;
        if (error)
            return error;
        if (node_has_lost_clusters(node))
            leaves_no_loss = false;
    }
    return change_finish(&volume->space, leaves_no_loss);
}

int ft_sync(struct ft_volume *volume)
{
    call_enter(&volume->files);
    return call_leave(&volume->files, volume_sync(volume));
}

int ft_unmount(struct ft_volume *volume)
{
    call_enter(&volume->files);
    if (volume->files.open_count)
        return call_leave(&volume->files, -FT_EBUSY);
    int error = volume_sync(volume);
    volume->config.device->mounted = false;
    return call_leave(&volume->files, error);
}

struct ft_node *ft_root(struct ft_volume *volume)
{
    return &volume->files.root;
}
