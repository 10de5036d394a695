/* The running program's record locks. */
#ifndef PROGRAM_LOCKS_H
#define PROGRAM_LOCKS_H

#include "vfs.h"

enum lock_type { F_RDLCK, F_WRLCK, F_UNLCK };

struct record_lock {
    struct record_lock *next;
    const void *subject;          /* from locks_subject */
    const struct vfs_file *owner; /* NULL for the program itself */
    uint64_t start, end;          /* `end` is not part of it */
    enum lock_type type;
};

extern struct record_lock *record_locks; /* in no order */

/* What all openings of one file have in common. */
static inline const void *locks_subject(const struct vfs_file *file)
{
    return file->stream ? (const void *)file->stream : file->place.node;
}

/* Another owner's lock that is in the way of this one, or NULL. */
const struct record_lock *locks_conflict(const struct record_lock *wanted);
/* Replaces what the owner has in the range. ENOLCK, and no change, if there is no memory. */
int locks_set(struct record_lock wanted);
/* Call it before a descriptor of `file`, which may be NULL, is closed. */
void locks_close(const struct vfs_file *file) __attribute__((cold));
void locks_remove_all(void);

#endif
