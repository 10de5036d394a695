#include <errno.h>
#include <getopt.h>
#include <limits.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "ftmount.h"
#include "seeking.h"

#define PARTITION_MAX   128
#define IDLE_THREAD_MAX 10
#define STATUS_USAGE    2

static const char usage[] = "usage: ftmount [-f] [-o OPTIONS] IMAGE DIR\n"
                            "       ftmount -u DIR\n";
static const char help[] =
    "mount a disk image on a directory\n"
    "-u                   unmount, and wait until the image is clean and free\n"
    "-f                   stay in the foreground until it is unmounted\n"
    "-o OPTIONS           ro to allow no changes, discard to punch holes where files were,\n"
    "                     writeback to write changes every few seconds and not at each close,\n"
    "                     and the general options of mount.fuse3(8)\n"
    "--seek-time=MICROSECONDS  wait this long for each track that a head crosses\n"
    "--track-size=SECTORS  of that disk; the default is 2048\n" HOST_OPTIONS_HELP;

static void serve_init(void *context, struct fuse_conn_info *connection)
{
    const struct mount *mount = context;
    /* libfuse ends the session unless this repeats the mount option. */
    connection->max_read = mount->max_read;
    /* With it, Linux sends all parts of an O_DIRECT write at once, and makes a short one EIO. */
    connection->want &= ~FUSE_CAP_ASYNC_DIO;
}

static const struct fuse_lowlevel_ops operations = {
    .init = serve_init,
    .lookup = serve_lookup,
    .forget = serve_forget,
    .create = serve_create,
    .mknod = serve_mknod,
    .mkdir = serve_mkdir,
    .symlink = serve_symlink,
    .link = serve_link,
    .unlink = serve_unlink,
    .rmdir = serve_rmdir,
    .rename = serve_rename,
    .getattr = serve_getattr,
    .setattr = serve_setattr,
    .access = serve_access,
    .open = serve_open,
    .read = serve_read,
    .write = serve_write,
    .flush = serve_flush,
    .fsync = serve_fsync,
    .release = serve_release,
    .opendir = serve_open,
    .readdir = serve_readdir,
    .fsyncdir = serve_fsync,
    .releasedir = serve_release,
    .statfs = serve_statfs,
};

/* ---- The command line ---- */

struct settings {
    const char *image_path, *directory;
    const char *partition, *code_page, *seek_time, *track_size;
    bool is_read_only, is_foreground, is_writeback, flushes, discards, unmounts;
    char *fuse_options; /* those of -o that are for FUSE, joined; the two below are among them */
    const char *max_read;
    bool allows_others;
};

static int add_fuse_options(struct settings *settings, char *options)
{
    char *option;
    while ((option = strsep(&options, ","))) {
        if (strcmp(option, "discard") == 0)
            settings->discards = true;
        else if (strcmp(option, "writeback") == 0)
            settings->is_writeback = true;
        else if (fuse_opt_add_opt(&settings->fuse_options, option))
            return host_report("options", strerror(ENOMEM));

        if (strcmp(option, "ro") == 0 || strcmp(option, "rw") == 0)
            settings->is_read_only = option[1] == 'o';
        else if (strcmp(option, "allow_other") == 0)
            settings->allows_others = true;
        else if (strncmp(option, "max_read=", strlen("max_read=")) == 0)
            settings->max_read = option + strlen("max_read=");
    }
    return 0;
}

static int print_help(void)
{
    if (printf("%s%s\n", usage, help) < 0 || fflush(stdout))
        return host_report("write error", strerror(errno));
    return 0;
}

/* Returns true to go on, or else false and an exit status. */
static bool read_settings(int argc, char **argv, struct settings *settings, int *status)
{
    static const struct option long_options[] = {
        {"partition", required_argument, NULL, 'P'},
        {"codepage", required_argument, NULL, 'C'},
        {"seek-time", required_argument, NULL, 'T'},
        {"track-size", required_argument, NULL, 'K'},
        {"sync", no_argument, NULL, 'S'},
        {"version", no_argument, NULL, 'V'},
        {"help", no_argument, NULL, 'H'},
        {0},
    };
    int letter;
    while ((letter = getopt_long(argc, argv, "fo:u", long_options, NULL)) != -1 && letter != '?') {
        if (letter == 'H' || letter == 'V') {
            *status = letter == 'H' ? print_help() : host_print_version();
            return false;
        }
        if (letter == 'o' && (*status = add_fuse_options(settings, optarg)))
            return false;
        settings->is_foreground |= letter == 'f';
        settings->unmounts |= letter == 'u';
        settings->flushes |= letter == 'S';
        if (letter == 'P')
            settings->partition = optarg;
        else if (letter == 'C')
            settings->code_page = optarg;
        else if (letter == 'T')
            settings->seek_time = optarg;
        else if (letter == 'K')
            settings->track_size = optarg;
    }
    if (letter == '?' || argc - optind != (settings->unmounts ? 1 : 2)) {
        fputs(usage, stderr);
        *status = STATUS_USAGE;
        return false;
    }
    settings->image_path = settings->unmounts ? NULL : argv[optind];
    settings->directory = argv[argc - 1];
    return true;
}

/* ---- FUSE. From here on, each step reports its own failure and returns an exit status. ---- */

/* The requests do not look at who sent them, so where others may come, Linux checks the modes. */
static struct fuse_session *new_session(struct mount *mount, const struct settings *settings)
{
    struct fuse_args arguments = FUSE_ARGS_INIT(0, NULL);
    struct fuse_session *session = NULL;
    char *name = NULL, *options = NULL;
    if (asprintf(&name, "fsname=%s", settings->image_path) < 0)
        name = NULL;

    if (!name || fuse_opt_add_opt_escaped(&options, name) ||
        fuse_opt_add_opt(&options, "subtype=" MOUNT_SUBTYPE) ||
        (settings->fuse_options && fuse_opt_add_opt(&options, settings->fuse_options)) ||
        (settings->allows_others && fuse_opt_add_opt(&options, "default_permissions")) ||
        (mount->info.read_only && fuse_opt_add_opt(&options, "ro")) ||
        fuse_opt_add_arg(&arguments, "ftmount") || fuse_opt_add_arg(&arguments, "-o") ||
        fuse_opt_add_arg(&arguments, options))
        host_report("options", strerror(ENOMEM));
    else
        session = fuse_session_new(&arguments, &operations, sizeof operations, mount);
    fuse_opt_free_args(&arguments);
    free(options);
    free(name);
    return session;
}

/* Once the session is over, a signal could only cut the last commit short. */
static void hold_signals(void)
{
    sigset_t signals;
    sigemptyset(&signals);
    sigaddset(&signals, SIGHUP);
    sigaddset(&signals, SIGINT);
    sigaddset(&signals, SIGTERM);
    pthread_sigmask(SIG_BLOCK, &signals, NULL);
}

/* The loop returns 0 after an unmount, the signal that ended it, or a negative error. */
static int run_session(struct mount *mount, const char *directory)
{
    int error = farewell_start(&mount->farewell, directory, fuse_session_fd(mount->session));
    if (error) /* the mount itself works without it */
        host_report("no socket for `ftmount -u`", strerror(error));

    struct fuse_loop_config threads = {.max_idle_threads = IDLE_THREAD_MAX};
    int result = commits_start(&mount->commits);
    if (!result)
        result = fuse_session_loop_mt(mount->session, &threads);
    hold_signals();
    farewell_stop_listening(&mount->farewell);
    return result < 0 ? host_report(directory, strerror(-result)) : 0;
}

static int serve_at(struct mount *mount, const char *directory, bool is_foreground)
{
    if (fuse_session_mount(mount->session, directory))
        return 1;
    int status = fuse_daemonize(is_foreground) != 0;
    if (!is_foreground)
        host_report_to_syslog();
    if (!status)
        status = run_session(mount, directory);
    fuse_session_unmount(mount->session);
    return status;
}

/* The path is made absolute because fuse_daemonize leaves the working directory. */
static int serve(struct mount *mount, const struct settings *settings)
{
    char directory[PATH_MAX];
    struct stat status;
    if (!realpath(settings->directory, directory) || stat(directory, &status))
        return host_report(settings->directory, strerror(errno));
    if (!S_ISDIR(status.st_mode))
        return host_report(settings->directory, strerror(ENOTDIR));

    struct fuse_session *session = mount->session = new_session(mount, settings);
    if (!session)
        return 1;
    int result = 1;
    if (!fuse_set_signal_handlers(session)) {
        result = serve_at(mount, directory, settings->is_foreground);
        fuse_remove_signal_handlers(session);
    }
    fuse_session_destroy(session);
    return result;
}

/* ---- The volume ---- */

static pthread_mutex_t volume_lock = PTHREAD_MUTEX_INITIALIZER;

static void lock_volume(void *context)
{
    (void)context;
    pthread_mutex_lock(&volume_lock);
}

static void unlock_volume(void *context)
{
    (void)context;
    pthread_mutex_unlock(&volume_lock);
}

static struct ft_time read_clock(void *context)
{
    const struct mount *mount = context;
    return clock_now(mount->info.is_exfat);
}

static void log_message(void *context, const char *message)
{
    const struct mount *mount = context;
    host_report(mount->image.path, message);
}

static int mount_volume(struct mount *mount, const struct settings *settings,
                        const struct ft_config *config)
{
    int error = ft_mount(config, &mount->volume);
    if (error) /* after FT_EINVAL, the log has said what is there */
        return error == -FT_EINVAL ? 1 : host_report(settings->image_path, ft_strerror(error));
    ft_info(mount->volume, &mount->info);
    inodes_start(&mount->inodes, mount->volume);
    spellings_start(&mount->spellings, &mount->inodes);
    mount->commits.volume = mount->volume;
    mount->commits.image_path = settings->image_path;
    mount->commits.is_writeback = settings->is_writeback;

    int status = serve(mount, settings);
    error = commits_end(&mount->commits);
    spellings_end(&mount->spellings);
    error = first_error(error, inodes_end(&mount->inodes));
    ft_info(mount->volume, &mount->info); /* for `needs_check` */
    error = first_error(error, ft_unmount(mount->volume));
    return error ? host_report(settings->image_path, ft_strerror(error)) : status;
}

static int select_partition(struct ft_device *device, unsigned number, const char *path)
{
    static uint8_t scratch[FT_SCRATCH_SIZE];
    static struct ft_partition partitions[PARTITION_MAX];
    int count = ft_partitions(device, scratch, partitions, PARTITION_MAX);
    for (int index = 0; index < count; index++) {
        if (partitions[index].number == number) {
            device->first_sector += partitions[index].first_sector;
            device->sector_count = partitions[index].sector_count;
            return 0;
        }
    }
    return count < 0 ? host_report(path, ft_strerror(count))
                     : host_report_no_partition(path, number);
}

static void report_travel(const struct seeking *seeking, const char *path)
{
    char words[80];
    snprintf(words, sizeof words, "%llu requests, %llu tracks travelled",
             (unsigned long long)seeking->request_count,
             (unsigned long long)seeking->tracks_travelled);
    host_report(path, words);
}

static int mount_image(struct mount *mount, const struct settings *settings)
{
    static uint8_t memory[HOST_MEMORY_SIZE];
    struct seeking seeking;
    struct ft_config config = {
        .device = &seeking.device,
        .memory = memory,
        .memory_size = sizeof memory,
        .read_only = settings->is_read_only,
        .context = mount,
        .exact_clock = read_clock,
        .lock = lock_volume,
        .unlock = unlock_volume,
        .log = log_message,
    };
    unsigned partition = 0, seek_time = 0, track_sectors = SEEKING_TRACK_SECTORS;
    if (!clock_start() || !host_read_number("--partition", settings->partition, 1, &partition) ||
        !host_read_number("--seek-time", settings->seek_time, 0, &seek_time) ||
        !host_read_number("--track-size", settings->track_size, 1, &track_sectors) ||
        !host_read_number("max_read", settings->max_read, 0, &mount->max_read) ||
        !codepage_select(settings->code_page, &config.code_page, &config.decode))
        return STATUS_USAGE;

    config.utc_offset = clock_utc_offset();
    seeking_wrap(&seeking, &mount->image.device, track_sectors, seek_time);
    if (partition && select_partition(&seeking.device, partition, settings->image_path))
        return 1;
    int status = mount_volume(mount, settings, &config);
    if (!status && (settings->seek_time || settings->track_size))
        report_travel(&seeking, settings->image_path);
    return status;
}

static int open_and_mount(const struct settings *settings)
{
    struct mount mount = {.user = getuid(), .group = getgid(), .farewell.client = -1};
    int error =
        image_open(&mount.image, settings->image_path, !settings->is_read_only, settings->flushes);
    if (error)
        return host_report(settings->image_path, image_strerror(error));
    if (settings->discards)
        image_take_discards(&mount.image);
    int status = mount_image(&mount, settings);
    error = image_close(&mount.image);
    if (error)
        status = host_report(settings->image_path, strerror(error));

    enum message outcome = mount.info.needs_check ? OUTCOME_NEEDS_CHECK : OUTCOME_CLEAN;
    farewell_tell(&mount.farewell, status ? OUTCOME_FAILED : outcome);
    return status;
}

int main(int argc, char **argv)
{
    struct settings settings = {0};
    int status = 0;
    argv[0] = program_invocation_short_name; /* for the messages of getopt */
    if (read_settings(argc, argv, &settings, &status))
        status =
            settings.unmounts ? unmount_and_wait(settings.directory) : open_and_mount(&settings);
    free(settings.fuse_options);
    return status;
}
