/* ft_format with `exfat`, from 1 MiB to 3 TiB: each volume is used, and then shown to fsck.exfat.
 */
#include <inttypes.h>

#include "harness/exfat.h"
#include "harness/harness.h"

#define UP_CASE_SIZE     5836
#define UP_CASE_CHECKSUM 0xE619D30D
#define TABLE_CHECKSUM   4 /* in the table's entry */
#define ENTRY_BYTES      32

static struct fixture *blank_disk(uint64_t size)
{
    return fixture_create(&(struct recipe){size, NULL, FT_MEMORY_MIN, 0, 0});
}

/* Returns the cluster size. */
static uint32_t format_and_use(uint64_t size, struct ft_format_options options)
{
    struct fixture *fixture = blank_disk(size);
    memset(fixture->disk.bytes, 0xFF, MIB);
    fprintf(stderr, "%" PRIu64 " bytes, clusters of %u\n", size, (unsigned)options.cluster_size);
    options.exfat = true;
    expect(ft_format(&fixture->config, &options), 0);
    expect_fsck_silent(&fixture->disk);

    struct layout layout = layout_of(fixture->disk.bytes);
    assert_true(layout.is_exfat);
    expect(layout.sector_size, options.sector_size ? options.sector_size : 512);
    assert_true((uint64_t)(layout.cluster_end - FIRST_CLUSTER) * layout.cluster_size >
                size / 4 * 3);
    assert_memory_equal(fixture->disk.bytes,
                        fixture->disk.bytes + BOOT_REGION_SECTORS * layout.sector_size,
                        BOOT_REGION_SECTORS * layout.sector_size);

    struct ft_info info;
    fixture_mount(fixture);
    ft_info(fixture->volume, &info);
    expect(info.sector_count64, size / info.sector_size);
    expect(free_clusters(fixture), layout.cluster_end - info.root_cluster - 1);
    expect(ft_mkdir(fixture->root, "a folder"), 0);
    put_text(fixture, "a folder/Ωmega", "text");
    expect(status_of(fixture, "A FOLDER/ωMEGA").size, 4);
    assert_string_equal(fixture->log, "");
    fixture_tear_down(&(void *){fixture});
    return info.cluster_size;
}

static void clusters_grow_with_the_volume(void **state)
{
    static const uint64_t sizes[][2] = {
        {MIB, 4 * KIB},        {64 * MIB - 512, 4 * KIB}, {256 * MIB, 4 * KIB},
        {257 * MIB, 32 * KIB}, {32 * GIB, 32 * KIB},      {33 * GIB, 128 * KIB},
    };
    (void)state;
    for (size_t i = 0; i < COUNT_OF(sizes); i++)
        expect(format_and_use(sizes[i][0], (struct ft_format_options){0}), sizes[i][1]);
}

static void a_volume_can_have_more_than_2_to_the_32_sectors(void **state)
{
    (void)state;
    expect(format_and_use(3072 * GIB, (struct ft_format_options){0}), 256 * KIB);
}

static void sectors_to_4_kib_go_with_clusters_to_32_mib(void **state)
{
    (void)state;
    for (uint32_t sector_size = 512; sector_size <= 4096; sector_size *= 2)
        for (uint32_t cluster_size = sector_size; cluster_size <= 32 * MIB; cluster_size *= 16) {
            struct ft_format_options options = {.cluster_size = cluster_size,
                                                .sector_size = sector_size};
            expect(format_and_use(4 * MIB + 20 * (uint64_t)cluster_size, options), cluster_size);
        }
}

/* With 9 GiB in clusters of 512 bytes, the bitmap's own bits fill more than a sector. */
static void the_first_clusters_can_outgrow_a_sector_of_the_bitmap(void **state)
{
    (void)state;
    format_and_use(9 * GIB, (struct ft_format_options){.cluster_size = 512});
}

static const uint8_t *up_case_entry(struct fixture *fixture)
{
    struct layout layout = layout_of(fixture->disk.bytes);
    const uint8_t *entry = cluster_bytes(&layout, layout.root_cluster) + 2 * ENTRY_BYTES;
    expect(entry[0], TYPE_UP_CASE);
    expect(get_number(entry + DataLength, 4), UP_CASE_SIZE);
    expect(get_number(entry + TABLE_CHECKSUM, 4), UP_CASE_CHECKSUM);
    return entry;
}

static const uint8_t *up_case_table(struct fixture *fixture)
{
    struct layout layout = layout_of(fixture->disk.bytes);
    return cluster_bytes(&layout, get_number(up_case_entry(fixture) + FirstCluster, 4));
}

static void the_up_case_table_is_that_of_mkfs_exfat(void **state)
{
    struct fixture *ours = blank_disk(MIB);
    expect(ft_format(&ours->config, &(struct ft_format_options){.exfat = true}), 0);
    assert_memory_equal(up_case_table(ours), up_case_table(*state), UP_CASE_SIZE);
    fixture_destroy(ours);
}

static void label_and_serial_reach_the_disk(void **state)
{
    struct fixture *fixture = *state;
    struct ft_format_options options = {.serial = 0xC0FFEE42, .label = "My Dísk", .exfat = true};
    fixture_unmount(fixture);
    expect(ft_format(&fixture->config, &options), -FT_EEXIST);
    options.force = true;
    expect(ft_format(&fixture->config, &options), 0);
    expect_tool("label: My Dísk\n", "exfatlabel %s | tail -n 1", fixture->disk.path);
    expect_tool("volume serial : 0xc0ffee42\n", "exfatlabel -i %s | tail -n 1", fixture->disk.path);
}

static void what_cannot_be_is_refused_with_its_reason(void **state)
{
    static const struct {
        uint64_t size;
        struct ft_format_options options;
        const char *reason;
    } refusals[] = {
        {MIB - 512, {0}, "needs 1 MiB"},
        {8 * MIB, {.fat_bits = 32}, "no type"},
        {8 * MIB, {.cluster_size = 1536}, "bad cluster size"},
        {8 * MIB, {.cluster_size = 1024, .sector_size = 2048}, "bad cluster size"},
        {GIB, {.cluster_size = 64 * MIB}, "bad cluster size"},
        {8 * MIB, {.sector_size = 8192}, "bad sector size"},
        {8 * MIB, {.label = "TWELVE_CHARS"}, "bad label"},
        {8 * MIB, {.label = "a:b"}, "bad label"},
        {8 * MIB, {.cluster_size = 32 * MIB}, "too small"},
        {8 * MIB - 512, {.cluster_size = 2 * MIB}, "too small"},
        {3072 * GIB, {.cluster_size = 512}, "too large"},
    };
    (void)state;
    for (size_t i = 0; i < COUNT_OF(refusals); i++) {
        struct fixture *fixture = blank_disk(refusals[i].size);
        struct ft_format_options options = refusals[i].options;
        options.exfat = true;
        expect(ft_format(&fixture->config, &options), -FT_EINVAL);
        require(strstr(fixture->log, refusals[i].reason), "the log says %s", fixture->log);
        expect(fixture->disk.request_count[FT_OPERATION_WRITE], 0);
        fixture_destroy(fixture);
    }
}

/* A disk that loses power at one request. Of the writes since the last flush, only the last one has
 * reached it, which is what shows a missing flush. */
struct cut {
    unsigned requests_left;
    uint8_t *flushed;
    uint64_t last_offset, last_size;
    struct disk *disk;
};

static bool lasts_until_cut(void *observer, const struct request *request)
{
    struct cut *cut = observer;
    if (request->operation == FT_OPERATION_READ)
        return true;
    if (!cut->requests_left)
        return false;
    cut->requests_left--;
    if (request->operation == FT_OPERATION_FLUSH)
        memcpy(cut->flushed, cut->disk->bytes, cut->disk->size);
    cut->last_offset = request->sector * 512;
    cut->last_size = request->operation == FT_OPERATION_WRITE ? request->count * 512 : 0;
    return true;
}

static int format_until_cut(struct fixture *fixture, bool is_exfat, unsigned request_count)
{
    struct disk *disk = &fixture->disk;
    struct ft_format_options options = {.label = "NEW", .force = true, .exfat = is_exfat};
    struct cut cut = {request_count, resize(NULL, disk->size), .disk = disk};
    memcpy(cut.flushed, disk->bytes, disk->size);
    disk->observe = lasts_until_cut;
    disk->observer = &cut;
    int error = ft_format(&fixture->config, &options);
    disk->observe = NULL;
    memcpy(cut.flushed + cut.last_offset, disk->bytes + cut.last_offset, cut.last_size);
    memcpy(disk->bytes, cut.flushed, disk->size);
    free(cut.flushed);
    return error;
}

static void expect_whole_volume(struct fixture *fixture)
{
    char label[FT_LABEL_SIZE];
    fixture_mount(fixture);
    expect(ft_get_label(fixture->volume, label), 0);
    bool is_new = strcmp(label, "NEW") == 0;
    expect_names(fixture, "/", is_new ? "" : "old ");
    if (!is_new) {
        struct ft_node *file = open_node(fixture, "old", 0);
        expect_node_text(file, "text");
        expect(ft_close(file), 0);
    }
    put_text(fixture, "more", "text");
    fixture_unmount(fixture);
}

static const struct change {
    struct ft_format_options old;
    bool is_exfat;
} fat_to_exfat = {{0}, true}, exfat_to_fat = {{.exfat = true}, false},
  exfat_to_exfat = {{.exfat = true, .sector_size = 1024}, true};

static void a_cut_leaves_the_old_volume_or_the_new_one_or_none(void **state)
{
    const struct change *change = *state;
    int error = -FT_EIO;
    for (unsigned request_count = 0; error; request_count++) {
        struct fixture *fixture = blank_disk(MIB);
        expect(ft_format(&fixture->config, &change->old), 0);
        fixture_mount(fixture);
        put_text(fixture, "old", "text");
        fixture_unmount(fixture);
        error = format_until_cut(fixture, change->is_exfat, request_count);
        assert_true(!error || error == -FT_EIO);

        struct ft_volume *volume;
        int mount_error = ft_mount(&fixture->config, &volume);
        if (error && mount_error) {
            expect(mount_error, -FT_EINVAL);
        } else {
            expect(mount_error, 0);
            expect(ft_unmount(volume), 0);
            expect_whole_volume(fixture);
        }
        fixture_destroy(fixture);
    }
}

int main(int argc, char **argv)
{
    const struct CMUnitTest cases[] = {
        cmocka_unit_test(clusters_grow_with_the_volume),
        cmocka_unit_test(a_volume_can_have_more_than_2_to_the_32_sectors),
        cmocka_unit_test(sectors_to_4_kib_go_with_clusters_to_32_mib),
        cmocka_unit_test(the_first_clusters_can_outgrow_a_sector_of_the_bitmap),
        CASE_ON(the_up_case_table_is_that_of_mkfs_exfat, exfat),
        CASE_ON(label_and_serial_reach_the_disk, fat16),
        cmocka_unit_test(what_cannot_be_is_refused_with_its_reason),
        CASE_WITH(a_cut_leaves_the_old_volume_or_the_new_one_or_none, fat_to_exfat),
        CASE_WITH(a_cut_leaves_the_old_volume_or_the_new_one_or_none, exfat_to_fat),
        CASE_WITH(a_cut_leaves_the_old_volume_or_the_new_one_or_none, exfat_to_exfat),
    };
    return RUN_CASES(cases);
}
