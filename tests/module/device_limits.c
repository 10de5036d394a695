/* What ftfs.h says of a device's `alignment` and `max_count`, and of the buffers that it sees. */
#include "harness/chance.h"
#include "harness/harness.h"

#define PAGE      4096
#define DATA_SIZE (150 * KIB + 77)

struct limits {
    uint32_t sector_size, alignment, max_count;
    size_t memory_size;
};

static const struct limits none = {512, 0, 0, FT_MEMORY_MIN};
static const struct limits one_sector = {512, 4, 1, FT_MEMORY_MIN};
static const struct limits odd_count = {512, 512, 7, MIB};
static const struct limits pages = {512, PAGE, 20, FT_MEMORY_MIN};
static const struct limits large_sectors = {PAGE, PAGE, 3, FT_MEMORY_MIN};

/* A disk behind a controller that fails the case on any request that it could not carry out. */
struct controller {
    struct ft_device device;
    struct fixture *fixture;
    struct ft_config config;
    uint8_t *block;      /* in which the module's memory lies */
    const uint8_t *lent; /* the buffer that the running call was given, or NULL */
    size_t lent_size;
    uint32_t direct_count; /* of the requests that used it */
};

static bool lies_in(const void *buffer, size_t size, const void *area, size_t area_size)
{
    return size <= area_size && (uintptr_t)buffer - (uintptr_t)area <= area_size - size;
}

static void judge_request(struct controller *controller, uint32_t count, const void *buffer)
{
    const struct ft_device *device = &controller->device;
    size_t size = (size_t)count * device->sector_size;
    require(count && (!device->max_count || count <= device->max_count), "%u sectors", count);
    require(!device->alignment || (uintptr_t)buffer % device->alignment == 0,
            "%p is not aligned for the device", buffer);
    if (lies_in(buffer, size, controller->lent, controller->lent_size)) {
        controller->direct_count++;
        return;
    }
    require(lies_in(buffer, size, controller->config.memory, controller->config.memory_size),
            "%p is neither the caller's nor in the volume's memory", buffer);
    require((uintptr_t)buffer % device->sector_size == 0, "%p is not aligned to a sector", buffer);
}

static int strict_read(void *context, uint64_t sector, uint32_t count, void *buffer)
{
    struct controller *controller = context;
    const struct ft_device *disk = &controller->fixture->disk.device;
    judge_request(controller, count, buffer);
    return disk->read(disk->context, sector, count, buffer);
}

static int strict_write(void *context, uint64_t sector, uint32_t count, const void *buffer)
{
    struct controller *controller = context;
    const struct ft_device *disk = &controller->fixture->disk.device;
    judge_request(controller, count, buffer);
    return disk->write(disk->context, sector, count, buffer);
}

static void controller_start(struct controller *controller, const struct limits *limits)
{
    struct fixture *fixture =
        fixture_create(&(struct recipe){16 * MIB, NULL, 0, 0, limits->sector_size});
    *controller = (struct controller){
        .device = {.context = controller,
                   .read = strict_read,
                   .write = strict_write,
                   .sector_size = limits->sector_size,
                   .sector_count = fixture->disk.device.sector_count,
                   .alignment = limits->alignment,
                   .max_count = limits->max_count},
        .fixture = fixture,
        .config = fixture->config,
        .block = aligned_alloc(PAGE, limits->memory_size + PAGE),
    };
    controller->config.device = &controller->device;
    controller->config.memory = controller->block + 1;
    controller->config.memory_size = limits->memory_size;
}

static void controller_end(struct controller *controller)
{
    free(controller->block);
    fixture_destroy(controller->fixture);
}

static void lend(struct controller *controller, const uint8_t *buffer, size_t size)
{
    controller->lent = buffer;
    controller->lent_size = size;
    controller->direct_count = 0;
}

static struct ft_volume *mount(struct controller *controller)
{
    struct ft_volume *volume;
    int error = ft_mount(&controller->config, &volume);
    require(!error, "ft_mount at %p: %s\n%s", controller->config.memory, ft_strerror(error),
            controller->fixture->log);
    return volume;
}

/* Writes a file from `buffer`, after a gap, and reads it back into the same. */
static void write_and_read(struct controller *controller, uint8_t *buffer, uint64_t offset)
{
    static uint8_t expected[DATA_SIZE];
    struct ft_node *file;
    struct ft_volume *volume = mount(controller);
    fill_with_noise(expected, DATA_SIZE, (uintptr_t)buffer % PAGE + offset);
    memcpy(buffer, expected, DATA_SIZE);
    lend(controller, buffer, DATA_SIZE);
    expect(ft_open(ft_root(volume), "A long name", FT_CREATE | FT_TRUNCATE, &file), 0);
    expect(ft_write(file, buffer, DATA_SIZE, offset), DATA_SIZE);
    expect(ft_close(file) | ft_unmount(volume), 0);

    memset(buffer, 0, DATA_SIZE);
    volume = mount(controller);
    expect(ft_open(ft_root(volume), "A long name", 0, &file), 0);
    expect(ft_read(file, buffer, DATA_SIZE, offset), DATA_SIZE);
    assert_memory_equal(buffer, expected, DATA_SIZE);
    expect(ft_close(file) | ft_unmount(volume), 0);
}

static void callers_buffers_are_copied_only_if_the_device_needs_it(void **state)
{
    static const size_t skews[] = {0, 1, 4, 512, PAGE - 1};
    static _Alignas(PAGE) uint8_t buffer[DATA_SIZE + PAGE];
    const struct limits *limits = *state;
    struct controller controller;
    controller_start(&controller, limits);
    expect(ft_format(&controller.config, &(struct ft_format_options){0}), 0);
    for (size_t i = 0; i < COUNT_OF(skews); i++) {
        controller.config.reads_once = i % 2;
        write_and_read(&controller, buffer + skews[i], 70 * KIB + 511);
        write_and_read(&controller, buffer + skews[i], 0);
        if (!limits->alignment || skews[i] % limits->alignment == 0)
            assert_int_not_equal(controller.direct_count, 0);
    }
    expect_fsck_silent(&controller.fixture->disk);
    controller_end(&controller);
}

static void make_and_check_a_directory(struct controller *controller)
{
    struct ft_check_result result;
    struct ft_volume *volume = mount(controller);
    expect(ft_mkdir(ft_root(volume), "folder"), 0);
    expect(ft_rename(ft_root(volume), "folder", ft_root(volume), "A longer name", 0), 0);
    expect(ft_check(volume, &(struct ft_check_options){.repair = true}, &result), 0);
    expect(result.fault_count, 0);
    expect(result.directory_count, 1);
    expect(ft_rmdir(ft_root(volume), "A longer name"), 0);
    expect(ft_unmount(volume), 0);
}

static void format_and_check_keep_to_the_limits(void **state)
{
    static const size_t skews[] = {0, 1, 8, 511, 2048, PAGE - 1};
    struct controller controller;
    controller_start(&controller, *state);
    for (size_t i = 0; i < COUNT_OF(skews); i++) {
        struct ft_format_options options = {.label = "LABEL", .sector_size = i % 2 ? PAGE : 0};
        controller.config.memory = controller.block + skews[i];
        expect(ft_format(&controller.config, &options), i ? -FT_EEXIST : 0);
        options.force = true;
        expect(ft_format(&controller.config, &options), 0);
        make_and_check_a_directory(&controller);
        expect_fsck_silent(&controller.fixture->disk);
    }
    controller_end(&controller);
}

static void probe_and_partitions_keep_to_the_limits(void **state)
{
    static _Alignas(PAGE) uint8_t scratch[FT_SCRATCH_SIZE + 1];
    struct controller controller;
    struct ft_partition partition;
    const char *description;
    controller_start(&controller, *state);
    expect_tool(NULL, "printf 'label: gpt\\n2048,8192\\n' | sfdisk -q --no-tell-kernel %s",
                controller.fixture->disk.path);
    expect_tool(NULL, "mkfs.fat --offset 2048 %s 4096", controller.fixture->disk.path);
    lend(&controller, scratch, sizeof scratch);
    expect(ft_probe(&controller.device, scratch, &description), FT_CONTENT_PARTITIONS);
    expect(ft_partitions(&controller.device, scratch, &partition, 1), 1);
    expect(partition.first_sector, 2048);
    bool has_room = controller.device.alignment < PAGE;
    expect(ft_probe(&controller.device, scratch + 1, &description),
           has_room ? FT_CONTENT_PARTITIONS : -FT_EINVAL);
    expect(ft_partitions(&controller.device, scratch + 1, &partition, 1),
           has_room ? 1 : -FT_EINVAL);
    lend(&controller, NULL, 0);
    make_and_check_a_directory(&controller);
    controller_end(&controller);
}

static int discard_nothing(void *context, uint64_t sector, uint64_t count)
{
    (void)context, (void)sector, (void)count;
    return 0;
}

/* Discards take a little more of the memory. */
static void mount_at_every_address(const struct limits *limits, bool is_exfat)
{
    struct controller controller;
    controller_start(&controller, limits);
    controller.device.discard = discard_nothing;
    expect(ft_format(&controller.config, &(struct ft_format_options){.exfat = is_exfat}), 0);
    for (size_t skew = 0; skew < PAGE; skew++) {
        controller.config.memory = controller.block + skew;
        if (skew % 61)
            expect(ft_unmount(mount(&controller)), 0);
        else
            make_and_check_a_directory(&controller);
    }
    controller_end(&controller);
}

static void the_least_memory_will_do_at_every_address(void **state)
{
    mount_at_every_address(*state, false);
    mount_at_every_address(*state, true);
}

static void limits_that_make_no_sense_are_refused(void **state)
{
    static const struct limits refused[] = {{512, 3, 0, FT_MEMORY_MIN},
                                            {512, 2 * PAGE, 0, FT_MEMORY_MIN},
                                            {512, PAGE, 7, FT_MEMORY_MIN}};
    (void)state;
    for (size_t i = 0; i < COUNT_OF(refused); i++) {
        struct controller controller;
        struct ft_volume *volume;
        controller_start(&controller, &refused[i]);
        expect(ft_format(&controller.config, &(struct ft_format_options){0}), -FT_EINVAL);
        expect(ft_mount(&controller.config, &volume), -FT_EINVAL);
        assert_non_null(strstr(controller.fixture->log, "alignment"));
        controller_end(&controller);
    }
}

int main(int argc, char **argv)
{
    const struct CMUnitTest cases[] = {
        CASE_WITH(callers_buffers_are_copied_only_if_the_device_needs_it, none),
        CASE_WITH(callers_buffers_are_copied_only_if_the_device_needs_it, one_sector),
        CASE_WITH(callers_buffers_are_copied_only_if_the_device_needs_it, odd_count),
        CASE_WITH(callers_buffers_are_copied_only_if_the_device_needs_it, pages),
        CASE_WITH(callers_buffers_are_copied_only_if_the_device_needs_it, large_sectors),
        CASE_WITH(format_and_check_keep_to_the_limits, none),
        CASE_WITH(format_and_check_keep_to_the_limits, one_sector),
        CASE_WITH(format_and_check_keep_to_the_limits, pages),
        CASE_WITH(format_and_check_keep_to_the_limits, large_sectors),
        CASE_WITH(probe_and_partitions_keep_to_the_limits, one_sector),
        CASE_WITH(probe_and_partitions_keep_to_the_limits, pages),
        CASE_WITH(the_least_memory_will_do_at_every_address, pages),
        CASE_WITH(the_least_memory_will_do_at_every_address, large_sectors),
        cmocka_unit_test(limits_that_make_no_sense_are_refused),
    };
    return RUN_CASES(cases);
}
