/* Running a line: for each command, expand its words, redirect, dispatch, and sync. */
#include <stdlib.h>

#include "language/language.h"
#include "language/parser.h"
#include "language/pattern.h"

/* The standard descriptors as they were before a command's redirections. */
struct saved {
    int copies[STANDARD_COUNT]; /* 0 for one that was not redirected */
    struct line_reader input;
};

static int read_input_byte(void *context, uint8_t *byte)
{
    struct shell *shell = context;
    int result = (int)vfs_read(&shell->task, STANDARD_INPUT, byte, 1);
    shell->interrupted |= result == -FT_EINTR;
    return result;
}

struct line_reader shell_input_reader(struct shell *shell)
{
    return (struct line_reader){.read_byte = read_input_byte, .context = shell};
}

static int open_target(struct shell *shell, const struct redirection *redirection)
{
    static const unsigned flags[] = {
        [REDIRECT_READ] = VFS_READ_ONLY,
        [REDIRECT_WRITE] = VFS_WRITE_ONLY | VFS_CREATE | VFS_TRUNCATE,
        [REDIRECT_APPEND] = VFS_WRITE_ONLY | VFS_CREATE | VFS_APPEND,
    };
    if (redirection->kind == REDIRECT_DUPLICATE)
        return vfs_dup(&shell->task, redirection->original, STANDARD_COUNT);
    return vfs_open_any(&shell->task, VFS_CWD, redirection->path, flags[redirection->kind]);
}

/* Makes `target` what `descriptor` is, and closes `descriptor`. */
static int move_descriptor(struct vfs_task *task, int descriptor, int target)
{
    int old_error = vfs_close(task, target);
    int result = vfs_assign(task, target, vfs_file(task, descriptor));
    int error = vfs_close(task, descriptor);
    if (old_error)
        return old_error;
    return result < 0 ? result : error;
}

static int redirect(struct shell *shell, const struct redirection *redirection, struct saved *saved)
{
    int target = redirection->descriptor;
    if (!saved->copies[target]) {
        int copy = vfs_dup(&shell->task, target, STANDARD_COUNT);
        if (copy < 0)
            return copy;
        saved->copies[target] = copy;
    }
    if (target == STANDARD_INPUT)
        shell->input = shell_input_reader(shell);
    int descriptor = open_target(shell, redirection);
    return descriptor < 0 ? descriptor : move_descriptor(&shell->task, descriptor, target);
}

static int restore(struct shell *shell, const struct saved *saved, int status)
{
    if (saved->copies[STANDARD_INPUT])
        shell->input = saved->input;
    for (int target = STANDARD_COUNT; target--;) {
        int copy = saved->copies[target];
        int error = copy ? move_descriptor(&shell->task, copy, target) : 0;
        if (error)
            status = shell_fail(shell, "close", error);
    }
    return status;
}

/* As in sh, a pattern that matches nothing stands for itself. */
static int expand(struct shell *shell, const struct list *patterns, struct list *words)
{
    for (size_t index = 0; index < patterns->count; index++) {
        char *pattern = patterns->items[index];
        size_t count = words->count;
        int error = pattern_has_wildcard(pattern) ? shell_glob(shell, pattern, words) : 0;
        pattern_unescape(pattern);
        if (!error && words->count == count && !list_add_copy(words, pattern))
            error = -FT_ENOMEM;
        if (error)
            return shell_fail(shell, pattern, error);
    }
    return 0;
}

static int dispatch_words(struct shell *shell, const struct list *words)
{
    char **argv = calloc(words->count + 1, sizeof *argv);
    if (!argv)
        return shell_fail(shell, NULL, -FT_ENOMEM);
    for (size_t index = 0; index < words->count; index++)
        argv[index] = words->items[index];
    int status = shell_dispatch(shell, (int)words->count, argv);
    free(argv);
    return status;
}

static int run_command(struct shell *shell, const struct parsed_command *command)
{
    struct saved saved = {.input = shell->input};
    struct list words = {0};

    int status = expand(shell, &command->words, &words);
    for (unsigned index = 0; !status && index < command->redirection_count; index++) {
        int error = redirect(shell, &command->redirections[index], &saved);
        if (error)
            status = shell_fail(shell, command->redirections[index].path, error);
    }
    if (!status && words.count)
        status = dispatch_words(shell, &words);
    list_free(&words);
    return restore(shell, &saved, status);
}

int shell_settle(struct shell *shell, int status)
{
    int error = vfs_sync(shell->vfs);
    if (error)
        shell_fail(shell, "changes did not reach the disk", error);
    if (shell->interrupted)
        return STATUS_INTERRUPTED;
    return error && !status ? 1 : status;
}

bool shell_is_leaving(const struct shell *shell)
{
    return shell->exiting || shell->unwinding || shell->interrupted;
}

void shell_execute(struct shell *shell, const char *line)
{
    struct parser parser = {.next = line};
    enum connector connector = CONNECT_ALWAYS;

    for (bool found = true; found && !shell_is_leaving(shell);) {
        struct parsed_command command;
        found = parser_next(&parser, shell->status, &command);
        bool is_skipped = connector == (shell->status ? CONNECT_ON_SUCCESS : CONNECT_ON_FAILURE);

        /* Each command is synced, not only the line, so that $? and && tell what has landed. */
        if (found && !is_skipped)
            shell->status = shell_settle(shell, run_command(shell, &command));
        connector = command.connector;
        parser_free_command(&command);
    }
    if (parser.error)
        shell->status = shell_complain(shell, NULL, parser.error);
}
