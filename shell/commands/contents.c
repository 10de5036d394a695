/* Showing what is in a file: cat and hexdump. */
#include "commands/commands.h"
#include "helpers/dump.h"
#include "helpers/files.h"

static int print_contents(struct shell *shell, const char *path, int descriptor)
{
    /* `cat log >> log` would read what it writes, until the disk is full. */
    struct ft_node *node = file_node(shell, descriptor);
    bool is_output = node && node == file_node(shell, STANDARD_OUTPUT);

    for (;;) {
        ptrdiff_t count = file_read(shell, descriptor, shell->buffer, sizeof shell->buffer);
        if (count <= 0)
            return (int)count;
        if (is_output)
            return shell_complain(shell, path, "input file is output file");
        shell_write(shell, shell->buffer, (size_t)count);
        if (!node)
            shell_flush(shell); /* a typed line comes back at once */
    }
}

static int cat(struct shell *shell, const char *path)
{
    shell_flush(shell);
    return with_input(shell, path, print_contents);
}

static int run_cat(struct shell *shell, int argc, char **argv)
{
    return for_each_operand(shell, argc, argv, "-", cat);
}

const struct shell_command cat_command = {
    .name = "cat",
    .usage = "[FILE]...",
    .summary = "print files, or standard input",
    .run = run_cat,
};

/* The files of one hexdump are a single run of bytes, of which a part is shown. */
struct excerpt {
    struct dump dump;
    uint64_t to_skip, to_show; /* in bytes */
};

static void add_bytes(struct excerpt *excerpt, const uint8_t *bytes, size_t count)
{
    size_t skipped = excerpt->to_skip < count ? (size_t)excerpt->to_skip : count;
    size_t shown = excerpt->to_show < count - skipped ? (size_t)excerpt->to_show : count - skipped;
    excerpt->to_skip -= skipped;
    excerpt->to_show -= shown;
    excerpt->dump.offset += skipped;
    dump_add(&excerpt->dump, bytes + skipped, shown);
}

/* Seeks over what is to be skipped, and stops at the size that the file has now: it may be the
 * very file that the dump is added to. */
static int dump_file(struct excerpt *excerpt, int descriptor)
{
    struct shell *shell = excerpt->dump.shell;
    struct vfs_file *file = vfs_file(&shell->task, descriptor);
    struct vfs_status status;
    int error = vfs_fstat(&shell->task, descriptor, &status);
    if (error)
        return error;

    uint64_t left = UINT64_MAX;
    if (!file->stream && !(status.file.attributes & FT_ATTRIBUTE_DIRECTORY)) {
        left = status.file.size64 > file->position ? status.file.size64 - file->position : 0;
        uint64_t skipped = excerpt->to_skip < left ? excerpt->to_skip : left;
        file->position += skipped;
        excerpt->dump.offset += skipped;
        excerpt->to_skip -= skipped;
        left -= skipped;
    }
    while (left && excerpt->to_show) {
        size_t size = left < SHELL_OUTPUT_SIZE ? (size_t)left : SHELL_OUTPUT_SIZE;
        ptrdiff_t count = file_read(shell, descriptor, shell->buffer, size);
        if (count <= 0)
            return (int)count;
        add_bytes(excerpt, shell->buffer, (size_t)count);
        left -= (uint64_t)count;
    }
    return 0;
}

static int dump_path(struct excerpt *excerpt, const char *path)
{
    int descriptor = file_open_input(excerpt->dump.shell, path);
    int error = descriptor;
    if (descriptor >= 0)
        error = file_close(excerpt->dump.shell, descriptor, dump_file(excerpt, descriptor));
    return error ? shell_fail(excerpt->dump.shell, path, error) : 0;
}

static int run_hexdump(struct shell *shell, int argc, char **argv)
{
    struct excerpt excerpt = {
        .dump = {.shell = shell, .shows_repeats = shell_option(shell, "-v")},
        .to_show = UINT64_MAX,
    };
    if (!shell_size_option(shell, "-s", INT64_MAX, &excerpt.to_skip) ||
        !shell_size_option(shell, "-n", INT64_MAX, &excerpt.to_show))
        return STATUS_USAGE;

    int status = argc > 1 ? 0 : dump_path(&excerpt, "-");
    for (int index = 1; index < argc && !shell_stopped(shell); index++)
        status |= dump_path(&excerpt, argv[index]);
    dump_end(&excerpt.dump);
    return status;
}

const struct shell_command hexdump_command = {
    .name = "hexdump",
    .usage = "[-C] [-v] [-s OFFSET] [-n LENGTH] [FILE]...",
    .summary = "show bytes in hex and as text",
    .details = "-C         offset, 16 bytes and their text in each row, which is always so\n"
               "-v         show equal rows too, not a * for them\n"
               "-s OFFSET  start at this byte\n"
               "-n LENGTH  show at most this many bytes",
    .run = run_hexdump,
};
