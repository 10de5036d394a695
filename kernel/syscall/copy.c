/* The calls that copy from one descriptor to another. The data passes through a buffer here, and
 * through the same functions as that of read and write. */
#include "memory/user.h"
#include "program/process.h"
#include "syscall/calls.h"
#include "syscall/transfer.h"

#define PIECE_SIZE    0x10000
#define COPY_SIZE_MAX 0x7FFFF000 /* in one call, as on Linux */

/* One end of a copy. */
struct end {
    int descriptor;
    struct vfs_file *file;
    int64_t *offset; /* checked; NULL to use the file's position */
};

static struct end end_of(int descriptor, int64_t *offset)
{
    return (struct end){descriptor, vfs_usable_file(&process.task, descriptor), offset};
}

static int64_t position_of(struct end end)
{
    return end.offset ? *end.offset : (int64_t)end.file->position;
}

/* The source moves on only by what was written, so that a full disk loses nothing. */
static int copy_piece(struct end from, struct end to, size_t size)
{
    static _Alignas(uint32_t) char piece[PIECE_SIZE];
    int count = transfer_read(from.descriptor, piece, size < PIECE_SIZE ? size : PIECE_SIZE,
                              position_of(from));
    if (count > 0)
        count = transfer_write(to.descriptor, piece, count, to.offset ? *to.offset : AT_POSITION);
    if (count <= 0)
        return count;
    if (to.offset)
        *to.offset += count;
    if (from.offset)
        *from.offset += count;
    else if (from.file != to.file || to.offset)
        from.file->position += count;
    return count;
}

static int copy(struct end from, struct end to, size_t size)
{
    size_t done = 0;
    while (done < size) {
        int count = copy_piece(from, to, size - done);
        if (count <= 0)
            return done ? (int)done : count;
        done += count;
        process_attend();
    }
    return (int)done;
}

/* Cuts `size` to what the source has now, since the copy may be adding to that very file. */
static int limit_to_source(struct end from, size_t *size)
{
    struct ft_status status;
    int error = ft_stat(from.file->place.node, &status);
    if (error)
        return error;
    if (status.attributes & FT_ATTRIBUTE_DIRECTORY)
        return -FT_EISDIR;
    uint64_t start = position_of(from), left = status.size64 > start ? status.size64 - start : 0;
    if (left > COPY_SIZE_MAX)
        left = COPY_SIZE_MAX;
    if (*size > left)
        *size = left;
    return 0;
}

/* Of the devices, Linux 6.1 copies only from this one. It has no position to move on. */
static int send_random(struct end from, struct end to, size_t size)
{
    if (from.file->stream->memory_device != VFS_DEVICE_RANDOM)
        return -FT_EINVAL;
    int64_t unused = 0;
    from.offset = &unused;
    return copy(from, to, size < COPY_SIZE_MAX ? size : COPY_SIZE_MAX);
}

static int send(struct end from, struct end to, size_t size)
{
    if (!vfs_allows(from.file, VFS_READ_ONLY))
        return -VFS_EBADF;
    if (from.offset && from.file->stream && !from.file->stream->memory_device)
        return -VFS_ESPIPE;
    if (position_of(from) < 0)
        return -FT_EINVAL;
    if (!vfs_allows(to.file, VFS_WRITE_ONLY))
        return -VFS_EBADF;
    if (to.file->flags & VFS_APPEND)
        return -FT_EINVAL;
    if (from.file->stream)
        return send_random(from, to, size);
    int error = limit_to_source(from, &size);
    if (error)
        return error == -FT_EISDIR ? -FT_EINVAL : error;
    return copy(from, to, size);
}

int sys_sendfile64(int to, int from, int64_t *offset, size_t size)
{
    if (offset && !user_can(offset, sizeof *offset, USER_WRITE))
        return -VFS_EFAULT;
    return send(end_of(from, offset), end_of(to, NULL), size);
}

int sys_sendfile(int to, int from, int32_t *offset, size_t size)
{
    if (!offset)
        return sys_sendfile64(to, from, NULL, size);
    if (!user_can(offset, sizeof *offset, USER_WRITE))
        return -VFS_EFAULT;
    int64_t wide = *offset;
    if (size && wide == SMALL_FILE_MAX)
        return -VFS_EOVERFLOW;
    if (size > SMALL_FILE_MAX - wide)
        size = SMALL_FILE_MAX - wide;
    int result = send(end_of(from, &wide), end_of(to, NULL), size);
    *offset = (int32_t)wide;
    return result;
}

static int copy_range(struct end from, struct end to, size_t size)
{
    if (from.file->stream || to.file->stream)
        return -FT_EINVAL;
    int error = limit_to_source(from, &size);
    if (error)
        return error;
    if (!vfs_allows(from.file, VFS_READ_ONLY) || !vfs_allows(to.file, VFS_WRITE_ONLY) ||
        to.file->flags & VFS_APPEND)
        return -VFS_EBADF;
    if (from.file->place.mount != to.file->place.mount)
        return -FT_EXDEV;
    int64_t source = position_of(from), target = position_of(to);
    if (source < 0 || target < 0)
        return -FT_EINVAL;
    bool overlaps = (source < target ? target - source : source - target) < size;
    if (overlaps && from.file->place.node == to.file->place.node)
        return -FT_EINVAL;
    return copy(from, to, size);
}

int sys_copy_file_range(int source, int64_t *source_offset, int target, int64_t *target_offset,
                        size_t size, unsigned flags)
{
    struct end from = end_of(source, source_offset), to = end_of(target, target_offset);
    if (!from.file || !to.file)
        return -VFS_EBADF;
    if ((from.offset && !user_can(from.offset, sizeof *from.offset, USER_WRITE)) ||
        (to.offset && !user_can(to.offset, sizeof *to.offset, USER_WRITE)))
        return -VFS_EFAULT;
    return flags ? -FT_EINVAL : copy_range(from, to, size);
}
