/* The space layer: which clusters a file has, where new ones come from, and the commit that keeps
 * both safe. How a format records them is behind `struct space_operations`.
 *
 * A chain that the disk can reach is never changed on the spot. Its new clusters are prepared out
 * of reach, and the link to them waits for the next commit, as does freeing. Every layer above
 * makes its changes in an order that could be committed after any one of them.
 */
#ifndef FT_SPACE_H
#define FT_SPACE_H

#include "../block/block.h"

/* What can follow a cluster, other than a cluster. A format widens its own marks to these. */
#define CLUSTER_FREE  0u
#define CLUSTER_FIRST 2u
#define CLUSTER_BAD   0xFFFFFFF7u
#define CLUSTER_END   0xFFFFFFFFu

/* Neighbouring clusters. */
struct span {
    uint32_t first, count;
};

/* A step along a chain: `count` neighbours, and what follows the last of them. */
struct step {
    uint32_t count, next;
};

/* The clusters that an entry says it has. */
struct claim {
    uint32_t first;
    uint32_t count;     /* or CLAIM_ALL */
    bool is_contiguous; /* they are neighbours, and have no links */
};

#define CLAIM_ALL UINT32_MAX /* the entry has no size, so the chain's end decides */

struct space;

/* Whatever these change is loose in the cache, and so may reach the disk at any moment. */
struct space_operations {
    bool allows_contiguous; /* a chain of neighbours needs no links */

    /* Follows links from a cluster for as long as they lead to a neighbour, or less far. */
    int (*follow)(struct space *space, uint32_t cluster, uint32_t limit, struct step *step);
    int (*count_free)(struct space *space, struct span span, uint32_t *count);
    /* Finds the first cluster of a span that is free, or that is not; or else the span's end. One
     * that cannot be read about is not free, but a search for a free one stops there with an error,
     * and `*found` is then where it may go on. */
    int (*find)(struct space *space, struct span span, bool is_free, uint32_t *found);

    /* Taking clusters is `take` and then, unless their chain is contiguous, `link`. */
    int (*take)(struct space *space, struct span span);
    int (*link)(struct space *space, struct span span, uint32_t next);
    int (*release)(struct space *space, struct span span);
    /* Turns an end mark into a link or back, in a chain that the disk can reach. */
    int (*relink)(struct space *space, uint32_t cluster, uint32_t next);

    /* The link of a fragile cluster cannot change in one write. Only some successors keep it
     * harmless when it is half written. */
    bool (*is_fragile)(const struct space *space, uint32_t cluster);
    bool (*is_safe_link)(uint32_t fragile, uint32_t next);

    /* These report damage where the format's records contradict each other. `guard` comes before a
     * change to a file's clusters. `confirm` is the same test for a volume that may have been cut
     * off. `scan` comes before a mount's first new cluster, and returns 1 if the tree needs a
     * walk. */
    int (*guard)(struct space *space, struct span span);
    int (*confirm)(struct space *space, struct claim claim);
    int (*scan)(struct space *space);

    int (*store_flag)(struct space *space, bool is_dirty);
    int (*store_hints)(struct space *space);
};

/* What has gone wrong, and so what may still be done. */
struct health {
    bool read_only;   /* by the porter's choice, or because the volume allows no more */
    bool lacks_flag;  /* the volume has no way to say that it is dirty */
    bool was_dirty;   /* at mount; only a repair clears it */
    bool was_damaged; /* the flag also says that a power cut does not explain all that is wrong */
    bool is_settled;  /* the tree has been walked, and is safe to build on */
    bool is_scanned;
    bool is_confirmed;   /* every chain is, so none needs a guard */
    bool has_open_chain; /* one without an end mark has been seen */
    bool flag_is_raised; /* this mount has marked the volume dirty on the disk */
    bool is_changing;    /* the current call has started to change things */
    const char *damage;  /* the last damage found, or NULL */
    uint32_t damage_number;
};

struct pending_link {
    uint32_t tail, next;
};

/* What waits for the next commit, besides the cache's blocks. */
struct pending {
    struct pending_link *links;
    struct claim *frees;
    struct span *discards; /* NULL if the device takes none */
    uint32_t link_count, free_count, discard_count, capacity;
    uint32_t freed_cluster_count;
    uint32_t commit_count;
};

/* Clusters that are promised to one file. The disk knows nothing of it. */
struct reservation {
    struct reservation *next;
    struct span span; /* `first` is 0 if they are only counted, and may be any */
};

struct space {
    const struct space_operations *operations;
    void *format; /* the operations' own state */
    struct cache *cache;
    struct arena *arena;
    const struct ft_config *config;

    uint64_t data_offset; /* of the first cluster */
    uint32_t cluster_size, cluster_count;
    unsigned cluster_shift;
    bool has_fragile_clusters;
    uint32_t usable_end; /* clusters from here on are never handed out */

    uint32_t free_count; /* true if `is_counted`, and else a hint */
    bool is_counted;
    uint32_t rover;       /* where the next search starts */
    uint32_t probe_size;  /* the clusters that one sector tells of, until the rover is placed */
    uint8_t *full_groups; /* a bit for each group of clusters that is known to have none free */
    uint32_t full_groups_size;
    unsigned group_shift;
    struct reservation *reservations;
    uint32_t reserved_count;
    uint32_t longest_run; /* no run of clusters that are free and unpromised is longer */

    struct pending pending;
    struct health health;
};

static inline bool cluster_is_valid(const struct space *space, uint32_t cluster)
{
    return cluster - CLUSTER_FIRST < space->cluster_count;
}

/* ---- space.c ---- */

INTERNAL void space_take_memory(struct space *space, struct pool *pool);
INTERNAL void space_set_clusters(struct space *space, uint64_t data_offset, uint32_t cluster_size,
                                 uint32_t cluster_count);
INTERNAL uint64_t cluster_offset(const struct space *space, uint32_t cluster);
INTERNAL uint64_t size_of_clusters(const struct space *space, uint32_t count);
INTERNAL uint32_t clusters_for(const struct space *space, uint64_t size);
INTERNAL bool cluster_is_fragile(const struct space *space, uint32_t cluster);
INTERNAL int space_follow(struct space *space, uint32_t cluster, uint32_t limit, struct step *step);
INTERNAL int space_next(struct space *space, uint32_t cluster, uint32_t *next);
INTERNAL int claim_take_span(struct space *space, struct claim *rest, struct span *span);
INTERNAL int space_is_free(struct space *space, uint32_t cluster);
INTERNAL void space_note(struct space *space, uint32_t cluster, bool is_free);
INTERNAL void space_forget(struct space *space);
INTERNAL int space_count(struct space *space);
INTERNAL uint32_t space_available(const struct space *space);

/* ---- survey.c ---- */

enum ending {
    ENDING_MARK,    /* an end mark, or no clusters at all */
    ENDING_OPEN,    /* a free entry, or a torn one, where the end mark belongs */
    ENDING_INVALID, /* a number that is not a cluster */
    ENDING_BAD,     /* its last cluster is marked bad */
    ENDING_LOOP,
    ENDING_UNSEEN, /* the survey stopped at its limit */
};

/* A chain, for as far as it is good. */
struct survey {
    uint32_t length;
    uint32_t run_count;
    enum ending ending;
    uint32_t first, last; /* `last` is 0 if it has no clusters */
};

INTERNAL int survey_up_to(struct space *space, struct claim claim, uint32_t limit,
                          struct survey *survey);
INTERNAL int survey_whole(struct space *space, struct claim claim, struct survey *survey);
INTERNAL int survey_for_use(struct space *space, struct claim claim, struct survey *survey);
INTERNAL const char *survey_damage(const struct survey *survey, uint32_t needed);

/* ---- chain.c ---- */

/* Neighbouring clusters of a chain: `index` counts along the chain. */
struct run {
    uint32_t index, cluster, count;
};

/* A chain that is all zero is an empty one. */
struct chain {
    struct survey survey;
    bool is_contiguous;
    bool needs_survey;
    bool is_broken;       /* looped, out of range, or shorter than its file */
    bool has_sought;      /* it has been walked out of order, for lack of `runs` */
    struct run recent;    /* the run that was last looked up */
    uint32_t tail_commit; /* the number of the commit that its last cluster waits for, from 1 */
    uint32_t stride;      /* `runs` has the first of every so many */
    struct lease runs;
};

INTERNAL void chain_reset(struct space *space, struct chain *chain, struct claim claim);
INTERNAL int chain_adopt(struct space *space, struct chain *chain, struct claim claim,
                         uint32_t limit);
INTERNAL int chain_load(struct space *space, struct chain *chain, uint32_t needed);
INTERNAL int chain_map(struct space *space, struct chain *chain, uint32_t index, struct run *run);
INTERNAL void chain_note_span(struct space *space, struct chain *chain, struct span span);

/* ---- change.c ---- */

INTERNAL int report_damage(struct space *space, const char *text, uint32_t number);
INTERNAL bool flag_may_hide_a_cut(const struct space *space);
INTERNAL int change_refusal(const struct space *space);
INTERNAL int change_begin(struct space *space);
INTERNAL int change_note_damage(struct space *space);
INTERNAL int change_finish(struct space *space, bool leaves_no_loss);

/* ---- commit.c ---- */

INTERNAL void pending_start(struct pending *pending, struct pool *pool, bool discards);
INTERNAL int commit(struct space *space);
INTERNAL int commit_link_later(struct space *space, uint32_t tail, uint32_t next);
INTERNAL int commit_free_later(struct space *space, struct claim claim);

/* ---- search.c ---- */

/* What a chain wants next. */
struct wish {
    uint32_t tail, length; /* its last cluster and its length, or 0 */
    uint32_t count;        /* the most that it has use for */
    bool needs_safe_link;  /* recovery can trim a file to its size, but a directory has none */
    struct reservation *reservation; /* or NULL */
};

INTERNAL int space_measure(struct space *space, uint32_t first, uint32_t limit, uint32_t *count);
INTERNAL int space_next_free(struct space *space, uint32_t first, uint32_t end, uint32_t *found);
INTERNAL void space_move_rover(struct space *space, uint32_t cluster);
INTERNAL int space_find(struct space *space, const struct wish *wish, struct span *found);

/* ---- reserve.c ---- */

INTERNAL int reservation_make(struct space *space, struct reservation *reservation,
                              const struct survey *chain, uint32_t count, bool needs_one_run);
INTERNAL void reservation_spend(struct space *space, struct reservation *reservation,
                                uint32_t count);
INTERNAL void reservation_cancel(struct space *space, struct reservation *reservation);

/* ---- resize.c ---- */

INTERNAL int chain_guard(struct space *space, struct chain *chain);
INTERNAL int chain_grow(struct space *space, struct chain *chain, uint32_t count,
                        struct reservation *reservation);
INTERNAL int chain_grow_zeroed(struct space *space, struct chain *chain);
INTERNAL int chain_cut(struct space *space, struct chain *chain, uint32_t length);

#endif
