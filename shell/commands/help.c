/* help: the commands and the programs on one VGA screen, which cannot scroll back. */
#include <string.h>

#include "commands/commands.h"
#include "helpers/files.h"
#include "helpers/listing.h"
#include "language/language.h"

#define LINE_WIDTH   79 /* of the screen's 80 columns; a full row wraps on some terminals */
#define TITLE_WIDTH  17
#define PROGRAM_ROWS 8 /* what the rest of the overview and two prompts leave of 25 rows */

static void print_topics(struct shell *shell)
{
    for (size_t index = 0; index < shell->topic_count; index++) {
        const struct shell_topic *topic = &shell->topics[index];
        shell_print(shell, "%-*s", TITLE_WIDTH, topic->title);
        for (const struct shell_command *const *next = topic->commands; *next; next++)
            shell_print(shell, " %s", (*next)->name);
        shell_print(shell, "\n");
    }
    shell_print(shell, "%-*s", TITLE_WIDTH,
                shell->platform->run_program ? "The machine" : "The host's files");
    for (const struct shell_command *own = shell->platform->commands; own && own->name; own++)
        shell_print(shell, " %s", own->name);
    shell_print(shell, "\n");
}

/* The rows that programs' names are filling. They are counted in bytes, since no character takes
 * more columns than bytes. */
struct rows {
    unsigned count;
    size_t last_width;
};

/* Returns false, and prints nothing, if there is no room for the name. */
static bool print_in_rows(struct shell *shell, struct rows *rows, const struct text *name)
{
    size_t width = strlen(" ") + name->length;
    if (name->failed || TITLE_WIDTH + width > LINE_WIDTH)
        return false;
    if (rows->last_width + width > LINE_WIDTH) {
        if (rows->count == PROGRAM_ROWS)
            return false;
        shell_print(shell, "\n%*s", TITLE_WIDTH, "");
        *rows = (struct rows){rows->count + 1, TITLE_WIDTH};
    }
    shell_print(shell, " %s", text_string(name));
    rows->last_width += width;
    return true;
}

static int print_programs(struct shell *shell)
{
    struct list items = {0};
    int error = listing_read(shell, SHELL_PROGRAM_DIRECTORY, LIST_VISIBLE, &items);
    struct rows rows = {1, TITLE_WIDTH};
    unsigned program_count = 0, shown_count = 0;

    shell_print(shell, "%-*s", TITLE_WIDTH, "Programs in /bin");
    for (size_t index = 0; index < items.count; index++) {
        const struct item *item = items.items[index];
        if (item_is_directory(item))
            continue;
        struct text name = {0};
        text_add_escaped(&name, item->name);
        program_count++;
        if (print_in_rows(shell, &rows, &name))
            shown_count++;
        text_free(&name);
    }
    list_free(&items);

    shell_print(shell, "%s\n", program_count ? "" : " (none)");
    if (shown_count < program_count)
        shell_print(shell, "%*s and %u more: 'ls /bin' lists them all\n", TITLE_WIDTH, "",
                    program_count - shown_count);
    if (program_count && !shell->platform->run_program)
        shell_print(shell, "%*s (they run only in the kernel)\n", TITLE_WIDTH, "");
    if (!error || error == -FT_ENOENT || error == -FT_ENOTDIR)
        return 0;
    return shell_fail(shell, SHELL_PROGRAM_DIRECTORY, error);
}

static int print_overview(struct shell *shell)
{
    print_topics(shell);
    int status = print_programs(shell);
    shell_print(shell,
                "\n'help NAME' explains a command, and 'help -a' says what each one does.\n"
                "Each also answers to ftNAME, as in ftls and ftcat, and takes --help.\n"
                "A line may have '...' \"...\" \\ * ? ; && || $? < > >> 2> and # comments.\n");
    return status;
}

static int print_summaries(struct shell *shell)
{
    const struct shell_command *command;
    for (size_t index = 0; (command = shell_command_at(shell, index)); index++)
        shell_print(shell, "  %-9s %s\n", command->name, command->summary);
    return 0;
}

static bool is_program(struct shell *shell, const char *name)
{
    struct text path = {0};
    text_add(&path, SHELL_PROGRAM_DIRECTORY);
    text_add(&path, name);
    struct vfs_status status;
    bool is_there = !path.failed && vfs_stat(&shell->task, VFS_CWD, path.bytes, &status) == 0;
    text_free(&path);
    return is_there && !(status.file.attributes & FT_ATTRIBUTE_DIRECTORY);
}

static int explain(struct shell *shell, const char *name)
{
    const struct shell_command *command = shell_find_command(shell, name);
    if (command) {
        shell_print_help(shell, command, name);
        return 0;
    }
    if (is_program(shell, name))
        return shell_complain(shell, name, "a program in /bin; try running it with --help");
    return shell_refuse_name(shell, name, "no such command");
}

static int run_help(struct shell *shell, int argc, char **argv)
{
    if (argc > 1)
        return for_each_operand(shell, argc, argv, NULL, explain);
    return shell_option(shell, "-a") ? print_summaries(shell) : print_overview(shell);
}

const struct shell_command help_command = {
    .name = "help",
    .usage = "[-a] [COMMAND]...",
    .summary = "list the commands and the programs, or explain some commands",
    .details = "-a, --all  list every command with a line on what it does",
    .run = run_help,
};
