/* A volume made by mkfs.fat or mkfs.exfat, and everything that the module needs to mount it. */
#include "harness.h"

#include "chance.h"
#include "exfat.h"

#define JUNK_LIMIT   (4 * MIB)  /* more than most cases write */
#define FREE_ISLANDS 11         /* the sector boundaries in the largest FAT12 table */
#define START_TIME   1700000000 /* 2023-11-14 22:13:20 */

const struct recipe fat12 = {2 * MIB, "-F 12 -s 1", FT_MEMORY_MIN, 0, 0};
const struct recipe fat16 = {8 * MIB, "-F 16 -s 1", FT_MEMORY_MIN, 0, 0};
const struct recipe fat32 = {40 * MIB, "-F 32 -s 1", FT_MEMORY_MIN, 0, 0};
const struct recipe exfat = {6 * MIB, EXFAT "-c 512 -b 4K", FT_MEMORY_MIN, 0, 0};

/* The bits of the FAT from one place for an island to the next. On exFAT this is a power of two, so
 * that on a large enough volume some of the places are between two sectors of the bitmap as well.
 */
static size_t island_spacing(const struct layout *layout)
{
    size_t fat_bits = (size_t)layout->cluster_end * layout->fat_bits;
    size_t spacing = layout->sector_size * 8;
    while (layout->is_exfat && fat_bits / (2 * spacing) >= FREE_ISLANDS)
        spacing *= 2;
    return spacing;
}

/* Marks all but `count` clusters bad. Those left are islands across the volume, each round a
 * boundary between two sectors of the FAT, which is where the order of writes matters most. */
static void leave_free(const struct layout *layout, uint32_t count)
{
    for (uint32_t cluster = FIRST_CLUSTER; cluster < layout->cluster_end; cluster++)
        if (is_free_cluster(layout, cluster))
            set_bad_cluster(layout, cluster, true);

    size_t spacing = island_spacing(layout);
    size_t boundaries = (size_t)layout->cluster_end * layout->fat_bits / spacing;
    uint32_t islands = boundaries < FREE_ISLANDS ? (uint32_t)boundaries : FREE_ISLANDS;
    for (uint32_t island = 0, left = count; island < islands; island++) {
        size_t boundary = 1 + island * boundaries / islands;
        uint32_t size = left / (islands - island);
        uint32_t cluster = (uint32_t)(boundary * spacing / layout->fat_bits) - size / 2;
        for (; size > 0; size--, left--, cluster++) {
            require(cluster < layout->cluster_end && fat_entry(layout, cluster) == layout->bad_mark,
                    "the volume has no room for %u free clusters in islands", count);
            set_bad_cluster(layout, cluster, false);
        }
    }
    if (layout->free_count)
        put_number(layout->free_count, 4, count);
}

/* On exFAT a free cluster's entry in the FAT means nothing, so that gets junk too. */
static void put_junk_in_free_clusters(const struct layout *layout)
{
    size_t size = 0;
    uint64_t seed = 0;
    for (uint32_t cluster = FIRST_CLUSTER; cluster < layout->cluster_end; cluster++) {
        if (!is_free_cluster(layout, cluster))
            continue;
        fill_with_noise(cluster_bytes(layout, cluster), layout->cluster_size, ~(uint64_t)cluster);
        if (layout->is_exfat)
            set_fat_entry(layout, cluster, random_below(&seed, layout->cluster_end));
        size += layout->cluster_size;
        if (size >= JUNK_LIMIT)
            return;
    }
}

static void make_volume(struct disk *disk, const char *options)
{
    if (strncmp(options, EXFAT, strlen(EXFAT)) != 0) {
        expect_tool(NULL, "mkfs.fat --invariant %s %s", options, disk->path);
        return;
    }
    expect_tool(NULL, "%s %s", options, disk->path);
    set_serial_number(disk->bytes, 1); /* mkfs.exfat takes it from the clock */
    if (disk->device.sector_size > layout_of(disk->bytes).sector_size)
        enlarge_sectors(disk->bytes, disk->device.sector_size);
}

static int64_t read_clock(void *context)
{
    const struct fixture *fixture = context;
    return fixture->now;
}

static void keep_log(void *context, const char *message)
{
    struct fixture *fixture = context;
    size_t length = strlen(fixture->log);
    snprintf(fixture->log + length, sizeof fixture->log - length, "%s\n", message);
}

struct fixture *fixture_create(const struct recipe *recipe)
{
    struct fixture *fixture = resize(NULL, sizeof *fixture);
    *fixture = (struct fixture){
        .config = {.device = &fixture->disk.device,
                   .memory = resize(NULL, recipe->memory_size),
                   .memory_size = recipe->memory_size,
                   .context = fixture,
                   .clock = read_clock,
                   .log = keep_log},
        .now = START_TIME,
    };
    disk_create(&fixture->disk, recipe->disk_size, recipe->sector_size ? recipe->sector_size : 512);
    if (!recipe->mkfs_options)
        return fixture;

    make_volume(&fixture->disk, recipe->mkfs_options);
    struct layout layout = layout_of(fixture->disk.bytes);
    if (recipe->free_clusters)
        leave_free(&layout, recipe->free_clusters);
    put_junk_in_free_clusters(&layout);
    return fixture;
}

void fixture_destroy(struct fixture *fixture)
{
    disk_destroy(&fixture->disk);
    free(fixture->config.memory);
    free(fixture);
}

void fixture_mount(struct fixture *fixture)
{
    memset(fixture->config.memory, 0xA5, fixture->config.memory_size);
    fixture->log[0] = '\0';
    int err = ft_mount(&fixture->config, &fixture->volume);
    require(!err, "ft_mount: %s\n%s", ft_strerror(err), fixture->log);
    fixture->root = ft_root(fixture->volume);
}

void fixture_unmount(struct fixture *fixture)
{
    int err = ft_unmount(fixture->volume);
    require(!err, "ft_unmount: %s\n%s", ft_strerror(err), fixture->log);
    fixture->volume = NULL;
    fixture->root = NULL;
}

void fixture_remount(struct fixture *fixture)
{
    fixture_unmount(fixture);
    fixture_mount(fixture);
}

int fixture_set_up(void **state)
{
    *state = fixture_create(*state);
    fixture_mount(*state);
    return 0;
}

int fixture_tear_down(void **state)
{
    struct fixture *fixture = *state;
    if (fixture->volume)
        fixture_unmount(fixture);
    expect_fsck_silent(&fixture->disk);
    fixture_destroy(fixture);
    return 0;
}
