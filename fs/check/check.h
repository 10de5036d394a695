/* The checker: what it needs for every format. Each format's stages are in a folder of their own.
 *
 * All of the guessing about what a damaged disk meant is in this layer.
 * The first error is kept in `error` and ends the check, so most steps here return nothing.
 */
#ifndef FT_CHECK_H
#define FT_CHECK_H

#include "../volume/volume.h"

#define CHECK_PATH_SIZE 1024
#define CUT_MAX         16 /* directories that a check without repair can treat as cut */
#define BAD_SECTOR_MAX  16 /* unreadable sectors that a check goes past */
#define PREFIX_MAX      3  /* underscores that may make a name unique */

/* The most junk in a directory beyond which entries are still looked for. */
#define BAD_STRETCH_MAX  (64 * KIB)
#define NUMBERED_NAME    "F0000000.CHK"
#define CHECK_ENDS_EARLY 1 /* in `error`, though it is none */

/* Who keeps a cluster that two files have: the one of the earlier rank. The other gets a copy, if
 * there is room. While a repair runs, a later rank is noted where a rename has its mark. */
enum rank {
    RANK_SOUND,
    RANK_CONTIGUOUS, /* it has no links to bear it out; this one needs no note */
    RANK_DOUBTED,    /* its entry was broken, or its clusters did not fit its size */
    RANK_SAVED,      /* the checker made a file of it, and it gets no copies */
    RANK_COUNT,
};

/* An entry whose chain meets that of an earlier one. See owners.c. */
struct dispute {
    uint32_t number;     /* of the entry, in the order of the sweep, from 1 */
    uint32_t own_length; /* the clusters before the first that is another's */
    uint32_t shared_end; /* those up to the last that is; 0 if there is no dispute */
};

struct round {
    bool is_searching;
    uint32_t number;      /* of the entry that the sweep has come to */
    uint32_t done;        /* the last entry that an earlier round has dealt with */
    struct dispute first; /* that the search has found after that */
};

/* A directory that a repair would have cut to `length` clusters. */
struct cut {
    uint64_t position;
    uint32_t length;
};

/* A directory that is open without a node. */
struct opened {
    struct entry entry;
    struct chain chain;
    struct directory directory;
};

struct check;
typedef void check_step(struct check *check);

/* What the shared parts leave to a format. */
struct checker {
    /* All that needs no sound tree. Afterward the walk can be trusted to end. */
    check_step *check_volume;
    /* Afterward every entry is within reach, and it is safe to allocate. */
    check_step *check_tree;
    check_step *check_label;
    /* Lost clusters. Saving a directory has the check go again. */
    check_step *save_directories;
    void (*save_file)(struct check *check, uint32_t first);
    check_step *cut_saved_files; /* optional, where those may have clusters that are not lost */

    /* Until the tree is sound, these see an entry as it will be after the repair. The first returns
     * whether it is an entry at all, and the second how many of a directory's clusters are its own.
     */
    bool (*look_at_entry)(struct check *check);
    uint32_t (*own_length)(struct check *check);
    /* Whether an entry's chain bears it out, and whether a cluster is a directory's beyond doubt.
     */
    bool (*is_sound)(struct check *check, const struct entry *entry, struct survey *survey);
    bool (*holds_entries)(struct check *check, uint32_t cluster);
    check_step *mend_directory; /* the one that is the entry, once its clusters are its own */

    bool (*are_namesakes)(const struct check *check, const struct entry *other,
                          const struct name *other_name);
    void (*check_names_in)(struct check *check, struct directory *directory);

    /* Optional, for clusters that have other owners than entries: the format's own tables, and all
     * that the directory of the walk leads to. */
    void (*mark_tables)(struct check *check, uint8_t *bitmap);
    check_step *own_extras;
};

struct check {
    const struct checker *checker;
    struct ft_volume *volume;
    struct space *space;
    struct tree *tree;
    struct ft_check_options options;
    struct ft_check_result result;
    int error;
    bool is_quiet;      /* the faults are the checker's own doing */
    bool is_incomplete; /* a part of the volume could not be checked, so nothing counts as lost */
    bool goes_again;    /* a repair has brought more of the tree to light */
    bool tree_is_sound; /* directories can be taken as their chains give them */
    bool has_hidden_slots, has_bad_clusters, has_unparted_files, has_lost_directories;
    bool has_unwritten_tails, has_half_deleted_sets;
    bool has_rank[RANK_COUNT];

    /* The entry that the walk has come to. For the root, `position` is 0. */
    struct walk walk;
    struct entry entry;
    bool is_miscast;      /* its directory bit is wrong on the disk, and put right in `entry` */
    struct survey survey; /* a directory's whole chain, */
    uint32_t length;      /* and how many clusters of it the walk will go into */
    bool walk_is_over;
    uint32_t step_count;

    /* A window of the clusters, and two bitmaps of it. */
    uint32_t window_first, window_size, window_size_max;
    uint8_t *owned;
    uint8_t *filed;        /* for the stage at hand, such as for the clusters of sound files */
    bool has_marked_twice; /* check_mark has found a bit that was set already */
    bool needs_filed, has_filed;
    bool has_lost, finds_heads; /* all but the lost clusters are owned */
    uint32_t bitmaps_size;      /* of both, in bytes */
    struct round round;
    enum rank rank; /* of the files that are claiming theirs */

    struct cut cuts[CUT_MAX];
    uint64_t bad_sectors[BAD_SECTOR_MAX];
    unsigned cut_count, bad_sector_count;

    uint32_t parent;       /* of the directory whose slots are being checked */
    struct opened opened;  /* the directory whose names are being checked */
    struct names *names;   /* of the entry whose name is being checked or chosen */
    uint32_t name_count;   /* of the numbered names that have been tried */
    struct ft_node *found; /* the directory for what was lost */
    uint32_t found_number, file_number, directory_number; /* in their names */
    uint32_t lost_count;
    bool has_no_room;           /* in `found` */
    char path[CHECK_PATH_SIZE]; /* also a buffer for copying */
};

/* How many clusters an entry needs, or CLAIM_ALL for a directory that has no size. */
static inline uint32_t clusters_needed(const struct check *check, const struct entry *entry)
{
    return record_claim(check->tree, &entry->record).count;
}

/* ---- fault.c ---- */

enum cause { CAUSE_DAMAGE, CAUSE_POWER_CUT };

INTERNAL bool check_ok(struct check *check, int result);
INTERNAL bool check_got(struct check *check, const void *bytes);
INTERNAL bool check_excuse(struct check *check);
INTERNAL bool check_may_change(struct check *check, enum cause cause);
INTERNAL void check_report(struct check *check, const char *text, uint64_t number);
INTERNAL bool volume_fault(struct check *check, enum cause cause, const char *text,
                           uint32_t number);
INTERNAL bool entry_fault(struct check *check, enum cause cause, const char *text);
INTERNAL void check_give_up(struct check *check, const char *text);
INTERNAL void check_dirty_flag(struct check *check);
INTERNAL void check_commit(struct check *check);

/* ---- tree.c ---- */

INTERNAL uint32_t check_next(struct check *check, uint32_t cluster);
INTERNAL uint32_t check_after(struct check *check, uint32_t cluster);
INTERNAL uint32_t check_last_of(struct check *check, uint32_t count);
INTERNAL bool check_survey(struct check *check, const struct record *record, struct survey *survey);
INTERNAL struct cursor check_cursor(const struct check *check);
INTERNAL const struct cut *check_find_cut(const struct check *check);
INTERNAL void check_walk(struct check *check, check_step *at_entry, check_step *inside);
INTERNAL void check_each_file(struct check *check, check_step *at_file);
INTERNAL void check_go_again(struct check *check);
INTERNAL void check_store_entry(struct check *check);
INTERNAL enum rank check_rank(const struct check *check);
INTERNAL void check_set_rank(struct check *check, struct entry *entry, enum rank rank);

/* ---- owners.c ---- */

INTERNAL bool check_in_window(const struct check *check, uint32_t cluster);
INTERNAL bool check_is_owned(const struct check *check, uint32_t cluster);
INTERNAL void check_own(struct check *check, uint32_t cluster);
INTERNAL void check_mark(struct check *check, uint8_t *bitmap, struct claim rest);
INTERNAL void check_own_first(struct check *check, uint32_t count);
INTERNAL void check_own_claim(struct check *check, struct claim claim);
INTERNAL void check_own_tree(struct check *check);
INTERNAL void check_first_window(struct check *check);
INTERNAL void check_window_of(struct check *check, uint32_t cluster);
INTERNAL bool check_next_window(struct check *check);
INTERNAL bool check_round_is_at_dispute(const struct check *check);
INTERNAL const struct dispute *check_take_turn(struct check *check, const struct dispute *seen);
INTERNAL void check_in_rounds(struct check *check, check_step *sweep);

/* ---- directories.c ---- */

INTERNAL void check_shorten_directory(struct check *check, uint32_t length);
INTERNAL void check_directories(struct check *check);

/* ---- endings.c ---- */

INTERNAL void check_set_next(struct check *check, uint32_t last, uint32_t next);
INTERNAL void check_release(struct check *check, uint32_t cluster);
INTERNAL void check_set_size(struct check *check, uint64_t size);
INTERNAL void check_set_length(struct check *check, uint32_t cluster_count);
INTERNAL int check_grow_copy(struct check *check, struct chain *copy);
INTERNAL void check_copy_cluster(struct check *check, uint32_t from, uint32_t to);
INTERNAL void check_ending(struct check *check, const struct survey *survey, enum cause cause);
INTERNAL enum cause check_cause_of_ending(struct check *check);
INTERNAL void check_endings(struct check *check);
INTERNAL void check_bad_clusters(struct check *check);

/* ---- sharing.c ---- */

INTERNAL void check_sharing(struct check *check);

/* ---- names.c ---- */

INTERNAL void check_replace_bad_units(struct name *name);
INTERNAL void check_prefix_name(struct name *name);
INTERNAL bool check_has_namesake(struct check *check, struct directory *directory,
                                 const struct name *name);
INTERNAL void check_names(struct check *check);

/* ---- lost.c ---- */

INTERNAL bool check_is_lost(struct check *check, uint32_t cluster);
INTERNAL void check_each_lost(struct check *check, bool heads_only,
                              void (*take)(struct check *check, uint32_t cluster));
INTERNAL uint32_t check_count_lost(struct check *check);
INTERNAL void check_free_lost(struct check *check);

/* ---- found.c ---- */

INTERNAL void check_number_name(struct name *name, const char *pattern, uint32_t number);
INTERNAL bool check_save_entry(struct check *check);

/* ---- The formats ---- */

INTERNAL const struct checker *fat_checker(void);
#ifdef FT_WITHOUT_EXFAT
#define exfat_checker fat_checker
#else
INTERNAL const struct checker *exfat_checker(void);
#endif

#endif
