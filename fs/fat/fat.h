/* FAT12, FAT16 and FAT32: the two tables of operations, and what only this format has.
 *
 *     boot.c, mount.c            the boot sector, and from it a mounted volume
 *     table.c, links.c, free.c   the FAT: its entries, changing them, and searching them
 *     guard.c, flag.c            its copies, the dirty flag and FSInfo
 *     slot.c, entry.c, dots.c    directory entries, with alias.c and junk.c
 *     label.c, plan.c, format.c
 */
#ifndef FT_FAT_H
#define FT_FAT_H

#include "../directory/directory.h"
#include "layout.h"

/* Where things are on a volume. Offsets and sizes are in bytes. */
struct geometry {
    struct ft_info info;
    uint32_t table_offset; /* of the FAT that is read */
    uint32_t table_size;   /* as far as any entry can be */
    uint64_t copy_distance;
    unsigned copy_count;                   /* of the FATs that are written, from that one on */
    uint32_t fsinfo_offset, backup_offset; /* 0 if there is no such sector */
    unsigned extended_offset;
    bool has_extended_fields, has_label_field;
    uint8_t media;
};

struct fat {
    struct space *space;
    struct cache *cache;
    struct geometry geometry;
    unsigned bits;       /* of an entry: 12, 16 or 32 */
    bool has_hints;      /* in an FSInfo sector */
    bool has_count_hint; /* that could be right, on a clean volume */
    uint8_t *compared;   /* a bit for each of the FAT's first sectors; see guard.c */
    uint32_t compared_size;
};

static inline struct fat *fat_of(const struct space *space)
{
    return space->format;
}

/* ---- boot.c ---- */

INTERNAL const char *fat_name(unsigned fat_bits);
INTERNAL const char *boot_parse(const uint8_t *boot, struct geometry *geometry);
INTERNAL const char *fat_describe(const uint8_t *boot, struct ft_info *info);
INTERNAL bool boot_is_meant_as_fat(const uint8_t *boot);

/* ---- mount.c ---- */

INTERNAL void *fat_take_memory(struct pool *pool);
INTERNAL int fat_mount(struct tree *tree, struct ft_info *info);

/* ---- table.c ---- */

/* Entries that lie side by side in the cache. */
struct view {
    const uint8_t *bytes;
    uint32_t count;
    unsigned bits;
    bool starts_odd;   /* FAT12: the first entry starts in the middle of a byte */
    uint8_t joined[2]; /* FAT12: the bytes of an entry that straddles two sectors */
};

static inline uint32_t view_entry(const struct view *view, uint32_t index)
{
    if (view->bits == 16)
        return get16(view->bytes + (size_t)index * 2);
    if (view->bits == 32)
        return get32(view->bytes + (size_t)index * 4) & FAT32_MASK;
    uint32_t nibble = view->starts_odd ? 3 * index + 1 : 3 * index;
    return (uint32_t)get16(view->bytes + nibble / 2) >> nibble % 2 * 4 & 0xFFF;
}

INTERNAL uint32_t table_entry_mask(const struct fat *fat);
INTERNAL uint32_t table_entry_start(const struct fat *fat, uint32_t cluster);
INTERNAL unsigned table_entry_shift(const struct fat *fat, uint32_t cluster);
INTERNAL uint32_t table_next_sector(const struct fat *fat, uint32_t cluster);
INTERNAL uint64_t table_offset_in(const struct fat *fat, unsigned copy, uint32_t start);
INTERNAL const uint8_t *table_bytes(struct fat *fat, unsigned copy, uint32_t start);
INTERNAL bool table_straddles(const struct space *space, uint32_t cluster);
INTERNAL int table_view(struct fat *fat, unsigned copy, struct span span, struct view *view);
INTERNAL int table_read(struct fat *fat, uint32_t cluster, uint32_t *bits);
INTERNAL int table_get_in(struct fat *fat, unsigned copy, uint32_t cluster, uint32_t *next);
INTERNAL int table_follow(struct space *space, uint32_t cluster, uint32_t limit, struct step *step);

/* ---- links.c ---- */

INTERNAL int table_merge(struct fat *fat, uint32_t cluster, uint32_t value, uint32_t mask);
INTERNAL int table_link(struct space *space, struct span span, uint32_t next);
INTERNAL int table_release(struct space *space, struct span span);
INTERNAL bool table_is_safe_link(uint32_t straddler, uint32_t next);
INTERNAL int table_relink(struct space *space, uint32_t cluster, uint32_t next);

/* ---- free.c ---- */

INTERNAL int table_count_free(struct space *space, struct span span, uint32_t *count);
INTERNAL int table_find(struct space *space, struct span span, bool is_free, uint32_t *found);
INTERNAL int table_scan(struct space *space);

/* ---- guard.c ---- */

INTERNAL int copies_guard(struct space *space, struct span span);
INTERNAL int copies_confirm(struct space *space, struct claim claim);

/* ---- flag.c ---- */

INTERNAL int flag_load(struct fat *fat);
INTERNAL int flag_store(struct space *space, bool is_dirty);
INTERNAL bool fsinfo_is_valid(const uint8_t *fsinfo);
INTERNAL void fsinfo_fill(uint8_t *fsinfo, uint32_t free_count, uint32_t next_free);
INTERNAL void fsinfo_load(struct fat *fat);
INTERNAL int fsinfo_store(struct space *space);

/* ---- alias.c ---- */

#define PLAIN_TAIL_COUNT 4 /* ~1 to ~4, as in Windows; then a hash */

enum alias_fit {
    ALIAS_IS_EXACT,   /* with its case bits, it spells the name */
    ALIAS_LOSES_CASE, /* it matches the name, which needs long slots for its letter case */
    ALIAS_IS_LOSSY,   /* it needs a numeric tail */
};

INTERNAL bool alias_allows(uint32_t character);
INTERNAL uint8_t alias_checksum(const uint8_t *alias);
INTERNAL void alias_append(const struct ft_config *config, const uint8_t *bytes, unsigned count,
                           struct name *name);
INTERNAL unsigned alias_decode(const struct ft_config *config, const uint8_t *alias,
                               struct name *name);
INTERNAL enum alias_fit alias_from_name(const struct name *name, uint8_t *alias,
                                        uint8_t *case_bits);
INTERNAL void alias_add_tail(uint8_t *alias, uint32_t attempt, uint32_t hash);
INTERNAL int label_encode(const char *label, uint8_t *alias);

/* ---- slot.c ---- */

enum slot_kind {
    SLOT_IS_END,
    SLOT_IS_DELETED,
    SLOT_IS_LONG,
    SLOT_IS_LABEL,
    SLOT_IS_DOTS,
    SLOT_IS_ENTRY,
};

INTERNAL enum slot_kind slot_kind(const uint8_t *slot);
INTERNAL bool slot_is_long(const uint8_t *slot);
INTERNAL uint32_t slot_cluster(const struct tree *tree, const uint8_t *slot);
INTERNAL void slot_set_cluster(const struct tree *tree, uint8_t *slot, uint32_t cluster);
INTERNAL void slot_decode(const struct tree *tree, const uint8_t *slot, struct entry *entry);
INTERNAL void slot_encode(const struct tree *tree, const struct entry *entry, uint8_t *slot);
INTERNAL uint16_t long_slot_unit(const uint8_t *slot, unsigned index);
INTERNAL void long_slot_fill(uint8_t *slot, const struct name *name, unsigned order,
                             uint8_t checksum);

/* ---- entry.c ---- */

INTERNAL int fat_next(struct tree *tree, struct cursor *cursor, struct entry *entry,
                      struct names *names);
INTERNAL int fat_skip(struct tree *tree, struct cursor *cursor, const struct name *name);
INTERNAL int fat_plan(struct tree *tree, struct directory *directory, const struct name *name,
                      struct entry *entry);
INTERNAL int fat_clear_way(struct tree *tree, struct directory *directory,
                           const struct entry *entry);
INTERNAL int fat_prepare(struct tree *tree, const struct entry *entry, const struct name *name,
                         const struct entry *source);
INTERNAL int fat_store(struct tree *tree, const struct entry *entry);
INTERNAL int fat_erase(struct tree *tree, const struct entry *entry);

/* ---- dots.c ---- */

INTERNAL void dots_fill(const struct tree *tree, const struct record *record, unsigned index,
                        uint32_t directory, uint8_t *slot);
INTERNAL uint32_t dots_cluster_for(const struct tree *tree, uint32_t directory);
INTERNAL int dots_start(struct tree *tree, const struct record *record, uint32_t parent);
INTERNAL int dots_get_parent(struct tree *tree, uint32_t directory, uint32_t *parent);
INTERNAL int dots_set_parent(struct tree *tree, uint32_t directory, uint32_t parent);

/* ---- junk.c ---- */

#define ODDNESS_IN_JUNK  2 /* is enough to be junk, where something else points to that too */
#define ODDNESS_UNLIKELY 3 /* no careless system writes it */
#define ODDNESS_OF_JUNK  4 /* more than damage to any one field can cause */

INTERNAL bool alias_is_bad(const struct tree *tree, const uint8_t *alias);
INTERNAL unsigned slot_oddness(const struct tree *tree, const uint8_t *slot);
INTERNAL unsigned entry_oddness(const struct tree *tree, const struct entry *entry);
INTERNAL bool fat_is_plausible(const struct tree *tree, const struct entry *entry);
INTERNAL int fat_judge_cluster(struct tree *tree, uint32_t cluster, enum content *content);

/* ---- label.c ---- */

INTERNAL int label_find(struct tree *tree, uint8_t *label, uint64_t *position);
INTERNAL int label_mirror(struct fat *fat, const uint8_t *label);
INTERNAL int fat_get_label(struct tree *tree, struct name *label);
INTERNAL int fat_check_label(const char *label);
INTERNAL int fat_set_label(struct tree *tree, struct directory *root, const char *label);

/* ---- plan.c and format.c ---- */

#define FSINFO_SECTOR 1 /* of a FAT32 volume that is made here */
#define BACKUP_SECTOR 6

/* What a BIOS or DOS expects of a disk. */
struct shape {
    uint16_t sector_count; /* of a floppy; 0 for any other disk */
    uint8_t cluster_sectors, root_entry_count, media, track_sectors, heads;
};

struct plan {
    struct ft_info info;
    struct shape shape;
    uint32_t reserved_count, root_entry_count; /* as asked for, or 0 */
    struct boot_code code;
    uint8_t label[ALIAS_SIZE];
};

INTERNAL const char *plan_volume(const struct writer *writer,
                                 const struct ft_format_options *options, struct plan *plan);
INTERNAL int plan_write(const struct writer *writer, const struct plan *plan);

#endif
