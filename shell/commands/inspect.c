/* inspect: from the command line to a disk, and a request for shell/inspect/.
 *
 * A path is taken apart as text, and never opened: the module would refuse to follow it through the
 * very damage that the user wants to see.
 */
#include <string.h>

#include "commands/commands.h"
#include "inspect/inspect.h"
#include "text/unicode.h"

static const struct {
    const char *option;
    enum inspect_view view;
} views[] = {
    {"--directory", INSPECT_OWN_ENTRY}, {"--slot", INSPECT_SLOT},       {"--fat", INSPECT_FAT},
    {"--sector", INSPECT_SECTOR},       {"--cluster", INSPECT_CLUSTER},
};

/* "N", or for the FAT also "N-M". */
static bool read_numbers(const char *value, struct inspect_request *request)
{
    if (!string_take_number(&value, &request->first))
        return false;
    request->last = request->first;
    if (request->view == INSPECT_FAT && *value == '-') {
        value++;
        if (!string_take_number(&value, &request->last))
            return false;
    }
    return !*value && request->first <= request->last;
}

/* Reports what is wrong with the options, and returns false. */
static bool read_view(struct shell *shell, struct inspect_request *request)
{
    bool is_chosen = false;
    for (size_t index = 0; index < COUNT_OF(views); index++) {
        const char *value = shell_option(shell, views[index].option), *fault = NULL;
        if (!value)
            continue;
        request->view = views[index].view;
        if (is_chosen)
            fault = "only one view can be chosen";
        else if (request->view != INSPECT_OWN_ENTRY && !read_numbers(value, request))
            fault = request->view == INSPECT_FAT ? "expected a number, or a range such as 2-9"
                                                 : "expected a number";
        if (fault) {
            shell_complain(shell, views[index].option, fault);
            return false;
        }
        is_chosen = true;
    }
    return true;
}

/* ---- Paths ---- */

/* Adds the names of `path` to an absolute path, which is "" for the root. */
static void follow_names(struct text *absolute, const char *path)
{
    while (*(path += strspn(path, "/"))) {
        size_t length = strcspn(path, "/");
        if (length == 2 && string_starts_with(path, "..")) {
            const char *slash = strrchr(text_string(absolute), '/');
            if (slash)
                text_cut(absolute, (size_t)(slash - absolute->bytes));
        } else if (length != 1 || *path != '.') {
            text_add(absolute, "/");
            text_append(absolute, path, length);
        }
        path += length;
    }
}

/* Finds the mount that an absolute path leads into, and leaves the rest of the path. */
static int find_mount_of(struct shell *shell, const char **path, const char **disk)
{
    const char *whole = *path;
    char *point = (char *)shell->buffer;
    *disk = shell->vfs->mounts[0].disk.name;
    for (size_t index = 1; index < VFS_MOUNT_MAX; index++) {
        const struct vfs_mount *mount = &shell->vfs->mounts[index];
        int result = mount->volume ? vfs_mount_path(mount, point, FT_PATH_SIZE) : 0;
        if (result < 0)
            return result;
        const char *rest = mount->volume ? unicode_skip_prefix(whole, point) : NULL;
        if (rest && rest > *path && (!*rest || *rest == '/')) {
            *path = rest;
            *disk = mount->disk.name;
        }
    }
    return 0;
}

/* Without a `*disk`, the path chooses one: by the mounts, or if there are none, the first drive. */
static int resolve(struct shell *shell, const char *path, struct text *absolute, const char **disk,
                   const char **rest)
{
    bool goes_by_mounts = !*disk && shell->vfs->mounts[0].volume;
    if (goes_by_mounts && *path != '/') {
        int result = vfs_getcwd(&shell->task, (char *)shell->buffer, FT_PATH_SIZE);
        if (result < 0)
            return result;
        follow_names(absolute, (char *)shell->buffer);
    }
    follow_names(absolute, path);
    *rest = text_string(absolute);
    if (absolute->failed)
        return -FT_ENOMEM;
    if (goes_by_mounts)
        return find_mount_of(shell, rest, disk);
    if (!*disk)
        *disk = shell->vfs->drives[0].name;
    return 0;
}

/* ---- Disks ---- */

/* A drive with a table stands for the partition that a mount would take, or failing that the first
 * one that is meant as FAT or exFAT. */
static const struct vfs_disk *find_volume(struct shell *shell, const char *name)
{
    struct vfs_disk mountable;
    const struct vfs_disk *disk = find_disk(shell, name);
    if (!disk || disk->partition || disk->content != FT_CONTENT_PARTITIONS)
        return disk;
    if (!vfs_find_volume(shell->vfs, name, &mountable) && mountable.partition)
        return find_disk(shell, mountable.name);

    const struct vfs_disk *end = shell->vfs->disks + vfs_scan_disks(shell->vfs);
    for (const struct vfs_disk *next = disk + 1; next < end && next->partition; next++)
        if (strstr(next->description, "FAT"))
            return next;
    return disk;
}

static int inspect_named(struct shell *shell, const char *name, struct inspect_request *request)
{
    const struct vfs_disk *disk = find_volume(shell, name);
    if (!disk)
        return shell_fail(shell, *name ? name : NULL, -VFS_ENODEV);
    if (!request->subject)
        request->subject = disk->name;
    return inspect_disk(shell, disk, request);
}

int inspect_operands(struct shell *shell, const char *disk, int argc, char **argv)
{
    bool names_disk = argc > 2 || (argc > 1 && find_disk(shell, argv[1]));
    const char *path = argc > (names_disk ? 2 : 1) ? argv[argc - 1] : NULL;
    struct inspect_request request = {.view = path ? INSPECT_PATH : INSPECT_VOLUME,
                                      .subject = path};
    if (!read_view(shell, &request))
        return STATUS_USAGE;
    if (names_disk)
        disk = argv[1];

    struct text absolute = {0};
    int error = resolve(shell, path ? path : ".", &absolute, &disk, &request.path);
    int status = error ? shell_fail(shell, path, error) : inspect_named(shell, disk, &request);
    text_free(&absolute);
    return status;
}

static int run_inspect(struct shell *shell, int argc, char **argv)
{
    return inspect_operands(shell, NULL, argc, argv);
}

const struct shell_command inspect_command = {
    .name = "inspect",
    .usage = "[-d | --slot N | --fat N-M | --sector N] [DEVICE] [PATH]",
    .summary = "show the bytes of a boot sector, directory or entry, and their meaning",
    .details = "-d, --directory  show a directory's own entry, not the slots in it\n"
               "--slot N         show the entry in slot N of a directory, deleted or not\n"
               "--fat N-M        show the FAT's entries from N to M, or entry N alone\n"
               "--sector N       show a sector of the volume, and say whose it is\n"
               "--cluster N      the same for the first sector of a cluster\n"
               "With no PATH it shows the boot sector; for a file, its entry and chain; for a\n"
               "directory, every slot. DEVICE need not be mounted. A ! marks what is wrong.",
    .run = run_inspect,
};
