/* random SEED COUNT: makes COUNT file calls at random in the working directory, and prints each
 * with its result. Two kernels agree if they print the same.
 *
 * Few names and few descriptors make the calls meet each other. Each name has one spelling,
 * and no path leads above the start.
 */
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/magic.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <sys/vfs.h>
#include <unistd.h>

#define START            3 /* the descriptor of the first working directory */
#define FIRST_DESCRIPTOR 4
#define DESCRIPTOR_COUNT 8
#define MAPPING_COUNT    4
#define FIRST_KEPT       100 /* from here, a descriptor for each mapping, to ask for its size */
#define PAGE             4096
#define PATH_SIZE        256
#define COUNT(array)     (sizeof(array) / sizeof *(array))
#define ONE_OF(...)      ((int[]){__VA_ARGS__}[below(COUNT(((int[]){__VA_ARGS__})))])

enum kind { FOLDER, PLAIN };

struct place {
    int at;
    char path[PATH_SIZE];
};

static struct mapping {
    char *bytes; /* NULL if there is none */
    int size, offset, protection;
} mappings[MAPPING_COUNT];

static uint64_t state;
static char buffer[70000];

static uint32_t below(uint32_t limit)
{
    state = state * 6364136223846793005 + 1442695040888963407;
    return (state >> 33) % limit;
}

/* Each of these picks an argument, and prints it. */

static int shown(int value)
{
    printf(" %d", value);
    return value;
}

static int pick_descriptor(void)
{
    return shown(FIRST_DESCRIPTOR + (int)below(DESCRIPTOR_COUNT));
}

static int pick_size(void)
{
    int size = (int)below(ONE_OF(2, 100, 3000, 3000, 20000, sizeof buffer));
    return shown(below(4) ? size : size / 512 * 512);
}

/* A name is mostly used for one kind of thing, or few paths would lead anywhere. */
static struct place pick_place(enum kind kind)
{
    static const char *const names[][3] = {[FOLDER] = {"D", "a long folder name", "目录"},
                                           [PLAIN] = {"F.TXT", "long name one", "long name two.x"}};
    struct place place = {.at = below(5) ? shown(ONE_OF(AT_FDCWD, START)) : pick_descriptor()};
    char *end = place.path;
    for (int depth = ONE_OF(1, 1, 1, 2, 2, 3); depth--;) {
        end = stpcpy(end, names[(depth ? FOLDER : kind) ^ !below(25)][below(3)]);
        if (!below(20))
            end = stpcpy(end, (const char *[]){"/", "/.", "/.."}[below(3)]);
        end = stpcpy(end, depth ? "/" : "");
    }
    printf(" \"%s\"", place.path);
    return place;
}

static uint32_t hash(const char *bytes, long long size)
{
    uint32_t value = 2166136261;
    while (size-- > 0)
        value = (value ^ (uint8_t)*bytes++) * 16777619;
    return value;
}

static char *fresh_data(int size)
{
    uint32_t start = below(251);
    for (int i = 0; i < size; i++)
        buffer[i] = (char)(1 + (start + i) % 251);
    return buffer;
}

static long long with_data(long long size)
{
    int error = errno;
    printf(" data %08x", hash(buffer, size));
    errno = error;
    return size;
}

/* Only whether there are links is shown: Linux's count for a directory is one too high after a
 * rename within it replaces a subdirectory. */
static int with_status(int result, const struct stat *status)
{
    if (result == 0)
        printf(" type %o size %lld blocks %lld linked %d", status->st_mode & S_IFMT,
               status->st_size, status->st_blocks, status->st_nlink != 0);
    return result;
}

/* The calls. */

static long long do_open(void)
{
    enum kind kind = below(5) ? PLAIN : FOLDER;
    struct place place = pick_place(kind);
    int flags = ONE_OF(O_RDONLY, O_WRONLY, O_RDWR, O_RDWR, O_RDWR);
    flags |= ONE_OF(0, 0, O_CREAT, O_CREAT, O_CREAT | O_EXCL, O_CREAT | O_TRUNC, O_TRUNC);
    flags |= ONE_OF(0, 0, 0, O_APPEND);
    int opened =
        openat(place.at, place.path, shown(kind == PLAIN || !below(5) ? flags : O_DIRECTORY), 0666);
    if (opened < FIRST_DESCRIPTOR + DESCRIPTOR_COUNT)
        return opened;
    int kept = dup2(opened, pick_descriptor());
    return close(opened) == 0 ? kept : -1;
}

static long long do_close(void)
{
    return close(pick_descriptor());
}

static long long do_dup2(void)
{
    int descriptor = pick_descriptor();
    return dup2(descriptor, pick_descriptor());
}

static long long do_fcntl(void)
{
    int descriptor = pick_descriptor();
    return below(2) ? fcntl(descriptor, F_GETFL)
                    : fcntl(descriptor, F_SETFL, shown(ONE_OF(0, O_APPEND)));
}

static long long do_read(void)
{
    int descriptor = pick_descriptor(), size = pick_size();
    struct iovec halves[] = {{buffer, size / 2}, {buffer + size / 2, size - size / 2}};
    switch (shown(ONE_OF('r', 'p', 'v'))) {
    case 'r':
        return with_data(read(descriptor, buffer, size));
    case 'p':
        return with_data(pread(descriptor, buffer, size, pick_size()));
    default:
        return with_data(readv(descriptor, halves, 2));
    }
}

static long long do_write(void)
{
    int descriptor = pick_descriptor(), size = pick_size();
    char *data = fresh_data(size);
    struct iovec halves[] = {{data + size / 2, size - size / 2}, {data, size / 2}};
    switch (shown(ONE_OF('w', 'p', 'v'))) {
    case 'w':
        return write(descriptor, data, size);
    case 'p':
        return pwrite(descriptor, data, size, pick_size());
    default:
        return writev(descriptor, halves, 2);
    }
}

static long long do_lseek(void)
{
    int descriptor = pick_descriptor(), offset = pick_size();
    offset *= shown(ONE_OF(1, 1, -1));
    return lseek(descriptor, offset, shown(ONE_OF(SEEK_SET, SEEK_CUR, SEEK_END)));
}

static long long do_truncate(void)
{
    int size = pick_size();
    return below(2) ? ftruncate(pick_descriptor(), size) : truncate(pick_place(PLAIN).path, size);
}

static long long do_fsync(void)
{
    return fsync(pick_descriptor());
}

static long long do_stat(void)
{
    struct stat status;
    if (below(2))
        return with_status(fstat(pick_descriptor(), &status), &status);
    struct place place = pick_place(below(2));
    return with_status(fstatat(place.at, place.path, &status, 0), &status);
}

static int kept_for(const struct mapping *mapping)
{
    return FIRST_KEPT + (int)(mapping - mappings);
}

static struct mapping *pick_mapping(void)
{
    return &mappings[shown((int)below(MAPPING_COUNT))];
}

static int unmap(struct mapping *mapping)
{
    int result = mapping->bytes ? munmap(mapping->bytes, mapping->size) : 0;
    *mapping = (struct mapping){0};
    return close(kept_for(mapping)) | result;
}

static long long do_mmap(void)
{
    struct mapping *mapping = pick_mapping();
    int descriptor = pick_descriptor(), size = pick_size();
    int offset = shown(ONE_OF(0, 0, 0, PAGE, 3 * PAGE));
    int protection = shown(PROT_READ | (below(4) ? PROT_WRITE : 0));
    int flags = shown(ONE_OF(MAP_SHARED, MAP_SHARED, MAP_PRIVATE));
    char *bytes = mmap(NULL, size, protection, flags, descriptor, offset);
    if (bytes == MAP_FAILED || (mapping->bytes && unmap(mapping) != 0))
        return -1;
    *mapping = (struct mapping){bytes, (size + PAGE - 1) / PAGE * PAGE, offset, protection};
    return dup2(descriptor, kept_for(mapping));
}

static long long do_adjust(void)
{
    struct mapping *mapping = pick_mapping();
    int protection = shown(PROT_READ | (below(4) ? PROT_WRITE : 0));
    switch (mapping->bytes ? shown(ONE_OF('s', 's', 'p', 'p', 'u')) : 0) {
    case 's':
        return msync(mapping->bytes, mapping->size, MS_SYNC);
    case 'p':
        if (mprotect(mapping->bytes, mapping->size, protection) != 0)
            return -1;
        return mapping->protection = protection;
    default:
        return unmap(mapping);
    }
}

/* How many bytes of a mapping lie within its file. */
static int size_in_file(const struct mapping *mapping)
{
    struct stat status;
    if (fstat(kept_for(mapping), &status) != 0 || status.st_size < mapping->offset)
        return 0;
    off_t size = status.st_size - mapping->offset;
    return size < mapping->size ? (int)size : mapping->size;
}

/* All that can be read, with the zeros after the file's end. */
static long long do_peek(void)
{
    const struct mapping *mapping = pick_mapping();
    return hash(mapping->bytes, (size_in_file(mapping) + PAGE - 1) / PAGE * PAGE);
}

/* Nothing is stored past the end, because when Linux clears that depends on its timers. */
static long long do_poke(void)
{
    const struct mapping *mapping = pick_mapping();
    int room = size_in_file(mapping);
    if (!room || !(mapping->protection & PROT_WRITE))
        return 0;
    int start = shown((int)below(room)), size = pick_size() % (room - start + 1);
    memcpy(mapping->bytes + start, fresh_data(size), size);
    return size;
}

/* Removed files are closed first. While one is open, Linux also keeps the cluster of the directory
 * that it was in, even if that has been removed too; ftfs frees it.
 *
 * On exFAT, removed directories are let go as well. Linux frees one that a rename replaces at once
 * there, while ftfs waits until it is closed, as both do on FAT. */
static long long do_statfs(void)
{
    struct statfs volume;
    struct stat status;
    bool is_exfat = fstatfs(START, &volume) == 0 && volume.f_type == EXFAT_SUPER_MAGIC;
    for (int file = FIRST_DESCRIPTOR; file < FIRST_DESCRIPTOR + DESCRIPTOR_COUNT; file++)
        if (fstat(file, &status) == 0 && (is_exfat || S_ISREG(status.st_mode)) && !status.st_nlink)
            close(shown(file));
    for (struct mapping *mapping = mappings; mapping < mappings + MAPPING_COUNT; mapping++)
        if (fstat(kept_for(mapping), &status) == 0 && !status.st_nlink && unmap(mapping) != 0)
            return -1;
    if (is_exfat && stat(".", &status) == 0 && !status.st_nlink && fchdir(shown(START)) != 0)
        return -1;
    return fstatfs(START, &volume) == 0 ? (long long)volume.f_bfree : -1;
}

static long long do_mkdir(void)
{
    struct place place = pick_place(FOLDER);
    return mkdirat(place.at, place.path, 0777);
}

static long long do_unlink(void)
{
    enum kind kind = below(2);
    struct place place = pick_place(kind);
    return unlinkat(place.at, place.path, shown(kind ^ !below(10) ? 0 : AT_REMOVEDIR));
}

static long long do_rename(void)
{
    enum kind kind = below(2);
    struct place from = pick_place(kind), to = pick_place(kind);
    return renameat2(from.at, from.path, to.at, to.path, shown(ONE_OF(0, 0, 0, RENAME_NOREPLACE)));
}

static long long do_chdir(void)
{
    if (below(3))
        return fchdir(below(4) ? shown(START) : pick_descriptor());
    return chdir(pick_place(FOLDER).path);
}

static long long do_getcwd(void)
{
    long length = syscall(SYS_getcwd, buffer, sizeof buffer);
    if (length > 0)
        printf(" %s", buffer);
    return length;
}

/* The order of a listing is the kernel's own business, so the names are summed. */
static long long do_list(void)
{
    struct place place = pick_place(FOLDER);
    int descriptor = openat(place.at, below(3) ? place.path : ".", O_DIRECTORY);
    if (descriptor < 0)
        return -1;
    uint32_t sum = 0;
    ssize_t size;
    for (size_t room = 48 + below(100); (size = getdents64(descriptor, buffer, room)) > 0;) {
        for (char *at = buffer; at < buffer + size; at += ((struct dirent *)at)->d_reclen) {
            const struct dirent *entry = (struct dirent *)at;
            sum += hash(entry->d_name, (long long)strlen(entry->d_name)) + entry->d_type;
        }
    }
    int error = errno;
    close(descriptor);
    errno = error;
    return size < 0 ? -1 : (long long)sum;
}

#define TOTAL_WEIGHT 130
#define CALL(name, weight)                                                                         \
    {                                                                                              \
#name, do_##name, weight                                                                   \
    }

static const struct {
    const char *name;
    long long (*run)(void);
    uint32_t weight; /* out of TOTAL_WEIGHT */
} calls[] = {
    CALL(open, 16),  CALL(close, 1), CALL(dup2, 1),     CALL(fcntl, 2),   CALL(read, 12),
    CALL(write, 12), CALL(lseek, 4), CALL(truncate, 5), CALL(fsync, 1),   CALL(stat, 7),
    CALL(statfs, 2), CALL(mkdir, 8), CALL(unlink, 10),  CALL(rename, 11), CALL(chdir, 3),
    CALL(getcwd, 2), CALL(list, 3),  CALL(mmap, 8),     CALL(adjust, 2),  CALL(peek, 10),
    CALL(poke, 10),
};

int main(int argc, char **argv)
{
    if (argc != 3 || open(".", O_DIRECTORY) != START) {
        fputs("usage: random SEED COUNT\n", stderr);
        return 2;
    }
    state = strtoull(argv[1], NULL, 10);
    for (long step = 0, count = strtol(argv[2], NULL, 10); step < count; step++) {
        size_t choice = 0;
        for (uint32_t ticket = below(TOTAL_WEIGHT); ticket >= calls[choice].weight; choice++)
            ticket -= calls[choice].weight;
        printf("%ld %s", step, calls[choice].name);
        long long result = calls[choice].run();
        if (result < 0)
            printf(" = %s\n", strerrorname_np(errno));
        else
            printf(" = %lld\n", result);
    }
    return fflush(stdout) != 0;
}
