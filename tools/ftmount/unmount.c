/* `ftmount -u DIR`. Its status is 0 only if the image is clean and free for another program. */
#include <errno.h>
#include <limits.h>
#include <mntent.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mount.h>
#include <sys/wait.h>
#include <unistd.h>

#include "ftmount.h"

#define MOUNT_TABLE "/proc/self/mounts"

static const char *const complaints[OUTCOME_STILL_MOUNTED + 1] = {
    [MESSAGE_NONE] = "unmounted, but its server has died or is out of reach; run ftck",
    [OUTCOME_NEEDS_CHECK] = "unmounted, but the volume is not clean; run ftck",
    [OUTCOME_FAILED] = "unmounted, but changes could not be written; the server's log says why",
    [OUTCOME_STILL_MOUNTED] = "unmounted here, but the image is still mounted somewhere else",
};

/* Unlike realpath, this asks nothing of the directory's server, which may be dead. */
static int make_absolute(const char *path, char absolute[PATH_MAX])
{
    char link[sizeof "/proc/self/fd/2147483647"];
    int descriptor = open(path, O_PATH | O_CLOEXEC);
    if (descriptor < 0)
        return host_report(path, strerror(errno));
    snprintf(link, sizeof link, "/proc/self/fd/%d", descriptor);
    ssize_t length = readlink(link, absolute, PATH_MAX - 1);
    int status = length < 0 ? host_report(link, strerror(errno)) : 0;
    absolute[length < 0 ? 0 : length] = '\0';
    close(descriptor);
    return status;
}

/* Of several mounts on one directory, the last one listed is on top. */
static int find_owner(const char *directory, uid_t *owner)
{
    FILE *table = setmntent(MOUNT_TABLE, "r");
    if (!table)
        return host_report(MOUNT_TABLE, strerror(errno));
    bool is_ours = false;
    for (const struct mntent *entry; (entry = getmntent(table));) {
        if (strcmp(entry->mnt_dir, directory) != 0)
            continue;
        const char *option = hasmntopt(entry, "user_id");
        is_ours = option && strcmp(entry->mnt_type, "fuse." MOUNT_SUBTYPE) == 0;
        if (is_ours)
            *owner = (uid_t)strtoul(option + strlen("user_id="), NULL, 10);
    }
    endmntent(table);
    return is_ours ? 0 : host_report(directory, "not mounted by ftmount");
}

/* It prints the reason if it refuses. */
static int run_fusermount(char *directory)
{
    char *arguments[] = {(char[]){"fusermount3"}, (char[]){"-u"}, directory, NULL};
    pid_t child;
    int status;
    int error = posix_spawnp(&child, arguments[0], NULL, NULL, arguments, environ);
    if (error || waitpid(child, &status, 0) < 0)
        return host_report(arguments[0], strerror(error ? error : errno));
    return status ? host_report(directory, "could not be unmounted") : 0;
}

static int detach(char *directory)
{
    if (umount2(directory, UMOUNT_NOFOLLOW) == 0)
        return 0;
    return errno == EPERM ? run_fusermount(directory) : host_report(directory, strerror(errno));
}

int unmount_and_wait(const char *path)
{
    char directory[PATH_MAX];
    uid_t owner = 0;
    if (make_absolute(path, directory) || find_owner(directory, &owner))
        return 1;

    int server = farewell_connect(directory, owner);
    int status = detach(directory);
    if (!status) {
        enum message outcome = server < 0 ? MESSAGE_NONE : farewell_await(server);
        if (outcome != OUTCOME_CLEAN)
            status = host_report(directory, complaints[outcome]);
    }
    if (server >= 0)
        close(server);
    return status;
}
