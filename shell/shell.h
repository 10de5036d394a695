/* The shell, as the kernel and the host tools see it.
 *
 * Everything in shell/ is compiled into both. It reaches files through the VFS, and the rest of
 * the world through `struct shell_platform`. Of the C library it uses only what kernel/libc has:
 * the common <string.h> functions, snprintf and vsnprintf, and malloc, realloc and free.
 */
#ifndef SHELL_H
#define SHELL_H

#include "vfs.h"

struct shell;

/* A command. `run` returns its exit status. */
struct shell_command {
    const char *name;
    const char *usage;   /* its arguments: "[-l] [PATH]..." */
    const char *summary; /* one line, for `help` */
    const char *details; /* its options, a line each, for --help; may be NULL */
    int (*run)(struct shell *shell, int argc, char **argv);
    bool parses_own_options; /* all its words reach `run`, except a lone --help */
    int usage_status;        /* its exit status after a wrong option or operand, if that is not 2 */
};

struct shell_platform {
    /* Descriptors 0, 1 and 2 of commands and programs. At a terminal, `input` delivers whole
     * lines with echo, 0 for Ctrl-D and -FT_EINTR for Ctrl-C. */
    const struct vfs_stream *input, *output, *errors;
    bool input_is_file; /* a regular file of the host, not a terminal or a pipe */
    /* Waits for one byte of a command line, raw and without echo. Negative at the end of input. */
    int (*read_key)(void);
    /* The width of the terminal. */
    unsigned (*columns)(void);
    /* Whether Ctrl-C was pressed since the last call. Cheap enough to call for each buffer. */
    bool (*take_interrupt)(void);
    /* Milliseconds since any fixed moment. */
    uint64_t (*milliseconds)(void);
    /* Runs the program at `path` with the descriptors 0 to 2 and the working directory of
     * `parent`, and returns its exit status. If it cannot start, returns a negative error and
     * may set `reason` to better words for it. NULL where there are no programs. */
    int (*run_program)(struct vfs_task *parent, const char *path, int argc, char **argv,
                       const char **reason);
    /* The commands that only this platform has, ended by one without a name. */
    const struct shell_command *commands;
};

/* NULL if there is no memory. */
struct shell *shell_create(struct vfs *vfs, const struct shell_platform *platform);
/* Closes what the shell holds, and returns the first error. */
int shell_destroy(struct shell *shell);

/* Both sync the volumes after every command, and return the last exit status. */
int shell_interact(struct shell *shell); /* prompts until `exit` or the end of input */
int shell_run_text(struct shell *shell, const char *text);

/* For the platform's own commands. */
struct vfs_task *shell_task(struct shell *shell);
void shell_print(struct shell *shell, const char *format, ...)
    __attribute__((format(printf, 2, 3)));
/* Prints "command: subject: words for the error", and returns 1. */
int shell_fail(struct shell *shell, const char *subject, int error);

#endif
