/* The line editor.
 *
 * Typing at the end of the line echoes only what was typed. Any other change moves to the first
 * character that differs, prints the line from there, and moves back. A line may be wider than the
 * terminal, so places on the screen are counted in cells from the start of the prompt, and the
 * terminal's width turns those into rows and columns.
 */
#include "editor/editor.h"

#include <stdlib.h>
#include <string.h>

#include "text/unicode.h"

#define HISTORY_MAX      100
#define CONTROL(letter)  ((letter) - '@')
#define ESCAPE           0x1B
#define RUBOUT           0x7F
#define KEY_DELETE       0x100 /* as Ctrl-D, but it never ends the input */
#define KEY_UNKNOWN      0x101
#define ERASE_TO_THE_END "\033[J"

struct editor {
    struct shell *shell;
    struct text *line;
    struct text prompt;
    size_t cursor;        /* an offset in the line */
    size_t history_index; /* of the line on show; the count of lines for the new one */
    struct text draft;    /* the new line, while an older one is on show */
    bool has_overflowed;
    char partial[UNICODE_BYTES_MAX]; /* a character whose bytes are still coming */
    size_t partial_length;
};

/* ---- The screen ---- */

static size_t columns(const struct editor *editor)
{
    unsigned count = editor->shell->platform->columns();
    return count > 1 ? count : 2;
}

static size_t advance(size_t cell, const char *string, size_t length, size_t width)
{
    for (const char *end = string + length; string < end;) {
        unsigned cell_count = unicode_width(unicode_next(&string));
        if (cell % width + cell_count > width)
            cell++; /* a wide character does not fit in the last column */
        cell += cell_count;
    }
    return cell;
}

static size_t cell_at(const struct editor *editor, size_t offset)
{
    size_t width = columns(editor);
    size_t cell = advance(0, text_string(&editor->prompt), editor->prompt.length, width);
    return advance(cell, text_string(editor->line), offset, width);
}

/* After a character in the last column, a terminal waits there until the next one comes. Printing
 * a space and returning makes it wrap, so that the cursor is where the count of cells says. */
static void finish_row(struct editor *editor)
{
    if (cell_at(editor, editor->line->length) % columns(editor) == 0)
        shell_print(editor->shell, " \r");
}

static void step(struct editor *editor, size_t from, size_t to, char back, char forward)
{
    if (from == to + 1 && back == 'D')
        shell_print(editor->shell, "\b");
    else if (from != to)
        shell_print(editor->shell, "\033[%zu%c", from > to ? from - to : to - from,
                    from > to ? back : forward);
}

static void move_cursor(struct editor *editor, size_t offset)
{
    if (offset == editor->cursor)
        return;
    if (editor->cursor == editor->line->length)
        finish_row(editor);
    size_t width = columns(editor);
    size_t from = cell_at(editor, editor->cursor), to = cell_at(editor, offset);
    step(editor, from / width, to / width, 'A', 'B');
    step(editor, from % width, to % width, 'D', 'C');
    editor->cursor = offset;
}

static void print_rest(struct editor *editor)
{
    shell_print(editor->shell, "%s", text_string(editor->line) + editor->cursor);
    editor->cursor = editor->line->length;
}

/* Replaces the bytes from `start` to `end`, and leaves the cursor after the new ones. */
static void replace(struct editor *editor, size_t start, size_t end, const char *bytes,
                    size_t count)
{
    struct text *line = editor->line;
    if (line->length - (end - start) + count > LINE_LENGTH_MAX) {
        editor->has_overflowed = true;
        return;
    }
    move_cursor(editor, start);
    if (start < line->length)
        shell_print(editor->shell, ERASE_TO_THE_END);
    text_splice(line, start, end - start, bytes, count);
    print_rest(editor);
    if (!line->failed)
        move_cursor(editor, start + count);
}

/* ---- Editing ---- */

/* These two step over a character together with the accents that follow it. */
static size_t next_offset(const struct editor *editor)
{
    const char *line = text_string(editor->line), *next = line + editor->cursor;
    if (*next)
        unicode_next(&next);
    for (const char *ahead = next; *ahead && !unicode_width(unicode_next(&ahead));)
        next = ahead;
    return (size_t)(next - line);
}

static size_t previous_offset(const struct editor *editor)
{
    size_t offset = editor->cursor;
    while (offset) {
        const char *start = editor->line->bytes + --offset;
        if (!unicode_is_continuation(*start) && unicode_width(unicode_next(&start)))
            break;
    }
    return offset;
}

static size_t word_offset(const struct editor *editor)
{
    size_t offset = editor->cursor;
    while (offset && editor->line->bytes[offset - 1] == ' ')
        offset--;
    while (offset && editor->line->bytes[offset - 1] != ' ')
        offset--;
    return offset;
}

/* Gathers the bytes of a character, and inserts it once it is whole. */
static void type_byte(struct editor *editor, char byte)
{
    if (!unicode_is_continuation(byte))
        editor->partial_length = 0;
    editor->partial[editor->partial_length++] = byte;
    size_t length = editor->partial_length;
    if (length < unicode_length(editor->partial[0]))
        return;

    editor->partial_length = 0;
    if (length != strlen(UNICODE_MARK) || memcmp(editor->partial, UNICODE_MARK, length) != 0)
        replace(editor, editor->cursor, editor->cursor, editor->partial, length);
}

static void recall(struct editor *editor, size_t index)
{
    const struct list *history = &editor->shell->history;
    if (editor->history_index == history->count) {
        text_cut(&editor->draft, 0);
        text_add(&editor->draft, text_string(editor->line));
    }
    const char *line = index < history->count ? history->items[index] : text_string(&editor->draft);
    editor->history_index = index;
    replace(editor, 0, editor->line->length, line, strlen(line));
}

static void remember(struct list *history, const char *line)
{
    if (!*line || (history->count && strcmp(history->items[history->count - 1], line) == 0))
        return;
    if (history->count == HISTORY_MAX) {
        free(history->items[0]);
        memmove(history->items, history->items + 1, --history->count * sizeof *history->items);
    }
    (void)list_add_copy(history, line); /* without memory, the line is only forgotten */
}

static void show_choices(struct editor *editor, const struct list *choices)
{
    size_t cursor = editor->cursor;
    print_rest(editor);
    for (size_t index = 0; index < choices->count; index++) {
        shell_print(editor->shell, index ? "  " : "\n");
        shell_print_name(editor->shell, choices->items[index]);
    }
    shell_print(editor->shell, "\n%s%s", text_string(&editor->prompt), text_string(editor->line));
    move_cursor(editor, cursor);
}

static void complete(struct editor *editor)
{
    struct text addition = {0};
    struct list choices = {0};
    complete_word(editor->shell, text_string(editor->line), editor->cursor, &addition, &choices);
    if (addition.length && !addition.failed)
        replace(editor, editor->cursor, editor->cursor, addition.bytes, addition.length);
    else if (choices.count > 1)
        show_choices(editor, &choices);
    text_free(&addition);
    list_free(&choices);
}

static void edit(struct editor *editor, int key)
{
    size_t cursor = editor->cursor, length = editor->line->length;
    switch (key) {
    case CONTROL('A'):
        move_cursor(editor, 0);
        break;
    case CONTROL('E'):
        move_cursor(editor, length);
        break;
    case CONTROL('B'):
        move_cursor(editor, previous_offset(editor));
        break;
    case CONTROL('F'):
        move_cursor(editor, next_offset(editor));
        break;
    case CONTROL('H'):
    case RUBOUT:
        replace(editor, previous_offset(editor), cursor, "", 0);
        break;
    case CONTROL('D'):
    case KEY_DELETE:
        replace(editor, cursor, next_offset(editor), "", 0);
        break;
    case CONTROL('K'):
        replace(editor, cursor, length, "", 0);
        break;
    case CONTROL('U'):
        replace(editor, 0, cursor, "", 0);
        editor->has_overflowed &= editor->line->length > 0;
        break;
    case CONTROL('W'):
        replace(editor, word_offset(editor), cursor, "", 0);
        break;
    case CONTROL('P'):
        if (editor->history_index)
            recall(editor, editor->history_index - 1);
        break;
    case CONTROL('N'):
        if (editor->history_index < editor->shell->history.count)
            recall(editor, editor->history_index + 1);
        break;
    case '\t':
        complete(editor);
        break;
    default:
        if (key >= ' ' && key <= UINT8_MAX)
            type_byte(editor, (char)key);
    }
}

/* ---- Keys ---- */

/* The escape sequences of cursor keys, without their "ESC [" or "ESC O". */
static const struct {
    const char *ending;
    int key;
} sequences[] = {
    {"A", CONTROL('P')},  {"B", CONTROL('N')},  {"C", CONTROL('F')},  {"D", CONTROL('B')},
    {"H", CONTROL('A')},  {"1~", CONTROL('A')}, {"7~", CONTROL('A')}, {"F", CONTROL('E')},
    {"4~", CONTROL('E')}, {"8~", CONTROL('E')}, {"3~", KEY_DELETE},
};

/* Reads a key, and gives a cursor key as the control character that does the same. */
static int read_key(struct shell *shell)
{
    shell_flush(shell);
    int key = shell->platform->read_key();
    if (key != ESCAPE)
        return key;
    key = shell->platform->read_key();
    if (key != '[' && key != 'O')
        return key;

    char ending[8] = "";
    size_t length = 0;
    do {
        key = shell->platform->read_key();
        if (key < ' ')
            return key;
        if (length < sizeof ending - 1)
            ending[length++] = (char)key;
    } while (key < '@');
    for (size_t index = 0; index < COUNT_OF(sequences); index++)
        if (strcmp(sequences[index].ending, ending) == 0)
            return sequences[index].key;
    return KEY_UNKNOWN;
}

static void make_prompt(struct shell *shell, struct text *prompt)
{
    char *path = (char *)shell->buffer;
    bool has_path = vfs_getcwd(&shell->task, path, FT_PATH_SIZE) > 0;
    text_add(prompt, "ftfs:");
    /* '?' is in no name: it marks a directory that is gone, or too deep to spell. */
    text_add_escaped(prompt, has_path ? path : shell->task.cwd.node ? "/?" : "/");
    text_add(prompt, "$ ");
}

int editor_read_line(struct shell *shell, struct text *line)
{
    struct editor editor = {.shell = shell, .line = line, .history_index = shell->history.count};
    text_cut(line, 0);
    make_prompt(shell, &editor.prompt);
    shell_print(shell, "%s", text_string(&editor.prompt));

    int key;
    while ((key = read_key(shell)) >= 0 && key != '\n' && key != '\r' && key != CONTROL('C') &&
           (key != CONTROL('D') || line->length))
        edit(&editor, key);

    print_rest(&editor);
    shell_print(shell, key == CONTROL('C') ? "^C\n" : "\n");
    bool can_print = shell_end_output(shell, 0) == 0;
    text_free(&editor.prompt);
    text_free(&editor.draft);

    if (key < 0 || key == CONTROL('D') || !can_print)
        return 0;
    if (key == CONTROL('C'))
        return -FT_EINTR;
    if (editor.has_overflowed || line->failed)
        return -VFS_E2BIG;
    remember(&shell->history, text_string(line));
    return 1;
}
