/* A disk whose head has to travel, like the ones that OS courses grade a FAT driver on.
 *
 * It wraps another device, counts the requests and the tracks that the head crosses, and can sleep
 * for each of those tracks. It needs only ftfs.h and POSIX.
 */
#ifndef HOST_SEEKING_H
#define HOST_SEEKING_H

#include "ftfs.h"

#define SEEKING_TRACK_SECTORS 2048 /* the usual size of a track */

struct seeking {
    struct ft_device device; /* the one to mount */
    struct ft_device inner;
    unsigned track_sectors, track_microseconds;
    uint64_t track;         /* where the head is */
    uint64_t request_count; /* reads and writes; a flush moves no head */
    uint64_t tracks_travelled;
};

/* `inner` is copied. The head starts at track 0. */
void seeking_wrap(struct seeking *seeking, const struct ft_device *inner, unsigned track_sectors,
                  unsigned track_microseconds);

#endif
