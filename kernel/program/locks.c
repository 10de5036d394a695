/* Record locks: ranges of a file that are locked for reading or for writing.
 *
 * A classic lock belongs to the program, and an "open file description" lock to one opening of the
 * file. So even one program has several owners, which can be in each other's way.
 *
 * One owner's locks on a file never overlap, and those of one type never touch.
 */
#include "program/locks.h"

#include <stdlib.h>

#include "memory/user.h"
#include "program/abi.h"

struct record_lock *record_locks;

static bool overlap(const struct record_lock *left, const struct record_lock *right)
{
    return left->start < right->end && right->start < left->end;
}

const struct record_lock *locks_conflict(const struct record_lock *wanted)
{
    if (wanted->type == F_UNLCK)
        return NULL;
    for (const struct record_lock *lock = record_locks; lock; lock = lock->next) {
        bool is_rival = lock->subject == wanted->subject && lock->owner != wanted->owner;
        if (is_rival && overlap(lock, wanted) && (lock->type == F_WRLCK || wanted->type == F_WRLCK))
            return lock;
    }
    return NULL;
}

static void remove_at(struct record_lock **link)
{
    struct record_lock *lock = *link;
    *link = lock->next;
    free(lock);
}

/* Puts a lock on the list, in `room`. What is unlocked needs no record. */
static void keep(struct record_lock *room, struct record_lock lock)
{
    if (lock.type == F_UNLCK) {
        free(room);
        return;
    }
    *room = lock;
    room->next = record_locks;
    record_locks = room;
}

/* Widens `wanted` over a lock of its own type that it touches. Returns whether it did. */
static bool absorb(struct record_lock *wanted, const struct record_lock *lock)
{
    if (lock->type != wanted->type || lock->end < wanted->start || wanted->end < lock->start)
        return false;
    if (lock->start < wanted->start)
        wanted->start = lock->start;
    if (lock->end > wanted->end)
        wanted->end = lock->end;
    return true;
}

/* Takes the range of `wanted` out of a lock. A cut in the middle leaves a second lock in `rest`. */
static void cut(struct record_lock *lock, const struct record_lock *wanted,
                struct record_lock *rest)
{
    if (lock->start < wanted->start && wanted->end < lock->end) {
        *rest = *lock;
        rest->start = wanted->end;
    }
    if (lock->start < wanted->start)
        lock->end = wanted->start;
    else
        lock->start = wanted->end;
}

static void clear_range(struct record_lock *wanted, struct record_lock *rest)
{
    for (struct record_lock **link = &record_locks; *link;) {
        struct record_lock *lock = *link;
        bool is_own = lock->subject == wanted->subject && lock->owner == wanted->owner;
        bool is_absorbed = is_own && absorb(wanted, lock);
        if (is_own && !is_absorbed && overlap(lock, wanted))
            cut(lock, wanted, rest);
        if (is_absorbed || lock->start >= lock->end)
            remove_at(link);
        else
            link = &lock->next;
    }
}

/* It can need two more locks, and gets their memory before it changes anything. */
int locks_set(struct record_lock wanted)
{
    bool may_allocate = user_make_room(1) || wanted.type == F_UNLCK;
    struct record_lock *room = may_allocate ? malloc(sizeof *room) : NULL;
    struct record_lock *more_room = room ? malloc(sizeof *more_room) : NULL;
    if (!more_room) {
        free(room);
        return -ENOLCK;
    }
    struct record_lock rest = {.type = F_UNLCK};
    clear_range(&wanted, &rest);
    keep(room, wanted);
    keep(more_room, rest);
    return 0;
}

/* As POSIX has it, closing any descriptor of a file ends the program's own locks on that file. */
void locks_close(const struct vfs_file *file)
{
    if (!file || file->flags & VFS_PATH_ONLY)
        return;
    for (struct record_lock **link = &record_locks; *link;) {
        const struct record_lock *lock = *link;
        bool ends = lock->owner ? lock->owner == file && file->reference_count == 1
                                : lock->subject == locks_subject(file);
        if (ends)
            remove_at(link);
        else
            link = &(*link)->next;
    }
}

void locks_remove_all(void)
{
    while (record_locks)
        remove_at(&record_locks);
}
