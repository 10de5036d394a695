/* The calls that make, remove or move a name. A mount point or a device allows none of them. */
#include "private.h"

int vfs_mkdir(struct vfs_task *task, int at, const char *path)
{
    if (vfs_device(task->vfs, path))
        return -FT_EEXIST;
    struct vfs_place directory;
    const char *name;
    int error = path_split(task, at, path, &directory, &name);
    if (!error)
        error = mount_at(directory, name) ? -FT_EEXIST : ft_mkdir(directory.node, name);
    return place_finish(&directory, error);
}

int vfs_unlink(struct vfs_task *task, int at, const char *path)
{
    if (vfs_device(task->vfs, path))
        return -FT_EPERM;
    struct vfs_place directory;
    const char *name;
    int error = path_split(task, at, path, &directory, &name);
    if (!error)
        error = mount_at(directory, name) ? -FT_EISDIR : ft_unlink(directory.node, name);
    return place_finish(&directory, error);
}

/* A directory that the module sees as empty may still hold a mount point. */
static int check_removable(struct vfs_place directory, const char *name)
{
    if (mount_at(directory, name))
        return -FT_EBUSY;
    struct vfs_mount *mounts = directory.mount->vfs->mounts;
    for (struct vfs_mount *mount = mounts + 1; mount < mounts + VFS_MOUNT_MAX; mount++)
        if (mount->parent.mount == directory.mount && name_size(name) &&
            name_leads_to(directory.node, name, mount->parent.node))
            return -FT_ENOTEMPTY;
    return 0;
}

int vfs_rmdir(struct vfs_task *task, int at, const char *path)
{
    if (vfs_device(task->vfs, path))
        return -FT_ENOTDIR;
    struct vfs_place directory;
    const char *name;
    int error = path_split(task, at, path, &directory, &name);
    if (!error)
        error = check_removable(directory, name);
    return place_finish(&directory, error ? error : ft_rmdir(directory.node, name));
}

int vfs_rename(struct vfs_task *task, int old_at, const char *old_path, int new_at,
               const char *new_path, unsigned flags)
{
    if (vfs_device(task->vfs, old_path) || vfs_device(task->vfs, new_path))
        return -FT_EPERM;
    struct vfs_place from, to = {0};
    const char *old_name, *new_name;
    int error = path_split(task, old_at, old_path, &from, &old_name);
    if (!error)
        error = path_split(task, new_at, new_path, &to, &new_name);
    if (!error && from.mount != to.mount)
        error = -FT_EXDEV;
    if (!error)
        error = mount_at(from, old_name) ? -FT_EBUSY : check_removable(to, new_name);
    if (!error)
        error = ft_rename(from.node, old_name, to.node, new_name, flags);
    return place_finish(&from, place_finish(&to, error));
}

int vfs_chdir(struct vfs_task *task, int at, const char *path)
{
    struct vfs_place place;
    int error = vfs_place_open(task, at, path, FT_DIRECTORY, &place);
    if (error)
        return error;
    error = vfs_place_close(&task->cwd);
    if (place.node == ft_root(task->vfs->mounts[0].volume))
        return place_finish(&place, error);
    task->cwd = place;
    return error;
}

int vfs_getcwd(struct vfs_task *task, char *path, size_t size)
{
    return vfs_place_path(&task->cwd, path, size);
}
