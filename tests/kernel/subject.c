/* subject ACT: a program that does one thing, good or bad, for the tests to watch. */
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <poll.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/statfs.h>
#include <sys/syscall.h>
#include <termios.h>
#include <time.h>
#include <unistd.h>

#define PAGE         4096
#define KERNEL       0xC0100000
#define COUNT(array) (sizeof(array) / sizeof *(array))

static char **arguments;
static _Thread_local int per_thread = 41;

static int describe_start(void)
{
    for (char **word = arguments; *word; word++)
        printf("[%s]", *word);
    float vector[4] = {1, 4, 9, 16};
    __asm__("movups %0, %%xmm1; sqrtps %%xmm1, %%xmm1; movups %%xmm1, %0" : "+m"(vector));
    volatile double two = 2;
    printf("\n%s %lu %s %d %.1f %.6f\n", getenv("PATH"), getauxval(AT_PAGESZ),
           (char *)getauxval(AT_EXECFN), ++per_thread, vector[3], sqrt(two));
    return 42;
}

static int tell_time(void)
{
    return printf("%ld\n", (long)time(NULL)) < 0;
}

/* glibc keeps the function that makes its system calls in the thread's control block. */
static int describe_calls(void)
{
    const char *entry;
    __asm__("movl %%gs:0x10, %0" : "=r"(entry));
    return puts((uintptr_t)entry != getauxval(AT_SYSINFO) ? "its own"
                : memcmp(entry, "\xCD\x80", 2) == 0       ? "int 0x80"
                                                          : "sysenter") == EOF;
}

static int poke(void)
{
    *(volatile char *)strtoul(arguments[2], NULL, 16) = 1;
    return 0;
}

static int peek(void)
{
    return *(volatile char *)strtoul(arguments[2], NULL, 16);
}

#define INSTRUCTIONS(name, text)                                                                   \
    static int name(void)                                                                          \
    {                                                                                              \
        __asm__ volatile("" text : : : "eax", "ebx", "ecx", "memory");                             \
        return 0;                                                                                  \
    }
INSTRUCTIONS(disable_interrupts, "cli")
INSTRUCTIONS(use_port, "outb %%al, $0x80")
INSTRUCTIONS(divide_by_zero, "xorl %%ecx, %%ecx; divl %%ecx")
INSTRUCTIONS(run_nonsense, "ud2")
INSTRUCTIONS(fake_interrupt, "int $0x20")
INSTRUCTIONS(single_step, "pushfl; orl $0x100, (%%esp); popfl; nop")
INSTRUCTIONS(overflow_stack, "1: call 1b")
INSTRUCTIONS(change_own_code, "call 1f; 1: popl %%eax; movb $0, (%%eax)")
INSTRUCTIONS(sysenter_without_a_stack, "movl $20, %%eax; movl $0xC0100000, %%ebp; sysenter")
INSTRUCTIONS(single_step_into_sysenter,
             "movl $20, %%eax; xorl %%ebp, %%ebp; pushfl; orl $0x100, (%%esp); popfl; sysenter")
/* Direction, nested-task and alignment flags, null segments and no stack; then exit(7). */
INSTRUCTIONS(wreck_registers,
             "pushfl; orl $0x44400, (%%esp); popfl; xorl %%eax, %%eax;"
             "movl %%eax, %%ds; movl %%eax, %%es; xorl %%esp, %%esp;"
             "movl $36, %%eax; int $0x80; movl $1, %%eax; movl $7, %%ebx; int $0x80")

/* sync, with odd flags and null segments. The status says whether the registers came back. */
static int wreck_registers_for_sysenter(void)
{
    uintptr_t result = SYS_sync, first = 1, second = 2, segment;
    __asm__ volatile("pushl %%ds; pushfl; orl $0x44400, (%%esp); popfl;"
                     "pushl $0; popl %%ds; pushl $0; popl %%es; call *%%esi;"
                     "movl %%ds, %3; popl %%ds; pushl %%ds; popl %%es; cld"
                     : "+a"(result), "+c"(first), "+d"(second), "=b"(segment)
                     : "S"(getauxval(AT_SYSINFO))
                     : "memory");
    return !result && first == 1 && second == 2 && !segment ? 7 : 1;
}

static int give_up(void)
{
    abort();
}

/* Leaves data unsynced, and an open file without a name. */
static void leave_work(void)
{
    int file = open("work.txt", O_WRONLY | O_CREAT | O_TRUNC, 0666);
    int nameless = open("nameless", O_WRONLY | O_CREAT, 0666);
    if (write(file, "unsynced", 8) != 8 || write(nameless, "x", 1) != 1 || unlink("nameless"))
        exit(1);
}

static int work_then_wait(void)
{
    const size_t size = 50 << 20;
    leave_work();
    puts("working");
    const char *how = arguments[2];
    for (;;) {
        if (strcmp(how, "read") == 0)
            getchar();
        else if (strcmp(how, "sleep") == 0 && sleep(5) == 0)
            puts("5 seconds on");
        else if (strcmp(how, "print") == 0 && write(1, sbrk((intptr_t)size), size) < 0)
            return 1;
    }
}

static int pause_briefly(void)
{
    return sleep(2) != 0;
}

static int count_cycles_of_a_pause(void)
{
    unsigned long long start = __builtin_ia32_rdtsc();
    int status = pause_briefly();
    printf("%llu\n", __builtin_ia32_rdtsc() - start);
    return status;
}

static int exhaust(void)
{
    unsigned page_count = 0, descriptor_count = 3;
    while (mmap(NULL, PAGE, PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0) != MAP_FAILED)
        page_count++;
    int memory_error = errno;
    while (open(".", O_RDONLY) >= 0)
        descriptor_count++;
    char *line = alloca((size_t)25 * PAGE); /* the stack can still grow */
    int length = sprintf(line, "%u pages %s, %u descriptors %s\n", page_count,
                         strerrorname_np(memory_error), descriptor_count, strerrorname_np(errno));
    return write(1, line, length) != length;
}

static int pass_kernel_addresses(void)
{
    int file = open("hello.txt", O_RDONLY), target = creat("target", 0666);
    const long calls[][4] = {
        {SYS_read, file, KERNEL, 1},
        {SYS_read, file, (long)&file, -1},
        {SYS_read, file, (long)0xBFFFFFFF, 2},
        {SYS_write, target, KERNEL, 1},
        {SYS_write, 1, -1, 2},
        {SYS_open, KERNEL, O_RDONLY},
        {SYS_fstat64, file, KERNEL},
        {SYS_getcwd, KERNEL, 100},
        {SYS_munmap, KERNEL, PAGE},
        {SYS_mprotect, KERNEL, PAGE, PROT_WRITE},
    };
    for (size_t i = 0; i < COUNT(calls); i++) {
        long result = syscall(calls[i][0], calls[i][1], calls[i][2], calls[i][3]);
        printf("%s ", result == -1 ? strerrorname_np(errno) : "accepted");
    }
    for (uintptr_t i = 0; i < 2; i++) {
        uintptr_t address = i * KERNEL;
        void *got =
            mmap((void *)address, PAGE, PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED, -1, 0);
        printf("%s ", got == MAP_FAILED ? strerrorname_np(errno) : "accepted");
    }
    return 0;
}

/* Every call that cannot end, halt or unmap the program, with arguments that are nearly right. */
static int call_at_random(void)
{
    static const long unsafe[] = {SYS_exit,
                                  SYS_exit_group,
                                  SYS_tgkill,
                                  SYS_tkill,
                                  SYS_kill,
                                  SYS_alarm,
                                  SYS_pause,
                                  SYS_poll,
                                  SYS_ppoll,
                                  SYS_ppoll_time64,
                                  SYS_select,
                                  SYS__newselect,
                                  SYS_pselect6,
                                  SYS_pselect6_time64,
                                  SYS_brk,
                                  SYS_mmap2,
                                  SYS_munmap,
                                  SYS_mprotect,
                                  SYS_nanosleep,
                                  SYS_clock_nanosleep,
                                  SYS_clock_nanosleep_time64,
                                  SYS_set_thread_area};
    char *area = mmap(NULL, 3 * PAGE, PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    munmap(area + 2 * PAGE, PAGE);
    const long values[] = {0,           0,
                           1,           2,
                           3,           4,
                           84,          0102,
                           0x200,       5000,
                           -1,          AT_FDCWD,
                           INT32_MAX,   KERNEL,
                           (long)"a",   (long)"b",
                           (long)"a/b", (long)".",
                           (long)"..",  (long)"",
                           (long)area,  (long)area + 2 * PAGE - 3};
    for (int descriptor = 0; descriptor < 3; descriptor++)
        close(descriptor);

    unsigned success_count = 0;
    for (unsigned i = 0; i < 300000; i++) {
        long number = random() % 450, words[6];
        for (size_t j = 0; j < COUNT(unsafe); j++)
            number = number == unsafe[j] ? SYS_open : number;
        for (size_t j = 0; j < COUNT(words); j++)
            words[j] = values[random() % COUNT(values)];
        success_count +=
            syscall(number, words[0], words[1], words[2], words[3], words[4], words[5]) != -1;
    }
    return success_count < 1000;
}

static int copy_lines(void)
{
    char line[100];
    while (fgets(line, sizeof line, stdin))
        printf("<%.*s>\n", (int)strcspn(line, "\n"), line);
    return 0;
}

/* Leaves the console raw and non-blocking, whether q ends it or ! aborts it. */
static int show_keys(void)
{
    struct termios mode;
    if (tcgetattr(0, &mode))
        return 1;
    cfmakeraw(&mode);
    if (tcsetattr(0, TCSANOW, &mode) || dprintf(1, "raw\n") < 0)
        return 1;
    char key = 0;
    while (read(0, &key, 1) == 1 && key != 'q' && key != '!')
        dprintf(1, "%d;", key);
    int error = fcntl(0, F_SETFL, O_NONBLOCK);
    return key == '!' ? give_up() : error;
}

static int await_input(void)
{
    int count;
    struct pollfd input = {.fd = 0, .events = POLLIN};
    return poll(&input, 1, -1) != 1 || ioctl(0, FIONREAD, &count) ||
           printf("%d bytes\n", count) < 0;
}

/* Describes standard input and /dev/tty, and counts what the latter gives in raw mode. */
static int describe_tty(void)
{
    int tty = open("/dev/tty", O_RDWR), count = 0;
    struct stat input, status;
    struct termios modes;
    if (fstat(0, &input) || fstat(tty, &status) || tcgetattr(tty, &modes))
        return errno;
    cfmakeraw(&modes);
    if (tcsetattr(tty, TCSANOW, &modes))
        return errno;
    for (char byte; read(tty, &byte, 1) == 1;)
        count++;
    return printf("%o %d, %o %x %d, %d bytes\n", input.st_mode, isatty(0), status.st_mode,
                  (unsigned)status.st_rdev, isatty(tty), count) < 0;
}

/* Finds no lock, and then waits for its own. It leaves that for its end to remove. */
static int wait_for_own_lock(void)
{
    struct flock64 found = {.l_type = F_WRLCK}, lock = found;
    int file = open("hello.txt", O_RDWR);
    if (fcntl64(file, F_GETLK64, &found) || found.l_type != F_UNLCK ||
        fcntl64(file, F_OFD_SETLK, &lock))
        return 1;
    return fcntl64(open("hello.txt", O_RDWR), F_OFD_SETLKW, &lock) ? errno : 0;
}

static int await_alarm(void)
{
    alarm(1);
    return pause();
}

static int fork_twice(void)
{
    for (int i = 0; i < 2; i++)
        if (fork() != -1 || errno != ENOSYS)
            return 1;
    return 0;
}

static int write_and_fsync(void)
{
    int file = creat("synced.txt", 0666);
    if (file >= 0 && write(file, "synced", 6) == 6 && fsync(file) == 0)
        return 0;
    perror("subject");
    return 1;
}

/* Copies one file to another, in pieces that start at awkward places in a buffer. Its pages are
 * mapped from the last to the first, so that their frames do not ascend. */
static int copy_awkwardly(void)
{
    static const size_t offsets[] = {0, 1, 2, 510, PAGE - 2, PAGE - 1, 16 * PAGE - 256};
    enum { PIECE = 1200 * 1024, ROOM = PIECE + 16 * PAGE };
    char *buffer = (char *)0x40000000;
    for (char *page = buffer + ROOM; page >= buffer; page -= PAGE)
        if (mmap(page, PAGE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED, -1,
                 0) != page)
            return 1;
    int source = open(arguments[2], O_RDONLY), target = creat(arguments[3], 0666);
    for (size_t i = 0;; i++) {
        char *piece = buffer + offsets[i % COUNT(offsets)];
        ssize_t size = read(source, piece, PIECE);
        if (size <= 0 || write(target, piece, size) != size)
            return size != 0;
    }
}

/* Without O_LARGEFILE. */
static int append_byte(void)
{
    int file = open(arguments[2], O_WRONLY | O_APPEND);
    return write(file, "x", 1) == 1 ? 0 : errno;
}

/* Prints the inode number of DIRECTORY/NAME from stat64, statx and getdents64. Returns the error of
 * stat, whose st_ino has 32 bits. */
static int tell_inode_numbers(void)
{
    const char *name = arguments[3];
    struct stat narrow;
    struct stat64 wide;
    struct statx extended;
    DIR *directory = chdir(arguments[2]) ? NULL : opendir(".");
    if (!directory || syscall(SYS_stat64, name, &wide) ||
        statx(AT_FDCWD, name, 0, STATX_INO, &extended))
        return errno;
    printf("%llu %llu", wide.st_ino, extended.stx_ino);
    for (struct dirent64 *entry; (entry = readdir64(directory));)
        if (strcmp(entry->d_name, name) == 0)
            printf(" %llu\n", entry->d_ino);
    return closedir(directory) || stat(name, &narrow) ? errno : 0;
}

static int error_of(long long result)
{
    return result < 0 ? errno : 0;
}

/* FILE is a few bytes longer than 4 GiB, on exFAT of less than 8 GiB. */
static int cross_4_gib(void)
{
    const off64_t line = 1LL << 32;
    const struct timespec times[] = {{.tv_nsec = UTIME_OMIT}, {1600000001, 239000000}};
    int file = open64(arguments[2], O_RDWR);
    char text[8] = "";
    struct stat narrow;
    struct stat64 wide;
    struct statx extended;
    struct statfs64 volume;
    if (pwrite64(file, "across", 6, line - 3) != 6 || ftruncate64(file, line + 2) ||
        pread64(file, text, sizeof text - 1, line - 3) < 0 || futimens(file, times) ||
        syscall(SYS_fstat64, file, &wide) || fstatfs64(file, &volume) ||
        statx(AT_FDCWD, arguments[2], 0, STATX_BASIC_STATS, &extended))
        return errno;
    printf("%s %lld %llu %lld %x\n", text, wide.st_size, extended.stx_size, wide.st_blocks,
           (unsigned)volume.f_type);
    printf("%ld.%ld %u\n", wide.st_mtim.tv_sec, wide.st_mtim.tv_nsec, extended.stx_mtime.tv_nsec);
    printf("%lld\n", lseek64(file, -1, SEEK_END));
    printf("%d\n", error_of(lseek(file, 0, SEEK_END)));
    printf("%d\n", error_of(fstat(file, &narrow)));
    printf("%d\n", error_of(lseek64(file, 2 * line, SEEK_SET)));
    printf("%d\n", error_of(pwrite64(file, "x", 1, 2 * line)));
    printf("%d\n", error_of(ftruncate64(file, 2 * line)));
    printf("%d\n", error_of(truncate64(arguments[2], 2 * line)));
    return 0;
}

#define ACT(name)                                                                                  \
    {                                                                                              \
#name, name                                                                                \
    }

static const struct {
    const char *name;
    int (*run)(void);
} acts[] = {
    ACT(describe_start),
    ACT(tell_time),
    ACT(describe_calls),
    ACT(wreck_registers_for_sysenter),
    ACT(sysenter_without_a_stack),
    ACT(single_step_into_sysenter),
    ACT(poke),
    ACT(peek),
    ACT(disable_interrupts),
    ACT(use_port),
    ACT(divide_by_zero),
    ACT(run_nonsense),
    ACT(fake_interrupt),
    ACT(single_step),
    ACT(overflow_stack),
    ACT(change_own_code),
    ACT(wreck_registers),
    ACT(give_up),
    ACT(work_then_wait),
    ACT(pause_briefly),
    ACT(count_cycles_of_a_pause),
    ACT(exhaust),
    ACT(pass_kernel_addresses),
    ACT(call_at_random),
    ACT(copy_lines),
    ACT(show_keys),
    ACT(await_input),
    ACT(describe_tty),
    ACT(wait_for_own_lock),
    ACT(await_alarm),
    ACT(fork_twice),
    ACT(write_and_fsync),
    ACT(copy_awkwardly),
    ACT(append_byte),
    ACT(tell_inode_numbers),
    ACT(cross_4_gib),
};

int main(int argc, char **argv)
{
    arguments = argv;
    for (size_t i = 0; argc > 1 && i < COUNT(acts); i++)
        if (strcmp(argv[1], acts[i].name) == 0)
            return acts[i].run();
    fputs("subject: no such act\n", stderr);
    return 2;
}
