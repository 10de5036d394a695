/* Files in memory. An access that would end the program is made through a system call here. */
#include "check.h"

#define WRITABLE (PROT_READ | PROT_WRITE)

static char *map(int file, size_t size, int protection, int flags, off_t offset)
{
    char *pages = mmap(NULL, size, protection, flags, file, offset);
    TRUE(pages != MAP_FAILED);
    return pages;
}

/* Each page starts with a letter, from 'a'. */
static int make_pages(const char *path, int count)
{
    int file = make_file(path, "");
    CALL(0, ftruncate, file, count * PAGE);
    for (int i = 0; i < count; i++)
        TRUE(pwrite(file, &(char){(char)('a' + i)}, 1, (off_t)i * PAGE) == 1);
    return file;
}

static int byte_at(int file, off_t offset)
{
    char byte;
    return pread(file, &byte, 1, offset) == 1 ? byte : -1;
}

static bool is_readable(const char *address)
{
    return SYS(access, address, F_OK) != -EFAULT;
}

void test_mapping_rights(void)
{
    int both = make_file("f", "text"), reader = open("f", O_RDONLY), writer = open("f", O_WRONLY);
    int path = open("f", O_PATH), folder = open(".", O_RDONLY);
    CALL(-EACCES, mmap2, NULL, PAGE, WRITABLE, MAP_SHARED, reader, 0);
    CALL(-EACCES, mmap2, NULL, PAGE, PROT_WRITE, MAP_SHARED, writer, 0);
    CALL(-EACCES, mmap2, NULL, PAGE, PROT_NONE, MAP_PRIVATE, writer, 0);
    CALL(-EBADF, mmap2, NULL, PAGE, PROT_READ, MAP_PRIVATE, path, 0);
    CALL(-ENODEV, mmap2, NULL, PAGE, PROT_READ, MAP_PRIVATE, folder, 0);
    CALL(-EINVAL, mmap2, NULL, 0, PROT_READ, MAP_PRIVATE, both, 0);
    CALL(-EINVAL, mmap2, NULL, PAGE, PROT_READ, 0, both, 0);
    CALL(-EOPNOTSUPP, mmap2, NULL, PAGE, PROT_READ, MAP_SHARED_VALIDATE | MAP_SYNC, both, 0);

    char *shared = map(reader, PAGE, PROT_READ, MAP_SHARED_VALIDATE, 0);
    CALL(-EACCES, mprotect, shared, PAGE, WRITABLE);
    CALL(-EFAULT, read, both, shared, 1);
    CALL(-EACCES, mmap2, shared, PAGE, WRITABLE, MAP_SHARED | MAP_FIXED, reader, 0);
    IS('t', shared[0]);

    char *private = map(reader, PAGE, PROT_NONE, MAP_PRIVATE, 0);
    TRUE(!is_readable(private));
    CALL(0, mprotect, private, PAGE, PROT_READ);
    IS('t', private[0]);
    CALL(0, mprotect, private, PAGE, WRITABLE);
    private[0] = 'n';
    TRUE(strcmp(private, "next") == 0 && holds("f", "text", 4));

    CALL(-EINVAL, msync, shared + 1, PAGE, MS_SYNC);
    CALL(-EINVAL, msync, shared, PAGE, MS_SYNC | MS_ASYNC);
    CALL(-EINVAL, msync, shared, PAGE, 8);
    CALL(0, msync, shared, 1, MS_SYNC | MS_INVALIDATE);
    CALL(0, munmap, private, PAGE);
    CALL(0, munmap, shared, PAGE);
    CALL(-ENOMEM, msync, shared, PAGE, MS_ASYNC);
    CALL(0, msync, shared, 0, MS_SYNC);
}

void test_mappings_agree(void)
{
    int file = make_pages("f", 3), other = open("f", O_RDWR);
    char *first = map(file, 3 * PAGE, WRITABLE, MAP_SHARED, 0);
    char *second = map(other, PAGE, PROT_READ, MAP_SHARED, PAGE);
    char *private = map(file, 3 * PAGE, WRITABLE, MAP_PRIVATE, 0);
    IS('b', private[PAGE]);
    first[PAGE] = 'B';
    TRUE(second[0] == 'B' && private[PAGE] == 'B' && byte_at(other, PAGE) == 'B');
    private[PAGE + 1] = 'p';
    TRUE(pwrite(other, "xy", 2, PAGE - 1) == 2);
    TRUE(first[PAGE - 1] == 'x' && private[PAGE - 1] == 'x' && second[0] == 'y');
    TRUE(private[PAGE] == 'B' && second[1] == 0);

    /* The buffer of a call is the same file: other pages of it, and then the very same bytes. */
    TRUE(pread(other, first + 2 * PAGE, PAGE, PAGE) == PAGE);
    first[0] = 'A';
    TRUE(pread(other, first, PAGE, 0) == PAGE && pwrite(other, first, PAGE, PAGE) == PAGE);
    IS('A', second[0]);
    TRUE(pread(other, private, 1, 2 * PAGE) == 1 && private[0] == 'y' && first[0] == 'A');

    /* Losing the right to write does not lose what was written. */
    CALL(0, mprotect, first, 3 * PAGE, PROT_NONE);
    TRUE(munmap(first, 3 * PAGE) + munmap(second, PAGE) + munmap(private, 3 * PAGE) == 0);
    TRUE(byte_at(file, 0) == 'A' && byte_at(file, PAGE) == 'A' && byte_at(file, 2 * PAGE) == 'y');
}

void test_mapped_end(void)
{
    int file = make_file("f", "text");
    char *shared = map(file, 3 * PAGE, WRITABLE, MAP_SHARED, 0);
    char *private = map(file, 3 * PAGE, WRITABLE, MAP_PRIVATE, 0);
    TRUE(shared[4] == 0 && shared[PAGE - 1] == 0);
    TRUE(!is_readable(shared + PAGE) && !is_readable(private + PAGE));
    memcpy(shared + 3, "Tail", 5);
    CALL(0, msync, shared, 3 * PAGE, MS_SYNC);
    TRUE(holds("f", "texT", 4));

    TRUE(pwrite(file, "far", 3, PAGE) == 3);
    TRUE(shared[4] == 0 && byte_at(file, 4) == 0 && shared[PAGE] == 'f');
    shared[PAGE] = 'c';
    private[PAGE] = 'b';
    CALL(0, truncate, "f", 2);
    TRUE(strcmp(shared, "te") == 0 && !is_readable(shared + PAGE) && !is_readable(private + PAGE));
    CALL(0, ftruncate, file, 2 * PAGE);
    TRUE(shared[PAGE] == 0 && private[PAGE] == 0);

    shared[0] = 'T';
    TRUE(close(open("f", O_WRONLY | O_TRUNC)) == 0 && !is_readable(shared));
    TRUE(write(open("f", O_WRONLY | O_APPEND), "new", 3) == 3 && strcmp(shared, "new") == 0);

    /* A write that finds the disk too small leaves the mapping and the file of one size. */
    IS(-ENOSPC, result_of(pwrite(file, "x", 1, 1 << 30)));
    IS(-1, byte_at(file, status_of("f").st_size));
    TRUE(is_readable(shared + PAGE) == (status_of("f").st_size > PAGE));
    TRUE(munmap(shared, 3 * PAGE) + munmap(private, 3 * PAGE) + unlink("f") == 0);
}

void test_mapped_parts(void)
{
    int file = make_pages("f", 6);
    char *pages = map(file, 6 * PAGE, WRITABLE, MAP_SHARED, 0);
    for (int i = 0; i < 6; i++)
        pages[i * PAGE + 1] = '!';
    CALL(0, munmap, pages + 2 * PAGE, PAGE);
    CALL(0, munmap, pages, PAGE);
    CALL(0, munmap, pages + 5 * PAGE, PAGE);
    TRUE(!is_readable(pages + 2 * PAGE) && pages[PAGE] == 'b' && pages[4 * PAGE] == 'e');
    CALL(-ENOMEM, msync, pages + PAGE, 3 * PAGE, MS_SYNC);
    char *fourth = pages + 3 * PAGE;
    TRUE(mmap(fourth, PAGE, WRITABLE, MAP_SHARED | MAP_FIXED, file, 0) == fourth);
    TRUE(strcmp(fourth, "a!") == 0 && strcmp(fourth + PAGE, "e!") == 0);
    TRUE(mmap(fourth, PAGE, WRITABLE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED, -1, 0) == fourth);
    IS(0, fourth[0]);
    CALL(0, munmap, pages, 6 * PAGE);
    for (int i = 0; i < 6; i++)
        IS('!', byte_at(file, i * PAGE + 1));

    pages = map(file, 6 * PAGE, WRITABLE, MAP_SHARED, 0);
    TRUE(close(file) == 0 && unlink("f") == 0 && make_file("f", "another") >= 0);
    pages[0] = 'A';
    CALL(0, msync, pages, PAGE, MS_SYNC);
    TRUE(strcmp(pages + 5 * PAGE, "f!") == 0 && holds("f", "another", 7));
    CALL(0, munmap, pages, 6 * PAGE);
}
