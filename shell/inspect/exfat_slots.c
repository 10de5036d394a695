/* The slots of an exFAT directory. A file is a set: a File slot that counts the others and has
 * their checksum, a Stream Extension, and File Name slots. Deleting clears the top bit of each
 * type. */
#include <string.h>

#include "inspect/private.h"

#define IN_USE    0x80
#define SECONDARY 0x40
#define BENIGN    0x20

#define TYPE_LABEL  0x83
#define TYPE_FILE   0x85
#define TYPE_STREAM 0xC0
#define TYPE_NAME   0xC1

#define HAS_CLUSTERS   0x01
#define NO_FAT_CHAIN   0x02
#define HEAD_SLOTS     2
#define PART_UNITS     15
#define NAME_UNIT_MAX  255
#define LABEL_UNIT_MAX 11
#define ZONE_IS_VALID  0x80
#define UPCASE_SKIP    0xFFFF /* then a count of units that are their own upper case */
#define UPCASE_MAX     (128u << 10)

enum {
    SECONDARY_COUNT = 1,
    SET_CHECKSUM = 2,
    ATTRIBUTES = 4,

    FLAGS = 1,
    NAME_LENGTH = 3,
    NAME_HASH = 4,
    VALID_SIZE = 8,
    CLUSTER = 20,
    SIZE = 24,

    LABEL_LENGTH = 1,
    UNITS = 2,
    TABLE_CHECKSUM = 4,
};

static void as_type(struct reading *reading)
{
    add_words(&reading->words, "%s, %s", reading->value & SECONDARY ? "secondary" : "primary",
              reading->value & IN_USE ? "in use" : "not in use");
}

/* Seven bits with a sign, in quarters of an hour. */
static void as_zone(struct reading *reading)
{
    int quarters = (int)(reading->value & 0x3F) - (int)(reading->value & 0x40);
    int minutes = 15 * (quarters < 0 ? -quarters : quarters);
    if (reading->value & ZONE_IS_VALID)
        add_words(&reading->words, "UTC%c%02d:%02d", quarters < 0 ? '-' : '+', minutes / 60,
                  minutes % 60);
    else
        text_add(&reading->words, "no zone");
}

static void as_stream_flags(struct reading *reading)
{
    static const char *const names[] = {"AllocationPossible", "NoFatChain"};
    read_flags(reading, names, COUNT_OF(names));
}

/* clang-format off */
#define TYPE_FIELD    {0, 1, "EntryType", as_type, "#", ANY}
#define FLAGS_FIELD   {FLAGS, 1, "GeneralSecondaryFlags", as_stream_flags, "#", ANY}
#define CLUSTER_FIELD {CLUSTER, 4, "FirstCluster", as_cluster, "cluster #", ANY}
#define SIZE_FIELD    {SIZE, 8, "DataLength", as_number, "size in bytes: #", ANY}
/* clang-format on */

static const struct field file_fields[] = {
    TYPE_FIELD,
    {SECONDARY_COUNT, 1, "SecondaryCount", as_number, "# more slots", BETWEEN(2, UINT8_MAX)},
    {SET_CHECKSUM, 2, "SetChecksum", as_hex, "#", ANY},
    {ATTRIBUTES, 2, "FileAttributes", as_attributes, "#", ANY},
    {6, 2, "Reserved1", NULL, "", ANY},
    {8, 4, "CreateTimestamp", as_date_and_time, "#", ANY},
    {12, 4, "LastModifiedTimestamp", as_date_and_time, "#", ANY},
    {16, 4, "LastAccessedTimestamp", as_date_and_time, "#", ANY},
    {20, 1, "Create10msIncrement", as_hundredths, "add #", ANY},
    {21, 1, "LastModified10msIncrement", as_hundredths, "add #", ANY},
    {22, 1, "CreateUtcOffset", as_zone, "#", ANY},
    {23, 1, "LastModifiedUtcOffset", as_zone, "#", ANY},
    {24, 1, "LastAccessedUtcOffset", as_zone, "#", ANY},
    {25, 7, "Reserved2", NULL, "", ANY},
    {0},
};

static const struct field stream_fields[] = {
    TYPE_FIELD,
    FLAGS_FIELD,
    {2, 1, "Reserved1", NULL, "", ANY},
    {NAME_LENGTH, 1, "NameLength", as_number, "UTF-16 units: #", BETWEEN(1, NAME_UNIT_MAX)},
    {NAME_HASH, 2, "NameHash", as_hex, "#", ANY},
    {6, 2, "Reserved2", NULL, "", ANY},
    {VALID_SIZE, 8, "ValidDataLength", as_number, "bytes written: #", ANY},
    {16, 4, "Reserved3", NULL, "", ANY},
    CLUSTER_FIELD,
    SIZE_FIELD,
    {0},
};

static const struct field name_fields[] = {
    TYPE_FIELD,
    FLAGS_FIELD,
    {UNITS, 2 * PART_UNITS, "FileName", as_utf16, "\"#\"", ANY},
    {0},
};

static const struct field bitmap_fields[] = {
    TYPE_FIELD,
    {FLAGS, 1, "BitmapFlags", as_number, "# (1 is for a second FAT)", ANY},
    {2, 18, "Reserved", NULL, "", ANY},
    CLUSTER_FIELD,
    SIZE_FIELD,
    {0},
};

static const struct field upcase_fields[] = {
    TYPE_FIELD,
    {1, 3, "Reserved1", NULL, "", ANY},
    {TABLE_CHECKSUM, 4, "TableChecksum", as_hex, "#", ANY},
    {8, 12, "Reserved2", NULL, "", ANY},
    CLUSTER_FIELD,
    SIZE_FIELD,
    {0},
};

static const struct field label_fields[] = {
    TYPE_FIELD,
    {LABEL_LENGTH, 1, "CharacterCount", as_number, "UTF-16 units: #", BETWEEN(0, LABEL_UNIT_MAX)},
    {UNITS, 2 * LABEL_UNIT_MAX, "VolumeLabel", as_utf16, "\"#\"", ANY},
    {24, 8, "Reserved", NULL, "", ANY},
    {0},
};

static const struct field other_fields[] = {
    TYPE_FIELD,
    {1, 31, "CustomDefined", NULL, "", ANY},
    {0},
};

/* The type that a slot has, or had before it was deleted. */
static uint8_t type_of(const uint8_t *slot)
{
    return slot[0] | IN_USE;
}

static struct slot_kind kind_of(const uint8_t *slot)
{
    static const struct {
        uint8_t type;
        struct slot_kind kind;
    } kinds[] = {
        {TYPE_FILE, {"file", file_fields}},
        {TYPE_STREAM, {"stream", stream_fields}},
        {TYPE_NAME, {"name", name_fields}},
        {EXFAT_BITMAP, {"bitmap", bitmap_fields}},
        {EXFAT_UPCASE, {"up-case", upcase_fields}},
        {TYPE_LABEL, {"label", label_fields}},
        {0xA0, {"GUID", other_fields}},
        {0xE0, {"vendor", other_fields}},
        {0xE1, {"vendor", other_fields}},
    };
    for (size_t index = 0; index < COUNT_OF(kinds); index++)
        if (kinds[index].type == type_of(slot))
            return kinds[index].kind;
    return (struct slot_kind){"other", other_fields};
}

/* ---- Sets ---- */

static bool starts_a_set(const uint8_t *slot)
{
    return type_of(slot) == TYPE_FILE || (slot[0] & (SECONDARY | BENIGN)) == BENIGN;
}

static bool group_takes(const struct group *group, const uint8_t *next)
{
    const uint8_t *first = group->slots[0].bytes;
    return starts_a_set(first) && group->count <= first[SECONDARY_COUNT] && next[0] & SECONDARY &&
           (next[0] & IN_USE) == (first[0] & IN_USE);
}

/* Of a deleted set, as it was before. */
static unsigned set_checksum(const struct group *group)
{
    uint32_t sum = 0;
    for (uint32_t index = 0; index < group->count; index++) {
        const uint8_t *slot = group->slots[index].bytes;
        for (size_t at = 0; at < SLOT_SIZE; at++)
            if (index || (at != SET_CHECKSUM && at != SET_CHECKSUM + 1))
                sum = rotate_and_add(sum, at ? slot[at] : type_of(slot), 16);
    }
    return sum;
}

/* Returns how many units of a file's name are there. */
static size_t gather_name(const struct group *group, uint8_t name[2 * NAME_UNIT_MAX])
{
    size_t length = group->slots[1].bytes[NAME_LENGTH], count = 0;
    for (uint32_t index = HEAD_SLOTS; index < group->count && count < length; index++) {
        if (type_of(group->slots[index].bytes) != TYPE_NAME)
            break;
        memcpy(name + 2 * count, group->slots[index].bytes + UNITS, 2 * PART_UNITS);
        count += PART_UNITS;
    }
    return count < length ? count : length;
}

static struct extent extent_in(const uint8_t *slot)
{
    return (struct extent){
        .first = (uint32_t)little_endian(slot + CLUSTER, 4),
        .size = little_endian(slot + SIZE, 8),
        .has_size = true,
        .is_contiguous = slot[0] & SECONDARY && slot[FLAGS] & NO_FAT_CHAIN,
    };
}

bool exfat_other_extent(const uint8_t *slot, struct extent *extent)
{
    bool is_table = slot[0] == EXFAT_BITMAP || slot[0] == EXFAT_UPCASE;
    bool is_extra = slot[0] >= (IN_USE | SECONDARY | BENIGN) && slot[FLAGS] & HAS_CLUSTERS;
    *extent = extent_in(slot);
    return is_table || is_extra;
}

static const char *set_fault(const struct group *group)
{
    const uint8_t *first = group->slots[0].bytes;
    if (first[0] & SECONDARY)
        return "orphaned: no primary slot counts this one";
    if (!starts_a_set(first))
        return kind_of(first).fields == other_fields ? "a critical type that exFAT lacks" : NULL;
    if (group->count <= first[SECONDARY_COUNT])
        return "the set has fewer slots than SecondaryCount says";
    if (first[0] == TYPE_FILE && !group->entry.is_file)
        return "no Stream Extension follows the File slot";
    if (set_checksum(group) != little_endian(first + SET_CHECKSUM, 2))
        return "SetChecksum is wrong";
    return NULL;
}

/* Returns NULL, or what is wrong. */
static const char *decode_file(const struct layout *layout, struct group *group)
{
    const uint8_t *stream = group->slots[1].bytes;
    uint8_t name[2 * NAME_UNIT_MAX];
    size_t length = gather_name(group, name);
    add_utf16(&group->name, name, length);
    group->entry.name_fault = long_name_character_fault(name, length);
    group->entry.is_file = true;
    group->entry.is_directory = group->slots[0].bytes[ATTRIBUTES] & FT_ATTRIBUTE_DIRECTORY;
    group->entry.extent = extent_in(stream);
    if (length < stream[NAME_LENGTH])
        return "the name has fewer slots than NameLength needs";
    if (little_endian(stream + VALID_SIZE, 8) > group->entry.extent.size)
        return "ValidDataLength is more than DataLength";
    if (group->entry.is_directory && group->entry.extent.size % cluster_bytes(layout))
        return "a directory's DataLength must be a whole number of clusters";
    return NULL;
}

static void decode(const struct layout *layout, struct group *group)
{
    const uint8_t *first = group->slots[0].bytes;
    const char *file_fault = NULL;
    if (type_of(first) == TYPE_FILE && group->count > 1 &&
        type_of(group->slots[1].bytes) == TYPE_STREAM)
        file_fault = decode_file(layout, group);
    else if (type_of(first) == EXFAT_BITMAP || type_of(first) == EXFAT_UPCASE)
        group->entry.extent = extent_in(first);
    group->entry.is_deleted = !(first[0] & IN_USE);
    if (!group->entry.is_deleted) {
        const char *fault = set_fault(group);
        group->entry.fault = fault ? fault : file_fault;
    }
}

/* ---- Showing ---- */

static void add_quoted(struct text *words, const uint8_t *units, size_t count)
{
    text_add(words, "\"");
    add_utf16(words, units, count);
    text_add(words, "\"");
}

static void summarize(const struct group *group, const uint8_t *slot, struct text *words)
{
    uint8_t type = type_of(slot);
    add_words(words, "type 0x%02x", slot[0]);
    text_add(words, type == TYPE_NAME || type == TYPE_LABEL ? ", " : "");
    if (type == TYPE_NAME)
        add_quoted(words, slot + UNITS, PART_UNITS);
    else if (type == TYPE_LABEL)
        add_quoted(words, slot + UNITS,
                   slot[LABEL_LENGTH] < LABEL_UNIT_MAX ? slot[LABEL_LENGTH] : LABEL_UNIT_MAX);
    else if (type == TYPE_FILE)
        add_words(words, ", %u more, checksum 0x%04x", slot[SECONDARY_COUNT],
                  (unsigned)little_endian(slot + SET_CHECKSUM, 2));
    else if (type == TYPE_STREAM || type == EXFAT_BITMAP || type == EXFAT_UPCASE)
        add_extent(words, extent_in(slot), group->entry.is_directory);
}

static uint32_t read_from_upcase(struct inspector *inspector, uint32_t position, size_t size)
{
    return (uint32_t)read_number(inspector, stream_place(inspector, &inspector->upcase, position),
                                 size);
}

/* By the volume's own table. */
static uint32_t upper_case(struct inspector *inspector, uint32_t unit)
{
    uint64_t size = inspector->upcase.size < UPCASE_MAX ? inspector->upcase.size : UPCASE_MAX;
    for (uint32_t at = 0, next = 0; at + 2 <= size && next <= unit; at += 2) {
        uint32_t value = read_from_upcase(inspector, at, 2);
        if (value == UPCASE_SKIP && at + 4 <= size) {
            at += 2;
            next += read_from_upcase(inspector, at, 2);
        } else if (next++ == unit) {
            return value;
        }
    }
    return unit;
}

static void show_name_hash(struct inspector *inspector, const struct group *group)
{
    uint8_t name[2 * NAME_UNIT_MAX];
    size_t length = gather_name(group, name);
    unsigned hash = 0, stored = (unsigned)little_endian(group->slots[1].bytes + NAME_HASH, 2);
    for (size_t index = 0; index < length; index++) {
        uint32_t unit = upper_case(inspector, (uint32_t)little_endian(name + 2 * index, 2));
        hash = rotate_and_add(rotate_and_add(hash, (uint8_t)unit, 16), (uint8_t)(unit >> 8), 16);
    }
    say(inspector, "Hash: the name in upper case gives 0x%04x, and NameHash has 0x%04x", hash,
        stored);
    if (hash != stored)
        mark(inspector, "NameHash is wrong");
}

static void show_table_checksum(struct inspector *inspector, const uint8_t *slot)
{
    uint32_t sum = 0, stored = (uint32_t)little_endian(slot + TABLE_CHECKSUM, 4);
    for (uint32_t at = 0; at < inspector->upcase.size && at < UPCASE_MAX; at++)
        sum = rotate_and_add(sum, (uint8_t)read_from_upcase(inspector, at, 1), 32);
    say(inspector, "Checksum: the table gives 0x%08x, and TableChecksum has 0x%08x", (unsigned)sum,
        (unsigned)stored);
    if (sum != stored)
        mark(inspector, "TableChecksum is wrong");
}

static void show_checksums(struct inspector *inspector, const struct group *group)
{
    const uint8_t *first = group->slots[0].bytes;
    if (first[0] == EXFAT_UPCASE)
        show_table_checksum(inspector, first);
    if (starts_a_set(first))
        say(inspector, "Checksum: the set %s 0x%04x, and SetChecksum has 0x%04x",
            group->entry.is_deleted ? "gave" : "gives", set_checksum(group),
            (unsigned)little_endian(first + SET_CHECKSUM, 2));
    if (group->entry.is_file && inspector->upcase.size)
        show_name_hash(inspector, group);
}

const struct dialect exfat_dialect = {
    .backup_sector = 12,
    .directory_size_max = 256 << 20,
    .read_layout = exfat_read_layout,
    .show_boot = exfat_show_boot,
    .name_reserved_sector = exfat_name_reserved_sector,
    .group_takes = group_takes,
    .decode = decode,
    .kind_of = kind_of,
    .summarize = summarize,
    .show_checksums = show_checksums,
};
