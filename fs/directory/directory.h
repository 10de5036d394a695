/* The directory layer: names, the slots that store them, and the entries that slots make up.
 *
 * Names are too large for a small stack, so the volume has room for the three that a call needs.
 * Reading any entry replaces `found` and `alias`.
 */
#ifndef FT_DIRECTORY_H
#define FT_DIRECTORY_H

#include "../base/base.h"
#include "../base/layout.h"
#include "../block/block.h"
#include "../table/table.h"

#define ALIAS_UNIT_MAX 12 /* "FILENAME.EXT" */

/* A name in UTF-16. */
struct name {
    uint16_t *units;
    unsigned length;
};

struct names {
    struct name wanted; /* from the caller's path */
    struct name found;  /* of the entry last read, as a listing shows it */
    struct name alias;  /* of the entry last read */
};

/* ---- unicode.c ---- */

OUT_OF_LINE INTERNAL uint16_t unit_fold(uint16_t unit);
INTERNAL uint16_t unit_from_code_page(unsigned code_page, uint8_t byte);

/* ---- name.c ---- */

enum likeness {
    NAMES_DIFFER,
    NAMES_MATCH_LOOSELY, /* by the case of a letter beyond ASCII, which Linux can tell apart */
    NAMES_MATCH,         /* but for the case of ASCII letters */
    NAMES_ARE_EQUAL,
};

INTERNAL void names_start(struct names *names, struct pool *pool);
INTERNAL int name_from_utf8(struct name *name, const char *text, size_t size);
INTERNAL size_t name_to_utf8(const struct name *name, char *text);
INTERNAL bool name_is_allowed(const struct name *name);
INTERNAL void name_make_safe(struct name *name);
INTERNAL void name_copy(struct name *to, const struct name *from);
INTERNAL enum likeness names_compare(const struct name *left, const struct name *right);
INTERNAL uint32_t name_hash(const struct name *name);

/* ---- alias.c ---- */

OUT_OF_LINE INTERNAL void alias_copy(void *to, const void *from);
INTERNAL bool alias_allows(uint32_t character);
INTERNAL uint8_t alias_checksum(const uint8_t *alias);
INTERNAL void alias_append(const struct ft_config *config, const uint8_t *bytes, unsigned count,
                           struct name *name);
INTERNAL unsigned alias_decode(const struct ft_config *config, const uint8_t *alias,
                               struct name *name);

enum alias_fit {
    ALIAS_IS_EXACT,   /* with its case bits, it spells the name */
    ALIAS_LOSES_CASE, /* it matches the name, which needs long slots for its letter case */
    ALIAS_IS_LOSSY,   /* it needs a numeric tail */
};

OUT_OF_LINE INTERNAL enum alias_fit alias_from_name(const struct name *name, uint8_t *alias,
                                                    uint8_t *case_bits);
OUT_OF_LINE INTERNAL void alias_add_tail(uint8_t *alias, uint32_t attempt, uint32_t hash);
INTERNAL int label_encode(const char *label, uint8_t *alias);

/* ---- time.c ---- */

/* A stamp is a FAT date in its high half and a FAT time in its low half. */
struct clock {
    int64_t seconds; /* the porter's last answer, */
    uint32_t stamp;  /* and its stamp, or 0 */
};

INTERNAL int64_t clock_now(const struct ft_config *config);
INTERNAL uint32_t stamp_from_seconds(int64_t seconds);
INTERNAL int64_t stamp_to_seconds(uint32_t stamp);
INTERNAL void slot_touch(struct ft_volume *volume, uint8_t *slot);
INTERNAL void slot_start(struct ft_volume *volume, uint8_t *slot, unsigned attributes);

/* ---- slot.c ---- */

/* A place in a directory. `slot` may be set to any value: the cursor finds its cluster. */
struct cursor {
    uint32_t directory;
    uint32_t slot, slot_limit;
    uint32_t cluster, cluster_index;
};

enum slot_kind {
    SLOT_IS_END,
    SLOT_IS_DELETED,
    SLOT_IS_LONG,
    SLOT_IS_LABEL,
    SLOT_IS_DOTS,
    SLOT_IS_ENTRY,
};

OUT_OF_LINE INTERNAL void slot_copy(uint8_t *to, const uint8_t *from);
INTERNAL enum slot_kind slot_kind(const uint8_t *slot);
INTERNAL uint32_t slot_cluster(const struct ft_volume *volume, const uint8_t *slot);
INTERNAL void slot_set_cluster(const struct ft_volume *volume, uint8_t *slot, uint32_t cluster);
INTERNAL uint32_t slot_clusters_needed(const struct ft_volume *volume, const uint8_t *slot);
INTERNAL const uint8_t *slot_read(struct ft_volume *volume, uint64_t position);
INTERNAL uint8_t *slot_hold(struct ft_volume *volume, uint64_t position, enum edit edit);
OUT_OF_LINE INTERNAL uint8_t *slot_edit(struct ft_volume *volume, uint64_t position);
INTERNAL int slot_store(struct ft_volume *volume, uint64_t position, const uint8_t *slot);
OUT_OF_LINE INTERNAL int slot_delete(struct ft_volume *volume, uint64_t position);
INTERNAL uint32_t directory_first_cluster(const struct ft_volume *volume, uint32_t directory);
INTERNAL struct cursor cursor_start(const struct ft_volume *volume, uint32_t directory,
                                    uint32_t cluster_count);
INTERNAL int cursor_open(struct ft_volume *volume, uint32_t directory, struct cursor *cursor);
INTERNAL void cursor_skip_sector(const struct ft_volume *volume, struct cursor *cursor);
INTERNAL uint64_t cursor_position(struct ft_volume *volume, struct cursor *cursor);
OUT_OF_LINE INTERNAL uint8_t *cursor_edit(struct ft_volume *volume, struct cursor *cursor);
INTERNAL const uint8_t *cursor_read(struct ft_volume *volume, struct cursor *cursor);
INTERNAL const uint8_t *cursor_read_after(struct ft_volume *volume, struct cursor *cursor,
                                          const uint8_t *previous);

IN_LINE static inline int slot_set_byte(struct ft_volume *volume, uint64_t position, uint8_t value)
{
    uint8_t *cached = slot_edit(volume, position);
    if (!cached)
        return -FT_EIO;
    *cached = value;
    return 0;
}

static inline bool slot_is_directory(const uint8_t *slot)
{
    return slot[SLOT_ATTRIBUTES] & FT_ATTRIBUTE_DIRECTORY;
}

IN_LINE static inline uint32_t slot_file_size(const uint8_t *slot)
{
    return get32(slot + SLOT_FILE_SIZE);
}

static inline bool slot_is_marked(const uint8_t *slot)
{
    return slot[SLOT_CREATED_FINE] == RENAME_MARK;
}

/* ---- junk.c ---- */

#define ODDNESS_IN_JUNK  2 /* is enough to be junk, where something else points to that too */
#define ODDNESS_UNLIKELY 3 /* no careless system writes it */
#define ODDNESS_OF_JUNK  4 /* more than damage to any one field can cause */

enum content {
    CONTENT_DATA,
    CONTENT_BLANK,
    CONTENT_DOUBTFUL, /* slots, it seems, though none is sound */
    CONTENT_SLOTS,
    CONTENT_START, /* of a directory: its "." leads here */
};

INTERNAL bool alias_is_bad(const struct ft_volume *volume, const uint8_t *alias);
INTERNAL unsigned slot_oddness(const struct ft_volume *volume, const uint8_t *slot);
INTERNAL int cluster_content(struct ft_volume *volume, uint32_t cluster);
INTERNAL int directory_check_start(struct ft_volume *volume, uint32_t directory);

/* ---- entry.c ---- */

struct entry {
    uint8_t slot[SLOT_SIZE]; /* a copy of its short slot, */
    uint64_t position;       /* which is here */
    struct cursor start;     /* at its first slot */
    uint32_t slot_count;
};

static inline uint32_t entry_short_slot(const struct entry *entry)
{
    return entry->start.slot + entry->slot_count - 1;
}

INTERNAL int entry_next(struct ft_volume *volume, struct cursor *cursor, struct entry *entry);
INTERNAL int entry_ending_at(struct ft_volume *volume, struct cursor *cursor, uint32_t short_slot,
                             struct entry *entry);
INTERNAL int entry_write_long_name(struct ft_volume *volume, const struct entry *entry);
INTERNAL uint64_t entry_sector(const struct ft_volume *volume, const struct entry *entry);
OUT_OF_LINE INTERNAL int entry_set_mark(struct ft_volume *volume, const struct entry *entry,
                                        uint8_t mark);
INTERNAL int entry_erase(struct ft_volume *volume, const struct entry *entry);
INTERNAL void dots_fill(struct ft_volume *volume, uint8_t *slot, unsigned index, uint32_t cluster);
INTERNAL int dots_get_parent(struct ft_volume *volume, uint32_t directory);
INTERNAL int dots_set_parent(struct ft_volume *volume, uint32_t directory, uint32_t parent);

/* ---- directory.c ---- */

/* Zero it and set the first two fields. */
struct directory {
    struct chain *chain; /* empty for the root of FAT12 and FAT16 */
    uint32_t id;
    bool is_surveyed;
    bool tail_is_clear; /* there are no entries beyond the end mark */
    bool cannot_grow;
    uint32_t end;                /* the slot of the end mark */
    uint32_t gap_start, gap_end; /* the slots that cannot be read, if `gap_end` is not 0 */
    uint32_t entry_count, subdirectory_count;
    struct index *index; /* in the arena, if `generation` is the arena's */
    uint32_t generation;
};

/* The entries that may answer to a name: those that the index points out, or else all. */
struct search {
    const struct index *index;
    uint32_t hash, probe, slot;
};

INTERNAL int directory_load(struct ft_volume *volume, struct directory *directory);
INTERNAL struct cursor directory_cursor(struct ft_volume *volume, struct directory *directory,
                                        uint32_t slot);
INTERNAL uint64_t directory_position(struct ft_volume *volume, struct directory *directory,
                                     uint32_t slot);
INTERNAL int directory_check_whole(struct directory *directory);
INTERNAL int directory_next(struct ft_volume *volume, struct directory *directory, uint32_t slot,
                            struct entry *entry);
INTERNAL struct search directory_search(const struct ft_volume *volume,
                                        const struct directory *directory, const struct name *name);
INTERNAL int directory_search_next(struct ft_volume *volume, struct directory *directory,
                                   struct search *search, struct entry *entry);
INTERNAL int directory_find(struct ft_volume *volume, struct directory *directory,
                            const struct name *name, struct entry *entry);

/* ---- index.c ---- */

INTERNAL struct index *index_of(const struct ft_volume *volume, const struct directory *directory);
INTERNAL int index_build(struct ft_volume *volume, struct directory *directory);
INTERNAL void index_add(struct ft_volume *volume, struct directory *directory,
                        const struct entry *entry);
OUT_OF_LINE INTERNAL void index_remove(struct ft_volume *volume, struct directory *directory,
                                       const struct entry *entry);
INTERNAL bool index_next(const struct index *index, uint32_t hash, uint32_t *probe, uint32_t *slot);
INTERNAL uint32_t index_find_room(struct index *index, uint32_t slot_count);

/* ---- tail.c ---- */

INTERNAL int directory_reach(struct ft_volume *volume, struct directory *directory, uint32_t end);

/* ---- insert.c ---- */

INTERNAL int directory_name_entry(struct ft_volume *volume, struct directory *directory,
                                  struct entry *entry);
INTERNAL int directory_find_room(struct ft_volume *volume, struct directory *directory,
                                 uint32_t slot_count);
INTERNAL int directory_place_entry(struct ft_volume *volume, struct directory *directory,
                                   struct entry *entry, uint32_t first_slot);
INTERNAL int directory_add(struct ft_volume *volume, struct directory *directory,
                           const struct entry *entry);
INTERNAL int directory_insert(struct ft_volume *volume, struct directory *directory,
                              struct entry *entry);
INTERNAL int directory_remove(struct ft_volume *volume, struct directory *directory,
                              const struct entry *entry);

/* ---- walk.c ---- */

#define WALK_FRAME_COUNT 16

struct walk {
    struct cursor cursor;
    struct cursor frames[WALK_FRAME_COUNT]; /* where to go on in the directories above */
    uint32_t depth;
    uint32_t budget;   /* of clusters, so that no damage can keep a walk going */
    bool is_exhausted; /* the budget ran out, and ended the walk */
};

INTERNAL void walk_start_at(struct ft_volume *volume, uint32_t root_cluster_count);
INTERNAL void walk_spend(struct ft_volume *volume, uint32_t cluster_count);
INTERNAL int walk_next(struct ft_volume *volume, struct entry *entry);
INTERNAL bool walk_is_inside(const struct ft_volume *volume, uint32_t directory);
INTERNAL int walk_can_return(struct ft_volume *volume, const struct entry *entry);
INTERNAL int walk_enter(struct ft_volume *volume, const struct entry *entry,
                        uint32_t cluster_count);
INTERNAL int walk_start(struct ft_volume *volume, struct entry *entry);
INTERNAL int walk_advance(struct ft_volume *volume, struct entry *entry);
INTERNAL int walk_find_by_dots(struct ft_volume *volume, uint32_t directory, struct cursor *cursor,
                               struct entry *entry);
INTERNAL int walk_find_directory(struct ft_volume *volume, uint32_t directory, struct entry *entry);
INTERNAL int walk_find_sharer(struct ft_volume *volume, uint32_t last, uint64_t own_position);

#endif
