/* Making files and directories: touch, mkdir and truncate. */
#include <string.h>

#include "commands/commands.h"
#include "helpers/files.h"

static int set_times_to_now(struct shell *shell, const char *path, const struct vfs_place *place)
{
    (void)path;
    struct ft_time now = vfs_now(shell->vfs);
    return ft_set_exact_times(place->node, &now, &now);
}

static int touch(struct shell *shell, const char *path)
{
    if (vfs_device(shell->vfs, path)) /* it keeps no times */
        return 0;
    int error = with_place(shell, path, 0, set_times_to_now);
    return error == -FT_ENOENT ? with_place(shell, path, FT_CREATE, set_times_to_now) : error;
}

static int run_touch(struct shell *shell, int argc, char **argv)
{
    return for_each_operand(shell, argc, argv, NULL, touch);
}

const struct shell_command touch_command = {
    .name = "touch",
    .usage = "FILE...",
    .summary = "create empty files, or set their times to now",
    .run = run_touch,
};

int ensure_directory(struct shell *shell, const char *path)
{
    return path_is_directory(shell, path) ? 0 : vfs_mkdir(&shell->task, VFS_CWD, path);
}

/* With -p, a directory that is there already is no error. */
static int make_one(struct shell *shell, const char *path)
{
    if (shell_option(shell, "-p") && path_is_directory(shell, path))
        return 0;
    int error = vfs_mkdir(&shell->task, VFS_CWD, path);
    if (!error)
        shell_narrate(shell, "mkdir: created directory ", path, NULL);
    return error;
}

static int make_parents(struct shell *shell, const char *path)
{
    struct text parent = {0};
    size_t name_length, parents_length = path_last_name(path, &name_length);
    int error = 0;
    while (!error && parent.length + strspn(path + parent.length, "/") < parents_length) {
        const char *rest = path + parent.length;
        size_t slash_count = strspn(rest, "/");
        text_append(&parent, rest, slash_count + strcspn(rest + slash_count, "/"));
        error = parent.failed ? -FT_ENOMEM : make_one(shell, parent.bytes);
    }
    text_free(&parent);
    return error == -FT_EEXIST ? -FT_ENOTDIR : error;
}

static int make_directory(struct shell *shell, const char *path)
{
    if (!shell_option(shell, "-p"))
        return make_one(shell, path);
    int error = strlen(path) < FT_PATH_SIZE ? make_parents(shell, path) : -FT_ENAMETOOLONG;
    return error ? error : make_one(shell, path);
}

static int run_mkdir(struct shell *shell, int argc, char **argv)
{
    return for_each_operand(shell, argc, argv, NULL, make_directory);
}

const struct shell_command mkdir_command = {
    .name = "mkdir",
    .usage = "[-pv] DIR...",
    .summary = "make directories",
    .details = "-p, --parents  make the directories above too, and accept one that is there\n"
               "-v, --verbose  name each directory that is made",
    .run = run_mkdir,
};

/* Reads the value of --size. `sign` is '+', '-', or 0 for a size that is not relative. */
static bool read_new_size(const struct shell *shell, char *sign, uint64_t *amount)
{
    const char *value = shell_option(shell, "--size");
    *sign = (char)(*value == '+' || *value == '-' ? *value : 0);
    return string_to_size(value + (*sign != 0), amount);
}

static int resize(struct shell *shell, const char *path, const struct vfs_place *place)
{
    (void)path;
    char sign;
    uint64_t size;
    struct ft_status status;
    int error = read_new_size(shell, &sign, &size) ? ft_stat(place->node, &status) : -FT_EINVAL;
    if (error)
        return error;
    if (sign == '+')
        size += status.size64;
    else if (sign == '-')
        size = size < status.size64 ? status.size64 - size : 0;
    return vfs_place_truncate(place, size);
}

static int truncate_file(struct shell *shell, const char *path)
{
    return with_place(shell, path, FT_WRITE | FT_CREATE, resize);
}

static int run_truncate(struct shell *shell, int argc, char **argv)
{
    char sign;
    uint64_t size;
    if (!shell_option(shell, "--size"))
        shell_complain(shell, NULL, "give the new size with -s SIZE");
    else if (!read_new_size(shell, &sign, &size))
        shell_complain(shell, shell_option(shell, "--size"), "invalid number");
    else
        return for_each_operand(shell, argc, argv, NULL, truncate_file);
    return STATUS_USAGE;
}

const struct shell_command truncate_command = {
    .name = "truncate",
    .usage = "--size=SIZE FILE...",
    .summary = "set the size of files; new bytes are zero",
    .details = "-s, --size SIZE  such as 100, 4K or 2M; +SIZE grows a file and -SIZE shrinks it",
    .run = run_truncate,
};
