/* Listing directories and trees: ls, tree and du. */
#include <stdio.h>

#include "commands/commands.h"
#include "helpers/files.h"
#include "helpers/walk.h"
#include "text/units.h"

#define LS_TROUBLE 2 /* the status of ls for a path that it cannot list */

static void print_coloured(struct shell *shell, const char *name, bool is_directory)
{
    bool has_colour = is_directory && shell_is_terminal(shell, STANDARD_OUTPUT);
    shell_print(shell, "%s", has_colour ? "\033[1;34m" : "");
    shell_print_name(shell, name);
    shell_print(shell, "%s\n", has_colour ? "\033[0m" : "");
}

/* ---- ls ---- */

static const char *mode_of(const struct item *item)
{
    if (item_is_directory(item))
        return "drwxr-xr-x";
    return item->attributes & FT_ATTRIBUTE_READ_ONLY ? "-r--r--r--" : "-rw-r--r--";
}

static int size_width(const struct list *items)
{
    uint64_t largest = 0;
    for (size_t index = 0; index < items->count; index++) {
        const struct item *item = items->items[index];
        largest = item->size > largest ? item->size : largest;
    }
    return snprintf(NULL, 0, "%llu", (unsigned long long)largest);
}

static void print_items(struct shell *shell, const struct list *items)
{
    bool is_long = shell_option(shell, "-l");
    int width = size_width(items);
    for (size_t index = 0; index < items->count && !shell_stopped(shell); index++) {
        const struct item *item = items->items[index];
        if (is_long)
            shell_print(shell, "%s %*llu %.16s ", mode_of(item), width,
                        (unsigned long long)item->size, date_phrase(item->modified).text);
        print_coloured(shell, item->name, item_is_directory(item));
    }
}

static int list_directory(struct shell *shell, const char *path)
{
    struct list items = {0};
    int error =
        listing_read(shell, path, shell_option(shell, "-a") ? LIST_ALL : LIST_VISIBLE, &items);
    print_items(shell, &items);
    list_free(&items);
    return error ? shell_fail(shell, path, error) : 0;
}

static int sort_operand(struct shell *shell, const char *path, struct list *files,
                        struct list *directories)
{
    struct vfs_status status;
    int error = vfs_stat(&shell->task, VFS_CWD, path, &status);
    if (error)
        return shell_fail(shell, path, error);
    bool is_opened = status.file.attributes & FT_ATTRIBUTE_DIRECTORY && !shell_option(shell, "-d");
    if (!listing_add(is_opened ? directories : files, path, &status.file))
        return shell_fail(shell, path, -FT_ENOMEM);
    return 0;
}

/* The files among the operands come first, and then each directory under a heading. */
static int run_ls(struct shell *shell, int argc, char **argv)
{
    struct list files = {0}, directories = {0};
    int failed = argc > 1 ? 0 : sort_operand(shell, ".", &files, &directories);
    for (int index = 1; index < argc; index++)
        failed |= sort_operand(shell, argv[index], &files, &directories);
    listing_sort(&files);
    listing_sort(&directories);

    print_items(shell, &files);
    for (size_t index = 0; index < directories.count && !shell_stopped(shell); index++) {
        const struct item *directory = directories.items[index];
        if (argc > 2) {
            shell_write(shell, "\n", index || files.count);
            shell_print_name(shell, directory->name);
            shell_print(shell, ":\n");
        }
        failed |= list_directory(shell, directory->name);
    }
    list_free(&files);
    list_free(&directories);
    return failed ? LS_TROUBLE : 0;
}

const struct shell_command ls_command = {
    .name = "ls",
    .usage = "[-l] [-a] [-d] [-1] [PATH]...",
    .summary = "list files, sorted by name",
    .details = "-l         show the mode, the size in bytes and the time of the last change\n"
               "-a, --all  show the names that start with a dot\n"
               "-d         show a directory itself, not what is in it\n"
               "-1         one name on each line, which is always so",
    .run = run_ls,
};

/* ---- tree ---- */

static void print_branches(struct shell *shell, const struct walk *walk)
{
    for (size_t depth = 0; depth < walk->depth; depth++) {
        bool has_more = walk->levels[depth].next < walk->levels[depth].items.count;
        if (depth + 1 < walk->depth)
            shell_print(shell, "%s", has_more ? "│   " : "    ");
        else
            shell_print(shell, "%s", has_more ? "├── " : "└── ");
    }
}

struct census {
    unsigned directory_count, file_count;
};

static int draw_tree(struct shell *shell, const char *path, struct census *census)
{
    struct walk walk;
    walk_start(&walk, shell, path, shell_option(shell, "-a") ? LIST_CHILDREN : LIST_VISIBLE);
    while (walk_next(&walk)) {
        if (walk.event == WALK_LEAVE)
            continue;
        print_branches(shell, &walk);
        print_coloured(shell, walk_name(&walk), walk.event == WALK_ENTER);
        if (walk.event == WALK_ENTER)
            census->directory_count++;
        else
            census->file_count++;
    }
    return walk_end(&walk);
}

static int run_tree(struct shell *shell, int argc, char **argv)
{
    struct census census = {0};
    int status = argc > 1 ? 0 : draw_tree(shell, ".", &census);
    for (int index = 1; index < argc && !shell_stopped(shell); index++)
        status |= draw_tree(shell, argv[index], &census);
    if (!shell_stopped(shell))
        shell_print(shell, "\n%u director%s, %u file%s\n", census.directory_count,
                    census.directory_count == 1 ? "y" : "ies", census.file_count,
                    census.file_count == 1 ? "" : "s");
    return status;
}

const struct shell_command tree_command = {
    .name = "tree",
    .usage = "[-a] [DIR]...",
    .summary = "draw a directory and all that is below it",
    .details = "-a  show the names that start with a dot",
    .run = run_tree,
};

/* ---- du ---- */

static void print_usage(struct shell *shell, const char *path, uint64_t bytes)
{
    if (shell_option(shell, "-h"))
        shell_print(shell, "%s\t", size_phrase(bytes).text);
    else
        shell_print(shell, "%llu\t", (unsigned long long)(bytes + 1023) / 1024);
    shell_print_name(shell, path);
    shell_print(shell, "\n");
}

static int measure_tree(struct shell *shell, const char *path)
{
    bool shows_directories = !shell_option(shell, "-s"), shows_files = shell_option(shell, "-a");
    struct walk walk;
    walk_start(&walk, shell, path, LIST_CHILDREN);
    while (walk_next(&walk)) {
        if (walk.event == WALK_ENTER)
            continue;
        uint64_t bytes = (uint64_t)file_cluster_count(&walk.status) * walk.status.cluster_size;
        if (walk.event == WALK_LEAVE)
            bytes += walk.levels[walk.depth].total;
        if (walk.depth)
            walk.levels[walk.depth - 1].total += bytes;
        if (!walk.depth || (walk.event == WALK_LEAVE ? shows_directories : shows_files))
            print_usage(shell, walk.path.bytes, bytes);
    }
    return walk_end(&walk);
}

static int run_du(struct shell *shell, int argc, char **argv)
{
    if (!shell_option(shell, "-s") || !shell_option(shell, "-a"))
        return for_each_operand(shell, argc, argv, ".", measure_tree);
    shell_complain(shell, NULL, "-s and -a exclude each other");
    return STATUS_USAGE;
}

const struct shell_command du_command = {
    .name = "du",
    .usage = "[-s | -a] [-h] [PATH]...",
    .summary = "show the room that each directory takes, in KiB",
    .details = "-s, --summarize       show only the total of each PATH\n"
               "-a, --all             show files too\n"
               "-h, --human-readable  show sizes such as 1.5M",
    .run = run_du,
};
