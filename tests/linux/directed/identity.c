/* What a program asks about itself: its user, its relatives, its signals and its time. */
#include <sched.h>
#include <signal.h>
#include <sys/resource.h>
#include <sys/time.h>
#include <sys/times.h>
#include <time.h>

#include "check.h"

void test_identity(void)
{
    static const int getters[] = {SYS_getuid,   SYS_geteuid,   SYS_getgid,   SYS_getegid,
                                  SYS_getuid32, SYS_geteuid32, SYS_getgid32, SYS_getegid32};
    for (size_t i = 0; i < sizeof getters / sizeof *getters; i++)
        IS(0, syscall(getters[i]));
    uint16_t narrow[4] = {1, 1, 1, 1};
    uint32_t wide[3] = {1, 1, 1};
    CALL(0, getresuid, &narrow[0], &narrow[1], &narrow[2]);
    CALL(0, getresgid32, &wide[0], &wide[1], &wide[2]);
    TRUE(!narrow[0] && !narrow[1] && !narrow[2] && narrow[3] && !wide[0] && !wide[1] && !wide[2]);
    CALL(-EFAULT, getresuid32, wide, wide, BAD);
    CALL(0, setuid32, 0);
    CALL(0, setgid, 0);
    CALL(-EINVAL, setuid, 0xFFFF);
    CALL(0, setreuid, 0xFFFF, 0);
    CALL(0, setresgid32, -1, 0, -1);
    CALL(0, setfsuid32, 0);
    CALL(0, setgroups32, 0, NULL);
    CALL(0, getgroups32, 3, wide);
    CALL(-EINVAL, getgroups, -1, wide);

    TRUE(getppid() >= 0 && getppid() != getpid());
    TRUE(getpgrp() >= 0 && getpgid(0) == getpgrp() && getsid(0) >= 0);
    CALL(-ESRCH, getpgid, 999999);
    CALL(-ECHILD, wait4, -1, NULL, 0, NULL);
    CALL(20, getpriority, PRIO_PROCESS, 0);
    IS(3, nice(3));
    CALL(0, setpriority, PRIO_PROCESS, 0, 99);
    IS(19, getpriority(PRIO_PROCESS, 0));
    CALL(0, setpriority, PRIO_PROCESS, 0, 0);
    CALL(-ESRCH, setpriority, PRIO_PROCESS, 999999, 0);
    struct sched_param parameters = {1};
    CALL(SCHED_OTHER, sched_getscheduler, 0);
    TRUE(sched_getparam(0, &parameters) == 0 && parameters.sched_priority == 0);
    CALL(-ESRCH, sched_getscheduler, 999999);
    CALL(0, personality, -1);
    IS(0, sched_getcpu());
    CALL(-EFAULT, getcpu, NULL, BAD, NULL);
    CALL(0, sched_yield);
    IS(1, sysconf(_SC_NPROCESSORS_ONLN));
}

void test_signals(void)
{
    TRUE(signal(SIGUSR1, SIG_IGN) == SIG_DFL);
    TRUE(raise(SIGUSR1) == 0 && kill(getpid(), SIGUSR1) == 0);
    TRUE(signal(SIGUSR1, SIG_DFL) == SIG_IGN);
    TRUE(signal(SIGKILL, SIG_IGN) == SIG_ERR);
    CALL(-ESRCH, kill, 999999, 0);
    CALL(-EINVAL, tkill, getpid(), 65);

    uint64_t all = -1, before, found;
    CALL(0, rt_sigprocmask, SIG_BLOCK, &all, &before, 8);
    CALL(0, rt_sigprocmask, SIG_SETMASK, &before, &found, 8);
    IS(~(1LL << (SIGKILL - 1) | 1LL << (SIGSTOP - 1)), (long long)found);
    CALL(-EINVAL, rt_sigprocmask, 3, &all, NULL, 8);
    CALL(-EINVAL, rt_sigaction, SIGINT, NULL, NULL, 4);
    CALL(0, alarm, 1000);
    struct itimerval timer;
    CALL(0, getitimer, ITIMER_REAL, &timer);
    TRUE(timer.it_value.tv_sec > 990 && timer.it_value.tv_usec < 1000000 &&
         !timerisset(&timer.it_interval));
    TRUE(getitimer(ITIMER_PROF, &timer) == 0 && !timerisset(&timer.it_value));
    CALL(-EINVAL, getitimer, 3, &timer);
    TRUE(alarm(0) > 990);
    TRUE(SYS(rt_sigpending, &found, 8) == 0 && !found);
    CALL(-EINVAL, rt_sigpending, &found, 9);

    static char room[1 << 16];
    stack_t stack = {.ss_sp = room, .ss_size = sizeof room}, old;
    TRUE(sigaltstack(&stack, &old) == 0 && old.ss_flags == SS_DISABLE);
    CALL(-ENOMEM, sigaltstack, &(stack_t){.ss_size = 1}, NULL);
    CALL(-EINVAL, sigaltstack, &(stack_t){.ss_flags = 4}, NULL);
    CALL(0, sigaltstack, &(stack_t){.ss_flags = SS_DISABLE}, &old);
    TRUE(old.ss_sp == room && old.ss_size == sizeof room && !old.ss_flags);
}

void test_time_used(void)
{
    struct tms used;
    clock_t start = times(&used);
    usleep(30000);
    TRUE(times(&used) - start >= 2 && used.tms_utime >= 0 && used.tms_cutime == 0);
    CALL(-EFAULT, times, BAD);
    struct rusage usage;
    CALL(0, getrusage, RUSAGE_SELF, &usage);
    CALL(-EINVAL, getrusage, 5, &usage);

    struct timeval now;
    CALL(0, gettimeofday, &now, NULL);
    long later = SYS(time, NULL) - now.tv_sec;
    TRUE(later >= -1 && later < 10 && now.tv_usec < 1000000);
    struct timespec resolution;
    TRUE(clock_getres(CLOCK_MONOTONIC, &resolution) == 0 && resolution.tv_nsec > 0);
    CALL(-EINVAL, clock_getres, 99, &resolution);
}

void test_limits(void)
{
    struct rlimit usual, found;
    for (int resource = 0; resource < RLIM_NLIMITS; resource++)
        TRUE(getrlimit(resource, &usual) == 0 && setrlimit(resource, &usual) == 0);
    CALL(0, setrlimit, RLIMIT_CORE, ((uint32_t[]){0, -1}));
    CALL(0, prlimit64, 0, RLIMIT_CORE, &(struct rlimit){0}, &found);
    TRUE(found.rlim_cur == 0 && found.rlim_max == RLIM_INFINITY);
    CALL(-EINVAL, setrlimit, RLIMIT_CORE, ((uint32_t[]){2, 1}));
    CALL(-EINVAL, setrlimit, 99, ((uint32_t[]){0, 0}));
    CALL(-EFAULT, prlimit64, 0, RLIMIT_CORE, BAD, NULL);

    IS(0, getrlimit(RLIMIT_NOFILE, &usual));
    CALL(0, setrlimit, RLIMIT_NOFILE, ((uint32_t[]){4, 9}));
    CALL(3, dup, 0);
    CALL(-EMFILE, dup, 0);
    CALL(-EMFILE, open, ".", O_RDONLY);
    CALL(-EBADF, dup2, 0, 4);
    CALL(-EINVAL, fcntl64, 0, F_DUPFD, 4);
    CALL(-EPERM, setrlimit, RLIMIT_NOFILE, ((uint32_t[]){-1, -1}));
    IS(0, setrlimit(RLIMIT_NOFILE, &usual));
    CALL(4, dup, 0);
}
