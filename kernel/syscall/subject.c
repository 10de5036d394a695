/* Many calls come in three forms: for a path, for a descriptor, and for a path from a descriptor.
 * Here they become one. */
#include "syscall/subject.h"

#include "program/abi.h"
#include "program/process.h"

int subject_open(int at, const char *path, unsigned flags, struct vfs_place *place)
{
    *place = (struct vfs_place){0};
    if (vfs_device(process.task.vfs, path))
        return 0;
    if (*path || !(flags & AT_EMPTY_PATH))
        return vfs_place_open(&process.task, at, path, 0, place);
    if (at == VFS_CWD)
        return vfs_place_open(&process.task, at, ".", 0, place);

    const struct vfs_file *file = vfs_file(&process.task, at);
    if (!file)
        return -VFS_EBADF;
    if (!file->stream) {
        *place = (struct vfs_place){file->place.mount, ft_retain(file->place.node)};
        place->mount->place_count++;
    }
    return 0;
}

bool subject_is_read_only(const struct vfs_place *place)
{
    struct ft_info info = {0};
    if (place->node)
        ft_info(place->mount->volume, &info);
    return info.read_only;
}

int subject_close(struct vfs_place *place, int result)
{
    int error = place->node ? vfs_place_close(place) : 0;
    return result ? result : error;
}
