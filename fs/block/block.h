/* The block layer: the device, and a write-back cache of its sectors.
 *
 * Every block is in one of three states, and the order of writes follows from them:
 *
 *     clean  the same as on the disk. File data is listed apart, and is evicted first.
 *     loose  changed, and safe to write at any moment: file data, and FAT entries or directory
 *            clusters that nothing on the disk leads to
 *     held   changed directory slots, which may lead to loose blocks. Only a commit writes them,
 *            after it has flushed everything loose.
 *
 * At most half of the blocks are loose and a quarter held, so there is always a clean one to
 * evict, and reading never writes. A pointer into a block is good until the next call here.
 * A function that returns such a pointer returns NULL if the device failed.
 */
#ifndef FT_BLOCK_H
#define FT_BLOCK_H

#include "../base/base.h"

enum block_state { BLOCK_CLEAN, BLOCK_CLEAN_DATA, BLOCK_LOOSE, BLOCK_HELD, BLOCK_STATE_COUNT };

struct block {
    struct link link; /* in the list of its state; the clean ones least recently used first */
    struct block *next_in_bucket;
    struct block *next_in_batch;
    uint64_t offset;
    uint8_t *bytes;
    uint8_t state;
    uint8_t region;
    /* Held, and on the disk still beyond its directory's end mark. Deleted slots are written in
     * its place along with the loose blocks, so that no end mark hides the sectors after it. */
    bool is_primed;
    bool is_compared; /* a sector of the FAT: its copies may be written over */
};

struct cache {
    uint32_t sector_size;
    unsigned sector_shift;
    struct block *blocks;
    uint8_t *sectors;
    uint32_t block_count;
    uint32_t used_count; /* blocks are set up when first needed, so a mount is quick */
    struct block **buckets;
    uint32_t bucket_mask;
    struct block *last; /* the block of the last call, which is usually that of the next */
    struct link lists[BLOCK_STATE_COUNT];
    uint32_t counts[BLOCK_STATE_COUNT];
    uint8_t *staging; /* where neighbouring sectors meet to make one request */
    uint32_t staging_size;
    uint32_t epoch; /* changes whenever loose blocks are written; never 0 */
    bool needs_flush;

    /* Where the last change, if it was an append, left off: the rest of a loose sector, and the
     * file's slot. Any other change ends it, and so does writing blocks. */
    struct {
        const struct ft_node *file; /* or NULL */
        uint8_t *sector, *slot;
    } tail;
};

/* ---- device.c ---- */

#define UNREADABLE_MAX 4 /* sectors that a search goes past before it gives up */

enum transfer { TRANSFER_READ, TRANSFER_READ_AHEAD, TRANSFER_WRITE };

INTERNAL int device_adopt(struct ft_device *copy, const struct ft_device *device);
INTERNAL int device_get(const struct ft_device *device, uint64_t sector, uint32_t count,
                        void *buffer);
INTERNAL int device_transfer(struct ft_volume *volume, uint64_t offset, enum ft_region region,
                             enum transfer transfer, void *buffer, uint32_t size);
INTERNAL int device_flush(struct ft_volume *volume);

/* ---- cache.c ---- */

enum edit {
    EDIT_LOOSE,
    EDIT_FRESH,  /* loose, and what the sector holds does not matter: it is not read */
    EDIT_HELD,   /* the caller has asked cache_can_hold */
    EDIT_PRIMED, /* the same, for a sector that lies beyond a directory's end mark */
};

OUT_OF_LINE INTERNAL void cache_start(struct cache *cache, struct pool *pool, uint32_t sector_size);
INTERNAL struct block *cache_find(const struct cache *cache, uint64_t offset);
INTERNAL void cache_set_state(struct cache *cache, struct block *block, enum block_state state);
INTERNAL void cache_drop(struct cache *cache, struct block *block);
INTERNAL void cache_drop_range(struct cache *cache, uint64_t offset, uint32_t size);
INTERNAL const uint8_t *cache_read(struct ft_volume *volume, uint64_t offset, enum ft_region region,
                                   uint32_t ahead);
INTERNAL uint8_t *cache_edit(struct ft_volume *volume, uint64_t offset, enum ft_region region,
                             enum edit edit);
INTERNAL bool cache_can_hold(const struct cache *cache, uint64_t offset);

/* ---- writeback.c ---- */

INTERNAL int writeback_loose(struct ft_volume *volume);
INTERNAL int writeback_phase(struct ft_volume *volume, enum block_state state);

/* ---- transfer.c ---- */

INTERNAL int transfer_read(struct ft_volume *volume, uint64_t offset, uint8_t *buffer,
                           uint32_t size, uint32_t ahead);
INTERNAL int transfer_write(struct ft_volume *volume, uint64_t offset, const uint8_t *buffer,
                            uint32_t size, bool is_last);

#endif
