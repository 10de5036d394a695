/* The calls that make, remove and move names, and the working directory. */
#include <string.h>

#include "memory/user.h"
#include "program/process.h"
#include "syscall/calls.h"

#define RENAME_NOREPLACE 1

int sys_mkdirat(int at, const char *path)
{
    return vfs_mkdir(&process.task, at, path);
}

int sys_mkdir(const char *path)
{
    return sys_mkdirat(VFS_CWD, path);
}

int sys_unlinkat(int at, const char *path, unsigned flags)
{
    if (flags & ~AT_REMOVEDIR)
        return -FT_EINVAL;
    return flags ? vfs_rmdir(&process.task, at, path) : vfs_unlink(&process.task, at, path);
}

int sys_unlink(const char *path)
{
    return sys_unlinkat(VFS_CWD, path, 0);
}

int sys_rmdir(const char *path)
{
    return sys_unlinkat(VFS_CWD, path, AT_REMOVEDIR);
}

int sys_renameat2(int old_at, const char *old_path, int new_at, const char *new_path,
                  unsigned flags)
{
    if (flags & ~RENAME_NOREPLACE)
        return -FT_EINVAL;
    return vfs_rename(&process.task, old_at, old_path, new_at, new_path, flags ? FT_NO_REPLACE : 0);
}

int sys_renameat(int old_at, const char *old_path, int new_at, const char *new_path)
{
    return sys_renameat2(old_at, old_path, new_at, new_path, 0);
}

int sys_rename(const char *old_path, const char *new_path)
{
    return sys_renameat(VFS_CWD, old_path, VFS_CWD, new_path);
}

/* FAT has no symbolic links, so whatever exists is not one. realpath relies on that answer, and
 * on its way to a device it also asks about /dev, which the disk need not have. */
int sys_readlinkat(int at, const char *path, char *buffer, int size)
{
    (void)buffer;
    struct vfs_status status;
    if (size <= 0 || strcmp(path, "/dev") == 0)
        return -FT_EINVAL;
    int error = vfs_stat(&process.task, at, path, &status);
    return error ? error : -FT_EINVAL;
}

int sys_readlink(const char *path, char *buffer, int size)
{
    return sys_readlinkat(VFS_CWD, path, buffer, size);
}

int sys_chdir(const char *path)
{
    return vfs_chdir(&process.task, VFS_CWD, path);
}

int sys_fchdir(int descriptor)
{
    return descriptor < 0 ? -VFS_EBADF : vfs_chdir(&process.task, descriptor, ".");
}

/* The result counts the NUL. */
int sys_getcwd(char *buffer, size_t size)
{
    char path[FT_PATH_SIZE];
    int length = vfs_getcwd(&process.task, path, sizeof path);
    if (length < 0)
        return length == -FT_ERANGE ? -FT_ENAMETOOLONG : length;
    if ((size_t)length >= size)
        return -FT_ERANGE;
    int error = user_store(buffer, path, length + 1);
    return error ? error : length + 1;
}
