/* Signals, without handlers. Programs set up handlers and masks as a matter of course, so those are
 * remembered and given back. But no handler runs: a signal is ignored, or it ends the program. */
#include "irq.h"
#include "memory/user.h"
#include "program/process.h"
#include "syscall/calls.h"
#include "timer.h"

#define SS_AUTODISARM 0x80000000
#define MINSIGSTKSZ   2048
#define UNBLOCKABLE   (1ull << (SIGNAL_KILL - 1) | 1ull << (SIGNAL_STOP - 1))

enum { SIG_BLOCK, SIG_UNBLOCK, SIG_SETMASK };
enum { ITIMER_REAL, ITIMER_VIRTUAL, ITIMER_PROF };
enum { SS_ONSTACK = 1, SS_DISABLE = 2 };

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

/* A mask holds nothing back, so no signal is ever pending. */
int sys_rt_sigpending(void *result, size_t mask_size)
{
    static const uint64_t none = 0;
    return mask_size > sizeof none ? -FT_EINVAL : user_store(result, &none, mask_size);
}

static int change_stack(const struct signal_stack *stack)
{
    if (!user_can(stack, sizeof *stack, USER_READ))
        return -VFS_EFAULT;
    uint32_t mode = stack->flags & ~SS_AUTODISARM;
    if (mode > SS_DISABLE)
        return -FT_EINVAL;
    if (mode != SS_DISABLE && stack->size < MINSIGSTKSZ)
        return -FT_ENOMEM;
    process.signals.stack = mode == SS_DISABLE ? (struct signal_stack){0} : *stack;
    process.signals.stack.flags = stack->flags & SS_AUTODISARM;
    return 0;
}

int sys_sigaltstack(const struct signal_stack *stack, void *result)
{
    struct signal_stack old = process.signals.stack;
    if (!old.size)
        old.flags |= SS_DISABLE;
    int error = stack ? change_stack(stack) : 0;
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

/* The alarm is the only timer that can run, and it does not repeat. */
int sys_getitimer(unsigned timer, void *result)
{
    if (timer > ITIMER_PROF)
        return -FT_EINVAL;
    uint64_t now = timer_nanoseconds(), due = process.signals.alarm_nanoseconds;
    struct timespec64 left =
        split_nanoseconds(timer == ITIMER_REAL && due > now ? (int64_t)(due - now) : 0);
    struct timespec32 interval_and_left[] = {
        {0, 0},
        {(int32_t)left.seconds,
         left.nanoseconds / (NANOSECONDS_PER_SECOND / MICROSECONDS_PER_SECOND)}};
    return user_store(result, interval_and_left, sizeof interval_and_left);
}

int sys_pause(void)
{
    for (;;) {
        irq_wait();
        process_attend();
    }
}
