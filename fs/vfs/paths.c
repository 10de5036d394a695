/* Paths across mounts.
 *
 * The VFS takes a path one name at a time, to see where it crosses into another volume. It hands
 * the last name to the module as it stands, trailing slashes and all, and so gets Linux's errors.
 */
#include "private.h"

/* ---- Places. Each holds a reference to its node, and keeps its mount busy. ---- */

struct vfs_place place_copy(struct vfs_place place)
{
    if (place.node) {
        ft_retain(place.node);
        place.mount->place_count++;
    }
    return place;
}

int vfs_place_close(struct vfs_place *place)
{
    if (!place->node)
        return 0;
    int error = ft_close(place->node);
    place->mount->place_count--;
    *place = (struct vfs_place){0};
    return error;
}

/* Closes a place. Returns `result`, or the error from closing if that is none. */
int place_finish(struct vfs_place *place, int result)
{
    int error = vfs_place_close(place);
    return result < 0 || !error ? result : error;
}

static struct vfs_place root_of(struct vfs_mount *mount)
{
    return (struct vfs_place){mount, ft_root(mount->volume)};
}

static void describe_mount(const struct vfs_mount *mount, struct vfs_status *status)
{
    struct ft_info info;
    ft_info(mount->volume, &info);
    status->device = (unsigned)(mount - mount->vfs->mounts) + 1;
    status->cluster_size = info.cluster_size;
    status->is_exfat = info.is_exfat;
}

int place_stat(struct vfs_place place, struct vfs_status *status)
{
    describe_mount(place.mount, status);
    return ft_stat(place.node, &status->file);
}

/* ---- From a path to a place ---- */

/* The size of a path's first name, without the trailing dots and spaces that FAT ignores. */
size_t name_size(const char *name)
{
    size_t size = strcspn(name, "/");
    while (size && (name[size - 1] == '.' || name[size - 1] == ' '))
        size--;
    return size;
}

static char lower(char character)
{
    return (char)(character >= 'A' && character <= 'Z' ? character - 'A' + 'a' : character);
}

/* A name that cannot be opened leads nowhere: the call that goes on to use it gets the error. */
bool name_leads_to(struct ft_node *directory, const char *name, const struct ft_node *target)
{
    struct ft_node *node;
    return !ft_open(directory, name, 0, &node) && !ft_close(node) && node == target;
}

static bool is_mount_point(const struct vfs_mount *mount, const char *name)
{
    if (mount->covered)
        return name_leads_to(mount->parent.node, name, mount->covered);
    size_t size = name_size(name), same = 0;
    while (same < size && lower(name[same]) == lower(mount->name[same]))
        same++;
    return same == size && !mount->name[size];
}

/* The mount that a name in a directory leads to, or NULL. */
struct vfs_mount *mount_at(struct vfs_place directory, const char *name)
{
    struct vfs_mount *mounts = directory.mount->vfs->mounts;
    for (struct vfs_mount *mount = mounts + 1; mount < mounts + VFS_MOUNT_MAX; mount++)
        if (mount->volume && mount->parent.node == directory.node && is_mount_point(mount, name))
            return mount;
    return NULL;
}

/* If a name leads to another volume, moves `directory` to where it leads, and gives "." instead. */
static const char *cross_mounts(struct vfs_place *directory, const char *name)
{
    struct vfs_mount *below = mount_at(*directory, name);
    bool is_dot_dot = name[0] == '.' && name[1] == '.' && (!name[2] || name[2] == '/');
    if (below) {
        *directory = root_of(below);
        return ".";
    }
    if (is_dot_dot && directory->mount->parent.node &&
        directory->node == ft_root(directory->mount->volume)) {
        *directory = directory->mount->parent;
        return ".";
    }
    return name;
}

int name_stat(struct vfs_place directory, const char *name, struct vfs_status *status)
{
    name = cross_mounts(&directory, name);
    describe_mount(directory.mount, status);
    return ft_stat_path(directory.node, name, &status->file);
}

/* Opens one name, with the flags of ft_open. */
int place_step(struct vfs_place directory, const char *name, unsigned flags,
               struct vfs_place *place)
{
    struct ft_node *node;
    name = cross_mounts(&directory, name);
    int error = ft_open(directory.node, name, flags, &node);
    if (error)
        return error;
    *place = (struct vfs_place){directory.mount, node};
    place->mount->place_count++;
    return 0;
}

static int path_start(struct vfs_task *task, int at, const char *path, struct vfs_place *start)
{
    struct vfs_mount *root = &task->vfs->mounts[0];
    if (strnlen(path, FT_PATH_SIZE) == FT_PATH_SIZE)
        return -FT_ENAMETOOLONG;
    if (!*path)
        return -FT_ENOENT;
    if (*path != '/' && at != VFS_CWD) {
        const struct vfs_file *file = vfs_file(task, at);
        if (!file || file->stream)
            return file ? -FT_ENOTDIR : -VFS_EBADF;
        *start = file->place;
        return 0;
    }
    if (!root->volume)
        return -VFS_ENODEV;
    *start = *path != '/' && task->cwd.node ? task->cwd : root_of(root);
    return 0;
}

/* Opens the directory of a path's last name. The caller closes it, even after an error. */
int path_split(struct vfs_task *task, int at, const char *path, struct vfs_place *directory,
               const char **name)
{
    char *part = (char *)task->vfs->scratch;
    struct vfs_place start;
    *directory = (struct vfs_place){0};
    int error = path_start(task, at, path, &start);
    if (error)
        return error;
    *directory = place_copy(start);
    if (*path != '/' && at != VFS_CWD) {
        struct ft_status status;
        error = ft_stat(start.node, &status);
        if (error || !(status.attributes & FT_ATTRIBUTE_DIRECTORY))
            return error ? error : -FT_ENOTDIR;
    }
    if (path[strspn(path, "/")])
        path += strspn(path, "/");
    for (;;) {
        *name = path;
        size_t size = strcspn(*name, "/");
        path = *name + size + strspn(*name + size, "/");
        if (!*path)
            return 0;
        memcpy(part, *name, size);
        part[size] = '\0';
        struct vfs_place previous = *directory;
        error = place_step(previous, part, FT_DIRECTORY, directory);
        if (!error)
            error = vfs_place_close(&previous);
        if (error)
            return error;
    }
}

static bool has_one_mount(const struct vfs *vfs)
{
    for (unsigned i = 1; i < VFS_MOUNT_MAX; i++)
        if (vfs->mounts[i].volume)
            return false;
    return true;
}

int vfs_place_open(struct vfs_task *task, int at, const char *path, unsigned flags,
                   struct vfs_place *place)
{
    struct vfs_place directory;
    const char *name;
    if (vfs_device(task->vfs, path))
        return device_refusal(flags);
    /* With nothing to cross into, the module can follow the whole path in one call. */
    if (has_one_mount(task->vfs)) {
        int error = path_start(task, at, path, &directory);
        return error ? error : place_step(directory, path, flags, place);
    }
    int error = path_split(task, at, path, &directory, &name);
    return place_finish(&directory, error ? error : place_step(directory, name, flags, place));
}

int vfs_stat(struct vfs_task *task, int at, const char *path, struct vfs_status *status)
{
    struct vfs_place directory;
    const char *name;
    const struct vfs_stream *device = vfs_device(task->vfs, path);
    if (device) {
        *status = (struct vfs_status){.stream = device};
        return 0;
    }
    if (has_one_mount(task->vfs)) {
        int error = path_start(task, at, path, &directory);
        return error ? error : name_stat(directory, path, status);
    }
    int error = path_split(task, at, path, &directory, &name);
    return place_finish(&directory, error ? error : name_stat(directory, name, status));
}

/* ---- From a place to a path ---- */

/* These two add to a path of `length` bytes, and return its new length. */

static int append_name(char *path, size_t size, int length, const char *name)
{
    size_t added = strlen(name) + 1;
    if (added >= size - (size_t)length)
        return -FT_ERANGE;
    path[length] = '/';
    memcpy(path + length + 1, name, added);
    return length + (int)added;
}

static int append_node(char *path, size_t size, int length, struct ft_node *node)
{
    int added = ft_path(node, path + length, size - (size_t)length);
    return added < 0 ? added : length + added;
}

int vfs_place_path(const struct vfs_place *place, char *path, size_t size)
{
    const struct vfs_place *steps[VFS_MOUNT_MAX];
    unsigned count = 0;
    for (; place->node; place = &place->mount->parent)
        steps[count++] = place;

    int length = 0;
    while (length >= 0 && count--) {
        const struct vfs_mount *mount = steps[count]->mount;
        if (mount->parent.node)
            length = append_name(path, size, length, mount->name);
        if (length >= 0 && steps[count]->node != ft_root(mount->volume))
            length = append_node(path, size, length, steps[count]->node);
    }
    return length ? length : append_name(path, size, 0, "");
}

int vfs_mount_path(const struct vfs_mount *mount, char *path, size_t size)
{
    struct vfs_place root = root_of((struct vfs_mount *)mount);
    return vfs_place_path(&root, path, size);
}
