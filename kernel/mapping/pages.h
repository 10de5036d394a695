#ifndef MAPPING_PAGES_H
#define MAPPING_PAGES_H

#include "ftfs.h"

/* A file that has mappings, or whose last mapping left an error that nobody has heard of yet. */
struct mapped_file {
    struct mapped_file *next;
    struct ft_node *node;
    uint64_t size;
    unsigned region_count;
    int unreported_error; /* changes were unmapped, and could not be written */
};

struct file_page {
    struct file_page *next_in_bucket, *older, *newer;
    struct mapped_file *file;
    uint32_t index; /* its offset in the file, in pages */
    char *frame;
    unsigned turn; /* the mapping_turn in which it was last asked for */
};

/* The page, if it is in memory. */
struct file_page *pages_find(const struct mapped_file *file, uint32_t index);
/* Reads a page that is not in memory into a free frame. ENXIO if it is beyond the file's end. */
int pages_load(struct mapped_file *file, uint32_t index, struct file_page **loaded);
/* Writes as much of a page as lies within its file. */
int pages_store(const struct file_page *page);

/* No page table may lead to a page that is dropped. */
void pages_drop(struct file_page *page);
void pages_drop_from(const struct mapped_file *file, uint32_t first_index);

size_t pages_count(void);
struct file_page *pages_oldest(void);
void pages_make_newest(struct file_page *page);

/* ft_read, with the pages that are in memory in place of the file's own bytes. */
ptrdiff_t pages_read(const struct mapped_file *file, char *buffer, size_t size, uint64_t offset);
/* These follow a change that was made to the file itself. */
int pages_refresh(struct mapped_file *file, size_t size, uint64_t offset);
void pages_resize(struct mapped_file *file, uint64_t size);

#endif
