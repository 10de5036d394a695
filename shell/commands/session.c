/* The commands that are about the shell itself: pwd, cd, echo, date, clear, sync, source, exit. */
#include <string.h>

#include "commands/commands.h"
#include "helpers/files.h"
#include "language/language.h"
#include "text/units.h"

#define SCRIPT_DEPTH_MAX 8 /* each level takes some stack, which is small in the kernel */
#define CURSOR_HOME      "\033[H"
#define ERASE_SCREEN     "\033[2J"

static int run_pwd(struct shell *shell, int argc, char **argv)
{
    (void)argc, (void)argv;
    char *path = (char *)shell->buffer;
    int length = vfs_getcwd(&shell->task, path, FT_PATH_SIZE);
    if (length < 0)
        return shell_fail(shell, ".", length);
    shell_print_name(shell, path);
    shell_print(shell, "\n");
    return 0;
}

const struct shell_command pwd_command = {
    .name = "pwd",
    .usage = "",
    .summary = "print the working directory",
    .run = run_pwd,
};

static int run_cd(struct shell *shell, int argc, char **argv)
{
    struct text *previous = &shell->previous_directory;
    bool goes_back = argc > 1 && strcmp(argv[1], "-") == 0;
    if (goes_back && !previous->length)
        return shell_complain(shell, NULL, "no previous directory");
    const char *path = goes_back ? previous->bytes : argc > 1 ? argv[1] : "/";

    char *here = (char *)shell->buffer;
    bool has_path = vfs_getcwd(&shell->task, here, FT_PATH_SIZE) > 0;
    int error = vfs_chdir(&shell->task, VFS_CWD, path);
    if (error)
        return shell_fail(shell, path, error);
    text_cut(previous, 0);
    text_add(previous, has_path ? here : "");
    return goes_back ? run_pwd(shell, argc, argv) : 0;
}

const struct shell_command cd_command = {
    .name = "cd",
    .usage = "[DIR]",
    .summary = "change the working directory; to / without DIR, and back with -",
    .run = run_cd,
};

/* Reads at most `digit_count` digits in base 8 or 16. */
static char take_byte(const char **text, unsigned base, unsigned digit_count)
{
    static const char digits[] = "0123456789abcdef";
    unsigned value = 0;
    for (const char *digit; digit_count-- && **text >= '0'; ++*text) {
        if (!(digit = memchr(digits, **text | ('a' - 'A'), base)))
            break;
        value = value * base + (unsigned)(digit - digits);
    }
    return (char)value;
}

/* Prints a word as `echo -e` does. Returns false after \c, which ends all output. */
static bool print_with_escapes(struct shell *shell, const char *text)
{
    static const char letters[] = "abefnrtv\\", meanings[] = "\a\b\033\f\n\r\t\v\\";
    while (*text) {
        char byte = *text++;
        if (byte == '\\' && *text) {
            const char *after = text + 1, *letter = strchr(letters, *text);
            if (*text == 'c')
                return false;
            if (letter)
                byte = meanings[letter - letters];
            else if (*text == '0')
                byte = take_byte(&after, 8, 3);
            else if (*text == 'x' && strspn(after, "0123456789abcdefABCDEF"))
                byte = take_byte(&after, 16, 2);
            else
                after = text;
            text = after;
        }
        shell_write(shell, &byte, 1);
    }
    return true;
}

static bool is_echo_option(const char *word)
{
    return word[0] == '-' && word[1] && !word[1 + strspn(word + 1, "neE")];
}

static int run_echo(struct shell *shell, int argc, char **argv)
{
    bool ends_line = true, has_escapes = false;
    int first = 1;
    for (; first < argc && is_echo_option(argv[first]); first++) {
        for (const char *letter = argv[first] + 1; *letter; letter++) {
            if (*letter == 'n')
                ends_line = false;
            else
                has_escapes = *letter == 'e';
        }
    }

    for (int index = first; index < argc; index++) {
        shell_write(shell, " ", index > first);
        if (!has_escapes)
            shell_write(shell, argv[index], strlen(argv[index]));
        else if (!print_with_escapes(shell, argv[index]))
            return 0;
    }
    shell_write(shell, "\n", ends_line);
    return 0;
}

const struct shell_command echo_command = {
    .name = "echo",
    .usage = "[-n] [-e] [WORD]...",
    .summary = "print words",
    .details = "-n  leave out the newline at the end\n"
               "-e  turn \\n, \\r, \\t, \\xHH, \\0NNN and the like into the bytes they name",
    .run = run_echo,
    .parses_own_options = true, /* echo prints what it does not know, as it does everywhere */
};

static int run_date(struct shell *shell, int argc, char **argv)
{
    (void)argc, (void)argv;
    shell_print(shell, "%s\n", date_phrase(vfs_now(shell->vfs).seconds).text);
    return 0;
}

const struct shell_command date_command = {
    .name = "date",
    .usage = "",
    .summary = "print the time by the clock that stamps the files",
    .run = run_date,
};

static int run_clear(struct shell *shell, int argc, char **argv)
{
    (void)argc, (void)argv;
    shell_print(shell, CURSOR_HOME ERASE_SCREEN);
    return 0;
}

const struct shell_command clear_command = {
    .name = "clear",
    .usage = "",
    .summary = "clear the screen",
    .run = run_clear,
};

static int run_sync(struct shell *shell, int argc, char **argv)
{
    (void)argc, (void)argv;
    int error = vfs_sync(shell->vfs);
    return error ? shell_fail(shell, NULL, error) : 0;
}

const struct shell_command sync_command = {
    .name = "sync",
    .usage = "",
    .summary = "write all changes to the disks, as every command does when it ends",
    .run = run_sync,
};

struct script {
    struct shell *shell;
    int descriptor;
};

static int read_script_byte(void *context, uint8_t *byte)
{
    struct script *script = context;
    return (int)vfs_read(&script->shell->task, script->descriptor, byte, 1);
}

static int run_script(struct shell *shell, const char *path, int descriptor)
{
    struct script script = {shell, descriptor};
    struct line_reader reader = {.read_byte = read_script_byte, .context = &script};
    shell->status = 0;
    shell->script_depth++;
    int status = shell_run_script(shell, &reader, path);
    shell->script_depth--;
    return status;
}

static int run_source(struct shell *shell, int argc, char **argv)
{
    (void)argc;
    /* All the scripts end: one that runs itself several times would otherwise go on for ages. */
    if (shell->script_depth == SCRIPT_DEPTH_MAX) {
        shell->unwinding = true;
        return shell_complain(shell, argv[1], "scripts are nested too deeply");
    }
    int result = with_input(shell, argv[1], run_script);
    shell->unwinding &= shell->script_depth > 0;
    return result < 0 ? shell_fail(shell, argv[1], result) : result;
}

const struct shell_command source_command = {
    .name = "source",
    .usage = "FILE",
    .summary = "run the commands in a file",
    .run = run_source,
};

static int run_exit(struct shell *shell, int argc, char **argv)
{
    uint64_t status = (uint64_t)shell->status;
    const char *rest = argc > 1 ? argv[1] : "";
    shell->exiting = true;
    if (argc > 1 && (!string_take_number(&rest, &status) || *rest)) {
        shell_complain(shell, argv[1], "invalid number");
        return STATUS_USAGE;
    }
    return (uint8_t)status;
}

const struct shell_command exit_command = {
    .name = "exit",
    .usage = "[STATUS]",
    .summary = "leave the shell",
    .run = run_exit,
};
