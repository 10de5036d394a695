/* The kernel from its first line of C to the prompt.
 *
 * There is one thread and no scheduler. The shell is a part of the kernel, and a program runs
 * inside the shell's call to process_run.
 */
#include <stdlib.h>

#include "console/console.h"
#include "console/input.h"
#include "console/screen.h"
#include "irq.h"
#include "memory/frames.h"
#include "memory/paging.h"
#include "multiboot.h"
#include "options.h"
#include "platform.h"
#include "power.h"
#include "qemu.h"
#include "rtc.h"
#include "selftest/selftest.h"
#include "timer.h"
#include "trap/traps.h"
#include "volumes.h"

#define FRAMES_PER_MIB ((1 << 20) / PAGE_SIZE)

/* Called by boot/entry.S. */
_Noreturn void kernel_main(uint32_t magic, uint32_t information_address);

static _Noreturn void give_up(const char *reason)
{
    console_log("kernel panic: %s", reason);
    power_halt();
}

/* The text of a file that QEMU was given, or NULL. */
static char *read_qemu_text(const char *name)
{
    int32_t size = qemu_open_file(name);
    if (size < 0)
        return NULL;
    char *text = calloc((size_t)size + 1, 1);
    if (!text)
        give_up("out of memory");
    qemu_read_file(text, size);
    return text;
}

static void start_machine(uint32_t magic, uint32_t information_address)
{
    console_start(volumes_commit_if_due);
    if (qemu_open_file("opt/ftfs/piped") >= 0)
        console_use_as_pipe();
    paging_start();
    traps_start();
    const char *refusal = multiboot_read(magic, information_address);
    if (refusal)
        give_up(refusal);

    if (!timer_start(screen_refresh))
        console_log("ftfs: found no timer, so the clock runs at a guessed rate");
    rtc_start();
    irq_enable();
    input_start();
}

static void log_line(void *context, const char *line)
{
    (void)context;
    console_log("%s", line);
}

/* Runs a script or, without one, prompts. Returns the last status. */
static int run_shell(const char *script)
{
    struct shell *shell = shell_create(&volumes, &kernel_platform);
    if (!shell)
        give_up("out of memory");
    int status = script ? shell_run_text(shell, script) : shell_interact(shell);
    int error = shell_destroy(shell);
    if (error)
        console_log("ftfs: %s", vfs_strerror(error));
    return error && !status ? 1 : status;
}

void kernel_main(uint32_t magic, uint32_t information_address)
{
    start_machine(magic, information_address);
    console_log("ftfs " FT_VERSION ": %zu MiB of memory free",
                frames_free_count() / FRAMES_PER_MIB);

    char *more_options = read_qemu_text("opt/ftfs/options");
    if (more_options)
        options_apply(more_options, false);
    free(more_options);

    volumes_start();
    if (options.selftest != SELFTEST_OFF)
        selftest_run(options.selftest == SELFTEST_DISK, log_line, NULL);

    char *script = read_qemu_text("opt/ftfs/script");
    if (script)
        power_off(run_shell(script));
    console_log("Type 'help' for the commands, and 'poweroff' to stop.");
    console_log("To learn how FAT works, follow docs/tour.md.");
    for (;;) {
        run_shell(NULL);
        console_log("This is a new shell. Type 'poweroff' to stop the machine.");
    }
}
