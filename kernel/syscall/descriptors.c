/* The calls that make descriptors, and that work on an open file without moving data. */
#include "memory/user.h"
#include "program/locks.h"
#include "program/process.h"
#include "syscall/calls.h"

#define CLOSE_ON_EXEC 1 /* FD_CLOEXEC */
#define FLAGS_ONLY_AT_OPEN                                                                         \
    (VFS_CREATE | VFS_EXCLUSIVE | VFS_TRUNCATE | VFS_CLOSE_ON_EXEC | O_NOCTTY)
#define FLAGS_FOR_A_PATH (VFS_PATH_ONLY | VFS_DIRECTORY | VFS_CLOSE_ON_EXEC | O_NOFOLLOW)
#define FLAGS_CHANGEABLE (VFS_APPEND | VFS_NONBLOCKING | O_NOATIME)

enum { F_DUPFD, F_GETFD, F_SETFD, F_GETFL, F_SETFL, F_DUPFD_CLOEXEC = 1030 };

/* FAT has no nameless files. The C library's tmpfile then makes a name and removes it. */
static int refuse_nameless(int at, const char *path, unsigned flags)
{
    if (!(flags & VFS_DIRECTORY) || flags & VFS_CREATE || !(flags & VFS_ACCESS_MODE))
        return -FT_EINVAL;
    struct vfs_status status;
    int error = vfs_stat(&process.task, at, path, &status);
    if (error)
        return error;
    return status.file.attributes & FT_ATTRIBUTE_DIRECTORY ? -EOPNOTSUPP : -FT_ENOTDIR;
}

int sys_openat(int at, const char *path, unsigned flags)
{
    flags &= flags & VFS_PATH_ONLY ? FLAGS_FOR_A_PATH : O_KNOWN;
    return flags & O_TMPFILE ? refuse_nameless(at, path, flags)
                             : vfs_open_any(&process.task, at, path, flags);
}

int sys_open(const char *path, unsigned flags)
{
    return sys_openat(VFS_CWD, path, flags);
}

int sys_creat(const char *path)
{
    return sys_open(path, VFS_WRITE_ONLY | VFS_CREATE | VFS_TRUNCATE | O_LARGEFILE);
}

int sys_close(int descriptor)
{
    if (record_locks)
        locks_close(vfs_file(&process.task, descriptor));
    return vfs_close(&process.task, descriptor);
}

int sys_dup(int descriptor)
{
    return vfs_dup(&process.task, descriptor, 0);
}

/* Passes on the result of a call that makes a descriptor. */
static int mark_new(int result, bool close_on_exec)
{
    if (result >= 0)
        process.task.close_on_exec[result] = close_on_exec;
    return result;
}

int sys_dup3(int descriptor, int target, unsigned flags)
{
    if (flags & ~VFS_CLOSE_ON_EXEC || descriptor == target)
        return -FT_EINVAL;
    struct vfs_file *file = vfs_file(&process.task, descriptor);
    if (!file || target >= process.task.descriptor_limit)
        return -VFS_EBADF;
    locks_close(vfs_file(&process.task, target));
    return mark_new(vfs_assign(&process.task, target, file), flags);
}

int sys_dup2(int descriptor, int target)
{
    if (descriptor == target)
        return vfs_file(&process.task, descriptor) ? target : -VFS_EBADF;
    return sys_dup3(descriptor, target, 0);
}

static int control_file(struct vfs_file *file, unsigned command, uint32_t argument)
{
    if (file->flags & VFS_PATH_ONLY)
        return -VFS_EBADF;
    if (command != F_SETFL)
        return control_locks(file, command, (void *)argument);
    file->flags = (file->flags & ~FLAGS_CHANGEABLE) | (argument & FLAGS_CHANGEABLE);
    return 0;
}

int sys_fcntl64(int descriptor, unsigned command, uint32_t argument)
{
    struct vfs_file *file = vfs_file(&process.task, descriptor);
    if (!file)
        return -VFS_EBADF;
    switch (command) {
    case F_DUPFD:
    case F_DUPFD_CLOEXEC:
        if (argument >= (uint32_t)process.task.descriptor_limit)
            return -FT_EINVAL;
        return mark_new(vfs_dup(&process.task, descriptor, (int)argument),
                        command == F_DUPFD_CLOEXEC);
    case F_GETFD:
        return process.task.close_on_exec[descriptor] ? CLOSE_ON_EXEC : 0;
    case F_SETFD:
        process.task.close_on_exec[descriptor] = argument & CLOSE_ON_EXEC;
        return 0;
    case F_GETFL:
        return (int)(file->flags & ~FLAGS_ONLY_AT_OPEN);
    default:
        return control_file(file, command, argument);
    }
}

int sys_lseek(int descriptor, int32_t offset, unsigned whence)
{
    int64_t position = vfs_seek(&process.task, descriptor, offset, whence);
    return position > INT32_MAX ? -VFS_EOVERFLOW : (int)position;
}

int sys__llseek(int descriptor, uint32_t high, uint32_t low, int64_t *result, unsigned whence)
{
    int64_t offset = (int64_t)((uint64_t)high << 32 | low);
    int64_t position = vfs_seek(&process.task, descriptor, offset, whence);
    return position < 0 ? (int)position : user_store(result, &position, sizeof position);
}

int sys_ftruncate64(int descriptor, int64_t size)
{
    const struct vfs_file *file = vfs_file(&process.task, descriptor);
    if (file && !(file->flags & (O_LARGEFILE | VFS_PATH_ONLY)) && size > SMALL_FILE_MAX)
        return -FT_EINVAL;
    return vfs_truncate(&process.task, descriptor, size);
}

int sys_ftruncate(int descriptor, int32_t size)
{
    return sys_ftruncate64(descriptor, size);
}

int sys_fsync(int descriptor)
{
    return vfs_fsync(&process.task, descriptor);
}

int sys_fdatasync(int descriptor)
{
    return sys_fsync(descriptor);
}

/* Linux always returns 0. A program that looks is told the truth. */
int sys_sync(void)
{
    return vfs_sync(process.task.vfs);
}

int sys_syncfs(int descriptor)
{
    const struct vfs_file *file = vfs_usable_file(&process.task, descriptor);
    if (!file)
        return -VFS_EBADF;
    return file->stream ? 0 : sys_sync();
}
