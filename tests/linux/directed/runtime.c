/* What the C library needs to run, and the C library itself. */
#include "check.h"

#include <dirent.h>
#include <ftw.h>
#include <iconv.h>
#include <limits.h>
#include <linux/futex.h>
#include <stdlib.h>
#include <sys/random.h>
#include <sys/resource.h>
#include <sys/sysinfo.h>
#include <time.h>

#define ANONYMOUS (MAP_PRIVATE | MAP_ANONYMOUS)
#define WRITABLE  (PROT_READ | PROT_WRITE)

void test_memory(void)
{
    char *end = (char *)syscall(SYS_brk, 0);
    TRUE((char *)syscall(SYS_brk, end + 3 * PAGE) == end + 3 * PAGE);
    TRUE(end[2 * PAGE]++ == 0);
    TRUE((char *)syscall(SYS_brk, end) == end);
    CALL(-EFAULT, getrandom, end + 2 * PAGE, 1, 0);
    TRUE((char *)syscall(SYS_brk, PAGE) == end);

    char *pages = mmap(NULL, 3 * PAGE - 1, WRITABLE, ANONYMOUS, -1, 0);
    TRUE((uintptr_t)pages % PAGE == 0 && pages[3 * PAGE - 1] == 0);
    pages[0] = pages[PAGE] = 1;
    TRUE(mmap(pages, PAGE, WRITABLE, ANONYMOUS | MAP_FIXED, -1, 0) == pages);
    TRUE(pages[0] == 0 && pages[PAGE] == 1);
    TRUE(mmap(pages, PAGE, WRITABLE, ANONYMOUS, -1, 0) != pages);
    CALL(-EEXIST, mmap2, pages, PAGE, WRITABLE, ANONYMOUS | MAP_FIXED_NOREPLACE, -1, 0);
    CALL(-EINVAL, mmap2, pages + 1, PAGE, WRITABLE, ANONYMOUS | MAP_FIXED, -1, 0);
    CALL(-EINVAL, mmap2, NULL, 0, WRITABLE, ANONYMOUS, -1, 0);
    CALL(-EINVAL, mmap2, NULL, PAGE, WRITABLE, MAP_ANONYMOUS, -1, 0);
    CALL(-ENOMEM, mmap2, NULL, -1, WRITABLE, ANONYMOUS, -1, 0);
    CALL(-EBADF, mmap2, NULL, PAGE, WRITABLE, MAP_PRIVATE, NO_FILE, 0);

    CALL(0, mprotect, pages, 1, PROT_READ);
    CALL(-EFAULT, getrandom, pages, 1, 0);
    CALL(0, mprotect, pages, PAGE, WRITABLE);
    CALL(1, getrandom, pages, 1, 0);
    CALL(-EINVAL, mprotect, pages + 1, PAGE, PROT_READ);
    CALL(-EINVAL, mprotect, pages, PAGE, 0x100);
    CALL(0, mprotect, NULL, 0, PROT_READ);
    CALL(0, munmap, pages + PAGE, 1);
    CALL(0, munmap, pages + PAGE, PAGE);
    CALL(-ENOMEM, mprotect, pages, 3 * PAGE, WRITABLE);
    CALL(-EINVAL, munmap, pages + 1, PAGE);
    CALL(-EINVAL, munmap, pages, 0);
    CALL(-EINVAL, munmap, pages, -PAGE);

    struct sysinfo machine = {0};
    CALL(0, sysinfo, &machine);
    TRUE(machine.freeram > 0 && machine.freeram < machine.totalram);
    TRUE((uint64_t)machine.totalram * machine.mem_unit > 8 << 20);
    CALL(-EFAULT, sysinfo, BAD);
}

static int64_t nanoseconds_on(clockid_t clock)
{
    struct timespec now;
    IS(0, clock_gettime(clock, &now));
    return now.tv_sec * 1000000000ll + now.tv_nsec;
}

void test_time(void)
{
    struct timespec now, brief = {0, 25000000};
    int64_t wide[2], start = nanoseconds_on(CLOCK_MONOTONIC);
    CALL(0, nanosleep, &brief, NULL);
    CALL(0, clock_nanosleep_time64, CLOCK_REALTIME, 0, (int64_t[]){0, 1000}, NULL);
    TRUE(nanoseconds_on(CLOCK_MONOTONIC) >= start + brief.tv_nsec);
    CALL(0, clock_gettime, CLOCK_REALTIME, &now);
    CALL(0, clock_nanosleep, CLOCK_REALTIME, TIMER_ABSTIME, &now, NULL);
    CALL(0, clock_gettime64, CLOCK_REALTIME, wide);
    TRUE(now.tv_sec > 1600000000 && wide[0] >= now.tv_sec && wide[1] < 1000000000);
    TRUE(nanoseconds_on(CLOCK_PROCESS_CPUTIME_ID) > 0);
    CALL(-EINVAL, clock_gettime, 99, &now);
    CALL(-EFAULT, clock_gettime64, CLOCK_MONOTONIC, BAD);
    CALL(-EINVAL, nanosleep, (int32_t[]){0, 1000000000}, NULL);
    CALL(-EINVAL, nanosleep, (int32_t[]){-1, 0}, NULL);
    CALL(-EFAULT, nanosleep, BAD, NULL);
    CALL(-EINVAL, clock_nanosleep, 99, 0, &brief, NULL);
    CALL(-EOPNOTSUPP, clock_nanosleep, CLOCK_MONOTONIC_RAW, 0, &brief, NULL);
}

void test_self(void)
{
    struct rlimit limit;
    uint32_t narrow[2];
    uint64_t first, second;
    TRUE(getpid() > 0 && getpid() == gettid() && SYS(set_tid_address, NULL) == getpid());
    CALL(0, tgkill, getpid(), getpid(), 0);
    CALL(-ESRCH, tgkill, getpid(), 30000, 0);
    CALL(-EINVAL, tgkill, getpid(), getpid(), 65);
    CALL(0, futex, narrow, FUTEX_WAKE_PRIVATE, INT_MAX);
    CALL(-EINVAL, futex, (char *)narrow + 1, FUTEX_WAKE_PRIVATE, 1);
    CALL(-ENOSYS, futex, narrow, 99, 1);
    CALL(022, umask, 07077);
    CALL(077, umask, 022);
    CALL(0, ugetrlimit, RLIMIT_STACK, narrow);
    IS(8 << 20, narrow[0]);
    TRUE(getrlimit(RLIMIT_NOFILE, &limit) == 0 && limit.rlim_cur >= 256);
    CALL(-EINVAL, ugetrlimit, 99, narrow);
    CALL(-EFAULT, ugetrlimit, RLIMIT_STACK, BAD);
    CALL(8, getrandom, &first, 8, 0);
    CALL(8, getrandom, &second, 8, GRND_NONBLOCK);
    TRUE(first != second);
    CALL(-EINVAL, getrandom, &first, 8, 0x80);
    CALL(-EFAULT, set_thread_area, BAD);
    CALL(-EINVAL, set_thread_area, (uint32_t[]){1, 0, 0xFFFFF, 0x51});
    CALL(-EFAULT, uname, BAD);
    IS(-ENOSYS, result_of(syscall(9999)));
    IS(-ENOSYS, result_of(syscall(-2)));
}

void test_library(void)
{
    char line[PATH_MAX], here[PATH_MAX];
    FILE *file = fopen("notes.text", "w+");
    for (int i = 0; i < 2000; i++)
        fprintf(file, "line %4d %.3f\n", i, i / 2000.0);
    TRUE(fseek(file, 16 * 1000, SEEK_SET) == 0 && fgets(line, sizeof line, file));
    TRUE(strcmp(line, "line 1000 0.500\n") == 0 && ftell(file) == 16 * 1001);
    TRUE(freopen("notes.text", "a", file) && fputs("end", file) >= 0 && fclose(file) == 0);
    IS(16 * 2000 + 3, status_of("notes.text").st_size);
    TRUE(realpath("./././notes.text", line) && getcwd(here, sizeof here));
    TRUE(strcmp(line + strlen(here), "/notes.text") == 0);
    TRUE(remove("notes.text") == 0);

    for (int i = 0; i < 300; i++)
        close(mkstemp(strcpy(line, "temporary file XXXXXX")));
    DIR *folder = opendir(".");
    int removed_count = 0;
    for (struct dirent *entry; (entry = readdir(folder));)
        removed_count += unlink(entry->d_name) == 0;
    IS(300, removed_count);
    IS(0, closedir(folder));

    char *block = calloc(1, 1 << 20), *larger = realloc(memset(block, 'k', 2), 3 << 20);
    TRUE(larger && strcmp(larger, "kk") == 0);
    free(larger);
    TRUE(isatty(0) && !isatty(1));
}

static int visit_count;

static int visit(const char *path, const struct stat *status, int kind, struct FTW *position)
{
    (void)status, (void)kind, (void)position;
    visit_count++;
    return remove(path);
}

static int compare_thousands(const void *first, const void *second)
{
    return *(const int *)first / 1000 - *(const int *)second / 1000;
}

/* Functions that make system calls which their callers would not think of. */
void test_hidden_calls(void)
{
    TRUE(mkdir("tree", 0777) == 0 && mkdir("tree/branch", 0777) == 0);
    close(make_file("tree/branch/leaf", "green"));
    IS(0, nftw("tree", visit, 4, FTW_DEPTH | FTW_PHYS));
    IS(3, visit_count);

    iconv_t converter = iconv_open("UTF-8", "WCHAR_T");
    TRUE(converter != (iconv_t)-1 && iconv_close(converter) == 0);

    /* glibc's qsort keeps equal keys in order, if it believes that there is memory to spare. */
    static int numbers[1000];
    for (int i = 0; i < 1000; i++)
        numbers[i] = i * 7 % 10 * 1000 + i;
    qsort(numbers, 1000, sizeof *numbers, compare_thousands);
    int out_of_order = 0;
    for (int i = 1; i < 1000; i++)
        out_of_order += numbers[i - 1] > numbers[i];
    IS(0, out_of_order);
}

void test_memory_advice(void)
{
    static const int hints[] = {MADV_NORMAL,     MADV_RANDOM, MADV_SEQUENTIAL, MADV_WILLNEED,
                                MADV_DONTFORK,   MADV_DOFORK, MADV_DONTDUMP,   MADV_DODUMP,
                                MADV_NOHUGEPAGE, MADV_COLD,   MADV_PAGEOUT};
    char *pages = mmap(NULL, 2 * PAGE, WRITABLE, ANONYMOUS, -1, 0);
    pages[0] = 1;
    for (size_t i = 0; i < sizeof hints / sizeof *hints; i++)
        CALL(0, madvise, pages, PAGE + 1, hints[i]);
    IS(1, pages[0]);
    CALL(0, munmap, pages + PAGE, PAGE);
    CALL(-ENOMEM, madvise, pages, PAGE + 1, MADV_NORMAL);
    CALL(-EINVAL, madvise, pages + 1, 1, MADV_NORMAL);
    CALL(-EINVAL, madvise, pages, PAGE, 99);
    CALL(0, madvise, NULL, 0, MADV_NORMAL);
    /* Linux empties the page and ftfs refuses. Neither may succeed and leave it as it was. */
    TRUE(madvise(pages, PAGE, MADV_DONTNEED) != 0 || !pages[0]);
}
