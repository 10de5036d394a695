/* From a name to what it runs: a command of the table, one of the platform, or a program. */
#include <string.h>

#include "language/language.h"

const struct shell_command *shell_command_at(const struct shell *shell, size_t index)
{
    for (size_t topic = 0; topic < shell->topic_count; topic++)
        for (const struct shell_command *const *next = shell->topics[topic].commands; *next; next++)
            if (index-- == 0)
                return *next;
    const struct shell_command *own = shell->platform->commands;
    return own && own[index].name ? &own[index] : NULL;
}

static const char *without_prefix(const char *name)
{
    return string_starts_with(name, "ft") ? name + strlen("ft") : name;
}

const struct shell_command *shell_find_command(const struct shell *shell, const char *name)
{
    const struct shell_command *command;
    for (size_t index = 0; (command = shell_command_at(shell, index)); index++)
        if (strcmp(without_prefix(command->name), without_prefix(name)) == 0)
            break;
    return command;
}

static void add_usage(struct text *text, const struct shell_command *command, const char *name)
{
    text_add(text, "usage: ");
    text_add(text, name);
    if (command->usage && *command->usage) {
        text_add(text, " ");
        text_add(text, command->usage);
    }
}

void shell_print_help(struct shell *shell, const struct shell_command *command, const char *name)
{
    struct text usage = {0};
    add_usage(&usage, command, name);
    shell_print(shell, "%s\n%s\n", text_string(&usage), command->summary);
    text_free(&usage);

    for (const char *line = command->details; line && *line;) {
        size_t length = strcspn(line, "\n");
        shell_print(shell, "  %.*s\n", (int)length, line);
        line += length + (line[length] == '\n');
    }
}

static int refuse_usage(struct shell *shell, const struct shell_command *command,
                        const struct options *options)
{
    struct text words = {0};
    text_add(&words, options->error);
    text_add(&words, "\n");
    add_usage(&words, command, shell->name);
    shell_complain(shell, options->culprit, text_string(&words));
    text_free(&words);
    return command->usage_status ? command->usage_status : STATUS_USAGE;
}

int shell_invoke(struct shell *shell, const struct shell_command *command,
                 const struct options *options, int argc, char **argv)
{
    const char *outer_name = shell->name;
    const struct options *outer_options = shell->options;
    shell->name = argv[0];
    shell->options = options;
    shell_begin_output(shell);

    int status = 0;
    if (options->error)
        status = refuse_usage(shell, command, options);
    else if (options->wants_help)
        shell_print_help(shell, command, argv[0]);
    else
        status = command->run(shell, argc, argv);

    status = shell_end_output(shell, status);
    shell->name = outer_name;
    shell->options = outer_options;
    return status;
}

static int run_program(struct shell *shell, int argc, char **argv)
{
    const char *name = argv[0], *reason = NULL;
    bool is_bare = !strchr(name, '/');
    struct text path = {0};
    text_add(&path, is_bare ? SHELL_PROGRAM_DIRECTORY : "");
    text_add(&path, name);

    struct vfs_status status;
    int result = path.failed ? -FT_ENOMEM : vfs_stat(&shell->task, VFS_CWD, path.bytes, &status);
    if (!result && status.file.attributes & FT_ATTRIBUTE_DIRECTORY) {
        result = is_bare ? -FT_ENOENT : -FT_EISDIR;
    } else if (!result && !shell->platform->run_program) {
        result = -VFS_ENOEXEC;
        reason = "programs run only in the kernel";
    } else if (!result) {
        result = shell->platform->run_program(&shell->task, path.bytes, argc, argv, &reason);
    }
    text_free(&path);
    if (result >= 0) {
        shell->interrupted |= result == STATUS_INTERRUPTED;
        return result;
    }

    bool is_absent = result == -FT_ENOENT || result == -FT_ENOTDIR || result == -FT_ENAMETOOLONG;
    if (is_absent && is_bare)
        shell_refuse_name(shell, name, "command not found");
    else
        shell_complain(shell, name, reason ? reason : vfs_strerror(result));
    return is_absent ? STATUS_NOT_FOUND : STATUS_CANNOT_RUN;
}

int shell_dispatch(struct shell *shell, int argc, char **argv)
{
    const struct shell_command *command = shell_find_command(shell, argv[0]);
    if (!command)
        return run_program(shell, argc, argv);

    struct options options = {.details = ""};
    if (!command->parses_own_options || (argc == 2 && strcmp(argv[1], "--help") == 0))
        options_parse(&options, command, &argc, argv);
    return shell_invoke(shell, command, &options, argc, argv);
}
