/* Showing the bytes of a FAT or exFAT volume, with what they mean.
 *
 * This folder reads sectors and decodes them by itself, without the module, so that it can show a
 * volume that the module refuses. It never writes, and it trusts no number on the disk: whatever is
 * wrong is marked with a "!", and every loop is bounded by the size of the volume.
 *
 * A mark is no error: the status is 0 whenever all that was asked for could be shown.
 */
#ifndef SHELL_INSPECT_H
#define SHELL_INSPECT_H

#include "helpers/command.h"

enum inspect_view {
    INSPECT_VOLUME,    /* the boot sector and its neighbours */
    INSPECT_PATH,      /* the entry of a file, or the slots of a directory */
    INSPECT_OWN_ENTRY, /* the entry of a file or directory */
    INSPECT_SLOT,      /* the entry that has slot `first` of a directory */
    INSPECT_FAT,       /* the FAT's entries from `first` to `last` */
    INSPECT_SECTOR,    /* sector `first` */
    INSPECT_CLUSTER,   /* the first sector of cluster `first` */
};

struct inspect_request {
    enum inspect_view view;
    const char *subject; /* what an error message calls it */
    const char *path;    /* from the volume's root, with no "." or ".." */
    uint64_t first, last;
};

/* `disk` has been probed. Reports its errors, and returns an exit status. */
int inspect_disk(struct shell *shell, const struct vfs_disk *disk,
                 const struct inspect_request *request);

#endif
