/* The ceiling: the benchmark's bytes through the ATA driver, with no filesystem.
 *
 * This replaces kernel/commands.c in a second kernel, so that the real one has no command that
 * writes over a disk. It talks to the host as user/bench/bench.c does.
 */
#include <string.h>

#include "commands.h"
#include "console/console.h"
#include "volumes.h"

#define TOTAL_SECTORS 32768 /* 16 MiB */
#define CALL_SECTORS  128   /* 64 KiB */

static _Alignas(4096) uint8_t buffer[CALL_SECTORS * 512];

static int run_raw(struct shell *shell, int argc, char **argv)
{
    const struct ft_device *device = &volumes.drives[0].device;
    bool writes = argc > 1 && strcmp(argv[1], "write") == 0;
    int error = 0;
    memset(buffer, 1, sizeof buffer);
    console_log("ready");
    console_read_key();
    for (uint32_t sector = 0; !error && sector < TOTAL_SECTORS; sector += CALL_SECTORS)
        error = writes ? device->write(device->context, sector, CALL_SECTORS, buffer)
                       : device->read(device->context, sector, CALL_SECTORS, buffer);
    if (!error && writes)
        error = device->flush(device->context);
    console_log("done");
    return error ? shell_fail(shell, "hda", error) : 0;
}

const struct shell_command kernel_commands[] = {
    {
        .name = "raw",
        .usage = "read|write",
        .summary = "move the first 16 MiB of hda",
        .run = run_raw,
    },
    {0},
};
