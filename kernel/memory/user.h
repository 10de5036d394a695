#ifndef MEMORY_USER_H
#define MEMORY_USER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "cpu/x86.h"
#include "layout.h"

enum user_access {
    USER_NONE = PAGE_PRESENT,
    USER_READ = PAGE_PRESENT | PAGE_USER,
    USER_WRITE = PAGE_PRESENT | PAGE_USER | PAGE_WRITABLE,
};

/* Makes an empty address space and switches to it; false if there is no memory. */
bool user_space_create(void);
/* Switches back to the kernel's, and gives back every frame. */
void user_space_destroy(void);

/* These ranges are whole pages below USER_TOP, and `end` is not part of them. */

/* Gives zeroed frames to the pages that have none. Changes nothing unless there are enough. */
bool user_map(uint32_t start, uint32_t end, enum user_access access);
void user_unmap(uint32_t start, uint32_t end);
void user_protect(uint32_t start, uint32_t end, enum user_access access);
uint32_t user_mapped_bytes(uint32_t start, uint32_t end);
/* The start of the highest unmapped range of this size between `floor` and USER_MAP_TOP, or 0. */
uint32_t user_find_gap(uint32_t floor, uint32_t size);

/* Whether so many frames are free, if need be after pages of files have given theirs back. */
bool user_make_room(size_t frame_count);

/* Makes an access possible that the page tables refused: grows the stack, or fetches a page of a
 * file. EFAULT if the program has no right to it; other errors are the pager's. */
int user_fault(uint32_t address, enum user_access access);

/* The pages of files belong to a layer above, which is called through this. */
struct user_pager {
    /* Lends or copies a frame to a page that user_map_absent made. */
    int (*fault)(uint32_t page, bool is_write);
    /* Gives back frames, if it can, until so many are free. */
    void (*reclaim)(size_t free_count);
};

/* Maps an unmapped range as pages of a file, which have no frames yet. */
bool user_map_absent(uint32_t start, uint32_t end, enum user_access access,
                     const struct user_pager *their_pager);

/* These are for one page of such a range. Each keeps the access that the program chose. */
void user_lend(uint32_t page, const void *frame, bool is_shared);
bool user_give_copy(uint32_t page, const void *frame);
void user_make_absent(uint32_t page);
bool user_is_of_file(uint32_t page); /* false once it has a copy of its own */
bool user_is_dirty(uint32_t page);
void user_set_dirty(uint32_t page, bool is_dirty);

/* Whether a buffer lies wholly in the program's part of the address space, mapped or not. */
static inline bool user_in_range(const void *buffer, size_t size)
{
    return (uint32_t)buffer < USER_TOP && size <= USER_TOP - (uint32_t)buffer;
}

/* How many of the first bytes of a buffer the program may access. Then so may the kernel. */
size_t user_span(const void *buffer, size_t size, enum user_access access);

static inline bool user_can(const void *buffer, size_t size, enum user_access access)
{
    return user_span(buffer, size, access) == size;
}

/* 0 if the program may read a string and it fits FT_PATH_SIZE; else EFAULT or ENAMETOOLONG. */
int user_check_path(const char *path);
/* Copies to the program, and returns 0 or EFAULT. */
int user_store(void *target, const void *source, size_t size);

#endif
