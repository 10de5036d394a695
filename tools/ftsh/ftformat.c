/* ftformat: the shell's `format`, which can also make the image file and fill it.
 *
 * With --size the image is built under a temporary name and renamed at the end. So a failure leaves
 * the old image, or none for `make` to take as done, and no old byte shows through in the new one.
 */
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#include "commands/commands.h"
#include "ftsh.h"

#define BLANK_SIZE      SHELL_BUFFER_SIZE /* reaches past the empty start of an ISO or of Btrfs */
#define BOOT_CODE_MAX   (32 << 20)        /* 65,536 reserved sectors */
#define SECTOR_SIZE     512
#define LIKELY_SIZE_MIN (1 << 20) /* a number below this was hardly meant as bytes */
#define DIGITS          "0123456789"

/* What the command line asks for. */
struct request {
    struct ft_format_options volume;
    struct ft_table_options table; /* its kind is 0 for none */
    struct text boot_code;
    const char *directory;
    uint64_t size; /* 0 to format in place */
};

/* ---- Formatting an open image ---- */

/* The module refuses what it can name. A slip of the hand may also name a file of any other kind,
 * so a whole image has to start with zeros. */
static int check_blank(struct shell *shell, const struct image *image, const char *path)
{
    if (shell_option(shell, "--force"))
        return 0;
    const struct ft_device *device = &image->device;
    ssize_t count = pread(image->descriptor, shell->buffer, BLANK_SIZE,
                          (off_t)(device->first_sector * device->sector_size));
    if (count < 0)
        return shell_complain(shell, path, strerror(errno));
    if (is_all_zero(shell->buffer, (size_t)count))
        return 0;

    const char *content;
    int kind = ft_probe(device, shell->buffer, &content);
    bool is_named = kind >= 0 && kind != FT_CONTENT_BLANK && kind != FT_CONTENT_UNKNOWN;
    return refuse_to_overwrite(shell, path, is_named ? content : "unknown data");
}

/* Formatting IMAGE@@OFFSET must spare the partitions after it, and the GPT's backup. */
static int keep_to_partition(struct session *session)
{
    struct ft_device *device = &session->image.device, disk = *device;
    disk.sector_count += disk.first_sector;
    disk.first_sector = 0;
    struct ft_partition partitions[VFS_DISK_MAX];
    int count = ft_partitions(&disk, session->shell->buffer, partitions, COUNT_OF(partitions));
    for (int index = 0; index < count; index++) {
        if (partitions[index].first_sector == device->first_sector) {
            device->sector_count = partitions[index].sector_count;
            return 0;
        }
    }
    if (count == -FT_EIO)
        return shell_fail(session->shell, session->path, count);
    if (!count || shell_option(session->shell, "--force"))
        return 0;
    return shell_complain(session->shell, session->path,
                          "no partition starts at that offset; --force formats to the image's end");
}

static void log_refusal(void *context, const char *message)
{
    const struct session *session = context;
    host_report(session->path, message);
}

static int format_with_table(struct session *session, const struct request *request)
{
    struct ft_config config = {
        .device = &session->image.device,
        .memory = session->shell->buffer,
        .memory_size = sizeof session->shell->buffer,
        .context = session,
        .exact_clock = session->vfs.environment.exact_clock,
        .log = log_refusal,
    };
    return ft_format_disk(&config, &request->table, &request->volume);
}

/* mkfs.fat and mformat count in KiB. */
static void explain_bare_size(struct shell *shell)
{
    const char *text = shell_option(shell, "--size");
    if (!text[strspn(text, DIGITS)])
        shell_complain(shell, "--size", "a bare number means bytes; add K, M or G, as in 1440K");
}

static int format(struct session *session, const struct request *request)
{
    int error = request->table.kind
                    ? format_with_table(session, request)
                    : format_disk(session->shell, session->disk, session->path, &request->volume);
    int status = report_format(session->shell, session->disk, session->path, error);
    if (error == -FT_EINVAL && request->size && request->size < LIKELY_SIZE_MIN)
        explain_bare_size(session->shell);
    return status;
}

static int fill(struct session *session, const char *directory)
{
    struct text contents = {0};
    text_add(&contents, directory);
    text_add_name(&contents, ".");
    char *argv[] = {"import", contents.bytes, "/"};
    int status = contents.failed ? shell_fail(session->shell, directory, -FT_ENOMEM)
                                 : session_mount(session);
    if (!status)
        status = run_import(session->shell, COUNT_OF(argv), argv);
    text_free(&contents);
    return status;
}

/* Formats and fills the image at `path`, which is closed again when this returns. */
static int build(struct session *session, const struct request *request, const char *path)
{
    struct shell *shell = session->shell;
    int error = image_open(&session->image, path, true, session->flushes);
    if (error)
        return shell_complain(shell, session->path,
                              error == ENOENT
                                  ? "No such file or directory; --size makes a new image"
                                  : image_strerror(error));
    session->image.path = session->path;

    int status = session->image.device.first_sector ? keep_to_partition(session) : 0;
    status |= session_attach(session);
    if (!status && !session->partition)
        status = check_blank(shell, &session->image, session->path);
    if (!status)
        status = format(session, request);
    if (!status && request->directory)
        status = fill(session, request->directory);
    int detach_status = session_detach(session);
    return status ? status : detach_status;
}

/* ---- Making the image file ---- */

/* Returns 0 or an errno value. `template` gets the file's name. */
static int make_empty_file(char *template, uint64_t size, mode_t mode)
{
    int descriptor = mkstemp(template);
    if (descriptor < 0)
        return errno;
    int error = ftruncate(descriptor, (off_t)size) || fchmod(descriptor, mode) ? errno : 0;
    if (close(descriptor) && !error)
        error = errno;
    if (error)
        unlink(template);
    return error;
}

static int build_beside(struct session *session, const struct request *request, const char *path,
                        mode_t mode)
{
    char *temporary;
    if (asprintf(&temporary, "%s.XXXXXX", path) < 0)
        return shell_fail(session->shell, session->path, -FT_ENOMEM);
    int error = make_empty_file(temporary, request->size, mode), status = 0;
    if (!error) {
        status = build(session, request, temporary);
        if (!status && rename(temporary, path))
            error = errno;
        if ((status || error) && unlink(temporary))
            shell_complain(session->shell, temporary, strerror(errno));
    }
    free(temporary);
    return error ? shell_complain(session->shell, session->path, strerror(error)) : status;
}

/* The old image stays open, and so locked, until the new one has its name. */
static int replace(struct session *session, const struct request *request, struct image *old)
{
    struct shell *shell = session->shell;
    if (!S_ISREG(old->status.st_mode))
        return shell_complain(shell, session->path, "a device has its own size; leave out --size");
    if (check_blank(shell, old, session->path))
        return 1;
    char *path = realpath(session->path, NULL); /* a symbolic link stays one */
    if (!path)
        return shell_complain(shell, session->path, strerror(errno));
    int status = build_beside(session, request, path, old->status.st_mode & ACCESSPERMS);
    free(path);
    return status;
}

static int create(struct session *session, const struct request *request)
{
    struct image old;
    int error = image_open(&old, session->path, true, false);
    if (error == ENOENT) {
        mode_t mask = umask(0);
        umask(mask);
        return build_beside(session, request, session->path, DEFFILEMODE & ~mask);
    }
    if (error)
        return shell_complain(session->shell, session->path, image_strerror(error));
    int status = replace(session, request, &old);
    (void)image_close(&old); /* nothing was written to it */
    return status;
}

/* ---- The command line. Each step reports what is wrong, and returns an exit status. ---- */

static int refuse_usage(struct shell *shell, const char *subject, const char *words)
{
    shell_complain(shell, subject, words);
    return STATUS_USAGE;
}

/* The "megabyte" of a floppy is 1,000 KiB. Returns 0 for any other text. */
static uint64_t floppy_size(const char *text)
{
    static const struct {
        const char *name;
        uint64_t size_kib;
    } floppies[] = {{"1.2M", 1200}, {"1.44M", 1440}, {"2.88M", 2880}};
    for (size_t index = 0; index < COUNT_OF(floppies); index++) {
        size_t length = strlen(floppies[index].name);
        if (strncasecmp(text, floppies[index].name, length) == 0 &&
            (!text[length] || strcasecmp(text + length, "B") == 0))
            return floppies[index].size_kib * 1024;
    }
    return 0;
}

static int read_size(struct session *session, uint64_t *size)
{
    struct shell *shell = session->shell;
    const char *text = shell_option(shell, "--size");
    if (!text)
        return 0;
    *size = floppy_size(text);
    if (!*size && text[strspn(text, DIGITS)] == '.')
        return refuse_usage(shell, "--size",
                            "only the floppy sizes 1.2M, 1.44M and 2.88M have a fraction; "
                            "use a smaller unit, as in 1680K or 512M");
    if (!*size && !shell_size_option(shell, "--size", INT64_MAX, size))
        return STATUS_USAGE;
    if (*size < SECTOR_SIZE)
        return refuse_usage(shell, "-s, --size",
                            "is the image's size in bytes, such as 64M; for mkfs.fat's sectors per "
                            "cluster, give --cluster-size in bytes, such as 2K");
    if (session->partition)
        return refuse_usage(shell, NULL, "--size makes a new image, which has no --partition");
    if (image_path_has_offset(session->path))
        return refuse_usage(shell, NULL,
                            "--size makes a new image, which has no @@OFFSET; "
                            "--table puts its volume at 1M");
    return 0;
}

/* Under SOURCE_DATE_EPOCH the module derives the seed from the clock, which stands still. */
static int read_table(struct session *session, struct ft_table_options *table)
{
    struct shell *shell = session->shell;
    const char *kind = shell_option(shell, "--table");
    if (!kind)
        return 0;
    if (strcasecmp(kind, "mbr") == 0)
        table->kind = FT_TABLE_MBR;
    else if (strcasecmp(kind, "gpt") == 0)
        table->kind = FT_TABLE_GPT;
    else
        return refuse_usage(shell, "--table", "must be mbr or gpt");
    if (session->partition || image_path_has_offset(session->path))
        return refuse_usage(shell, NULL,
                            "--table takes the whole image, not a --partition or an @@OFFSET");
    if (!clock_is_fixed() && getentropy(&table->seed, sizeof table->seed))
        return shell_complain(shell, "random bits for the table", strerror(errno));
    return 0;
}

static int read_boot_code(struct shell *shell, struct text *code)
{
    const char *path = shell_option(shell, "--boot-sector");
    if (!path)
        return 0;
    int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0)
        return shell_complain(shell, path, strerror(errno));
    ssize_t count;
    do {
        count = read(descriptor, shell->buffer, sizeof shell->buffer);
        if (count > 0)
            text_append(code, (const char *)shell->buffer, (size_t)count);
    } while (count > 0 && !code->failed && code->length <= BOOT_CODE_MAX);
    int error = count < 0 ? errno : 0;
    close(descriptor);

    if (error || code->failed)
        return shell_complain(shell, path, strerror(error ? error : ENOMEM));
    if (code->length > BOOT_CODE_MAX)
        return shell_complain(shell, path, "is too large for boot code");
    return code->length ? 0 : shell_complain(shell, path, "is empty");
}

static int check_directory(struct shell *shell, const char *directory)
{
    struct stat source;
    if (stat(directory, &source))
        return shell_complain(shell, directory, strerror(errno));
    return S_ISDIR(source.st_mode) ? 0 : shell_fail(shell, directory, -FT_ENOTDIR);
}

static int read_request(struct session *session, struct request *request)
{
    struct shell *shell = session->shell;
    int status = read_format_options(shell, &request->volume);
    request->directory = shell_option(shell, "--from");
    if (!status && request->directory)
        status = check_directory(shell, request->directory);
    if (!status)
        status = read_size(session, &request->size);
    if (!status)
        status = read_table(session, &request->table);
    if (!status)
        status = read_boot_code(shell, &request->boot_code);
    request->volume.boot_code = request->boot_code.bytes;
    request->volume.boot_code_size = (uint32_t)request->boot_code.length;
    return status;
}

int run_ftformat(struct shell *shell, int argc, char **argv)
{
    (void)argc, (void)argv;
    struct session *session = session_of(shell);
    struct request request = {0};
    int status = read_request(session, &request);
    if (!status)
        status = request.size ? create(session, &request) : build(session, &request, session->path);
    text_free(&request.boot_code);
    return status;
}
