/* When changes reach the image.
 *
 * Linux does not wait for a FUSE server when it unmounts, so there is no last moment to write in.
 * By default, then, each request that changes the volume commits before it replies, except those on
 * an open file: it cannot be unmounted until the file is closed, and closing commits.
 *
 * With `-o writeback`, a timer commits instead, and `ftmount -u` does the waiting that Linux does
 * not. No program waits for the timer, so its failure is logged, and kept for all who come later.
 *
 * The calls return 0 or a negative error.
 */
#ifndef FTMOUNT_COMMITS_H
#define FTMOUNT_COMMITS_H

#include <stdatomic.h>

#include "ftfs.h"
#include "worker.h"

struct commits {
    struct ft_volume *volume;
    const char *image_path; /* for messages */
    bool is_writeback;
    struct worker timer;
    atomic_int late_error; /* the timer's first */
};

int commits_start(struct commits *commits);
/* Stops the timer. What is left is for ft_unmount to commit. */
int commits_end(struct commits *commits);

/* Puts every change in the image, and marks it clean. With no change, it writes nothing. */
int commit_now(struct commits *commits);
/* Does so unless the timer will. */
int commit_after_change(struct commits *commits);

#endif
