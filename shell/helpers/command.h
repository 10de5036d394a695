/* The shell from the inside: its state, and what a command can ask of it.
 *
 * A command gets its operands in argv and its options from shell_option. It reports its own errors
 * and returns an exit status. It need not check what it prints: a write error is kept, ends its
 * loops through shell_stopped, and is reported when it returns.
 */
#ifndef SHELL_COMMAND_H
#define SHELL_COMMAND_H

#include "helpers/options.h"
#include "shell.h"
#include "text/lines.h"
#include "text/text.h"

#define SHELL_PROGRAM_DIRECTORY "/bin/" /* where a bare name is looked up */
#define SHELL_MTOOLS_HINT       "'::' is how mtools names the image; here its root is /"
#define SHELL_OUTPUT_SIZE       4096
#define SHELL_BUFFER_SIZE       131072 /* what a command reads or copies in one step */

enum { STANDARD_INPUT, STANDARD_OUTPUT, STANDARD_ERROR, STANDARD_COUNT };

enum exit_status {
    STATUS_USAGE = 2,
    STATUS_CANNOT_RUN = 126,
    STATUS_NOT_FOUND = 127,
    STATUS_INTERRUPTED = 130, /* 128 and SIGINT */
    STATUS_BROKEN_PIPE = 141, /* 128 and SIGPIPE */
};

#define TOPIC_COMMAND_MAX 8 /* what fits on a line of `help` */

/* Commands that belong together. */
struct shell_topic {
    const char *title;
    const struct shell_command *commands[TOPIC_COMMAND_MAX + 1]; /* ended by NULL */
};

struct shell {
    struct vfs *vfs;
    const struct shell_platform *platform;
    const struct shell_topic *topics; /* the commands that every platform has */
    size_t topic_count;
    struct vfs_task task;
    int status;               /* $? */
    bool exiting;             /* `exit` has run */
    bool unwinding;           /* `source` has gone too deep */
    bool interrupted;         /* Ctrl-C was pressed during this line */
    unsigned script_depth;    /* of `source` within `source` */
    struct line_reader input; /* of descriptor 0 */
    struct list history;      /* oldest first */
    struct text previous_directory;

    /* The running command. */
    const char *name; /* as it was typed */
    const struct options *options;
    uint64_t progress_due; /* in the platform's milliseconds */
    bool progress_shown;

    int output_error;
    size_t output_length;
    char output[SHELL_OUTPUT_SIZE];
    uint8_t buffer[SHELL_BUFFER_SIZE]; /* any command's to use until it returns */
};

/* ---- command.c ---- */

/* Whether a loop should end early: Ctrl-C was pressed, or the output has failed. */
bool shell_stopped(struct shell *shell);
/* As options_value, for the running command. */
const char *shell_option(const struct shell *shell, const char *spelling);
/* Reads an option's value as a size, if it was given. Reports a bad one and returns false. */
bool shell_size_option(struct shell *shell, const char *spelling, uint64_t most, uint64_t *size);

/* ---- output.c ---- */

void shell_write(struct shell *shell, const void *bytes, size_t count);
/* Prints text from a disk, with control characters and invalid bytes as \xNN. */
void shell_print_name(struct shell *shell, const char *name);
/* The same, into a text. */
void text_add_escaped(struct text *text, const char *name);
/* If the command was given --verbose, prints "words'path'", and " -> 'target'" unless it is NULL.
 */
void shell_narrate(struct shell *shell, const char *words, const char *path, const char *target);
void shell_flush(struct shell *shell);
bool shell_is_terminal(struct shell *shell, int descriptor);
/* Prints "command: subject: words", without the subject if that is NULL, and returns 1. A subject
 * that starts with "::" also gets SHELL_MTOOLS_HINT. */
int shell_complain(struct shell *shell, const char *subject, const char *words);
/* Shows "command: COUNT UNIT" on a terminal, once the command has run for a while. It enters no
 * volume, so the module's callbacks may use it. */
void shell_progress(struct shell *shell, uint64_t count, const char *unit);
void shell_begin_output(struct shell *shell);
/* Flushes the output, and returns `status`, or a failure if some of the output was lost. */
int shell_end_output(struct shell *shell, int status);

#endif
