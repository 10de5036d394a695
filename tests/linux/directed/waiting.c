/* Waiting for descriptors, the terminal's settings, and the devices. Nothing is typed meanwhile. */
#include <limits.h>
#include <poll.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <sys/select.h>
#include <sys/sysmacros.h>
#include <termios.h>
#include <time.h>

#include "check.h"

#define MILLISECOND 1000000

void test_poll(void)
{
    int file = make_file("file", "text"), path = open("file", O_PATH);
    struct pollfd list[] = {{file, POLLIN | POLLOUT | POLLPRI, 0},
                            {NO_FILE, 0, 0},
                            {-1, POLLIN, 7},
                            {path, POLLIN, 0},
                            {0, POLLIN, 0},
                            {0, POLLOUT, 0}};
    static const int found[] = {POLLIN | POLLOUT, POLLNVAL, 0, POLLNVAL, 0, POLLOUT};
    CALL(4, poll, list, 6, -1);
    for (int i = 0; i < 6; i++)
        IS(found[i], list[i].revents);
    CALL(0, poll, NULL, 0, 1);
    CALL(-EFAULT, poll, BAD, 1, 0);
    CALL(-EINVAL, poll, list, 1 << 30, 0);

    struct timespec before, after, limit = {0, 30 * MILLISECOND};
    clock_gettime(CLOCK_MONOTONIC, &before);
    CALL(0, ppoll, &list[4], 1, &limit, NULL, 8);
    clock_gettime(CLOCK_MONOTONIC, &after);
    TRUE((after.tv_sec - before.tv_sec) * 1000000000LL + after.tv_nsec - before.tv_nsec >=
         30 * MILLISECOND);
    IS(0, limit.tv_nsec);
    int64_t wide[2] = {100, 0};
    CALL(1, ppoll_time64, list, 1, wide, NULL, 8);
    TRUE(wide[0] > 90 && wide[0] < 100);
    CALL(1, ppoll, list, 1, NULL, NULL, 8);
    CALL(-EINVAL, ppoll, list, 1, (&(struct timespec){0, -1}), NULL, 8);
    CALL(-EFAULT, ppoll_time64, list, 1, BAD, NULL, 8);
}

void test_select(void)
{
    int file = make_file("file", "text");
    uint32_t reading = 1 | 1 << file, writing = reading, exceptions = reading;
    CALL(3, _newselect, file + 1, &reading, &writing, &exceptions, NULL);
    TRUE(reading == 1u << file && writing == (1 | 1u << file) && !exceptions);
    CALL(1, pselect6, file + 1, &reading, NULL, NULL, NULL, NULL);
    CALL(1, select, ((long[]){file + 1, (long)&reading, 0, 0, 0}));

    struct timeval limit = {0, 20000};
    reading = 1;
    CALL(0, _newselect, 1, &reading, NULL, NULL, &limit);
    TRUE(!reading && !limit.tv_usec);
    CALL(0, pselect6_time64, 0, NULL, NULL, NULL, ((int64_t[]){0, MILLISECOND}), NULL);
    reading = 1 << 20;
    CALL(-EBADF, _newselect, 21, &reading, NULL, NULL, NULL);
    CALL(-EINVAL, _newselect, -1, NULL, NULL, NULL, NULL);
    CALL(-EINVAL, _newselect, 0, NULL, NULL, NULL, (&(struct timeval){-1, 0}));
    CALL(-EFAULT, _newselect, 1, BAD, NULL, NULL, NULL);
}

void test_terminal(void)
{
    struct termios usual, raw, found;
    char byte;
    int count = -1;
    IS(0, tcgetattr(0, &usual));
    raw = usual;
    cfmakeraw(&raw);
    for (raw.c_cc[VTIME] = raw.c_cc[VMIN] = 0; raw.c_cc[VTIME] < 2; raw.c_cc[VTIME]++) {
        IS(0, tcsetattr(0, TCSAFLUSH, &raw));
        CALL(0, read, 0, &byte, 1);
    }
    TRUE(tcgetattr(0, &found) == 0 && found.c_lflag == raw.c_lflag && found.c_cc[VTIME] == 1);
    IS(0, tcsetattr(0, TCSADRAIN, &usual));
    TRUE(tcdrain(0) == 0 && tcflush(0, TCIFLUSH) == 0);
    CALL(-EINVAL, ioctl, 0, TCFLSH, 3);
    CALL(-EFAULT, ioctl, 0, TCSETS, BAD);
    TRUE(ioctl(0, FIONREAD, &count) == 0 && count == 0);

    CALL(0, ioctl, 0, FIONBIO, &(int){1});
    CALL(-EAGAIN, read, 0, &byte, 1);
    CALL(0, ioctl, 0, FIONBIO, &(int){0});

    struct winsize size = {.ws_row = 50, .ws_col = 132};
    CALL(0, ioctl, 0, TIOCSWINSZ, &size);
    size.ws_col = 0;
    TRUE(ioctl(0, TIOCGWINSZ, &size) == 0 && size.ws_col == 132);
}

void test_devices(void)
{
    char bytes[16] = "text", others[16];
    int null = open("/dev/null", O_RDWR | O_CREAT | O_TRUNC, 0666);
    CALL(4, write, null, bytes, 4);
    CALL(4, pwrite64, null, bytes, 4, 9, 0);
    CALL(0, read, null, bytes, 4);
    CALL(0, lseek, null, 5, SEEK_SET);
    CALL(-EINVAL, ftruncate, null, 0);
    CALL(-EINVAL, fsync, null);
    CALL(-ENOTTY, ioctl, null, TCGETS, others);

    int zero = open("/dev/zero", O_RDONLY), random = open("/dev/urandom", O_RDONLY);
    CALL(3, pread64, zero, bytes, 3, 9, 0);
    TRUE(memcmp(bytes, "\0\0\0t", 4) == 0);
    CALL(-EBADF, write, zero, bytes, 1);
    CALL(-EFAULT, read, zero, BAD, 1);
    char *page = mmap(NULL, PAGE, PROT_READ | PROT_WRITE, MAP_PRIVATE, zero, 0);
    TRUE(page != MAP_FAILED && ++page[9] == 1);
    CALL(-ENODEV, mmap2, NULL, PAGE, PROT_READ, MAP_PRIVATE, null, 0);
    CALL(16, read, random, bytes, 16);
    CALL(16, read, random, others, 16);
    TRUE(memcmp(bytes, others, 16) != 0);

    struct stat status;
    TRUE(fstat(random, &status) == 0 && status.st_rdev == makedev(1, 9));
    IS(S_IFCHR | 0666, status_of("/dev/null").st_mode);
    TRUE(status_of("/dev/zero").st_rdev == makedev(1, 5));
    CALL(0, access, "/dev/null", R_OK | W_OK);
    CALL(-EEXIST, open, "/dev/null", O_WRONLY | O_CREAT | O_EXCL, 0666);
    CALL(-ENOTDIR, open, "/dev/null", O_DIRECTORY);
    CALL(-EINVAL, truncate, "/dev/null", 0);
    CALL(-EINVAL, readlink, "/dev/null", bytes, 16);

    char path[PATH_MAX];
    TRUE(realpath("/dev/null", path) && strcmp(path, "/dev/null") == 0);
    CALL(-EACCES, access, "/dev/null", X_OK);
    CALL(-EACCES, faccessat2, null, "", X_OK, AT_EMPTY_PATH);
    CALL(-EEXIST, mkdir, "/dev/null", 0777);
    CALL(-EEXIST, mknod, "/dev/null", S_IFREG | 0666, 0);
    CALL(-ENOTDIR, rmdir, "/dev/null");
    CALL(-ENOTDIR, chdir, "/dev/null");
    CALL(-ENOTDIR, open, "/dev/null", O_TMPFILE | O_RDWR, 0666);
    CALL(0, utimensat, AT_FDCWD, "/dev/null", NULL, 0);
    IS(S_IFCHR | 0666, status_of("/dev/tty").st_mode);
    TRUE(status_of("/dev/tty").st_rdev == makedev(5, 0));
}
