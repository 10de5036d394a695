/* Reading when the cache is as full as it gets, of changes and of data. */
#include "harness/harness.h"

#define SECTOR          512
#define DIRECTORY_COUNT 12 /* more sectors of entries than the cache holds back */
#define CHANGE_COUNT    24 /* more sectors of data than it keeps changed */
#define NAME_COUNT      24 /* each takes a sector */

static const struct recipe fat16_8k_clusters = {40 * MIB, "-F 16 -s 16", FT_MEMORY_MIN, 0, 0},
                           exfat_8k_clusters = {8 * MIB, EXFAT "-c 8K", FT_MEMORY_MIN, 0, 0};

static void touch(struct fixture *fixture, const char *format, unsigned number)
{
    char path[FT_PATH_SIZE];
    snprintf(path, sizeof path, format, number);
    expect(ft_close(open_node(fixture, path, FT_CREATE | FT_TRUNCATE)), 0);
}

static void expect_listing(struct ft_node *directory)
{
    struct ft_entry entry;
    uint32_t position = 0;
    for (unsigned i = 0; i < NAME_COUNT; i++)
        expect(ft_readdir(directory, &position, &entry), 1);
}

/* Lists a directory, which reads ahead, beside each number of changed sectors of both kinds. */
static void list_beside_changes(struct fixture *fixture)
{
    struct ft_node *list = open_node(fixture, "LIST", FT_DIRECTORY);
    struct ft_node *file = open_node(fixture, "DATA", 0);
    for (unsigned held_count = 1; held_count <= DIRECTORY_COUNT; held_count++) {
        expect(ft_fsync(file), 0);
        fixture->now += 2;
        for (unsigned i = 0; i < held_count; i++)
            touch(fixture, "D%u/FILE", i);
        for (uint64_t i = 0; i < CHANGE_COUNT; i++) {
            char byte;
            expect(ft_write(file, "x", 1, i * SECTOR), 1);
            expect(ft_read(file, &byte, 1, (CHANGE_COUNT + i) * SECTOR), 1);
            expect_listing(list);
        }
    }
    expect(ft_close(file), 0);
    expect(ft_close(list), 0);
}

static void fill(struct fixture *fixture)
{
    struct ft_node *file = open_node(fixture, "DATA", FT_CREATE);
    expect(ft_truncate(file, UINT64_C(2) * CHANGE_COUNT * SECTOR), 0);
    expect(ft_close(file), 0);
    expect(ft_mkdir(fixture->root, "LIST"), 0);
    for (unsigned i = 0; i < NAME_COUNT; i++)
        touch(fixture, "LIST/%0190u", i);
    for (unsigned i = 0; i < DIRECTORY_COUNT; i++) {
        char name[8];
        snprintf(name, sizeof name, "D%u", i);
        expect(ft_mkdir(fixture->root, name), 0);
    }
}

/* The shares of the cache are rounded, so each size of memory has its own tightest case. */
static void reading_ahead_never_evicts_the_sector_that_is_wanted(void **state)
{
    struct recipe recipe = *(const struct recipe *)*state;
    for (; recipe.memory_size < FT_MEMORY_MIN + 6 * KIB; recipe.memory_size += SECTOR) {
        struct fixture *fixture = fixture_create(&recipe);
        fixture_mount(fixture);
        fill(fixture);
        list_beside_changes(fixture);
        fixture_unmount(fixture);
        fixture_destroy(fixture);
    }
}

int main(int argc, char **argv)
{
    const struct CMUnitTest cases[] = {
        CASE_WITH(reading_ahead_never_evicts_the_sector_that_is_wanted, fat16_8k_clusters),
        CASE_WITH(reading_ahead_never_evicts_the_sector_that_is_wanted, exfat_8k_clusters),
    };
    return RUN_CASES(cases);
}
