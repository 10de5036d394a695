/* ftck: runs the module's checker, and reports what it finds. */
#include <string.h>

#include "commands/commands.h"
#include "helpers/files.h"

#define HELD_SIZE_MAX   (1 << 20)
#define TEMPORARY_MOUNT "/.ftck"

typedef void log_function(void *context, const char *disk, const char *message);

static log_function *full_log;

/* The report has the same fault, without the advice. */
static void log_without_advice(void *context, const char *disk, const char *message)
{
    if (full_log && !strstr(message, "; run ftck"))
        full_log(context, disk, message);
}

void mute_advice_to_check(struct vfs *vfs)
{
    if (vfs->environment.log != log_without_advice)
        full_log = vfs->environment.log;
    vfs->environment.log = log_without_advice;
}

/* The checker's callbacks must not enter the volume, and `ftck > report` would. So a report for a
 * file is held in memory until the check is over, and only one for a stream is printed at once. */
struct report {
    struct shell *shell;
    struct text held;
    unsigned dropped_count;
};

static void print_held(struct report *report)
{
    shell_write(report->shell, text_string(&report->held), report->held.length);
    shell_flush(report->shell);
    text_cut(&report->held, 0);
}

static void note_fault(void *context, const char *path, const char *fault)
{
    struct report *report = context;
    struct text *held = &report->held;
    size_t length = held->length;
    if (path) {
        text_add_escaped(held, path);
        text_add(held, ": ");
    }
    text_add_escaped(held, fault);
    text_add(held, "\n");

    if (held->failed || length > HELD_SIZE_MAX) {
        text_cut(held, length);
        report->dropped_count++;
    }
    if (!file_node(report->shell, STANDARD_OUTPUT))
        print_held(report);
}

static bool note_progress(void *context, uint32_t entry_count)
{
    struct report *report = context;
    shell_progress(report->shell, entry_count, "entries");
    return !shell_stopped(report->shell);
}

static enum ftck_status summarize(struct shell *shell, const char *disk,
                                  const struct ft_check_result *result)
{
    unsigned faults = result->fault_count, left = result->left_count;
    shell_print(shell, "%s: %u file%s, %u director%s, ", disk, (unsigned)result->file_count,
                result->file_count == 1 ? "" : "s", (unsigned)result->directory_count,
                result->directory_count == 1 ? "y" : "ies");
    if (!faults) {
        shell_print(shell, "clean\n");
        return FTCK_CLEAN;
    }
    shell_print(shell, "%u fault%s", faults, faults == 1 ? "" : "s");
    if (shell_option(shell, "-y"))
        shell_print(shell, ", %u repaired\n", faults - left);
    else
        shell_print(shell, "; ftck -y repairs\n");
    return left ? FTCK_FAULTS_LEFT : FTCK_REPAIRED;
}

static int check_volume(struct shell *shell, const struct vfs_mount *mount)
{
    struct report report = {.shell = shell};
    struct ft_check_result result = {0};
    struct ft_check_options options = {
        .repair = shell_option(shell, "-y"),
        .save_lost = shell_option(shell, "--save"),
        .free_lost = shell_option(shell, "--free"),
        .context = &report,
        .report = note_fault,
        .progress = note_progress,
    };
    int error = ft_check(mount->volume, &options, &result);
    print_held(&report);
    text_free(&report.held);
    if (report.dropped_count)
        shell_print(shell, "and %u more, which only a report to the console lists\n",
                    report.dropped_count);

    if (!error)
        error = ft_sync(mount->volume);
    if (!error)
        return summarize(shell, mount->disk.name, &result);
    if (error != -FT_EINVAL) /* for which the log has the reason */
        shell_fail(shell, mount->disk.name, error);
    return FTCK_CANNOT_CHECK;
}

static int check_place(struct shell *shell, const char *path, const struct vfs_place *place)
{
    (void)path;
    return check_volume(shell, place->mount);
}

/* A disk that is not mounted is mounted for the time of the check. */
static int check_disk(struct shell *shell, const struct vfs_disk *disk)
{
    struct vfs_disk volume;
    int error = vfs_find_volume(shell->vfs, disk->name, &volume);
    if (error)
        return error;
    const char *name = volume.name;
    const struct vfs_mount *mount = find_mount(shell, name);
    if (mount)
        return check_volume(shell, mount);

    const char *path = shell->vfs->mounts[0].volume ? TEMPORARY_MOUNT : "/";
    error = vfs_mount(&shell->task, name, path, !shell_option(shell, "-y"));
    if (error)
        return error;
    int result = with_place(shell, path, 0, check_place);
    error = vfs_unmount(&shell->task, path);
    return error ? error : result;
}

static int check_target(struct shell *shell, const char *target, bool may_be_disk)
{
    struct vfs_environment *environment = &shell->vfs->environment;
    log_function *outer_log = environment->log;
    mute_advice_to_check(shell->vfs);
    const struct vfs_disk *disk = may_be_disk ? find_disk(shell, target) : NULL;
    int result = disk ? check_disk(shell, disk) : with_place(shell, target, 0, check_place);
    environment->log = outer_log;
    return result;
}

static const char *clash_of_options(struct shell *shell)
{
    bool saves = shell_option(shell, "--save"), frees = shell_option(shell, "--free");
    if (!shell_option(shell, "-y"))
        return saves ? "--save needs -y" : frees ? "--free needs -y" : NULL;
    if (shell_option(shell, "-n"))
        return "-n and -y exclude each other";
    return saves && frees ? "--save and --free exclude each other" : NULL;
}

static int run_ftck(struct shell *shell, int argc, char **argv)
{
    const char *clash = clash_of_options(shell);
    if (clash) {
        shell_complain(shell, NULL, clash);
        return FTCK_CANNOT_CHECK;
    }

    const char *target = argc > 1 ? argv[1] : ".";
    int result = check_target(shell, target, argc > 1);
    if (result < 0)
        shell_fail(shell, target, result);

    /* The usual status for lost output is 1, which here would mean "repaired". */
    bool is_reported = shell_end_output(shell, 0) == 0;
    return result >= 0 && is_reported ? result : FTCK_CANNOT_CHECK;
}

const struct shell_command ftck_command = {
    .name = "ftck",
    .usage = "[-n | -y] [--save | --free] [DEVICE|PATH]",
    .summary = "check a volume, and repair it with -y",
    .details = "-n      only report, which is the default\n"
               "-y      repair; lost chains go to /FOUND.000, unless a power cut left them\n"
               "--save  with -y: keep every lost chain\n"
               "--free  with -y: free every lost chain\n"
               "Status: 0 clean, 1 repaired, 4 faults left, 8 cannot check.",
    .run = run_ftck,
    .usage_status = FTCK_CANNOT_CHECK,
};
