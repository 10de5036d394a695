/* Watching the module at work: iostat and trace. */
#include <stdio.h>
#include <string.h>

#include "commands/commands.h"
#include "helpers/files.h"

static int print_counters(struct shell *shell, const struct vfs_mount *mount)
{
    struct ft_counters counters;
    ft_counters(mount->volume, &counters);
    const struct {
        const char *name;
        unsigned long long count;
    } rows[] = {
        {"cache hits", counters.cache_hits}, {"cache misses", counters.cache_misses},
        {"reads", counters.reads},           {"sectors read", counters.sectors_read},
        {"writes", counters.writes},         {"sectors written", counters.sectors_written},
        {"flushes", counters.flushes},
    };

    shell_print(shell, "%s on ", mount->disk.name);
    print_mount_path(shell, mount);
    shell_print(shell, "\n");
    for (size_t index = 0; index < COUNT_OF(rows); index++)
        shell_print(shell, "  %-15s %10llu\n", rows[index].name, rows[index].count);
    return 0;
}

static int run_iostat(struct shell *shell, int argc, char **argv)
{
    (void)argc, (void)argv;
    return for_each_mount(shell, print_counters);
}

const struct shell_command iostat_command = {
    .name = "iostat",
    .usage = "",
    .summary = "count cache hits and device requests since each mount",
    .run = run_iostat,
};

/* The trace callback gets the platform's context, not the shell, so it finds its stream here. It
 * runs inside the module, and so must go straight to the console and not to a redirected file. */
static const struct vfs_stream *trace_stream;

static void print_request(void *context, const char *disk, const struct ft_request *request)
{
    static const char *const regions[] = {
        [FT_REGION_BOOT] = "boot",
        [FT_REGION_FAT] = "FAT",
        [FT_REGION_DIRECTORY] = "directory",
        [FT_REGION_DATA] = "data",
    };
    (void)context;
    char line[96];
    if (request->operation == FT_OPERATION_FLUSH)
        snprintf(line, sizeof line, "[%s flush]\n", disk);
    else
        snprintf(line, sizeof line, "[%s %-5s %-9s sector %llu, count %u]\n", disk,
                 request->operation == FT_OPERATION_READ ? "read" : "write",
                 regions[request->region], (unsigned long long)request->sector,
                 (unsigned)request->count);
    /* A line that cannot be shown is no reason to fail the request. */
    (void)trace_stream->write(trace_stream->context, line, strlen(line));
}

static int run_trace(struct shell *shell, int argc, char **argv)
{
    struct vfs_environment *environment = &shell->vfs->environment;
    if (argc == 1) {
        shell_print(shell, "%s\n", environment->trace ? "on" : "off");
        return 0;
    }
    bool is_on = strcmp(argv[1], "on") == 0;
    if (!is_on && strcmp(argv[1], "off") != 0) {
        shell_complain(shell, argv[1], "expected on or off");
        return STATUS_USAGE;
    }
    trace_stream = shell->platform->output;
    environment->trace = is_on ? print_request : NULL;
    return 0;
}

const struct shell_command trace_command = {
    .name = "trace",
    .usage = "[on|off]",
    .summary = "print each device request as it is made",
    .run = run_trace,
};
