/* What a running command asks the shell: its options, and whether to go on. */
#include "helpers/command.h"

struct vfs_task *shell_task(struct shell *shell)
{
    return &shell->task;
}

bool shell_stopped(struct shell *shell)
{
    if (!shell->interrupted)
        shell->interrupted = shell->platform->take_interrupt();
    return shell->interrupted || shell->output_error;
}

const char *shell_option(const struct shell *shell, const char *spelling)
{
    return options_value(shell->options, spelling);
}

bool shell_size_option(struct shell *shell, const char *spelling, uint64_t most, uint64_t *size)
{
    const char *value = shell_option(shell, spelling);
    if (!value || (string_to_size(value, size) && *size <= most))
        return true;
    struct text subject = {0};
    text_add(&subject, spelling);
    text_add(&subject, " ");
    text_add(&subject, value);
    shell_complain(shell, text_string(&subject), "invalid number");
    text_free(&subject);
    return false;
}
