/* The system calls. Each has the arguments of its Linux namesake, less any at the end that it
 * ignores, and returns a result or a negative errno value.
 *
 * Pointers are the program's and not to be trusted, except for the paths, which table.c checks.
 */
#ifndef SYSCALL_CALLS_H
#define SYSCALL_CALLS_H

#include "program/abi.h"
#include "vfs.h"

/* transfer.c */
int sys_read(int descriptor, void *buffer, size_t size);
int sys_write(int descriptor, void *buffer, size_t size);
int sys_pread64(int descriptor, void *buffer, size_t size, int64_t offset);
int sys_pwrite64(int descriptor, void *buffer, size_t size, int64_t offset);
int sys_readv(int descriptor, const struct iovec *vectors, unsigned count);
int sys_writev(int descriptor, const struct iovec *vectors, unsigned count);
int sys_getdents64(int descriptor, void *buffer, size_t size);

/* descriptors.c */
int sys_openat(int at, const char *path, unsigned flags);
int sys_open(const char *path, unsigned flags);
int sys_creat(const char *path);
int sys_close(int descriptor);
int sys_dup(int descriptor);
int sys_dup2(int descriptor, int target);
int sys_dup3(int descriptor, int target, unsigned flags);
int sys_fcntl64(int descriptor, unsigned command, uint32_t argument);
int sys_ioctl(int descriptor, unsigned command, void *result);
int sys_lseek(int descriptor, int32_t offset, unsigned whence);
int sys__llseek(int descriptor, uint32_t high, uint32_t low, int64_t *result, unsigned whence);
int sys_ftruncate(int descriptor, int32_t size);
int sys_ftruncate64(int descriptor, int64_t size);
int sys_fsync(int descriptor);
int sys_fdatasync(int descriptor);
int sys_sync(void);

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
int sys_munmap(uint32_t address, uint32_t size);
int sys_mprotect(uint32_t address, uint32_t size, unsigned protection);
int sys_sysinfo(void *result);

/* time.c */
int sys_clock_gettime(unsigned clock, struct timespec32 *result);
int sys_clock_gettime64(unsigned clock, struct timespec64 *result);
int sys_nanosleep(const struct timespec32 *duration);
int sys_clock_nanosleep(unsigned clock, unsigned flags, const struct timespec32 *time);
int sys_clock_nanosleep_time64(unsigned clock, unsigned flags, const struct timespec64 *time);

/* self.c */
int sys_exit(int status);
int sys_exit_group(int status);
int sys_tgkill(int group, int thread, unsigned signal);
int sys_getpid(void);
int sys_gettid(void);
int sys_set_tid_address(void);
int sys_futex(uint32_t address, unsigned operation);
int sys_set_thread_area(void *description);
int sys_umask(unsigned mask);
int sys_ugetrlimit(unsigned resource, void *result);
int sys_prlimit64(int id, unsigned resource, const void *new_limits, void *result);
int sys_uname(void *result);
int sys_getrandom(void *buffer, size_t size, unsigned flags);

#endif
