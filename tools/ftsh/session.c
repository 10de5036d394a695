#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "ftsh.h"

static void *allocate_volume(void *context, size_t *size)
{
    const struct session *session = context;
    *size = session->memory_size;
    return malloc(*size);
}

static void release_volume(void *context, void *memory)
{
    (void)context;
    free(memory);
}

static struct ft_time read_clock(void *context)
{
    const struct session *session = context;
    return clock_now(session->is_exfat);
}

/* A message may quote a name from the disk. */
static void log_message(void *context, const char *disk, const char *message)
{
    (void)disk;
    const struct session *session = context;
    struct text escaped = {0};
    text_add_escaped(&escaped, message);
    host_report(session->path, text_string(&escaped));
    text_free(&escaped);
}

int session_start(struct session *session, const struct shell_platform *platform)
{
    session->vfs.environment = (struct vfs_environment){
        .context = session,
        .allocate = allocate_volume,
        .release = release_volume,
        .exact_clock = read_clock,
        .log = log_message,
        .random = &host_random_stream,
        .terminal = &host_terminal_stream,
    };
    session->memory_size = HOST_MEMORY_SIZE;
    session->shell = shell_create(&session->vfs, platform);
    return session->shell ? 0 : host_report("shell", strerror(ENOMEM));
}

struct session *session_of(const struct shell *shell)
{
    return shell->vfs->environment.context;
}

int session_configure(struct session *session, const struct options *options)
{
    struct vfs_environment *environment = &session->vfs.environment;
    const char *partition = options_value(options, "--partition");
    if (!clock_start() || !host_read_number("--partition", partition, 1, &session->partition) ||
        !codepage_select(options_value(options, "--codepage"), &environment->code_page,
                         &environment->decode))
        return 1;
    environment->utc_offset = clock_utc_offset();
    session->flushes = options_value(options, "--sync");
    return 0;
}

static int find_partition(struct session *session)
{
    unsigned count = vfs_scan_disks(&session->vfs);
    for (unsigned index = 0; index < count; index++) {
        if (session->vfs.disks[index].partition == session->partition) {
            memcpy(session->disk, session->vfs.disks[index].name, sizeof session->disk);
            return 0;
        }
    }
    return host_report_no_partition(session->path, session->partition);
}

int session_attach(struct session *session)
{
    session->is_open = true;
    if (!session->image.device.sector_count)
        return host_report(session->path, "is shorter than a sector, so it holds no volume");
    int error = vfs_add_drive(&session->vfs, DRIVE_NAME, session->path, &session->image.device);
    if (error)
        return host_report(session->path, vfs_strerror(error));
    memcpy(session->disk, DRIVE_NAME, sizeof DRIVE_NAME);
    return session->partition ? find_partition(session) : 0;
}

int session_mount(struct session *session)
{
    bool is_read_only = !session->image.device.write;
    int error = vfs_mount(shell_task(session->shell), session->disk, "/", is_read_only);
    if (error == -VFS_EMEDIUMTYPE)
        return 1; /* the log has said what is there */
    if (error)
        return host_report(session->path, vfs_strerror(error));
    struct ft_info info;
    ft_info(session->vfs.mounts[0].volume, &info);
    session->is_exfat = info.is_exfat;
    return 0;
}

int session_detach(struct session *session)
{
    if (!session->is_open)
        return 0;
    session->is_open = false;
    int error = vfs_unmount_all(&session->vfs);
    int status = error ? host_report(session->path, vfs_strerror(error)) : 0;
    error = image_close(&session->image);
    return error ? host_report(session->path, strerror(error)) : status;
}

int session_end(struct session *session)
{
    int error = shell_destroy(session->shell);
    int status = error ? host_report(session->path, vfs_strerror(error)) : 0;
    return session_detach(session) | status;
}
