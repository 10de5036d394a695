/* A disk image, or a block device, as an ft_device.
 *
 * An open image is locked on the bytes that QEMU locks, so a writer is refused while QEMU or
 * another tool has the image open, and QEMU is refused while a tool has. A reader is never refused.
 *
 * A path such as "disk.img@@1M" is the part of disk.img from that offset on, as in mtools, unless a
 * file has that very name.
 *
 * Writes to a file are left for the host to flush, as any program's are. That is safe if the tool
 * is killed, but not if the host loses power; `flushes` makes it so, and a block device always has
 * it. Zeros that would fill a hole in the file are not written, so a sparse image stays sparse.
 */
#ifndef HOST_IMAGE_H
#define HOST_IMAGE_H

#include <sys/stat.h>

#include "ftfs.h"

struct image {
    const char *path;
    int descriptor;
    struct stat status; /* when it was opened */
    struct ft_device device;
    int last_error; /* the errno value that was reported last */
};

/* Returns 0 or an errno value, which is EBUSY for a lock that is held. The image must stay where it
 * is in memory while it is open. */
int image_open(struct image *image, const char *path, bool is_writable, bool flushes);
/* Whether image_open would take the path for IMAGE@@OFFSET. */
bool image_path_has_offset(const char *path);
/* From now on, the clusters that a volume frees become holes in the image. */
void image_take_discards(struct image *image);
/* Both return 0 or an errno value. */
int image_flush(struct image *image);
int image_close(struct image *image);
const char *image_strerror(int error);

/* Whether a host file is the image itself. */
bool image_is(const struct image *image, const struct stat *status);

#endif
