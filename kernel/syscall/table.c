/* Every system call, by its number on i386 Linux.
 *
 * A program puts the number in eax and the arguments in ebx, ecx, edx, esi, edi and ebp. In the C
 * calling convention of the i386, arguments are 32-bit words that the caller pushes and pops, with
 * 64 bits as two, low word first. So passing all six suits every call, whatever its prototype.
 */
#include "syscall/table.h"

#include "memory/user.h"
#include "syscall/calls.h"

#define PATH(argument) (1u << (argument))
#define CALL(name, paths)                                                                          \
    {                                                                                              \
        (void (*)(void)) sys_##name, paths                                                         \
    }

typedef int handler(uint32_t, uint32_t, uint32_t, uint32_t, uint32_t, uint32_t);

static const struct call {
    void (*function)(void);
    unsigned paths; /* which arguments must be strings that the program may read */
} calls[] = {
    [1] = CALL(exit, 0),
    [3] = CALL(read, 0),
    [4] = CALL(write, 0),
    [5] = CALL(open, PATH(0)),
    [6] = CALL(close, 0),
    [8] = CALL(creat, PATH(0)),
    [10] = CALL(unlink, PATH(0)),
    [12] = CALL(chdir, PATH(0)),
    [15] = CALL(chmod, PATH(0)),
    [19] = CALL(lseek, 0),
    [20] = CALL(getpid, 0),
    [33] = CALL(access, PATH(0)),
    [36] = CALL(sync, 0),
    [38] = CALL(rename, PATH(0) | PATH(1)),
    [39] = CALL(mkdir, PATH(0)),
    [40] = CALL(rmdir, PATH(0)),
    [41] = CALL(dup, 0),
    [45] = CALL(brk, 0),
    [54] = CALL(ioctl, 0),
    [60] = CALL(umask, 0),
    [63] = CALL(dup2, 0),
    [85] = CALL(readlink, PATH(0)),
    [91] = CALL(munmap, 0),
    [92] = CALL(truncate, PATH(0)),
    [93] = CALL(ftruncate, 0),
    [94] = CALL(fchmod, 0),
    [116] = CALL(sysinfo, 0),
    [118] = CALL(fsync, 0),
    [122] = CALL(uname, 0),
    [125] = CALL(mprotect, 0),
    [133] = CALL(fchdir, 0),
    [140] = CALL(_llseek, 0),
    [144] = CALL(msync, 0),
    [145] = CALL(readv, 0),
    [146] = CALL(writev, 0),
    [148] = CALL(fdatasync, 0),
    [162] = CALL(nanosleep, 0),
    [180] = CALL(pread64, 0),
    [181] = CALL(pwrite64, 0),
    [183] = CALL(getcwd, 0),
    [191] = CALL(ugetrlimit, 0),
    [192] = CALL(mmap2, 0),
    [193] = CALL(truncate64, PATH(0)),
    [194] = CALL(ftruncate64, 0),
    [195] = CALL(stat64, PATH(0)),
    [196] = CALL(lstat64, PATH(0)),
    [197] = CALL(fstat64, 0),
    [220] = CALL(getdents64, 0),
    [221] = CALL(fcntl64, 0),
    [224] = CALL(gettid, 0),
    [240] = CALL(futex, 0),
    [243] = CALL(set_thread_area, 0),
    [252] = CALL(exit_group, 0),
    [258] = CALL(set_tid_address, 0),
    [265] = CALL(clock_gettime, 0),
    [267] = CALL(clock_nanosleep, 0),
    [268] = CALL(statfs64, PATH(0)),
    [269] = CALL(fstatfs64, 0),
    [270] = CALL(tgkill, 0),
    [295] = CALL(openat, PATH(1)),
    [296] = CALL(mkdirat, PATH(1)),
    [300] = CALL(fstatat64, PATH(1)),
    [301] = CALL(unlinkat, PATH(1)),
    [302] = CALL(renameat, PATH(1) | PATH(3)),
    [305] = CALL(readlinkat, PATH(1)),
    [306] = CALL(fchmodat, PATH(1)),
    [307] = CALL(faccessat, PATH(1)),
    [320] = CALL(utimensat, 0),
    [330] = CALL(dup3, 0),
    [340] = CALL(prlimit64, 0),
    [353] = CALL(renameat2, PATH(1) | PATH(3)),
    [355] = CALL(getrandom, 0),
    [383] = CALL(statx, PATH(1)),
    [403] = CALL(clock_gettime64, 0),
    [407] = CALL(clock_nanosleep_time64, 0),
    [412] = CALL(utimensat_time64, 0),
    [439] = CALL(faccessat2, PATH(1)),
};

int system_call(uint32_t number, const uint32_t arguments[ARGUMENT_COUNT])
{
    if (number >= sizeof calls / sizeof *calls || !calls[number].function)
        return -VFS_ENOSYS;

    const struct call *call = &calls[number];
    for (unsigned i = 0; i < ARGUMENT_COUNT && call->paths >> i; i++) {
        int error = call->paths & PATH(i) ? user_check_path((const char *)arguments[i]) : 0;
        if (error)
            return error;
    }
    return ((handler *)call->function)(arguments[0], arguments[1], arguments[2], arguments[3],
                                       arguments[4], arguments[5]);
}
