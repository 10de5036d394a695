/* The calls that describe a file or a volume.
 *
 * FAT has no owners and one permission, so as on Linux everything belongs to root and has mode
 * 0755, less the write bit for a read-only file.
 */
#include "memory/user.h"
#include "program/process.h"
#include "syscall/calls.h"
#include "syscall/subject.h"

#define BLOCK_UNIT        512 /* of st_blocks */
#define MEMORY_MAJOR      1
#define DISK_MAJOR        3
#define TERMINAL_MAJOR    5
#define TTY_MINOR         0
#define CONSOLE_MINOR     1
#define TTY_NUMBER        2 /* an inode number that no other stream has */
#define STREAM_BLOCK_SIZE 1024
#define STATUS_FLAGS      (AT_SYMLINK_NOFOLLOW | AT_NO_AUTOMOUNT | AT_EMPTY_PATH | AT_STATX_SYNC_TYPE)
#define STATX_PROVIDED    0xFFF /* STATX_BASIC_STATS and STATX_BTIME */
#define STATX_RESERVED    0x80000000
#define MSDOS_SUPER_MAGIC 0x4D44
#define EXFAT_SUPER_MAGIC 0x2011BAB0
#define NAME_BYTES_MAX    1530 /* as Linux gives it: 255 characters of up to 6 bytes */

enum { ST_RDONLY = 0x01, ST_VALID = 0x20, ST_NOATIME = 0x400 };
enum { X_OK = 1, W_OK = 2, R_OK = 4 };

struct statx {
    uint32_t mask, block_size;
    uint64_t attributes;
    uint32_t link_count, user, group;
    uint16_t mode, padding;
    uint64_t number, size, block_count, attributes_mask;
    struct timespec64 accessed, created, changed, modified;
    uint32_t special_major, special_minor, device_major, device_minor;
    uint64_t spare[14];
};

struct stat64 {
    uint64_t device;
    uint32_t padding, short_number, mode, link_count, user, group;
    uint64_t special_device;
    uint32_t more_padding;
    uint64_t size;
    uint32_t block_size;
    uint64_t block_count;
    struct timespec32 accessed, modified, changed;
    uint64_t number;
};

struct statfs64 {
    uint32_t type, block_size;
    uint64_t block_count, free_count, available_count, file_count, free_file_count;
    uint32_t id[2], name_max, fragment_size, flags, spare[4];
};

_Static_assert(sizeof(struct statx) == 256, "the size that Linux has");
_Static_assert(sizeof(struct stat64) == 96, "the size that Linux has");
_Static_assert(sizeof(struct statfs64) == 84, "the size that Linux has");

static bool is_read_only_file(const struct ft_status *file)
{
    unsigned relevant = file->attributes & (FT_ATTRIBUTE_READ_ONLY | FT_ATTRIBUTE_DIRECTORY);
    return relevant == FT_ATTRIBUTE_READ_ONLY;
}

static void describe_stream(const struct vfs_stream *stream, struct statx *result)
{
    *result = (struct statx){.mask = STATX_PROVIDED,
                             .block_size = STREAM_BLOCK_SIZE,
                             .link_count = 1,
                             .mode = S_IFIFO | 0600,
                             .number = 1 + stream->memory_device};
    if (stream->memory_device) {
        result->mode = S_IFCHR | 0666;
        result->special_major = MEMORY_MAJOR;
        result->special_minor = stream->memory_device;
    } else if (stream == process.task.vfs->environment.terminal) {
        result->mode = S_IFCHR | 0666;
        result->number = TTY_NUMBER;
        result->special_major = TERMINAL_MAJOR;
        result->special_minor = TTY_MINOR;
    } else if (stream->is_terminal) {
        result->mode = S_IFCHR | 0600;
        result->special_major = TERMINAL_MAJOR;
        result->special_minor = CONSOLE_MINOR;
    }
}

/* As on Linux, room that fallocate has set aside counts. */
static uint64_t block_count_of(const struct vfs_status *status)
{
    const struct vfs *vfs = process.task.vfs;
    uint64_t size = status->file.size64, cluster_mask = status->cluster_size - 1;
    if (vfs->reservation_count) {
        uint64_t reserved_size = vfs_reserved_size(vfs, status);
        size = reserved_size > size ? reserved_size : size;
    }
    return ((size + cluster_mask) & ~cluster_mask) / BLOCK_UNIT;
}

static void describe_file(const struct vfs_status *status, struct statx *result)
{
    const struct ft_status *file = &status->file;
    struct timespec64 modified = {.seconds = file->modified,
                                  .nanoseconds = (int32_t)file->modified_nanoseconds};
    uint64_t block_count = block_count_of(status);
    *result = (struct statx){
        .mask = STATX_PROVIDED,
        .block_size = status->cluster_size,
        .link_count = file->link_count,
        .mode = (file->attributes & FT_ATTRIBUTE_DIRECTORY ? S_IFDIR : S_IFREG) |
                (is_read_only_file(file) ? 0555 : 0755),
        .number = file->number64,
        .size = file->size64,
        .block_count = block_count,
        .accessed.seconds = file->accessed,
        .created = {.seconds = file->created, .nanoseconds = (int32_t)file->created_nanoseconds},
        .changed = modified,
        .modified = modified,
        .device_major = DISK_MAJOR,
        .device_minor = status->device,
    };
}

static int describe(int at, const char *path, unsigned flags, struct statx *result)
{
    if (flags & ~STATUS_FLAGS)
        return -FT_EINVAL;
    bool about_at = !*path && flags & AT_EMPTY_PATH;
    struct vfs_status status;
    int error = about_at && at != VFS_CWD
                    ? vfs_fstat(&process.task, at, &status)
                    : vfs_stat(&process.task, at, about_at ? "." : path, &status);
    if (error)
        return error;
    if (status.device)
        describe_file(&status, result);
    else
        describe_stream(status.stream, result);
    return 0;
}

int sys_statx(int at, const char *path, unsigned flags, unsigned mask, void *result)
{
    if (mask & STATX_RESERVED || (flags & AT_STATX_SYNC_TYPE) == AT_STATX_SYNC_TYPE)
        return -FT_EINVAL;
    struct statx full;
    int error = describe(at, path, flags, &full);
    return error ? error : user_store(result, &full, sizeof full);
}

int sys_fstatat64(int at, const char *path, void *result, unsigned flags)
{
    struct statx full;
    int error = describe(at, path, flags, &full);
    if (error)
        return error;
    struct stat64 status = {
        .device = full.device_major << 8 | full.device_minor,
        .short_number = (uint32_t)full.number, /* cut off, as on Linux */
        .mode = full.mode,
        .link_count = full.link_count,
        .special_device = full.special_major << 8 | full.special_minor,
        .size = full.size,
        .block_size = full.block_size,
        .block_count = full.block_count,
        .accessed.seconds = (int32_t)full.accessed.seconds,
        .modified = {(int32_t)full.modified.seconds, full.modified.nanoseconds},
        .changed = {(int32_t)full.changed.seconds, full.changed.nanoseconds},
        .number = full.number,
    };
    return user_store(result, &status, sizeof status);
}

int sys_stat64(const char *path, void *result)
{
    return sys_fstatat64(VFS_CWD, path, result, 0);
}

int sys_lstat64(const char *path, void *result)
{
    return sys_fstatat64(VFS_CWD, path, result, AT_SYMLINK_NOFOLLOW);
}

int sys_fstat64(int descriptor, void *result)
{
    return descriptor < 0 ? -VFS_EBADF : sys_fstatat64(descriptor, "", result, AT_EMPTY_PATH);
}

static int describe_volume(struct ft_volume *volume, struct statfs64 *result)
{
    struct ft_space space;
    int error = ft_space(volume, &space);
    if (error)
        return error;
    struct ft_info info;
    ft_info(volume, &info);
    *result = (struct statfs64){
        .type = info.is_exfat ? EXFAT_SUPER_MAGIC : MSDOS_SUPER_MAGIC,
        .block_size = space.cluster_size,
        .block_count = space.cluster_count,
        .free_count = space.free_count,
        .available_count = space.free_count,
        .id = {info.serial},
        .name_max = NAME_BYTES_MAX,
        .fragment_size = space.cluster_size,
        .flags = ST_VALID | ST_NOATIME | (info.read_only ? ST_RDONLY : 0),
    };
    return 0;
}

static int store_volume(int at, const char *path, unsigned flags, size_t size, void *result)
{
    struct statfs64 volume = {.block_size = STREAM_BLOCK_SIZE, .flags = ST_VALID};
    if (size != sizeof volume)
        return -FT_EINVAL;
    struct vfs_place place;
    int error = subject_open(at, path, flags, &place);
    if (error)
        return error;
    error = subject_close(&place, place.node ? describe_volume(place.mount->volume, &volume) : 0);
    return error ? error : user_store(result, &volume, sizeof volume);
}

int sys_statfs64(const char *path, size_t size, void *result)
{
    return store_volume(VFS_CWD, path, 0, size, result);
}

int sys_fstatfs64(int descriptor, size_t size, void *result)
{
    return descriptor < 0 ? -VFS_EBADF : store_volume(descriptor, "", AT_EMPTY_PATH, size, result);
}

static int check_writable(const struct vfs_place *place)
{
    if (subject_is_read_only(place))
        return -FT_EROFS;
    struct ft_status status;
    int error = ft_stat(place->node, &status);
    if (error)
        return error;
    return is_read_only_file(&status) ? -FT_EACCES : 0;
}

int sys_faccessat2(int at, const char *path, unsigned mode, unsigned flags)
{
    if (mode & ~(R_OK | W_OK | X_OK) || flags & ~(AT_EACCESS | AT_SYMLINK_NOFOLLOW | AT_EMPTY_PATH))
        return -FT_EINVAL;
    struct vfs_place place;
    int error = subject_open(at, path, flags, &place);
    if (error)
        return error;
    if (!place.node) /* a device */
        return mode & X_OK ? -FT_EACCES : 0;
    return subject_close(&place, mode & W_OK ? check_writable(&place) : 0);
}

int sys_faccessat(int at, const char *path, unsigned mode)
{
    return sys_faccessat2(at, path, mode, 0);
}

int sys_access(const char *path, unsigned mode)
{
    return sys_faccessat(VFS_CWD, path, mode);
}
