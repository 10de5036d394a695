/* The console: the serial line and the screen and keyboard, both at once, as one terminal.
 *
 * Reading it gives whole lines, which can be corrected until Enter, as on a Unix terminal in
 * canonical mode. The shell has an editor of its own, and reads key by key instead.
 */
#include "console/console.h"

#include <stdio.h>
#include <string.h>

#include "console/input.h"
#include "console/screen.h"
#include "qemu.h"
#include "serial.h"

#define LINE_SIZE     4096
#define LOG_LINE_SIZE 1024
#define DELETE        0x7F

static char line[LINE_SIZE];
static size_t line_length, line_delivered;
static bool input_ended;
static void (*while_waiting)(void);

/* ---- Output ---- */

static ptrdiff_t write_output(void *context, const void *buffer, size_t size)
{
    (void)context;
    for (size_t i = 0; i < size; i++) {
        uint8_t byte = ((const uint8_t *)buffer)[i];
        screen_put(byte);
        if (byte == '\n' && console_stream.is_terminal)
            serial_write('\r');
        serial_write(byte);
    }
    return (ptrdiff_t)size;
}

static ptrdiff_t write_error(void *context, const void *buffer, size_t size)
{
    if (!console_stream.is_terminal && qemu_write_debug(buffer, size))
        return (ptrdiff_t)size;
    return write_output(context, buffer, size);
}

void console_log(const char *format, ...)
{
    char text[LOG_LINE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    size_t length = vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    write_error(NULL, text, length < sizeof text ? length : sizeof text - 1);
    write_error(NULL, "\n", 1);
}

/* ---- Input ---- */

static void echo(const char *text, size_t size)
{
    if (console_stream.is_terminal)
        write_output(NULL, text, size);
}

/* A control character is echoed as ^ and a letter, so that it cannot move the cursor. */
static bool shows_with_caret(char byte)
{
    return (uint8_t)byte < ' ' && byte != '\n' && byte != '\t';
}

static void append(char byte)
{
    line[line_length++] = byte;
    if (shows_with_caret(byte))
        echo((char[]){'^', (char)(byte + '@')}, 2);
    else
        echo(&byte, 1);
}

static void erase_character(void)
{
    if (!line_length)
        return;
    while (--line_length && (line[line_length] & 0xC0) == 0x80) /* the rest of a UTF-8 character */
        continue;
    if (shows_with_caret(line[line_length]))
        echo("\b \b", 3);
    echo("\b \b", 3);
}

/* Fills `line` up to Enter, Ctrl-D or its size. Returns false for Ctrl-C. */
static bool collect_line(void)
{
    line_length = line_delivered = 0;
    while (line_length < LINE_SIZE && !input_ended) {
        while_waiting();
        int key = input_next();
        if (key == CONTROL_KEY('C')) {
            line_length = 0;
            echo("^C", 2);
            return false;
        }
        if (key == CONTROL_KEY('D')) {
            input_ended = !console_stream.is_terminal;
            break;
        }
        if (key == DELETE || key == '\b') {
            erase_character();
        } else if (key == CONTROL_KEY('U')) {
            while (line_length)
                erase_character();
        } else if (key >= 0) {
            append((char)key);
        }
        if (key == '\n')
            break;
    }
    return true;
}

static ptrdiff_t read_input(void *context, void *buffer, size_t size)
{
    (void)context;
    if (size && line_delivered == line_length && !collect_line())
        return -FT_EINTR;
    if (size > line_length - line_delivered)
        size = line_length - line_delivered;
    memcpy(buffer, line + line_delivered, size);
    line_delivered += size;
    return (ptrdiff_t)size;
}

int console_read_key(void)
{
    line_delivered = line_length; /* what a program left of its last line is not a command */
    int key;
    do
        key = input_next();
    while (key < 0);
    return key;
}

bool console_take_interrupt(void)
{
    bool pressed = input_take_interrupt();
    if (pressed)
        echo("^C", 2);
    return pressed;
}

struct vfs_stream console_stream = {.read = read_input, .write = write_output, .is_terminal = true};
struct vfs_stream console_error_stream = {
    .read = read_input, .write = write_error, .is_terminal = true};

void console_start(void (*chore)(void))
{
    while_waiting = chore;
    serial_start();
    screen_clear();
}

void console_use_as_pipe(void)
{
    console_stream.is_terminal = console_error_stream.is_terminal = false;
}
