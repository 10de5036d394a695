/* ed's commands, and the loop that reads them. As in GNU ed, an error prints "?", and ends the
 * editing only if the commands come from a file. The reason goes to standard error. */
#include "ed/ed.h"

#include <stdlib.h>
#include <string.h>

#include "helpers/files.h"

const char *ed_explain(int error)
{
    if (!error)
        return NULL;
    return line_strerror(error) ? line_strerror(error) : vfs_strerror(error);
}

static int read_line(struct ed *ed, struct text *line)
{
    shell_flush(ed->shell);
    text_cut(line, 0);
    return line_read(&ed->shell->input, line);
}

static void print_size(struct ed *ed, uint64_t byte_count)
{
    if (!shell_option(ed->shell, "-s"))
        shell_print(ed->shell, "%llu\n", (unsigned long long)byte_count);
}

static const char *print_lines(struct ed *ed, uint32_t first, uint32_t last, bool has_numbers)
{
    if (!first)
        return "invalid address";
    for (uint32_t number = first; number <= last; number++) {
        int error = buffer_get(&ed->buffer, number, &ed->line);
        if (error)
            return ed_explain(error);
        if (has_numbers)
            shell_print(ed->shell, "%u\t", (unsigned)number);
        shell_write(ed->shell, text_string(&ed->line), ed->line.length);
        shell_write(ed->shell, "\n", 1);
        ed->current = number;
    }
    return NULL;
}

static const char *print_range(struct ed *ed, bool has_numbers)
{
    has_numbers |= ed->print_suffix == 'n';
    ed->print_suffix = 0;
    return print_lines(ed, ed->first, ed->last, has_numbers);
}

static const char *print_plain(struct ed *ed)
{
    return print_range(ed, false);
}

static const char *print_numbered(struct ed *ed)
{
    return print_range(ed, true);
}

static const char *print_address(struct ed *ed)
{
    shell_print(ed->shell, "%u\n",
                (unsigned)(ed->address_count ? ed->last : ed->buffer.line_count));
    return NULL;
}

/* An address alone prints its line, and an empty command the next one. */
static const char *print_one(struct ed *ed)
{
    uint32_t number = ed->address_count ? ed->last : ed->current + 1;
    return print_lines(ed, number > ed->buffer.line_count ? 0 : number, number, false);
}

/* Reads lines up to a lone ".", and adds them after line `number`. After a failure it still reads
 * on, so that the rest of the text is not taken for commands. */
static const char *add_text(struct ed *ed, uint32_t number)
{
    int result, error = 0;
    while ((result = read_line(ed, &ed->line)) > 0 && strcmp(text_string(&ed->line), ".") != 0) {
        if (!error)
            error = buffer_insert(&ed->buffer, number, text_string(&ed->line), ed->line.length);
        if (!error)
            ed->current = ++number;
        ed->is_modified = true;
    }
    ed->is_done = result < 0 && result != -FT_EINTR;
    return ed_explain(result < 0 ? result : error);
}

static const char *append(struct ed *ed)
{
    ed->current = ed->last;
    return add_text(ed, ed->last);
}

static const char *insert(struct ed *ed)
{
    ed->current = ed->last;
    return add_text(ed, ed->last ? ed->last - 1 : 0);
}

static const char *delete_lines(struct ed *ed)
{
    int error = buffer_delete(&ed->buffer, ed->first, ed->last);
    ed->current = ed->first <= ed->buffer.line_count ? ed->first : ed->buffer.line_count;
    ed->is_modified = true;
    return ed_explain(error);
}

static const char *change(struct ed *ed)
{
    const char *error = delete_lines(ed);
    ed->is_done = error; /* the text that follows must not run as commands */
    return error ? error : add_text(ed, ed->first - 1);
}

/* The rename that saves would also replace a read-only file, so this asks first. */
static int check_writable(struct shell *shell, const char *path, struct vfs_status *status)
{
    int descriptor = vfs_open(&shell->task, VFS_CWD, path, VFS_WRITE_ONLY);
    if (descriptor < 0)
        return descriptor == -FT_ENOENT ? 0 : descriptor;
    return file_close(shell, descriptor, vfs_fstat(&shell->task, descriptor, status));
}

static int save(struct ed *ed, const char *path, uint64_t *byte_count)
{
    struct vfs_status old = {0};
    struct draft draft;
    int error = check_writable(ed->shell, path, &old);
    if (error || (error = draft_begin(ed->shell, path, &draft)))
        return error;

    error = buffer_write(&ed->buffer, ed->first, ed->last, draft.descriptor, byte_count);
    if (!error)
        error = ft_set_attributes(file_node(ed->shell, draft.descriptor),
                                  old.file.attributes | FT_ATTRIBUTE_ARCHIVE);
    error = draft_end(ed->shell, &draft, error);
    return error ? error : vfs_sync(ed->shell->vfs);
}

static const char *quit_anyway(struct ed *ed)
{
    ed->is_done = true;
    return NULL;
}

static const char *quit(struct ed *ed)
{
    if (!ed->is_modified || ed->was_warned)
        return quit_anyway(ed);
    ed->was_warned = true;
    return "the changes are not saved; w saves them, and q again drops them";
}

static const char *write_lines(struct ed *ed)
{
    bool quits = *ed->next == 'q';
    ed->next += quits;
    if (*ed->next && !strchr(" \t", *ed->next))
        return "unexpected command suffix";
    const char *path = ed->next + strspn(ed->next, " \t");
    if (!ed->path.length)
        text_add(&ed->path, path);
    if (!*path && !*(path = text_string(&ed->path)))
        return "no current file name";

    uint64_t byte_count = 0;
    int error = save(ed, path, &byte_count);
    if (error)
        return ed_explain(error);
    print_size(ed, byte_count);
    if (ed->first == 1 && ed->last == ed->buffer.line_count)
        ed->is_modified = false;
    return quits ? quit(ed) : NULL;
}

/* Scripts often start with H, which makes GNU ed explain its errors. This one always does. */
static const char *explain_errors(struct ed *ed)
{
    (void)ed;
    return NULL;
}

enum addressing {
    NO_ADDRESS,
    PLACE,        /* one line, or 0 for the place before the first */
    LINES,        /* a range; the current line by default */
    LINES_OR_ALL, /* a range; all of the buffer by default, even if it is empty */
};

static const struct ed_verb {
    char letter;
    bool has_argument;
    enum addressing addressing;
    const char *(*run)(struct ed *ed);
} verbs[] = {
    {'a', false, PLACE, append},
    {'i', false, PLACE, insert},
    {'c', false, LINES, change},
    {'d', false, LINES, delete_lines},
    {'p', false, LINES, print_plain},
    {'n', false, LINES, print_numbered},
    {'s', true, LINES, ed_substitute},
    {'w', true, LINES_OR_ALL, write_lines},
    {'q', false, NO_ADDRESS, quit},
    {'Q', false, NO_ADDRESS, quit_anyway},
    {'=', false, PLACE, print_address},
    {'\0', true, PLACE, print_one},
    {'H', false, NO_ADDRESS, explain_errors},
};

static const char *check_addresses(struct ed *ed, enum addressing addressing)
{
    if (addressing == NO_ADDRESS)
        return ed->address_count ? "unexpected address" : NULL;
    if (addressing == LINES_OR_ALL && !ed->address_count) {
        ed->first = 1;
        ed->last = ed->buffer.line_count;
        return NULL;
    }
    return addressing == PLACE || (ed->first && ed->first <= ed->last) ? NULL : "invalid address";
}

static const char *run_verb(struct ed *ed, const struct ed_verb *verb)
{
    const char *error = check_addresses(ed, verb->addressing);
    if (error)
        return error;
    ed->next += verb->letter != '\0';
    ed->print_suffix = 0;
    while (!verb->has_argument && (*ed->next == 'p' || *ed->next == 'n'))
        ed->print_suffix = *ed->next++;
    if (!verb->has_argument && *ed->next)
        return "invalid command suffix";

    if ((error = verb->run(ed)) || !ed->print_suffix)
        return error;
    return print_lines(ed, ed->current, ed->current, ed->print_suffix == 'n');
}

static const char *run_command(struct ed *ed)
{
    ed->next = text_string(&ed->command);
    const char *error = ed_take_addresses(ed);
    ed->was_warned &= *ed->next == 'q';
    for (size_t index = 0; !error && index < COUNT_OF(verbs); index++)
        if (verbs[index].letter == *ed->next)
            return run_verb(ed, &verbs[index]);
    return error ? error : "unknown command";
}

/* The end of the input is a `q`. */
static const char *read_and_run(struct ed *ed)
{
    int result = read_line(ed, &ed->command);
    if (result > 0)
        return run_command(ed);
    bool is_terminal = shell_is_terminal(ed->shell, STANDARD_INPUT);
    ed->is_done = !is_terminal || (result < 0 && result != -FT_EINTR);
    return result ? ed_explain(result) : quit(ed);
}

static bool commands_come_from_file(struct shell *shell)
{
    return file_node(shell, STANDARD_INPUT) || shell->platform->input_is_file;
}

static int edit(struct ed *ed)
{
    struct shell *shell = ed->shell;
    bool is_terminal = shell_is_terminal(shell, STANDARD_INPUT);
    int status = 0;
    while (!ed->is_done && !shell->interrupted && !shell->output_error) {
        const char *error = read_and_run(ed);
        if (error) {
            shell_print(shell, "?\n");
            shell_complain(shell, NULL, shell->interrupted ? "interrupted" : error);
            status = !is_terminal;
            ed->is_done |= commands_come_from_file(shell);
        }
        /* At a terminal, Ctrl-C stops one command and keeps the buffer. */
        shell->interrupted &= !is_terminal;
    }
    return status;
}

static int open_and_edit(struct ed *ed, const char *path)
{
    int error = buffer_open(&ed->buffer, ed->shell, path);
    if (error)
        shell_complain(ed->shell, path, ed_explain(error));
    if (error && error != -FT_ENOENT)
        return 1;

    if (ed->buffer.lacked_newline && !shell_option(ed->shell, "-s"))
        shell_print(ed->shell, "Newline appended\n");
    if (path && !error)
        print_size(ed, (uint64_t)ed->buffer.file_size +
                           (ed->buffer.lacked_newline ? 1 + ed->buffer.uses_crlf : 0));
    ed->current = ed->buffer.line_count;
    text_add(&ed->path, path ? path : "");
    return edit(ed);
}

static int run_ed(struct shell *shell, int argc, char **argv)
{
    struct ed *ed = calloc(1, sizeof *ed);
    if (!ed)
        return shell_fail(shell, NULL, -FT_ENOMEM);
    ed->shell = shell;
    int status = open_and_edit(ed, argc > 1 ? argv[1] : NULL);

    int error = buffer_close(&ed->buffer);
    regex_free(&ed->regex);
    text_free(&ed->path);
    text_free(&ed->command);
    text_free(&ed->replacement);
    text_free(&ed->line);
    free(ed);
    return error ? shell_fail(shell, NULL, error) : status;
}

const struct shell_command ed_command = {
    .name = "ed",
    .usage = "[-s] [FILE]",
    .summary = "edit a text file, line by line",
    .details = "-s  print no byte counts\n"
               "Addresses: N  .  $  /RE/  ?RE?  with +N or -N; a range is A,B and , is all lines.\n"
               "a i c         append, insert or change: text follows, up to a line with only .\n"
               "d p n =       delete, print, print with numbers, print the line's number\n"
               "s/RE/TEXT/g   substitute; without g, only the first match in each line\n"
               "w [FILE] q Q  save, quit, quit without saving",
    .run = run_ed,
};
