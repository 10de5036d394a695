/* What ftfs.h says of a device's `discard`.
 *
 * The drive here keeps a second image, of what has been flushed. It judges each discard by that
 * image, and then overwrites the sectors, so that a file that still needed them reads wrong.
 */
#include "harness/chance.h"
#include "harness/harness.h"
#include "harness/layout.h"

#define FILE_COUNT    12
#define FILE_SIZE_MAX (20 * KIB)
#define SECTOR        512

static const struct recipe large_sectors = {16 * MIB, "-S 4096 -s 2", FT_MEMORY_MIN, 0, 0};
static const struct recipe nearly_full = {2 * MIB, "-F 12 -s 1", FT_MEMORY_MIN, 700, 0};

struct drive {
    struct fixture *fixture;
    uint8_t *flushed;
    struct request *unflushed; /* the writes since the last flush */
    size_t unflushed_count;
    uint64_t volume_start;    /* in bytes */
    uint64_t discarded_count; /* of clusters */
    int answer;
};

static bool note_request(void *observer, const struct request *request)
{
    struct drive *drive = observer;
    if (request->operation == FT_OPERATION_WRITE)
        PUSH(drive->unflushed, drive->unflushed_count, *request);
    while (request->operation == FT_OPERATION_FLUSH && drive->unflushed_count) {
        const struct request *write = &drive->unflushed[--drive->unflushed_count];
        memcpy(drive->flushed + write->sector * SECTOR,
               drive->fixture->disk.bytes + write->sector * SECTOR, (size_t)write->count * SECTOR);
    }
    return true;
}

static int discard(void *context, uint64_t sector, uint64_t count)
{
    struct disk *disk = context;
    struct drive *drive = disk->observer;
    struct layout layout = layout_of(drive->flushed + drive->volume_start);
    size_t offset = (size_t)(drive->flushed + sector * SECTOR - layout.data);
    uint64_t first = FIRST_CLUSTER + offset / layout.cluster_size;
    uint64_t end = first + count * SECTOR / layout.cluster_size;
    require(count && offset % layout.cluster_size == 0 &&
                count * SECTOR % layout.cluster_size == 0 && end <= layout.cluster_end,
            "a discard is not of whole clusters");
    for (unsigned copy = 0; copy < layout.fat_count; copy++, layout.fat += layout.fat_size)
        for (uint32_t cluster = (uint32_t)first; cluster < end; cluster++)
            require(!fat_entry(&layout, cluster), "FAT %u still has cluster %u", copy, cluster);
    memset(disk->bytes + sector * SECTOR, '?', count * SECTOR);
    drive->discarded_count += end - first;
    return drive->answer;
}

static void drive_start(struct drive *drive, struct fixture *fixture, uint64_t volume_start)
{
    *drive = (struct drive){.fixture = fixture,
                            .flushed = resize(NULL, fixture->disk.size),
                            .volume_start = volume_start};
    if (fixture->volume)
        fixture_unmount(fixture);
    memcpy(drive->flushed, fixture->disk.bytes, fixture->disk.size);
    fixture->disk.observe = note_request;
    fixture->disk.observer = drive;
    fixture->disk.device.discard = discard;
    fixture_mount(fixture);
}

static void drive_end(struct drive *drive)
{
    fixture_unmount(drive->fixture);
    free(drive->flushed);
    free(drive->unflushed);
}

static void expect_discarded(struct drive *drive, uint64_t count)
{
    expect(ft_fsync(drive->fixture->root), 0);
    expect(drive->discarded_count, count);
    drive->discarded_count = 0;
}

static void every_way_to_free_a_cluster_discards_it(void **state)
{
    struct fixture *fixture = *state;
    struct drive drive;
    drive_start(&drive, fixture, 0);
    size_t cluster_size = layout_of(fixture->disk.bytes).cluster_size;
    struct ft_node *file = open_node(fixture, "file", FT_CREATE);
    expect(ft_truncate(file, 700 * cluster_size), 0);
    expect(ft_mkdir(fixture->root, "folder"), 0);
    put_text(fixture, "old", "replaced");
    put_text(fixture, "new", "kept");
    expect_discarded(&drive, 0);

    expect(ft_truncate(file, 300 * cluster_size + 1), 0);
    expect_discarded(&drive, 399);
    expect(ft_rmdir(fixture->root, "folder"), 0);
    expect_discarded(&drive, 1);
    expect(ft_rename(fixture->root, "new", fixture->root, "old", 0), 0);
    expect_discarded(&drive, 1);
    expect(ft_unlink(fixture->root, "file"), 0);
    expect_discarded(&drive, 0);
    expect(ft_close(file), 0);
    expect_discarded(&drive, 301);
    expect_text(fixture, "old", "kept");
    drive_end(&drive);
}

static void more_runs_than_can_wait_are_all_discarded(void **state)
{
    struct fixture *fixture = *state;
    struct layout layout = layout_of(fixture->disk.bytes);
    struct drive drive;
    fixture_unmount(fixture);
    for (uint32_t cluster = 3; cluster < 1000; cluster += 2)
        set_fat_entry(&layout, cluster, layout.bad_mark);
    drive_start(&drive, fixture, 0);
    struct ft_node *file = open_node(fixture, "file", FT_CREATE);
    expect(ft_truncate(file, 400 * layout.cluster_size), 0);
    expect(ft_truncate(file, 0), 0);
    expect(ft_close(file), 0);
    expect_discarded(&drive, 400);
    drive_end(&drive);
}

struct contents {
    uint8_t bytes[FILE_SIZE_MAX];
    size_t size;
};

static void change_at_random(struct ft_node *file, struct contents *contents, uint64_t *seed)
{
    size_t size = random_below(seed, FILE_SIZE_MAX);
    if (size <= contents->size) {
        expect(ft_truncate(file, size), 0);
    } else {
        uint8_t *added = contents->bytes + contents->size;
        fill_with_noise(added, size - contents->size, random_below(seed, UINT32_MAX));
        expect(ft_append(file, added, size - contents->size, NULL), size - contents->size);
    }
    contents->size = size;
}

static void live_data_is_never_discarded(void **state)
{
    static struct contents contents[FILE_COUNT], found;
    struct fixture *fixture = *state;
    uint64_t seed = 1;
    struct drive drive;
    memset(contents, 0, sizeof contents);
    drive_start(&drive, fixture, 0);
    for (unsigned step = 0; step < 2000; step++) {
        uint32_t index = random_below(&seed, FILE_COUNT);
        char name[] = {(char)('a' + index), '\0'};
        struct ft_node *file = open_node(fixture, name, FT_CREATE);
        expect(ft_read(file, found.bytes, FILE_SIZE_MAX, 0), contents[index].size);
        require(!memcmp(found.bytes, contents[index].bytes, contents[index].size), "lost data");
        change_at_random(file, &contents[index], &seed);
        expect(ft_close(file), 0);
        if (random_below(&seed, 4) == 0) {
            expect(ft_unlink(fixture->root, name), 0);
            contents[index].size = 0;
        }
    }
    assert_true(drive.discarded_count > 1000);
    drive_end(&drive);
}

static void a_partitions_offset_is_added(void **state)
{
    struct fixture *fixture = fixture_create(&(struct recipe){8 * MIB, NULL, FT_MEMORY_MIN, 0, 0});
    struct drive drive;
    (void)state;
    expect_tool(NULL, "echo 2049,8192,1 | sfdisk -q --no-tell-kernel %s", fixture->disk.path);
    expect_tool(NULL, "mkfs.fat --offset 2049 %s 4096", fixture->disk.path);
    for (unsigned is_chosen = 0; is_chosen < 2; is_chosen++) {
        if (is_chosen) {
            fixture->disk.device.first_sector = 2049;
            fixture->disk.device.sector_count = 8192;
        }
        drive_start(&drive, fixture, UINT64_C(2049) * SECTOR);
        put_text(fixture, "gone", "text");
        put_text(fixture, "kept", "text");
        struct layout layout = layout_of(fixture->disk.bytes + drive.volume_start);
        const uint8_t *gone = cluster_bytes(&layout, status_of(fixture, "gone").first_cluster);
        expect(ft_unlink(fixture->root, "gone"), 0);
        expect_discarded(&drive, 1 + is_chosen);
        expect(*gone, '?');
        drive_end(&drive);
    }
    fixture_destroy(fixture);
}

static void a_failure_is_logged_and_is_no_error(void **state)
{
    struct fixture *fixture = *state;
    struct drive drive;
    struct ft_info info;
    drive_start(&drive, fixture, 0);
    drive.answer = -1;
    put_text(fixture, "file", "first");
    put_text(fixture, "file", "second");
    expect_discarded(&drive, 1);
    assert_non_null(strstr(fixture->log, "discard"));
    ft_info(fixture->volume, &info);
    assert_false(info.read_only || info.needs_check);
    expect_text(fixture, "file", "second");
    drive_end(&drive);
}

static bool fail_flush_of_the_frees(void *observer, const struct request *request)
{
    struct drive *drive = observer;
    struct layout layout = layout_of(drive->fixture->disk.bytes);
    if (request->operation == FT_OPERATION_FLUSH && !fat_entry(&layout, FIRST_CLUSTER))
        return false;
    return note_request(observer, request);
}

static void nothing_is_discarded_if_the_freeing_may_be_lost(void **state)
{
    struct fixture *fixture = fixture_create(&fat16);
    struct drive drive;
    (void)state;
    drive_start(&drive, fixture, 0);
    put_text(fixture, "file", "text");
    expect_discarded(&drive, 0);
    fixture->disk.observe = fail_flush_of_the_frees;
    expect(ft_unlink(fixture->root, "file"), 0);
    expect(ft_sync(fixture->volume), -FT_EIO);
    fixture->disk.observe = note_request;
    expect(ft_unmount(fixture->volume), -FT_EIO);
    expect(drive.discarded_count, 0);
    fixture_mount(fixture);
    drive_end(&drive);
    fixture_destroy(fixture);
}

int main(int argc, char **argv)
{
    const struct CMUnitTest cases[] = {
        CASE_ON(every_way_to_free_a_cluster_discards_it, fat12),
        CASE_ON(every_way_to_free_a_cluster_discards_it, fat32),
        CASE_ON(every_way_to_free_a_cluster_discards_it, large_sectors),
        CASE_ON(more_runs_than_can_wait_are_all_discarded, fat12),
        CASE_ON(live_data_is_never_discarded, nearly_full),
        CASE_ON(live_data_is_never_discarded, fat32),
        cmocka_unit_test(a_partitions_offset_is_added),
        cmocka_unit_test(nothing_is_discarded_if_the_freeing_may_be_lost),
        CASE_ON(a_failure_is_logged_and_is_no_error, fat16),
    };
    return RUN_CASES(cases);
}
