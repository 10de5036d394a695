/* Who the program is: root, in no further groups, and alone in its process group and session.
 *
 * The calls for users serve for groups too. Those without "32" in their names have 16-bit numbers.
 */
#include "memory/user.h"
#include "program/process.h"
#include "syscall/calls.h"

#define PRIORITY_NORMAL 20 /* as getpriority gives a niceness of 0 */
#define PER_LINUX       0
#define PERSONA_QUERY   UINT32_MAX

enum { PRIO_USER = 2 };
enum { NICENESS_MIN = -20, NICENESS_MAX = 19 };
enum { SCHED_OTHER };

int sys_getuid(void)
{
    return ROOT_ID;
}

static int store_root_thrice(void *real, void *effective, void *saved, size_t size)
{
    static const uint32_t root = ROOT_ID;
    if (user_store(real, &root, size) || user_store(effective, &root, size))
        return -VFS_EFAULT;
    return user_store(saved, &root, size);
}

int sys_getresuid(void *real, void *effective, void *saved)
{
    return store_root_thrice(real, effective, saved, sizeof(uint16_t));
}

int sys_getresuid32(void *real, void *effective, void *saved)
{
    return store_root_thrice(real, effective, saved, sizeof(uint32_t));
}

/* Nothing here would hold another user to its rights, so a program is not told that it is one. */
int sys_setresuid32(uint32_t real, uint32_t effective, uint32_t saved)
{
    return stays_root(real) && stays_root(effective) && stays_root(saved) ? 0 : -FT_EPERM;
}

int sys_setresuid(uint32_t real, uint32_t effective, uint32_t saved)
{
    return sys_setresuid32(widen_id(real), widen_id(effective), widen_id(saved));
}

int sys_setreuid32(uint32_t real, uint32_t effective)
{
    return sys_setresuid32(real, effective, SAME_ID);
}

int sys_setreuid(uint32_t real, uint32_t effective)
{
    return sys_setresuid(real, effective, SAME_ID);
}

int sys_setuid32(uint32_t user)
{
    return user == SAME_ID ? -FT_EINVAL : sys_setreuid32(user, user);
}

int sys_setuid(uint32_t user)
{
    return sys_setuid32(widen_id(user));
}

int sys_getgroups(int capacity)
{
    return capacity < 0 ? -FT_EINVAL : 0;
}

int sys_setgroups(unsigned count)
{
    return count ? -FT_EPERM : 0;
}

/* The shell is a part of the kernel, which Linux too gives as 0. */
int sys_getppid(void)
{
    return 0;
}

int sys_getpgid(int id)
{
    return process_is(id) ? process.id : -ESRCH;
}

int sys_setpgid(int id, int group)
{
    if (group < 0)
        return -FT_EINVAL;
    if (!process_is(id))
        return -ESRCH;
    return process_is(group) ? 0 : -FT_EPERM;
}

/* The leader of a process group may not start a session. */
int sys_setsid(void)
{
    return -FT_EPERM;
}

int sys_wait4(void)
{
    return -ECHILD;
}

int sys_getpriority(unsigned kind, int id)
{
    if (kind > PRIO_USER)
        return -FT_EINVAL;
    return process_is(id) ? PRIORITY_NORMAL - process.niceness : -ESRCH;
}

/* It is only remembered: however nice, the one program gets all of the processor. */
int sys_setpriority(unsigned kind, int id, int niceness)
{
    int result = sys_getpriority(kind, id);
    if (result < 0)
        return result;
    if (niceness < NICENESS_MIN)
        niceness = NICENESS_MIN;
    process.niceness = niceness < NICENESS_MAX ? niceness : NICENESS_MAX;
    return 0;
}

int sys_sched_getscheduler(int id)
{
    if (id < 0)
        return -FT_EINVAL;
    return process_is(id) ? SCHED_OTHER : -ESRCH;
}

int sys_sched_getparam(int id, void *result)
{
    static const int32_t real_time_priority = 0;
    int policy = result ? sys_sched_getscheduler(id) : -FT_EINVAL;
    return policy < 0 ? policy : user_store(result, &real_time_priority, sizeof real_time_priority);
}

/* The kernel imitates no other system. */
int sys_personality(uint32_t persona)
{
    return persona == PERSONA_QUERY || persona == PER_LINUX ? PER_LINUX : -FT_EINVAL;
}

int sys_sched_yield(void)
{
    return 0;
}

int sys_getcpu(void *processor, void *node)
{
    static const uint32_t first = 0;
    int error = processor ? user_store(processor, &first, sizeof first) : 0;
    return error || !node ? error : user_store(node, &first, sizeof first);
}

/* Returns the size of the set, in which the C library counts the processors. */
int sys_sched_getaffinity(int id, size_t size, void *result)
{
    static const uint32_t first_only = 1;
    if (!size || size % sizeof first_only)
        return -FT_EINVAL;
    if (!process_is(id))
        return -ESRCH;
    int error = user_store(result, &first_only, sizeof first_only);
    return error ? error : (int)sizeof first_only;
}
