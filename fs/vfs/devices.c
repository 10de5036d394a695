/* /dev/null and its kin.
 *
 * They are a few exact paths, and not a directory. So they need no mount, and hide nothing else
 * that a volume has in /dev. Any other spelling leads to the volume, so what walks a tree reaches a
 * real file of such a name as /dev/./null.
 */
#include "private.h"

ptrdiff_t vfs_discard(void *context, const void *buffer, size_t size)
{
    (void)context;
    (void)buffer;
    return (ptrdiff_t)size;
}

static ptrdiff_t read_nothing(void *context, void *buffer, size_t size)
{
    (void)context;
    (void)buffer;
    (void)size;
    return 0;
}

static ptrdiff_t read_zeros(void *context, void *buffer, size_t size)
{
    (void)context;
    memset(buffer, 0, size);
    return (ptrdiff_t)size;
}

static const struct vfs_stream null_stream = {
    .read = read_nothing, .write = vfs_discard, .memory_device = VFS_DEVICE_NULL};
static const struct vfs_stream zero_stream = {
    .read = read_zeros, .write = vfs_discard, .memory_device = VFS_DEVICE_ZERO};

const struct vfs_stream *vfs_find_device(const struct vfs *vfs, const char *path)
{
    if (strcmp(path, "/dev/null") == 0)
        return &null_stream;
    if (strcmp(path, "/dev/zero") == 0)
        return &zero_stream;
    if (strcmp(path, "/dev/urandom") == 0 || strcmp(path, "/dev/random") == 0)
        return vfs->environment.random;
    return strcmp(path, "/dev/tty") == 0 ? vfs->environment.terminal : NULL;
}

/* Why a device cannot be opened as a place, with these flags of ft_open. */
int device_refusal(unsigned flags)
{
    if (flags & FT_CREATE && flags & FT_EXCLUSIVE)
        return -FT_EEXIST;
    return flags & FT_DIRECTORY ? -FT_ENOTDIR : -FT_EPERM;
}

int vfs_open_device(struct vfs_task *task, const char *path, unsigned flags)
{
    const struct vfs_stream *device = vfs_find_device(task->vfs, path);
    if (!device)
        return -FT_EPERM;
    int descriptor = vfs_open_stream(task, device);
    if (descriptor >= 0) {
        task->descriptors[descriptor]->flags = flags & ~FLAGS_SPENT_AT_OPEN;
        task->close_on_exec[descriptor] = flags & VFS_CLOSE_ON_EXEC;
    }
    return descriptor;
}
