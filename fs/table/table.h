/* The table layer: the FAT, the chains in it, and the commit that keeps them safe.
 *
 * A chain that the disk can reach is never changed on the spot. Its new clusters are prepared out
 * of reach, and the link to them waits for the next commit, as does freeing. Every layer above
 * makes its changes in an order that could be committed after any one of them.
 */
#ifndef FT_TABLE_H
#define FT_TABLE_H

#include "../base/base.h"

/* ---- table.c ---- */

OUT_OF_LINE INTERNAL uint64_t cluster_offset(const struct ft_volume *volume, uint32_t cluster);
INTERNAL uint32_t table_entry_mask(const struct ft_volume *volume);
INTERNAL uint32_t table_entry_start(const struct ft_volume *volume, uint32_t cluster);
INTERNAL unsigned table_entry_shift(const struct ft_volume *volume, uint32_t cluster);
INTERNAL uint32_t table_next_sector(const struct ft_volume *volume, uint32_t cluster);
INTERNAL uint64_t table_offset_in(const struct ft_volume *volume, unsigned copy, uint32_t start);
INTERNAL const uint8_t *table_bytes(struct ft_volume *volume, unsigned copy, uint32_t start);
INTERNAL int table_get_in(struct ft_volume *volume, unsigned copy, uint32_t cluster);
INTERNAL int table_read(struct ft_volume *volume, uint32_t cluster);
INTERNAL int table_get(struct ft_volume *volume, uint32_t cluster);
INTERNAL int table_merge(struct ft_volume *volume, uint32_t cluster, uint32_t value, uint32_t mask);
INTERNAL int table_set(struct ft_volume *volume, uint32_t cluster, uint32_t value);
INTERNAL bool table_straddles(const struct ft_volume *volume, uint32_t cluster);
INTERNAL bool table_can_link_safely(uint32_t straddler, uint32_t next);
INTERNAL int table_set_reachable(struct ft_volume *volume, uint32_t cluster, uint32_t value);

/* ---- guard.c ---- */

INTERNAL int copies_guard(struct ft_volume *volume, uint32_t first, uint32_t count);
INTERNAL int copies_confirm_chain(struct ft_volume *volume, uint32_t cluster, uint32_t count);

/* ---- space.c ---- */

struct space {
    uint32_t free_count; /* in the cached FAT: true if `is_counted`, and else FSInfo's hint */
    bool is_counted;
    bool has_hints;       /* in an FSInfo sector */
    bool has_count_hint;  /* that could be right, on a clean volume */
    uint32_t rover;       /* where the next search starts */
    uint8_t *full_groups; /* a bit for each group of clusters that is known to have none free */
    unsigned group_shift;
};

IN_LINE static inline bool fsinfo_is_valid(const uint8_t *fsinfo)
{
    return get32(fsinfo + FSINFO_LEAD) == FSINFO_LEAD_VALUE &&
           get32(fsinfo + FSINFO_MIDDLE) == FSINFO_MIDDLE_VALUE;
}

OUT_OF_LINE INTERNAL void fsinfo_fill(uint8_t *fsinfo, uint32_t free_count, uint32_t next_free);
INTERNAL void space_start(struct ft_volume *volume);
INTERNAL void space_reserve_memory(struct ft_volume *volume, struct pool *pool);
INTERNAL void space_note(struct ft_volume *volume, uint32_t cluster, bool is_free);
OUT_OF_LINE INTERNAL int space_count_used(struct ft_volume *volume, uint32_t first, uint32_t count);
INTERNAL int space_has_open_chain(struct ft_volume *volume);
INTERNAL void space_forget(struct ft_volume *volume);
INTERNAL int space_count(struct ft_volume *volume);
INTERNAL int space_store_hints(struct ft_volume *volume);
INTERNAL int space_find(struct ft_volume *volume, uint32_t tail, uint32_t length,
                        bool needs_safe_link, uint32_t *cluster);

/* ---- commit.c ---- */

struct pending_link {
    uint32_t tail, next;
};

struct pending_free {
    uint32_t first, count;
};

/* A directory entry, as far as it can clash with another. */
struct removal {
    uint32_t keys[2]; /* hashes */
    uint32_t directory;
    uint64_t sector; /* that has all of its slots, or 0 */
};

/* What waits for the next commit, besides the cache's blocks. */
struct pending {
    struct pending_link *links;
    struct pending_free *frees;
    uint32_t link_count, free_count, capacity;
    uint32_t freed_cluster_count;
    /* A Bloom filter of the names that were removed, and the one sector that had them all. */
    uint8_t *removals;
    uint32_t removal_mask;
    uint64_t removal_sector;
    bool has_removals;
};

INTERNAL void commit_start(struct pending *pending, struct pool *pool);
INTERNAL int commit(struct ft_volume *volume);
INTERNAL int commit_link_later(struct ft_volume *volume, uint32_t tail, uint32_t next);
INTERNAL int commit_free_later(struct ft_volume *volume, uint32_t first, uint32_t count);
INTERNAL void commit_note_removal(struct pending *pending, const struct removal *removal);
INTERNAL int commit_if_removed(struct ft_volume *volume, const struct removal *entry);

/* ---- flag.c ---- */

INTERNAL int flag_read(struct ft_volume *volume);
INTERNAL bool flag_may_hide_a_cut(const struct ft_volume *volume);
INTERNAL int change_refusal(const struct ft_volume *volume);
INTERNAL int change_begin(struct ft_volume *volume);
INTERNAL int flag_note_damage(struct ft_volume *volume);
INTERNAL int change_finish(struct ft_volume *volume, bool leaves_no_loss);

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
    uint32_t first, last; /* 0 if it has no clusters */
};

#define NEEDED_BY_DIRECTORY UINT32_MAX

INTERNAL int survey_chain_up_to(struct ft_volume *volume, uint32_t first, uint32_t limit,
                                struct survey *survey);
INTERNAL int survey_chain(struct ft_volume *volume, uint32_t first, struct survey *survey);
INTERNAL int survey_for_use(struct ft_volume *volume, uint32_t first, uint32_t needed,
                            struct survey *survey);
INTERNAL const char *survey_damage(const struct survey *survey, uint32_t needed);

/* ---- chain.c ---- */

/* Neighbouring clusters of a chain: `index` counts along the chain. */
struct run {
    uint32_t index, cluster, count;
};

/* Zero it and set `survey.first`. */
struct chain {
    struct survey survey;
    bool is_surveyed;
    bool is_broken;    /* looped, out of range, or shorter than its file */
    struct run recent; /* the run that was last looked up */
    struct run *runs;  /* all of them, in the arena, if `generation` is the arena's */
    uint32_t run_capacity, generation;
    uint32_t tail_epoch; /* the cache's epoch when the last cluster was added */
};

OUT_OF_LINE INTERNAL uint32_t size_of_clusters(const struct ft_volume *volume, uint32_t count);
INTERNAL int chain_load(struct ft_volume *volume, struct chain *chain, uint32_t needed);
INTERNAL int chain_map(struct ft_volume *volume, struct chain *chain, uint32_t index,
                       struct run *run);
INTERNAL int chain_guard_copies(struct ft_volume *volume, struct chain *chain);
INTERNAL int chain_grow(struct ft_volume *volume, struct chain *chain, bool is_directory);
OUT_OF_LINE INTERNAL int chain_cut(struct ft_volume *volume, struct chain *chain, uint32_t length);

#endif
