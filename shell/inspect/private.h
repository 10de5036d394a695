/* The parts of inspect, from the bottom up.
 *
 *     reader.c, report.c   bytes from the disk; lines and marks for the screen
 *     fields.c             a table of fields, printed beside the bytes that they have
 *     clusters.c           the FAT, chains, and exFAT's bitmap
 *     fat_*.c, exfat_*.c   what differs between the formats: a `struct dialect` for each
 *     entries.c, faults.c  directories and files; what is wrong with an entry where it stands
 *     sector.c             whose a sector is
 *     inspect.c            finding the layout, and choosing the view
 *
 * A place is a byte offset from the boot sector. The first failure is kept. From then on reads give
 * zeros and nothing is printed, so only loops need to ask `has_stopped`.
 */
#ifndef SHELL_INSPECT_PRIVATE_H
#define SHELL_INSPECT_PRIVATE_H

#include "inspect/inspect.h"

#define SECTOR_SIZE_MIN 512u
#define SECTOR_SIZE_MAX 4096u
#define SLOT_SIZE       32u
#define FIRST_CLUSTER   2u
#define GROUP_SLOT_MAX  256u
#define WINDOW_COUNT    8u
#define LINE_WIDTH      79u

#define PRINTS(format_index) __attribute__((format(printf, format_index, (format_index) + 1)))

typedef unsigned long long wide; /* what %llu takes */

/* Where things are, in the volume's own sectors. */
struct layout {
    const struct dialect *dialect;
    const char *type;
    unsigned entry_bits; /* of the FAT */
    uint32_t entry_mask; /* leaves out the four reserved bits of FAT32 */
    uint32_t sector_size, cluster_sectors;
    uint64_t sector_count, fat_sector, fat_sectors, root_sector, data_sector;
    unsigned fat_count, active_fat;
    bool is_mirrored;
    uint8_t media;                     /* what the FAT's first entry repeats */
    uint32_t root_slots, root_cluster; /* one of them is 0 */
    uint32_t cluster_count;
    uint32_t fsinfo_sector, backup_sector; /* 0 for none */
};

/* What an entry says of its clusters. */
struct extent {
    uint32_t first;
    uint64_t size; /* in bytes */
    bool has_size; /* a root has none, nor has any directory on FAT */
    bool is_contiguous;
};

/* The bytes of a chain, or of a root that has a fixed place. */
struct stream {
    uint32_t first, length; /* in clusters; none is counted twice */
    uint64_t size;          /* in bytes */
    bool is_one_run;
    uint32_t index, cluster; /* where the last look-up ended */
};

/* A directory, with the clusters that its "." and ".." should have. There the root is 0. */
struct directory {
    struct stream stream;
    bool is_root;
    uint32_t cluster, parent;
};

struct raw_slot {
    uint64_t place;
    uint8_t bytes[SLOT_SIZE];
};

/* Neighbouring slots that belong together: a file's entry, or what is left of one. */
struct group {
    struct raw_slot slots[GROUP_SLOT_MAX];
    uint32_t first_index, count;
    struct decoded {
        bool is_file; /* or directory, but not a label, "." or ".." */
        bool is_directory, is_deleted;
        unsigned dot_count; /* 1 for ".", 2 for "..", and otherwise 0 */
        struct extent extent;
        const char *fault;
        const char *name_fault;  /* of the long name */
        const char *alias_fault; /* words to follow "DIR_Name" */
    } entry;
    struct text name, alias;
};

struct inspector {
    struct shell *shell;
    const struct vfs_disk *disk;
    const char *subject;
    bool has_failed;
    uint32_t device_sector_size;
    uint64_t windows[WINDOW_COUNT]; /* 1 more than the sector that each holds, or 0 */
    unsigned next_window;
    struct layout layout;
    bool has_layout;
    struct stream bitmap, upcase; /* exFAT */
    struct group group;           /* the one that was read last */
};

/* ---- reader.c ---- */

uint64_t little_endian(const uint8_t *bytes, size_t size);
/* Adds a byte to one of the checksums of either format, which have 8, 16 or 32 bits. */
uint32_t rotate_and_add(uint32_t sum, uint8_t byte, unsigned bits);
void read_bytes(struct inspector *inspector, uint64_t place, uint8_t *bytes, size_t size);
uint64_t read_number(struct inspector *inspector, uint64_t place, size_t size);
uint64_t disk_size(const struct inspector *inspector);

/* ---- report.c ---- */

bool has_stopped(struct inspector *inspector);
/* Reports an error, and stops. */
void give_up(struct inspector *inspector, const char *format, ...) PRINTS(2);
/* Prints a line, after a blank one if it starts with "\n". What does not fit goes on below. */
void say(struct inspector *inspector, const char *format, ...) PRINTS(2);
/* The same, for something that is wrong. */
void mark(struct inspector *inspector, const char *format, ...) PRINTS(2);
/* Prints `start`, and after it as much of `*words` as fits the line. Moves `*words` past that. */
void say_part(struct inspector *inspector, const char *start, const char **words);
/* Prints `start`, and all of `words` in a column beside it. */
void say_beside(struct inspector *inspector, const char *start, const char *words);
/* Frees a text, and gives up if it had run out of memory. */
void release_text(struct inspector *inspector, struct text *text);

void add_words(struct text *text, const char *format, ...) PRINTS(2);
/* "7" or "7-9". */
void add_range(struct text *text, uint64_t first, uint64_t count);
/* ", 14 bytes, cluster 7". */
void add_extent(struct text *text, struct extent extent, bool is_directory);
/* Bytes that are not printable ASCII become \xNN. */
void add_ascii(struct text *text, const uint8_t *bytes, size_t count);
/* Stops at a NUL. What is not printable becomes \uNNNN. */
void add_utf16(struct text *text, const uint8_t *bytes, size_t unit_count);

/* ---- fields.c ---- */

/* A field with the bytes that it has, and what they are found to mean. */
struct reading {
    const struct inspector *inspector;
    const struct field *field;
    const uint8_t *bytes;
    uint64_t value; /* of a field of up to 8 bytes */
    struct text words;
    const char *fault;
};

/* A table of fields ends with one that has no name. */
struct field {
    uint16_t offset, size;
    const char *name; /* as in the specification */
    void (*read)(struct reading *reading);
    const char *meaning; /* a '#' stands for the words that `read` gives */
    struct {
        bool applies;
        uint64_t least, most;
    } limit;
};

/* For the last member of a field. */
/* clang-format off */
#define ANY                  {false, 0, 0}
#define BETWEEN(least, most) {true, least, most}
#define EXACTLY(value)       BETWEEN(value, value)
/* clang-format on */

void as_number(struct reading *reading);
void as_hex(struct reading *reading);
void as_ascii(struct reading *reading);
void as_utf16(struct reading *reading);
void as_zeros(struct reading *reading);
void as_serial(struct reading *reading);
void as_cluster(struct reading *reading);
void as_attributes(struct reading *reading);
void as_date(struct reading *reading);
void as_time(struct reading *reading);
void as_date_and_time(struct reading *reading);
void as_hundredths(struct reading *reading);
/* Returns NULL, or what is wrong with the characters of a long name. It may end at a NUL. */
const char *long_name_character_fault(const uint8_t *units, size_t unit_count);
/* `names` has one for each bit from the lowest, and NULL for a bit that has no meaning. */
void read_flags(struct reading *reading, const char *const *names, size_t count);
void print_fields(struct inspector *inspector, const struct field *fields, const uint8_t *bytes);

/* ---- clusters.c ---- */

bool is_cluster(const struct layout *layout, uint64_t number);
uint32_t cluster_bytes(const struct layout *layout);
uint64_t cluster_sector(const struct layout *layout, uint32_t cluster);
/* How many clusters `size` bytes take. */
uint64_t clusters_for(const struct layout *layout, uint64_t size);
uint32_t fat_entry(struct inspector *inspector, uint32_t cluster);
bool cluster_is_bad(struct inspector *inspector, uint32_t cluster);
bool cluster_is_in_use(struct inspector *inspector, uint32_t cluster);
struct stream stream_open(struct inspector *inspector, struct extent extent);
/* `index` is less than the stream's length, and `position` less than its size. */
uint32_t stream_cluster(struct inspector *inspector, struct stream *stream, uint32_t index);
uint64_t stream_place(struct inspector *inspector, struct stream *stream, uint64_t position);
void show_chain(struct inspector *inspector, struct extent extent);
/* Marks entry 0 or 1 of the FAT if it is wrong. These two stand for no cluster. */
void mark_reserved_entry(struct inspector *inspector, uint32_t number);
void show_fat_entries(struct inspector *inspector, uint64_t first, uint64_t last);

/* ---- The two formats ---- */

struct slot_kind {
    const char *name;
    const struct field *fields;
};

struct dialect {
    uint32_t backup_sector; /* where a copy of the boot sector usually is */
    uint32_t directory_size_max;
    /* Returns NULL, or why the boot sector gives no layout. */
    const char *(*read_layout)(const uint8_t *boot, struct layout *layout);
    void (*show_boot)(struct inspector *inspector, const uint8_t *boot);
    const char *(*name_reserved_sector)(const struct layout *layout, uint64_t sector);

    bool (*group_takes)(const struct group *group, const uint8_t *next);
    /* Fills in `entry`, `name` and `alias`, which start empty. */
    void (*decode)(const struct layout *layout, struct group *group);
    struct slot_kind (*kind_of)(const uint8_t *slot);
    /* A few words on one slot, for the list of a directory. */
    void (*summarize)(const struct group *group, const uint8_t *slot, struct text *words);
    void (*show_checksums)(struct inspector *inspector, const struct group *group);
};

extern const struct dialect fat_dialect, exfat_dialect;

/* fat_boot.c and exfat_boot.c */
const char *fat_read_layout(const uint8_t *boot, struct layout *layout);
void fat_show_boot(struct inspector *inspector, const uint8_t *boot);
const char *fat_name_reserved_sector(const struct layout *layout, uint64_t sector);
bool looks_like_exfat(const uint8_t *boot);
const char *exfat_read_layout(const uint8_t *boot, struct layout *layout);
void exfat_show_boot(struct inspector *inspector, const uint8_t *boot);
const char *exfat_name_reserved_sector(const struct layout *layout, uint64_t sector);

/* exfat_slots.c */
#define EXFAT_BITMAP 0x81
#define EXFAT_UPCASE 0x82
/* Whether a slot has clusters that are no file's bytes: a table, or a vendor's data. */
bool exfat_other_extent(const uint8_t *slot, struct extent *extent);

/* ---- entries.c ---- */

struct extent root_extent(const struct layout *layout);
struct stream directory_stream(struct inspector *inspector, struct extent extent);
struct stream root_stream(struct inspector *inspector);
/* Reads the group at `*index` into the inspector, and moves past it. False at the end mark. */
bool next_group(struct inspector *inspector, struct stream *directory, uint32_t *index);
const char *group_name(const struct group *group);
/* Finds exFAT's bitmap and up-case table in the root. */
void find_tables(struct inspector *inspector);
void show_path(struct inspector *inspector, const struct inspect_request *request);

/* ---- faults.c: each judges the group that was read last ---- */

/* The names that a listing has met so far. `names` is from malloc. */
struct name_table {
    struct seen_name *names;
    uint32_t capacity;
};

/* A "." or ".." that is wrong, and a directory's size and cluster. */
void mark_misfit(struct inspector *inspector, const struct directory *directory);
/* For a listing, which does not follow each chain. */
void mark_first_cluster(struct inspector *inspector);
/* `found` has the `dot_count` of all the directory's entries, joined by OR. */
void mark_missing_dots(struct inspector *inspector, const struct directory *directory,
                       unsigned found);
struct name_table name_table_for(struct inspector *inspector, uint32_t slot_count);
/* Adds the entry's names to the table, and marks those that were there. */
void mark_repeated_name(struct inspector *inspector, struct name_table *table);
/* Searches the whole directory for the entry's names, and so reads other groups. */
void mark_namesakes(struct inspector *inspector, struct directory *directory);

/* ---- sector.c ---- */

void show_sector(struct inspector *inspector, uint64_t sector);

#endif
