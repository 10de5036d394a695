/* Tasks, their descriptors, and the open files that descriptors share. */
#include "private.h"

void vfs_task_start(struct vfs_task *task, struct vfs *vfs, const struct vfs_task *parent)
{
    *task = (struct vfs_task){.vfs = vfs, .descriptor_limit = VFS_DESCRIPTOR_MAX};
    if (parent)
        task->cwd = place_copy(parent->cwd);
}

int vfs_task_end(struct vfs_task *task)
{
    int first_error = 0;
    for (int descriptor = 0; descriptor < VFS_DESCRIPTOR_MAX; descriptor++) {
        int error = task->descriptors[descriptor] ? vfs_close(task, descriptor) : 0;
        first_error = first_error ? first_error : error;
    }
    return place_finish(&task->cwd, first_error);
}

struct vfs_file *vfs_file(const struct vfs_task *task, int descriptor)
{
    return descriptor >= 0 && descriptor < VFS_DESCRIPTOR_MAX ? task->descriptors[descriptor]
                                                              : NULL;
}

static int free_descriptor(const struct vfs_task *task, int lowest)
{
    for (int descriptor = lowest; descriptor < task->descriptor_limit; descriptor++)
        if (!task->descriptors[descriptor])
            return descriptor;
    return -VFS_EMFILE;
}

/* Finds a free descriptor and a free file before anything is created. Neither is taken yet. */
static int free_file(struct vfs_task *task, struct vfs_file **file)
{
    for (*file = task->vfs->files; *file < task->vfs->files + VFS_FILE_MAX; ++*file)
        if (!(*file)->reference_count)
            return free_descriptor(task, 0);
    return -FT_ENFILE;
}

int vfs_close(struct vfs_task *task, int descriptor)
{
    struct vfs_file *file = vfs_file(task, descriptor);
    if (!file)
        return -VFS_EBADF;
    task->descriptors[descriptor] = NULL;
    task->close_on_exec[descriptor] = false;
    if (--file->reference_count)
        return 0;
    if (file->reserved_size)
        reservation_hand_on(file);
    return vfs_place_close(&file->place);
}

int vfs_assign(struct vfs_task *task, int target, struct vfs_file *file)
{
    if (!file || target < 0 || target >= VFS_DESCRIPTOR_MAX)
        return -VFS_EBADF;
    file->reference_count++;
    int error = task->descriptors[target] ? vfs_close(task, target) : 0;
    task->descriptors[target] = file;
    return error ? error : target;
}

int vfs_dup(struct vfs_task *task, int descriptor, int lowest)
{
    struct vfs_file *file = vfs_file(task, descriptor);
    if (!file)
        return -VFS_EBADF;
    if (lowest < 0 || lowest >= VFS_DESCRIPTOR_MAX)
        return -FT_EINVAL;
    int target = free_descriptor(task, lowest);
    return target < 0 ? target : vfs_assign(task, target, file);
}

static unsigned module_flags(unsigned flags)
{
    return (flags & VFS_ACCESS_MODE ? FT_WRITE : 0) | (flags & VFS_CREATE ? FT_CREATE : 0) |
           (flags & VFS_EXCLUSIVE ? FT_EXCLUSIVE : 0) | (flags & VFS_TRUNCATE ? FT_TRUNCATE : 0) |
           (flags & VFS_DIRECTORY ? FT_DIRECTORY : 0);
}

static int follow_truncation(const struct vfs *vfs, const struct vfs_place *place)
{
    if (vfs->mappings)
        vfs->mappings->truncated(place->node, 0);
    return vfs->reservation_count ? reservation_truncate(place, 0) : 0;
}

int vfs_open(struct vfs_task *task, int at, const char *path, unsigned flags)
{
    struct vfs_file *file;
    struct vfs_place place;
    if (flags & VFS_PATH_ONLY)
        flags &= VFS_PATH_ONLY | VFS_DIRECTORY | VFS_CLOSE_ON_EXEC;
    int descriptor = free_file(task, &file);
    int error =
        descriptor < 0 ? descriptor : vfs_place_open(task, at, path, module_flags(flags), &place);
    if (error)
        return error;
    error = flags & VFS_TRUNCATE ? follow_truncation(task->vfs, &place) : 0;
    if (error)
        return place_finish(&place, error);
    *file = (struct vfs_file){
        .reference_count = 1, .flags = flags & ~FLAGS_SPENT_AT_OPEN, .place = place};
    task->descriptors[descriptor] = file;
    task->close_on_exec[descriptor] = flags & VFS_CLOSE_ON_EXEC;
    return descriptor;
}

int vfs_open_stream(struct vfs_task *task, const struct vfs_stream *stream)
{
    struct vfs_file *file;
    int descriptor = free_file(task, &file);
    if (descriptor < 0)
        return descriptor;
    unsigned mode = !stream->write ? VFS_READ_ONLY : stream->read ? VFS_READ_WRITE : VFS_WRITE_ONLY;
    *file = (struct vfs_file){.flags = mode, .stream = stream};
    return vfs_assign(task, descriptor, file);
}
