/* What commands print. Standard output is buffered; an error message flushes it first, so the two
 * keep their order on one screen. */
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "helpers/command.h"
#include "helpers/files.h"
#include "text/unicode.h"

#define PROGRESS_DELAY_MILLISECONDS  1000
#define PROGRESS_PERIOD_MILLISECONDS 250
#define ERASE_LINE                   "\r\033[K"

/* A failure to write an error message has nowhere to be reported, and the status tells of it. */
static void write_error_text(struct shell *shell, const char *string)
{
    (void)file_write_all(shell, STANDARD_ERROR, string, strlen(string));
}

static void erase_progress(struct shell *shell)
{
    if (shell->progress_shown)
        write_error_text(shell, ERASE_LINE);
    shell->progress_shown = false;
}

static void write_output(struct shell *shell, const void *bytes, size_t count)
{
    erase_progress(shell);
    if (!shell->output_error)
        shell->output_error = file_write_all(shell, STANDARD_OUTPUT, bytes, count);
}

void shell_flush(struct shell *shell)
{
    write_output(shell, shell->output, shell->output_length);
    shell->output_length = 0;
}

void shell_write(struct shell *shell, const void *bytes, size_t count)
{
    if (count > sizeof shell->output - shell->output_length)
        shell_flush(shell);
    if (count > sizeof shell->output) {
        write_output(shell, bytes, count);
        return;
    }
    memcpy(shell->output + shell->output_length, bytes, count);
    shell->output_length += count;
}

void shell_print(struct shell *shell, const char *format, ...)
{
    char usual[128], *bytes = usual;
    va_list arguments;
    va_start(arguments, format);
    size_t length = (size_t)vsnprintf(usual, sizeof usual, format, arguments);
    va_end(arguments);

    if (length >= sizeof usual && (bytes = malloc(length + 1))) {
        va_start(arguments, format);
        vsnprintf(bytes, length + 1, format, arguments);
        va_end(arguments);
    }
    if (bytes)
        shell_write(shell, bytes, length);
    else
        shell->output_error = -FT_ENOMEM;
    if (bytes != usual)
        free(bytes);
}

void text_add_escaped(struct text *text, const char *name)
{
    while (*name) {
        const char *start = name;
        if (unicode_is_printable(unicode_next(&name))) {
            text_append(text, start, (size_t)(name - start));
            continue;
        }
        for (char escape[sizeof "\\xFF"]; start < name; start++) {
            snprintf(escape, sizeof escape, "\\x%02x", (uint8_t)*start);
            text_add(text, escape);
        }
    }
}

void shell_print_name(struct shell *shell, const char *name)
{
    struct text escaped = {0};
    text_add_escaped(&escaped, name);
    shell_write(shell, text_string(&escaped), escaped.length);
    if (escaped.failed)
        shell->output_error = -FT_ENOMEM;
    text_free(&escaped);
}

void shell_narrate(struct shell *shell, const char *words, const char *path, const char *target)
{
    if (!shell_option(shell, "--verbose"))
        return;
    shell_print(shell, "%s'", words);
    shell_print_name(shell, path);
    if (target) {
        shell_print(shell, "' -> '");
        shell_print_name(shell, target);
    }
    shell_print(shell, "'\n");
    if (shell_is_terminal(shell, STANDARD_OUTPUT))
        shell_flush(shell);
}

bool shell_is_terminal(struct shell *shell, int descriptor)
{
    const struct vfs_file *file = vfs_file(&shell->task, descriptor);
    return file && file->stream && file->stream->is_terminal;
}

int shell_complain(struct shell *shell, const char *subject, const char *words)
{
    struct text message = {0};
    text_add(&message, shell->name);
    if (subject) {
        text_add(&message, ": ");
        text_add_escaped(&message, subject);
    }
    text_add(&message, ": ");
    text_add(&message, words);
    text_add(&message, "\n");
    if (subject && string_starts_with(subject, "::")) {
        text_add(&message, shell->name);
        text_add(&message, ": " SHELL_MTOOLS_HINT "\n");
    }

    shell_flush(shell);
    write_error_text(shell, message.failed ? "out of memory\n" : message.bytes);
    text_free(&message);
    return 1;
}

int shell_fail(struct shell *shell, const char *subject, int error)
{
    /* Whoever pressed Ctrl-C knows why the command ended. */
    if (error == -FT_EINTR && shell_stopped(shell))
        return 1;
    if (error == -FT_EINVAL && subject && !unicode_is_valid(subject))
        return shell_complain(shell, subject, "Invalid argument: not UTF-8");
    return shell_complain(shell, subject, vfs_strerror(error));
}

void shell_progress(struct shell *shell, uint64_t count, const char *unit)
{
    if (!shell_is_terminal(shell, STANDARD_ERROR))
        return;
    uint64_t now = shell->platform->milliseconds();
    if (now < shell->progress_due)
        return;

    char line[64];
    snprintf(line, sizeof line, ERASE_LINE "%s: %llu %s", shell->name, (unsigned long long)count,
             unit);
    write_error_text(shell, line);
    shell->progress_shown = true;
    shell->progress_due = now + PROGRESS_PERIOD_MILLISECONDS;
}

void shell_begin_output(struct shell *shell)
{
    shell->output_error = 0;
    shell->progress_due = shell->platform->milliseconds() + PROGRESS_DELAY_MILLISECONDS;
}

int shell_end_output(struct shell *shell, int status)
{
    shell_flush(shell);
    int error = shell->output_error;
    shell->output_error = 0;
    if (error == -VFS_EPIPE)
        return STATUS_BROKEN_PIPE; /* the reader has seen enough, as `head` does: no message */
    if (!error)
        return status;
    shell_fail(shell, "write error", error);
    return status ? status : 1;
}
