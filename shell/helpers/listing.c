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
