/* A port of the drop-in file, which is built once for each build switch.
 *
 *     client IMAGE FIRST_SKEW LAST_SKEW [COMMAND PATH]...
 *
 * For each skew it mounts the image in exactly FT_MEMORY_MIN bytes, which start that far into a
 * page, and runs the commands. Each prints one line: its result, and then what it found.
 */
#include <fcntl.h>
#include <sanitizer/asan_interface.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "ftfs.h"

#define SECTOR          512
#define PAGE            4096
#define FILE_MAX        (1 << 20)
#define CANARY          0xA5
#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

static int image;
static unsigned change_count; /* of the device's writes, flushes and discards */
static struct ft_config config;
static struct ft_volume *volume;

static _Noreturn void fail(const char *words)
{
    fprintf(stderr, "client: %s\n", words);
    exit(1);
}

/* ---- The port ---- */

static int disk_read(void *context, uint64_t sector, uint32_t count, void *buffer)
{
    (void)context;
    return pread(image, buffer, count * SECTOR, (off_t)sector * SECTOR) != count * SECTOR;
}

static int disk_write(void *context, uint64_t sector, uint32_t count, const void *buffer)
{
    (void)context;
    change_count++;
    return pwrite(image, buffer, count * SECTOR, (off_t)sector * SECTOR) != count * SECTOR;
}

static int disk_flush(void *context)
{
    (void)context;
    change_count++;
    return 0;
}

static int disk_discard(void *context, uint64_t sector, uint64_t count)
{
    (void)sector;
    (void)count;
    return disk_flush(context);
}

static void log_line(void *context, const char *message)
{
    (void)context;
    fprintf(stderr, "%s\n", message);
}

/* ---- Commands ---- */

/* Reads in pieces of many sizes, so that some go through the cache and some past it. */
static void read_file(struct ft_node *file)
{
    static const size_t piece_sizes[] = {1, 511, 2048, 700, 40000};
    static unsigned char content[FILE_MAX + 40000];
    size_t size = 0;
    ptrdiff_t result = 1;
    for (size_t i = 0; result > 0 && size < FILE_MAX; i++) {
        result = ft_read(file, content + size, piece_sizes[i % COUNT_OF(piece_sizes)], size);
        size += result > 0 ? (size_t)result : 0;
    }
    printf("%td ", result);
    for (size_t i = 0; i < size; i++)
        printf("%02x", content[i]);
}

static void list_directory(struct ft_node *directory)
{
    static char names[FILE_MAX];
    struct ft_entry entry;
    uint32_t position = 0;
    char *end = names;
    int result;
    *end = '\0';
    while ((result = ft_readdir(directory, &position, &entry)) > 0)
        end = stpcpy(stpcpy(end, entry.name), "/");
    printf("%d %s", result, names);
}

static void print_path(struct ft_node *node)
{
    char path[FT_PATH_SIZE];
    int length = ft_path(node, path, sizeof path);
    printf("%d %s", length < 0 ? length : 0, length < 0 ? "" : path);
}

static void append_line(struct ft_node *file)
{
    printf("%td ", ft_append(file, "more\n", 5, NULL));
}

#define TRY(call) printf(" %.*s=%d", (int)strcspn(#call, "("), #call, (int)(call))

static void try_every_change(struct ft_node *file)
{
    struct ft_node *root = ft_root(volume), *opened;
    struct ft_check_result result;
    struct ft_device spare = *config.device;
    struct ft_config for_format = config;
    static char memory[FT_MEMORY_MIN];
    spare.mounted = false;
    for_format.device = &spare;
    for_format.memory = memory;

    printf("0");
    TRY(ft_open(root, "NEW", FT_CREATE, &opened));
    TRY(ft_open(root, "FIRST.BIN", FT_WRITE, &opened));
    TRY(ft_open(root, "FIRST.BIN", FT_TRUNCATE, &opened));
    TRY(ft_write(file, "x", 1, 0));
    TRY(ft_append(file, "x", 1, NULL));
    TRY(ft_truncate(file, 1));
    TRY(ft_reserve(file, 100000, 0));
    TRY(ft_set_attributes(file, FT_ATTRIBUTE_HIDDEN));
    TRY(ft_set_times(file, NULL, &(int64_t){1700000000}));
    TRY(ft_set_exact_times(file, NULL, &(struct ft_time){.seconds = 1700000000}));
    TRY(ft_mkdir(root, "NEW"));
    TRY(ft_rmdir(root, "VOID"));
    TRY(ft_unlink(root, "EMPTY"));
    TRY(ft_rename(root, "EMPTY", root, "NEW", 0));
    TRY(ft_set_label(volume, "NEW"));
    TRY(ft_check(volume, &(struct ft_check_options){.repair = true}, &result));
    TRY(ft_format(&for_format, &(struct ft_format_options){.force = true}));
    TRY(ft_format_disk(&for_format, &(struct ft_table_options){.kind = FT_TABLE_GPT},
                       &(struct ft_format_options){.force = true}));
    if (ft_fsync(file) || ft_sync(volume))
        fail("a sync failed");
}

static const struct {
    const char *name;
    unsigned flags;
    void (*run)(struct ft_node *node);
} commands[] = {
    {"read", 0, read_file},          {"list", 0, list_directory},
    {"path", 0, print_path},         {"append", FT_CREATE, append_line},
    {"change", 0, try_every_change},
};

static void run_command(const char *name, const char *path)
{
    size_t i = 0;
    while (strcmp(name, commands[i].name) != 0)
        if (++i == COUNT_OF(commands))
            fail("no such command");
    struct ft_node *node;
    int error = ft_open(ft_root(volume), path, commands[i].flags, &node);
    if (error) {
        printf("%d \n", error);
        return;
    }
    commands[i].run(node);
    printf("\n");
    if (ft_close(node))
        fail("a close failed");
}

/* ASan watches the end of the memory, but sees its start only to the nearest eight bytes. */
static void run_with_skew(size_t skew, char **words)
{
    unsigned char *page;
    if (posix_memalign((void **)&page, PAGE, skew + FT_MEMORY_MIN))
        fail("out of memory");
    memset(page, CANARY, skew + FT_MEMORY_MIN);
    ASAN_POISON_MEMORY_REGION(page, skew);
    config.memory = page + skew;
    config.memory_size = FT_MEMORY_MIN;

    int error = ft_mount(&config, &volume);
    printf("%d %zu\n", error, config.memory_size);
    for (; !error && words[0] && words[1]; words += 2)
        run_command(words[0], words[1]);
    if (!error && ft_unmount(volume))
        fail("the unmount failed");

    ASAN_UNPOISON_MEMORY_REGION(page, skew);
    for (size_t i = skew - skew % 8; i < skew; i++)
        if (page[i] != CANARY)
            fail("a byte before the memory was changed");
    free(page);
}

int main(int count, char **words)
{
    static struct ft_device device = {
        .read = disk_read, .write = disk_write, .flush = disk_flush, .discard = disk_discard};
    if (count < 4 || (image = open(words[1], O_RDWR)) < 0)
        fail("usage: client IMAGE FIRST_SKEW LAST_SKEW [COMMAND PATH]...");
    device.sector_count = (uint64_t)lseek(image, 0, SEEK_END) / SECTOR;
    config = (struct ft_config){.device = &device, .log = log_line};
    for (size_t skew = strtoul(words[2], NULL, 10); skew <= strtoul(words[3], NULL, 10); skew++)
        run_with_skew(skew, words + 4);
    printf("%u\n", change_count);
    return 0;
}
