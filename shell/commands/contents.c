/* Showing what is in a file: cat and hexdump. */
#include <string.h>

#include "commands/commands.h"
#include "helpers/files.h"

#define ROW_SIZE 16 /* bytes in a row of hexdump */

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

/* The files of one hexdump are a single run of bytes. */
struct dump {
    struct shell *shell;
    uint64_t to_skip, to_show; /* in bytes */
    uint64_t offset;           /* of `row` */
    uint8_t row[ROW_SIZE], previous[ROW_SIZE];
    size_t row_length;
    bool has_previous, is_repeating;
};

static void print_row(const struct dump *dump)
{
    static const char digits[] = "0123456789abcdef";
    char hex[3 * ROW_SIZE + 2], text[ROW_SIZE];
    memset(hex, ' ', sizeof hex);
    for (size_t index = 0; index < dump->row_length; index++) {
        uint8_t byte = dump->row[index];
        char *pair = hex + 3 * index + (index >= ROW_SIZE / 2);
        pair[0] = digits[byte >> 4];
        pair[1] = digits[byte & 0xF];
        text[index] = (char)(byte >= ' ' && byte <= '~' ? byte : '.');
    }
    shell_print(dump->shell, "%08llx  %.*s|%.*s|\n", (unsigned long long)dump->offset,
                (int)sizeof hex, hex, (int)dump->row_length, text);
}

/* A run of equal rows is shown as its first and a star. */
static void end_row(struct dump *dump)
{
    bool repeats = dump->has_previous && dump->row_length == ROW_SIZE &&
                   memcmp(dump->row, dump->previous, ROW_SIZE) == 0 &&
                   !shell_option(dump->shell, "-v");
    if (!repeats)
        print_row(dump);
    else if (!dump->is_repeating)
        shell_print(dump->shell, "*\n");
    memcpy(dump->previous, dump->row, ROW_SIZE);
    dump->has_previous = true;
    dump->is_repeating = repeats;
    dump->offset += dump->row_length;
    dump->row_length = 0;
}

static void add_bytes(struct dump *dump, const uint8_t *bytes, size_t count)
{
    size_t skipped = dump->to_skip < count ? (size_t)dump->to_skip : count;
    dump->to_skip -= skipped;
    dump->offset += skipped;
    for (size_t index = skipped; index < count && dump->to_show; index++, dump->to_show--) {
        dump->row[dump->row_length++] = bytes[index];
        if (dump->row_length == ROW_SIZE)
            end_row(dump);
    }
}

/* Seeks over what is to be skipped, and stops at the size that the file has now: it may be the
 * very file that the dump is added to. */
static int dump_file(struct dump *dump, int descriptor)
{
    struct shell *shell = dump->shell;
    struct vfs_file *file = vfs_file(&shell->task, descriptor);
    struct vfs_status status;
    int error = vfs_fstat(&shell->task, descriptor, &status);
    if (error)
        return error;

    uint64_t left = UINT64_MAX;
    if (!file->stream && !(status.file.attributes & FT_ATTRIBUTE_DIRECTORY)) {
        left = status.file.size64 > file->position ? status.file.size64 - file->position : 0;
        uint64_t skipped = dump->to_skip < left ? dump->to_skip : left;
        file->position += skipped;
        dump->offset += skipped;
        dump->to_skip -= skipped;
        left -= skipped;
    }
    while (left && dump->to_show) {
        size_t size = left < SHELL_OUTPUT_SIZE ? (size_t)left : SHELL_OUTPUT_SIZE;
        ptrdiff_t count = file_read(shell, descriptor, shell->buffer, size);
        if (count <= 0)
            return (int)count;
        add_bytes(dump, shell->buffer, (size_t)count);
        left -= (uint64_t)count;
    }
    return 0;
}

static int dump_path(struct dump *dump, const char *path)
{
    int descriptor = file_open_input(dump->shell, path);
    int error = descriptor;
    if (descriptor >= 0)
        error = file_close(dump->shell, descriptor, dump_file(dump, descriptor));
    return error ? shell_fail(dump->shell, path, error) : 0;
}

static int run_hexdump(struct shell *shell, int argc, char **argv)
{
    struct dump dump = {.shell = shell, .to_show = UINT64_MAX};
    if (!shell_size_option(shell, "-s", INT64_MAX, &dump.to_skip) ||
        !shell_size_option(shell, "-n", INT64_MAX, &dump.to_show))
        return STATUS_USAGE;

    int status = argc > 1 ? 0 : dump_path(&dump, "-");
    for (int index = 1; index < argc && !shell_stopped(shell); index++)
        status |= dump_path(&dump, argv[index]);
    if (dump.row_length)
        end_row(&dump);
    if (dump.offset)
        shell_print(shell, "%08llx\n", (unsigned long long)dump.offset);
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
