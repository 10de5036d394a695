/* The shell put together: its commands, its life, and the loop of prompts. */
#include <stdlib.h>

#include "commands/commands.h"
#include "ed/ed.h"
#include "editor/editor.h"
#include "language/language.h"
#include "language/parser.h"

/* In the order that `help` lists them. */
static const struct shell_topic topics[] = {
    {"Look around", {&pwd_command, &cd_command, &ls_command, &tree_command, &du_command}},
    {"Read files", {&cat_command, &hexdump_command, &file_command, &md5_command, &stat_command}},
    {"Change files",
     {&echo_command, &touch_command, &ed_command, &truncate_command, &attrib_command}},
    {"Arrange files", {&cp_command, &mv_command, &rm_command, &mkdir_command, &rmdir_command}},
    {"Disks", {&disks_command, &mount_command, &umount_command, &format_command}},
    {"Volumes", {&df_command, &label_command, &ftck_command, &sync_command}},
    {"See FAT at work",
     {&sysinfo_command, &map_command, &inspect_command, &iostat_command, &trace_command}},
    {"The shell", {&help_command, &source_command, &date_command, &clear_command, &exit_command}},
};

struct shell *shell_create(struct vfs *vfs, const struct shell_platform *platform)
{
    struct shell *shell = calloc(1, sizeof *shell);
    if (!shell)
        return NULL;
    shell->vfs = vfs;
    shell->platform = platform;
    shell->topics = topics;
    shell->topic_count = COUNT_OF(topics);
    shell->name = "ftsh";
    shell->input = shell_input_reader(shell);

    vfs_task_start(&shell->task, vfs, NULL);
    if (vfs_open_stream(&shell->task, platform->input) != STANDARD_INPUT ||
        vfs_open_stream(&shell->task, platform->output) != STANDARD_OUTPUT ||
        vfs_open_stream(&shell->task, platform->errors) != STANDARD_ERROR) {
        (void)shell_destroy(shell); /* it holds only streams, which close without fail */
        return NULL;
    }
    return shell;
}

int shell_destroy(struct shell *shell)
{
    int error = vfs_task_end(&shell->task);
    list_free(&shell->history);
    text_free(&shell->previous_directory);
    free(shell);
    return error;
}

int shell_interact(struct shell *shell)
{
    shell->exiting = shell->interrupted = false;
    if (!shell_is_terminal(shell, STANDARD_INPUT))
        return shell_run_script(shell, &shell->input, NULL);

    struct text line = {0};
    for (int result; !shell->exiting && (result = editor_read_line(shell, &line));) {
        const char *error = result > 0 ? parser_check(text_string(&line)).error : NULL;
        if (result == -FT_EINTR) {
            shell->status = STATUS_INTERRUPTED;
        } else if (result < 0 || error) {
            shell_complain(shell, NULL, error ? error : line_strerror(result));
            shell->status = STATUS_USAGE;
        } else {
            shell_execute(shell, text_string(&line));
        }
        if (shell->interrupted)
            shell_print(shell, "\n");
        shell->interrupted = false;
    }
    text_free(&line);
    return shell->status;
}
