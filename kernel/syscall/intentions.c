/* The calls with which a program says what it means to do with a file: fill it, or read it in some
 * order. */
#include "program/process.h"
#include "syscall/calls.h"

enum { FALLOC_FL_KEEP_SIZE = 1 };
enum { POSIX_FADV_NOREUSE = 5 };

int sys_fallocate(int descriptor, unsigned mode, int64_t offset, int64_t size)
{
    struct vfs_file *file = vfs_usable_file(&process.task, descriptor);
    if (!file)
        return -VFS_EBADF;
    if (offset < 0 || size <= 0)
        return -FT_EINVAL;
    if (mode & ~FALLOC_FL_KEEP_SIZE) /* the other modes need holes */
        return -EOPNOTSUPP;
    if (!vfs_allows(file, VFS_WRITE_ONLY))
        return -VFS_EBADF;
    if (file->stream)
        return -VFS_ENODEV;
    uint64_t end = (uint64_t)offset + (uint64_t)size;
    if (end > file->place.mount->file_size_max)
        return -FT_EFBIG;

    struct ft_status status;
    int error = ft_stat(file->place.node, &status);
    if (error || end <= status.size64)
        return error;
    return mode ? vfs_reserve(file, end) : sys_ftruncate64(descriptor, (int64_t)end);
}

/* Advice is checked and not taken: the module sees for itself when to read ahead. */
int sys_fadvise64_64(int descriptor, int64_t offset, int64_t size, unsigned advice)
{
    (void)offset;
    if (!vfs_usable_file(&process.task, descriptor))
        return -VFS_EBADF;
    return size < 0 || advice > POSIX_FADV_NOREUSE ? -FT_EINVAL : 0;
}

int sys_fadvise64(int descriptor, int64_t offset, size_t size, unsigned advice)
{
    return sys_fadvise64_64(descriptor, offset, size, advice);
}

int sys_readahead(int descriptor)
{
    const struct vfs_file *file = vfs_usable_file(&process.task, descriptor);
    if (!vfs_allows(file, VFS_READ_ONLY))
        return -VFS_EBADF;
    return file->stream ? -FT_EINVAL : 0;
}
