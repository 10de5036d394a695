/* Every system call, by its number on i386 Linux.
 *
 * A program puts the number in eax and the arguments in ebx, ecx, edx, esi, edi and ebp. In the C
 * calling convention of the i386, arguments are 32-bit words that the caller pushes and pops, with
 * 64 bits as two, low word first. So passing all six suits every call, whatever its prototype.
 *
 * Where one function answers several calls, a comment names the call.
 */
#include "syscall/table.h"

#include "console/console.h"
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
} calls[CALL_NUMBER_LIMIT] = {
    [1] = CALL(exit, 0),
    [3] = CALL(read, 0),
    [4] = CALL(write, 0),
    [5] = CALL(open, PATH(0)),
    [6] = CALL(close, 0),
    [7] = CALL(wait4, 0), /* waitpid */
    [8] = CALL(creat, PATH(0)),
    [9] = CALL(link, PATH(0) | PATH(1)),
    [10] = CALL(unlink, PATH(0)),
    [12] = CALL(chdir, PATH(0)),
    [13] = CALL(time, 0),
    [14] = CALL(mknod, PATH(0)),
    [15] = CALL(chmod, PATH(0)),
    [16] = CALL(chown, PATH(0)), /* lchown */
    [19] = CALL(lseek, 0),
    [20] = CALL(getpid, 0),
    [23] = CALL(setuid, 0),
    [24] = CALL(getuid, 0),
    [27] = CALL(alarm, 0),
    [29] = CALL(pause, 0),
    [33] = CALL(access, PATH(0)),
    [36] = CALL(sync, 0),
    [37] = CALL(kill, 0),
    [38] = CALL(rename, PATH(0) | PATH(1)),
    [39] = CALL(mkdir, PATH(0)),
    [40] = CALL(rmdir, PATH(0)),
    [41] = CALL(dup, 0),
    [43] = CALL(times, 0),
    [45] = CALL(brk, 0),
    [46] = CALL(setuid, 0), /* setgid */
    [47] = CALL(getuid, 0), /* getgid */
    [49] = CALL(getuid, 0), /* geteuid */
    [50] = CALL(getuid, 0), /* getegid */
    [54] = CALL(ioctl, 0),
    [55] = CALL(fcntl64, 0), /* fcntl */
    [57] = CALL(setpgid, 0),
    [60] = CALL(umask, 0),
    [63] = CALL(dup2, 0),
    [64] = CALL(getppid, 0),
    [65] = CALL(getpid, 0), /* getpgrp */
    [66] = CALL(setsid, 0),
    [70] = CALL(setreuid, 0),
    [71] = CALL(setreuid, 0), /* setregid */
    [75] = CALL(setrlimit, 0),
    [77] = CALL(getrusage, 0),
    [78] = CALL(gettimeofday, 0),
    [80] = CALL(getgroups, 0),
    [81] = CALL(setgroups, 0),
    [82] = CALL(select, 0),
    [83] = CALL(symlink, PATH(0) | PATH(1)),
    [85] = CALL(readlink, PATH(0)),
    [91] = CALL(munmap, 0),
    [92] = CALL(truncate, PATH(0)),
    [93] = CALL(ftruncate, 0),
    [94] = CALL(fchmod, 0),
    [95] = CALL(fchown, 0),
    [96] = CALL(getpriority, 0),
    [97] = CALL(setpriority, 0),
    [102] = CALL(socket, 0), /* socketcall */
    [105] = CALL(getitimer, 0),
    [114] = CALL(wait4, 0),
    [116] = CALL(sysinfo, 0),
    [118] = CALL(fsync, 0),
    [122] = CALL(uname, 0),
    [125] = CALL(mprotect, 0),
    [132] = CALL(getpgid, 0),
    [133] = CALL(fchdir, 0),
    [136] = CALL(personality, 0),
    [138] = CALL(getuid, 0), /* setfsuid */
    [139] = CALL(getuid, 0), /* setfsgid */
    [140] = CALL(_llseek, 0),
    [142] = CALL(_newselect, 0),
    [143] = CALL(flock, 0),
    [144] = CALL(msync, 0),
    [145] = CALL(readv, 0),
    [146] = CALL(writev, 0),
    [147] = CALL(getpgid, 0), /* getsid */
    [148] = CALL(fdatasync, 0),
    [155] = CALL(sched_getparam, 0),
    [157] = CALL(sched_getscheduler, 0),
    [158] = CALL(sched_yield, 0),
    [162] = CALL(nanosleep, 0),
    [163] = CALL(optional, 0), /* mremap */
    [164] = CALL(setresuid, 0),
    [165] = CALL(getresuid, 0),
    [168] = CALL(poll, 0),
    [170] = CALL(setresuid, 0), /* setresgid */
    [171] = CALL(getresuid, 0), /* getresgid */
    [172] = CALL(optional, 0),  /* prctl */
    [174] = CALL(rt_sigaction, 0),
    [175] = CALL(rt_sigprocmask, 0),
    [176] = CALL(rt_sigpending, 0),
    [180] = CALL(pread64, 0),
    [181] = CALL(pwrite64, 0),
    [182] = CALL(chown, PATH(0)),
    [183] = CALL(getcwd, 0),
    [186] = CALL(sigaltstack, 0),
    [187] = CALL(sendfile, 0),
    [191] = CALL(ugetrlimit, 0),
    [192] = CALL(mmap2, 0),
    [193] = CALL(truncate64, PATH(0)),
    [194] = CALL(ftruncate64, 0),
    [195] = CALL(stat64, PATH(0)),
    [196] = CALL(lstat64, PATH(0)),
    [197] = CALL(fstat64, 0),
    [198] = CALL(chown32, PATH(0)), /* lchown32 */
    [199] = CALL(getuid, 0),        /* getuid32 */
    [200] = CALL(getuid, 0),        /* getgid32 */
    [201] = CALL(getuid, 0),        /* geteuid32 */
    [202] = CALL(getuid, 0),        /* getegid32 */
    [203] = CALL(setreuid32, 0),
    [204] = CALL(setreuid32, 0), /* setregid32 */
    [205] = CALL(getgroups, 0),  /* getgroups32 */
    [206] = CALL(setgroups, 0),  /* setgroups32 */
    [207] = CALL(fchown32, 0),
    [208] = CALL(setresuid32, 0),
    [209] = CALL(getresuid32, 0),
    [210] = CALL(setresuid32, 0), /* setresgid32 */
    [211] = CALL(getresuid32, 0), /* getresgid32 */
    [212] = CALL(chown32, PATH(0)),
    [213] = CALL(setuid32, 0),
    [214] = CALL(setuid32, 0), /* setgid32 */
    [215] = CALL(getuid, 0),   /* setfsuid32 */
    [216] = CALL(getuid, 0),   /* setfsgid32 */
    [219] = CALL(madvise, 0),
    [220] = CALL(getdents64, 0),
    [221] = CALL(fcntl64, 0),
    [224] = CALL(gettid, 0),
    [225] = CALL(readahead, 0),
    [226] = CALL(getxattr, PATH(0)), /* setxattr */
    [227] = CALL(getxattr, PATH(0)), /* lsetxattr */
    [228] = CALL(fgetxattr, 0),      /* fsetxattr */
    [229] = CALL(getxattr, PATH(0)),
    [230] = CALL(getxattr, PATH(0)), /* lgetxattr */
    [231] = CALL(fgetxattr, 0),
    [232] = CALL(listxattr, PATH(0)),
    [233] = CALL(listxattr, PATH(0)), /* llistxattr */
    [234] = CALL(flistxattr, 0),
    [235] = CALL(getxattr, PATH(0)), /* removexattr */
    [236] = CALL(getxattr, PATH(0)), /* lremovexattr */
    [237] = CALL(fgetxattr, 0),      /* fremovexattr */
    [238] = CALL(tkill, 0),
    [239] = CALL(sendfile64, 0),
    [240] = CALL(futex, 0),
    [242] = CALL(sched_getaffinity, 0),
    [243] = CALL(set_thread_area, 0),
    [250] = CALL(fadvise64, 0),
    [252] = CALL(exit_group, 0),
    [258] = CALL(set_tid_address, 0),
    [265] = CALL(clock_gettime, 0),
    [266] = CALL(clock_getres, 0),
    [267] = CALL(clock_nanosleep, 0),
    [268] = CALL(statfs64, PATH(0)),
    [269] = CALL(fstatfs64, 0),
    [270] = CALL(tgkill, 0),
    [272] = CALL(fadvise64_64, 0),
    [284] = CALL(wait4, 0), /* waitid */
    [295] = CALL(openat, PATH(1)),
    [296] = CALL(mkdirat, PATH(1)),
    [297] = CALL(mknodat, PATH(1)),
    [298] = CALL(fchownat, PATH(1)),
    [300] = CALL(fstatat64, PATH(1)),
    [301] = CALL(unlinkat, PATH(1)),
    [302] = CALL(renameat, PATH(1) | PATH(3)),
    [303] = CALL(linkat, PATH(1) | PATH(3)),
    [304] = CALL(symlinkat, PATH(0) | PATH(2)),
    [305] = CALL(readlinkat, PATH(1)),
    [306] = CALL(fchmodat, PATH(1)),
    [307] = CALL(faccessat, PATH(1)),
    [308] = CALL(pselect6, 0),
    [309] = CALL(ppoll, 0),
    [311] = CALL(optional, 0), /* set_robust_list */
    [314] = CALL(fsync, 0),    /* sync_file_range */
    [318] = CALL(getcpu, 0),
    [320] = CALL(utimensat, 0),
    [324] = CALL(fallocate, 0),
    [330] = CALL(dup3, 0),
    [333] = CALL(preadv, 0),
    [334] = CALL(pwritev, 0),
    [340] = CALL(prlimit64, 0),
    [344] = CALL(syncfs, 0),
    [353] = CALL(renameat2, PATH(1) | PATH(3)),
    [355] = CALL(getrandom, 0),
    [359] = CALL(socket, 0),
    [377] = CALL(copy_file_range, 0),
    [378] = CALL(preadv2, 0),
    [379] = CALL(pwritev2, 0),
    [383] = CALL(statx, PATH(1)),
    [386] = CALL(optional, 0), /* rseq */
    [403] = CALL(clock_gettime64, 0),
    [406] = CALL(clock_getres_time64, 0),
    [407] = CALL(clock_nanosleep_time64, 0),
    [412] = CALL(utimensat_time64, 0),
    [413] = CALL(pselect6_time64, 0),
    [414] = CALL(ppoll_time64, 0),
    [422] = CALL(futex, 0),    /* futex_time64 */
    [435] = CALL(optional, 0), /* clone3 */
    [436] = CALL(optional, 0), /* close_range */
    [437] = CALL(optional, 0), /* openat2 */
    [439] = CALL(faccessat2, PATH(1)),
};

static bool needs_processes(uint32_t number)
{
    enum { FORK = 2, EXECVE = 11, PIPE = 42, CLONE = 120, VFORK = 190, PIPE2 = 331 };
    return number == FORK || number == EXECVE || number == PIPE || number == CLONE ||
           number == VFORK || number == PIPE2;
}

/* Many a program takes a failure for an answer and goes on, so the user is told, once. */
static int report_missing(uint32_t number)
{
    if (!process.was_told_of[number])
        console_log("%s: this kernel has no system call %u%s", process.name, (unsigned)number,
                    needs_processes(number) ? ": it runs one program, without fork, exec or pipes"
                                            : "");
    process.was_told_of[number] = true;
    return -VFS_ENOSYS;
}

int system_call(uint32_t number, const uint32_t arguments[ARGUMENT_COUNT])
{
    if (number >= CALL_NUMBER_LIMIT)
        return -VFS_ENOSYS;
    if (!calls[number].function)
        return report_missing(number);

    const struct call *call = &calls[number];
    for (unsigned i = 0; i < ARGUMENT_COUNT && call->paths >> i; i++) {
        int error = call->paths & PATH(i) ? user_check_path((const char *)arguments[i]) : 0;
        if (error)
            return error;
    }
    return ((handler *)call->function)(arguments[0], arguments[1], arguments[2], arguments[3],
                                       arguments[4], arguments[5]);
}
