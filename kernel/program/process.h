#ifndef PROGRAM_PROCESS_H
#define PROGRAM_PROCESS_H

#include "vfs.h"

#define CALL_NUMBER_LIMIT 512

/* There are no handlers: a signal is only a way to say how a program ended. */
enum signal {
    SIGNAL_INTERRUPT = 2,
    SIGNAL_ILLEGAL = 4,
    SIGNAL_TRAP = 5,
    SIGNAL_ABORT = 6,
    SIGNAL_BUS = 7,
    SIGNAL_ARITHMETIC = 8,
    SIGNAL_KILL = 9,
    SIGNAL_SEGMENTATION = 11,
    SIGNAL_ALARM = 14,
    SIGNAL_CHILD = 17,
    SIGNAL_CONTINUE = 18,
    SIGNAL_STOP = 19,
    SIGNAL_URGENT = 23,
    SIGNAL_WINDOW = 28,
    SIGNAL_MAX = 64,
};

/* struct sigaction */
struct signal_action {
    uint32_t handler, flags, restorer;
    uint64_t mask;
};

/* stack_t */
struct signal_stack {
    uint32_t address, flags, size;
};

struct signals {
    struct signal_action actions[SIGNAL_MAX]; /* from signal 1 */
    uint64_t blocked;
    struct signal_stack stack; /* its size is 0 if there is none */
    bool has_alarm;
    uint64_t alarm_nanoseconds;
};

enum resource {
    RLIMIT_CPU,
    RLIMIT_FSIZE,
    RLIMIT_DATA,
    RLIMIT_STACK,
    RLIMIT_NOFILE = 7,
    RLIMIT_AS = 9,
    RLIMIT_COUNT = 16,
};

#define RLIM_INFINITY UINT64_MAX

/* struct rlimit64 */
struct limit {
    uint64_t soft, hard;
};

/* The one program that is running. */
struct process {
    struct vfs_task task;
    const char *name;
    int id;
    uint64_t start_nanoseconds;
    uint32_t heap_start, heap_end;
    unsigned creation_mask;
    int niceness;
    struct signals signals;
    struct limit limits[RLIMIT_COUNT];
    bool was_told_of[CALL_NUMBER_LIMIT]; /* which missing system calls were reported */
    unsigned thread_segments_used;       /* a bit for each */
    bool has_large_volume; /* one that could hold a file of 2 GiB; a program cannot mount */
};

extern struct process process;

/* In a call's arguments, 0 too means the caller. */
static inline bool process_is(int id)
{
    return !id || id == process.id;
}

/* The `run_program` of struct shell_platform. */
int process_run(struct vfs_task *parent, const char *path, int argc, char **argv,
                const char **reason);

/* These four are for a trap from the program, at a point where the kernel holds nothing. */
_Noreturn void process_exit(int status);
_Noreturn void process_kill(unsigned signal);
/* Ends the program with a message, unless it ignores the signal. */
void process_signal(unsigned signal) __attribute__((cold));
/* Commits data if that is due, and ends the program if Ctrl-C was pressed or its alarm is due. */
void process_attend(void);

#endif
