/* Record locks: those of the program, and those of one opening of a file. */
#include "check.h"

#define RANGE(type, start, size)                                                                   \
    (&(struct flock){.l_type = (type), .l_start = (start), .l_len = (size)})

/* Whether what is in the way of a lock for writing one byte is this lock. */
static bool finds(int file, off_t byte, const struct flock *expected)
{
    struct flock *found = RANGE(F_WRLCK, byte, 1);
    if (SYS(fcntl64, file, F_OFD_GETLK, found) || !expected)
        return found->l_type == F_UNLCK && !expected;
    return found->l_type == expected->l_type && found->l_start == expected->l_start &&
           found->l_len == expected->l_len;
}

void test_lock_ranges(void)
{
    int file = make_file("file", "0123456789"), other = open("file", O_RDWR);
    CALL(0, fcntl64, file, F_OFD_SETLK, RANGE(F_WRLCK, 10, 10));
    CALL(0, fcntl64, file, F_OFD_SETLKW, RANGE(F_WRLCK, 30, -10));
    TRUE(finds(other, 10, RANGE(F_WRLCK, 10, 20)) && finds(other, 30, NULL));
    CALL(0, fcntl64, file, F_OFD_SETLK, RANGE(F_RDLCK, 15, 5));
    TRUE(finds(other, 14, RANGE(F_WRLCK, 10, 5)) && finds(other, 15, RANGE(F_RDLCK, 15, 5)));
    TRUE(finds(other, 20, RANGE(F_WRLCK, 20, 10)) && finds(file, 20, NULL));
    CALL(0, fcntl64, file, F_OFD_SETLK, RANGE(F_UNLCK, 12, 10));
    TRUE(finds(other, 11, RANGE(F_WRLCK, 10, 2)) && finds(other, 22, RANGE(F_WRLCK, 22, 8)));
    TRUE(finds(other, 15, NULL));
    struct flock from_end = {.l_type = F_RDLCK, .l_whence = SEEK_END, .l_start = -1};
    CALL(0, fcntl64, file, F_OFD_SETLK, &from_end);
    TRUE(finds(other, 1LL << 40, RANGE(F_RDLCK, 9, 0)));

    CALL(-EINVAL, fcntl64, file, F_OFD_SETLK, RANGE(F_RDLCK, -1, 1));
    CALL(-EINVAL, fcntl64, file, F_SETLK, RANGE(F_RDLCK, 1, -2));
    CALL(-EOVERFLOW, fcntl64, file, F_SETLK, RANGE(F_RDLCK, INT64_MAX, 2));
    CALL(-EINVAL, fcntl64, file, F_OFD_SETLK, &(struct flock){.l_pid = 1});
    CALL(-EBADF, fcntl64, open("file", O_RDONLY), F_OFD_SETLK, RANGE(F_WRLCK, 0, 1));
    CALL(-EFAULT, fcntl64, file, F_OFD_GETLK, BAD);
}

void test_lock_owners(void)
{
    int file = make_file("file", ""), copy = dup(file), other = open("file", O_RDWR);
    CALL(0, fcntl64, file, F_OFD_SETLK, RANGE(F_RDLCK, 3, 4));
    CALL(0, fcntl64, other, F_OFD_SETLK, RANGE(F_RDLCK, 0, 4));
    CALL(-EAGAIN, fcntl64, other, F_OFD_SETLK, RANGE(F_WRLCK, 6, 1));
    CALL(-EAGAIN, fcntl64, file, F_SETLK, RANGE(F_WRLCK, 6, 1));
    CALL(0, fcntl64, copy, F_OFD_SETLK, RANGE(F_WRLCK, 6, 1));
    CALL(0, fcntl64, make_file("second", ""), F_OFD_SETLK, RANGE(F_WRLCK, 0, 0));

    enum { F_GETLK32 = 5 };
    struct {
        int16_t type, whence;
        int32_t start, size, pid;
    } narrow = {.type = F_RDLCK};
    CALL(0, fcntl64, file, F_GETLK32, &narrow);
    TRUE(narrow.type == F_WRLCK && narrow.start == 6 && narrow.size == 1 && narrow.pid == -1);
    TRUE(close(file) == 0 && finds(other, 6, RANGE(F_WRLCK, 6, 1)));
    TRUE(dup2(other, copy) == copy && finds(other, 6, NULL));

    struct flock *found = RANGE(F_RDLCK, 8, 1);
    CALL(0, fcntl64, other, F_SETLK, RANGE(F_WRLCK, 8, 1));
    TRUE(SYS(fcntl64, other, F_OFD_GETLK, found) == 0 && found->l_pid == getpid());
    TRUE(close(open("file", O_PATH)) == 0 && finds(other, 8, RANGE(F_WRLCK, 8, 1)));
    TRUE(close(open("file", O_RDONLY)) == 0 && finds(other, 8, NULL));
}
