/* Words for the errors that the module does not know. */
#include "vfs.h"

const char *vfs_strerror(int error)
{
    static const struct {
        int number;
        const char *words;
    } errors[] = {
        {VFS_ENXIO, "No such device or address"},
        {VFS_E2BIG, "Argument list too long"},
        {VFS_ENOEXEC, "Exec format error"},
        {VFS_EBADF, "Bad file descriptor"},
        {VFS_EAGAIN, "Resource temporarily unavailable"},
        {VFS_EFAULT, "Bad address"},
        {VFS_ENODEV, "No such device"},
        {VFS_EMFILE, "Too many open files"},
        {VFS_ENOTTY, "Inappropriate ioctl for device"},
        {VFS_ESPIPE, "Illegal seek"},
        {VFS_EPIPE, "Broken pipe"},
        {VFS_ENOSYS, "Function not implemented"},
        {VFS_EOVERFLOW, "Value too large for defined data type"},
        {VFS_EMEDIUMTYPE, "Wrong medium type"},
    };
    for (size_t i = 0; i < sizeof errors / sizeof errors[0]; i++)
        if (error == errors[i].number || error == -errors[i].number)
            return errors[i].words;
    return ft_strerror(error);
}
