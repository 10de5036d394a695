/* A directory's entries in memory, sorted by name. */
#ifndef SHELL_LISTING_H
#define SHELL_LISTING_H

#include "helpers/command.h"

/* Smaller than an ft_entry, since a directory may have very many of them. */
struct item {
    int64_t modified;
    uint64_t size;
    uint32_t modified_nanoseconds;
    uint32_t first_cluster;
    uint8_t attributes;
    char name[];
};

enum listing_filter {
    LIST_VISIBLE,  /* no name that starts with a dot */
    LIST_CHILDREN, /* all but "." and ".." */
    LIST_ALL,
};

/* Fills an empty list with items. After an error the list has those that could be read. */
int listing_read(struct shell *shell, const char *path, enum listing_filter filter,
                 struct list *items);
/* Returns false if there is no memory. */
bool listing_add(struct list *items, const char *name, const struct ft_status *status);
/* Each sorts by name where its own order leaves a tie. */
void listing_sort(struct list *items);
void listing_sort_newest_first(struct list *items);
void listing_sort_largest_first(struct list *items);
/* Drops the files, "." and "..". */
void listing_keep_subdirectories(struct list *items);

bool item_is_directory(const struct item *item);

#endif
