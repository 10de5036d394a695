/* What is known about a file besides its bytes: status, attributes, times, and listings. */
#include "../volume.h"

#define ROOT_NUMBER 1
#define SETTABLE_ATTRIBUTES                                                                        \
    (FT_ATTRIBUTE_READ_ONLY | FT_ATTRIBUTE_HIDDEN | FT_ATTRIBUTE_SYSTEM | FT_ATTRIBUTE_ARCHIVE)

/* FAT has no inode numbers. A directory's comes from its cluster and is even, and a file's comes
 * from its slot and is odd. An open node keeps its number when it moves, and others step aside. */
static void choose_numbers(struct ft_volume *volume, const uint8_t *slot, uint64_t position,
                           struct ft_status *status)
{
    const struct ft_info *info = &volume->geometry.info;
    uint64_t beyond_all = (uint64_t)info->sector_count * (info->sector_size >> SLOT_SHIFT) * 2;
    uint64_t number = slot_is_directory(slot) ? (uint64_t)slot_cluster(volume, slot) * 2
                                              : (position >> SLOT_SHIFT) * 2 + 1;
    while (number <= ROOT_NUMBER || node_find(volume, KEY_NUMBER_64, number))
        number += beyond_all;
    status->number64 = number;

    /* This step is large so as to miss the numbers of the neighbouring slots. */
    status->number = (uint32_t)number;
    while (status->number <= ROOT_NUMBER || node_find(volume, KEY_NUMBER, status->number))
        status->number += 0x9E3779BA;
}

static void node_numbers(struct ft_node *node, struct ft_status *status)
{
    if (node_is_root(node)) {
        status->number64 = status->number = ROOT_NUMBER;
    } else if (node->keys[KEY_NUMBER]) {
        status->number = (uint32_t)node->keys[KEY_NUMBER];
        status->number64 = node->keys[KEY_NUMBER_64];
    } else {
        choose_numbers(node->volume, node->slot, node->keys[KEY_POSITION], status);
        node_set_key(node, KEY_NUMBER, status->number);
        node_set_key(node, KEY_NUMBER_64, status->number64);
    }
}

static void describe_slot(const struct ft_volume *volume, const uint8_t *slot,
                          struct ft_status *status)
{
    *status = (struct ft_status){
        .attributes = slot[SLOT_ATTRIBUTES] & (SETTABLE_ATTRIBUTES | FT_ATTRIBUTE_DIRECTORY),
        .size = slot_is_directory(slot) ? 0 : slot_file_size(slot),
        .link_count = 1,
        .first_cluster = slot_cluster(volume, slot),
        .created =
            stamp_to_seconds(get32(slot + SLOT_CREATED)) + (slot[SLOT_CREATED_FINE] / 100 == 1),
        .modified = stamp_to_seconds(get32(slot + SLOT_MODIFIED)),
        .accessed = stamp_to_seconds((uint32_t)get16(slot + SLOT_ACCESSED_DATE) << 16),
    };
}

static int node_stat(struct ft_node *node, struct ft_status *status)
{
    const struct geometry *geometry = &node->volume->geometry;
    int error = node_is_directory(node) || node->state == NODE_STALE ? node_load(node) : 0;
    if (error)
        return error;
    describe_slot(node->volume, node->slot, status);
    node_numbers(node, status);
    status->first_cluster = node->chain.survey.first;
    if (node_is_directory(node)) {
        status->link_count = 2 + node->directory.subdirectory_count;
        status->size = size_of_clusters(node->volume, node->chain.survey.length);
        if (node_is_root(node) && !status->first_cluster)
            status->size = geometry->info.root_entry_count * SLOT_SIZE;
    }
    if (node->state == NODE_REMOVED)
        status->link_count = 0;
    return 0;
}

int ft_stat(struct ft_node *node, struct ft_status *status)
{
    volume_enter(node->volume);
    return (int)volume_leave(node->volume, node_stat(node, status));
}

static int node_begin_change(struct ft_node *node, uint8_t *slot)
{
    int error = settle(node->volume, TAKES_NO_CLUSTERS);
    if (!error)
        error = node->state == NODE_STALE ? -FT_ESTALE : change_begin(node->volume);
    slot_copy(slot, node->slot);
    return error;
}

int ft_set_attributes(struct ft_node *node, unsigned attributes)
{
    uint8_t slot[SLOT_SIZE];
    if (node_is_root(node))
        return -FT_EPERM;
    volume_enter(node->volume);
    int error = node_begin_change(node, slot);
    slot[SLOT_ATTRIBUTES] = (uint8_t)((slot[SLOT_ATTRIBUTES] & ~SETTABLE_ATTRIBUTES) |
                                      (attributes & SETTABLE_ATTRIBUTES));
    return (int)volume_leave(node->volume, error ? error : node_update(node, slot));
}

int ft_set_times(struct ft_node *node, const int64_t *accessed, const int64_t *modified)
{
    uint8_t slot[SLOT_SIZE];
    volume_enter(node->volume);
    int error = node_begin_change(node, slot);
    if (accessed)
        put16(slot + SLOT_ACCESSED_DATE, stamp_from_seconds(*accessed) >> 16);
    if (modified)
        put32(slot + SLOT_MODIFIED, stamp_from_seconds(*modified));
    return (int)volume_leave(node->volume, error ? error : node_update(node, slot));
}

/* An entry that was made during the listing may start before the position. Its short slot, read
 * without its first long ones, would show the alias. */
static int list_next(struct ft_volume *volume, struct directory *directory, uint32_t position,
                     struct entry *entry)
{
    int result = directory_next(volume, directory, position, entry);
    if (result <= 0 || entry->slot_count > 1 || !entry->start.slot || directory->gap_end)
        return result;
    uint32_t short_slot = entry->start.slot;
    const uint8_t *before =
        slot_read(volume, directory_position(volume, directory, short_slot - 1));
    if (!before)
        return -FT_EIO;
    if (slot_kind(before) != SLOT_IS_LONG)
        return 1;
    struct cursor cursor = directory_cursor(volume, directory, 0);
    result = entry_ending_at(volume, &cursor, short_slot, entry);
    return result ? result : 1;
}

/* A position is a slot number, which nothing that happens to other entries can change. */
static int node_list(struct ft_node *directory, uint32_t *position, struct ft_entry *listed)
{
    struct ft_volume *volume = directory->volume;
    struct entry entry;
    int result = node_is_directory(directory) ? node_load(directory) : -FT_ENOTDIR;
    if (result || directory->state == NODE_REMOVED)
        return result;
    result = list_next(volume, &directory->directory, *position, &entry);
    if (result <= 0)
        return result ? result : directory_check_whole(&directory->directory);

    struct ft_node *node = node_find(volume, KEY_POSITION, entry.position);
    describe_slot(volume, entry.slot, &listed->status);
    if (node && node->reference_count)
        node_numbers(node, &listed->status);
    else
        choose_numbers(volume, entry.slot, entry.position, &listed->status);
    listed->name[name_to_utf8(&volume->names.found, listed->name)] = '\0';
    listed->alias[name_to_utf8(&volume->names.alias, listed->alias)] = '\0';
    *position = entry_short_slot(&entry) + 1;
    return 1;
}

int ft_readdir(struct ft_node *directory, uint32_t *position, struct ft_entry *entry)
{
    volume_enter(directory->volume);
    return (int)volume_leave(directory->volume, node_list(directory, position, entry));
}
