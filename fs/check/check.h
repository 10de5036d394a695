/* The checker: what it needs for every format. Each format's stages are in a folder of their own.
 *
 * All of the guessing about what a damaged disk meant is in this layer.
 * The first error is kept in `error` and ends the check, so most steps here return nothing.
 */
#ifndef FT_CHECK_H
#define FT_CHECK_H

#include "../volume/volume.h"

#define CHECK_PATH_SIZE  1024
#define CUT_MAX          16 /* directories that a check without repair can treat as cut */
#define BAD_SECTOR_MAX   16 /* unreadable sectors that a check goes past */
#define CHECK_ENDS_EARLY 1  /* in `error`, though it is none */

/* Who keeps a cluster that two files have: the one of the earlier rank. The other gets a copy, if
 * there is room. While a repair runs, a later rank is noted where a rename has its mark. */
enum rank {
    RANK_SOUND,
    RANK_DOUBTED, /* its chain did not fit its size */
    RANK_SAVED,   /* the checker made a file of it, and it gets no copies */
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
    /* Until the tree is sound, these see an entry as it will be after the repair. The first returns
     * whether it is an entry at all, and the second how many of a directory's clusters are its own.
     */
    bool (*look_at_entry)(struct check *check);
    uint32_t (*own_length)(struct check *check);
    /* Afterward every entry is within reach, and it is safe to allocate. */
    check_step *check_tree;
    check_step *check_sharing, *check_names, *check_label;
    /* Lost clusters. Saving a directory has the check go again. */
    uint32_t (*count_lost)(struct check *check);
    check_step *free_lost, *save_directories, *save_files;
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
    uint8_t *filed; /* the clusters of sound files, once `has_filed` */
    bool has_filed;
    uint32_t bitmaps_size; /* of both, in bytes */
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
INTERNAL void check_commit(struct check *check);

/* ---- tree.c ---- */

INTERNAL uint32_t check_next(struct check *check, uint32_t cluster);
INTERNAL bool check_survey(struct check *check, const struct record *record, struct survey *survey);
INTERNAL struct cursor check_cursor(const struct check *check);
INTERNAL const struct cut *check_find_cut(const struct check *check);
INTERNAL void check_walk(struct check *check, check_step *at_entry, check_step *inside);
INTERNAL void check_each_file(struct check *check, check_step *at_file);
INTERNAL void check_go_again(struct check *check);
INTERNAL void check_store_entry(struct check *check);
INTERNAL enum rank check_rank(const struct check *check);
INTERNAL void check_set_rank(struct check *check, enum rank rank);

/* ---- owners.c ---- */

INTERNAL bool check_in_window(const struct check *check, uint32_t cluster);
INTERNAL bool check_is_owned(const struct check *check, uint32_t cluster);
INTERNAL void check_own(struct check *check, uint32_t cluster);
INTERNAL uint32_t check_own_chain(struct check *check, uint32_t cluster, uint32_t count);
INTERNAL void check_own_tree(struct check *check);
INTERNAL void check_first_window(struct check *check);
INTERNAL bool check_next_window(struct check *check);
INTERNAL bool check_dispute(struct check *check, struct dispute *dispute);
INTERNAL void check_in_rounds(struct check *check, check_step *sweep);

/* ---- found.c ---- */

INTERNAL void check_number_name(struct name *name, const char *pattern, uint32_t number);
INTERNAL bool check_save_entry(struct check *check);

/* ---- The formats ---- */

INTERNAL const struct checker *fat_checker(void);

#endif
