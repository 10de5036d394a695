/* The calls for what FAT cannot store: links, special files, owners and extended attributes. As on
 * Linux, what is wrong with a path is reported before the refusal. */
#include <stdio.h>
#include <string.h>

#include "program/process.h"
#include "syscall/calls.h"
#include "syscall/subject.h"

/* ---- Links and special files ---- */

/* Opens the directory that would hold a name which does not exist. */
static int open_parent(int at, const char *path, struct vfs_place *parent)
{
    char directory[FT_PATH_SIZE];
    size_t length = strlen(path);
    if (!length || path[length - 1] == '/')
        return -FT_ENOENT;
    while (length && path[length - 1] != '/')
        length--;
    snprintf(directory, sizeof directory, "%.*s.", (int)length, path);
    return subject_open(at, directory, 0, parent);
}

/* `original` is what the name would be a hard link to, or NULL. */
static int refuse_name(int at, const char *path, const struct vfs_place *original)
{
    int error = sys_faccessat(at, path, 0);
    if (error != -FT_ENOENT)
        return error ? error : -FT_EEXIST;
    struct vfs_place parent;
    error = open_parent(at, path, &parent);
    if (error)
        return error;
    if (subject_is_read_only(&parent))
        return subject_close(&parent, -FT_EROFS);
    bool crosses_volumes = original && original->mount != parent.mount;
    return subject_close(&parent, crosses_volumes ? -FT_EXDEV : -FT_EPERM);
}

int sys_linkat(int old_at, const char *old_path, int new_at, const char *new_path, unsigned flags)
{
    if (flags & ~(AT_SYMLINK_FOLLOW | AT_EMPTY_PATH))
        return -FT_EINVAL;
    struct vfs_place original;
    int error = subject_open(old_at, old_path, flags, &original);
    return error ? error : subject_close(&original, refuse_name(new_at, new_path, &original));
}

int sys_link(const char *old_path, const char *new_path)
{
    return sys_linkat(VFS_CWD, old_path, VFS_CWD, new_path, 0);
}

int sys_symlinkat(const char *target, int at, const char *path)
{
    return *target ? refuse_name(at, path, NULL) : -FT_ENOENT;
}

int sys_symlink(const char *target, const char *path)
{
    return sys_symlinkat(target, VFS_CWD, path);
}

/* It can make an ordinary file too, and that is not refused. */
int sys_mknodat(int at, const char *path, unsigned mode)
{
    unsigned type = mode & S_IFMT;
    if (type == S_IFDIR)
        return -FT_EPERM;
    if (type == S_IFIFO || type == S_IFCHR || type == S_IFBLK || type == S_IFSOCK)
        return refuse_name(at, path, NULL);
    if (type && type != S_IFREG)
        return -FT_EINVAL;
    int error = refuse_name(at, path, NULL);
    if (error != -FT_EPERM)
        return error;
    struct vfs_place place;
    error = vfs_place_open(&process.task, at, path, FT_CREATE | FT_EXCLUSIVE, &place);
    return error ? error : vfs_place_close(&place);
}

int sys_mknod(const char *path, unsigned mode)
{
    return sys_mknodat(VFS_CWD, path, mode);
}

/* ---- Owners: everything is root's, and may be given to root ---- */

int sys_fchownat(int at, const char *path, uint32_t user, uint32_t group, unsigned flags)
{
    if (flags & ~(AT_SYMLINK_NOFOLLOW | AT_EMPTY_PATH))
        return -FT_EINVAL;
    struct vfs_place place;
    int error = subject_open(at, path, flags, &place);
    if (error)
        return error;
    if (subject_is_read_only(&place))
        return subject_close(&place, -FT_EROFS);
    return subject_close(&place, stays_root(user) && stays_root(group) ? 0 : -FT_EPERM);
}

int sys_chown32(const char *path, uint32_t user, uint32_t group)
{
    return sys_fchownat(VFS_CWD, path, user, group, 0);
}

int sys_chown(const char *path, uint32_t user, uint32_t group)
{
    return sys_chown32(path, widen_id(user), widen_id(group));
}

int sys_fchown32(int descriptor, uint32_t user, uint32_t group)
{
    if (!vfs_usable_file(&process.task, descriptor))
        return -VFS_EBADF;
    return sys_fchownat(descriptor, "", user, group, AT_EMPTY_PATH);
}

int sys_fchown(int descriptor, uint32_t user, uint32_t group)
{
    return sys_fchown32(descriptor, widen_id(user), widen_id(group));
}

/* ---- Extended attributes: the list is empty, and none can be read, set or removed ---- */

int sys_listxattr(const char *path)
{
    return sys_access(path, 0);
}

int sys_flistxattr(int descriptor)
{
    return vfs_usable_file(&process.task, descriptor) ? 0 : -VFS_EBADF;
}

int sys_getxattr(const char *path)
{
    int error = sys_listxattr(path);
    return error ? error : -EOPNOTSUPP;
}

int sys_fgetxattr(int descriptor)
{
    int error = sys_flistxattr(descriptor);
    return error ? error : -EOPNOTSUPP;
}
