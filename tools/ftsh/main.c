#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "commands/commands.h"
#include "ftsh.h"
#include "language/language.h"
#include "language/parser.h"

/* An export reads each byte once, so a large cache would only cost it page faults. */
#define EXPORT_MEMORY_SIZE (4 << 20)

static const struct shell_command host_commands[] = {
    {
        .name = "import",
        .usage = "[--in-place] HOST_PATH... DEST",
        .summary = "copy files and trees from the host, with their times",
        .details = "--in-place           free a file that is replaced first, and reuse its place",
        .run = run_import,
    },
    {
        .name = "export",
        .usage = "PATH... HOST_DEST",
        .summary = "copy files and trees to the host, with their times",
        .run = run_export,
    },
    {0},
};

static const struct shell_command ftsh_command = {
    .name = "ftsh",
    .usage = "[-r] [-c LINE]",
    .summary = "run the ftfs shell on a disk image: at a prompt, or a script on standard input",
    .details = "-c LINE              run these commands\n"
               "-r, --read-only      allow no changes",
};

static const char ftformat_details[] =
    "-s, --size SIZE      make a new image of this size, such as 1.44M or 64M\n"
    "--from DIR           fill the volume with what is in this host directory\n"
    "--table KIND         mbr or gpt: put the volume in a partition that a PC boots from\n"
    "--boot-sector FILE   boot code for the volume, whose own parameters are filled in\n";

static const char ftformat_partition_help[] =
    "--partition N        format only this partition; the default is the whole image\n";

/* ---- Whether the image is opened for writing ---- */

static bool is_reader(const struct shell_command *command)
{
    static const char *const readers[] = {
        "cat",  "clear",  "date", "cd",   "df",      "disks",   "du",     "echo",
        "exit", "export", "file", "help", "hexdump", "inspect", "iostat", "ls",
        "map",  "md5",    "pwd",  "stat", "sysinfo", "trace",   "tree",
    };
    for (size_t index = 0; command && index < COUNT_OF(readers); index++)
        if (strcmp(readers[index], command->name) == 0)
            return true;
    return false;
}

/* `operand_count` leaves out the image. */
static bool command_writes(const struct shell_command *command, const struct options *options,
                           int operand_count)
{
    if (command == &label_command)
        return operand_count > 0;
    if (command == &ftck_command)
        return options_value(options, "-y");
    if (command != &attrib_command)
        return !is_reader(command);

    for (const char *letter = "rhsa"; *letter; letter++)
        if (options_value(options, (char[]){'+', *letter, 0}) ||
            options_value(options, (char[]){'-', *letter, 0}))
            return true;
    return false;
}

/* In doubt, a line writes. */
static bool line_writes(const struct shell *shell, const char *line)
{
    struct parser parser = {.next = line};
    bool writes = strpbrk(line, "\r\n");
    for (bool found = true; found && !writes;) {
        struct parsed_command command;
        found = parser_next(&parser, 0, &command);
        writes =
            command.words.count && !is_reader(shell_find_command(shell, command.words.items[0]));
        for (unsigned index = 0; index < command.redirection_count; index++)
            writes |= command.redirections[index].kind == REDIRECT_WRITE ||
                      command.redirections[index].kind == REDIRECT_APPEND;
        parser_free_command(&command);
    }
    return writes;
}

/* Nobody knows yet what a shell will be asked to do, so it `may_only_read` if it cannot write. */
static int open_image(struct session *session, bool writes, bool may_only_read)
{
    int error = image_open(&session->image, session->path, writes, session->flushes);
    bool is_refused = error == EBUSY || error == EACCES || error == EPERM || error == EROFS;
    if (writes && may_only_read && is_refused &&
        !image_open(&session->image, session->path, false, false)) {
        struct text words = {0};
        text_add(&words, image_strerror(error));
        text_add(&words, "; opened read-only");
        host_report(session->path, text_string(&words));
        text_free(&words);
        error = 0;
    }
    return error ? host_report(session->path, image_strerror(error)) : session_attach(session);
}

/* ---- Running ---- */

/* As in the kernel, a disk that does not mount still gives a shell, which can format it. */
static int run_shell(struct session *session, const struct options *options)
{
    const char *line = options_value(options, "-c");
    bool writes = !options_value(options, "-r") && (!line || line_writes(session->shell, line));
    if (open_image(session, writes, true))
        return 1;
    bool is_unmounted = session_mount(session);

    if (!line)
        terminal_edit();
    int status = line ? shell_run_text(session->shell, line) : shell_interact(session->shell);
    terminal_end();
    if (status || !is_unmounted)
        return status;
    const struct vfs_disk *disk = find_disk(session->shell, session->disk);
    return disk && disk->content == FT_CONTENT_FAT ? 0 : 1;
}

static int run_one(struct session *session, const struct shell_command *command,
                   const struct shell_command *program, const struct options *options, int argc,
                   char **argv)
{
    if (command->run == run_export) {
        session->memory_size = EXPORT_MEMORY_SIZE;
        session->vfs.environment.reads_once = true;
    }
    if (command == &ftck_command)
        mute_advice_to_check(&session->vfs);
    bool needs_mount = command != &disks_command && command != &inspect_command;
    if (command != &format_command &&
        (open_image(session, command_writes(command, options, argc - 1), false) ||
         (needs_mount && session_mount(session))))
        return command == &ftck_command ? FTCK_CANNOT_CHECK : 1;
    return shell_settle(session->shell, shell_invoke(session->shell, program, options, argc, argv));
}

static int run_ftinspect(struct shell *shell, int argc, char **argv)
{
    return inspect_operands(shell, session_of(shell)->disk, argc, argv);
}

/* A command as a program: the image comes between its options and its operands, and the options of
 * every host tool follow its own. */
struct program {
    struct shell_command command;
    struct text usage, details;
};

static void describe_program(struct program *program, const struct shell_command *command)
{
    bool is_format = command == &format_command;
    const char *operands = command->usage;
    while (*operands == '-' || string_starts_with(operands, "[-")) {
        operands += strcspn(operands, *operands == '[' ? "]" : " ");
        operands += strspn(operands, "] ");
    }
    text_add(&program->usage, is_format ? "[-s SIZE] [--from DIR] " : "");
    text_append(&program->usage, command->usage, (size_t)(operands - command->usage));
    text_add(&program->usage,
             operands > command->usage && operands[-1] != ' ' ? " IMAGE" : "IMAGE");
    text_add(&program->usage, *operands && !is_format ? " " : "");
    text_add(&program->usage, is_format ? "" : operands);

    text_add(&program->details, is_format ? ftformat_details : "");
    text_add(&program->details, command->details ? command->details : "");
    text_add(&program->details, command->details ? "\n" : "");
    text_add(&program->details, is_format ? ftformat_partition_help : HOST_PARTITION_HELP);
    text_add(&program->details, HOST_OTHER_OPTIONS_HELP);

    program->command = *command;
    program->command.usage = text_string(&program->usage);
    program->command.details = text_string(&program->details);
    if (is_format)
        program->command.run = run_ftformat;
    if (command == &inspect_command)
        program->command.run = run_ftinspect;
}

static int run_program(struct session *session, const struct shell_command *command,
                       const struct shell_command *program, int argc, char **argv)
{
    struct options options;
    bool is_valid = options_parse(&options, program, &argc, argv);
    if (options_value(&options, "--version"))
        return host_print_version();
    if (!is_valid || options.wants_help)
        return shell_invoke(session->shell, program, &options, argc, argv);
    if (session_configure(session, &options))
        return command == &ftck_command ? FTCK_CANNOT_CHECK : STATUS_USAGE;

    session->path = argv[1];
    argv[1] = argv[0];
    if (command == &ftsh_command)
        return run_shell(session, &options);
    return run_one(session, command, program, &options, argc - 1, argv + 1);
}

int main(int argc, char **argv)
{
    static struct session session;
    static struct shell_platform platform = {.commands = host_commands};
    terminal_start(&platform);
    if (argc < 1 || session_start(&session, &platform))
        return 1;

    argv[0] = program_invocation_short_name;
    session.shell->name = argv[0];
    const struct shell_command *command = shell_find_command(session.shell, argv[0]);
    if (!command)
        command = &ftsh_command;
    struct program program = {0};
    describe_program(&program, command);

    int status = program.usage.failed || program.details.failed
                     ? host_report("options", strerror(ENOMEM))
                     : run_program(&session, command, &program.command, argc, argv);
    text_free(&program.usage);
    text_free(&program.details);
    if (session_end(&session))
        return command == &ftck_command ? FTCK_CANNOT_CHECK : 1;
    return status;
}
