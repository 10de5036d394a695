/* export: files and trees from the disk to the host.
 *
 * Whatever a disk holds, nothing is written outside the destination. Each file is made by its one
 * name in a directory that is open, a name never has a '/' and is never "..", and no symbolic link
 * is followed below the destination that the user gave.
 */
#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "ftsh.h"
#include "helpers/files.h"
#include "helpers/walk.h"

/* Larger writes make Linux find larger runs of free memory, which is slower. */
#define WRITE_SIZE 65536

struct exporter {
    struct shell *shell;
    struct walk walk;
    struct text top; /* the host path of the walk's top */
    bool is_inside;  /* the top is in the destination, not the destination itself */
    int directory;   /* on the host, for the walk's current directory; AT_FDCWD above the top */
    uint64_t byte_count;
};

/* Reports a host error at the current step. */
static int fail(struct exporter *exporter, const char *words)
{
    struct text path = {0};
    text_add(&path, exporter->top.bytes);
    if (exporter->walk.depth)
        text_add_name(&path, walk_below_top(&exporter->walk));
    shell_complain(exporter->shell, text_string(&path), words);
    text_free(&path);
    return 1;
}

static const char *host_name(const struct exporter *exporter)
{
    return exporter->walk.depth ? walk_name(&exporter->walk) : exporter->top.bytes;
}

static int open_on_host(struct exporter *exporter, int flags)
{
    bool is_given = !exporter->walk.depth && !exporter->is_inside;
    int descriptor = openat(exporter->directory, host_name(exporter),
                            flags | O_CLOEXEC | (is_given ? 0 : O_NOFOLLOW), 0666);
    if (descriptor < 0 && errno == EISDIR && is_given)
        errno = ENOTDIR; /* the destination ends in a slash, and there is no such directory */
    if (descriptor < 0)
        fail(exporter, errno == ELOOP ? "will not write through a symbolic link" : strerror(errno));
    return descriptor;
}

static int set_times(struct exporter *exporter, int descriptor)
{
    const struct vfs_status *status = &exporter->walk.status;
    struct timespec times[] = {{.tv_nsec = UTIME_OMIT},
                               clock_from_disk(vfs_modified(&status->file), status->is_exfat)};
    return futimens(descriptor, times) ? fail(exporter, strerror(errno)) : 0;
}

static int write_all(struct exporter *exporter, int to, const uint8_t *bytes, size_t count)
{
    for (size_t done = 0; done < count;) {
        ssize_t written = write(to, bytes + done, count - done);
        if (written <= 0)
            return fail(exporter, strerror(written ? errno : EIO));
        done += (size_t)written;
    }
    return 0;
}

static int copy_out(struct exporter *exporter, int from, int to)
{
    struct shell *shell = exporter->shell;
    struct stat old;
    if (fstat(to, &old))
        return fail(exporter, strerror(errno));
    if (image_is(&session_of(shell)->image, &old))
        return fail(exporter, "is the image itself");
    if (S_ISREG(old.st_mode) && old.st_size && ftruncate(to, 0))
        return fail(exporter, strerror(errno));

    ptrdiff_t count;
    while ((count = file_read(shell, from, shell->buffer, WRITE_SIZE)) > 0) {
        if (write_all(exporter, to, shell->buffer, (size_t)count))
            return 1;
        exporter->byte_count += (uint64_t)count;
        shell_progress(shell, exporter->byte_count >> 20, "MiB");
    }
    return count || !S_ISREG(old.st_mode) ? (int)count : set_times(exporter, to);
}

static int export_file(struct exporter *exporter)
{
    int to = open_on_host(exporter, O_WRONLY | O_CREAT);
    int result = to < 0 ? 1 : copy_out(exporter, exporter->walk.descriptor, to);
    if (to >= 0 && close(to) && !result)
        result = fail(exporter, strerror(errno));
    return result;
}

static void move_to(struct exporter *exporter, int directory)
{
    if (exporter->directory >= 0)
        close(exporter->directory);
    exporter->directory = directory;
}

static int enter_directory(struct exporter *exporter)
{
    if (mkdirat(exporter->directory, host_name(exporter), 0777) && errno != EEXIST)
        return fail(exporter, strerror(errno));
    int directory = open_on_host(exporter, O_RDONLY | O_DIRECTORY);
    if (directory < 0)
        return 1;
    move_to(exporter, directory);
    return 0;
}

/* Only one host directory is open at a time, however deep the tree is. If the way back up fails,
 * `directory` is -1, and so does all that follows. */
static int leave_directory(struct exporter *exporter)
{
    const struct walk *walk = &exporter->walk;
    bool has_times = walk->depth || !path_is_nameless(walk->path.bytes);
    int status = has_times ? set_times(exporter, exporter->directory) : 0;
    if (!walk->depth)
        return status;
    int parent = openat(exporter->directory, "..", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (parent < 0)
        status = fail(exporter, strerror(errno));
    move_to(exporter, parent);
    return status;
}

static int export_tree(struct exporter *exporter, const char *source)
{
    static int (*const steps[])(struct exporter *) = {
        [WALK_FILE] = export_file, [WALK_ENTER] = enter_directory, [WALK_LEAVE] = leave_directory};
    struct walk *walk = &exporter->walk;
    walk_start(walk, exporter->shell, source, LIST_CHILDREN);
    while (walk_next(walk))
        walk_record(walk, walk->path.bytes, steps[walk->event](exporter));
    move_to(exporter, AT_FDCWD);
    return walk_end(walk);
}

int run_export(struct shell *shell, int argc, char **argv)
{
    const char *destination = argv[argc - 1];
    struct stat host;
    bool is_directory = stat(destination, &host) == 0 && S_ISDIR(host.st_mode);
    if (argc > 3 && !is_directory)
        return shell_fail(shell, destination, -FT_ENOTDIR);

    struct exporter exporter = {.shell = shell, .directory = AT_FDCWD};
    int status = 0;
    for (int index = 1; index < argc - 1 && !shell_stopped(shell); index++) {
        exporter.is_inside = is_directory && !path_is_nameless(argv[index]);
        path_place(&exporter.top, argv[index], destination, is_directory);
        status |= exporter.top.failed ? shell_fail(shell, argv[index], -FT_ENOMEM)
                                      : export_tree(&exporter, argv[index]);
    }
    text_free(&exporter.top);
    return status;
}
