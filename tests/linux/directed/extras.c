/* The less common calls on files: copying, setting room aside, locks, and what FAT cannot store. */
#include <linux/fs.h>
#include <linux/msdos_fs.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <sys/statfs.h>
#include <sys/uio.h>

#include "check.h"

void test_vectors_at_offsets(void)
{
    int file = make_file("file", "0123456789");
    char first[2], second[3];
    struct iovec in[] = {{first, 2}, {second, 3}}, out[] = {{"a", 1}, {"bc", 2}};
    CALL(5, preadv, file, in, 2, 4, 0);
    TRUE(memcmp(first, "45", 2) == 0 && memcmp(second, "678", 3) == 0);
    CALL(3, pwritev, file, out, 2, 1, 0);
    CALL(0, lseek, file, 0, SEEK_CUR);
    CALL(5, preadv2, file, in, 2, -1, -1, 0);
    CALL(3, pwritev2, file, out, 2, 0, 0, RWF_APPEND | RWF_DSYNC);
    CALL(1, pwritev2, file, out, 1, -1, -1, 0);
    TRUE(holds("file", "0abc4a6789abc", 13));
    CALL(0, preadv, file, in, 2, 0, 1);
    CALL(-EINVAL, preadv, file, in, 2, -1, -1);
    CALL(-EINVAL, pwritev2, file, out, 2, -2, -1, 0);
    CALL(-EOPNOTSUPP, preadv2, file, in, 2, 0, 0, 1 << 20);
    CALL(-ESPIPE, preadv, 0, in, 2, 0, 0);
    CALL(-EBADF, pwritev, open("file", O_RDONLY), out, 2, 0, 0);
}

void test_copying(void)
{
    int from = make_file("from", "0123456789"), to = make_file("to", "");
    int directory = open(".", O_RDONLY), appending = open("to", O_WRONLY | O_APPEND);
    int32_t narrow = 8;
    int64_t wide = 1, target = 9;
    CALL(3, sendfile, to, from, NULL, 3);
    CALL(2, sendfile, to, from, &narrow, 100);
    CALL(2, sendfile64, to, from, &wide, 2);
    TRUE(narrow == 10 && wide == 3 && lseek(from, 0, SEEK_CUR) == 3);
    CALL(0, sendfile, to, from, &narrow, 1);
    CALL(-EINVAL, sendfile64, appending, from, NULL, 1);
    CALL(-EINVAL, sendfile64, to, directory, NULL, 1);
    CALL(-EINVAL, sendfile64, to, from, &(int64_t){-1}, 1);
    CALL(-EBADF, sendfile64, to, appending, NULL, 1);
    CALL(-EBADF, sendfile64, directory, from, NULL, 1);
    CALL(-EFAULT, sendfile64, to, from, BAD, 1);

    CALL(1, copy_file_range, from, NULL, to, NULL, 1, 0);
    CALL(7, copy_file_range, from, &wide, to, &target, 100, 0);
    TRUE(wide == 10 && target == 16 && holds("to", "01289123\0003456789", 16));
    CALL(-EINVAL, copy_file_range, from, NULL, to, NULL, 1, 1);
    CALL(-EINVAL, copy_file_range, from, &(int64_t){0}, from, &(int64_t){2}, 3, 0);
    CALL(-EINVAL, copy_file_range, from, NULL, 0, NULL, 1, 0);
    CALL(-EISDIR, copy_file_range, directory, NULL, to, NULL, 1, 0);
    CALL(-EBADF, copy_file_range, from, NULL, appending, NULL, 1, 0);

    int sink = make_file("sink", ""), random = open("/dev/urandom", O_RDONLY);
    CALL(-EINVAL, sendfile64, sink, open("/dev/zero", O_RDONLY), NULL, 10);
    CALL(-EINVAL, sendfile64, sink, open("/dev/null", O_RDONLY), NULL, 10);
    CALL(10, sendfile64, sink, random, NULL, 10);
    int64_t ignored = 5;
    CALL(70000, sendfile64, sink, random, &ignored, 70000);
    IS(5, ignored);
    IS(70010, status_of("sink").st_size);
    CALL(0, lseek, random, 0, SEEK_CUR);
    CALL(0, unlink, "sink");

    CALL(0, ftruncate, from, 200000);
    CALL(199996, sendfile64, to, from, NULL, 1 << 30);
    IS(200004, status_of("to").st_size);
    TRUE(unlink("from") == 0 && unlink("to") == 0);
}

void test_intentions(void)
{
    int file = make_file("file", "ab"), reader = open("file", O_RDONLY);
    CALL(0, fallocate, file, 0, 1, 0, 3, 0);
    CALL(0, fallocate, file, 0, 0, 0, 1, 0);
    CALL(0, fallocate, file, FALLOC_FL_KEEP_SIZE, 0, 0, 3 * CLUSTER, 0);
    TRUE(holds("file", "ab\0\0", 4));
    CALL(-ENOSPC, fallocate, file, FALLOC_FL_KEEP_SIZE, 0, 0, 1 << 30, 0);
    CALL(-EFBIG, fallocate, file, 0, 0, 1, 1, 0);
    CALL(-EINVAL, fallocate, file, 0, 0, 0, 0, 0);
    CALL(-EOPNOTSUPP, fallocate, file, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE, 0, 0, 1, 0);
    CALL(-EBADF, fallocate, reader, 0, 0, 0, 1, 0);
    CALL(-ENODEV, fallocate, 0, 0, 0, 0, 1, 0);

    CALL(0, flock, file, LOCK_SH);
    CALL(0, flock, reader, LOCK_SH);
    CALL(-EAGAIN, flock, file, LOCK_EX | LOCK_NB);
    CALL(0, flock, reader, LOCK_UN);
    CALL(0, flock, file, LOCK_EX);
    CALL(-EAGAIN, flock, reader, LOCK_SH | LOCK_NB);
    CALL(0, syncfs, file);
    CALL(0, close, file);
    CALL(0, flock, reader, LOCK_EX | LOCK_NB);
    CALL(-EINVAL, flock, reader, 0);
    CALL(-EBADF, flock, NO_FILE, LOCK_SH);
    CALL(-EBADF, syncfs, NO_FILE);

    CALL(0, fadvise64, reader, 0, 0, 0, POSIX_FADV_SEQUENTIAL);
    CALL(-EINVAL, fadvise64_64, reader, 0, 0, 0, 0, 99);
    CALL(0, readahead, reader, 0, 0, 1);
    CALL(0, sync_file_range, reader, 0, 0, 0, 0, 0);
    CALL(0, fcntl, reader, F_GETFD);
    TRUE(unlink("file") == 0);
}

static long long clusters_of(const char *path)
{
    return status_of(path).st_blocks / (CLUSTER / 512);
}

static long long free_clusters(void)
{
    struct statfs volume;
    return statfs(".", &volume) ? -errno : (long long)volume.f_bavail;
}

void test_room_set_aside(void)
{
    int file = make_file("file", "ab"), other = open("file", O_RDWR);
    close(make_file("plain", "ab"));
    long long free_before = free_clusters();
    CALL(0, fallocate, file, FALLOC_FL_KEEP_SIZE, CLUSTER, 0, 3 * CLUSTER + 1, 0);
    TRUE(clusters_of("file") == 5 && clusters_of("plain") == 1 && status_of("file").st_size == 2);
    CALL(0, fallocate, other, FALLOC_FL_KEEP_SIZE, 0, 0, 2 * CLUSTER, 0);
    CALL(0, close, file);
    CALL(0, ftruncate, other, 2 * CLUSTER);
    IS(5, clusters_of("file"));
    IS(4, free_before - free_clusters());
    CALL(0, ftruncate, other, 1);
    IS(1, clusters_of("file"));
    IS(0, free_before - free_clusters());

    CALL(0, fallocate, other, FALLOC_FL_KEEP_SIZE, 0, 0, 2 * CLUSTER, 0);
    CALL(1, pwrite64, other, "c", 1, 2 * CLUSTER, 0);
    IS(3, clusters_of("file"));
    CALL(0, close, open("file", O_WRONLY | O_TRUNC));
    IS(0, clusters_of("file"));
    IS(-1, free_before - free_clusters());
}

void test_refusals(void)
{
    int file = make_file("file", "");
    CALL(-EPERM, link, "file", "new");
    CALL(-ENOENT, link, "missing", "file");
    CALL(-EEXIST, link, "file", "FILE");
    CALL(-ENOENT, link, "file", "missing/new");
    CALL(-EXDEV, link, "/dev/null", "new");
    CALL(-EINVAL, linkat, AT_FDCWD, "file", AT_FDCWD, "new", 1);
    CALL(-EPERM, symlink, "missing", "new");
    CALL(-ENOENT, symlink, "", "new");
    CALL(-ENOENT, symlink, "file", "new/");
    CALL(-ENOTDIR, symlink, "file", "file/new");
    CALL(-EBADF, symlinkat, "file", NO_FILE, "new");
    CALL(-EPERM, mknod, "new", S_IFIFO | 0666, 0);
    CALL(-EEXIST, mknodat, AT_FDCWD, "file", S_IFCHR | 0666, 0);
    CALL(-EINVAL, mknod, "new", S_IFLNK, 0);
    CALL(0, mknod, "new", S_IFREG | 0666, 0);
    TRUE(holds("new", "", 0));

    CALL(0, chown, "file", 0, 0xFFFF);
    CALL(0, lchown32, "file", -1, 0);
    CALL(0, fchown32, file, 0, 0);
    CALL(-EPERM, chown32, "file", 1, 0);
    CALL(-EPERM, fchown, file, 0, 1);
    CALL(-ENOENT, lchown, "missing", 1, 1);
    CALL(-EINVAL, fchownat, AT_FDCWD, "file", 0, 0, 1);
    CALL(-EBADF, fchown32, open("file", O_PATH), 0, 0);

    char value[8];
    CALL(-EOPNOTSUPP, getxattr, "file", "user.a", value, 8);
    CALL(-EOPNOTSUPP, fsetxattr, file, "user.a", "b", 1, 0);
    CALL(-EOPNOTSUPP, lremovexattr, "file", "user.a");
    CALL(-ENOENT, lgetxattr, "missing", "user.a", value, 8);
    CALL(0, listxattr, "file", value, 8);
    CALL(-EBADF, flistxattr, NO_FILE, value, 8);
}

static int answer_to(int descriptor, unsigned long request)
{
    int answer;
    return ioctl(descriptor, request, &answer) ? -errno : answer;
}

void test_file_requests(void)
{
    int file = make_file("file", "text"), here = open(".", O_RDONLY), root = open("..", O_RDONLY);
    IS(ATTR_ARCH, answer_to(file, FAT_IOCTL_GET_ATTRIBUTES));
    CALL(0, ioctl, file, FAT_IOCTL_SET_ATTRIBUTES, &(int){ATTR_RO | ATTR_HIDDEN | ATTR_DIR});
    IS(ATTR_RO | ATTR_HIDDEN, answer_to(file, FAT_IOCTL_GET_ATTRIBUTES));
    IS(S_IFREG | 0555, status_of("file").st_mode);
    CALL(0, ioctl, here, FAT_IOCTL_SET_ATTRIBUTES, &(int){ATTR_SYS});
    IS(ATTR_DIR | ATTR_SYS, answer_to(here, FAT_IOCTL_GET_ATTRIBUTES));
    IS(ATTR_DIR, answer_to(root, FAT_IOCTL_GET_ATTRIBUTES));
    CALL(0, ioctl, root, FAT_IOCTL_SET_ATTRIBUTES, &(int){ATTR_DIR});
    CALL(-EINVAL, ioctl, root, FAT_IOCTL_SET_ATTRIBUTES, &(int){ATTR_HIDDEN});
    CALL(-EFAULT, ioctl, file, FAT_IOCTL_SET_ATTRIBUTES, BAD);
    /* It differs from run to run, but both kernels get copies of one volume. */
    printf("serial number %x\n", answer_to(file, FAT_IOCTL_GET_VOLUME_ID));

    IS(4, answer_to(file, FIONREAD));
    IS(-ENOTTY, answer_to(here, FIONREAD));
    IS(512, answer_to(file, FIGETBSZ));
    CALL(0, ioctl, file, FIOCLEX);
    CALL(FD_CLOEXEC, fcntl64, file, F_GETFD);
}
