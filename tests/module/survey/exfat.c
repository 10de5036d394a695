/* The reader of exFAT.
 *
 * A name is a set of entries under one checksum: File, Stream, the Name entries, and any that other
 * systems have added. A File entry whose set is not whole is harm. Secondary entries with no File
 * entry are only untidy, as are bits of the bitmap that nothing accounts for.
 */
#include "formats.h"

#include <wchar.h>

#include "harness/exfat.h"

#define ATTRIBUTE_DIRECTORY 0x10
#define UNIT_COUNT          0x10000
#define IDENTITY_RUN        0xFFFF /* in the up-case table, before the length of the run */

/* ---- Clusters ---- */

static bool claim_run(struct survey *survey, struct found *entry, uint16_t owner, size_t count)
{
    if (count == 0)
        return harmed(survey, NO_OTHER_FAULT, "%s has NoFatChain, and no size", entry->name);
    for (; entry->cluster_count < count; entry->cluster_count++)
        if (!survey_claim(survey, entry->first_cluster + entry->cluster_count, owner, entry->name))
            return false;
    return true;
}

static bool claim_chain(struct survey *survey, struct found *entry, uint16_t owner)
{
    uint32_t cluster = entry->first_cluster;
    do {
        if (!survey_claim(survey, cluster, owner, entry->name))
            return false;
        entry->cluster_count++;
        cluster = fat_entry(&survey->layout, cluster);
    } while (cluster != EXFAT_END_OF_CHAIN);
    return true;
}

static bool claim_clusters(struct survey *survey, struct found *entry, uint16_t owner)
{
    size_t needed = clusters_for(&survey->layout, entry->size);
    if (entry->is_contiguous)
        return claim_run(survey, entry, owner, needed);
    if (entry->first_cluster && !claim_chain(survey, entry, owner))
        return false;
    if (entry->cluster_count < needed || (entry->cluster_count && !needed))
        return harmed(survey, NO_OTHER_FAULT, "%s has a size of %u, and %u clusters", entry->name,
                      entry->size, entry->cluster_count);
    if (entry->cluster_count > needed)
        survey->untidy = "a chain longer than its file";
    return true;
}

/* Lengths have 64 bits, but no workload makes one that needs them. */
static uint32_t length_at(const uint8_t *field)
{
    return get_number(field + 4, 4) ? UINT32_MAX : get_number(field, 4);
}

static void read_allocation(struct found *entry, const uint8_t *slot, uint8_t flags)
{
    entry->first_cluster = get_number(slot + FirstCluster, 4);
    entry->size = entry->valid_size = length_at(slot + DataLength);
    entry->is_contiguous = flags & NO_FAT_CHAIN;
}

/* For the clusters of an entry that is no Stream. A rename's two names share these too. */
static bool claim_other(struct survey *survey, const uint8_t *slot, uint8_t flags,
                        bool may_be_known)
{
    struct found other = {0};
    snprintf(other.name, sizeof other.name, "an entry of type %#x", slot[0]);
    read_allocation(&other, slot, flags);
    bool is_known = may_be_known && is_cluster(&survey->layout, other.first_cluster) &&
                    survey->owners[other.first_cluster] == VOLUME_OWNER;
    return !(flags & ALLOCATION_POSSIBLE) || is_known ||
           claim_clusters(survey, &other, VOLUME_OWNER);
}

/* ---- Names ---- */

static void read_upper_case(struct survey *survey, const uint8_t *slot)
{
    struct found table = {0};
    read_allocation(&table, slot, 0);
    uint8_t *bytes = resize(NULL, table.size);
    survey_read(survey, &table, bytes);

    survey->upper_case = resize(NULL, UNIT_COUNT * sizeof *survey->upper_case);
    for (uint32_t unit = 0; unit < UNIT_COUNT; unit++)
        survey->upper_case[unit] = (uint16_t)unit;
    for (uint32_t at = 0, unit = 0; at < table.size && unit < UNIT_COUNT; at += 2) {
        uint32_t value = get_number(bytes + at, 2);
        if (value == IDENTITY_RUN && at + 2 < table.size) {
            at += 2;
            unit += get_number(bytes + at, 2);
        } else {
            survey->upper_case[unit++] = (uint16_t)value;
        }
    }
    free(bytes);
}

static size_t name_entry_count(const uint8_t *set)
{
    return (set[SLOT_SIZE + NameLength] + UNITS_PER_NAME_ENTRY - 1u) / UNITS_PER_NAME_ENTRY;
}

static bool read_name(struct survey *survey, struct found *entry, const uint8_t *set)
{
    const uint8_t *stream = set + SLOT_SIZE;
    wchar_t units[UINT8_MAX + 1] = {0};
    uint16_t hash = 0;
    for (size_t i = 0; i < stream[NameLength]; i++) {
        const uint8_t *slot = stream + (1 + i / UNITS_PER_NAME_ENTRY) * SLOT_SIZE;
        units[i] = (wchar_t)get_number(slot + FileName + i % UNITS_PER_NAME_ENTRY * 2, 2);
        uint16_t upper = survey->upper_case[units[i]];
        hash = add_to_checksum(add_to_checksum(hash, (uint8_t)upper), (uint8_t)(upper >> 8));
    }
    entry->has_long_name = true;
    if (wcstombs(entry->name, units, sizeof entry->name) >= sizeof entry->name)
        return harmed(survey, NOTHING_IS_STALE, "a set has a name that no workload makes");
    return hash == get_number(stream + NameHash, 2) ||
           harmed(survey, NO_OTHER_FAULT, "%s has the wrong NameHash", entry->name);
}

/* ---- Sets ---- */

struct walk {
    int index; /* of the directory's entry, or IN_ROOT */
    const struct found *directory;
    uint32_t cluster;
    size_t offset; /* in the directory */
    bool has_ended;
};

/* Returns NULL at the directory's size, even if its chain goes on. */
static const uint8_t *next_slot(const struct survey *survey, struct walk *walk)
{
    size_t within = walk->offset % survey->layout.cluster_size;
    if (walk->offset >= walk->directory->size)
        return NULL;
    if (walk->offset && !within)
        walk->cluster = survey_next_cluster(survey, walk->directory, walk->cluster);
    walk->offset += SLOT_SIZE;
    return cluster_bytes(&survey->layout, walk->cluster) + within;
}

static bool is_secondary(const uint8_t *slot)
{
    return slot[0] & TYPE_IN_USE && slot[0] & TYPE_SECONDARY;
}

/* Copies the set that starts at `primary` into one piece. */
static bool gather_set(struct survey *survey, struct walk *walk, const uint8_t *primary,
                       uint8_t *set)
{
    size_t number = walk->offset / SLOT_SIZE - 1;
    memcpy(set, primary, SLOT_SIZE);
    for (size_t i = 1; i <= primary[SecondaryCount]; i++) {
        const uint8_t *slot = next_slot(survey, walk);
        if (!slot || !is_secondary(slot))
            return harmed(survey, NO_OTHER_FAULT, "the set at slot %zu of %s is torn: it is short",
                          number, walk->directory->name);
        memcpy(set + i * SLOT_SIZE, slot, SLOT_SIZE);
    }
    return checksum_of_set(set) == get_number(set + SetChecksum, 2) ||
           harmed(survey, NO_OTHER_FAULT,
                  "the set at slot %zu of %s is torn: its checksum is wrong", number,
                  walk->directory->name);
}

static bool has_entries_in_order(const uint8_t *set)
{
    if (set[SecondaryCount] < 2 || set[SLOT_SIZE] != TYPE_STREAM)
        return false;
    size_t name_end = 2 + name_entry_count(set);
    for (size_t i = 2; i <= set[SecondaryCount]; i++) {
        uint8_t type = set[i * SLOT_SIZE];
        if (i < name_end ? type != TYPE_NAME : !(type & TYPE_BENIGN))
            return false;
    }
    return name_end > 2 && name_end <= 1u + set[SecondaryCount];
}

/* The secondary entries from number `first` on, which the module has to keep as they are. */
static bool read_extras(struct survey *survey, const uint8_t *set, size_t first, uint32_t *digest)
{
    for (size_t i = first; i <= set[SecondaryCount]; i++) {
        const uint8_t *slot = set + i * SLOT_SIZE;
        for (size_t at = 0; at < SLOT_SIZE; at++)
            *digest = *digest * 31 + slot[at];
        if (!claim_other(survey, slot, slot[GeneralSecondaryFlags], true))
            return false;
    }
    return true;
}

static bool check_sizes(struct survey *survey, const struct found *entry)
{
    bool suits_a_directory =
        entry->valid_size == entry->size && entry->size % survey->layout.cluster_size == 0;
    if (entry->valid_size > entry->size || (entry->is_directory && !suits_a_directory))
        return harmed(survey, NO_OTHER_FAULT, "%s has a size of %u, and a ValidDataLength of %u",
                      entry->name, entry->size, entry->valid_size);
    return true;
}

static bool follow_stream(struct survey *survey, struct found *entry)
{
    const struct found *twin = survey_find_twin(survey, entry);
    if (!twin)
        return claim_clusters(survey, entry, (uint16_t)survey->entry_count);
    return (twin->size == entry->size && twin->is_contiguous == entry->is_contiguous) ||
           harmed(survey, CHAINS_ARE_SOUND, "%s and %s share cluster %u, and differ on the rest",
                  entry->name, twin->name, entry->first_cluster);
}

static bool add_file(struct survey *survey, struct walk *walk, const uint8_t *slot)
{
    uint8_t set[SET_LIMIT * SLOT_SIZE];
    const uint8_t *stream = set + SLOT_SIZE;
    if (!gather_set(survey, walk, slot, set))
        return false;
    if (!has_entries_in_order(set) || !(stream[GeneralSecondaryFlags] & ALLOCATION_POSSIBLE))
        return harmed(survey, NO_OTHER_FAULT, "a set in %s lacks its Stream or its name",
                      walk->directory->name);

    struct found *entry = survey_add(survey, walk->index, slot);
    if (!entry || !read_name(survey, entry, set))
        return false;
    entry->is_directory = set[FileAttributes] & ATTRIBUTE_DIRECTORY;
    read_allocation(entry, stream, stream[GeneralSecondaryFlags]);
    entry->valid_size = length_at(stream + ValidDataLength);
    survey_note_mark(survey, entry, set[Create10msIncrement]);
    return check_sizes(survey, entry) && follow_stream(survey, entry) &&
           read_extras(survey, set, 2 + name_entry_count(set), &entry->extras);
}

static bool add_benign_set(struct survey *survey, struct walk *walk, const uint8_t *slot)
{
    uint8_t set[SET_LIMIT * SLOT_SIZE];
    uint32_t digest = 0;
    survey->benign_count++;
    return gather_set(survey, walk, slot, set) &&
           claim_other(survey, set, set[GeneralPrimaryFlags], true) &&
           read_extras(survey, set, 1, &digest);
}

/* ---- Directories ---- */

static bool add_table(struct survey *survey, const uint8_t *slot)
{
    if (!claim_other(survey, slot, ALLOCATION_POSSIBLE, false))
        return false;
    if (slot[0] == TYPE_UP_CASE && !survey->upper_case)
        read_upper_case(survey, slot);
    return true;
}

static bool read_primary(struct survey *survey, struct walk *walk, const uint8_t *slot)
{
    bool is_in_root = walk->index == IN_ROOT;
    if (walk->has_ended)
        return harmed(survey, NO_OTHER_FAULT, "an entry of type %#x lies beyond the end of %s",
                      slot[0], walk->directory->name);
    if (slot[0] == TYPE_FILE && survey->upper_case)
        return add_file(survey, walk, slot);
    if (slot[0] & TYPE_BENIGN)
        return add_benign_set(survey, walk, slot);
    if (is_in_root && (slot[0] == TYPE_BITMAP || slot[0] == TYPE_UP_CASE))
        return add_table(survey, slot);
    return (is_in_root && slot[0] == TYPE_LABEL) ||
           harmed(survey, NOTHING_IS_STALE, "%s has an entry of type %#x that nobody made",
                  walk->directory->name, slot[0]);
}

static bool read_directory(struct survey *survey, int index, const struct found *directory)
{
    struct walk walk = {index, directory, directory->first_cluster, 0, false};
    for (const uint8_t *slot; (slot = next_slot(survey, &walk));) {
        if (!(slot[0] & TYPE_IN_USE)) {
            walk.has_ended |= slot[0] == TYPE_END;
        } else if (is_secondary(slot)) {
            survey->stray_count++;
            survey->untidy = "a secondary entry with no File entry";
        } else if (!read_primary(survey, &walk, slot)) {
            return false;
        }
    }
    return true;
}

/* ---- The volume ---- */

/* Only two fields of the boot sector ever change, and the backup is not kept up with those. */
static bool check_boot_region(struct survey *survey)
{
    const uint8_t *region = survey->layout.boot;
    size_t size = BOOT_REGION_SECTORS * survey->layout.sector_size;
    const size_t fixed[][2] = {
        {0, VolumeFlags}, {VolumeFlags + 2, PercentInUse}, {PercentInUse + 1, size}};
    for (size_t i = 0; i < COUNT_OF(fixed); i++)
        if (memcmp(region + fixed[i][0], region + size + fixed[i][0], fixed[i][1] - fixed[i][0]) !=
            0)
            return harmed(survey, NO_OTHER_FAULT, "the boot region differs from its backup");
    return true;
}

static uint32_t count_bad_clusters(const struct layout *layout)
{
    uint32_t count = 0;
    for (uint32_t cluster = FIRST_CLUSTER; cluster < layout->cluster_end; cluster++)
        count += fat_entry(layout, cluster) == layout->bad_mark;
    return count;
}

/* The bits that are set are those of the clusters that have an owner, or are bad, or have leaked.
 */
static bool count_leaks(struct survey *survey)
{
    const struct layout *layout = &survey->layout;
    uint32_t taken_count = 0, cluster = FIRST_CLUSTER;
    for (uint64_t bits; cluster + 64 <= layout->cluster_end; cluster += 64) {
        memcpy(&bits, layout->bitmap + (cluster - FIRST_CLUSTER) / 8, sizeof bits);
        taken_count += (uint32_t)__builtin_popcountll(bits);
    }
    for (; cluster < layout->cluster_end; cluster++)
        taken_count += bitmap_bit(layout, cluster);

    if (taken_count < survey->owned_count + survey->bad_count)
        return harmed(survey, NO_OTHER_FAULT, "the bitmap has a bad cluster as free");
    survey->leaked_count = taken_count - survey->owned_count - survey->bad_count;
    if (survey->leaked_count)
        survey->untidy = "a leaked bit of the bitmap";
    return true;
}

bool walk_exfat(struct survey *survey)
{
    if (!survey->owners) /* the first time */
        survey->bad_count = count_bad_clusters(&survey->layout);
    survey_reset(survey);

    struct found root = {.first_cluster = survey->layout.root_cluster, .name = "the root"};
    if (!check_boot_region(survey) || !claim_chain(survey, &root, VOLUME_OWNER))
        return false;
    root.size = (uint32_t)(root.cluster_count * survey->layout.cluster_size);
    if (!read_directory(survey, IN_ROOT, &root))
        return false;
    /* The list is its own queue: each directory adds its entries at the end. */
    for (int i = 0; i < survey->entry_count; i++) {
        const struct found *entry = &survey->entries[i];
        if (entry->is_directory &&
            !(survey_check_ancestors(survey, entry) && read_directory(survey, i, entry)))
            return false;
    }
    return count_leaks(survey);
}
