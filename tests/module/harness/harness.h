/* What the module's tests share: a disk in memory, outside tools to judge it, and a fixture.
 *
 * Each .c file in tests/module is a cmocka program whose main returns RUN_CASES(cases). A helper
 * that returns nothing fails the running case when it cannot do its job.
 */
#ifndef HARNESS_H
#define HARNESS_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#include "ftfs.h"

#define KIB            UINT64_C(1024)
#define MIB            (1024 * KIB)
#define GIB            (1024 * MIB)
#define COUNT_OF(list) (sizeof(list) / sizeof((list)[0]))
#define PRINTF_LIKE(n) __attribute__((format(printf, n, (n) + 1)))

/* ---- Cases (cases.c) ---- */

/* With no argument runs every case, with a name runs that one, and with --list names them. */
int run_cases(int argc, char **argv, const struct CMUnitTest *cases, size_t count);
#define RUN_CASES(cases) run_cases(argc, argv, cases, COUNT_OF(cases))

/* A case that runs `function` with `argument` as its state, named after both. */
#define CASE_WITH(function, argument)                                                              \
    ((struct CMUnitTest){#function "/" #argument, function, NULL, NULL, (void *)&(argument)})

PRINTF_LIKE(1) _Noreturn void fail_because(const char *format, ...);
#define require(condition, ...) ((condition) ? (void)0 : fail_because(__VA_ARGS__))

/* Checks what a call returned, and names the errors if it is not what was expected. */
#define expect(call, expected) expect_result(call, expected, #call, __FILE__, __LINE__)
void expect_result(int64_t result, int64_t expected, const char *call, const char *file, int line);

/* A number from the environment, by which a longer or a single run is asked for. */
uint64_t setting(const char *name, uint64_t fallback);

/* realloc that cannot fail. */
void *resize(void *memory, size_t size);

/* Adds an element to an array from the heap, which doubles whenever its count is a power of two. */
#define PUSH(array, count, ...)                                                                    \
    do {                                                                                           \
        if (((count) & ((count)-1)) == 0)                                                          \
            (array) = resize(array, (2 * (size_t)(count) + 1) * sizeof *(array));                  \
        (array)[(count)++] = __VA_ARGS__;                                                          \
    } while (0)

/* ---- Disks (disk.c) ---- */

struct request {
    enum ft_operation operation;
    uint64_t sector;
    uint32_t count;
    const uint8_t *data; /* of a write */
};

/* A sparse file in memory, which the module, the test and other programs all see alike. */
struct disk {
    struct ft_device device;
    uint8_t *bytes;
    uint64_t size;
    int descriptor;
    char path[32];
    uint64_t request_count[3]; /* by enum ft_operation */
    /* If set, sees each request before the disk does. It fails the request by returning false. */
    bool (*observe)(void *observer, const struct request *request);
    void *observer;
};

void disk_create(struct disk *disk, uint64_t size, uint32_t sector_size);
void disk_destroy(struct disk *disk);

/* ---- Outside tools (tools.c) ---- */

struct output {
    int status;
    char text[16384]; /* standard output and error, cut to fit */
};

/* Runs a shell command. */
PRINTF_LIKE(2) void run_tool(struct output *output, const char *format, ...);

/* Runs a shell command that must succeed, and print `text` unless that is NULL. */
PRINTF_LIKE(2) void expect_tool(const char *text, const char *format, ...);

/* `fsck.fat -n` or `fsck.exfat -n` prints its version and its summary, and nothing else. */
bool fsck_is_silent(const struct disk *disk, struct output *output);
void expect_fsck_silent(const struct disk *disk);

/* ---- A mounted volume (fixture.c) ---- */

/* Before the options of a recipe, to have them be those of mkfs.exfat and not of mkfs.fat. */
#define EXFAT "mkfs.exfat "

struct recipe {
    uint64_t disk_size;
    const char *mkfs_options; /* NULL leaves the disk blank */
    size_t memory_size;
    uint32_t free_clusters; /* unless 0, the rest are marked bad, so that the disk soon fills */
    uint32_t sector_size;   /* of the device; 512 by default */
};

/* Plain volumes with 512-byte clusters, in the smallest memory. */
extern const struct recipe fat12, fat16, fat32, exfat;

struct fixture {
    struct disk disk;
    struct ft_config config;
    struct ft_volume *volume; /* NULL while not mounted */
    struct ft_node *root;
    int64_t now;    /* what the clock says */
    char log[4096]; /* what the module has logged, cut to fit */
};

/* Makes the volume, and puts junk in its free clusters and in the module's memory. */
struct fixture *fixture_create(const struct recipe *recipe);
void fixture_destroy(struct fixture *fixture);

void fixture_mount(struct fixture *fixture);
void fixture_unmount(struct fixture *fixture);
void fixture_remount(struct fixture *fixture);

/* A case whose state is a mounted fixture. Afterwards it must unmount, and fsck be silent. */
#define CASE_ON(function, recipe)                                                                  \
    ((struct CMUnitTest){#function "/" #recipe, function, fixture_set_up, fixture_tear_down,       \
                         (void *)&(recipe)})
int fixture_set_up(void **state);
int fixture_tear_down(void **state);

/* ---- Short cuts (files.c); paths start at the root ---- */

struct ft_node *open_node(struct fixture *fixture, const char *path, unsigned flags);
struct ft_status status_of(struct fixture *fixture, const char *path);
uint32_t free_clusters(struct fixture *fixture);
void put_text(struct fixture *fixture, const char *path, const char *text);
void expect_node_text(struct ft_node *file, const char *text);

/* Syncs, and has mtools read the file. */
void expect_text(struct fixture *fixture, const char *path, const char *text);

/* The directory's names in the order of the disk, each followed by a space. */
void expect_names(struct fixture *fixture, const char *path, const char *names);

#endif
