/* What the files of the VFS offer each other. */
#ifndef VFS_PRIVATE_H
#define VFS_PRIVATE_H

#include "vfs.h"

#include <string.h>

#define FLAGS_SPENT_AT_OPEN (VFS_CREATE | VFS_EXCLUSIVE | VFS_TRUNCATE | VFS_CLOSE_ON_EXEC)

/* ---- devices.c ---- */

int device_refusal(unsigned flags);

/* ---- disks.c ---- */

int disk_find(struct vfs *vfs, const char *name, struct vfs_disk *disk);

/* ---- paths.c ---- */

struct vfs_place place_copy(struct vfs_place place);
int place_finish(struct vfs_place *place, int result);
int place_step(struct vfs_place directory, const char *name, unsigned flags,
               struct vfs_place *place);
int place_stat(struct vfs_place place, struct vfs_status *status);
int name_stat(struct vfs_place directory, const char *name, struct vfs_status *status);
int path_split(struct vfs_task *task, int at, const char *path, struct vfs_place *directory,
               const char **name);
struct vfs_mount *mount_at(struct vfs_place directory, const char *name);
bool name_leads_to(struct ft_node *directory, const char *name, const struct ft_node *target);
size_t name_size(const char *name);

/* ---- reservations.c ---- */

int reservation_truncate(const struct vfs_place *place, uint64_t size);
void reservation_hand_on(struct vfs_file *closed);

#endif
