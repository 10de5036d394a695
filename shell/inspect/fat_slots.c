/* The slots of a FAT directory. An entry is one short slot, after any slots of its long name. Those
 * come last part first, and each has the checksum of the short slot's alias. */
#include <string.h>

#include "inspect/private.h"

#define DELETED         0xE5 /* as a slot's first byte */
#define ESCAPED_E5      0x05
#define ALIAS_SIZE      11
#define BASE_SIZE       8
#define ATTRIBUTE_LABEL 0x08
#define ATTRIBUTE_LONG  0x0F
#define ATTRIBUTE_MASK  0x3F
#define LAST_PART       0x40
#define LOWER_BASE      0x08
#define LOWER_EXTENSION 0x10
#define PART_MAX        20
#define PART_SIZE       26 /* in bytes */

enum {
    ATTRIBUTES = 11,
    CASE = 12,
    CLUSTER_HIGH = 20,
    CLUSTER_LOW = 26,
    FILE_SIZE = 28,

    ORDER = 0,
    NAME_1 = 1,
    CHECKSUM = 13,
    NAME_2 = 14,
    NAME_3 = 28,
};

static void as_order(struct reading *reading)
{
    unsigned order = (unsigned)reading->value;
    if (order == DELETED)
        text_add(&reading->words, "deleted");
    else
        add_words(&reading->words, "part %u%s", order & ~LAST_PART,
                  order & LAST_PART ? ", the last" : "");
}

static unsigned dot_count_of(const uint8_t *alias)
{
    if (memcmp(alias, ".          ", ALIAS_SIZE) == 0)
        return 1;
    return memcmp(alias, "..         ", ALIAS_SIZE) == 0 ? 2 : 0;
}

static const char *alias_fault(const uint8_t *alias)
{
    if (dot_count_of(alias))
        return NULL;
    if (alias[0] == ' ')
        return "cannot start with a space";
    for (size_t index = 0; index < ALIAS_SIZE; index++) {
        uint8_t byte = alias[index];
        bool is_control = byte < ' ' && (index || byte != ESCAPED_E5);
        if (is_control || (byte >= 'a' && byte <= 'z') || strchr("\"*+,./:;<=>?[\\]|", byte))
            return "has a character that a short name cannot have";
    }
    return NULL;
}

static void as_alias(struct reading *reading)
{
    as_ascii(reading);
    reading->fault = alias_fault(reading->bytes);
}

static void as_case(struct reading *reading)
{
    static const char *const names[] = {[3] = "lower base", [4] = "lower extension"};
    read_flags(reading, names, COUNT_OF(names));
}

static const struct field short_fields[] = {
    {0, ALIAS_SIZE, "DIR_Name", as_alias, "\"#\"", ANY},
    {ATTRIBUTES, 1, "DIR_Attr", as_attributes, "attributes: #", ANY},
    {CASE, 1, "DIR_NTRes", as_case, "case flags: #", ANY},
    {13, 1, "DIR_CrtTimeTenth", as_hundredths, "add # to the next", ANY},
    {14, 2, "DIR_CrtTime", as_time, "created at #", ANY},
    {16, 2, "DIR_CrtDate", as_date, "created on #", ANY},
    {18, 2, "DIR_LstAccDate", as_date, "accessed on #", ANY},
    {CLUSTER_HIGH, 2, "DIR_FstClusHI", as_number, "first cluster, high half: #", ANY},
    {22, 2, "DIR_WrtTime", as_time, "modified at #", ANY},
    {24, 2, "DIR_WrtDate", as_date, "modified on #", ANY},
    {CLUSTER_LOW, 2, "DIR_FstClusLO", as_number, "first cluster, low half: #", ANY},
    {FILE_SIZE, 4, "DIR_FileSize", as_number, "size in bytes: #", ANY},
    {0},
};

static const struct field long_fields[] = {
    {ORDER, 1, "LDIR_Ord", as_order, "#", ANY},
    {NAME_1, 10, "LDIR_Name1", as_utf16, "\"#\"", ANY},
    {ATTRIBUTES, 1, "LDIR_Attr", NULL, "marks a slot of a long name", ANY},
    {12, 1, "LDIR_Type", as_number, "always 0", EXACTLY(0)},
    {CHECKSUM, 1, "LDIR_Chksum", as_hex, "checksum of the alias: #", ANY},
    {NAME_2, 12, "LDIR_Name2", as_utf16, "\"#\"", ANY},
    {CLUSTER_LOW, 2, "LDIR_FstClusLO", as_number, "always 0", EXACTLY(0)},
    {NAME_3, 4, "LDIR_Name3", as_utf16, "\"#\"", ANY},
    {0},
};

static bool is_long(const uint8_t *slot)
{
    return (slot[ATTRIBUTES] & ATTRIBUTE_MASK) == ATTRIBUTE_LONG;
}

static bool is_label(const uint8_t *slot)
{
    return !is_long(slot) && slot[ATTRIBUTES] & ATTRIBUTE_LABEL;
}

static struct slot_kind kind_of(const uint8_t *slot)
{
    if (is_long(slot))
        return (struct slot_kind){"long name", long_fields};
    return (struct slot_kind){is_label(slot) ? "label" : "short", short_fields};
}

static const uint8_t *last_slot(const struct group *group)
{
    return group->slots[group->count - 1].bytes;
}

/* Deleting overwrites the order of the parts, which leaves only the checksum to go by. */
static bool group_takes(const struct group *group, const uint8_t *next)
{
    const uint8_t *last = last_slot(group);
    if (!is_long(last) || is_label(next) || (last[0] == DELETED) != (next[0] == DELETED))
        return false;
    if (!is_long(next))
        return true;
    return group->count < PART_MAX &&
           (next[0] == DELETED ? next[CHECKSUM] == last[CHECKSUM] : !(next[ORDER] & LAST_PART));
}

/* ---- Names ---- */

static uint8_t alias_checksum(uint8_t first_byte, const uint8_t *alias)
{
    uint32_t sum = first_byte;
    for (size_t index = 1; index < ALIAS_SIZE; index++)
        sum = rotate_and_add(sum, alias[index], 8);
    return (uint8_t)sum;
}

static void gather_part(const uint8_t *slot, uint8_t *part)
{
    memcpy(part, slot + NAME_1, 10);
    memcpy(part + 10, slot + NAME_2, 12);
    memcpy(part + 22, slot + NAME_3, 4);
}

static void add_unpadded(struct text *text, const uint8_t *bytes, size_t count)
{
    while (count && bytes[count - 1] == ' ')
        count--;
    add_ascii(text, bytes, count);
}

static void add_alias(struct text *text, const uint8_t *slot)
{
    size_t lost = slot[0] == DELETED ? 1 : 0;
    text_add(text, lost ? "?" : "");
    if (is_label(slot)) {
        add_unpadded(text, slot + lost, ALIAS_SIZE - lost);
        return;
    }
    add_unpadded(text, slot + lost, BASE_SIZE - lost);
    text_add(text, memcmp(slot + BASE_SIZE, "   ", ALIAS_SIZE - BASE_SIZE) != 0 ? "." : "");
    add_unpadded(text, slot + BASE_SIZE, ALIAS_SIZE - BASE_SIZE);
}

/* Two flags give a name like "notes.txt" its lower case, with no long name. */
static void add_lowered_alias(struct text *text, const uint8_t *slot)
{
    uint8_t lowered[SLOT_SIZE];
    memcpy(lowered, slot, SLOT_SIZE);
    for (size_t index = 0; index < ALIAS_SIZE; index++)
        if (slot[CASE] & (index < BASE_SIZE ? LOWER_BASE : LOWER_EXTENSION) && slot[index] >= 'A' &&
            slot[index] <= 'Z')
            lowered[index] += 'a' - 'A';
    add_alias(text, lowered);
}

static const char *long_name_fault(const struct group *group)
{
    const uint8_t *alias = last_slot(group);
    if (is_long(alias))
        return "orphaned long name: no short slot follows it";
    for (uint32_t index = 0; index + 1 < group->count; index++) {
        const uint8_t *slot = group->slots[index].bytes;
        if (slot[ORDER] != ((group->count - 1 - index) | (index ? 0 : LAST_PART)))
            return "orphaned long name: its parts do not count down from the last to 1";
        if (slot[CHECKSUM] != alias_checksum(alias[0], alias))
            return "orphaned long name: its checksum is not that of the alias";
    }
    return NULL;
}

static void decode(const struct layout *layout, struct group *group)
{
    const uint8_t *slot = last_slot(group);
    uint32_t part_count = is_long(slot) ? group->count : group->count - 1;
    uint8_t name[PART_MAX * PART_SIZE];
    for (uint32_t part = 0; part < part_count; part++)
        gather_part(group->slots[part_count - 1 - part].bytes, name + part * PART_SIZE);
    add_utf16(&group->name, name, part_count * PART_SIZE / 2);
    group->entry.is_deleted = slot[0] == DELETED;
    group->entry.fault = group->entry.is_deleted ? NULL : long_name_fault(group);
    if (is_long(slot))
        return;

    add_alias(&group->alias, slot);
    group->entry.name_fault = long_name_character_fault(name, part_count * PART_SIZE / 2);
    if (!is_label(slot)) {
        group->entry.alias_fault = alias_fault(slot);
        group->entry.dot_count = dot_count_of(slot);
    }
    if (!part_count)
        add_lowered_alias(&group->name, slot);
    uint64_t high = layout->entry_bits == 32 ? little_endian(slot + CLUSTER_HIGH, 2) : 0;
    group->entry.is_file = !is_label(slot) && slot[0] != '.';
    group->entry.is_directory = slot[ATTRIBUTES] & FT_ATTRIBUTE_DIRECTORY;
    group->entry.extent = (struct extent){
        .first = (uint32_t)(high << 16 | little_endian(slot + CLUSTER_LOW, 2)),
        .size = little_endian(slot + FILE_SIZE, 4),
        .has_size = !group->entry.is_directory,
    };
}

/* ---- Showing ---- */

static void summarize(const struct group *group, const uint8_t *slot, struct text *words)
{
    if (!is_long(slot)) {
        text_add(words, text_string(&group->alias));
        if (!is_label(slot))
            add_extent(words, group->entry.extent, group->entry.is_directory);
        return;
    }
    uint8_t part[PART_SIZE];
    gather_part(slot, part);
    text_add(words, "\"");
    add_utf16(words, part, PART_SIZE / 2);
    text_add(words, "\"");
    if (slot[ORDER] != DELETED)
        add_words(words, ", part %u", slot[ORDER] & ~LAST_PART);
    add_words(words, ", checksum 0x%02x", slot[CHECKSUM]);
}

/* Each first byte gives another checksum, so the one that deleting overwrote can be worked out. */
static void show_lost_byte(struct inspector *inspector, const uint8_t *alias, uint8_t checksum)
{
    uint8_t byte = 0;
    while (alias_checksum(byte, alias) != checksum)
        byte++;
    struct text letter = {0};
    add_ascii(&letter, &byte, 1);
    say(inspector, "Checksum: 0x%02x fits an alias that started with \"%s\"", checksum,
        text_string(&letter));
    release_text(inspector, &letter);
}

static void show_checksums(struct inspector *inspector, const struct group *group)
{
    const uint8_t *alias = last_slot(group);
    if (is_long(alias) || !group->entry.is_file)
        return;
    uint8_t stored = group->slots[0].bytes[CHECKSUM], sum = alias_checksum(alias[0], alias);
    if (group->count > 1 && group->entry.is_deleted)
        show_lost_byte(inspector, alias, stored);
    else if (group->count > 1)
        say(inspector, "Checksum: the alias gives 0x%02x, and the long name has 0x%02x", sum,
            stored);
    else if (!group->entry.is_deleted)
        say(inspector, "Checksum: the alias gives 0x%02x, which only a long name would store", sum);
}

const struct dialect fat_dialect = {
    .backup_sector = 6,
    .directory_size_max = 2 << 20,
    .read_layout = fat_read_layout,
    .show_boot = fat_show_boot,
    .name_reserved_sector = fat_name_reserved_sector,
    .group_takes = group_takes,
    .decode = decode,
    .kind_of = kind_of,
    .summarize = summarize,
    .show_checksums = show_checksums,
};
