/* cp and mv. A move within a volume is a rename; one across volumes is a copy and a removal. */
#include <string.h>

#include "commands/commands.h"
#include "helpers/files.h"
#include "helpers/walk.h"
#include "text/unicode.h"

struct copier {
    struct shell *shell;
    bool is_moving;
    bool recurses;
    bool preserves; /* times and attributes */
    uint64_t byte_count;
};

/* Both are open at once, and a file that is open has only one node. */
static bool is_same_file(struct shell *shell, const char *left_path, const char *right_path)
{
    int left = vfs_open(&shell->task, VFS_CWD, left_path, VFS_READ_ONLY);
    int right = vfs_open(&shell->task, VFS_CWD, right_path, VFS_READ_ONLY);
    bool is_same = left >= 0 && right >= 0 && file_node(shell, left) == file_node(shell, right);
    int error = left < 0 ? 0 : file_close(shell, left, 0);
    error = right < 0 ? error : file_close(shell, right, error);
    return is_same || error;
}

/* Whether `target` is the directory `source` or would lie below it. It climbs from the target's
 * parent, which also sees through "..", other spellings and mount points. */
static bool is_within(struct shell *shell, const char *target, const char *source)
{
    size_t name_length, parent_length = path_last_name(target, &name_length);
    struct text parent = {0};
    text_append(&parent, target, parent_length);
    text_add_name(&parent, ".");
    int top = vfs_open(&shell->task, VFS_CWD, source, VFS_READ_ONLY);
    int here = vfs_open(&shell->task, VFS_CWD, text_string(&parent), VFS_READ_ONLY);
    text_free(&parent);

    bool found = false;
    for (unsigned depth = 0; here >= 0; depth++) {
        struct ft_node *node = file_node(shell, here);
        found = node == file_node(shell, top);
        bool is_last =
            found || node == ft_root(shell->vfs->mounts[0].volume) || depth > FT_PATH_SIZE;
        int above = is_last ? -1 : vfs_open(&shell->task, here, "..", VFS_READ_ONLY);
        found |= file_close(shell, here, 0) != 0;
        here = above;
    }
    return (top >= 0 && file_close(shell, top, 0)) || found;
}

/* With -n, what is at `target` stays. */
static bool is_spared(struct shell *shell, const char *target)
{
    struct vfs_status status;
    return shell_option(shell, "-n") && vfs_stat(&shell->task, VFS_CWD, target, &status) == 0;
}

/* A read error is reported here and returned as 1, since it concerns the source's name. */
static int copy_bytes(struct copier *copier, const char *source, int from, int to)
{
    struct shell *shell = copier->shell;
    for (;;) {
        ptrdiff_t count = file_read(shell, from, shell->buffer, sizeof shell->buffer);
        if (count <= 0)
            return count ? shell_fail(shell, source, (int)count) : 0;
        int error = file_write_all(shell, to, shell->buffer, (size_t)count);
        if (error)
            return error;
        copier->byte_count += (uint64_t)count;
        shell_progress(shell, copier->byte_count >> 20, "MiB");
    }
}

/* cp writes into a file that is there, so that it needs no room for two. With -f, it replaces one
 * that is read-only. */
static int copy_file(struct copier *copier, const char *source, int from, const char *target)
{
    struct shell *shell = copier->shell;
    int to =
        copier->is_moving ? -FT_ENOENT : vfs_open(&shell->task, VFS_CWD, target, VFS_WRITE_ONLY);
    bool is_forced = to == -FT_EACCES && shell_option(shell, "-f");
    if (to == -FT_ENOENT || (is_forced && !is_same_file(shell, source, target))) {
        struct draft draft;
        int error = draft_begin(shell, target, &draft);
        if (error)
            return error;
        return draft_end(shell, &draft, copy_bytes(copier, source, from, draft.descriptor));
    }
    if (to < 0)
        return to;

    int result;
    if (file_node(shell, to) == file_node(shell, from))
        result = shell_complain(shell, target, "source and destination are the same file");
    else if (!(result = vfs_truncate(&shell->task, to, 0)))
        result = copy_bytes(copier, source, from, to);
    return file_close(shell, to, result);
}

static int copy_directory(struct shell *shell, const char *source, const char *target)
{
    if (path_is_directory(shell, target))
        return 0;
    int error = vfs_mkdir(&shell->task, VFS_CWD, target);
    if (!error)
        shell_narrate(shell, "", source, target);
    return error;
}

/* A directory gets its times when it is left, after the last change to it. */
static int copy_step(struct copier *copier, const struct walk *walk, const char *target)
{
    const struct ft_status *status = &walk->status.file;
    if (walk->event == WALK_ENTER)
        return copy_directory(copier->shell, walk->path.bytes, target);
    int result = 0;
    if (walk->event == WALK_FILE) {
        if (!copier->is_moving && is_spared(copier->shell, target))
            return 0;
        result = copy_file(copier, walk->path.bytes, walk->descriptor, target);
        if (!result)
            shell_narrate(copier->shell, "", walk->path.bytes, target);
    }
    if (result || !copier->preserves)
        return result;
    return path_stamp(copier->shell, target, vfs_accessed(status), vfs_modified(status),
                      &status->attributes);
}

static int copy_tree(struct copier *copier, const char *source, const char *target)
{
    struct shell *shell = copier->shell;
    if (path_is_directory(shell, source) &&
        (is_same_file(shell, source, target) || is_within(shell, target, source)))
        return shell_complain(shell, source, "cannot copy a directory into itself");

    struct text path = {0};
    struct walk walk;
    walk_start(&walk, shell, source, LIST_CHILDREN);
    while (walk_next(&walk)) {
        text_cut(&path, 0);
        text_add(&path, target);
        if (walk.depth)
            text_add_name(&path, walk_below_top(&walk));
        path_avoid_device(shell, &path);
        int result = path.failed ? -FT_ENOMEM : copy_step(copier, &walk, path.bytes);
        walk_record(&walk, text_string(&path), result);
    }
    text_free(&path);
    return walk_end(&walk);
}

/* A device has no size to cut and no times to keep, so its bytes are only passed on. */
static int copy_with_device(struct copier *copier, const char *source, const char *target)
{
    struct shell *shell = copier->shell;
    int from = vfs_open_any(&shell->task, VFS_CWD, source, VFS_READ_ONLY);
    if (from < 0)
        return shell_fail(shell, source, from);
    int to =
        vfs_open_any(&shell->task, VFS_CWD, target, VFS_WRITE_ONLY | VFS_CREATE | VFS_TRUNCATE);
    int result = to < 0 ? to : file_close(shell, to, copy_bytes(copier, source, from, to));
    result = file_close(shell, from, result);
    return result < 0 ? shell_fail(shell, target, result) : result;
}

static int copy(struct copier *copier, const char *source, const char *target)
{
    if (!copier->recurses && path_is_directory(copier->shell, source))
        return shell_complain(copier->shell, source, "Is a directory; -R copies it");
    if (vfs_device(copier->shell->vfs, source) || vfs_device(copier->shell->vfs, target))
        return copy_with_device(copier, source, target);
    return copy_tree(copier, source, target);
}

/* The source goes only when all of the copy is on its disk. */
static int move_across(struct copier *copier, const char *source, const char *target)
{
    struct shell *shell = copier->shell;
    if (path_ends_in_dots(source))
        return shell_fail(shell, source, -FT_EBUSY);
    if (path_is_directory(shell, source)) {
        int error = vfs_rmdir(&shell->task, VFS_CWD, target); /* only an empty one is replaced */
        if (error && error != -FT_ENOENT)
            return shell_fail(shell, target, error);
    }
    if (copy_tree(copier, source, target))
        return 1;
    int error = vfs_commit(shell->vfs);
    return error ? shell_fail(shell, target, error) : remove_tree(shell, source);
}

/* Whether the last names of two paths are spelled differently. */
static bool names_differ(const char *left, const char *right)
{
    size_t left_length, right_length;
    left += path_last_name(left, &left_length);
    right += path_last_name(right, &right_length);
    return left_length != right_length || memcmp(left, right, left_length) != 0;
}

static int move(struct copier *copier, const char *source, const char *target)
{
    struct shell *shell = copier->shell;
    struct vfs_status status;
    int error = vfs_stat(&shell->task, VFS_CWD, source, &status);
    if (error)
        return shell_fail(shell, source, error);
    if (is_spared(shell, target) && !is_same_file(shell, source, target))
        return 0;
    if (!names_differ(source, target) && is_same_file(shell, source, target))
        return shell_complain(shell, target, "source and destination are the same file");
    if (status.file.attributes & FT_ATTRIBUTE_DIRECTORY && is_within(shell, target, source))
        return shell_complain(shell, source, "cannot move a directory into itself");

    error = vfs_rename(&shell->task, VFS_CWD, source, VFS_CWD, target, 0);
    if (error == -FT_EXDEV)
        return move_across(copier, source, target);
    if (error)
        return shell_fail(shell, error == -FT_EBUSY ? source : target, error);
    shell_narrate(shell, "renamed ", source, target);
    return 0;
}

/* `mv docs DOCS` changes the case of a name, though DOCS is a directory that is there. */
static bool is_respelling(struct copier *copier, int argc, char **argv)
{
    return copier->is_moving && argc == 3 && names_differ(argv[1], argv[2]) &&
           !path_ends_in_dots(argv[2]) && is_same_file(copier->shell, argv[1], argv[2]);
}

/* Whether an earlier source has gone to the same file, as a/x and b/X would. */
static bool is_taken(struct shell *shell, const struct list *made, const char *target)
{
    struct vfs_status status;
    if (vfs_stat(&shell->task, VFS_CWD, target, &status) ||
        status.file.attributes & FT_ATTRIBUTE_DIRECTORY)
        return false;
    for (size_t index = 0; index < made->count; index++) {
        const char *rest = unicode_skip_prefix(target, made->items[index]);
        if (rest && !*rest)
            return true;
    }
    return false;
}

static int transfer_all(struct copier *copier, int argc, char **argv)
{
    struct shell *shell = copier->shell;
    const char *destination = argv[argc - 1];
    bool is_inside = path_is_directory(shell, destination) && !is_respelling(copier, argc, argv);
    if (argc > 3 && !is_inside)
        return shell_fail(shell, destination, -FT_ENOTDIR);

    struct text target = {0};
    struct list made = {0};
    int status = 0;
    for (int index = 1; index < argc - 1 && !shell_stopped(shell); index++) {
        path_place(&target, argv[index], destination, is_inside);
        if (target.failed)
            status = shell_fail(shell, argv[index], -FT_ENOMEM);
        else if (!shell_option(shell, "-n") && is_taken(shell, &made, target.bytes))
            status =
                shell_complain(shell, target.bytes, "will not overwrite what was just put there");
        else if ((copier->is_moving ? move : copy)(copier, argv[index], target.bytes))
            status = 1;
        else if (!list_add_copy(&made, target.bytes))
            status = shell_fail(shell, target.bytes, -FT_ENOMEM);
    }
    list_free(&made);
    text_free(&target);
    return status;
}

static int run_cp(struct shell *shell, int argc, char **argv)
{
    bool archives = shell_option(shell, "-a");
    struct copier copier = {
        .shell = shell,
        .recurses = archives || shell_option(shell, "-R"),
        .preserves = archives || shell_option(shell, "-p"),
    };
    return transfer_all(&copier, argc, argv);
}

const struct shell_command cp_command = {
    .name = "cp",
    .usage = "[-Rpafnv] SOURCE... DEST",
    .summary = "copy files",
    .details = "-R, -r, --recursive  copy directories and all that is in them\n"
               "-p, --preserve       keep the times and the attributes\n"
               "-a, --archive        the same as -R -p\n"
               "-f, --force          replace a file that is read-only\n"
               "-n, --no-clobber     leave a file that is there as it is, even with -f\n"
               "-v, --verbose        name each thing that is copied",
    .run = run_cp,
};

static int run_mv(struct shell *shell, int argc, char **argv)
{
    struct copier copier = {.shell = shell, .is_moving = true, .preserves = true};
    return transfer_all(&copier, argc, argv);
}

const struct shell_command mv_command = {
    .name = "mv",
    .usage = "[-fnv] SOURCE... DEST",
    .summary = "move or rename files, also to another volume",
    .details = "-f, --force       replace a file without asking, which is always so\n"
               "-n, --no-clobber  leave a file that is there as it is, even with -f\n"
               "-v, --verbose     name each thing that is moved",
    .run = run_mv,
};
