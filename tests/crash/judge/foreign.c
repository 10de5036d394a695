#include "foreign.h"

#include "harness/chance.h"
#include "harness/exfat.h"
#include "workloads/workloads.h"

#define UNUSED_ENTRY   0x05
#define UNKNOWN_BENIGN 0xAF /* a type of primary entry that the specification leaves open */
#define ROOM_SIZE      1536 /* bytes of free slots, enough for any set here at any place */

/* A set while it is out of its directory. */
struct draft {
    uint8_t bytes[SET_LIMIT * SLOT_SIZE];
    const struct found *directory; /* NULL for the root */
};

/* ---- Before and after an edit ---- */

static const struct layout *start_edit(struct trial *trial)
{
    sync_all(&trial->session);
    require(survey_volume(&trial->survey, trial->session.fixture->disk.bytes), "%s",
            trial->survey.reason);
    return &trial->survey.layout;
}

static void finish_edit(struct trial *trial)
{
    perform(&trial->session, &(struct step){.action = REMOUNT});
    trial_forget_cuts(trial);
}

/* Has the module grow the directory, which is the first `length` bytes of `path`. */
static void make_room(struct trial *trial, const char *path, size_t length)
{
    size_t sector_size = trial->session.fixture->disk.device.sector_size;
    unsigned count = (unsigned)(ROOM_SIZE + sector_size) / 512; /* these names take 512 bytes */
    char name[STEP_PATH_SIZE];
    for (unsigned round = 0; round < 2; round++) {
        for (unsigned i = 0; i < count; i++) {
            snprintf(name, sizeof name, "%.*s/R%0200u", (int)length, path, i);
            if (round == 0)
                expect(put(&trial->session, name, 0), 0);
            else
                remove_file(&trial->session, name);
        }
    }
}

static void make_room_beside(struct trial *trial, const char *path)
{
    const char *slash = strrchr(path, '/');
    make_room(trial, path, slash ? (size_t)(slash - path) : 0);
}

/* ---- Slots and clusters ---- */

static uint8_t *byte_at(const struct survey *survey, const struct found *entry, size_t offset)
{
    const struct layout *layout = &survey->layout;
    struct found root = {.first_cluster = layout->root_cluster, .size = UINT32_MAX};
    if (!entry)
        entry = &root;
    uint32_t cluster = entry->first_cluster;
    for (size_t i = 0; i < offset / layout->cluster_size && is_cluster(layout, cluster); i++)
        cluster = survey_next_cluster(survey, entry, cluster);
    require(offset < entry->size && is_cluster(layout, cluster), "no room for the edit");
    return cluster_bytes(layout, cluster) + offset % layout->cluster_size;
}

static uint8_t *slot_at(const struct survey *survey, const struct draft *draft, size_t index)
{
    return byte_at(survey, draft->directory, index * SLOT_SIZE);
}

static uint32_t take_last_free_cluster(const struct layout *layout)
{
    uint32_t cluster = layout->cluster_end - 1;
    while (!is_free_cluster(layout, cluster))
        require(--cluster >= FIRST_CLUSTER, "no cluster is free for the edit");
    set_bitmap_bit(layout, cluster, true);
    return cluster;
}

static void give_cluster(const struct layout *layout, uint8_t *entry, size_t flags_field)
{
    entry[flags_field] = ALLOCATION_POSSIBLE | NO_FAT_CHAIN;
    put_number(entry + FirstCluster, 4, take_last_free_cluster(layout));
    put_number(entry + DataLength, 4, (uint32_t)layout->cluster_size);
    put_number(entry + DataLength + 4, 4, 0);
}

/* ---- Sets ---- */

/* Returns the slot at which the set was. */
static size_t take_out(struct survey *survey, const char *path, struct draft *draft)
{
    const struct found *entry = survey_find(survey, path);
    draft->directory = entry->parent == IN_ROOT ? NULL : &survey->entries[entry->parent];
    size_t first = 0;
    while (slot_at(survey, draft, first) != entry->slot)
        first++;
    for (size_t i = 0; i <= entry->slot[SecondaryCount]; i++) {
        uint8_t *slot = slot_at(survey, draft, first + i);
        memcpy(draft->bytes + i * SLOT_SIZE, slot, SLOT_SIZE);
        slot[0] &= ~TYPE_IN_USE;
    }
    return first;
}

/* The first place for the set among the slots `first`, `first + stride` and so on. */
static size_t find_room(const struct survey *survey, const struct draft *draft, size_t first,
                        size_t stride)
{
    for (size_t i = 0; i <= draft->bytes[SecondaryCount];) {
        if (*slot_at(survey, draft, first + i++) & TYPE_IN_USE) {
            first += stride;
            i = 0;
        }
    }
    return first;
}

static void put_in(const struct survey *survey, struct draft *draft, size_t first)
{
    put_number(draft->bytes + SetChecksum, 2, checksum_of_set(draft->bytes));
    for (size_t i = 0; i < first; i++)
        if (*slot_at(survey, draft, i) == TYPE_END)
            *slot_at(survey, draft, i) = UNUSED_ENTRY;
    for (size_t i = 0; i <= draft->bytes[SecondaryCount]; i++)
        memcpy(slot_at(survey, draft, first + i), draft->bytes + i * SLOT_SIZE, SLOT_SIZE);
}

static uint8_t *add_secondary(struct draft *draft, uint8_t type, uint64_t seed)
{
    uint8_t *entry = draft->bytes + (size_t)++draft->bytes[SecondaryCount] * SLOT_SIZE;
    fill_with_noise(entry, SLOT_SIZE, seed);
    entry[0] = type;
    entry[GeneralSecondaryFlags] = 0;
    return entry;
}

/* ---- The edits ---- */

void split_set(struct trial *trial, const char *path)
{
    struct draft draft;
    make_room_beside(trial, path);
    size_t sector_slots = start_edit(trial)->sector_size / SLOT_SIZE;
    take_out(&trial->survey, path, &draft);
    put_in(&trial->survey, &draft,
           find_room(&trial->survey, &draft, sector_slots - 1, sector_slots));
    finish_edit(trial);
}

bool is_split(struct trial *trial, const char *path)
{
    const struct layout *layout = start_edit(trial);
    const uint8_t *after = survey_find(&trial->survey, path)->slot + SLOT_SIZE;
    return (size_t)(after - layout->boot) % layout->sector_size == 0;
}

void add_vendor_entries(struct trial *trial, const char *path, unsigned count)
{
    struct model *model = &trial->session.model;
    struct draft draft;
    trial->baffles_fsck = true;
    make_room_beside(trial, path);
    const struct layout *layout = start_edit(trial);
    take_out(&trial->survey, path, &draft);
    give_cluster(layout, add_secondary(&draft, TYPE_VENDOR_ALLOCATION, model->step_count),
                 GeneralSecondaryFlags);
    for (unsigned i = 0; i < count; i++)
        add_secondary(&draft, TYPE_VENDOR_EXTENSION, i);
    put_in(&trial->survey, &draft, find_room(&trial->survey, &draft, 0, 2));

    start_edit(trial);
    const char *slash = strrchr(path, '/');
    int object = model_child(model, model_parent(model, 0, path), slash ? slash + 1 : path);
    model->objects[object].extras = survey_find(&trial->survey, path)->extras;
    finish_edit(trial);
}

void add_benign_set(struct trial *trial, const char *directory)
{
    trial->baffles_fsck = true;
    make_room(trial, directory, strlen(directory));
    const struct layout *layout = start_edit(trial);
    struct draft draft = {{UNKNOWN_BENIGN},
                          *directory ? survey_find(&trial->survey, directory) : NULL};
    give_cluster(layout, draft.bytes, GeneralPrimaryFlags);
    add_secondary(&draft, TYPE_VENDOR_EXTENSION, 0);
    put_in(&trial->survey, &draft, find_room(&trial->survey, &draft, 0, 1));
    finish_edit(trial);
}

void lower_valid_size(struct trial *trial, const char *path, uint32_t valid_size)
{
    struct draft draft;
    start_edit(trial);
    size_t first = take_out(&trial->survey, path, &draft);
    put_number(draft.bytes + SLOT_SIZE + ValidDataLength, 4, valid_size);
    put_in(&trial->survey, &draft, first);

    const struct found *file = survey_find(&trial->survey, path);
    for (size_t offset = valid_size; offset < file->size; offset++)
        *byte_at(&trial->survey, file, offset) = '?';
    finish_edit(trial);
}

void lengthen_chain(struct trial *trial, const char *path)
{
    const struct layout *layout = start_edit(trial);
    const struct found *entry = survey_find(&trial->survey, path);
    require(!entry->is_contiguous, "%s has no chain", path);
    uint32_t last = entry->first_cluster, added = take_last_free_cluster(layout);
    while (fat_entry(layout, last) != EXFAT_END_OF_CHAIN)
        last = fat_entry(layout, last);
    fill_with_noise(cluster_bytes(layout, added), layout->cluster_size, added);
    set_fat_entry(layout, added, EXFAT_END_OF_CHAIN);
    set_fat_entry(layout, last, added);
    mark_dirty(layout);
    finish_edit(trial);
}
