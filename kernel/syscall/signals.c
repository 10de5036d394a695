/* Signals, without handlers. Programs set up handlers and masks as a matter of course, so those are
 * remembered and given back. But no handler runs: a signal is ignored, or it ends the program. */
#include "irq.h"
#include "memory/user.h"
#include "program/process.h"
#include "syscall/calls.h"
#include "timer.h"

#define UNBLOCKABLE (1ull << (SIGNAL_KILL - 1) | 1ull << (SIGNAL_STOP - 1))

enum { SIG_BLOCK, SIG_UNBLOCK, SIG_SETMASK };

int sys_rt_sigaction(unsigned signal, const struct signal_action *action, void *result,
                     size_t mask_size)
{
    if (mask_size != sizeof action->mask)
        return -FT_EINVAL;
    if (action && !user_can(action, sizeof *action, USER_READ))
        return -VFS_EFAULT;
    if (!signal || signal > SIGNAL_MAX || (action && UNBLOCKABLE >> (signal - 1) & 1))
        return -FT_EINVAL;
    struct signal_action old = process.signals.actions[signal - 1];
    if (action)
        process.signals.actions[signal - 1] = *action;
    return result ? user_store(result, &old, sizeof old) : 0;
}

static int change_mask(unsigned how, const uint64_t *mask)
{
    if (!user_can(mask, sizeof *mask, USER_READ))
        return -VFS_EFAULT;
    if (how == SIG_BLOCK)
        process.signals.blocked |= *mask & ~UNBLOCKABLE;
    else if (how == SIG_UNBLOCK)
        process.signals.blocked &= ~*mask;
    else if (how == SIG_SETMASK)
        process.signals.blocked = *mask & ~UNBLOCKABLE;
    else
        return -FT_EINVAL;
    return 0;
}

int sys_rt_sigprocmask(unsigned how, const uint64_t *mask, void *result, size_t mask_size)
{
    if (mask_size != sizeof *mask)
        return -FT_EINVAL;
    uint64_t old = process.signals.blocked;
    int error = mask ? change_mask(how, mask) : 0;
    return error || !result ? error : user_store(result, &old, sizeof old);
}

/* 0 and the negative of its number mean the program's process group. */
int sys_kill(int id, unsigned signal)
{
    if (!process_is(id) && id != -process.id)
        return -ESRCH;
    if (signal > SIGNAL_MAX)
        return -FT_EINVAL;
    if (signal)
        process_signal(signal);
    return 0;
}

/* For abort and raise. */
int sys_tgkill(int group, int thread, unsigned signal)
{
    if (group <= 0 || thread <= 0)
        return -FT_EINVAL;
    return group == process.id ? sys_kill(thread, signal) : -ESRCH;
}

int sys_tkill(int thread, unsigned signal)
{
    return sys_tgkill(process.id, thread, signal);
}

/* Returns the seconds that were left of the alarm before, rounded up. */
int sys_alarm(unsigned seconds)
{
    uint64_t now = timer_nanoseconds(), due = process.signals.alarm_nanoseconds;
    process.signals.has_alarm = seconds != 0;
    process.signals.alarm_nanoseconds =
        seconds ? now + (uint64_t)seconds * NANOSECONDS_PER_SECOND : 0;
    return due > now ? (int)((due - now - 1) / NANOSECONDS_PER_SECOND + 1) : 0;
}

int sys_pause(void)
{
    for (;;) {
        irq_wait();
        process_attend();
    }
}
