/* The calls on an open file. Where several errors apply, they come in Linux's order. */
#include "private.h"

/* A directory's position counts ".", "..", the mounts, and then the module's positions. */
#define POSITION_MOUNTS  2
#define POSITION_ENTRIES (POSITION_MOUNTS + VFS_MOUNT_MAX)

struct vfs_file *vfs_usable_file(const struct vfs_task *task, int descriptor)
{
    struct vfs_file *file = vfs_file(task, descriptor);
    return file && !(file->flags & VFS_PATH_ONLY) ? file : NULL;
}

bool vfs_allows(const struct vfs_file *file, unsigned mode)
{
    return file && ((file->flags & VFS_ACCESS_MODE) == mode ||
                    (file->flags & VFS_ACCESS_MODE) == VFS_READ_WRITE);
}

static const struct vfs_mappings *mappings_of(const struct vfs_place *place)
{
    return place->mount->vfs->mappings;
}

static ptrdiff_t read_at(const struct vfs_file *file, void *buffer, size_t size, uint64_t offset)
{
    const struct vfs_mappings *mappings = mappings_of(&file->place);
    return mappings ? mappings->read(file->place.node, buffer, size, offset)
                    : ft_read(file->place.node, buffer, size, offset);
}

static ptrdiff_t read_stream(const struct vfs_file *file, void *buffer, size_t size)
{
    if (size && file->flags & VFS_NONBLOCKING && !vfs_stream_is_ready(file->stream))
        return -VFS_EAGAIN;
    return file->stream->read(file->stream->context, buffer, size);
}

ptrdiff_t vfs_read(struct vfs_task *task, int descriptor, void *buffer, size_t size)
{
    struct vfs_file *file = vfs_usable_file(task, descriptor);
    if (!vfs_allows(file, VFS_READ_ONLY))
        return -VFS_EBADF;
    if (file->stream)
        return read_stream(file, buffer, size);
    ptrdiff_t done = read_at(file, buffer, size, file->position);
    if (done > 0)
        file->position += (uint64_t)done;
    return done;
}

/* Writes at `*position`, or at the end if the file appends, and moves the position on. */
static ptrdiff_t write_at(struct vfs_file *file, const void *buffer, size_t size,
                          uint64_t *position)
{
    struct ft_node *node = file->place.node;
    uint64_t end = 0;
    if (size && !(file->flags & VFS_APPEND) && *position >= file->place.mount->file_size_max)
        return -FT_EFBIG;
    ptrdiff_t done = file->flags & VFS_APPEND ? ft_append(node, buffer, size, &end)
                                              : ft_write(node, buffer, size, *position);
    if (done <= 0)
        return done;
    *position = file->flags & VFS_APPEND ? end : *position + (uint64_t)done;
    const struct vfs_mappings *mappings = mappings_of(&file->place);
    int error = mappings ? mappings->written(node, (size_t)done, *position - (uint64_t)done) : 0;
    if (!error && file->flags & VFS_SYNC)
        error = ft_fsync(node);
    return error ? error : done;
}

ptrdiff_t vfs_write(struct vfs_task *task, int descriptor, const void *buffer, size_t size)
{
    struct vfs_file *file = vfs_usable_file(task, descriptor);
    if (!vfs_allows(file, VFS_WRITE_ONLY))
        return -VFS_EBADF;
    if (file->stream)
        return file->stream->write(file->stream->context, buffer, size);
    return write_at(file, buffer, size, &file->position);
}

static int check_positioned(const struct vfs_file *file, unsigned mode, size_t size, int64_t offset)
{
    if (offset < 0)
        return -FT_EINVAL;
    if (file && file->stream && !file->stream->memory_device)
        return -VFS_ESPIPE;
    if (!vfs_allows(file, mode))
        return -VFS_EBADF;
    return size > (uint64_t)(INT64_MAX - offset) ? -FT_EINVAL : 0;
}

ptrdiff_t vfs_pread(struct vfs_task *task, int descriptor, void *buffer, size_t size,
                    int64_t offset)
{
    struct vfs_file *file = vfs_usable_file(task, descriptor);
    int error = check_positioned(file, VFS_READ_ONLY, size, offset);
    if (!error && file->stream)
        return file->stream->read(file->stream->context, buffer, size);
    return error ? error : read_at(file, buffer, size, (uint64_t)offset);
}

ptrdiff_t vfs_pwrite(struct vfs_task *task, int descriptor, const void *buffer, size_t size,
                     int64_t offset)
{
    struct vfs_file *file = vfs_usable_file(task, descriptor);
    uint64_t position = (uint64_t)offset;
    int error = check_positioned(file, VFS_WRITE_ONLY, size, offset);
    if (!error && file->stream)
        return file->stream->write(file->stream->context, buffer, size);
    return error ? error : write_at(file, buffer, size, &position);
}

/* Neither format has holes: all of a file is data, and the only hole is its end. */
static int64_t seek_target(const struct vfs_file *file, int64_t offset, unsigned whence)
{
    struct ft_status status = {0};
    int error = whence >= VFS_SEEK_END ? ft_stat(file->place.node, &status) : 0;
    if (error)
        return error;
    if (whence >= VFS_SEEK_DATA && (uint64_t)offset >= status.size64)
        return -VFS_ENXIO;
    if (whence == VFS_SEEK_HOLE)
        return (int64_t)status.size64;
    uint64_t base = whence == VFS_SEEK_CURRENT ? file->position
                    : whence == VFS_SEEK_END   ? status.size64
                                               : 0;
    uint64_t target = base + (uint64_t)offset;
    return target > file->place.mount->file_size_max ? -FT_EINVAL : (int64_t)target;
}

int64_t vfs_seek(struct vfs_task *task, int descriptor, int64_t offset, unsigned whence)
{
    struct vfs_file *file = vfs_usable_file(task, descriptor);
    if (!file)
        return -VFS_EBADF;
    if (whence > VFS_SEEK_HOLE)
        return -FT_EINVAL;
    if (file->stream)
        return file->stream->memory_device ? 0 : -VFS_ESPIPE;
    int64_t target = seek_target(file, offset, whence);
    if (target >= 0)
        file->position = (uint64_t)target;
    return target;
}

int vfs_place_truncate(const struct vfs_place *place, uint64_t size)
{
    if (size > place->mount->file_size_max)
        return -FT_EFBIG;
    int error = place->mount->vfs->reservation_count ? reservation_truncate(place, size) : 0;
    if (!error)
        error = ft_truncate(place->node, size);
    if (!error && mappings_of(place))
        mappings_of(place)->truncated(place->node, size);
    return error;
}

int vfs_truncate(struct vfs_task *task, int descriptor, int64_t size)
{
    struct vfs_file *file = vfs_usable_file(task, descriptor);
    if (size < 0)
        return -FT_EINVAL;
    if (!file)
        return -VFS_EBADF;
    if (file->stream || !vfs_allows(file, VFS_WRITE_ONLY))
        return -FT_EINVAL;
    return vfs_place_truncate(&file->place, (uint64_t)size);
}

int vfs_fsync(struct vfs_task *task, int descriptor)
{
    struct vfs_file *file = vfs_usable_file(task, descriptor);
    if (!file)
        return -VFS_EBADF;
    if (file->stream)
        return -FT_EINVAL;
    const struct vfs_mappings *mappings = mappings_of(&file->place);
    int mapping_error = mappings ? mappings->write_back(file->place.node) : 0;
    int error = ft_fsync(file->place.node);
    return mapping_error ? mapping_error : error;
}

int vfs_fstat(struct vfs_task *task, int descriptor, struct vfs_status *status)
{
    struct vfs_file *file = vfs_file(task, descriptor);
    if (!file)
        return -VFS_EBADF;
    *status = (struct vfs_status){.stream = file->stream};
    return file->stream ? 0 : place_stat(file->place, status);
}

/* Lists a directory that has no entry in the module's listing. */
static int list_extra(struct vfs_place directory, const char *name, struct ft_entry *entry)
{
    struct vfs_status status;
    int error = name_stat(directory, name, &status);
    if (error)
        return error;
    memcpy(entry->name, name, strlen(name) + 1);
    entry->alias[0] = '\0';
    entry->status = status.file;
    return 1;
}

/* The name at a position before the module's entries, or NULL if there is none. */
static const char *extra_name(const struct vfs_file *file)
{
    if (file->position < POSITION_MOUNTS)
        return file->position ? ".." : ".";
    const struct vfs_mount *mount =
        &file->place.mount->vfs->mounts[file->position - POSITION_MOUNTS];
    return mount->parent.node == file->place.node && !mount->covered ? mount->name : NULL;
}

int vfs_readdir(struct vfs_task *task, int descriptor, struct ft_entry *entry)
{
    struct vfs_file *file = vfs_usable_file(task, descriptor);
    if (!file || file->stream)
        return file ? -FT_ENOTDIR : -VFS_EBADF;
    int result = ft_stat(file->place.node, &entry->status);
    if (result || !(entry->status.attributes & FT_ATTRIBUTE_DIRECTORY))
        return result ? result : -FT_ENOTDIR;
    if (!entry->status.link_count)
        return -FT_ENOENT;

    while (!result && file->position < POSITION_ENTRIES) {
        const char *name = extra_name(file);
        result = name ? list_extra(file->place, name, entry) : 0;
        file->position += result >= 0;
    }
    if (result || file->position - POSITION_ENTRIES > UINT32_MAX)
        return result;
    uint32_t position = (uint32_t)(file->position - POSITION_ENTRIES);
    result = ft_readdir(file->place.node, &position, entry);
    file->position = (uint64_t)position + POSITION_ENTRIES;
    return result;
}
