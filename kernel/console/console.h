#ifndef CONSOLE_CONSOLE_H
#define CONSOLE_CONSOLE_H

#include "vfs.h"

/* Descriptors 0 and 1, and descriptor 2. */
extern struct vfs_stream console_stream, console_error_stream;
/* /dev/tty, which stays a terminal when those act as a pipe. */
extern const struct vfs_stream console_tty_stream;

/* Makes output work. It needs neither interrupts nor memory. While a read waits for its line, it
 * calls `chore` after every interrupt. */
void console_start(void (*chore)(void));

/* For when a pipe is at the other end and not a terminal: nothing is echoed or translated, Ctrl-D
 * ends the input for good in any mode, and errors go to QEMU's debug console if there is one. */
void console_use_as_pipe(void);

/* Undoes what a program did to the settings. */
void console_restore(void);

/* How many bytes a read could give at once. */
size_t console_readable_bytes(void);

/* Discards what was typed and not yet read, except for a Ctrl-C. */
void console_discard_input(void);

/* Waits for one byte, without echo. */
int console_read_key(void);

/* Whether Ctrl-C was pressed. If so it is echoed, and what was typed before it is discarded. */
bool console_take_interrupt(void);

/* Prints one line of the kernel's own, as an error is printed. */
void console_log(const char *format, ...) __attribute__((format(printf, 1, 2)));

#endif
