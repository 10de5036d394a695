/* What is known about a file besides its bytes: status, attributes, times, and listings. */
#include "file.h"

#define ROOT_NUMBER 1
#define SETTABLE_ATTRIBUTES                                                                        \
    ((unsigned)FT_ATTRIBUTE_READ_ONLY | FT_ATTRIBUTE_HIDDEN | FT_ATTRIBUTE_SYSTEM |                \
     FT_ATTRIBUTE_ARCHIVE)

/* The disk has no inode numbers. A directory's comes from its cluster and is even, and a file's
 * comes from its slot and is odd. An open node keeps its number when it moves, and others step
 * aside. */
static void choose_numbers(struct files *files, const struct entry *entry, struct ft_status *status)
{
    uint64_t beyond_all = (files->volume_size >> SLOT_SHIFT) * 2;
    uint32_t cluster = record_is_directory(&entry->record) ? entry->record.first_cluster : 0;
    uint64_t number = cluster ? (uint64_t)cluster * 2 : (entry->position >> SLOT_SHIFT) * 2 + 1;
    while (node_find(files, KEY_NUMBER_64, number))
        number += beyond_all;
    status->number64 = number;

    /* This step is large so as to miss the numbers of the neighbouring slots. */
    status->number = (uint32_t)number;
    while (status->number <= ROOT_NUMBER || node_find(files, KEY_NUMBER, status->number))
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
        choose_numbers(node->files, &node->entry, status);
        node_set_key(node, KEY_NUMBER, status->number);
        node_set_key(node, KEY_NUMBER_64, status->number64);
    }
}

static void describe_size(struct ft_status *status, uint64_t size)
{
    status->size64 = size;
    status->size = at_most(size, UINT32_MAX);
}

static void describe_record(const struct tree *tree, const struct record *record,
                            struct ft_status *status)
{
    struct ft_time created = stamp_to_time(tree, record->created);
    struct ft_time modified = stamp_to_time(tree, record->modified);
    *status = (struct ft_status){
        .attributes = record->attributes & (SETTABLE_ATTRIBUTES | FT_ATTRIBUTE_DIRECTORY),
        .link_count = 1,
        .first_cluster = record->first_cluster,
        .created = created.seconds,
        .created_nanoseconds = created.nanoseconds,
        .modified = modified.seconds,
        .modified_nanoseconds = modified.nanoseconds,
        .accessed = stamp_to_time(tree, record->accessed).seconds,
    };
    describe_size(status, record_is_directory(record) ? 0 : record->size);
}

static uint64_t directory_size(const struct ft_node *node)
{
    const struct tree *tree = node->files->tree;
    if (node_is_root(node) && !tree->root_cluster)
        return (uint64_t)tree->root_slot_count * SLOT_SIZE;
    uint32_t claimed = record_claim(tree, &node->entry.record).count;
    return size_of_clusters(tree->space, smaller(node->chain.survey.length, claimed));
}

static int node_stat(struct ft_node *node, struct ft_status *status)
{
    struct tree *tree = node->files->tree;
    int error = node_is_directory(node) || node->state == NODE_STALE ? node_load(node) : 0;
    if (!error && node_is_directory(node) && node->state == NODE_LIVE)
        error = directory_survey(tree, &node->directory);
    if (error)
        return error;
    describe_record(tree, &node->entry.record, status);
    node_numbers(node, status);
    status->first_cluster = node->chain.survey.first;
    if (node_is_directory(node)) {
        status->link_count = 2 + node->directory.subdirectory_count;
        describe_size(status, directory_size(node));
    }
    if (node->state == NODE_REMOVED)
        status->link_count = 0;
    return 0;
}

int ft_stat(struct ft_node *node, struct ft_status *status)
{
    call_enter(node->files);
    return call_leave(node->files, node_stat(node, status));
}

int ft_stat_path(struct ft_node *directory, const char *path, struct ft_status *status)
{
    struct place place;
    struct ft_node *node;
    call_enter(directory->files);
    int error = place_resolve(directory, path, &place);
    if (!error)
        error = place_open(&place, &node);
    if (!error)
        error = node_put(node, node_stat(node, status));
    return place_leave(directory, &place, error);
}

/* ---- Attributes and times ---- */

static int node_begin_change(struct ft_node *node, struct record *record)
{
    int error = settle(node->files, TAKES_NO_CLUSTERS);
    if (!error)
        error = node->state == NODE_STALE ? -FT_ESTALE : change_begin(node->files->space);
    *record = node->entry.record;
    return error;
}

int ft_set_attributes(struct ft_node *node, unsigned attributes)
{
    struct record record;
    if (!WITH_WRITE)
        return -FT_EROFS;
    if (node_is_root(node))
        return -FT_EPERM;
    call_enter(node->files);
    int error = node_begin_change(node, &record);
    record.attributes =
        (record.attributes & ~SETTABLE_ATTRIBUTES) | (attributes & SETTABLE_ATTRIBUTES);
    return call_leave(node->files, error ? error : node_update(node, &record));
}

int ft_set_exact_times(struct ft_node *node, const struct ft_time *accessed,
                       const struct ft_time *modified)
{
    struct record record;
    if (!WITH_WRITE)
        return -FT_EROFS;
    call_enter(node->files);
    int error = node_begin_change(node, &record);
    record_set_times(node->files->tree, &record, accessed, modified);
    return call_leave(node->files, error ? error : node_update(node, &record));
}

int ft_set_times(struct ft_node *node, const int64_t *accessed, const int64_t *modified)
{
    return ft_set_exact_times(node, accessed ? &(struct ft_time){*accessed, 0} : NULL,
                              modified ? &(struct ft_time){*modified, 0} : NULL);
}

/* ---- Listings ---- */

/* A position is a slot number, which nothing that happens to other entries can change. */
static int node_list(struct ft_node *directory, uint32_t *position, struct ft_entry *listed)
{
    struct files *files = directory->files;
    struct entry entry;
    int result = node_is_directory(directory) ? node_load(directory) : -FT_ENOTDIR;
    if (result || directory->state == NODE_REMOVED)
        return result;
    result = directory_list(files->tree, &directory->directory, *position, &entry, &files->names);
    if (result <= 0)
        return result;

    struct ft_node *node = node_find(files, KEY_POSITION, entry.position);
    describe_record(files->tree, &entry.record, &listed->status);
    if (node && node->reference_count)
        node_numbers(node, &listed->status);
    else
        choose_numbers(files, &entry, &listed->status);
    listed->name[name_to_utf8(&files->names.listed, listed->name)] = '\0';
    listed->alias[name_to_utf8(&files->names.alias, listed->alias)] = '\0';
    *position = entry_end(&entry);
    return 1;
}

int ft_readdir(struct ft_node *directory, uint32_t *position, struct ft_entry *entry)
{
    call_enter(directory->files);
    return call_leave(directory->files, node_list(directory, position, entry));
}

static int node_get_alias(struct ft_node *node, char *alias)
{
    struct files *files = node->files;
    if (node->state != NODE_LIVE)
        return node->state == NODE_STALE ? -FT_ESTALE : -FT_ENOENT;
    files->names.alias.length = 0;
    int error = node_is_root(node) ? 0 : entry_read_names(files->tree, &node->entry, &files->names);
    if (!error)
        alias[name_to_utf8(&files->names.alias, alias)] = '\0';
    return error;
}

int ft_get_alias(struct ft_node *node, char alias[FT_ALIAS_SIZE])
{
    call_enter(node->files);
    return call_leave(node->files, node_get_alias(node, alias));
}
