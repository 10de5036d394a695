/* A mounted volume: the state of every layer. A layer calls only those listed before it.
 *
 *     base/       bytes, memory, messages, and the layout of FAT on the disk
 *     block/      the device, and the cache that orders writes to it
 *     table/      the FAT: free space, cluster chains, commits and the dirty flag
 *     directory/  names, slots and entries
 *     file/       open nodes, paths, and the calls on files and directories
 *     disk/       what comes before a mount: boot sectors, partition tables, format
 *     volume/     the calls on a whole volume
 *     check/      ft_check
 *
 * A place on the volume is a byte offset from its boot sector. A directory is known by its first
 * cluster, and the root by 0, as in a ".." entry.
 */
#ifndef FT_VOLUME_H
#define FT_VOLUME_H

#include "base/base.h"
#include "base/layout.h"

#include "block/block.h"

#include "table/table.h"

#include "directory/directory.h"

#include "file/file.h"

#include "disk/disk.h"

/* What has gone wrong, and so what may still be done. */
struct health {
    bool read_only;   /* by the porter's choice, or because the device is too short */
    bool was_dirty;   /* at mount; only a repair clears it */
    bool was_damaged; /* the flag also says that a power cut does not explain all that is wrong */
    bool is_settled;  /* the tree has been walked, and is safe to build on */
    bool is_scanned;  /* the FAT has been searched for a chain without an end mark */
    bool has_open_chain;    /* one has been seen */
    bool copies_are_spent;  /* no copy of the FAT is better than the first, so none is compared */
    bool flag_is_raised;    /* this mount has marked the volume dirty on the disk */
    bool is_changing;       /* the current call has started to change things */
    bool has_failed_read;   /* in the current call, */
    uint32_t failed_sector; /* and where */
    bool is_halted;         /* the device failed, and a change may be half made */
    bool has_lost_writes;   /* a flush failed, so blocks that look clean may not be on the disk */
    const char *damage;     /* the last damage found, or NULL */
    uint32_t damage_number;
};

/* The small and much used parts come first, where the instructions that reach them are shortest. */
struct ft_volume {
    struct names names;
    struct health health;
    struct space space;
    struct arena arena;
    struct geometry geometry;
    struct cache cache;
    struct pending pending;
    struct clock clock;
    struct nodes nodes;
    struct walk walk;
    struct ft_config config;
    struct ft_device device; /* the porter's, narrowed to the partition */
    struct ft_counters counters;
};

/* ---- volume/ ---- */

INTERNAL bool volume_is_cut_short(const struct ft_volume *volume);
INTERNAL int volume_sync(struct ft_volume *volume);
INTERNAL int label_find(struct ft_volume *volume, uint8_t *label, uint64_t *position);
INTERNAL int label_mirror(struct ft_volume *volume, const uint8_t *label);

/* Every public call on a volume runs between these two. */
static inline void volume_enter(struct ft_volume *volume)
{
    if (volume->config.lock)
        volume->config.lock(volume->config.context);
}

static inline ptrdiff_t volume_leave(struct ft_volume *volume, ptrdiff_t result)
{
    struct health *health = &volume->health;
    if (result < 0 && health->is_changing && health->has_failed_read)
        health->is_halted = true;
    health->is_changing = health->has_failed_read = false;
    if (volume->config.unlock)
        volume->config.unlock(volume->config.context);
    return result;
}

static inline bool cluster_is_valid(const struct ft_volume *volume, uint32_t cluster)
{
    return cluster - CLUSTER_FIRST < volume->geometry.info.cluster_count;
}

/* How many clusters a file of `size` bytes needs. */
static inline uint32_t clusters_for(const struct ft_volume *volume, uint32_t size)
{
    return size ? ((size - 1) >> volume->geometry.cluster_shift) + 1 : 0;
}

#endif
