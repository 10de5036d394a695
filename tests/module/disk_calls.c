/* What ftfs.h says of ft_probe and ft_partitions, on tables that sfdisk wrote. */
#include "harness/harness.h"

#define MBR "label: dos\\n2048,2048,83\\n4096,,5\\n6144,4096,1\\n12288,2048,83\\n"
#define GPT "label: gpt\\n2048,2048\\n6144,4096\\n"

#define GPT_DISK_GUID 56 /* within a header, and covered by its checksum */

static const struct recipe blank = {8 * MIB, NULL, FT_MEMORY_MIN, 0, 0};
static uint8_t scratch[FT_SCRATCH_SIZE];

static int set_up_blank(void **state)
{
    *state = fixture_create(&blank);
    return 0;
}

static int tear_down(void **state)
{
    fixture_destroy(*state);
    return 0;
}

static void partition(struct fixture *fixture, const char *script)
{
    expect_tool(NULL, "printf '%s' | sfdisk -q --no-reread --no-tell-kernel %s", script,
                fixture->disk.path);
}

static void expect_content(struct fixture *fixture, enum ft_content content, const char *words)
{
    const char *description = "";
    expect(ft_probe(&fixture->disk.device, scratch, &description), content);
    require(*description && strstr(description, words), "the disk is said to hold %s", description);
}

static void expect_partition(struct ft_partition found, unsigned number, uint64_t first_sector,
                             uint64_t sector_count)
{
    expect(found.number, number);
    expect(found.first_sector, first_sector);
    expect(found.sector_count, sector_count);
}

static void probe_tells_each_kind_of_content(void **state)
{
    struct fixture *fixture = *state;
    expect_content(fixture, FT_CONTENT_BLANK, "");
    memset(fixture->disk.bytes, 'x', 512);
    expect_content(fixture, FT_CONTENT_UNKNOWN, "");
    partition(fixture, GPT);
    expect_content(fixture, FT_CONTENT_PARTITIONS, "GPT");
    expect_tool(NULL, "mkfs.ext4 -q -F %s", fixture->disk.path);
    expect_content(fixture, FT_CONTENT_FOREIGN, "ext");
    expect_tool(NULL, "mkfs.fat -F 16 -s 1 %s", fixture->disk.path);
    expect_content(fixture, FT_CONTENT_FAT, "FAT16");
    expect(ft_partitions(&fixture->disk.device, scratch, &(struct ft_partition){0}, 1), 0);
}

static void logical_partitions_count_from_five(void **state)
{
    struct fixture *fixture = *state;
    struct ft_partition found[8];
    partition(fixture, MBR);
    expect(ft_partitions(&fixture->disk.device, scratch, found, COUNT_OF(found)), 3);
    expect_partition(found[0], 1, 2048, 2048);
    expect_partition(found[1], 5, 6144, 4096);
    expect_partition(found[2], 6, 12288, 2048);
}

static void the_list_is_cut_to_its_capacity_and_to_the_disk(void **state)
{
    struct fixture *fixture = *state;
    struct ft_partition found[2];
    partition(fixture, MBR);
    fixture->disk.device.sector_count = 7000;
    expect(ft_partitions(&fixture->disk.device, scratch, found, 0), 0);
    expect(ft_partitions(&fixture->disk.device, scratch, found + 1, 1), 1);
    expect(ft_partitions(&fixture->disk.device, scratch, found, 2), 2);
    expect_partition(found[1], 5, 6144, 7000 - 6144);
}

static void a_gpt_needs_one_sound_copy(void **state)
{
    struct fixture *fixture = *state;
    struct ft_partition found[4];
    partition(fixture, GPT);
    fixture->disk.bytes[512 + GPT_DISK_GUID] ^= 1;
    expect(ft_partitions(&fixture->disk.device, scratch, found, COUNT_OF(found)), 2);
    expect_partition(found[1], 2, 6144, 4096);
    fixture->disk.bytes[fixture->disk.size - 512 + GPT_DISK_GUID] ^= 1;
    expect(ft_partitions(&fixture->disk.device, scratch, found, COUNT_OF(found)), -FT_EINVAL);
}

static void a_formatted_partition_is_found_by_mounting_its_disk(void **state)
{
    struct fixture *fixture = *state;
    partition(fixture, MBR);
    struct ft_device part = fixture->disk.device;
    struct ft_config config = fixture->config;
    part.first_sector = 6144;
    part.sector_count = 4096;
    config.device = &part;
    expect(ft_format(&config, &(struct ft_format_options){0}), 0);

    fixture_mount(fixture);
    put_text(fixture, "file", "text");
    fixture_unmount(fixture);
    expect_tool("text", "mtype -i %s@@3M ::/file", fixture->disk.path);
}

/* As when a drive is moved into a USB case that shows it with other sectors. */
static void a_table_for_smaller_sectors_is_listed_in_the_devices_own(void **state)
{
    struct fixture *fixture = *state;
    struct ft_device *device = &fixture->disk.device;
    struct ft_partition found[4];
    const char *scripts[] = {"label: gpt\\n2048,2048\\n4097,100\\n6144,8192\\n",
                             "label: dos\\n2048,2048\\n4097,100\\n6144,8192\\n"};
    device->sector_size = 4096;
    device->sector_count /= 8;
    for (size_t i = 0; i < COUNT_OF(scripts); i++) {
        partition(fixture, scripts[i]);
        expect(ft_partitions(device, scratch, found, COUNT_OF(found)), 2);
        expect_partition(found[0], 1, 256, 256);
        expect_partition(found[1], 3, 768, 1024);
        expect(found[1].table_sector_size, 512);
        fixture->log[0] = '\0';
        expect(ft_mount(&fixture->config, &fixture->volume), -FT_EINVAL);
        assert_non_null(strstr(fixture->log, "smaller sectors"));
    }
}

static void the_partition_of_an_iso_is_known_by_its_own_sectors(void **state)
{
    struct fixture *fixture = *state;
    struct ft_device *device = &fixture->disk.device;
    struct ft_partition found;
    expect_tool(NULL,
                "xorriso -as mkisofs --protective-msdos-label /bin/true | dd conv=notrunc of=%s",
                fixture->disk.path);
    expect_content(fixture, FT_CONTENT_PARTITIONS, "ISO 9660");
    expect(ft_partitions(device, scratch, &found, 1), 1);
    assert_true(found.is_in_iso);
    device->first_sector = found.first_sector;
    device->sector_count = found.sector_count;
    expect_content(fixture, FT_CONTENT_FOREIGN, "ISO 9660");
    expect(ft_format(&fixture->config, NULL), -FT_EEXIST);
}

static bool refuse_all(void *observer, const struct request *request)
{
    (void)observer;
    (void)request;
    return false;
}

static void a_bad_or_failing_device_is_reported(void **state)
{
    struct fixture *fixture = *state;
    struct ft_device *device = &fixture->disk.device;
    struct ft_partition found;
    const char *description;
    fixture->disk.observe = refuse_all;
    expect(ft_probe(device, scratch, &description), -FT_EIO);
    expect(ft_partitions(device, scratch, &found, 1), -FT_EIO);
    expect(ft_mount(&fixture->config, &fixture->volume), -FT_EIO);
    expect(ft_format(&fixture->config, &(struct ft_format_options){.force = true}), -FT_EIO);
    device->sector_size = 8192;
    expect(ft_probe(device, scratch, &description), -FT_EINVAL);
    expect(ft_partitions(device, scratch, &found, 1), -FT_EINVAL);
}

#define ON_BLANK(name) cmocka_unit_test_setup_teardown(name, set_up_blank, tear_down)

int main(int argc, char **argv)
{
    const struct CMUnitTest cases[] = {
        ON_BLANK(probe_tells_each_kind_of_content),
        ON_BLANK(logical_partitions_count_from_five),
        ON_BLANK(the_list_is_cut_to_its_capacity_and_to_the_disk),
        ON_BLANK(a_gpt_needs_one_sound_copy),
        ON_BLANK(a_formatted_partition_is_found_by_mounting_its_disk),
        ON_BLANK(a_table_for_smaller_sectors_is_listed_in_the_devices_own),
        ON_BLANK(the_partition_of_an_iso_is_known_by_its_own_sectors),
        ON_BLANK(a_bad_or_failing_device_is_reported),
    };
    return RUN_CASES(cases);
}
