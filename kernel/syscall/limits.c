/* A program's limits. One can be changed only where the new value would be kept to. */
#include "memory/user.h"
#include "program/process.h"
#include "syscall/calls.h"

static bool may_become(unsigned resource, struct limit wanted)
{
    switch (resource) {
    case RLIMIT_NOFILE:
        return wanted.hard <= VFS_DESCRIPTOR_MAX;
    case RLIMIT_CPU:
    case RLIMIT_FSIZE:
    case RLIMIT_DATA:
    case RLIMIT_STACK:
    case RLIMIT_AS:
        return wanted.soft == process.limits[resource].soft;
    default: /* on what a program here cannot have, such as core dumps and children */
        return true;
    }
}

static int set_limit(unsigned resource, struct limit wanted)
{
    if (resource >= RLIMIT_COUNT || wanted.soft > wanted.hard)
        return -FT_EINVAL;
    if (!may_become(resource, wanted))
        return -FT_EPERM;
    process.limits[resource] = wanted;
    if (resource == RLIMIT_NOFILE)
        process.task.descriptor_limit = (int)wanted.soft;
    return 0;
}

int sys_prlimit64(int id, unsigned resource, const struct limit *wanted, void *result)
{
    if (wanted && !user_can(wanted, sizeof *wanted, USER_READ))
        return -VFS_EFAULT;
    if (!process_is(id))
        return -ESRCH;
    if (resource >= RLIMIT_COUNT)
        return -FT_EINVAL;
    struct limit old = process.limits[resource];
    int error = wanted ? set_limit(resource, *wanted) : 0;
    return error || !result ? error : user_store(result, &old, sizeof old);
}

/* The older calls have 32 bits, and there too all ones mean no limit. */

static uint32_t narrow(uint64_t value)
{
    return value < UINT32_MAX ? (uint32_t)value : UINT32_MAX;
}

static uint64_t widen(uint32_t value)
{
    return value == UINT32_MAX ? RLIM_INFINITY : value;
}

int sys_ugetrlimit(unsigned resource, void *result)
{
    if (resource >= RLIMIT_COUNT)
        return -FT_EINVAL;
    struct limit limit = process.limits[resource];
    uint32_t soft_and_hard[] = {narrow(limit.soft), narrow(limit.hard)};
    return user_store(result, soft_and_hard, sizeof soft_and_hard);
}

int sys_setrlimit(unsigned resource, const uint32_t *soft_and_hard)
{
    if (!user_can(soft_and_hard, 2 * sizeof *soft_and_hard, USER_READ))
        return -VFS_EFAULT;
    return set_limit(resource, (struct limit){widen(soft_and_hard[0]), widen(soft_and_hard[1])});
}
