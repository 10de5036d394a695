/* The host's standard streams, as the shell's platform.
 *
 * Signals only set flags, so a command stops between two steps and the image is left clean. The
 * terminal is raw for the line editor, and has its usual settings while a command reads from it.
 */
#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <string.h>
#include <sys/ioctl.h>
#include <termios.h>
#include <unistd.h>

#include "ftsh.h"

#define DEFAULT_COLUMNS 80
#define CONTROL_C       3

static volatile sig_atomic_t is_interrupted, is_terminated;
static sigset_t stop_signals;

static struct termios usual_mode;
static bool is_editing;

/* The shell reads a byte at a time, so input is buffered here. */
static struct {
    char bytes[65536];
    size_t start, end;
} pending;

static void note_signal(int number)
{
    if (number == SIGINT)
        is_interrupted = true;
    else
        is_terminated = true;
}

static bool take_interrupt(void)
{
    if (!is_interrupted)
        return is_terminated;
    is_interrupted = false;
    pending.start = pending.end; /* what was typed ahead was meant for a command that went well */
    return true;
}

/* If the mode cannot be set, the terminal is gone, and the next read says so. */
static void set_mode(bool is_raw)
{
    if (!is_editing)
        return;
    struct termios mode = usual_mode;
    if (is_raw) {
        mode.c_lflag &= ~(tcflag_t)(ICANON | ECHO | IEXTEN);
        mode.c_cc[VMIN] = 1;
        mode.c_cc[VTIME] = 0;
    }
    (void)tcsetattr(STDIN_FILENO, TCSANOW, &mode);
}

/* Signals are let in only during the wait itself, so none slips between the check and the wait. */
static int wait_for_input(void)
{
    sigset_t usual;
    struct pollfd input = {.fd = STDIN_FILENO, .events = POLLIN};
    sigprocmask(SIG_BLOCK, &stop_signals, &usual);
    while (!is_interrupted && !is_terminated && ppoll(&input, 1, NULL, &usual) < 0 &&
           errno == EINTR)
        continue;
    sigprocmask(SIG_SETMASK, &usual, NULL);
    return is_terminated || take_interrupt() ? -FT_EINTR : 0;
}

static ptrdiff_t take_input(void *buffer, size_t size, bool is_raw)
{
    if (pending.start == pending.end) {
        set_mode(is_raw);
        ptrdiff_t count = wait_for_input();
        if (!count && (count = read(STDIN_FILENO, pending.bytes, sizeof pending.bytes)) < 0)
            count = -errno;
        if (count <= 0)
            return count;
        pending.start = 0;
        pending.end = (size_t)count;
    }
    if (size > pending.end - pending.start)
        size = pending.end - pending.start;
    memcpy(buffer, pending.bytes + pending.start, size);
    pending.start += size;
    return (ptrdiff_t)size;
}

static ptrdiff_t read_input(void *context, void *buffer, size_t size)
{
    (void)context;
    return take_input(buffer, size, false);
}

static int read_key(void)
{
    uint8_t key;
    ptrdiff_t result = is_terminated ? 0 : take_input(&key, 1, true);
    if (result == -FT_EINTR && !is_terminated)
        return CONTROL_C;
    return result > 0 ? key : -1;
}

static ptrdiff_t write_output(void *context, const void *buffer, size_t size)
{
    struct pollfd output = {.fd = *(const int *)context, .events = POLLOUT};
    ssize_t count;
    while ((count = write(output.fd, buffer, size)) < 0 && errno == EAGAIN)
        if (poll(&output, 1, -1) < 0)
            break;
    return count < 0 ? -errno : count;
}

static unsigned columns(void)
{
    struct winsize size;
    return !ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) && size.ws_col ? size.ws_col : DEFAULT_COLUMNS;
}

static uint64_t milliseconds(void)
{
    struct timespec now = {0};
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint64_t)now.tv_sec * 1000 + (uint64_t)now.tv_nsec / 1000000;
}

/* A signal that was ignored stays so, as nohup and background jobs expect. Without SA_RESTART, a
 * signal also ends a write that waits for a full pipe. */
static void catch_signals(void)
{
    static const int numbers[] = {SIGINT, SIGTERM, SIGHUP};
    struct sigaction action = {.sa_handler = note_signal}, old;
    sigemptyset(&stop_signals);
    for (size_t index = 0; index < COUNT_OF(numbers); index++) {
        sigaddset(&stop_signals, numbers[index]);
        if (!sigaction(numbers[index], NULL, &old) && old.sa_handler != SIG_IGN)
            sigaction(numbers[index], &action, NULL);
    }
    /* These two come as the errors EPIPE and EFBIG instead. */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
}

void terminal_start(struct shell_platform *platform)
{
    static int descriptors[] = {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO};
    static struct vfs_stream streams[STANDARD_COUNT];
    for (int index = 0; index < STANDARD_COUNT; index++)
        streams[index] = (struct vfs_stream){.context = &descriptors[index],
                                             .read = read_input,
                                             .write = write_output,
                                             .is_terminal = isatty(index)};

    struct stat input;
    catch_signals();
    platform->input_is_file = fstat(STDIN_FILENO, &input) == 0 && S_ISREG(input.st_mode);
    platform->input = &streams[STANDARD_INPUT];
    platform->output = &streams[STANDARD_OUTPUT];
    platform->errors = &streams[STANDARD_ERROR];
    platform->read_key = read_key;
    platform->columns = columns;
    platform->take_interrupt = take_interrupt;
    platform->milliseconds = milliseconds;
}

void terminal_edit(void)
{
    is_editing = tcgetattr(STDIN_FILENO, &usual_mode) == 0;
    set_mode(true);
}

void terminal_end(void)
{
    set_mode(false);
}
