/* The calls that lock a file: flock for all of it, and fcntl for a range.
 *
 * A lock can belong to one opening of the file, so a program can be in its own way. Where Linux
 * would then wait for ever, the result is EDEADLK.
 */
#include "memory/user.h"
#include "program/locks.h"
#include "program/process.h"
#include "syscall/calls.h"

#define FILE_END      ((uint64_t)INT64_MAX + 1) /* where a lock with a size of 0 ends */
#define NO_PROCESS_ID (-1)

enum { LOCK_SH = 1, LOCK_EX = 2, LOCK_NB = 4, LOCK_UN = 8 };
enum { F_GETLK = 5, F_SETLK, F_SETLKW };
enum { F_GETLK64 = 12, F_SETLK64, F_SETLKW64 };
enum { F_OFD_GETLK = 36, F_OFD_SETLK, F_OFD_SETLKW };
enum action { ASK, SET, SET_OR_WAIT }; /* the order in each group above */

struct flock {
    uint16_t type, whence;
    int32_t start, size, process_id;
};

struct flock64 {
    uint16_t type, whence;
    int64_t start, size;
    int32_t process_id;
};

_Static_assert(sizeof(struct flock64) == 24, "the size that Linux has");

/* ---- Whole files ---- */

static bool flock_conflicts(const struct vfs_file *file, unsigned lock)
{
    const struct vfs_file *files = process.task.vfs->files;
    for (const struct vfs_file *other = files; other < files + VFS_FILE_MAX; other++) {
        bool is_same = other->reference_count && locks_subject(other) == locks_subject(file);
        if (is_same && other->lock && (other->lock | lock) & LOCK_EX)
            return true;
    }
    return false;
}

int sys_flock(int descriptor, unsigned operation)
{
    unsigned lock = operation & ~LOCK_NB;
    if (lock != LOCK_SH && lock != LOCK_EX && lock != LOCK_UN)
        return -FT_EINVAL;
    struct vfs_file *file = vfs_usable_file(&process.task, descriptor);
    if (!file)
        return -VFS_EBADF;
    file->lock = 0;
    if (lock == LOCK_UN)
        return 0;
    if (flock_conflicts(file, lock))
        return operation & LOCK_NB ? -VFS_EAGAIN : -EDEADLK;
    file->lock = lock;
    return 0;
}

/* ---- Ranges ---- */

static int64_t origin_of(const struct vfs_file *file, unsigned whence)
{
    if (whence > VFS_SEEK_END)
        return -FT_EINVAL;
    if (whence == VFS_SEEK_SET || file->stream)
        return 0;
    if (whence == VFS_SEEK_CURRENT)
        return (int64_t)file->position;
    struct ft_status status;
    int error = ft_stat(file->place.node, &status);
    return error ? error : (int64_t)status.size64;
}

/* A negative size means the bytes before the start. */
static int find_range(const struct vfs_file *file, const struct flock64 *request,
                      struct record_lock *lock)
{
    int64_t origin = origin_of(file, request->whence);
    if (origin < 0)
        return (int)origin;
    if (request->start > INT64_MAX - origin)
        return -VFS_EOVERFLOW;
    int64_t start = origin + request->start, size = request->size;
    if (start < 0 || size < -start)
        return -FT_EINVAL;
    if (size > 0 && size - 1 > INT64_MAX - start)
        return -VFS_EOVERFLOW;
    lock->start = size < 0 ? start + size : start;
    lock->end = size < 0 ? (uint64_t)start : size ? (uint64_t)start + size : FILE_END;
    return 0;
}

static void describe_conflict(const struct record_lock *lock, struct flock64 *result)
{
    if (!lock) {
        result->type = F_UNLCK;
        return;
    }
    *result = (struct flock64){
        .type = lock->type,
        .start = (int64_t)lock->start,
        .size = lock->end == FILE_END ? 0 : (int64_t)(lock->end - lock->start),
        .process_id = lock->owner ? NO_PROCESS_ID : process.id,
    };
}

/* `request` is the kernel's, or checked. */
static int lock_range(const struct vfs_file *file, const struct vfs_file *owner, enum action action,
                      struct flock64 *request)
{
    if (request->type > (action == ASK ? F_WRLCK : F_UNLCK))
        return -FT_EINVAL;
    struct record_lock wanted = {
        .subject = locks_subject(file), .owner = owner, .type = request->type};
    int error = find_range(file, request, &wanted);
    if (error)
        return error;
    if (action != ASK && wanted.type != F_UNLCK &&
        !vfs_allows(file, wanted.type == F_RDLCK ? VFS_READ_ONLY : VFS_WRITE_ONLY))
        return -VFS_EBADF;
    if (owner && request->process_id)
        return -FT_EINVAL;

    const struct record_lock *conflict = locks_conflict(&wanted);
    if (action == ASK) {
        describe_conflict(conflict, request);
        return 0;
    }
    if (conflict)
        return action == SET ? -VFS_EAGAIN : -EDEADLK;
    return locks_set(wanted);
}

static int lock_wide(const struct vfs_file *file, const struct vfs_file *owner, enum action action,
                     struct flock64 *request)
{
    if (!user_can(request, sizeof *request, action == ASK ? USER_WRITE : USER_READ))
        return -VFS_EFAULT;
    return lock_range(file, owner, action, request);
}

static int lock_narrow(const struct vfs_file *file, enum action action, struct flock *request)
{
    if (!user_can(request, sizeof *request, action == ASK ? USER_WRITE : USER_READ))
        return -VFS_EFAULT;
    struct flock64 wide = {request->type, request->whence, request->start, request->size,
                           request->process_id};
    int error = lock_range(file, NULL, action, &wide);
    if (error || action != ASK)
        return error;
    if (wide.start > SMALL_FILE_MAX || wide.size > SMALL_FILE_MAX)
        return -VFS_EOVERFLOW;
    *request = (struct flock){wide.type, wide.whence, (int32_t)wide.start, (int32_t)wide.size,
                              wide.process_id};
    return 0;
}

int control_locks(const struct vfs_file *file, unsigned command, void *request)
{
    if (command >= F_GETLK && command <= F_SETLKW)
        return lock_narrow(file, command - F_GETLK, request);
    if (command >= F_GETLK64 && command <= F_SETLKW64)
        return lock_wide(file, NULL, command - F_GETLK64, request);
    if (command >= F_OFD_GETLK && command <= F_OFD_SETLKW)
        return lock_wide(file, file, command - F_OFD_GETLK, request);
    return -FT_EINVAL;
}
