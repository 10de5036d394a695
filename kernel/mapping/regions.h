#ifndef MAPPING_REGIONS_H
#define MAPPING_REGIONS_H

#include "mapping/pages.h"

/* A range of the program's addresses that shows a range of a file. */
struct region {
    struct region *next;
    uint32_t start, end;
    struct mapped_file *file;
    uint32_t first_index; /* of the file's page at `start` */
    bool is_shared;
    bool may_write; /* whether mprotect may allow that */
};

extern struct region *regions; /* in no order */

/* The `fault` and `reclaim` of struct user_pager. */
int regions_fault(uint32_t address, bool is_write);
void regions_reclaim(size_t free_count);

/* Writes the dirty pages that a region has between two addresses. One that fails stays dirty. */
int region_write_back(const struct region *region, uint32_t start, uint32_t end);
/* Takes a file's pages from this one on out of every region, with their private copies. */
void regions_discard_from(const struct mapped_file *file, uint32_t first_index);

#endif
