/* Running a script, from a file, a pipe or a string: a line at a time, until one is wrong. */
#include <stdio.h>

#include "language/language.h"
#include "language/parser.h"

/* Reads one line, and more of them while a quote is open or a backslash or && ends the last. */
static int read_whole_line(struct line_reader *reader, struct text *line)
{
    text_cut(line, 0);
    int result = line_read(reader, line);
    while (result > 0 && parser_check(text_string(line)).is_incomplete) {
        size_t length = line->length;
        text_add_byte(line, '\n');
        result = line->length > LINE_LENGTH_MAX ? -VFS_E2BIG : line_read(reader, line);
        if (!result) {
            text_cut(line, length);
            return 1;
        }
    }
    return result;
}

static void refuse_line(struct shell *shell, const char *script, unsigned number, const char *why)
{
    char line_number[sizeof "line 4294967295"];
    struct text where = {0};
    snprintf(line_number, sizeof line_number, "line %u", number);
    if (script) {
        text_add(&where, script);
        text_add(&where, ": ");
    }
    text_add(&where, line_number);
    shell_complain(shell, text_string(&where), why);
    text_free(&where);
    shell->status = STATUS_USAGE;
}

int shell_run_script(struct shell *shell, struct line_reader *reader, const char *name)
{
    struct text line = {0};
    const char *error = NULL;
    unsigned line_number = 0;

    while (!error && !shell_stopped(shell) && !shell_is_leaving(shell)) {
        line_number = reader->line_number + 1;
        int result = read_whole_line(reader, &line);
        if (!result)
            break;
        if (result > 0)
            error = parser_check(text_string(&line)).error;
        else if (!(error = line_strerror(result)))
            error = vfs_strerror(result);
        if (!error)
            shell_execute(shell, text_string(&line));
    }
    if (shell->interrupted)
        shell->status = STATUS_INTERRUPTED;
    else if (error)
        refuse_line(shell, name, line_number, error);
    text_free(&line);
    return shell->status;
}

static int read_string_byte(void *context, uint8_t *byte)
{
    const char **next = context;
    if (!**next)
        return 0;
    *byte = (uint8_t) * (*next)++;
    return 1;
}

int shell_run_text(struct shell *shell, const char *text)
{
    struct line_reader reader = {.read_byte = read_string_byte, .context = &text};
    shell->exiting = shell->interrupted = false;
    return shell_run_script(shell, &reader, NULL);
}
