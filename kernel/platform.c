/* What the shell needs from the kernel. */
#include "platform.h"

#include "commands.h"
#include "console/console.h"
#include "program/process.h"
#include "timer.h"
#include "vga.h"

static unsigned columns(void)
{
    return VGA_COLUMNS;
}

const struct shell_platform kernel_platform = {
    .input = &console_stream,
    .output = &console_stream,
    .errors = &console_error_stream,
    .read_key = console_read_key,
    .columns = columns,
    .take_interrupt = console_take_interrupt,
    .milliseconds = timer_milliseconds,
    .run_program = process_run,
    .commands = kernel_commands,
};
