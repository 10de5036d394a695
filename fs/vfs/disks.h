/* What a disk's place on its drive says about it, beyond what its own sectors do. */
#ifndef VFS_DISKS_H
#define VFS_DISKS_H

#include "vfs.h"

/* Whether a drive from vfs_scan_disks holds an ISO 9660 image, with or without partitions, or
 * whether a partition that is not FAT lies inside one. The remains of an old image do not count. */
bool vfs_disk_is_iso(const struct vfs_disk *disk);
/* The same for a drive that has not been scanned. It reads no other drive. */
bool vfs_drive_holds_iso(struct vfs *vfs, const struct vfs_drive *drive);

/* The size of the sectors that a partition's table counts in, or 0 for a whole drive. */
int disk_table_sector_size(struct vfs *vfs, const struct vfs_disk *disk);

#endif
