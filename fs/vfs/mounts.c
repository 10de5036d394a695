/* Mounting, unmounting and formatting disks.
 *
 * A mount point is a name in a directory. It needs no entry there, so a read-only or full volume
 * can have mounts, and mounting writes nothing.
 */
#include "disks.h"
#include "private.h"

#define DEFAULT_SECTOR_SIZE 512

/* ---- The module's callbacks, passed on to the environment as it is at that moment ---- */

struct ft_time vfs_now(const struct vfs *vfs)
{
    const struct vfs_environment *to = &vfs->environment;
    if (to->exact_clock)
        return to->exact_clock(to->context);
    return (struct ft_time){.seconds = to->clock ? to->clock(to->context) : 0};
}

static struct ft_time pass_clock(void *context)
{
    return vfs_now(((struct vfs_mount *)context)->vfs);
}

static void pass_log(void *context, const char *message)
{
    const struct vfs_mount *mount = context;
    const struct vfs_environment *to = &mount->vfs->environment;
    if (to->log)
        to->log(to->context, mount->disk.name, message);
}

static size_t pass_decode(void *context, const uint8_t *bytes, size_t count, uint16_t *units)
{
    const struct vfs_environment *to = &((struct vfs_mount *)context)->vfs->environment;
    return to->decode ? to->decode(to->context, bytes, count, units) : 0;
}

static void pass_trace(void *context, const struct ft_request *request)
{
    const struct vfs_mount *mount = context;
    const struct vfs_environment *to = &mount->vfs->environment;
    if (to->trace)
        to->trace(to->context, mount->disk.name, request);
}

static bool disks_overlap(const struct vfs_disk *left, const struct vfs_disk *right)
{
    const struct ft_device *a = &left->device, *b = &right->device;
    return left->drive == right->drive && a->first_sector < b->first_sector + b->sector_count &&
           b->first_sector < a->first_sector + a->sector_count;
}

/* Gets memory for `mount->disk`, unless part of that disk is mounted. */
static int mount_configure(struct vfs_mount *mount, struct ft_config *config)
{
    struct vfs *vfs = mount->vfs;
    const struct vfs_environment *environment = &vfs->environment;
    for (unsigned i = 0; i < VFS_MOUNT_MAX; i++)
        if (vfs->mounts[i].volume && disks_overlap(&vfs->mounts[i].disk, &mount->disk))
            return -FT_EBUSY;
    *config = (struct ft_config){
        .device = &mount->disk.device,
        .code_page = environment->code_page,
        .context = mount,
        .exact_clock = pass_clock,
        .utc_offset = environment->utc_offset,
        .log = pass_log,
        .decode = environment->decode ? pass_decode : NULL,
        .trace = pass_trace,
        .reads_once = environment->reads_once,
    };
    mount->memory = environment->allocate(environment->context, &config->memory_size);
    config->memory = mount->memory;
    return mount->memory ? 0 : -FT_ENOMEM;
}

/* Gives up all that a mount holds but its volume. */
static int mount_clear(struct vfs_mount *mount, int result)
{
    const struct vfs_environment *environment = &mount->vfs->environment;
    int error = mount->covered ? ft_close(mount->covered) : 0;
    result = place_finish(&mount->parent, result ? result : error);
    if (mount->memory)
        environment->release(environment->context, mount->memory);
    *mount = (struct vfs_mount){0};
    return result;
}

/* The module sees only the partition. This adds what the rest of the drive has to say. */
static int format_disk_on_drive(struct vfs_mount *mount, const struct ft_config *config,
                                struct ft_format_options options)
{
    const struct ft_device *device = &mount->disk.device;
    if (!options.force && vfs_disk_is_iso(&mount->disk)) {
        pass_log(mount, "the partition lies inside an ISO 9660 image");
        return -FT_EEXIST;
    }
    int result = disk_table_sector_size(mount->vfs, &mount->disk);
    if (result < 0)
        return result;
    uint32_t table_size = (uint32_t)result;
    uint32_t device_size = device->sector_size ? device->sector_size : DEFAULT_SECTOR_SIZE;
    if (table_size > device_size && !options.sector_size)
        options.sector_size = table_size;
    if (table_size > device_size && options.sector_size < table_size) {
        pass_log(mount, "cannot format: the partition table is for a drive with larger sectors");
        return -FT_EINVAL;
    }
    return ft_format(config, &options);
}

int vfs_format(struct vfs *vfs, const char *disk, const struct ft_format_options *options)
{
    struct vfs_mount mount = {.vfs = vfs};
    struct ft_config config;
    int error = disk_find(vfs, disk, &mount.disk);
    if (!error)
        error = mount_configure(&mount, &config);
    if (!error)
        error = format_disk_on_drive(&mount, &config,
                                     options ? *options : (struct ft_format_options){0});
    return mount_clear(&mount, error);
}

/* Splits the true path of the directory that the mount will hide. */
static int point_at_directory(struct vfs_mount *mount, struct vfs_place directory)
{
    char *path = (char *)mount->vfs->scratch;
    if (directory.node == ft_root(directory.mount->volume))
        return -FT_EBUSY;
    int result = ft_path(directory.node, path, sizeof mount->vfs->scratch);
    if (result < 0)
        return result;
    const char *name = strrchr(path, '/') + 1;
    memcpy(mount->name, name, strlen(name));
    mount->covered = ft_retain(directory.node);
    return place_step(directory, "..", 0, &mount->parent);
}

static int point_at_name(struct vfs_task *task, struct vfs_mount *mount, const char *path)
{
    const char *name;
    struct vfs_status status;
    int error = path_split(task, VFS_CWD, path, &mount->parent, &name);
    if (!error)
        error = place_stat(mount->parent, &status);
    if (error)
        return error;
    if (!status.file.link_count || !name_size(name))
        return -FT_ENOENT;
    if (name_size(name) >= sizeof mount->name)
        return -FT_ENAMETOOLONG;
    memcpy(mount->name, name, name_size(name));
    return 0;
}

static int point_at(struct vfs_task *task, struct vfs_mount *mount, const char *path)
{
    struct vfs_place directory;
    if (mount == &task->vfs->mounts[0])
        return *path && !path[strspn(path, "/")] ? 0 : -FT_ENOENT;
    int error = vfs_place_open(task, VFS_CWD, path, FT_DIRECTORY, &directory);
    if (error)
        return error == -FT_ENOENT ? point_at_name(task, mount, path) : error;
    return place_finish(&directory, point_at_directory(mount, directory));
}

static uint64_t largest_file_on(struct ft_volume *volume)
{
    struct ft_info info;
    ft_info(volume, &info);
    return info.is_exfat ? (uint64_t)info.cluster_count * info.cluster_size : FT_FILE_MAX;
}

int vfs_mount(struct vfs_task *task, const char *disk, const char *path, bool read_only)
{
    struct vfs *vfs = task->vfs;
    struct vfs_mount *mount = vfs->mounts;
    struct ft_config config;
    while (mount->volume)
        if (++mount == vfs->mounts + VFS_MOUNT_MAX)
            return -VFS_EMFILE;

    mount->vfs = vfs;
    int error = vfs_find_volume(vfs, disk, &mount->disk);
    if (!error)
        error = point_at(task, mount, path);
    if (!error)
        error = mount_configure(mount, &config);
    if (error)
        return mount_clear(mount, error);
    if (vfs_disk_is_iso(&mount->disk)) {
        pass_log(mount, "not a FAT volume: the partition lies inside an ISO 9660 image");
        return mount_clear(mount, -VFS_EMEDIUMTYPE);
    }
    config.read_only = read_only;
    error = ft_mount(&config, &mount->volume);
    if (error)
        return mount_clear(mount, error == -FT_EINVAL ? -VFS_EMEDIUMTYPE : error);
    mount->file_size_max = largest_file_on(mount->volume);
    return 0;
}

static int mount_remove(struct vfs_mount *mount)
{
    int error = mount->place_count ? -FT_EBUSY : ft_unmount(mount->volume);
    return error == -FT_EBUSY ? error : mount_clear(mount, error);
}

int vfs_unmount(struct vfs_task *task, const char *path_or_disk)
{
    struct vfs_mount *mount = task->vfs->mounts;
    for (; mount < task->vfs->mounts + VFS_MOUNT_MAX; mount++)
        if (mount->volume && !strcmp(mount->disk.name, path_or_disk))
            return mount_remove(mount);

    struct vfs_place place;
    int error = vfs_place_open(task, VFS_CWD, path_or_disk, 0, &place);
    if (error)
        return error;
    mount = place.mount;
    error = place_finish(&place, place.node == ft_root(mount->volume) ? 0 : -FT_EINVAL);
    return error ? error : mount_remove(mount);
}

static int sync_all(struct vfs *vfs, bool marks_clean)
{
    int first_error = vfs->mappings ? vfs->mappings->write_back(NULL) : 0;
    for (unsigned i = 0; i < VFS_MOUNT_MAX; i++) {
        struct ft_volume *volume = vfs->mounts[i].volume;
        int error = !volume ? 0 : marks_clean ? ft_sync(volume) : ft_fsync(ft_root(volume));
        first_error = first_error ? first_error : error;
    }
    return first_error;
}

int vfs_sync(struct vfs *vfs)
{
    return sync_all(vfs, true);
}

int vfs_commit(struct vfs *vfs)
{
    return sync_all(vfs, false);
}

/* Each round frees the parents of the round before. What stays busy is at least synced. */
int vfs_unmount_all(struct vfs *vfs)
{
    int first_error = 0;
    for (unsigned round = 1; round <= VFS_MOUNT_MAX; round++) {
        for (unsigned i = 0; i < VFS_MOUNT_MAX; i++) {
            int error = vfs->mounts[i].volume ? mount_remove(&vfs->mounts[i]) : 0;
            if (!first_error && (error != -FT_EBUSY || round == VFS_MOUNT_MAX))
                first_error = error;
        }
    }
    int error = vfs_sync(vfs);
    return error ? error : first_error;
}
