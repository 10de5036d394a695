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
    static const char *const reasons[] = {
        [FT_REASON_READ] = "needed now",
        [FT_REASON_READ_AHEAD] = "with read-ahead",
        [FT_REASON_READ_AGAIN] = "a second try",
        [FT_REASON_COMPARE_COPIES] = "comparing the copies",
        [FT_REASON_WRITE] = "bypassing the cache",
        [FT_REASON_MAKE_ROOM] = "making room in the cache",
        [FT_REASON_MARK_DIRTY] = "marking dirty",
        [FT_REASON_COMMIT_DATA] = "commit 1: data",
        [FT_REASON_COMMIT_LINKS] = "commit 2: links",
        [FT_REASON_COMMIT_ENTRIES] = "commit 3: entries",
        [FT_REASON_COMMIT_FREES] = "commit 4: free space",
        [FT_REASON_MARK_CLEAN] = "marking clean",
        [FT_REASON_HALF_LINK] = "half of a FAT12 entry",
        [FT_REASON_MEND_COPIES] = "mending the copies",
    };
    (void)context;
    const char *reason = reasons[request->reason];
    char line[128];
    if (request->operation == FT_OPERATION_FLUSH)
        snprintf(line, sizeof line, "[%s flush] %s\n", disk, reason);
    else
        snprintf(line, sizeof line, "[%s %-5s %-9s sector %llu, count %u] %s\n", disk,
                 request->operation == FT_OPERATION_READ ? "read" : "write",
                 regions[request->region], (unsigned long long)request->sector,
                 (unsigned)request->count, reason);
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
    .summary = "print each device request as it is made, and why",
    .run = run_trace,
};
