/* The calls that change a file's size, mode or times without needing it to be open. */
#include "memory/user.h"
#include "program/process.h"
#include "syscall/calls.h"
#include "syscall/subject.h"
#include "timer.h"

#define OWNER_MAY_WRITE 0200 /* S_IWUSR */

enum { UTIME_NOW = (1 << 30) - 1, UTIME_OMIT = (1 << 30) - 2 };
enum { ACCESSED, MODIFIED, TIME_COUNT };

int sys_truncate64(const char *path, int64_t size)
{
    if (size < 0 || vfs_device(process.task.vfs, path))
        return -FT_EINVAL;
    struct vfs_place place;
    int error = vfs_place_open(&process.task, VFS_CWD, path, FT_WRITE, &place);
    return error ? error : subject_close(&place, vfs_place_truncate(&place, size));
}

int sys_truncate(const char *path, int32_t size)
{
    return sys_truncate64(path, size);
}

/* A descriptor that was opened with O_PATH names a file, but gives no right to change it. */
static int open_by_descriptor(int descriptor, struct vfs_place *place)
{
    if (!vfs_usable_file(&process.task, descriptor))
        return -VFS_EBADF;
    return subject_open(descriptor, "", AT_EMPTY_PATH, place);
}

/* On a directory the read-only attribute means something else to Windows, so it is left alone. */
static int set_mode(const struct vfs_place *place, unsigned mode)
{
    if (!place->node)
        return 0;
    struct ft_status status;
    int error = ft_stat(place->node, &status);
    if (error)
        return error;
    if (status.attributes & FT_ATTRIBUTE_DIRECTORY)
        return subject_is_read_only(place) ? -FT_EROFS : 0;
    unsigned others = status.attributes & ~FT_ATTRIBUTE_READ_ONLY;
    return ft_set_attributes(place->node,
                             others | (mode & OWNER_MAY_WRITE ? 0 : FT_ATTRIBUTE_READ_ONLY));
}

int sys_fchmodat(int at, const char *path, unsigned mode)
{
    struct vfs_place place;
    int error = subject_open(at, path, 0, &place);
    return error ? error : subject_close(&place, set_mode(&place, mode));
}

int sys_chmod(const char *path, unsigned mode)
{
    return sys_fchmodat(VFS_CWD, path, mode);
}

int sys_fchmod(int descriptor, unsigned mode)
{
    struct vfs_place place;
    int error = open_by_descriptor(descriptor, &place);
    return error ? error : subject_close(&place, set_mode(&place, mode));
}

static int set_times(struct ft_node *node, const struct timespec64 times[TIME_COUNT])
{
    struct ft_time now = vfs_now(process.task.vfs), given[TIME_COUNT];
    const struct ft_time *chosen[TIME_COUNT] = {NULL, NULL};
    for (unsigned i = 0; i < TIME_COUNT; i++) {
        int32_t nanoseconds = times[i].nanoseconds;
        given[i] = (struct ft_time){times[i].seconds, nanoseconds};
        if (nanoseconds == UTIME_NOW)
            chosen[i] = &now;
        else if (nanoseconds >= 0 && nanoseconds < NANOSECONDS_PER_SECOND)
            chosen[i] = &given[i];
        else if (nanoseconds != UTIME_OMIT)
            return -FT_EINVAL;
    }
    return node ? ft_set_exact_times(node, chosen[ACCESSED], chosen[MODIFIED]) : 0;
}

/* Without a path, `at` is the file: that is futimens. */
static int open_for_times(int at, const char *path, unsigned flags, struct vfs_place *place)
{
    if (!path && at != VFS_CWD)
        return flags ? -FT_EINVAL : open_by_descriptor(at, place);
    if (flags & ~(AT_SYMLINK_NOFOLLOW | AT_EMPTY_PATH))
        return -FT_EINVAL;
    int error = path ? user_check_path(path) : -VFS_EFAULT;
    return error ? error : subject_open(at, path, flags, place);
}

/* `times` are the kernel's, or checked. NULL means now. */
static int change_times(int at, const char *path, const struct timespec64 *times, unsigned flags)
{
    static const struct timespec64 both_now[TIME_COUNT] = {{.nanoseconds = UTIME_NOW},
                                                           {.nanoseconds = UTIME_NOW}};
    if (!times)
        times = both_now;
    if (times[ACCESSED].nanoseconds == UTIME_OMIT && times[MODIFIED].nanoseconds == UTIME_OMIT)
        return 0;
    struct vfs_place place;
    int error = open_for_times(at, path, flags, &place);
    return error ? error : subject_close(&place, set_times(place.node, times));
}

int sys_utimensat_time64(int at, const char *path, const struct timespec64 *times, unsigned flags)
{
    if (times && !user_can(times, TIME_COUNT * sizeof *times, USER_READ))
        return -VFS_EFAULT;
    return change_times(at, path, times, flags);
}

int sys_utimensat(int at, const char *path, const struct timespec32 *times, unsigned flags)
{
    if (!times)
        return change_times(at, path, NULL, flags);
    if (!user_can(times, TIME_COUNT * sizeof *times, USER_READ))
        return -VFS_EFAULT;
    struct timespec64 wide[TIME_COUNT] = {widen_time(times[ACCESSED]), widen_time(times[MODIFIED])};
    return change_times(at, path, wide, flags);
}
