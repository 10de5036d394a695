/* The reader of FAT12, FAT16 and FAT32. */
#include "formats.h"

#include <ctype.h>
#include <wchar.h>

enum slot_field {
    DIR_Attr = 11,
    DIR_NTRes = 12,
    DIR_CrtTimeTenth = 13,
    DIR_FstClusHI = 20,
    DIR_FstClusLO = 26,
    DIR_FileSize = 28,
    LDIR_Chksum = 13,
};

#define END_OF_DIRECTORY 0x00
#define DELETED          0xE5
#define ATTR_VOLUME_ID   0x08
#define ATTR_LONG_NAME   0x0F
#define ATTR_DIRECTORY   0x10
#define LOWER_BASE       0x08
#define LOWER_EXTENSION  0x10
#define LAST_LONG_ENTRY  0x40
#define UNITS_PER_SLOT   13
#define LONG_SLOT_LIMIT  20
#define UNKNOWN_COUNT    0xFFFFFFFF

/* ---- Names ---- */

/* The long-name slots that have been read since the last other slot. */
struct long_name {
    wchar_t units[LONG_SLOT_LIMIT * UNITS_PER_SLOT + 1];
    unsigned ordinal; /* of the latest, counting down to 1; 0 if there are none */
    uint8_t checksum;
};

static void drop_long_name(struct survey *survey, struct long_name *name)
{
    if (name->ordinal)
        survey->untidy = "an orphaned long name";
    name->ordinal = 0;
}

static void add_long_slot(struct survey *survey, struct long_name *name, const uint8_t *slot)
{
    static const uint8_t offsets[UNITS_PER_SLOT] = {1, 3, 5, 7, 9, 14, 16, 18, 20, 22, 24, 28, 30};
    size_t ordinal = slot[0] & ~LAST_LONG_ENTRY;
    bool starts = slot[0] & LAST_LONG_ENTRY;
    bool follows = !starts && ordinal + 1 == name->ordinal && slot[LDIR_Chksum] == name->checksum;
    if (!follows)
        drop_long_name(survey, name);
    if (!(starts || follows) || ordinal == 0 || ordinal > LONG_SLOT_LIMIT) {
        survey->untidy = "an orphaned long name";
        name->ordinal = 0;
        return;
    }
    if (starts)
        name->units[ordinal * UNITS_PER_SLOT] = 0;
    for (size_t i = 0; i < UNITS_PER_SLOT; i++)
        name->units[(ordinal - 1) * UNITS_PER_SLOT + i] = (wchar_t)get_number(slot + offsets[i], 2);
    name->ordinal = (unsigned)ordinal;
    name->checksum = slot[LDIR_Chksum];
}

uint8_t checksum_of_alias(const uint8_t *slot)
{
    uint8_t sum = 0;
    for (int i = 0; i < ALIAS_SIZE; i++)
        sum = (uint8_t)((sum << 7 | sum >> 1) + slot[i]);
    return sum;
}

static char *copy_alias_part(char *name, const uint8_t *part, int size, bool in_lower_case)
{
    while (size > 0 && part[size - 1] == ' ')
        size--;
    for (int i = 0; i < size; i++)
        *name++ = (char)(!isprint(part[i]) ? '?' : in_lower_case ? tolower(part[i]) : part[i]);
    *name = '\0';
    return name;
}

static void name_entry(struct survey *survey, struct found *entry, struct long_name *long_name)
{
    const uint8_t *slot = entry->slot;
    entry->has_long_name =
        long_name->ordinal == 1 && long_name->checksum == checksum_of_alias(slot) &&
        wcstombs(entry->name, long_name->units, sizeof entry->name) < sizeof entry->name;
    if (entry->has_long_name) {
        long_name->ordinal = 0;
        return;
    }
    drop_long_name(survey, long_name);
    char *end = copy_alias_part(entry->name, slot, 8, slot[DIR_NTRes] & LOWER_BASE);
    if (slot[8] != ' ')
        copy_alias_part(stpcpy(end, "."), slot + 8, 3, slot[DIR_NTRes] & LOWER_EXTENSION);
}

/* ---- Chains ---- */

static uint32_t first_cluster_in(const struct layout *layout, const uint8_t *slot)
{
    uint32_t high = layout->fat_bits == 32 ? get_number(slot + DIR_FstClusHI, 2) : 0;
    return high << 16 | get_number(slot + DIR_FstClusLO, 2);
}

static bool claim_chain(struct survey *survey, struct found *entry, uint16_t owner)
{
    const struct layout *layout = &survey->layout;
    for (uint32_t cluster = entry->first_cluster;; entry->cluster_count++) {
        if (entry->cluster_count && cluster > layout->bad_mark)
            return true;
        if (!survey_claim(survey, cluster, owner, entry->name))
            return false;
        bool may_be_torn = survey->has_torn_entry && entry_straddles(layout, cluster) &&
                           !entry->is_directory &&
                           (entry->cluster_count + 1) * layout->cluster_size >= entry->size;
        cluster = may_be_torn ? layout->bad_mark + 1 : fat_entry(layout, cluster);
    }
}

static bool follow_chain(struct survey *survey, struct found *entry)
{
    if (entry->first_cluster == 0 && !entry->is_directory)
        return true;
    return survey_find_twin(survey, entry) ||
           claim_chain(survey, entry, (uint16_t)survey->entry_count);
}

static bool check_size(struct survey *survey, const struct found *entry)
{
    size_t needed = clusters_for(&survey->layout, entry->size);
    if (entry->cluster_count < needed || (entry->is_directory && entry->size))
        return harmed(survey, NO_OTHER_FAULT, "%s has a size of %u, and %u clusters", entry->name,
                      entry->size, entry->cluster_count);
    if (entry->cluster_count > needed && !entry->is_directory)
        survey->untidy = "a chain longer than its file";
    return true;
}

/* ---- Directories ---- */

struct walk {
    int directory; /* its entry, or IN_ROOT */
    unsigned slot_count;
    bool has_ended;
    struct long_name long_name;
};

static bool add_entry(struct survey *survey, struct walk *walk, const uint8_t *slot)
{
    struct found *entry = survey_add(survey, walk->directory, slot);
    if (!entry)
        return false;
    entry->is_directory = slot[DIR_Attr] & ATTR_DIRECTORY;
    entry->first_cluster = first_cluster_in(&survey->layout, slot);
    entry->size = entry->valid_size = get_number(slot + DIR_FileSize, 4);
    name_entry(survey, entry, &walk->long_name);

    if (walk->has_ended)
        return harmed(survey, NO_OTHER_FAULT, "%s lies beyond the end of its directory",
                      entry->name);
    if (slot[DIR_Attr] & ATTR_VOLUME_ID)
        return harmed(survey, NOTHING_IS_STALE, "%s is a label that nobody made", entry->name);
    survey_note_mark(survey, entry, slot[DIR_CrtTimeTenth]);
    return follow_chain(survey, entry) && check_size(survey, entry);
}

static bool check_dot(struct survey *survey, const struct walk *walk, const uint8_t *slot)
{
    const struct found *directory = &survey->entries[walk->directory];
    bool is_first = walk->slot_count == 0;
    if (memcmp(slot, is_first ? ".          " : "..         ", ALIAS_SIZE) != 0 ||
        !(slot[DIR_Attr] & ATTR_DIRECTORY) ||
        (is_first && first_cluster_in(&survey->layout, slot) != directory->first_cluster))
        return harmed(survey, NOTHING_IS_STALE, "%s does not start with its own . and ..",
                      directory->name);
    return true;
}

static bool read_slots(struct survey *survey, struct walk *walk, const uint8_t *slots, size_t size)
{
    for (const uint8_t *slot = slots; slot < slots + size; slot += SLOT_SIZE, walk->slot_count++) {
        if (walk->directory != IN_ROOT && walk->slot_count < 2) {
            if (!check_dot(survey, walk, slot))
                return false;
        } else if (slot[0] == END_OF_DIRECTORY || slot[0] == DELETED) {
            walk->has_ended |= slot[0] == END_OF_DIRECTORY;
            drop_long_name(survey, &walk->long_name);
        } else if (walk->has_ended && survey->junk && !memcmp(slot, survey->junk, SLOT_SIZE)) {
            survey->has_junk = true;
        } else if (slot[DIR_Attr] == ATTR_LONG_NAME) {
            add_long_slot(survey, &walk->long_name, slot);
        } else if (!add_entry(survey, walk, slot)) {
            return false;
        }
    }
    return true;
}

/* Cluster 0 stands for the fixed root of FAT12 and FAT16. */
static bool read_directory(struct survey *survey, int directory, uint32_t cluster)
{
    const struct layout *layout = &survey->layout;
    struct walk walk = {.directory = directory};
    if (cluster == 0 && !read_slots(survey, &walk, layout->root, layout->root_size))
        return false;
    for (; is_cluster(layout, cluster); cluster = fat_entry(layout, cluster))
        if (!read_slots(survey, &walk, cluster_bytes(layout, cluster), layout->cluster_size))
            return false;
    drop_long_name(survey, &walk.long_name);
    return true;
}

/* A directory's ".." leads to the parent of its name, or of either name while it has two. */
static bool check_dot_dot(struct survey *survey, const struct found *directory)
{
    const uint8_t *slot = cluster_bytes(&survey->layout, directory->first_cluster) + SLOT_SIZE;
    uint32_t target = first_cluster_in(&survey->layout, slot);
    for (int i = 0; i < survey->entry_count; i++) {
        const struct found *name = &survey->entries[i];
        if (name->first_cluster == directory->first_cluster &&
            target == (name->parent == IN_ROOT ? 0 : survey->entries[name->parent].first_cluster))
            return true;
    }
    return harmed(survey, NO_OTHER_FAULT, "the .. of %s leads to cluster %u, not to its parent",
                  directory->name, target);
}

/* ---- The volume ---- */

static bool walk_volume(struct survey *survey)
{
    survey_reset(survey);
    if (survey->has_torn_entry)
        survey->untidy = "a half-written FAT12 entry";

    struct found root = {.first_cluster = survey->layout.root_cluster, .name = "the root"};
    if (root.first_cluster && !claim_chain(survey, &root, VOLUME_OWNER))
        return false;
    if (!read_directory(survey, IN_ROOT, root.first_cluster))
        return false;
    /* The list is its own queue: each directory adds its entries at the end. */
    for (int i = 0; i < survey->entry_count; i++) {
        const struct found *entry = &survey->entries[i];
        if (entry->is_directory && !survey_check_ancestors(survey, entry))
            return false;
        if (entry->is_directory && !read_directory(survey, i, entry->first_cluster))
            return false;
    }
    for (int i = 0; i < survey->entry_count; i++)
        if (survey->entries[i].is_directory && !check_dot_dot(survey, &survey->entries[i]))
            return false;
    return survey->has_junk || !survey->junk_is_a_file ||
           harmed(survey, ACKNOWLEDGED_IS_THERE, "the file beyond the end mark is gone");
}

bool walk_fat(struct survey *survey)
{
    survey->has_torn_entry = false;
    if (walk_volume(survey))
        return true;
    survey->has_torn_entry = survey->layout.fat_bits == 12 && survey->harm == CHAINS_ARE_SOUND;
    return survey->has_torn_entry && walk_volume(survey);
}

const char *fat_untidiness(const struct survey *survey)
{
    const struct layout *layout = &survey->layout;

    /* Entry 1 is left out: it holds a dirty flag, which cannot change in all copies at once. */
    size_t start = FIRST_CLUSTER * layout->fat_bits / 8;
    for (unsigned copy = 1; copy < layout->fat_count; copy++)
        if (memcmp(layout->fat + start, layout->fat + copy * layout->fat_size + start,
                   layout->fat_size - start) != 0)
            return "FAT copies that differ";

    uint32_t free_count = 0;
    for (uint32_t cluster = FIRST_CLUSTER; cluster < layout->cluster_end; cluster++) {
        uint32_t next = fat_entry(layout, cluster);
        free_count += next == 0;
        if (next != 0 && next != layout->bad_mark && !survey->owners[cluster])
            return "a lost cluster";
    }
    uint32_t stored = layout->free_count ? get_number(layout->free_count, 4) : UNKNOWN_COUNT;
    return stored == UNKNOWN_COUNT || stored == free_count ? NULL : "a stale free count";
}
