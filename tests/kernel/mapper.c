/* mapper ACT FILE [ARGUMENT]: does things with a mapped file that only a whole machine can show. */
#include <err.h>
#include <fcntl.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/sysinfo.h>
#include <unistd.h>

#define PAGE 4096

static int file;
static size_t size;
static const char *argument;

static void must(int succeeded, const char *what)
{
    if (!succeeded)
        err(1, "%s", what);
}

static char *map(size_t length, int flags, off_t offset)
{
    char *pages = mmap(NULL, length, PROT_READ | PROT_WRITE, flags, file, offset);
    must(pages != MAP_FAILED, "mmap");
    return pages;
}

/* Changes the first byte, and leaves it to the argument how that gets to the disk. */
static void change(void)
{
    volatile char *pages = map(size + PAGE, MAP_SHARED, 0);
    pages[0] = 'J';
    if (strcmp(argument, "exit") == 0)
        return;
    if (strcmp(argument, "overrun") == 0)
        pages[size + PAGE - 1] = 1;
    if (strcmp(argument, "msync") == 0)
        must(msync((void *)pages, size, MS_SYNC) == 0, "msync");
    if (strcmp(argument, "munmap") == 0)
        must(munmap((void *)pages, size + PAGE) == 0, "munmap");
    if (strcmp(argument, "fsync") == 0 || strcmp(argument, "munmap") == 0)
        must(fsync(file) == 0, "fsync");
    if (strcmp(argument, "sync") == 0)
        sync();
    if (strcmp(argument, "wait") == 0)
        sleep(5);
    puts("changed");
    sleep(1000);
}

/* Numbers every page, through memory; then copies the file in one call, to or from a mapping. */
static void number(void)
{
    char *pages = map(size, MAP_SHARED, 0);
    for (uint32_t at = 0; at < size; at += PAGE)
        memcpy(pages + at, &at, sizeof at);
    map(2 << 20, MAP_PRIVATE | MAP_ANONYMOUS, 0); /* the file must give up memory for this */
    int copy = open(argument, O_RDWR | O_CREAT, 0666);
    must(write(copy, pages, size) == (ssize_t)size, "write");
}

static void load(void)
{
    must(read(open(argument, O_RDONLY), map(size, MAP_SHARED, 0), size) == (ssize_t)size, "read");
}

static void hoard(void)
{
    memset(map(size, MAP_PRIVATE, 0), 1, size);
}

static void change_far(void)
{
    off_t offset = strtoll(argument, NULL, 10);
    char *page = map(PAGE, MAP_SHARED, offset), found[4] = "";
    page[0] = 'J';
    must(munmap(page, PAGE) == 0 && pread(file, found, 3, offset) == 3, "pread");
    puts(found);
}

static void count_free(void)
{
    struct sysinfo information;
    must(sysinfo(&information) == 0, "sysinfo");
    printf("%lu\n", information.freeram);
}

int main(int argc, char **argv)
{
    static const struct {
        const char *name;
        void (*run)(void);
    } acts[] = {{"change", change}, {"number", number},         {"load", load},
                {"hoard", hoard},   {"change_far", change_far}, {"count_free", count_free}};
    if (argc < 3)
        errx(2, "usage: mapper ACT FILE [ARGUMENT]");
    struct stat status;
    file = open(argv[2], O_RDWR);
    must(file >= 0 && fstat(file, &status) == 0, argv[2]);
    size = status.st_size;
    argument = argc > 3 ? argv[3] : "";
    for (size_t i = 0; i < sizeof acts / sizeof *acts; i++) {
        if (strcmp(argv[1], acts[i].name) == 0) {
            acts[i].run();
            return 0;
        }
    }
    errx(2, "no act %s", argv[1]);
}
