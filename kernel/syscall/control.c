/* ioctl: the requests for any descriptor, for a file on a volume, and for the terminal. */
#include <string.h>

#include "console/console.h"
#include "console/settings.h"
#include "memory/user.h"
#include "program/process.h"
#include "syscall/calls.h"

#define FAT_IOCTL_GET_ATTRIBUTES 0x80047210
#define FAT_IOCTL_SET_ATTRIBUTES 0x40047211
#define FAT_IOCTL_GET_VOLUME_ID  0x80047213
#define TCGETS2                  0x802C542A
#define TCSETS2                  0x402C542B
#define TCSETSW2                 0x402C542C
#define TCSETSF2                 0x402C542D
#define TERMIOS_SIZE             offsetof(struct terminal_modes, input_speed)
#define TERMIOS2_SIZE            sizeof(struct terminal_modes)
#define ATTRIBUTES_CHANGEABLE                                                                      \
    (FT_ATTRIBUTE_READ_ONLY | FT_ATTRIBUTE_HIDDEN | FT_ATTRIBUTE_SYSTEM | FT_ATTRIBUTE_ARCHIVE)

enum { FIGETBSZ = 2, FIONREAD = 0x541B, FIONBIO = 0x5421, FIONCLEX = 0x5450, FIOCLEX };
enum { TCGETS = 0x5401, TCSETS, TCSETSW, TCSETSF, TCSBRK = 0x5409, TCXONC, TCFLSH };
enum { TIOCGPGRP = 0x540F, TIOCSPGRP, TIOCOUTQ, TIOCGWINSZ = 0x5413, TIOCSWINSZ };
enum { TIOCGSID = 0x5429 };
enum { TCIFLUSH, TCOFLUSH, TCIOFLUSH };

static int store_word(void *result, uint32_t word)
{
    return user_store(result, &word, sizeof word);
}

static int load(void *target, const void *source, size_t size)
{
    if (!user_can(source, size, USER_READ))
        return -VFS_EFAULT;
    memcpy(target, source, size);
    return 0;
}

static int set_modes(const void *modes, size_t size, bool discards_input)
{
    int error = load(&console_settings.modes, modes, size);
    if (!error && discards_input)
        console_discard_input();
    return error;
}

static int flush_terminal(uint32_t queues)
{
    if (queues == TCIFLUSH || queues == TCIOFLUSH)
        console_discard_input();
    return queues > TCIOFLUSH ? -FT_EINVAL : 0;
}

static int set_foreground_group(const void *argument)
{
    int group;
    int error = load(&group, argument, sizeof group);
    if (error)
        return error;
    return group == process.id ? 0 : -ESRCH;
}

/* Output is never queued, so there is none to wait for, to hold back or to discard. */
static int control_terminal(unsigned command, void *argument)
{
    switch (command) {
    case TCGETS:
        return user_store(argument, &console_settings.modes, TERMIOS_SIZE);
    case TCGETS2:
        return user_store(argument, &console_settings.modes, TERMIOS2_SIZE);
    case TCSETS:
    case TCSETSW:
    case TCSETSF:
        return set_modes(argument, TERMIOS_SIZE, command == TCSETSF);
    case TCSETS2:
    case TCSETSW2:
    case TCSETSF2:
        return set_modes(argument, TERMIOS2_SIZE, command == TCSETSF2);
    case TCSBRK:
    case TCXONC:
        return 0;
    case TCFLSH:
        return flush_terminal((uint32_t)argument);
    case TIOCOUTQ:
        return store_word(argument, 0);
    case FIONREAD:
        return store_word(argument, console_readable_bytes());
    case TIOCGWINSZ:
        return user_store(argument, &console_settings.window, sizeof console_settings.window);
    case TIOCSWINSZ:
        return load(&console_settings.window, argument, sizeof console_settings.window);
    case TIOCGPGRP:
    case TIOCGSID:
        return store_word(argument, process.id);
    case TIOCSPGRP:
        return set_foreground_group(argument);
    default:
        return -VFS_ENOTTY;
    }
}

static int set_attributes(const struct vfs_place *place, const void *argument)
{
    uint32_t attributes;
    int error = load(&attributes, argument, sizeof attributes);
    if (error)
        return error;
    error = ft_set_attributes(place->node, attributes);
    if (error == -FT_EPERM) /* the root, which can only be given the none that it has */
        return attributes & ATTRIBUTES_CHANGEABLE ? -FT_EINVAL : 0;
    return error;
}

static int control_file(const struct vfs_file *file, unsigned command, void *argument)
{
    struct ft_info info;
    struct ft_status status;
    ft_info(file->place.mount->volume, &info);
    int error = ft_stat(file->place.node, &status);
    if (error)
        return error;
    switch (command) {
    case FAT_IOCTL_GET_ATTRIBUTES:
        return store_word(argument, status.attributes);
    case FAT_IOCTL_SET_ATTRIBUTES:
        return set_attributes(&file->place, argument);
    case FAT_IOCTL_GET_VOLUME_ID:
        return store_word(argument, info.serial);
    case FIGETBSZ:
        return store_word(argument, info.sector_size);
    case FIONREAD:
        if (status.attributes & FT_ATTRIBUTE_DIRECTORY)
            return -VFS_ENOTTY;
        return store_word(argument, (uint32_t)(status.size64 - file->position));
    default:
        return -VFS_ENOTTY;
    }
}

static int set_nonblocking(struct vfs_file *file, const void *argument)
{
    int wanted;
    int error = load(&wanted, argument, sizeof wanted);
    if (!error)
        file->flags = (file->flags & ~VFS_NONBLOCKING) | (wanted ? VFS_NONBLOCKING : 0);
    return error;
}

int sys_ioctl(int descriptor, unsigned command, void *argument)
{
    struct vfs_file *file = vfs_usable_file(&process.task, descriptor);
    if (!file)
        return -VFS_EBADF;
    if (command == FIOCLEX || command == FIONCLEX) {
        process.task.close_on_exec[descriptor] = command == FIOCLEX;
        return 0;
    }
    if (command == FIONBIO)
        return set_nonblocking(file, argument);
    if (!file->stream)
        return control_file(file, command, argument);
    return file->stream->is_terminal ? control_terminal(command, argument) : -VFS_ENOTTY;
}
