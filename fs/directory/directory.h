/* The directory layer: finding, adding and removing entries, and walking the tree.
 *
 * In every format a directory is an array of 32-byte slots, which ends at the first that starts
 * with a zero. An entry is a few slots in a row. What is in them is behind `struct
 * entry_operations`: this layer and those above see only the decoded entry.
 *
 * A directory is known by its first cluster. The root of FAT12 and FAT16 lies outside the clusters,
 * and has 0. A position is a slot's offset on the volume.
 */
#ifndef FT_DIRECTORY_H
#define FT_DIRECTORY_H

#include "../name/name.h"
#include "../space/space.h"

#define SLOT_SIZE      32u
#define SLOT_SHIFT     5
#define SLOT_END       0x00 /* as a first byte: this slot and all after it are free */
#define ENTRY_SLOT_MAX 21   /* that the longest name takes */

#define ALIAS_SIZE     11
#define ALIAS_UNIT_MAX 12  /* "FILENAME.EXT" */
#define NAME_UNIT_ROOM 260 /* slots hold a few more units than a name may have */

/* Ours, not Microsoft's: as the hundredths of the creation time, where it is out of range, it marks
 * the source of a rename for as long as the file has two names. Disks carry it, so it can never
 * change. */
#define RENAME_MARK 0xD2

/* ---- What the disk says about a file ---- */

/* A time as the disk has it. See time.c. */
struct stamp {
    uint16_t date, time;
    uint8_t hundredths, zone;
};

/* All but the name: what a rename carries along. */
struct record {
    uint64_t size;
    uint64_t valid_size; /* the bytes after these were never written, and read as zeros */
    uint32_t first_cluster;
    uint32_t attributes;
    uint32_t foreign; /* bits that other systems use, which are kept as they are */
    struct stamp created, modified, accessed;
    bool is_contiguous;
    uint8_t extra_count; /* of the slots after the name, which other systems have added */
};

/* Why a cursor had to pass over slots. */
enum flaw { FLAW_NONE, FLAW_BROKEN_ENTRY, FLAW_UNKNOWN_ENTRY };

/* A place in a directory. `slot` may be set to any value: the cursor finds its cluster. */
struct cursor {
    uint32_t directory;
    uint32_t slot, slot_limit;
    uint32_t cluster, cluster_index;
    bool is_contiguous;
    uint8_t flaw; /* the last enum flaw */
};

struct entry {
    struct record record;
    uint64_t position;   /* of the slot that makes it real; 0 for the root, which has no entry */
    struct cursor start; /* at its first slot */
    uint16_t slot_count;
    uint16_t tie; /* a checksum of the name, by which its slots belong together */
    uint8_t alias[ALIAS_SIZE], alias_case; /* FAT's 8.3 name, as it is stored */
};

/* What an entry answers to. */
struct names {
    struct name listed;
    struct name alias; /* empty in a format that has none */
    bool is_verbatim;  /* asks for exFAT's units as they are, though no path could have them */
};

/* What a cluster seems to hold. */
enum content {
    CONTENT_DATA,
    CONTENT_BLANK,
    CONTENT_DOUBTFUL, /* slots, it seems, though none is sound */
    CONTENT_SLOTS,
    CONTENT_START, /* the first slots of a directory */
};

static inline bool record_is_directory(const struct record *record)
{
    return record->attributes & FT_ATTRIBUTE_DIRECTORY;
}

static inline bool record_is_marked(const struct record *record)
{
    return record->created.hundredths == RENAME_MARK;
}

/* The slot after an entry's last. */
static inline uint32_t entry_end(const struct entry *entry)
{
    return entry->start.slot + entry->slot_count;
}

/* ---- The format ---- */

struct tree;
struct directory;
struct walk;

/* Those that are marked optional are NULL in a format that has no need of them. */
struct entry_operations {
    uint64_t file_size_max;
    uint32_t slot_max;            /* in one directory */
    const char *overlong_words;   /* for a directory that has more */
    uint8_t free_mask, free_mark; /* a free slot's first byte has these bits of the mark */
    bool record_comes_last;       /* in an entry, after the name; or else first */
    bool has_aliases;
    bool has_exact_times;   /* a zone for each, and the hundredths of a modification */
    bool sizes_directories; /* a directory's entry has its size, as a file's does */
    bool avoids_straddling; /* a new entry goes into one sector if it fits */

    /* Reads the next entry, with its names unless `names` is NULL. Returns 1, or 0 at the end. */
    int (*next)(struct tree *tree, struct cursor *cursor, struct entry *entry, struct names *names);
    /* Moves the cursor past entries that a quick look shows not to answer to a name. */
    int (*skip)(struct tree *tree, struct cursor *cursor, const struct name *name);
    /* Whether a slot that is in use may be a part of the entry after it. Optional. */
    bool (*leads_on)(const uint8_t *slot);
    /* Reads "..", which need not be true. FT_ENOENT if the directory has none. Optional. */
    int (*get_parent)(struct tree *tree, uint32_t directory, uint32_t *parent);
    /* Guesses, for telling a directory from other data. Optional. */
    int (*judge_cluster)(struct tree *tree, uint32_t cluster, enum content *content);
    bool (*is_plausible)(const struct tree *tree, const struct entry *entry);

    /* Works out all of an entry that follows from a name, such as its number of slots. */
    int (*plan)(struct tree *tree, struct directory *directory, const struct name *name,
                struct entry *entry);
    /* Removes what lies around an entry's place and would be taken for its own. Optional. */
    int (*clear_way)(struct tree *tree, struct directory *directory, const struct entry *entry);
    /* Writes the slots that mean nothing until `store` follows: those of the name, unless that is
     * NULL, and copies of the extra ones of `source`, unless that is. */
    int (*prepare)(struct tree *tree, const struct entry *entry, const struct name *name,
                   const struct entry *source);
    /* Writes the record. That makes a new entry real, and changes an old one. */
    int (*store)(struct tree *tree, const struct entry *entry);
    /* Whether the size and the first cluster are in another sector than `position`. Optional. */
    bool (*is_split)(const struct tree *tree, const struct entry *entry);
    int (*erase)(struct tree *tree, const struct entry *entry);
    /* Frees the clusters that other systems' slots own, from the cursor to its limit. Those of an
     * entry have just been erased with it. Optional. */
    int (*free_extras)(struct tree *tree, struct cursor cursor, bool are_erased);
    /* Writes "." and ".." for a new directory, and corrects ".." and commits. Optional. */
    int (*start_directory)(struct tree *tree, const struct record *record, uint32_t parent);
    int (*set_parent)(struct tree *tree, uint32_t directory, uint32_t parent);
};

/* The names that were removed since the last commit. See removal.c. */
struct removals {
    uint8_t *filter;
    uint32_t mask;
    uint32_t commit_count; /* when the first was noted */
    bool has_any;
    uint64_t sector; /* the one that had them all, or 0 */
};

/* Where a walk went down from a directory. */
struct frame {
    struct cursor cursor; /* at the subdirectory's entry */
    uint32_t slot_count;
};

struct tree {
    const struct entry_operations *operations;
    struct space *space;
    struct cache *cache;
    const struct ft_config *config;
    struct case_map case_map;
    uint32_t root_cluster;
    uint32_t root_slot_count; /* of a root outside the clusters, */
    uint64_t root_offset;     /* and where it is */

    /* Memory that is too large for a small stack. Any call of this layer may overwrite it. */
    struct names scratch;
    struct entry scratch_entry;
    struct walk *walk;        /* for the plain walks of hunt.c, of which there is one at a time, */
    struct entry *walk_entry; /* and for the entry that it has come to */
    struct frame *frames;
    uint8_t *trail;
    uint32_t frame_count, trail_size;

    uint32_t index_debt; /* see index.c */
    struct removals removals;
    int64_t last_seconds; /* the clock's last answer, and its stamp */
    struct stamp last_stamp;
};

static inline bool slot_is_free(const struct tree *tree, const uint8_t *slot)
{
    return !((slot[0] ^ tree->operations->free_mark) & tree->operations->free_mask);
}

/* ---- tree.c ---- */

INTERNAL void names_take_memory(struct names *names, struct pool *pool);
INTERNAL uint32_t memory_to_share(const struct tree *tree, const struct pool *pool);
INTERNAL void tree_take_memory(struct tree *tree, struct pool *pool);
INTERNAL void tree_root_entry(const struct tree *tree, struct entry *entry);
INTERNAL struct claim record_claim(const struct tree *tree, const struct record *record);
INTERNAL int tree_judge_cluster(struct tree *tree, uint32_t cluster, enum content *content);
INTERNAL int tree_check_start(struct tree *tree, uint32_t directory);
INTERNAL int tree_report_flaw(struct tree *tree, const struct cursor *cursor);

/* ---- time.c ---- */

INTERNAL struct ft_time clock_now(const struct ft_config *config);
INTERNAL struct stamp stamp_from_seconds(int64_t seconds);
INTERNAL struct ft_time stamp_to_time(const struct tree *tree, struct stamp stamp);
INTERNAL void record_set_times(struct tree *tree, struct record *record,
                               const struct ft_time *accessed, const struct ft_time *modified);
INTERNAL void record_touch(struct tree *tree, struct record *record);
INTERNAL void record_start(struct tree *tree, struct record *record, unsigned attributes);

/* ---- cursor.c ---- */

INTERNAL const uint8_t *slot_read(struct tree *tree, uint64_t position);
INTERNAL uint8_t *slot_hold(struct tree *tree, uint64_t position, enum edit edit);
INTERNAL uint8_t *slot_edit(struct tree *tree, uint64_t position);
INTERNAL int slot_store(struct tree *tree, uint64_t position, const uint8_t *slot);
INTERNAL int slot_set_first_byte(struct tree *tree, uint64_t position, uint8_t value);
INTERNAL struct cursor cursor_start(const struct tree *tree, struct claim clusters);
INTERNAL int cursor_open(struct tree *tree, struct claim claim, struct cursor *cursor);
INTERNAL void cursor_skip_sector(const struct tree *tree, struct cursor *cursor);
INTERNAL uint64_t cursor_position(struct tree *tree, struct cursor *cursor);
INTERNAL uint8_t *cursor_edit(struct tree *tree, struct cursor *cursor);
INTERNAL const uint8_t *cursor_read(struct tree *tree, struct cursor *cursor);
INTERNAL const uint8_t *cursor_read_after(struct tree *tree, struct cursor *cursor,
                                          const uint8_t *previous);

/* ---- entry.c ---- */

INTERNAL int entry_next(struct tree *tree, struct cursor *cursor, struct entry *entry,
                        struct names *names);
INTERNAL int entry_read_names(struct tree *tree, const struct entry *entry, struct names *names);
INTERNAL int entry_read_stored_names(struct tree *tree, const struct entry *entry,
                                     struct names *names);
INTERNAL int entry_compare_name(struct tree *tree, const struct entry *entry,
                                const struct name *name, enum likeness *likeness);
INTERNAL uint64_t entry_sector(const struct tree *tree, const struct entry *entry);
INTERNAL bool entry_is_plausible(const struct tree *tree, const struct entry *entry);
INTERNAL bool entry_is_split(const struct tree *tree, const struct entry *entry);
INTERNAL int entry_hold(struct tree *tree, const struct entry *entry);
INTERNAL int entry_store(struct tree *tree, const struct entry *entry);
INTERNAL int entry_set_mark(struct tree *tree, struct entry *entry, uint8_t mark);
INTERNAL int entry_set_parent(struct tree *tree, uint32_t directory, uint32_t parent);

/* ---- directory.c ---- */

/* An open directory. Zero it and set the first two fields. */
struct directory {
    struct entry *entry; /* its own */
    struct chain *chain;
    bool is_surveyed;
    bool has_flaw;
    bool has_sieve;       /* in place of an index */
    uint8_t lookup_count; /* since it last got an index */

    /* What the survey found. */
    uint32_t end;                /* the slot of the end mark */
    uint32_t gap_start, gap_end; /* the slots that cannot be read, if `gap_end` is not 0 */
    uint32_t entry_count, subdirectory_count;

    uint32_t clear_end;              /* from the end mark to here, every slot is an end mark */
    uint32_t room_start, room_count; /* no `room_count` free slots in a row start earlier */
    struct lease index;
};

static inline uint32_t directory_id(const struct directory *directory)
{
    return directory->entry->record.first_cluster;
}

INTERNAL void directory_forget(struct tree *tree, struct directory *directory);
INTERNAL int directory_load(struct tree *tree, struct directory *directory);
INTERNAL struct cursor directory_cursor(struct tree *tree, struct directory *directory,
                                        uint32_t slot);
INTERNAL uint64_t directory_position(struct tree *tree, struct directory *directory, uint32_t slot);
INTERNAL int directory_survey(struct tree *tree, struct directory *directory);
INTERNAL int directory_check_whole(struct directory *directory);
INTERNAL int directory_next(struct tree *tree, struct directory *directory, uint32_t slot,
                            const struct name *like, struct entry *entry, struct names *names);
INTERNAL int directory_list(struct tree *tree, struct directory *directory, uint32_t slot,
                            struct entry *entry, struct names *names);

/* An index and a sieve both start with these: no room for that many slots starts earlier. */
struct room_hints {
    uint32_t starts[ENTRY_SLOT_MAX + 1];
};

/* ---- sieve.c ---- */

struct sieve;

INTERNAL struct sieve *sieve_of(const struct tree *tree, const struct directory *directory);
INTERNAL uint32_t sieve_size(uint32_t row_count);
INTERNAL void sieve_start(struct sieve *sieve, uint32_t size, const struct directory *directory);
INTERNAL bool sieve_add(struct sieve *sieve, const struct entry *entry, uint32_t hash,
                        uint32_t alias_hash);
INTERNAL uint32_t sieve_next(const struct sieve *sieve, uint32_t hash, uint32_t *slot);

/* ---- index.c ---- */

struct index;

INTERNAL struct index *index_of(const struct tree *tree, const struct directory *directory);
INTERNAL int index_consider(struct tree *tree, struct directory *directory);
INTERNAL int index_add(struct tree *tree, struct directory *directory, const struct entry *entry);
INTERNAL void index_remove(struct tree *tree, struct directory *directory,
                           const struct entry *entry, const struct names *names);
INTERNAL bool index_next(const struct index *index, uint32_t hash, uint32_t *probe, uint32_t *slot);
INTERNAL bool index_is_taken(const struct index *index, uint32_t slot);
INTERNAL uint32_t *index_room_start(const struct tree *tree, const struct directory *directory,
                                    uint32_t slot_count);

/* ---- lookup.c ---- */

/* The entries that may answer to a name: those that an index or a sieve points out, or else all. */
struct lookup {
    const struct name *name;
    const struct index *index;
    const struct sieve *sieve;
    uint32_t hash, probe, slot;
};

INTERNAL int lookup_start(struct tree *tree, struct directory *directory, const struct name *name,
                          struct lookup *lookup);
INTERNAL int lookup_next(struct tree *tree, struct directory *directory, struct lookup *lookup,
                         struct entry *entry, struct names *names);
INTERNAL int directory_find(struct tree *tree, struct directory *directory, const struct name *name,
                            struct entry *entry);
INTERNAL int directory_has(struct tree *tree, struct directory *directory, const struct name *name);

/* ---- tail.c ---- */

INTERNAL int directory_grow(struct tree *tree, struct directory *directory, uint32_t slot_count);
INTERNAL int directory_reach(struct tree *tree, struct directory *directory, uint32_t end);

/* ---- removal.c ---- */

INTERNAL void removals_take_memory(struct removals *removals, struct pool *pool);
INTERNAL void removal_note(struct tree *tree, const struct entry *entry, const struct name *name);
INTERNAL int commit_if_removed(struct tree *tree, const struct entry *entry,
                               const struct name *name);

/* ---- insert.c ---- */

INTERNAL int directory_find_room(struct tree *tree, struct directory *directory,
                                 uint32_t slot_count, uint32_t *first);
INTERNAL int directory_place(struct tree *tree, struct directory *directory,
                             const struct name *name, struct entry *entry, uint32_t first_slot);
INTERNAL int directory_add(struct tree *tree, struct directory *directory,
                           const struct entry *entry);
INTERNAL int directory_insert(struct tree *tree, struct directory *directory,
                              const struct name *name, struct entry *entry,
                              const struct entry *source);
INTERNAL int directory_remove(struct tree *tree, struct directory *directory,
                              const struct entry *entry);
INTERNAL int entry_free_extras(struct tree *tree, const struct entry *entry);

/* ---- walk.c ---- */

struct walk {
    struct tree *tree;
    struct cursor cursor;
    struct cursor flawed; /* as it was when it had last passed over a flaw */
    uint32_t depth;
    uint32_t lost_depth; /* the frames of the levels above this one have been overwritten */
    uint32_t trail_used, trail_depth;
    bool skips_entry;  /* walk_advance is not to go into the entry that it last gave */
    bool is_exhausted; /* the budget ran out, and ended the walk */
    uint64_t budget;   /* of clusters, so that no damage can keep a walk going */
};

INTERNAL void walk_start_at(struct walk *walk, struct tree *tree, struct claim root);
INTERNAL void walk_spend(struct walk *walk, uint32_t cluster_count);
INTERNAL int walk_find_by_parent(struct tree *tree, uint32_t directory, struct entry *entry);
INTERNAL int walk_ancestor(const struct walk *walk, uint32_t level, struct entry *entry);
INTERNAL const struct cursor *walk_cursor_at(const struct walk *walk, uint32_t level);
INTERNAL int walk_next(struct walk *walk, struct entry *entry);
INTERNAL bool walk_is_inside(const struct walk *walk, uint32_t directory);
INTERNAL int walk_enter(struct walk *walk, const struct entry *entry, uint32_t cluster_count);

/* ---- hunt.c ---- */

INTERNAL int walk_start(struct walk *walk, struct tree *tree);
INTERNAL int walk_advance(struct walk *walk, struct entry *entry);
INTERNAL int hunt_directory(struct tree *tree, uint32_t directory, struct entry *entry);
INTERNAL int hunt_sharer(struct tree *tree, uint32_t last, uint64_t own_position);

#endif
