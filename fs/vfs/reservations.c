/* Room that is set aside beyond a file's end, with the rules of Linux's fallocate: it only grows,
 * it counts among the file's blocks, and a truncation gives it back.
 *
 * The module keeps the room, but does not say how much it is. So one of the file's openings
 * remembers that, and hands it to another when it is closed.
 */
#include "private.h"

static struct vfs_file *keeper_of(const struct vfs_place *place)
{
    struct vfs_file *files = place->mount->vfs->files;
    for (struct vfs_file *file = files; file < files + VFS_FILE_MAX; file++)
        if (file->reserved_size && file->place.node == place->node)
            return file;
    return NULL;
}

static void forget(struct vfs_file *keeper)
{
    keeper->reserved_size = 0;
    keeper->place.mount->vfs->reservation_count--;
}

int vfs_reserve(struct vfs_file *file, uint64_t size)
{
    struct vfs_file *keeper = keeper_of(&file->place);
    if (size <= (keeper ? keeper->reserved_size : 0))
        return 0;
    int error = ft_reserve(file->place.node, size, 0);
    if (error)
        return error;
    if (!keeper) {
        keeper = file;
        file->place.mount->vfs->reservation_count++;
    }
    keeper->reserved_size = size;
    return 0;
}

uint64_t vfs_reserved_size(const struct vfs *vfs, const struct vfs_status *status)
{
    for (const struct vfs_file *file = vfs->files; file < vfs->files + VFS_FILE_MAX; file++) {
        struct vfs_status found;
        if (file->reserved_size && !place_stat(file->place, &found) &&
            found.device == status->device && found.file.number64 == status->file.number64)
            return file->reserved_size;
    }
    return 0;
}

/* A truncation that makes the file longer keeps the room. */
int reservation_truncate(const struct vfs_place *place, uint64_t size)
{
    struct vfs_file *keeper = keeper_of(place);
    if (!keeper)
        return 0;
    struct ft_status status;
    int error = ft_stat(place->node, &status);
    if (error || size > status.size64)
        return error;
    error = ft_reserve(place->node, 0, 0);
    if (!error)
        forget(keeper);
    return error;
}

void reservation_hand_on(struct vfs_file *closed)
{
    struct vfs_file *files = closed->place.mount->vfs->files;
    for (struct vfs_file *file = files; file < files + VFS_FILE_MAX; file++) {
        if (file->reference_count && file->place.node == closed->place.node) {
            file->reserved_size = closed->reserved_size;
            closed->reserved_size = 0;
            return;
        }
    }
    forget(closed);
}
