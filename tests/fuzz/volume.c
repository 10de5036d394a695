/* Fuzzes a damaged volume: mount, walk, write, check and repair.
 *
 * The input picks one of a few small volumes that hold a tree, and then damages it. Each change
 * names a slot-sized line of that volume's metadata and a place in it, so five bytes can reach any
 * field of the boot sector, the FAT, or a directory at any depth.
 *
 * Half of the inputs pick an exFAT volume. With FTFS_ONLY_EXFAT in the environment, all do.
 */
#include "exfat.h"

#define LINE_SIZE    32
#define LINE_LIMIT   512
#define FILLER       'x' /* all that the files hold, by which their lines are told from metadata */
#define DEPTH_LIMIT  5
#define WALK_LIMIT   100 /* entries; damage can make a tree endless */
#define LARGE_MEMORY 262144
#define BPB_TotSec32 32

enum choice {
    WHICH_SAMPLE = 0x03,
    WITH_LARGE_MEMORY = 0x04,
    WITH_WRITES = 0x08,
    WITH_REMOVAL = 0x10,
    WITH_SAVING = 0x20,
    WITH_OPEN_NODE = 0x40,
    ON_EXFAT = 0x80,
};

struct sample {
    unsigned fat_bits; /* 0 for exFAT */
    uint32_t sector_size, sector_count;
    uint32_t kept_sectors; /* unless 0, the volume is then cut short, so that it is quick to scan */
    uint32_t cluster_size; /* unless 0, which is one sector */
    bool mends_checksums;
    struct exfat_image exfat;
    struct ram_disk disk;
    uint8_t *original;
    size_t lines[LINE_LIMIT], line_count;
};

static struct sample fat_samples[WHICH_SAMPLE + 1] = {
    {.fat_bits = 12, .sector_size = 512, .sector_count = 400},
    {.fat_bits = 12, .sector_size = 4096, .sector_count = 64},
    {.fat_bits = 16, .sector_size = 512, .sector_count = 4300},
    {.fat_bits = 32, .sector_size = 512, .sector_count = 67000, .kept_sectors = 1400},
};

static struct sample exfat_samples[WHICH_SAMPLE + 1] = {
    {.sector_size = 512, .sector_count = 2048, .mends_checksums = true},
    {.sector_size = 512, .sector_count = 2048, .cluster_size = 2048, .mends_checksums = true},
    {.sector_size = 4096, .sector_count = 256, .mends_checksums = true},
    {.sector_size = 512, .sector_count = 2048},
};

static const char *const directories[] = {"DIR", "DIR/a long directory name", "EMPTY"};
static const char *const files[] = {
    "FILE.TXT",
    "lower.c",
    "DIR/Ünïcödé 文件.txt",
    ("DIR/a name so long that its slots run on from one sector of the directory into the next, "
     "which takes more than a hundred letters, and then some more to be sure"),
    "DIR/a long directory name/deep",
};

static uint8_t filler[5000];

/* ---- Sound volumes ---- */

static void plant_tree(struct ft_volume *volume)
{
    struct ft_node *root = ft_root(volume), *file;
    for (size_t i = 0; i < sizeof directories / sizeof *directories; i++)
        must(ft_mkdir(root, directories[i]) == 0);
    for (int round = 0; round < 2; round++) {
        for (size_t i = 0; i < sizeof files / sizeof *files; i++) {
            must(ft_open(root, files[i], FT_CREATE, &file) == 0);
            must(ft_append(file, filler, 700 * i, NULL) >= 0);
            must(ft_close(file) == 0);
        }
    }
}

/* Returns the first cluster of their directory, which is contiguous because it grows first. */
static uint32_t plant_foreign_files(struct ft_volume *volume)
{
    struct ft_node *root = ft_root(volume), *file;
    struct ft_status status;
    must(ft_mkdir(root, "OTHER") == 0);
    for (size_t i = 0; i < FOREIGN_COUNT; i++)
        must(ft_open(root, foreign_files[i], FT_CREATE, &file) == 0 && ft_close(file) == 0);
    for (size_t i = SPLIT; i < FOREIGN_COUNT; i++) {
        must(ft_open(root, foreign_files[i], 0, &file) == 0);
        must(ft_append(file, filler, 1000, NULL) >= 0 && ft_close(file) == 0);
    }
    must(ft_stat_path(root, "OTHER", &status) == 0);
    return status.first_cluster;
}

/* The lines that hold anything but file data, and the empty line after each run of them. */
static void find_metadata(struct sample *sample)
{
    static const uint8_t zeros[LINE_SIZE];
    bool follows_metadata = false;
    for (size_t offset = 0; offset < sample->disk.size; offset += LINE_SIZE) {
        const uint8_t *line = sample->disk.bytes + offset;
        if (!sample->fat_bits && is_dull(&sample->exfat, line))
            continue;
        bool is_metadata = line[0] != FILLER && memcmp(line, zeros, LINE_SIZE) != 0;
        if (is_metadata || follows_metadata) {
            must(sample->line_count < LINE_LIMIT);
            sample->lines[sample->line_count++] = offset;
        }
        follows_metadata = is_metadata;
    }
}

static void make_sample(struct sample *sample, struct ft_config *config)
{
    size_t size = (size_t)sample->sector_count * sample->sector_size;
    uint8_t *bytes = calloc(size, 1);
    struct ft_format_options options = {.fat_bits = sample->fat_bits,
                                        .exfat = !sample->fat_bits,
                                        .cluster_size = sample->cluster_size ? sample->cluster_size
                                                                             : sample->sector_size,
                                        .label = "FUZZ"};
    struct ft_volume *volume;
    struct ft_info info;
    must(bytes);
    memset(filler, FILLER, sizeof filler);
    ram_attach(&sample->disk, bytes, size, sample->sector_size);
    must(ft_format(config, &options) == 0);
    if (sample->kept_sectors) {
        put_number(bytes + BPB_TotSec32, sample->kept_sectors, 4);
        size = (size_t)sample->kept_sectors * sample->sector_size;
        ram_attach(&sample->disk, bytes, size, sample->sector_size);
    }
    must(ft_mount(config, &volume) == 0);
    ft_info(volume, &info);
    uint32_t foreign_directory = info.is_exfat ? plant_foreign_files(volume) : 0;
    plant_tree(volume);
    must(ft_unmount(volume) == 0);
    if (info.is_exfat) {
        sample->exfat = exfat_image_of(&sample->disk, &info);
        make_sets_foreign(&sample->exfat, foreign_directory);
    }

    find_metadata(sample);
    sample->original = malloc(size);
    must(sample->original);
    memcpy(sample->original, bytes, size);
}

/* A change copies one line over another, or sets 1, 2 or 4 bytes of it. */
static void damage(struct sample *sample, struct input *input)
{
    memcpy(sample->disk.bytes, sample->original, sample->disk.written_end);
    for (size_t i = 0; i < sample->line_count; i++)
        memcpy(sample->disk.bytes + sample->lines[i], sample->original + sample->lines[i],
               LINE_SIZE);
    sample->disk.written_end = 0;

    must(sample->line_count > 0);
    while (input->next < input->end) {
        uint8_t *line = sample->disk.bytes + sample->lines[take(input, 2) % sample->line_count];
        uint32_t how = take(input, 1), value = take(input, 2);
        unsigned offset = how % LINE_SIZE, size = 1u << how / LINE_SIZE % 4;
        if (size > 4) {
            memmove(line, sample->disk.bytes + sample->lines[value % sample->line_count],
                    LINE_SIZE);
            continue;
        }
        value = (uint32_t)(int16_t)value; /* four bytes get a small number, or one near the top */
        for (unsigned i = 0; i < size && offset + i < LINE_SIZE; i++)
            line[offset + i] = (uint8_t)(value >> 8 * i);
    }
}

static void mend_checksums(struct sample *sample)
{
    mend_boot_region(&sample->exfat);
    mend_up_case(&sample->exfat);
    for (size_t i = 0; i < sample->line_count; i++)
        mend_set(&sample->exfat, sample->disk.bytes + sample->lines[i]);
}

/* ---- Using them; any call may fail ---- */

static void read_file(struct ft_node *file, uint32_t size)
{
    static uint8_t buffer[6000];
    must(ft_read(file, buffer, sizeof buffer, 0) <= (ptrdiff_t)size);
    must(ft_read(file, buffer, sizeof buffer, size ? size - 1 : 0) <= 1);
    ft_cluster_run(file, size / 1024, &(uint32_t){0});
}

static void walk(struct ft_node *directory, int depth, int *budget, bool removes)
{
    struct ft_entry entry;
    for (uint32_t position = 0; (*budget)-- > 0 && ft_readdir(directory, &position, &entry) == 1;) {
        must(entry.name[0] && !strchr(entry.name, '/'));
        must(strcmp(entry.name, ".") != 0 && strcmp(entry.name, "..") != 0);

        struct ft_node *node;
        struct ft_status status = {0};
        char path[300];
        if (ft_open(directory, entry.name, 0, &node) != 0)
            continue;
        ft_stat(node, &status);
        ft_path(node, path, sizeof path);
        bool is_directory = status.attributes & FT_ATTRIBUTE_DIRECTORY;
        if (!is_directory)
            read_file(node, status.size);
        else if (depth < DEPTH_LIMIT)
            walk(node, depth + 1, budget, removes);
        if (removes)
            (is_directory ? ft_rmdir : ft_unlink)(directory, entry.name);
        ft_close(node);
    }
}

static void write_file(struct ft_node *root, const char *path, size_t final_size)
{
    struct ft_node *file;
    if (ft_open(root, path, FT_CREATE, &file) != 0)
        return;
    ft_write(file, filler, 600, 300);
    ft_append(file, filler, sizeof filler, NULL);
    ft_truncate(file, final_size);
    ft_close(file);
}

static void write_all_over(struct ft_volume *volume)
{
    struct ft_node *root = ft_root(volume);
    for (size_t i = 0; i < sizeof files / sizeof *files; i++)
        write_file(root, files[i], 900 * i);
    write_file(root, foreign_files[SPLIT], 2000);
    ft_rename(root, foreign_files[OWNER], root, files[1], 0);
    ft_mkdir(root, "DIR/a long directory name/a new one");
    ft_rename(root, files[2], root, files[0], 0);
    ft_rename(root, files[3], root, "EMPTY/moved here", 0);
    ft_rename(root, directories[1], root, "EMPTY/and this too", 0);
    ft_set_label(volume, "WRITTEN");
    ft_space(volume, &(struct ft_space){0});
}

static void read_report(void *context, const char *path, const char *fault)
{
    must(strlen(fault) > 0 && (!path || strlen(path) < FT_PATH_SIZE));
    if (context)
        fprintf(context, "after the repair: %s: %s\n", path ? path : "", fault);
}

/* A repair that claims to have left nothing is held to that. */
static void check_and_repair(struct ft_volume *volume, struct ram_disk *disk, bool saves)
{
    struct ft_check_options options = {.report = read_report};
    struct ft_check_result result;
    bool is_untouched = disk->written_end == 0 && ft_sync(volume) == 0 && disk->written_end == 0;
    ft_check(volume, &options, &result);
    must(!is_untouched || disk->written_end == 0);

    options.repair = true;
    options.save_lost = saves;
    if (ft_check(volume, &options, &result) != 0 || result.left_count)
        return;
    options = (struct ft_check_options){.context = stderr, .report = read_report};
    must(ft_check(volume, &options, &result) == 0 && result.fault_count == 0);
}

static void read_log(void *context, const char *message)
{
    (void)context;
    must(strlen(message) > 0 && !strchr(message, '\n'));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static uint8_t small_memory[FT_MEMORY_MIN], large_memory[LARGE_MEMORY];
    struct input input = {data, data + size};
    enum choice choice = take(&input, 1);
    bool is_exfat = choice & ON_EXFAT || getenv("FTFS_ONLY_EXFAT");
    struct sample *sample = &(is_exfat ? exfat_samples : fat_samples)[choice & WHICH_SAMPLE];
    struct ft_config config = {.device = &sample->disk.device,
                               .memory = small_memory,
                               .memory_size = sizeof small_memory,
                               .log = read_log};
    if (!sample->original)
        make_sample(sample, &config);
    if (choice & WITH_LARGE_MEMORY) {
        config.memory = large_memory;
        config.memory_size = sizeof large_memory;
    }
    damage(sample, &input);
    if (sample->mends_checksums)
        mend_checksums(sample);

    struct ft_volume *volume;
    struct ft_node *held = NULL;
    char label[FT_LABEL_SIZE];
    if (ft_mount(&config, &volume) != 0)
        return 0;
    ft_get_label(volume, label);
    walk(ft_root(volume), 0, &(int){WALK_LIMIT}, false);
    must(sample->disk.written_end == 0);

    if (choice & WITH_OPEN_NODE && ft_open(ft_root(volume), files[4], 0, &held) != 0)
        held = NULL;
    if (choice & WITH_WRITES)
        write_all_over(volume);
    if (choice & WITH_REMOVAL)
        walk(ft_root(volume), 0, &(int){WALK_LIMIT}, true);
    check_and_repair(volume, &sample->disk, choice & WITH_SAVING);
    if (held) {
        ft_append(held, filler, sizeof filler, NULL);
        ft_close(held);
    }
    must(ft_unmount(volume) != -FT_EBUSY);
    return 0;
}
