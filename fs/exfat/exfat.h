/* exFAT: the two tables of operations, and what only this format has.
 *
 *     boot.c, mount.c      the boot region, and from it a mounted volume
 *     links.c, bitmap.c    the FAT, which only fragmented files use, and the clusters in use
 *     upcase.c             the volume's own rules for letter case
 *     set.c, store.c       reading and writing a file's set of slots
 *     format.c             making a volume, with the table of standard_upcase.c
 *     label.c
 *
 * Every file here is left out by FT_WITHOUT_EXFAT.
 */
#if !defined FT_EXFAT_H && !defined FT_WITHOUT_EXFAT
#define FT_EXFAT_H

#include "../directory/directory.h"
#include "layout.h"

struct exfat {
    struct space *space;
    struct cache *cache;
    uint32_t sector_size; /* the volume's, which may be larger than the device's */
    bool uses_backup;     /* the main boot region is bad */
    bool uses_second_fat;
    uint64_t table_offset;
    uint32_t root_cluster;

    struct chain bitmap;
    struct claim upcase;
    uint32_t upcase_size, upcase_checksum;
    bool has_upcase;           /* it has been read, and its checksum is right */
    struct case_range *ranges; /* the up-case table, as the tree's case_map has it */
    uint32_t range_capacity;
};

static inline struct exfat *exfat_of(const struct space *space)
{
    return space->format;
}

static inline bool type_is_benign_primary(uint8_t type)
{
    return (type & (TYPE_IN_USE | TYPE_SECONDARY | TYPE_BENIGN)) == (TYPE_IN_USE | TYPE_BENIGN);
}

/* All of the format's checksums turn their bits right by one, and add a byte. */
static inline uint32_t checksum32_step(uint32_t sum, uint8_t byte)
{
    return (sum >> 1 | sum << 31) + byte;
}

static inline uint16_t checksum16_step(uint16_t sum, uint8_t byte)
{
    return (uint16_t)((uint16_t)(sum >> 1 | sum << 15) + byte);
}

/* ---- boot.c ---- */

INTERNAL bool exfat_is_meant(const uint8_t *boot);
INTERNAL const char *exfat_describe(const uint8_t *boot, struct ft_info *info);
INTERNAL uint32_t region_checksum_add(uint32_t sum, uint32_t offset, const uint8_t *bytes,
                                      uint32_t size);
INTERNAL int region_is_sound(struct cache *cache, uint32_t offset, struct ft_info *info);
INTERNAL int exfat_store_flag(struct space *space, bool is_dirty);
INTERNAL int exfat_store_percent(struct space *space);

/* ---- mount.c ---- */

INTERNAL void *exfat_take_memory(struct pool *pool);
INTERNAL struct claim table_claim(const struct space *space, const uint8_t *slot);
INTERNAL int exfat_mount(struct tree *tree, struct ft_info *info);

/* ---- links.c ---- */

INTERNAL int links_follow(struct space *space, uint32_t cluster, uint32_t limit, struct step *step);
INTERNAL int links_set(struct space *space, struct span span, uint32_t next);
INTERNAL int links_set_one(struct space *space, uint32_t cluster, uint32_t next);

/* ---- bitmap.c ---- */

INTERNAL uint32_t bitmap_size(uint32_t cluster_count);
INTERNAL int bitmap_count_free(struct space *space, struct span span, uint32_t *count);
INTERNAL int bitmap_find(struct space *space, struct span span, bool is_free, uint32_t *found);
INTERNAL int bitmap_take(struct space *space, struct span span);
INTERNAL int bitmap_release(struct space *space, struct span span);
INTERNAL int bitmap_guard(struct space *space, struct span span);
INTERNAL int bitmap_confirm(struct space *space, struct claim claim);
INTERNAL int bitmap_scan(struct space *space);

/* ---- upcase.c ---- */

INTERNAL int upcase_has_changed(struct exfat *exfat);
INTERNAL int upcase_load(struct tree *tree, uint32_t size, uint32_t checksum);

/* ---- set.c ---- */

INTERNAL uint16_t set_checksum_add(uint16_t sum, const uint8_t *slot, bool is_primary);
INTERNAL uint16_t set_name_hash(const struct tree *tree, const struct name *name);
INTERNAL unsigned set_name_slots(unsigned name_length);
INTERNAL bool type_is_unknown_critical(const struct tree *tree, uint32_t directory, uint8_t type);
INTERNAL struct claim slot_claim(const struct space *space, const uint8_t *slot);
INTERNAL void set_decode(const uint8_t *file, const uint8_t *stream, struct record *record);
INTERNAL int set_measure(struct tree *tree, struct cursor cursor);
INTERNAL int set_read(struct tree *tree, struct cursor *cursor, struct entry *entry,
                      struct names *names, enum flaw *flaw);
INTERNAL int exfat_next(struct tree *tree, struct cursor *cursor, struct entry *entry,
                        struct names *names);
INTERNAL int exfat_skip(struct tree *tree, struct cursor *cursor, const struct name *name);

/* ---- store.c ---- */

INTERNAL int exfat_plan(struct tree *tree, struct directory *directory, const struct name *name,
                        struct entry *entry);
INTERNAL void set_fill_slot(const struct entry *entry, const struct name *name, uint32_t index,
                            uint8_t *slot);
INTERNAL int exfat_prepare(struct tree *tree, const struct entry *entry, const struct name *name,
                           const struct entry *source);
INTERNAL bool exfat_is_split(const struct tree *tree, const struct entry *entry);
INTERNAL int exfat_store(struct tree *tree, const struct entry *entry);
INTERNAL int exfat_erase(struct tree *tree, const struct entry *entry);
INTERNAL int exfat_free_extras(struct tree *tree, struct cursor cursor, bool are_erased);

/* ---- standard_upcase.c ---- */

INTERNAL uint32_t standard_upcase_fill(uint8_t *part, uint32_t first, uint32_t size);

/* ---- format.c ---- */

struct exfat_blueprint {
    struct ft_info info;
    struct boot_code code;
    uint32_t upcase_cluster;
    uint8_t label_slot[SLOT_SIZE];
};

INTERNAL const char *exfat_plan_volume(const struct writer *writer,
                                       const struct ft_format_options *options,
                                       struct exfat_blueprint *blueprint);
INTERNAL int exfat_write_volume(const struct writer *writer,
                                const struct exfat_blueprint *blueprint);

/* ---- label.c ---- */

INTERNAL int exfat_encode_label(const char *label, uint8_t *slot);
INTERNAL int exfat_get_label(struct tree *tree, struct name *label);
INTERNAL int exfat_check_label(const char *label);
INTERNAL int exfat_set_label(struct tree *tree, struct directory *root, const char *label);

#endif
