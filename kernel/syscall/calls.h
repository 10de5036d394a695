/* The system calls. Each has the arguments of its Linux namesake, less any at the end that it
 * ignores, and returns a result or a negative errno value.
 *
 * Pointers are the program's and not to be trusted, except for the paths, which table.c checks.
 */
#ifndef SYSCALL_CALLS_H
#define SYSCALL_CALLS_H

#include "program/abi.h"
#include "program/process.h"
#include "vfs.h"

/* transfer.c */
int sys_read(int descriptor, void *buffer, size_t size);
int sys_write(int descriptor, void *buffer, size_t size);
int sys_pread64(int descriptor, void *buffer, size_t size, int64_t offset);
int sys_pwrite64(int descriptor, void *buffer, size_t size, int64_t offset);
int sys_readv(int descriptor, const struct iovec *vectors, unsigned count);
int sys_writev(int descriptor, const struct iovec *vectors, unsigned count);
int sys_getdents64(int descriptor, void *buffer, size_t size);
int sys_preadv(int descriptor, const struct iovec *vectors, unsigned count, int64_t offset);
int sys_pwritev(int descriptor, const struct iovec *vectors, unsigned count, int64_t offset);
int sys_preadv2(int descriptor, const struct iovec *vectors, unsigned count, int64_t offset,
                unsigned flags);
int sys_pwritev2(int descriptor, const struct iovec *vectors, unsigned count, int64_t offset,
                 unsigned flags);

/* descriptors.c */
int sys_openat(int at, const char *path, unsigned flags);
int sys_open(const char *path, unsigned flags);
int sys_creat(const char *path);
int sys_close(int descriptor);
int sys_dup(int descriptor);
int sys_dup2(int descriptor, int target);
int sys_dup3(int descriptor, int target, unsigned flags);
int sys_fcntl64(int descriptor, unsigned command, uint32_t argument);
int sys_lseek(int descriptor, int32_t offset, unsigned whence);
int sys__llseek(int descriptor, uint32_t high, uint32_t low, int64_t *result, unsigned whence);
int sys_ftruncate(int descriptor, int32_t size);
int sys_ftruncate64(int descriptor, int64_t size);
int sys_fsync(int descriptor);
int sys_fdatasync(int descriptor);
int sys_sync(void);
int sys_syncfs(int descriptor);

/* names.c */
int sys_mkdirat(int at, const char *path);
int sys_mkdir(const char *path);
int sys_unlinkat(int at, const char *path, unsigned flags);
int sys_unlink(const char *path);
int sys_rmdir(const char *path);
int sys_renameat2(int old_at, const char *old_path, int new_at, const char *new_path,
                  unsigned flags);
int sys_renameat(int old_at, const char *old_path, int new_at, const char *new_path);
int sys_rename(const char *old_path, const char *new_path);
int sys_readlinkat(int at, const char *path, char *buffer, int size);
int sys_readlink(const char *path, char *buffer, int size);
int sys_chdir(const char *path);
int sys_fchdir(int descriptor);
int sys_getcwd(char *buffer, size_t size);

/* status.c */
int sys_statx(int at, const char *path, unsigned flags, unsigned mask, void *result);
int sys_fstatat64(int at, const char *path, void *result, unsigned flags);
int sys_stat64(const char *path, void *result);
int sys_lstat64(const char *path, void *result);
int sys_fstat64(int descriptor, void *result);
int sys_statfs64(const char *path, size_t size, void *result);
int sys_fstatfs64(int descriptor, size_t size, void *result);
int sys_faccessat2(int at, const char *path, unsigned mode, unsigned flags);
int sys_faccessat(int at, const char *path, unsigned mode);
int sys_access(const char *path, unsigned mode);

/* attributes.c */
int sys_truncate(const char *path, int32_t size);
int sys_truncate64(const char *path, int64_t size);
int sys_fchmodat(int at, const char *path, unsigned mode);
int sys_chmod(const char *path, unsigned mode);
int sys_fchmod(int descriptor, unsigned mode);
int sys_utimensat(int at, const char *path, const struct timespec32 *times, unsigned flags);
int sys_utimensat_time64(int at, const char *path, const struct timespec64 *times, unsigned flags);

/* memory.c */
int sys_brk(uint32_t end);
int sys_mmap2(uint32_t address, uint32_t size, unsigned protection, unsigned flags, int descriptor,
              uint32_t first_page);
int sys_msync(uint32_t address, uint32_t size, unsigned flags);
int sys_madvise(uint32_t address, uint32_t size, unsigned advice);
int sys_munmap(uint32_t address, uint32_t size);
int sys_mprotect(uint32_t address, uint32_t size, unsigned protection);
int sys_sysinfo(void *result);

/* time.c */
struct timespec64 split_nanoseconds(int64_t nanoseconds);
int64_t duration_nanoseconds(struct timespec64 time); /* or EINVAL */
int sys_clock_gettime(unsigned clock, struct timespec32 *result);
int sys_clock_gettime64(unsigned clock, struct timespec64 *result);
int sys_nanosleep(const struct timespec32 *duration);
int sys_clock_nanosleep(unsigned clock, unsigned flags, const struct timespec32 *time);
int sys_clock_nanosleep_time64(unsigned clock, unsigned flags, const struct timespec64 *time);
int sys_clock_getres(unsigned clock, struct timespec32 *result);
int sys_clock_getres_time64(unsigned clock, struct timespec64 *result);
int sys_time(int32_t *result);
int sys_gettimeofday(struct timespec32 *result, void *zone);
int sys_times(void *result);
int sys_getrusage(int who, void *result);

/* self.c */
int sys_exit(int status);
int sys_exit_group(int status);
int sys_getpid(void);
int sys_gettid(void);
int sys_set_tid_address(void);
int sys_futex(uint32_t address, unsigned operation);
int sys_set_thread_area(void *description);
int sys_umask(unsigned mask);
int sys_uname(void *result);
int sys_getrandom(void *buffer, size_t size, unsigned flags);
int sys_optional(void);
int sys_socket(void);

/* limits.c */
int sys_prlimit64(int id, unsigned resource, const struct limit *wanted, void *result);
int sys_ugetrlimit(unsigned resource, void *result);
int sys_setrlimit(unsigned resource, const uint32_t *soft_and_hard);

/* copy.c */
int sys_sendfile64(int to, int from, int64_t *offset, size_t size);
int sys_sendfile(int to, int from, int32_t *offset, size_t size);
int sys_copy_file_range(int source, int64_t *source_offset, int target, int64_t *target_offset,
                        size_t size, unsigned flags);

/* control.c */
int sys_ioctl(int descriptor, unsigned command, void *argument);

/* readiness.c */
int sys_poll(void *list, unsigned count, int milliseconds);
int sys_ppoll(void *list, unsigned count, void *limit);
int sys_ppoll_time64(void *list, unsigned count, void *limit);
int sys__newselect(int count, void *reading, void *writing, void *exceptions, void *limit);
int sys_select(void *const *arguments);
int sys_pselect6(int count, void *reading, void *writing, void *exceptions, void *limit);
int sys_pselect6_time64(int count, void *reading, void *writing, void *exceptions, void *limit);

/* intentions.c */
int sys_fallocate(int descriptor, unsigned mode, int64_t offset, int64_t size);
int sys_fadvise64_64(int descriptor, int64_t offset, int64_t size, unsigned advice);
int sys_fadvise64(int descriptor, int64_t offset, size_t size, unsigned advice);
int sys_readahead(int descriptor);

/* locking.c */
int sys_flock(int descriptor, unsigned operation);
int control_locks(const struct vfs_file *file, unsigned command, void *request); /* for fcntl */

/* refusals.c */
int sys_linkat(int old_at, const char *old_path, int new_at, const char *new_path, unsigned flags);
int sys_link(const char *old_path, const char *new_path);
int sys_symlinkat(const char *target, int at, const char *path);
int sys_symlink(const char *target, const char *path);
int sys_mknodat(int at, const char *path, unsigned mode);
int sys_mknod(const char *path, unsigned mode);
int sys_fchownat(int at, const char *path, uint32_t user, uint32_t group, unsigned flags);
int sys_chown32(const char *path, uint32_t user, uint32_t group);
int sys_chown(const char *path, uint32_t user, uint32_t group);
int sys_fchown32(int descriptor, uint32_t user, uint32_t group);
int sys_fchown(int descriptor, uint32_t user, uint32_t group);
int sys_listxattr(const char *path);
int sys_flistxattr(int descriptor);
int sys_getxattr(const char *path);
int sys_fgetxattr(int descriptor);

/* identity.c */
int sys_getuid(void);
int sys_getresuid(void *real, void *effective, void *saved);
int sys_getresuid32(void *real, void *effective, void *saved);
int sys_setresuid32(uint32_t real, uint32_t effective, uint32_t saved);
int sys_setresuid(uint32_t real, uint32_t effective, uint32_t saved);
int sys_setreuid32(uint32_t real, uint32_t effective);
int sys_setreuid(uint32_t real, uint32_t effective);
int sys_setuid32(uint32_t user);
int sys_setuid(uint32_t user);
int sys_getgroups(int capacity);
int sys_setgroups(unsigned count);
int sys_getppid(void);
int sys_getpgid(int id);
int sys_setpgid(int id, int group);
int sys_setsid(void);
int sys_wait4(void);
int sys_getpriority(unsigned kind, int id);
int sys_setpriority(unsigned kind, int id, int niceness);
int sys_sched_getscheduler(int id);
int sys_sched_getparam(int id, void *result);
int sys_personality(uint32_t persona);
int sys_getcpu(void *processor, void *node);
int sys_sched_yield(void);
int sys_sched_getaffinity(int id, size_t size, void *result);

/* signals.c */
int sys_rt_sigaction(unsigned signal, const struct signal_action *action, void *result,
                     size_t mask_size);
int sys_rt_sigprocmask(unsigned how, const uint64_t *mask, void *result, size_t mask_size);
int sys_rt_sigpending(void *result, size_t mask_size);
int sys_sigaltstack(const struct signal_stack *stack, void *result);
int sys_kill(int id, unsigned signal);
int sys_tgkill(int group, int thread, unsigned signal);
int sys_tkill(int thread, unsigned signal);
int sys_alarm(unsigned seconds);
int sys_getitimer(unsigned timer, void *result);
int sys_pause(void);

#endif
