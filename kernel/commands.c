/* The two commands that only the kernel has. */
#include "commands.h"

#include <string.h>

#include "console/console.h"
#include "power.h"
#include "selftest/selftest.h"

static int run_poweroff(struct shell *shell, int argc, char **argv)
{
    (void)argc;
    (void)argv;

    /* A file that was removed while open keeps its clusters until it is closed. */
    int error = vfs_task_end(shell_task(shell));
    if (error)
        console_log("poweroff: %s", vfs_strerror(error));
    power_off(error ? 1 : 0);
}

static void print_line(void *shell, const char *line)
{
    shell_print(shell, "%s\n", line);
}

static int run_selftest(struct shell *shell, int argc, char **argv)
{
    bool on_disk = argc > 1 && strcmp(argv[1], "disk") == 0;
    if (argc > 1 && !on_disk && strcmp(argv[1], "ram") != 0)
        return shell_fail(shell, argv[1], -FT_EINVAL);
    return selftest_run(on_disk, print_line, shell) ? 0 : 1;
}

const struct shell_command kernel_commands[] = {
    {
        .name = "poweroff",
        .usage = "",
        .summary = "sync the volumes and turn the machine off",
        .run = run_poweroff,
    },
    {
        .name = "selftest",
        .usage = "[ram|disk]",
        .summary = "run the kernel's self-tests",
        .details = "  ram   on a RAM disk; the real disks are only read (the default)\n"
                   "  disk  on the root volume, in a directory that is removed afterwards\n",
        .run = run_selftest,
    },
    {0},
};
