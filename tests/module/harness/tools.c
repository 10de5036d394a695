/* Running dosfstools, exfatprogs and mtools, which judge the module from outside. */
#include "harness.h"

#include <sys/wait.h>

#include "exfat.h"

#define ENVIRONMENT                                                                                \
    "export PATH=\"$PATH:/usr/sbin:/sbin\" LC_ALL=C.UTF-8 TZ=UTC MTOOLS_SKIP_CHECK=1"

static void run_command(struct output *output, const char *format, va_list arguments)
{
    char command[8192] = ENVIRONMENT "; exec 2>&1 </dev/null; ";
    size_t length = strlen(command);
    vsnprintf(command + length, sizeof command - length, format, arguments);

    FILE *pipe = popen(command, "r");
    require(pipe, "cannot run %s", command);
    output->text[fread(output->text, 1, sizeof output->text - 1, pipe)] = '\0';
    while (fgetc(pipe) != EOF)
        continue;
    int status = pclose(pipe);
    output->status = WIFEXITED(status) ? WEXITSTATUS(status) : -1;
}

void run_tool(struct output *output, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    run_command(output, format, arguments);
    va_end(arguments);
}

void expect_tool(const char *text, const char *format, ...)
{
    struct output output;
    va_list arguments;
    va_start(arguments, format);
    run_command(&output, format, arguments);
    va_end(arguments);
    require(output.status == 0, "%s ended with %d:\n%s", format, output.status, output.text);
    require(!text || strcmp(output.text, text) == 0, "%s printed\n%s\nand not\n%s", format,
            output.text, text);
}

bool fsck_is_silent(const struct disk *disk, struct output *output)
{
    run_tool(output, "exec fsck.%s -n %s", is_exfat(disk->bytes) ? "exfat" : "fat", disk->path);
    unsigned line_count = 0;
    for (const char *letter = output->text; *letter; letter++)
        line_count += *letter == '\n';
    return output->status == 0 && line_count == 2;
}

void expect_fsck_silent(const struct disk *disk)
{
    struct output output;
    require(fsck_is_silent(disk, &output), "fsck is not silent:\n%s", output.text);
}
