/* Removing files and directories: rm and rmdir. */
#include "commands/commands.h"
#include "helpers/files.h"
#include "helpers/walk.h"

static int remove_file(struct shell *shell, const char *path)
{
    int error = vfs_unlink(&shell->task, VFS_CWD, path);
    if (!error)
        shell_narrate(shell, "removed ", path, NULL);
    return error;
}

static int remove_directory(struct shell *shell, const char *path)
{
    int error = vfs_rmdir(&shell->task, VFS_CWD, path);
    if (!error)
        shell_narrate(shell, "removed directory ", path, NULL);
    return error;
}

int remove_tree(struct shell *shell, const char *path)
{
    struct walk walk;
    walk_start(&walk, shell, path, LIST_CHILDREN);
    while (walk_next(&walk)) {
        int error = 0;
        if (walk.event == WALK_FILE)
            error = remove_file(shell, walk.path.bytes);
        else if (walk.event == WALK_LEAVE && !walk.is_incomplete)
            error = remove_directory(shell, walk.path.bytes);
        walk_record(&walk, walk.path.bytes, error);
    }
    return walk_end(&walk);
}

static int refuse_root(struct shell *shell, const char *path, const struct vfs_place *place)
{
    if (place->node != ft_root(shell->vfs->mounts[0].volume))
        return 0;
    return shell_complain(shell, path, "refusing to remove the root directory");
}

static int remove_operand(struct shell *shell, const char *path)
{
    if (path_ends_in_dots(path))
        return shell_complain(shell, path, "refusing to remove '.' or '..'");

    int result;
    if (shell_option(shell, "-r") && path_is_directory(shell, path)) {
        result = with_place(shell, path, 0, refuse_root);
        return result ? result : remove_tree(shell, path);
    }
    result = remove_file(shell, path);
    bool is_absent = result == -FT_ENOENT || result == -FT_ENOTDIR;
    return is_absent && shell_option(shell, "-f") ? 0 : result;
}

static int run_rm(struct shell *shell, int argc, char **argv)
{
    if (argc > 1 || shell_option(shell, "-f"))
        return for_each_operand(shell, argc, argv, NULL, remove_operand);
    shell_complain(shell, NULL, "missing operand");
    return STATUS_USAGE;
}

const struct shell_command rm_command = {
    .name = "rm",
    .usage = "[-rfv] [FILE]...",
    .summary = "remove files",
    .details = "-r, -R, --recursive  remove directories and all that is in them\n"
               "-f, --force          say nothing of files that are not there\n"
               "-v, --verbose        name each thing that is removed",
    .run = run_rm,
};

static int run_rmdir(struct shell *shell, int argc, char **argv)
{
    return for_each_operand(shell, argc, argv, NULL, remove_directory);
}

const struct shell_command rmdir_command = {
    .name = "rmdir",
    .usage = "[-v] DIR...",
    .summary = "remove empty directories",
    .details = "-v, --verbose  name each directory that is removed",
    .run = run_rmdir,
};
