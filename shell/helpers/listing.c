#include "helpers/listing.h"

#include <stdlib.h>
#include <string.h>

#include "helpers/files.h"

bool item_is_directory(const struct item *item)
{
    return item->attributes & FT_ATTRIBUTE_DIRECTORY;
}

bool listing_add(struct list *items, const char *name, const struct ft_status *status)
{
    size_t name_size = strlen(name) + 1;
    struct item *item = malloc(sizeof *item + name_size);
    if (item) {
        item->modified = status->modified;
        item->modified_nanoseconds = status->modified_nanoseconds;
        item->attributes = (uint8_t)status->attributes;
        item->size = item_is_directory(item) ? 0 : status->size64;
        item->first_cluster = status->first_cluster;
        memcpy(item->name, name, name_size);
    }
    return list_add(items, item);
}

static int compare_names(const void *left, const void *right)
{
    return strcmp(((const struct item *)left)->name, ((const struct item *)right)->name);
}

void listing_sort(struct list *items)
{
    list_sort(items, compare_names);
}

static int compare_times(const void *left, const void *right)
{
    const struct item *first = left, *second = right;
    if (first->modified != second->modified)
        return first->modified > second->modified ? -1 : 1;
    if (first->modified_nanoseconds != second->modified_nanoseconds)
        return first->modified_nanoseconds > second->modified_nanoseconds ? -1 : 1;
    return compare_names(left, right);
}

void listing_sort_newest_first(struct list *items)
{
    list_sort(items, compare_times);
}

static int compare_sizes(const void *left, const void *right)
{
    const struct item *first = left, *second = right;
    if (first->size != second->size)
        return first->size > second->size ? -1 : 1;
    return compare_names(left, right);
}

void listing_sort_largest_first(struct list *items)
{
    list_sort(items, compare_sizes);
}

void listing_keep_subdirectories(struct list *items)
{
    size_t kept_count = 0;
    for (size_t index = 0; index < items->count; index++) {
        struct item *item = items->items[index];
        if (item_is_directory(item) && !path_ends_in_dots(item->name))
            items->items[kept_count++] = item;
        else
            free(item);
    }
    items->count = kept_count;
}

static bool passes(enum listing_filter filter, const char *name)
{
    if (filter == LIST_VISIBLE)
        return name[0] != '.';
    return filter == LIST_ALL || !path_ends_in_dots(name);
}

static int read_items(struct shell *shell, int directory, enum listing_filter filter,
                      struct list *items)
{
    struct ft_entry *entry = malloc(sizeof *entry);
    int result = entry ? 1 : -FT_ENOMEM;
    while (result > 0 && (result = vfs_readdir(&shell->task, directory, entry)) > 0)
        if (passes(filter, entry->name) && !listing_add(items, entry->name, &entry->status))
            result = -FT_ENOMEM;
    free(entry);
    return result;
}

int listing_read(struct shell *shell, const char *path, enum listing_filter filter,
                 struct list *items)
{
    int directory = vfs_open(&shell->task, VFS_CWD, path, VFS_READ_ONLY | VFS_DIRECTORY);
    if (directory < 0)
        return directory;
    int error = file_close(shell, directory, read_items(shell, directory, filter, items));
    listing_sort(items);
    return error;
}
