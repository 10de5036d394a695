#include "helpers/files.h"

#include <stdio.h>
#include <string.h>

#define TEMPORARY_TRIES 1000

int file_open_input(struct shell *shell, const char *path)
{
    if (strcmp(path, "-") == 0)
        return vfs_dup(&shell->task, STANDARD_INPUT, STANDARD_COUNT);
    return vfs_open_any(&shell->task, VFS_CWD, path, VFS_READ_ONLY);
}

int file_write_all(struct shell *shell, int descriptor, const void *bytes, size_t count)
{
    for (const uint8_t *next = bytes; count;) {
        ptrdiff_t written = vfs_write(&shell->task, descriptor, next, count);
        if (written <= 0)
            return written ? (int)written : -FT_EIO;
        next += written;
        count -= (size_t)written;
    }
    return 0;
}

ptrdiff_t file_read(struct shell *shell, int descriptor, void *buffer, size_t size)
{
    if (shell_stopped(shell))
        return -FT_EINTR;
    ptrdiff_t count = vfs_read(&shell->task, descriptor, buffer, size);
    shell->interrupted |= count == -FT_EINTR;
    return count;
}

int file_close(struct shell *shell, int descriptor, int error)
{
    int close_error = vfs_close(&shell->task, descriptor);
    return error ? error : close_error;
}

struct ft_node *file_node(struct shell *shell, int descriptor)
{
    const struct vfs_file *file = vfs_file(&shell->task, descriptor);
    return file && !file->stream ? file->place.node : NULL;
}

uint32_t file_cluster_count(const struct vfs_status *status)
{
    uint64_t size = status->file.size64;
    return size ? (uint32_t)((size - 1) / status->cluster_size + 1) : 0;
}

bool path_is_directory(struct shell *shell, const char *path)
{
    struct vfs_place place;
    return vfs_place_open(&shell->task, VFS_CWD, path, FT_DIRECTORY, &place) == 0 &&
           vfs_place_close(&place) == 0;
}

bool path_ends_in_dots(const char *path)
{
    size_t length;
    const char *name = path + path_last_name(path, &length);
    return (length == 1 || length == 2) && name[0] == '.' && name[length - 1] == '.';
}

bool path_is_nameless(const char *path)
{
    return !path[strspn(path, "/")] || path_ends_in_dots(path);
}

void path_place(struct text *target, const char *source, const char *destination, bool is_inside)
{
    size_t length;
    const char *name = source + path_last_name(source, &length);
    text_cut(target, 0);
    text_add(target, destination);
    if (is_inside && !path_is_nameless(source)) {
        text_add_name(target, "");
        text_append(target, name, length);
    }
}

void path_avoid_device(const struct shell *shell, struct text *path)
{
    if (!vfs_device(shell->vfs, text_string(path)))
        return;
    struct text respelled = {0};
    text_add(&respelled, "/dev/.");
    text_add(&respelled, strrchr(path->bytes, '/'));
    text_free(path);
    *path = respelled;
}

int path_stamp(struct shell *shell, const char *path, struct ft_time accessed,
               struct ft_time modified, const uint32_t *attributes)
{
    struct vfs_place place;
    int error = vfs_place_open(&shell->task, VFS_CWD, path, 0, &place);
    if (error)
        return error;
    error = ft_set_exact_times(place.node, &accessed, &modified);
    if (!error && attributes && place.node != ft_root(place.mount->volume))
        error = ft_set_attributes(place.node, *attributes);
    int close_error = vfs_place_close(&place);
    return error ? error : close_error;
}

int for_each_operand(struct shell *shell, int argc, char **argv, const char *fallback,
                     int (*action)(struct shell *shell, const char *operand))
{
    int status = 0;
    int count = argc > 1 ? argc - 1 : fallback != NULL;
    for (int index = 1; index <= count && !shell_stopped(shell); index++) {
        const char *operand = argc > 1 ? argv[index] : fallback;
        int result = action(shell, operand);
        if (result)
            status = result < 0 ? shell_fail(shell, operand, result) : result;
    }
    return status;
}

int with_input(struct shell *shell, const char *path,
               int (*action)(struct shell *shell, const char *path, int descriptor))
{
    int descriptor = file_open_input(shell, path);
    if (descriptor < 0)
        return descriptor;
    return file_close(shell, descriptor, action(shell, path, descriptor));
}

int with_place(struct shell *shell, const char *path, unsigned flags,
               int (*action)(struct shell *shell, const char *path, const struct vfs_place *place))
{
    struct vfs_place place;
    int error = vfs_place_open(&shell->task, VFS_CWD, path, flags, &place);
    if (error)
        return error;
    error = action(shell, path, &place);
    int close_error = vfs_place_close(&place);
    return error ? error : close_error;
}

int for_each_mount(struct shell *shell,
                   int (*action)(struct shell *shell, const struct vfs_mount *mount))
{
    int status = 0;
    for (size_t index = 0; index < VFS_MOUNT_MAX; index++) {
        const struct vfs_mount *mount = &shell->vfs->mounts[index];
        int error = mount->volume ? action(shell, mount) : 0;
        if (error)
            status = shell_fail(shell, mount->disk.name, error);
    }
    return status;
}

void print_mount_path(struct shell *shell, const struct vfs_mount *mount)
{
    char *path = (char *)shell->buffer;
    shell_print_name(shell, vfs_mount_path(mount, path, FT_PATH_SIZE) < 0 ? "?" : path);
}

static int create(struct shell *shell, const char *path)
{
    return vfs_open(&shell->task, VFS_CWD, path, VFS_READ_WRITE | VFS_CREATE | VFS_EXCLUSIVE);
}

int file_create_temporary(struct shell *shell, const char *neighbour, struct text *path)
{
    size_t name_length, directory_length = path_last_name(neighbour, &name_length);
    int descriptor = -FT_EEXIST;
    for (unsigned number = 0; descriptor == -FT_EEXIST && number < TEMPORARY_TRIES; number++) {
        char name[sizeof "FTFS0000.TMP"]; /* a short name, which takes only one slot */
        snprintf(name, sizeof name, "FTFS%04u.TMP", number);
        text_cut(path, 0);
        text_append(path, neighbour, directory_length);
        text_add(path, name);
        descriptor = path->failed ? -FT_ENOMEM : create(shell, path->bytes);
    }
    return descriptor;
}

int draft_begin(struct shell *shell, const char *path, struct draft *draft)
{
    if (vfs_device(shell->vfs, path))
        return -FT_EPERM;
    *draft = (struct draft){.descriptor = create(shell, path), .path = path};
    if (draft->descriptor == -FT_EISDIR) /* the path ends in a slash */
        return path_is_directory(shell, path) ? -FT_EISDIR : -FT_ENOTDIR;
    if (draft->descriptor == -FT_EEXIST && path_is_directory(shell, path))
        return -FT_EISDIR;
    if (draft->descriptor == -FT_EEXIST)
        draft->descriptor = file_create_temporary(shell, path, &draft->temporary);
    if (draft->descriptor >= 0)
        return 0;
    text_free(&draft->temporary);
    return draft->descriptor;
}

int draft_end(struct shell *shell, struct draft *draft, int error)
{
    const char *temporary = draft->temporary.bytes;
    const char *written = temporary ? temporary : draft->path;
    error = file_close(shell, draft->descriptor, error);
    if (!error && temporary)
        error = vfs_rename(&shell->task, VFS_CWD, temporary, VFS_CWD, draft->path, 0);

    int unlink_error = error ? vfs_unlink(&shell->task, VFS_CWD, written) : 0;
    if (unlink_error)
        shell_complain(shell, written, "incomplete, and could not be removed");
    text_free(&draft->temporary);
    return error;
}
