#ifndef PROGRAM_PROCESS_H
#define PROGRAM_PROCESS_H

#include "vfs.h"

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
};

/* The one program that is running. */
struct process {
    struct vfs_task task;
    const char *name;
    int id;
    uint64_t start_nanoseconds;
    uint32_t heap_start, heap_end;
    unsigned creation_mask;
    unsigned thread_segments_used; /* a bit for each */
    bool has_large_volume;         /* one that could hold a file of 2 GiB; a program cannot mount */
};

extern struct process process;

/* The `run_program` of struct shell_platform. */
int process_run(struct vfs_task *parent, const char *path, int argc, char **argv,
                const char **reason);

/* These three are for a trap from the program, at a point where the kernel holds nothing. */
_Noreturn void process_exit(int status);
_Noreturn void process_kill(unsigned signal);
/* Commits data if that is due, and ends the program if Ctrl-C was pressed. */
void process_attend(void);

#endif
