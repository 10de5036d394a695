/* ft_format, from 160 KiB to 2 TiB: each volume is used, and then shown to fsck.fat and mtools. */
#include <inttypes.h>

#include "harness/chance.h"
#include "harness/harness.h"
#include "harness/layout.h"

#define FAT12_MOST 4084 /* clusters */
#define FAT16_MOST 65524

static const struct ft_table_options mbr = {.kind = FT_TABLE_MBR}, gpt = {.kind = FT_TABLE_GPT};

static struct fixture *blank_disk(uint64_t size, uint32_t sector_size)
{
    return fixture_create(&(struct recipe){size, NULL, FT_MEMORY_MIN, 0, sector_size});
}

/* Returns the cluster count, or 0 if ft_format says that no such volume fits. */
static uint32_t format_and_use(uint64_t size, struct ft_format_options options)
{
    struct fixture *fixture = blank_disk(size, options.sector_size);
    memset(fixture->disk.bytes, 0xFF, size < MIB ? size : MIB);
    fprintf(stderr, "%" PRIu64 " bytes as FAT%u\n", size, options.fat_bits);
    int err = ft_format(&fixture->config, &options);
    if (err) {
        expect(err, -FT_EINVAL);
        assert_string_not_equal(fixture->log, "");
        fixture_destroy(fixture);
        return 0;
    }

    struct layout layout = layout_of(fixture->disk.bytes);
    uint32_t cluster_count = layout.cluster_end - FIRST_CLUSTER;
    assert_true(!options.fat_bits || layout.fat_bits == options.fat_bits);
    assert_true(!options.cluster_size || layout.cluster_size == options.cluster_size);
    assert_true(!options.sector_size || layout.sector_size == options.sector_size);
    assert_true(layout.cluster_end <= (layout.fat_bits == 12 ? 0xFF0 : 0xFFF0) ||
                layout.fat_bits == 32);
    assert_true(cluster_count * layout.cluster_size > size / 4 * 3);

    fixture_mount(fixture);
    expect(ft_mkdir(fixture->root, "a folder"), 0);
    put_text(fixture, "a folder/a file", "text");
    expect_text(fixture, "a folder/a file", "text");
    fixture_tear_down(&(void *){fixture});
    return cluster_count;
}

static void expect_formats(uint64_t size, struct ft_format_options options)
{
    require(format_and_use(size, options), "ft_format refused %" PRIu64 " bytes", size);
}

static void sizes_from_160_kib_to_64_gib_get_a_volume(void **state)
{
    static const unsigned floppies[] = {160, 180, 320, 360, 720, 1200, 1440, 2880};
    (void)state;
    for (size_t i = 0; i < COUNT_OF(floppies); i++)
        expect_formats(floppies[i] * KIB, (struct ft_format_options){0});
    for (uint64_t size = 256 * KIB; size <= 64 * GIB; size *= 2) {
        expect_formats(size - 512, (struct ft_format_options){0});
        expect_formats(size, (struct ft_format_options){0});
    }
    uint64_t seed = 1;
    for (uint32_t sectors = 320; sectors < 8 * GIB / 512; sectors += sectors / 3)
        expect_formats(512 * (uint64_t)(sectors + random_below(&seed, sectors / 3)),
                       (struct ft_format_options){0});
}

static void a_disk_of_2_tib_gets_a_volume(void **state)
{
    (void)state;
    expect_formats(2048 * GIB, (struct ft_format_options){0});
}

/* The size in sectors at which ft_format, with one sector to a cluster, changes its mind. */
static uint32_t find_boundary(unsigned fat_bits, uint32_t accepted, uint32_t refused)
{
    while (accepted + 1 != refused && refused + 1 != accepted) {
        uint32_t middle = (accepted + refused) / 2;
        struct fixture *fixture = blank_disk(middle * UINT64_C(512), 512);
        struct ft_format_options options = {.fat_bits = fat_bits, .cluster_size = 512};
        *(ft_format(&fixture->config, &options) == 0 ? &accepted : &refused) = middle;
        fixture_destroy(fixture);
    }
    return accepted;
}

/* The cluster count decides the type for every other system, so it must stay on the right side. */
static void each_type_keeps_to_its_range_of_cluster_counts(void **state)
{
    static const struct {
        unsigned fat_bits;
        uint32_t accepted, refused; /* sectors */
        uint32_t least, most;       /* clusters at the boundary between those */
    } edges[] = {
        {12, 4000, 8000, FAT12_MOST - 16, FAT12_MOST},
        {16, 5000, 4000, FAT12_MOST + 1, FAT12_MOST + 16},
        {16, 65000, 99000, FAT16_MOST - 16, FAT16_MOST},
        {32, 70000, 65000, FAT16_MOST + 1, FAT16_MOST + 16},
    };
    (void)state;
    for (size_t i = 0; i < COUNT_OF(edges); i++) {
        uint64_t edge = find_boundary(edges[i].fat_bits, edges[i].accepted, edges[i].refused);
        struct ft_format_options options = {.fat_bits = edges[i].fat_bits, .cluster_size = 512};
        assert_in_range(format_and_use(edge * 512, options), edges[i].least, edges[i].most);
        for (uint64_t sectors = edge - 4; sectors <= edge + 4; sectors++) {
            format_and_use(sectors * 512, options);
            expect_formats(sectors * 512, (struct ft_format_options){.fat_bits = 0});
        }
    }
}

/* Each of these sizes has room for clusters whose numbers Windows takes for reserved. */
static void a_size_at_the_top_of_its_type_formats_without_its_last_clusters(void **state)
{
    static const struct {
        unsigned fat_bits;
        uint32_t cluster_size, first_size, last_size; /* the sizes are in clusters */
    } ranges[] = {
        {12, 512, 4136, 4141},
        {12, 65536, 4080, 4085},
        {16, 512, 66064, 66069},
        {16, 4096, 65588, 65593},
    };
    (void)state;
    for (size_t i = 0; i < COUNT_OF(ranges); i++) {
        struct ft_format_options options = {.fat_bits = ranges[i].fat_bits,
                                            .cluster_size = ranges[i].cluster_size};
        for (uint64_t size = ranges[i].first_size; size <= ranges[i].last_size; size++)
            expect(format_and_use(size * options.cluster_size, options),
                   (options.fat_bits == 12 ? 0xFF0 : 0xFFF0) - FIRST_CLUSTER);
    }
}

static void every_type_takes_every_sector_and_cluster_size(void **state)
{
    static const uint32_t types[][2] = {{12, 1000}, {16, 10000}, {32, 70000}}; /* and clusters */
    (void)state;
    for (size_t i = 0; i < COUNT_OF(types); i++)
        for (uint32_t sector_size = 512; sector_size <= 4096; sector_size *= 2)
            for (uint32_t cluster_size = sector_size; cluster_size <= 65536; cluster_size *= 2)
                expect_formats((uint64_t)types[i][1] * cluster_size,
                               (struct ft_format_options){.fat_bits = types[i][0],
                                                          .cluster_size = cluster_size,
                                                          .sector_size = sector_size});
}

static void label_and_serial_reach_the_disk(void **state)
{
    struct fixture *fixture = *state;
    struct ft_format_options options = {.serial = 0xC0FFEE42, .label = "my disk", .force = true};
    fixture_unmount(fixture);
    expect(ft_format(&fixture->config, &options), 0);
    expect_tool("MY DISK\n", "fatlabel %s", fixture->disk.path);
    expect_tool("c0ffee42\n", "fatlabel -i %s", fixture->disk.path);
}

static void a_volume_in_use_or_in_place_is_not_overwritten(void **state)
{
    struct fixture *fixture = *state;
    struct ft_format_options forced = {.force = true};
    put_text(fixture, "file", "text");
    expect(ft_format(&fixture->config, &forced), -FT_EBUSY);
    fixture_unmount(fixture);
    expect(ft_format(&fixture->config, &(struct ft_format_options){0}), -FT_EEXIST);
    fixture_mount(fixture);
    expect_text(fixture, "file", "text");

    fixture_unmount(fixture);
    expect(ft_format(&fixture->config, &forced), 0);
    fixture_mount(fixture);
    expect_names(fixture, "/", "");
}

static void bad_options_are_refused_before_anything_is_written(void **state)
{
    static const struct ft_format_options bad[] = {
        {.fat_bits = 24},
        {.fat_bits = 32},
        {.cluster_size = 1536},
        {.cluster_size = 131072},
        {.sector_size = 8192},
        {.sector_size = 2048, .cluster_size = 1024},
        {.reserved_sector_count = 65536},
        {.root_entry_count = 100},
        {.boot_code_size = 512},
        {.label = "TWELVE_CHARS"},
        {.fat_bits = 12, .cluster_size = 512},
    };
    struct fixture *fixture = blank_disk(8 * MIB, 512);
    (void)state;
    for (size_t i = 0; i < COUNT_OF(bad); i++) {
        fixture->log[0] = '\0';
        expect(ft_format(&fixture->config, &bad[i]), -FT_EINVAL);
        assert_string_not_equal(fixture->log, "");
    }
    assert_non_null(strstr(fixture->log, "too large"));
    expect(ft_format(&fixture->config, &(struct ft_format_options){.fat_bits = 32}), -FT_EINVAL);
    assert_non_null(strstr(fixture->log, "too small"));
    fixture->config.memory_size--;
    expect(ft_format(&fixture->config, &(struct ft_format_options){0}), -FT_ENOMEM);
    fixture->config.memory_size++;
    fixture->config.read_only = true;
    expect(ft_format(&fixture->config, &(struct ft_format_options){0}), -FT_EROFS);
    expect(fixture->disk.request_count[FT_OPERATION_WRITE], 0);
    fixture_destroy(fixture);
    expect(format_and_use(1024, (struct ft_format_options){0}), 0);
}

static void a_table_is_refused_before_anything_is_written(void **state)
{
    struct fixture *fixture = *state;
    struct ft_format_options forced = {.force = true};
    expect(ft_format_disk(&fixture->config, &gpt, &forced), -FT_EBUSY);
    fixture_unmount(fixture);
    uint64_t write_count = fixture->disk.request_count[FT_OPERATION_WRITE];
    expect(ft_format_disk(&fixture->config, &gpt, NULL), -FT_EEXIST);
    expect(ft_format_disk(&fixture->config, NULL, &forced), -FT_EINVAL);
    expect(ft_format_disk(&fixture->config, &(struct ft_table_options){0}, &forced), -FT_EINVAL);
    forced.label = "TWELVE_CHARS";
    expect(ft_format_disk(&fixture->config, &gpt, &forced), -FT_EINVAL);
    expect(fixture->disk.request_count[FT_OPERATION_WRITE], write_count);
}

static bool fails_when_counted_down(void *observer, const struct request *request)
{
    int *left = observer;
    return request->operation == FT_OPERATION_READ || (*left)-- > 0;
}

/* The old disk has a file, so each of the three outcomes can be told from the others. */
static void a_table_that_is_cut_short_leaves_the_old_disk_or_none(void **state)
{
    const struct ft_table_options *table = *state;
    int error = -FT_EIO;
    for (int count = 0; error; count++) {
        struct fixture *fixture = blank_disk(3 * MIB, 512);
        expect(ft_format_disk(&fixture->config, table, NULL), 0);
        fixture_mount(fixture);
        put_text(fixture, "old", "text");
        fixture_unmount(fixture);

        int left = count;
        fixture->disk.observe = fails_when_counted_down;
        fixture->disk.observer = &left;
        error = ft_format_disk(&fixture->config, table, &(struct ft_format_options){.force = true});
        fixture->disk.observe = NULL;
        expect(error, left < 0 ? -FT_EIO : 0);
        struct ft_volume *volume;
        if (ft_mount(&fixture->config, &volume) == 0) {
            struct ft_status status;
            expect(ft_stat_path(ft_root(volume), "old", &status), count ? -FT_ENOENT : 0);
            expect(ft_mkdir(ft_root(volume), "new"), 0);
            expect(ft_unmount(volume), 0);
        } else {
            assert_true(count && error);
        }
        fixture_destroy(fixture);
    }
}

int main(int argc, char **argv)
{
    const struct CMUnitTest cases[] = {
        cmocka_unit_test(sizes_from_160_kib_to_64_gib_get_a_volume),
        cmocka_unit_test(a_disk_of_2_tib_gets_a_volume),
        cmocka_unit_test(each_type_keeps_to_its_range_of_cluster_counts),
        cmocka_unit_test(a_size_at_the_top_of_its_type_formats_without_its_last_clusters),
        cmocka_unit_test(every_type_takes_every_sector_and_cluster_size),
        CASE_ON(label_and_serial_reach_the_disk, fat16),
        CASE_ON(a_volume_in_use_or_in_place_is_not_overwritten, fat16),
        CASE_ON(a_table_is_refused_before_anything_is_written, fat16),
        CASE_WITH(a_table_that_is_cut_short_leaves_the_old_disk_or_none, mbr),
        CASE_WITH(a_table_that_is_cut_short_leaves_the_old_disk_or_none, gpt),
        cmocka_unit_test(bad_options_are_refused_before_anything_is_written),
    };
    return RUN_CASES(cases);
}
