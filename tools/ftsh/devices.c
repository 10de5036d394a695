/* The two devices that the shell needs the host for: /dev/urandom and /dev/tty. */
#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

#include "ftsh.h"

/* Opened at its first use, and kept: most sessions use neither, and some have no terminal. */
struct host_device {
    const char *path;
    int flags;
    int descriptor;
};

static struct host_device random_device = {"/dev/urandom", O_RDONLY, -1};
static struct host_device terminal_device = {"/dev/tty", O_RDWR, -1};

static bool open_device(struct host_device *device)
{
    if (device->descriptor < 0)
        device->descriptor = open(device->path, device->flags | O_CLOEXEC);
    return device->descriptor >= 0;
}

static ptrdiff_t read_device(void *context, void *buffer, size_t size)
{
    struct host_device *device = context;
    ssize_t count = open_device(device) ? read(device->descriptor, buffer, size) : -1;
    return count < 0 ? -errno : count;
}

static ptrdiff_t write_device(void *context, const void *buffer, size_t size)
{
    struct host_device *device = context;
    ssize_t count = open_device(device) ? write(device->descriptor, buffer, size) : -1;
    return count < 0 ? -errno : count;
}

static ptrdiff_t read_terminal(void *context, void *buffer, size_t size)
{
    terminal_end(); /* the line editor may have left it raw */
    return read_device(context, buffer, size);
}

const struct vfs_stream host_random_stream = {.context = &random_device,
                                              .read = read_device,
                                              .write = vfs_discard,
                                              .memory_device = VFS_DEVICE_RANDOM};
const struct vfs_stream host_terminal_stream = {
    .context = &terminal_device, .read = read_terminal, .write = write_device, .is_terminal = true};
