#ifndef SYSCALL_SUBJECT_H
#define SYSCALL_SUBJECT_H

#include "vfs.h"

/* Opens what a call of the `at` family is about: `path` from `at` or, with AT_EMPTY_PATH in `flags`
 * and an empty path, `at` itself. A device is on no volume: its place has no node. */
int subject_open(int at, const char *path, unsigned flags, struct vfs_place *place);

/* Whether its volume refuses changes. */
bool subject_is_read_only(const struct vfs_place *place);

/* Closes it, and returns `result` unless that is 0 and closing fails. */
int subject_close(struct vfs_place *place, int result);

#endif
