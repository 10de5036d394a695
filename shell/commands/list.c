/* Listing directories and trees: ls, tree and du. */
#include <stdio.h>
#include <string.h>

#include "commands/commands.h"
#include "helpers/files.h"
#include "helpers/walk.h"
#include "text/units.h"

#define LS_TROUBLE 2 /* the status of ls for a path that it cannot list */

static void print_coloured(struct shell *shell, const char *name, bool is_directory)
{
    bool has_colour = is_directory && shell_is_terminal(shell, STANDARD_OUTPUT);
    bool has_slash = is_directory && shell_option(shell, "-F");
    shell_print(shell, "%s", has_colour ? "\033[1;34m" : "");
    shell_print_name(shell, name);
    shell_print(shell, "%s%s\n", has_colour ? "\033[0m" : "", has_slash ? "/" : "");
}

/* ---- ls ---- */

static const char *mode_of(const struct shell *shell, const struct item *item)
{
    if (vfs_device(shell->vfs, item->name))
        return "crw-rw-rw-";
    if (item_is_directory(item))
        return "drwxr-xr-x";
    return item->attributes & FT_ATTRIBUTE_READ_ONLY ? "-r--r--r--" : "-rw-r--r--";
}

static struct phrase size_of(const struct shell *shell, const struct item *item)
{
    if (shell_option(shell, "-h"))
        return size_phrase(item->size);
    struct phrase phrase;
    snprintf(phrase.text, sizeof phrase.text, "%llu", (unsigned long long)item->size);
    return phrase;
}

static int size_width(const struct shell *shell, const struct list *items)
{
    size_t widest = 0;
    for (size_t index = 0; index < items->count; index++) {
        size_t width = strlen(size_of(shell, items->items[index]).text);
        widest = width > widest ? width : widest;
    }
    return (int)widest;
}

static void print_items(struct shell *shell, const struct list *items)
{
    bool is_long = shell_option(shell, "-l");
    int width = is_long ? size_width(shell, items) : 0;
    for (size_t index = 0; index < items->count && !shell_stopped(shell); index++) {
        const struct item *item = items->items[index];
        if (is_long)
            shell_print(shell, "%s %*s %.16s ", mode_of(shell, item), width,
                        size_of(shell, item).text, date_phrase(item->modified).text);
        print_coloured(shell, item->name, item_is_directory(item));
    }
}

/* Takes items that are sorted by name. */
static void put_in_order(const struct shell *shell, struct list *items)
{
    if (shell_option(shell, "-t"))
        listing_sort_newest_first(items);
    else if (shell_option(shell, "-S"))
        listing_sort_largest_first(items);
    if (shell_option(shell, "-r"))
        list_reverse(items);
}

static enum listing_filter names_to_list(const struct shell *shell)
{
    if (shell_option(shell, "-a"))
        return LIST_ALL;
    return shell_option(shell, "-A") ? LIST_CHILDREN : LIST_VISIBLE;
}

struct headings {
    bool are_shown;
    bool needs_gap; /* something has been listed already */
};

static void print_heading(struct shell *shell, struct headings *headings, const char *path)
{
    if (!headings->are_shown)
        return;
    shell_write(shell, "\n", headings->needs_gap);
    shell_print_name(shell, path);
    shell_print(shell, ":\n");
    headings->needs_gap = true;
}

static int list_directory(struct shell *shell, const char *path, struct headings *headings)
{
    struct walk walk;
    walk_start(&walk, shell, path, names_to_list(shell));
    while (walk_next(&walk)) {
        if (walk.event != WALK_ENTER)
            continue;
        print_heading(shell, headings, walk.path.bytes);
        struct list *items = walk_items(&walk);
        put_in_order(shell, items);
        print_items(shell, items);
        if (shell_option(shell, "-R"))
            listing_keep_subdirectories(items);
        else
            walk_skip(&walk);
    }
    return walk_end(&walk);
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
    if (shell_option(shell, "-t") && shell_option(shell, "-S")) {
        shell_complain(shell, NULL, "-t and -S exclude each other");
        return STATUS_USAGE;
    }
    struct list files = {0}, directories = {0};
    int failed = argc > 1 ? 0 : sort_operand(shell, ".", &files, &directories);
    for (int index = 1; index < argc; index++)
        failed |= sort_operand(shell, argv[index], &files, &directories);
    listing_sort(&files);
    listing_sort(&directories);
    put_in_order(shell, &files);
    put_in_order(shell, &directories);

    print_items(shell, &files);
    struct headings headings = {.are_shown = argc > 2 || shell_option(shell, "-R"),
                                .needs_gap = files.count > 0};
    for (size_t index = 0; index < directories.count && !shell_stopped(shell); index++) {
        const struct item *directory = directories.items[index];
        failed |= list_directory(shell, directory->name, &headings);
    }
    list_free(&files);
    list_free(&directories);
    return failed ? LS_TROUBLE : 0;
}

const struct shell_command ls_command = {
    .name = "ls",
    .usage = "[-lhaAdFRr1] [-t | -S] [PATH]...",
    .summary = "list files, sorted by name",
    .details = "-l                    show the mode, the size and the time of the last change\n"
               "-h, --human-readable  with -l, show sizes such as 1.5M\n"
               "-a, --all             show the names that start with a dot\n"
               "-A, --almost-all      the same, without . and ..\n"
               "-d, --directory       show a directory itself, not what is in it\n"
               "-F, --classify        put a / after each directory\n"
               "-R, --recursive       list the directories below too\n"
               "-t                    sort by time, the newest first\n"
               "-S                    sort by size, the largest first\n"
               "-r, --reverse         reverse the order\n"
               "-1                    one name on each line, which is always so",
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

static int draw_tree(struct shell *shell, const char *path, uint64_t depth_limit,
                     struct census *census)
{
    struct walk walk;
    walk_start(&walk, shell, path, shell_option(shell, "-a") ? LIST_CHILDREN : LIST_VISIBLE);
    while (walk_next(&walk)) {
        if (walk.event == WALK_LEAVE)
            continue;
        print_branches(shell, &walk);
        print_coloured(shell, walk_name(&walk), walk.event == WALK_ENTER);
        if (walk.event == WALK_FILE) {
            census->file_count++;
            continue;
        }
        census->directory_count++;
        if (walk.depth == depth_limit)
            walk_skip(&walk);
        else if (shell_option(shell, "-d"))
            listing_keep_subdirectories(walk_items(&walk));
    }
    return walk_end(&walk);
}

static void print_census(struct shell *shell, const struct census *census)
{
    shell_print(shell, "\n%u director%s", census->directory_count,
                census->directory_count == 1 ? "y" : "ies");
    if (!shell_option(shell, "-d"))
        shell_print(shell, ", %u file%s", census->file_count, census->file_count == 1 ? "" : "s");
    shell_print(shell, "\n");
}

static int run_tree(struct shell *shell, int argc, char **argv)
{
    uint64_t depth_limit = UINT64_MAX;
    const char *rest = shell_option(shell, "-L");
    if (rest && (!string_take_number(&rest, &depth_limit) || *rest || !depth_limit)) {
        shell_complain(shell, shell_option(shell, "-L"), "the depth must be a number, 1 or more");
        return STATUS_USAGE;
    }

    struct census census = {0};
    int status = argc > 1 ? 0 : draw_tree(shell, ".", depth_limit, &census);
    for (int index = 1; index < argc && !shell_stopped(shell); index++)
        status |= draw_tree(shell, argv[index], depth_limit, &census);
    if (!shell_stopped(shell))
        print_census(shell, &census);
    return status;
}

const struct shell_command tree_command = {
    .name = "tree",
    .usage = "[-adF] [-L DEPTH] [DIR]...",
    .summary = "draw a directory and all that is below it",
    .details = "-a        show the names that start with a dot\n"
               "-d        show only directories\n"
               "-F        put a / after each directory\n"
               "-L DEPTH  go down only this many levels",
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
