/* The console: the serial line and the screen and keyboard, both at once, as one terminal.
 *
 * Reading it gives whole lines, which can be corrected until Enter, as on a Unix terminal in
 * canonical mode. A program can turn that off, and then gets each byte as it comes. The shell has
 * an editor of its own, and reads key by key.
 */
#include "console/console.h"

#include <stdio.h>
#include <string.h>

#include "console/input.h"
#include "console/screen.h"
#include "console/settings.h"
#include "qemu.h"
#include "serial.h"
#include "timer.h"
#include "vga.h"

#define LINE_SIZE     4096
#define LOG_LINE_SIZE 1024
#define DELETE        0x7F
#define BAUD          115200
#define LINE_FORMAT   010262 /* B115200, CS8, CREAD */
#define VTIME_UNIT    (NANOSECONDS_PER_SECOND / 10)

static const struct terminal_settings usual_settings = {
    .modes =
        {
            .input = ICRNL | IUTF8,
            .output = OPOST | ONLCR,
            .control = LINE_FORMAT,
            .local = ISIG | ICANON | ECHO | ECHOE | ECHOCTL,
            .keys = {[VINTR] = CONTROL_KEY('C'),
                     [VERASE] = DELETE,
                     [VKILL] = CONTROL_KEY('U'),
                     [VEOF] = CONTROL_KEY('D'),
                     [VMIN] = 1},
            .input_speed = BAUD,
            .output_speed = BAUD,
        },
    .window = {.rows = VGA_ROWS, .columns = VGA_COLUMNS},
};
struct terminal_settings console_settings;
static const struct terminal_modes *const modes = &console_settings.modes;

static char line[LINE_SIZE];
static size_t line_length, line_delivered;
static bool line_is_complete, input_ended;
static bool interrupted; /* Ctrl-C was taken from the queue, and nobody has been told yet */
static void (*while_waiting)(void);

/* ---- Output ---- */

static ptrdiff_t write_output(void *context, const void *buffer, size_t size)
{
    (void)context;
    bool adds_return = modes->output & OPOST && modes->output & ONLCR;
    for (size_t i = 0; i < size; i++) {
        uint8_t byte = ((const uint8_t *)buffer)[i];
        screen_put(byte == '\n' && !adds_return ? '\v' : byte);
        if (byte == '\n' && adds_return && console_stream.is_terminal)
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

    uint32_t programs_mode = modes->output;
    console_settings.modes.output = usual_settings.modes.output;
    write_error(NULL, text, length < sizeof text ? length : sizeof text - 1);
    write_error(NULL, "\n", 1);
    console_settings.modes.output = programs_mode;
}

/* ---- Input ---- */

static void echo(const char *text, size_t size)
{
    if (console_stream.is_terminal && modes->local & ECHO)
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

static void forget_line(void)
{
    line_length = line_delivered = 0;
    line_is_complete = false;
}

static bool is_key(char byte, unsigned role)
{
    return byte && (uint8_t)byte == modes->keys[role];
}

static void take_key(void)
{
    char byte = input_take(modes->input & ICRNL);
    if (byte == CONTROL_KEY('C') && modes->local & ISIG) {
        interrupted = true;
    } else if (byte == CONTROL_KEY('D') && !console_stream.is_terminal) {
        input_ended = line_is_complete = true;
    } else if (!(modes->local & ICANON)) {
        append(byte);
    } else if (is_key(byte, VEOF)) {
        line_is_complete = true;
    } else if (is_key(byte, VERASE) || byte == '\b') {
        erase_character();
    } else if (is_key(byte, VKILL)) {
        while (line_length)
            erase_character();
    } else {
        append(byte);
        line_is_complete = byte == '\n' || line_length == LINE_SIZE;
    }
}

/* Takes what has been typed, up to the end of a line. Returns whether a read can return. */
static bool collect_line(void)
{
    line_is_complete |= input_ended || line_length == LINE_SIZE;
    while (!line_is_complete && !interrupted && input_count())
        take_key();
    return line_is_complete;
}

/* In raw mode bytes stay in the queue until they are read, so the shell gets those that are not. */
size_t console_readable_bytes(void)
{
    if (modes->local & ICANON)
        return collect_line() ? line_length - line_delivered : 0;
    return line_length - line_delivered + input_count();
}

static bool is_ready(void *context)
{
    (void)context;
    if (modes->local & ICANON)
        return collect_line();
    size_t enough = modes->keys[VMIN] && !modes->keys[VTIME] ? modes->keys[VMIN] : 1;
    return input_ended || console_readable_bytes() >= enough;
}

static void await_line(void)
{
    for (while_waiting(); !collect_line() && !interrupted; while_waiting())
        input_wait();
}

/* VMIN is how many bytes are enough. VTIME limits the wait for each byte after the first or, if
 * VMIN is 0, for the first. */
static void await_bytes(size_t size)
{
    size_t minimum = modes->keys[VMIN];
    uint64_t patience = (uint64_t)modes->keys[VTIME] * VTIME_UNIT, since = timer_nanoseconds();
    for (;; input_wait()) {
        while_waiting();
        while (line_length - line_delivered < size && line_length < LINE_SIZE && !interrupted &&
               !input_ended && input_count()) {
            take_key();
            since = timer_nanoseconds();
        }
        size_t count = line_length - line_delivered;
        bool is_enough = count && (count >= minimum || count >= size || line_length == LINE_SIZE);
        bool is_timed = !minimum || (patience && count);
        if (interrupted || input_ended || is_enough ||
            (is_timed && timer_nanoseconds() - since >= patience))
            return;
    }
}

static void acknowledge_interrupt(void)
{
    interrupted = false;
    forget_line();
    echo("^C", 2);
}

static ptrdiff_t read_input(void *context, void *buffer, size_t size)
{
    (void)context;
    if (!size)
        return 0;
    if (modes->local & ICANON)
        await_line();
    else
        await_bytes(size);
    if (interrupted) {
        acknowledge_interrupt();
        return -FT_EINTR;
    }

    if (size > line_length - line_delivered)
        size = line_length - line_delivered;
    memcpy(buffer, line + line_delivered, size);
    line_delivered += size;
    if (line_delivered == line_length)
        forget_line();
    else
        line_is_complete = true; /* what is being read cannot be corrected */
    return (ptrdiff_t)size;
}

int console_read_key(void)
{
    forget_line(); /* what a program left of its last line is not a command */
    while (!input_count())
        input_wait();
    return (uint8_t)input_take(true);
}

bool console_take_interrupt(void)
{
    if (!interrupted && !(modes->local & ISIG && input_take_interrupt()))
        return false;
    acknowledge_interrupt();
    return true;
}

void console_discard_input(void)
{
    forget_line();
    while (!interrupted && input_count())
        interrupted = input_take(true) == CONTROL_KEY('C') && modes->local & ISIG;
}

void console_restore(void)
{
    console_settings = usual_settings;
}

struct vfs_stream console_stream = {
    .read = read_input, .write = write_output, .is_terminal = true, .is_ready = is_ready};
struct vfs_stream console_error_stream = {
    .read = read_input, .write = write_error, .is_terminal = true, .is_ready = is_ready};
const struct vfs_stream console_tty_stream = {
    .read = read_input, .write = write_error, .is_terminal = true, .is_ready = is_ready};

void console_start(void (*chore)(void))
{
    while_waiting = chore;
    console_restore();
    serial_start();
    screen_clear();
}

void console_use_as_pipe(void)
{
    console_stream.is_terminal = console_error_stream.is_terminal = false;
}
