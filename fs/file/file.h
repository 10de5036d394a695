/* The file layer: nodes, paths, and the public calls on files and directories.
 *
 * A node is the one record in memory of a file or directory. It is open while it has references,
 * and is then kept for as long as there is room, with its cluster runs and its name index.
 * A node holds no reference to its parent, so 8 nodes are enough for a tree of any depth.
 */
#ifndef FT_FILE_H
#define FT_FILE_H

#include "../directory/directory.h"

enum node_state {
    NODE_LIVE,
    NODE_REMOVED, /* it has no entry, but keeps its clusters until it is closed */
    NODE_STALE,   /* a repair removed its entry and its clusters */
};

/* The ways to look a node up. A key of 0 is in no table. */
enum node_key {
    KEY_POSITION,  /* of its short slot */
    KEY_DIRECTORY, /* a directory's first cluster */
    KEY_NUMBER,    /* while it is open, once somebody has asked */
    KEY_NUMBER_64, /* likewise */
    NODE_KEY_COUNT,
};

struct ft_node {
    struct ft_volume *volume;
    uint32_t reference_count;
    enum node_state state;

    uint8_t slot[SLOT_SIZE]; /* always the same as its short slot in the cache */
    uint32_t parent;
    uint32_t short_slot;  /* counted in the parent */
    uint32_t birth_epoch; /* the cache's epoch when the entry was made, or 0 */
    struct chain chain;
    bool is_vetted; /* its chain is safe to change */

    uint32_t read_end;              /* a file: where the last read stopped */
    struct directory directory;     /* a directory, with the next three */
    uint32_t depth, landmark;       /* to notice a loop in the tree */
    struct ft_node *removed_parent; /* once removed: where ".." leads, with a reference */

    uint64_t keys[NODE_KEY_COUNT];
    struct ft_node *next_by_key[NODE_KEY_COUNT];
    struct link link; /* among the closed nodes, least recently used first */
};

struct nodes {
    struct ft_node root;
    struct ft_node *all;
    uint32_t count;
    uint32_t used_count; /* nodes are set up when first needed */
    uint32_t open_count;
    struct link closed;
    struct ft_node **buckets;
    uint32_t bucket_mask;
};

static inline bool node_is_directory(const struct ft_node *node)
{
    return slot_is_directory(node->slot);
}

/* What a call is about to do to the volume. */
enum intent { TAKES_NO_CLUSTERS, MAY_TAKE_CLUSTERS };

/* ---- node.c ---- */

INTERNAL void nodes_start(struct ft_volume *volume, struct pool *pool);
INTERNAL bool node_is_root(const struct ft_node *node);
INTERNAL struct ft_node *node_find(struct ft_volume *volume, enum node_key which, uint64_t key);
INTERNAL void node_set_key(struct ft_node *node, enum node_key which, uint64_t key);
INTERNAL struct ft_node *node_retain(struct ft_node *node);
INTERNAL int node_get(struct ft_volume *volume, const struct entry *entry, struct ft_node **node);
INTERNAL int node_put(struct ft_node *node, int result);
INTERNAL int node_update(struct ft_node *node, const uint8_t *slot);
INTERNAL int node_touch(struct ft_node *node);
INTERNAL void node_move(struct ft_node *node, const struct entry *entry);
INTERNAL void node_remove(struct ft_node *node, struct ft_node *parent);
INTERNAL int node_free_clusters(struct ft_node *node);
INTERNAL bool node_has_lost_clusters(const struct ft_node *node);
INTERNAL void nodes_follow(struct ft_volume *volume, uint64_t position, const struct entry *entry);
INTERNAL void nodes_abandon(struct ft_volume *volume, uint32_t directory);
INTERNAL int nodes_reload(struct ft_volume *volume);

/* ---- load.c ---- */

INTERNAL int node_load(struct ft_node *node);
INTERNAL int node_load_whole(struct ft_node *node);

/* ---- path.c ---- */

enum place_kind { PLACE_NAME, PLACE_DOT, PLACE_DOT_DOT, PLACE_ROOT };

/* The last part of a path, and the directory that it is to be found in. */
struct place {
    struct ft_node *directory; /* with a reference */
    const char *text;
    size_t size;
    enum place_kind kind;
    bool has_slash; /* after it, so it must be a directory */
    int refusal;    /* set by place_find: why the name could not be created, or 0 */
};

INTERNAL int place_resolve(struct ft_node *start, const char *path, struct place *place);
INTERNAL int place_find(struct place *place, struct entry *entry);
INTERNAL int place_open(struct place *place, struct ft_node **node);
INTERNAL int place_enter(struct ft_node *start, const char *path, enum intent intent,
                         struct place *place);
INTERNAL int place_leave(struct ft_node *start, struct place *place, int result);
INTERNAL int node_climb(struct ft_node **node);

/* ---- data.c ---- */

INTERNAL int file_truncate(struct ft_node *file, uint64_t size);

/* ---- create.c ---- */

INTERNAL int node_create(struct ft_node *directory, struct entry *entry, struct ft_node **node);
INTERNAL int directory_create(struct ft_node *directory, struct ft_node **node);

/* ---- remove.c ---- */

INTERNAL int node_check_removable(struct ft_node *node);

/* ---- settle.c ---- */

INTERNAL int settle_renames(struct ft_volume *volume, uint32_t *finished_count);
INTERNAL int settle(struct ft_volume *volume, enum intent intent);

#endif
