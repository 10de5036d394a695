/* The file layer: nodes, paths, and the public calls on files and directories. It is the same for
 * every format, and sees an entry only as its decoded record.
 *
 * A node is the one record in memory of a file or directory. It is open while it has references,
 * and is then kept for as long as there is room, with its cluster runs and its name index.
 * A node holds no reference to its parent, so a few nodes are enough for a tree of any depth.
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
    KEY_POSITION,  /* of its entry */
    KEY_DIRECTORY, /* a directory's first cluster */
    KEY_NUMBER,    /* while it is open, once somebody has asked */
    KEY_NUMBER_64, /* likewise */
    NODE_KEY_COUNT,
};

struct ft_node {
    struct link link; /* while it is closed */
    struct files *files;
    uint32_t reference_count;
    enum node_state state;

    struct entry entry;   /* the same as in the cache, but for the appends of a tail */
    uint32_t birth_epoch; /* the cache's epoch when the entry was made, or 0 */
    bool is_judged;       /* a directory: it starts with slots */
    bool is_vetted;       /* its chain is safe to change */
    bool needs_signpost;  /* a directory: a node below it may have lost its way up */
    struct chain chain;
    union {
        struct directory directory;
        struct {
            uint64_t read_end; /* where the last read stopped */
            struct reservation reservation;
            uint32_t promised_length; /* in clusters, with those that the chain has */
        } file;
    };

    /* The node of its directory, if that has one and is not the root. A removed directory keeps a
     * reference to it, for "..". */
    struct ft_node *parent;
    uint32_t child_count;     /* the live nodes whose `parent` this is */
    uint32_t depth, landmark; /* to notice a loop in the tree */
    uint32_t serial;          /* changes with its name or its place; see shortcut.c */

    uint64_t keys[NODE_KEY_COUNT];
    struct ft_node *next_by_key[NODE_KEY_COUNT];
};

/* Where the last call, if it was an append, left off. See append.c. */
struct tail {
    struct ft_node *file; /* or NULL */
    const struct block *block;
    uint64_t size;
    struct ft_time modified;
};

/* See signpost.c. */
struct signposts {
    struct signpost *all; /* the oldest first */
    uint32_t count, capacity;
};

struct files {
    struct tree *tree;
    struct space *space;
    const struct ft_config *config;
    struct names names;   /* room for the one name that a call works with */
    uint64_t volume_size; /* in bytes */
    struct tail tail;
    struct workspace *workspace;

    struct ft_node root;
    struct ft_node *all;
    uint32_t count;
    uint32_t used_count; /* nodes are set up when first needed */
    uint32_t open_count, open_limit;
    struct link leaves, ancestors; /* the closed nodes, least recently used first */
    struct ft_node **buckets;
    uint32_t bucket_mask;
    struct shortcut *shortcuts;
    uint32_t shortcut_mask, last_serial;
    struct signposts signposts;
};

static inline bool node_is_root(const struct ft_node *node)
{
    return node == &node->files->root;
}

static inline bool node_is_directory(const struct ft_node *node)
{
    return record_is_directory(&node->entry.record);
}

static inline void node_renumber(struct ft_node *node)
{
    if (WITH_INDEXES)
        node->serial = ++node->files->last_serial;
}

/* What a call is about to do to the volume. */
enum intent { TAKES_NO_CLUSTERS, MAY_TAKE_CLUSTERS };

/* ---- call.c ---- */

INTERNAL void call_lock(struct files *files);
INTERNAL void call_enter(struct files *files);
INTERNAL ptrdiff_t call_return(struct files *files, ptrdiff_t result);
INTERNAL int call_leave(struct files *files, int result);

/* ---- table.c ---- */

INTERNAL void nodes_take_memory(struct files *files, struct pool *pool);
INTERNAL struct ft_node *node_find(struct files *files, enum node_key which, uint64_t key);
INTERNAL void node_set_key(struct ft_node *node, enum node_key which, uint64_t key);
INTERNAL void node_set_parent(struct ft_node *node, struct ft_node *parent);
INTERNAL void node_detach(struct ft_node *node, enum node_state state);
INTERNAL void node_forget(struct ft_node *node);
INTERNAL struct ft_node *node_retain(struct ft_node *node);
INTERNAL void node_shelve(struct ft_node *node);
INTERNAL struct ft_node *node_claim(struct files *files);

/* ---- signpost.c ---- */

INTERNAL void signposts_take_memory(struct files *files, struct pool *pool);
INTERNAL bool signpost_remove(struct files *files, uint32_t directory);
INTERNAL void signpost_put(struct files *files, uint32_t directory,
                           const struct cursor *entry_start);
INTERNAL int signpost_follow(struct files *files, uint32_t directory, struct entry *entry);

/* ---- node.c ---- */

INTERNAL void nodes_start(struct files *files);
INTERNAL void node_move(struct ft_node *node, const struct entry *entry, struct ft_node *parent);
INTERNAL int node_get(struct files *files, const struct entry *entry, struct ft_node *parent,
                      struct ft_node **node);
INTERNAL int node_put(struct ft_node *node, int result);
INTERNAL int node_climb(struct ft_node **node);
INTERNAL int node_update(struct ft_node *node, const struct record *record);
INTERNAL int node_touch(struct ft_node *node);
INTERNAL int node_remove(struct ft_node *node, struct ft_node *parent);
INTERNAL int node_free_clusters(struct ft_node *node);
INTERNAL bool node_has_lost_clusters(const struct ft_node *node);
INTERNAL void nodes_follow(struct files *files, uint64_t position, const struct entry *entry);
INTERNAL void nodes_abandon(struct files *files, uint32_t directory);
INTERNAL int nodes_reload(struct files *files);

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

    /* Set by place_find. */
    struct name name; /* without trailing dots and spaces; good until another place is found */
    int refusal;      /* why it could not be created, or 0 */
};

INTERNAL int place_resolve(struct ft_node *start, const char *path, struct place *place);
INTERNAL int place_find(struct place *place, struct entry *entry);
INTERNAL int place_open(struct place *place, struct ft_node **node);
INTERNAL int place_enter(struct ft_node *start, const char *path, enum intent intent,
                         struct place *place);
INTERNAL int place_leave(struct ft_node *start, struct place *place, int result);

/* ---- shortcut.c ---- */

INTERNAL void shortcuts_take_memory(struct files *files, struct pool *pool);
INTERNAL struct ft_node *shortcut_find(const struct place *place);
INTERNAL void shortcut_note(const struct place *place, struct ft_node *node);

/* ---- read.c ---- */

INTERNAL int file_map(struct ft_node *file, uint64_t offset, uint64_t *start, uint32_t *size);

/* ---- write.c ---- */

INTERNAL ptrdiff_t file_write(struct ft_node *file, const uint8_t *buffer, size_t size,
                              uint64_t offset);
INTERNAL int file_truncate(struct ft_node *file, uint64_t size);

/* ---- append.c ---- */

INTERNAL void tail_end(struct files *files);

/* ---- create.c ---- */

INTERNAL int directory_ready(struct ft_node *directory);
INTERNAL int file_create(struct place *place, struct ft_node **node);
INTERNAL int directory_create(struct ft_node *parent, const struct name *name,
                              struct ft_node **node);

/* ---- remove.c ---- */

INTERNAL int node_check_removable(struct ft_node *node);

/* ---- move.c ---- */

/* An entry on its way to other slots. */
struct move {
    struct ft_node *source;
    struct ft_node *replaced; /* or NULL */
    struct ft_node *from, *to;
    const struct name *name;
    uint32_t spare_count; /* of the free slots that are wanted after the new entry */
    bool reuses_slots;    /* the new name takes the place of the old */
    struct entry old_entry;
    struct entry new_entry; /* the caller fills in its record, and all of a replaced one */
};

INTERNAL int move_perform(struct move *move);
INTERNAL int node_make_whole(struct ft_node *node);
INTERNAL int node_make_replaceable(struct ft_node *node, struct ft_node *parent,
                                   uint32_t spare_count);

/* ---- rename.c ---- */

struct rename {
    struct place from, to;
    struct move move;
};

/* What a change needs that is too large for a small stack. */
struct workspace {
    union {
        struct rename rename;
        struct entry created;
    };
    struct move relocation; /* of an entry that keeps its name, which either may need first */
};

/* ---- settle.c ---- */

INTERNAL int settle_renames(struct files *files, uint32_t *finished_count);
INTERNAL int settle(struct files *files, enum intent intent);

#endif
