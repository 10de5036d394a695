/* The life of a program.
 *
 * To the shell it is a function call: process_run goes down to ring 3 and comes back when a trap
 * calls process_exit. All that a program owns is its locks, its mappings, its address space and its
 * vfs_task, so however it ends, giving those up leaves nothing behind.
 */
#include "program/process.h"

#include <string.h>

#include "console/console.h"
#include "cpu/fpu.h"
#include "cpu/ring3.h"
#include "cpu/segments.h"
#include "mapping/mapping.h"
#include "memory/user.h"
#include "program/abi.h"
#include "program/loader.h"
#include "program/locks.h"
#include "timer.h"
#include "volumes.h"

#define STANDARD_DESCRIPTORS 3
#define USUAL_CREATION_MASK  022
#define STATUS_SIGNALLED     128 /* plus the signal, as in a Unix shell */
#define HANDLER_IGNORE       1   /* SIG_IGN */

struct process process;

static int inherit_descriptors(const struct vfs_task *parent)
{
    for (int descriptor = 0; descriptor < STANDARD_DESCRIPTORS; descriptor++) {
        struct vfs_file *file = vfs_file(parent, descriptor);
        if (!file)
            continue;
        file->flags |= O_LARGEFILE; /* the shell has no limit of 2 GiB to pass on */
        int result = vfs_assign(&process.task, descriptor, file);
        if (result < 0)
            return result;
    }
    return 0;
}

/* The shell shares these with the program, and must find them as it left them. */
static void restore_terminal(const struct vfs_task *parent)
{
    console_restore();
    for (int descriptor = 0; descriptor < STANDARD_DESCRIPTORS; descriptor++) {
        struct vfs_file *file = vfs_file(parent, descriptor);
        if (file) {
            file->flags &= ~VFS_NONBLOCKING;
            file->lock = 0;
        }
    }
}

static bool has_large_volume(const struct vfs *vfs)
{
    for (unsigned i = 0; i < VFS_MOUNT_MAX; i++) {
        const struct vfs_mount *mount = &vfs->mounts[i];
        struct ft_info info = {0};
        if (mount->volume)
            ft_info(mount->volume, &info);
        if ((uint64_t)info.cluster_count * info.cluster_size > INT32_MAX)
            return true;
    }
    return false;
}

static void reset_limits(void)
{
    for (unsigned i = 0; i < RLIMIT_COUNT; i++)
        process.limits[i] = (struct limit){RLIM_INFINITY, RLIM_INFINITY};
    process.limits[RLIMIT_STACK] = (struct limit){USER_STACK_SIZE, USER_STACK_SIZE};
    process.limits[RLIMIT_NOFILE] = (struct limit){VFS_DESCRIPTOR_MAX, VFS_DESCRIPTOR_MAX};
}

static int enter(const struct loaded_program *loaded, const char *name)
{
    process.name = name;
    process.id++;
    process.start_nanoseconds = timer_nanoseconds();
    process.heap_start = process.heap_end = loaded->heap_start;
    process.creation_mask = USUAL_CREATION_MASK;
    process.niceness = 0;
    process.signals = (struct signals){0};
    reset_limits();
    memset(process.was_told_of, 0, sizeof process.was_told_of);
    process.thread_segments_used = 0;
    process.has_large_volume = has_large_volume(process.task.vfs);
    fpu_reset();
    return ring3_enter(loaded->entry, loaded->stack_pointer, &main_task.esp0);
}

int process_run(struct vfs_task *parent, const char *path, int argc, char **argv,
                const char **reason)
{
    if (!user_space_create())
        return -FT_ENOMEM;
    vfs_task_start(&process.task, parent->vfs, parent);

    struct loaded_program loaded;
    int result = inherit_descriptors(parent);
    if (!result)
        result = loader_load(&process.task, path, argc, argv, &loaded, reason);
    if (!result)
        result = enter(&loaded, argv[0]);

    restore_terminal(parent);
    locks_remove_all();
    int mapping_error = mapping_remove_all();
    user_space_destroy();
    int error = vfs_task_end(&process.task);
    error = mapping_error ? mapping_error : error;
    if (error)
        console_log("%s: closing its files: %s", argv[0], vfs_strerror(error));
    return error && !result ? 1 : result;
}

void process_exit(int status)
{
    ring3_leave(main_task.esp0, status);
}

void process_kill(unsigned signal)
{
    if (signal == SIGNAL_INTERRUPT)
        console_log("\n%s: interrupted", process.name);
    process_exit(STATUS_SIGNALLED + (int)signal);
}

void process_signal(unsigned signal)
{
    bool is_harmless = signal == SIGNAL_CHILD || signal == SIGNAL_CONTINUE ||
                       signal == SIGNAL_URGENT || signal == SIGNAL_WINDOW;
    if (is_harmless || process.signals.actions[signal - 1].handler == HANDLER_IGNORE)
        return;
    if (signal == SIGNAL_ABORT)
        console_log("%s: aborted", process.name);
    else if (signal != SIGNAL_INTERRUPT)
        console_log("%s: ended by signal %u", process.name, signal);
    process_kill(signal);
}

__attribute__((cold, noinline)) static void ring_alarm_if_due(void)
{
    if (timer_nanoseconds() < process.signals.alarm_nanoseconds)
        return;
    process.signals.has_alarm = false;
    process_signal(SIGNAL_ALARM);
}

void process_attend(void)
{
    if (process.signals.has_alarm)
        ring_alarm_if_due();
    volumes_commit_if_due();
    if (console_take_interrupt())
        process_kill(SIGNAL_INTERRUPT);
}
