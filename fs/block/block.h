/* The block layer: the device, and a write-back cache of its sectors. It knows the order in which
 * they may be written, and nothing of what is in them. A place is a byte offset on the device.
 *
 * Every block is in one of three states, and the order of writes follows from them:
 *
 *     clean  the same as on the disk. File data is listed apart, and is evicted first.
 *     loose  changed, and safe to write at any moment, because nothing on the disk depends on it
 *     held   changed, and may depend on loose blocks. It is written only when the layer above says
 *            so, after everything loose has been flushed.
 *
 * At most half of the blocks are loose and a quarter held, so there is always a clean one to
 * evict, and reading never writes. A pointer into a block is good until the next call here.
 * A function that returns such a pointer returns NULL if the device failed.
 */
#ifndef FT_BLOCK_H
#define FT_BLOCK_H

#include "../base/base.h"

#define SECTOR_SIZE_MIN 512
#define SECTOR_SIZE_MAX 4096
#define UNREADABLE_MAX  4 /* sectors that a search goes past before it gives up */

static inline bool sector_size_is_valid(uint32_t size)
{
    return is_power_of_two(size) && size >= SECTOR_SIZE_MIN && size <= SECTOR_SIZE_MAX;
}

/* A number of sectors of one size, as whole sectors of another. */
static inline uint64_t sectors_rescale(uint64_t count, uint32_t from_size, uint32_t to_size)
{
    return from_size >= to_size ? count * (from_size / to_size)
                                : count >> shift_of(to_size / from_size);
}

/* ---- port.c ---- */

INTERNAL const char *port_adopt(struct ft_device *copy, const struct ft_device *port);
INTERNAL uint32_t port_alignment(const struct ft_device *port);
INTERNAL uint8_t *port_scratch(const struct ft_device *port, void *memory, size_t size);
INTERNAL int port_read(const struct ft_device *port, uint64_t sector, uint32_t count, void *buffer);
INTERNAL int port_write(const struct ft_device *port, uint64_t sector, uint32_t count,
                        const void *buffer);
INTERNAL int port_flush(const struct ft_device *port);

/* ---- device.c ---- */

struct device {
    struct ft_device port; /* the porter's, narrowed to the partition */
    const struct ft_config *config;
    unsigned sector_shift;
    bool needs_flush;
    bool is_halted;         /* it failed, and a change may be half made */
    bool has_lost_writes;   /* a flush failed, so blocks that look clean may not be on the disk */
    bool has_failed_read;   /* since the layers above last cleared this, */
    uint64_t failed_sector; /* and where */
    struct ft_counters counters;
    struct message message; /* here, because a request is where the stack is deepest */
};

INTERNAL int device_transfer(struct device *device, uint64_t offset, enum ft_region region,
                             enum ft_reason reason, uint8_t *buffer, uint32_t size);
INTERNAL int device_flush(struct device *device, enum ft_reason reason);
INTERNAL void device_discard(struct device *device, uint64_t offset, uint64_t size);

/* ---- cache.c ---- */

enum block_state { BLOCK_CLEAN, BLOCK_CLEAN_DATA, BLOCK_LOOSE, BLOCK_HELD, BLOCK_STATE_COUNT };

struct block {
    struct link link; /* in the list of its state; the clean ones least recently used first */
    struct block *next_in_bucket;
    struct block *next_in_batch;
    uint64_t offset;
    uint8_t *bytes;
    enum block_state state;
    enum ft_region region;
    bool is_primed;  /* held, but the cache's primer goes in its place with the loose blocks */
    bool is_checked; /* for the layers above to set; false whenever the sector is read afresh */
};

/* A stretch of the disk whose sectors are written to its copies too. */
struct mirror {
    uint64_t offset, size;
    uint64_t distance; /* from one copy to the next */
    unsigned count;    /* of the copies, the first included */
};

/* A sector of zeros, with `byte` at every multiple of `step`. */
struct primer {
    uint8_t byte, step;
};

struct cache {
    struct device device;
    uint32_t sector_size;
    struct block *blocks;
    uint8_t *sectors;
    uint32_t block_count;
    uint32_t used_count; /* blocks are set up when first needed, so a mount is quick */
    struct block **buckets;
    uint32_t bucket_mask;
    struct block *last; /* the block of the last call, which is usually that of the next */
    struct link lists[BLOCK_STATE_COUNT];
    uint32_t counts[BLOCK_STATE_COUNT];
    /* The one buffer of ours that the device sees. Neighbouring sectors meet here. */
    uint8_t *staging;
    uint32_t staging_size;
    uint32_t epoch; /* changes whenever blocks are written; never 0 */
    struct mirror mirror;
    struct primer primer;
};

enum edit {
    EDIT_LOOSE,
    EDIT_FRESH,  /* loose, and what the sector holds does not matter: it is not read */
    EDIT_HELD,   /* the caller has asked cache_can_hold */
    EDIT_PRIMED, /* the same, and the primer is to reach the disk first */
};

INTERNAL struct stretch cache_take_staging(struct pool *pool, const struct ft_device *port);
INTERNAL size_t cache_least_size(uint32_t sector_size);
INTERNAL void cache_start(struct cache *cache, struct pool *pool, struct stretch staging);
INTERNAL struct block *cache_find(const struct cache *cache, uint64_t offset);
INTERNAL void cache_set_state(struct cache *cache, struct block *block, enum block_state state);
INTERNAL void cache_drop_range(struct cache *cache, uint64_t offset, uint32_t size);
INTERNAL const uint8_t *cache_read(struct cache *cache, uint64_t offset, enum ft_region region,
                                   uint32_t ahead);
INTERNAL const uint8_t *cache_read_past(struct cache *cache, uint64_t offset, enum ft_region region,
                                        enum ft_reason reason);
INTERNAL uint8_t *cache_edit(struct cache *cache, uint64_t offset, enum ft_region region,
                             enum edit edit);
INTERNAL bool cache_can_hold(const struct cache *cache, uint64_t offset);

/* How far into its sector an offset is. */
static inline uint32_t within_sector(const struct cache *cache, uint64_t offset)
{
    return (uint32_t)offset & (cache->sector_size - 1);
}

/* ---- writeback.c ---- */

INTERNAL int writeback_loose(struct cache *cache, enum ft_reason reason);
INTERNAL int writeback_for_room(struct cache *cache);
INTERNAL int writeback_phase(struct cache *cache, enum block_state state, enum ft_reason reason);

/* ---- transfer.c ---- */

INTERNAL int transfer_read(struct cache *cache, uint64_t offset, uint8_t *buffer, uint32_t size,
                           uint32_t ahead);
INTERNAL int transfer_write(struct cache *cache, uint64_t offset, const uint8_t *buffer,
                            uint32_t size, bool is_last);

/* ---- writer.c ---- */

/* Writes to a device that has no cache, in sectors that may be larger than the device's. */
struct writer {
    const struct ft_config *config;
    struct ft_device port;
    uint32_t sector_size;
    uint8_t *buffer;
    uint32_t buffer_size;
};

/* Bytes that belong at the start of the device. */
struct boot_code {
    const uint8_t *bytes;
    uint32_t size;
};

INTERNAL void writer_start(struct writer *writer, const struct ft_config *config,
                           const struct ft_device *port);
INTERNAL uint8_t *writer_blank_sector(const struct writer *writer);
INTERNAL uint8_t *writer_code_sector(const struct writer *writer, struct boot_code code,
                                     uint32_t sector);
INTERNAL int writer_put(const struct writer *writer, uint64_t sector, uint32_t count);
INTERNAL int writer_put_and_flush(const struct writer *writer, uint64_t sector);
INTERNAL int writer_put_zeros(const struct writer *writer, uint64_t sector, uint64_t end);

#endif
