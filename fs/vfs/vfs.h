/* A small Unix layer over ftfs.h: drives, mounts, a working directory and descriptors.
 *
 * The shell and the system calls both sit on it. Its flags, errors and edge cases are Linux's, so
 * a system call only has to copy its arguments. Calls return a negative error on failure.
 *
 * A `struct vfs` is the machine: drives, mounts and open files. A `struct vfs_task` is one user
 * of it, the shell or a program, with its own descriptors and working directory.
 * Nothing here locks: use it from one thread.
 */
#ifndef VFS_H
#define VFS_H

#include "ftfs.h"

#define VFS_DRIVE_MAX      8
#define VFS_DISK_MAX       64 /* drives and their partitions */
#define VFS_MOUNT_MAX      8
#define VFS_DESCRIPTOR_MAX 256 /* for each task */
#define VFS_FILE_MAX       512 /* open files of all tasks */
#define VFS_DISK_NAME_SIZE 12
#define VFS_CWD            (-100) /* AT_FDCWD: in place of a directory's descriptor */

/* The errors that only the layers above the module give. */
enum vfs_error {
    VFS_ENXIO = 6,
    VFS_E2BIG = 7,
    VFS_ENOEXEC = 8,
    VFS_EBADF = 9,
    VFS_EAGAIN = 11,
    VFS_EFAULT = 14,
    VFS_ENODEV = 19,
    VFS_EMFILE = 24,
    VFS_ENOTTY = 25,
    VFS_ESPIPE = 29,
    VFS_EPIPE = 32,
    VFS_ENOSYS = 38,
    VFS_EOVERFLOW = 75,
    VFS_EMEDIUMTYPE = 124,
};

/* ft_strerror, with the errors above. */
const char *vfs_strerror(int error);

/* The O_* flags of Linux on i386. Others are kept in `flags` and have no effect. */
enum vfs_open_flag {
    VFS_READ_ONLY = 0,
    VFS_WRITE_ONLY = 1,
    VFS_READ_WRITE = 2,
    VFS_ACCESS_MODE = 3,
    VFS_CREATE = 0100,
    VFS_EXCLUSIVE = 0200,
    VFS_TRUNCATE = 01000,
    VFS_APPEND = 02000,
    VFS_NONBLOCKING = 04000,
    VFS_SYNC = 010000, /* O_DSYNC, which O_SYNC includes */
    VFS_DIRECTORY = 0200000,
    VFS_CLOSE_ON_EXEC = 02000000,
    VFS_PATH_ONLY = 010000000,
};

enum vfs_whence { VFS_SEEK_SET, VFS_SEEK_CURRENT, VFS_SEEK_END, VFS_SEEK_DATA, VFS_SEEK_HOLE };

/* The minor numbers of Linux's memory devices. */
enum vfs_memory_device { VFS_DEVICE_NULL = 3, VFS_DEVICE_ZERO = 5, VFS_DEVICE_RANDOM = 9 };

/* A file that is not on a volume, such as the console. */
struct vfs_stream {
    void *context;
    ptrdiff_t (*read)(void *context, void *buffer, size_t size);
    ptrdiff_t (*write)(void *context, const void *buffer, size_t size);
    bool is_terminal;
    bool (*is_ready)(void *context);      /* whether a read would not wait; NULL if none does */
    enum vfs_memory_device memory_device; /* or 0; these ignore positions, and others refuse them */
};

static inline bool vfs_stream_is_ready(const struct vfs_stream *stream)
{
    return !stream->is_ready || stream->is_ready(stream->context);
}

/* A `write` for a stream that keeps nothing. */
ptrdiff_t vfs_discard(void *context, const void *buffer, size_t size);

struct vfs_drive {
    char name[VFS_DISK_NAME_SIZE]; /* "hda" */
    const char *model;
    struct ft_device device;
};

/* A whole drive, or one of its partitions. */
struct vfs_disk {
    char name[VFS_DISK_NAME_SIZE]; /* "hda", "hda1" */
    const struct vfs_drive *drive;
    unsigned partition; /* 0 for the whole drive */
    struct ft_device device;
    int content; /* an enum ft_content, or a negative error */
    const char *description;
};

/* A file or directory, with the mount that it is on. */
struct vfs_place {
    struct vfs_mount *mount;
    struct ft_node *node;
};

struct vfs_mount {
    struct vfs *vfs;
    struct ft_volume *volume; /* NULL if this slot is unused */
    struct vfs_disk disk;
    void *memory;
    uint64_t file_size_max;  /* on exFAT the size of the volume, as in Linux 6.1 */
    unsigned place_count;    /* how many open places are on it */
    struct vfs_place parent; /* the directory that has the mount point; none for the root */
    struct ft_node *covered; /* the directory that the mount hides, if there is one */
    char name[FT_NAME_SIZE]; /* of the mount point */
};

/* What one vfs_open made. Duplicated descriptors share it. */
struct vfs_file {
    unsigned reference_count;
    unsigned flags;
    uint64_t position;
    struct vfs_place place;          /* on a volume, */
    const struct vfs_stream *stream; /* or else a stream */
    unsigned lock;                   /* for flock; it starts as 0 */
    uint64_t reserved_size;          /* from vfs_reserve, in one opening of the file; or 0 */
};

/* What the VFS needs from the kernel or the host. Only `allocate` and `release` are required. */
struct vfs_environment {
    void *context;
    /* Memory for one volume, of a size that the environment chooses; NULL if there is none. */
    void *(*allocate)(void *context, size_t *size);
    void (*release)(void *context, void *memory);
    unsigned code_page;
    int64_t (*clock)(void *context);
    void (*log)(void *context, const char *disk, const char *message);
    size_t (*decode)(void *context, const uint8_t *bytes, size_t count, uint16_t *units);
    void (*trace)(void *context, const char *disk, const struct ft_request *request);
    bool reads_once;
    struct ft_time (*exact_clock)(void *context); /* replaces `clock` */
    int utc_offset;                               /* as in ft_config; read at each mount */
    const struct vfs_stream *random, *terminal;   /* /dev/urandom and /dev/tty */
};

/* For a kernel that maps files into memory, where their pages can be newer than the module's. */
struct vfs_mappings {
    /* Takes the place of ft_read. */
    ptrdiff_t (*read)(struct ft_node *file, void *buffer, size_t size, uint64_t offset);
    /* These two are called after the change. */
    int (*written)(struct ft_node *file, size_t size, uint64_t offset);
    void (*truncated)(struct ft_node *file, uint64_t size);
    /* Writes the changed pages of a file, or with NULL those of all, before a commit. */
    int (*write_back)(struct ft_node *file);
};

/* Zero it and fill in `environment`, which may be changed at any time. */
struct vfs {
    struct vfs_environment environment;
    const struct vfs_mappings *mappings; /* NULL while no file is mapped */
    unsigned reservation_count;          /* of files that have a `reserved_size` */
    struct vfs_drive drives[VFS_DRIVE_MAX];
    unsigned drive_count;
    struct vfs_mount mounts[VFS_MOUNT_MAX]; /* the first is the root */
    struct vfs_file files[VFS_FILE_MAX];
    struct vfs_disk disks[VFS_DISK_MAX]; /* as the last vfs_scan_disks found them */
    uint8_t scratch[FT_SCRATCH_SIZE];
};

struct vfs_task {
    struct vfs *vfs;
    struct vfs_place cwd; /* none while it is the root, which keeps the root free to unmount */
    int descriptor_limit; /* new descriptors are below it; VFS_DESCRIPTOR_MAX at most */
    struct vfs_file *descriptors[VFS_DESCRIPTOR_MAX];
    bool close_on_exec[VFS_DESCRIPTOR_MAX];
};

/* What the environment's clock says. */
struct ft_time vfs_now(const struct vfs *vfs);

/* ---- Drives and mounts ---- */

/* `device` is copied; `model` is not. */
int vfs_add_drive(struct vfs *vfs, const char *name, const char *model,
                  const struct ft_device *device);
/* Fills `vfs->disks` with each drive followed by its partitions, and returns their number. */
unsigned vfs_scan_disks(struct vfs *vfs);
/* Finds the disk that vfs_mount would take for a name. ENODEV if there is no such disk. */
int vfs_find_volume(struct vfs *vfs, const char *name, struct vfs_disk *disk);
/* Formats "hda" or "hda1". EBUSY if any part of it is mounted; ENODEV if there is no such disk. */
int vfs_format(struct vfs *vfs, const char *disk, const struct ft_format_options *options);

/* Mounts a disk; the name of a partitioned drive means its first FAT partition, or failing that its
 * first exFAT one. The first mount must be at "/". The last name in `path` need not exist, and is
 * not created on the parent volume. EMEDIUMTYPE if the disk is neither: the log says what it is. */
int vfs_mount(struct vfs_task *task, const char *disk, const char *path, bool read_only);
/* Takes a mount point or a disk's name. EBUSY while a file, cwd or other mount is on it. */
int vfs_unmount(struct vfs_task *task, const char *path_or_disk);
/* Writes the path of a mount point, and returns its length. */
int vfs_mount_path(const struct vfs_mount *mount, char *path, size_t size);
/* Every volume: ft_sync, or the cheaper ft_fsync, or ft_unmount. Each returns the first error. */
int vfs_sync(struct vfs *vfs);
int vfs_commit(struct vfs *vfs);
int vfs_unmount_all(struct vfs *vfs);

/* ---- Tasks and descriptors ---- */

/* Starts a task with no descriptors, in the working directory of `parent`, or at "/" if NULL. */
void vfs_task_start(struct vfs_task *task, struct vfs *vfs, const struct vfs_task *parent);
/* Closes all that the task holds, and returns the first error. */
int vfs_task_end(struct vfs_task *task);

/* The stream of "/dev/null", "/dev/zero", "/dev/urandom", "/dev/random" or "/dev/tty", or NULL.
 *
 * These exact paths never lead to a volume. vfs_open_any opens a device and vfs_stat describes it.
 * Other calls give EEXIST if they would make the name, ENOTDIR if they need a directory, and
 * otherwise EPERM. */
const struct vfs_stream *vfs_find_device(const struct vfs *vfs, const char *path);

/* The same, without a call for most paths, because every open and stat of a program asks. */
static inline const struct vfs_stream *vfs_device(const struct vfs *vfs, const char *path)
{
    return path[0] == '/' && path[1] == 'd' ? vfs_find_device(vfs, path) : NULL;
}

/* These four return the lowest free descriptor. */
int vfs_open(struct vfs_task *task, int at, const char *path, unsigned flags);
int vfs_open_device(struct vfs_task *task, const char *path, unsigned flags); /* or EPERM */
int vfs_open_stream(struct vfs_task *task, const struct vfs_stream *stream);
int vfs_dup(struct vfs_task *task, int descriptor, int lowest);
/* Makes `target` of `task` refer to `file`, which may be another task's. Returns `target`. */
int vfs_assign(struct vfs_task *task, int target, struct vfs_file *file);
int vfs_close(struct vfs_task *task, int descriptor);
/* The open file behind a descriptor, or NULL. Use its node and volume for the rest of ftfs.h. */
struct vfs_file *vfs_file(const struct vfs_task *task, int descriptor);
/* The same, but NULL for a descriptor that is only a path. */
struct vfs_file *vfs_usable_file(const struct vfs_task *task, int descriptor);
/* Whether a file, which may be NULL, is open for what VFS_READ_ONLY or VFS_WRITE_ONLY stands for.
 */
bool vfs_allows(const struct vfs_file *file, unsigned mode);

/* vfs_open, for a path that may also be a device's. */
static inline int vfs_open_any(struct vfs_task *task, int at, const char *path, unsigned flags)
{
    int result = vfs_open(task, at, path, flags);
    return result == -FT_EPERM ? vfs_open_device(task, path, flags) : result;
}

/* ---- Open files ---- */

struct vfs_status {
    struct ft_status file; /* zero for a stream */
    unsigned device;       /* from 1, one for each mount; 0 for a stream */
    uint32_t cluster_size;
    bool is_exfat;
    const struct vfs_stream *stream; /* set only where `device` is 0 */
};

/* The times of a status, with their fractions of a second. */
static inline struct ft_time vfs_accessed(const struct ft_status *status)
{
    return (struct ft_time){status->accessed, 0};
}

static inline struct ft_time vfs_modified(const struct ft_status *status)
{
    return (struct ft_time){status->modified, status->modified_nanoseconds};
}

ptrdiff_t vfs_read(struct vfs_task *task, int descriptor, void *buffer, size_t size);
ptrdiff_t vfs_write(struct vfs_task *task, int descriptor, const void *buffer, size_t size);
ptrdiff_t vfs_pread(struct vfs_task *task, int descriptor, void *buffer, size_t size,
                    int64_t offset);
ptrdiff_t vfs_pwrite(struct vfs_task *task, int descriptor, const void *buffer, size_t size,
                     int64_t offset);
int64_t vfs_seek(struct vfs_task *task, int descriptor, int64_t offset, unsigned whence);
int vfs_truncate(struct vfs_task *task, int descriptor, int64_t size);
int vfs_fsync(struct vfs_task *task, int descriptor);
int vfs_fstat(struct vfs_task *task, int descriptor, struct vfs_status *status);
/* Sets room aside for a file on a volume to grow to `size`, unless it has that much. The room lasts
 * until the file is closed for the last time, or truncated to its size or less. */
int vfs_reserve(struct vfs_file *file, uint64_t size);
/* The size that a file has room set aside for, or 0. Slow: test `reservation_count` first. */
uint64_t vfs_reserved_size(const struct vfs *vfs, const struct vfs_status *status);
/* Returns 1, or 0 at the end. Lists ".", ".." and mount points too. To unread an entry, put the
 * file's `position` back. */
int vfs_readdir(struct vfs_task *task, int descriptor, struct ft_entry *entry);

/* ---- Paths: a relative one starts at the directory `at`, a descriptor or VFS_CWD ---- */

/* Opens a place without using a descriptor. `flags` are those of ft_open. */
int vfs_place_open(struct vfs_task *task, int at, const char *path, unsigned flags,
                   struct vfs_place *place);
int vfs_place_close(struct vfs_place *place);
int vfs_place_truncate(const struct vfs_place *place, uint64_t size);
/* Writes a place's absolute path, and returns its length. */
int vfs_place_path(const struct vfs_place *place, char *path, size_t size);

int vfs_stat(struct vfs_task *task, int at, const char *path, struct vfs_status *status);
int vfs_mkdir(struct vfs_task *task, int at, const char *path);
int vfs_rmdir(struct vfs_task *task, int at, const char *path);
int vfs_unlink(struct vfs_task *task, int at, const char *path);
/* `flags` are those of ft_rename. */
int vfs_rename(struct vfs_task *task, int old_at, const char *old_path, int new_at,
               const char *new_path, unsigned flags);
/* For fchdir, pass the descriptor and ".". */
int vfs_chdir(struct vfs_task *task, int at, const char *path);
/* Returns the length of the path. */
int vfs_getcwd(struct vfs_task *task, char *path, size_t size);

#endif
