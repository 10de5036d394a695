/* map: draws where things are on a volume. The regions come first, and then the data area as a
 * grid in which each cell stands for the same number of clusters. */
#include <string.h>

#include "commands/commands.h"
#include "helpers/files.h"

#define FIRST_CLUSTER 2
#define COLUMN_COUNT  64
#define CELL_MAX      (COLUMN_COUNT * 16)

enum cell { CELL_FREE = '.', CELL_PART = '+', CELL_FULL = '#', CELL_FILE = '*' };

struct grid {
    char *cells;
    uint32_t cell_count;
    uint32_t clusters_per_cell;
};

static void print_region(struct shell *shell, const char *name, uint32_t first, uint64_t count)
{
    shell_print(shell, "%10u %10llu  %s\n", (unsigned)first, (unsigned long long)count, name);
}

static void print_regions(struct shell *shell, const struct ft_info *info)
{
    shell_print(shell, "    sector      count  region\n");
    print_region(shell, "boot sector and reserved", 0, info->fat_sector);
    for (uint32_t copy = 0; copy < info->fat_count; copy++)
        print_region(shell, copy ? "FAT copy" : "FAT",
                     info->fat_sector + copy * info->fat_sector_count, info->fat_sector_count);
    if (info->fat_bits != 32)
        print_region(shell, "root directory", info->root_sector,
                     info->data_sector - info->root_sector);
    print_region(shell, "data", info->data_sector,
                 (uint64_t)info->cluster_count * (info->cluster_size / info->sector_size));
}

static int mark_used(struct shell *shell, struct ft_volume *volume, uint32_t cluster_count,
                     struct grid *grid)
{
    for (uint32_t cell = 0; cell < grid->cell_count; cell++) {
        uint32_t first = cell * grid->clusters_per_cell, count = cluster_count - first;
        if (count > grid->clusters_per_cell)
            count = grid->clusters_per_cell;
        int used = shell_stopped(shell) ? -FT_EINTR
                                        : ft_clusters_used(volume, FIRST_CLUSTER + first, count);
        if (used < 0)
            return used;
        grid->cells[cell] = (char)(!used                    ? CELL_FREE
                                   : (uint32_t)used < count ? CELL_PART
                                                            : CELL_FULL);
    }
    return 0;
}

/* Lists a file's runs of neighbouring clusters, and marks them in the grid. */
static int mark_chain(struct shell *shell, struct ft_node *node, struct grid *grid)
{
    uint32_t index = 0, first;
    int count = 0;
    while (!shell_stopped(shell) && (count = ft_cluster_run(node, index, &first)) > 0) {
        uint32_t last = first + (uint32_t)count - 1;
        shell_print(shell, "%s %u", index ? " ->" : "", (unsigned)first);
        if (count > 1)
            shell_print(shell, "-%u", (unsigned)last);

        uint32_t cell = (first - FIRST_CLUSTER) / grid->clusters_per_cell;
        uint32_t last_cell = (last - FIRST_CLUSTER) / grid->clusters_per_cell;
        memset(grid->cells + cell, CELL_FILE, last_cell - cell + 1);
        index += (uint32_t)count;
    }
    shell_print(shell, "%s\n", index ? "" : " none");
    return count < 0 ? count : 0;
}

static void print_grid(struct shell *shell, const struct grid *grid, bool has_file)
{
    shell_print(shell, "\n   cluster  %u in each cell: %c free  %c some used  %c all used",
                (unsigned)grid->clusters_per_cell, CELL_FREE, CELL_PART, CELL_FULL);
    if (has_file)
        shell_print(shell, "  %c the file", CELL_FILE);
    for (uint32_t cell = 0; cell < grid->cell_count; cell += COLUMN_COUNT) {
        uint32_t count = grid->cell_count - cell;
        shell_print(shell, "\n%10u  %.*s",
                    (unsigned)(FIRST_CLUSTER + cell * grid->clusters_per_cell),
                    count < COLUMN_COUNT ? (int)count : COLUMN_COUNT, grid->cells + cell);
    }
    shell_print(shell, "\n");
}

static int draw(struct shell *shell, const struct vfs_place *place, const char *file_path)
{
    struct ft_info info;
    ft_info(place->mount->volume, &info);
    struct grid grid = {.cells = (char *)shell->buffer, .clusters_per_cell = 1};
    while ((uint64_t)grid.clusters_per_cell * CELL_MAX < info.cluster_count)
        grid.clusters_per_cell *= 2;
    grid.cell_count = (info.cluster_count - 1) / grid.clusters_per_cell + 1;
    int error = mark_used(shell, place->mount->volume, info.cluster_count, &grid);
    if (error)
        return error;

    print_regions(shell, &info);
    if (file_path) {
        shell_print(shell, "\nclusters of ");
        shell_print_name(shell, file_path);
        shell_print(shell, ":");
        error = mark_chain(shell, place->node, &grid);
    }
    print_grid(shell, &grid, file_path);
    return error;
}

static int run_map(struct shell *shell, int argc, char **argv)
{
    const char *file_path = argc > 1 ? argv[1] : NULL, *path = file_path ? file_path : ".";
    int descriptor = vfs_open(&shell->task, VFS_CWD, path, VFS_READ_ONLY);
    if (descriptor < 0)
        return shell_fail(shell, path, descriptor);
    int error = draw(shell, &vfs_file(&shell->task, descriptor)->place, file_path);
    error = file_close(shell, descriptor, error);
    return error ? shell_fail(shell, path, error) : 0;
}

const struct shell_command map_command = {
    .name = "map",
    .usage = "[FILE]",
    .summary = "draw the volume's regions and used clusters, and a file's chain",
    .run = run_map,
};
