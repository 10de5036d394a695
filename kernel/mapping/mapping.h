/* Files in the running program's memory. Ranges are whole pages, and `end` is not part of them. */
#ifndef MAPPING_MAPPING_H
#define MAPPING_MAPPING_H

#include "memory/user.h"
#include "vfs.h"

/* Maps an open file, from its page `first_index`, at a range that is unmapped. */
int mapping_add(const struct vfs_file *opened, uint32_t first_index, bool is_shared, uint32_t start,
                uint32_t end, enum user_access access);
/* Unmaps a range, whatever is in it. ENOMEM if there is no memory to split a mapping in two. */
int mapping_remove(uint32_t start, uint32_t end);
/* False if the range has a shared mapping of a file that was not opened for writing. */
bool mapping_may_write(uint32_t start, uint32_t end);
/* Puts the changes that were made in a range on the disk. */
int mapping_sync(uint32_t start, uint32_t end);
/* For the end of a program: writes back and unmaps every file, and returns the first error. */
int mapping_remove_all(void);

extern unsigned mapping_turn;

/* A turn is one system call or page fault. The pages that it asks for stay until the next starts,
 * because the kernel uses a buffer in place once it has checked it. */
static inline void mapping_start_turn(void)
{
    mapping_turn++;
}

#endif
