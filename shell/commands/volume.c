/* A volume as a whole: df, label and sysinfo. */
#include <stdio.h>

#include "commands/commands.h"
#include "helpers/files.h"
#include "text/units.h"

#define FAT_LABEL_RULE                                                                             \
    "a FAT label has at most 11 ASCII letters, digits and other characters of a short name"
#define EXFAT_LABEL_RULE                                                                           \
    "an exFAT label has at most 11 characters of a file name, so none of \"*/:<>?\\|"

static struct phrase room_phrase(const struct shell *shell, uint32_t cluster_count,
                                 uint32_t cluster_size)
{
    uint64_t bytes = (uint64_t)cluster_count * cluster_size;
    struct phrase phrase = size_phrase(bytes);
    if (!shell_option(shell, "-h"))
        snprintf(phrase.text, sizeof phrase.text, "%llu",
                 (unsigned long long)(bytes + 1023) / 1024);
    return phrase;
}

static int print_space(struct shell *shell, const struct vfs_mount *mount)
{
    struct ft_space space;
    int error = ft_space(mount->volume, &space);
    if (error)
        return error;

    uint32_t total = space.cluster_count, used = total - space.free_count;
    unsigned percent = total ? (unsigned)(((uint64_t)used * 100 + total - 1) / total) : 0;
    shell_print(shell, "%-10s %10s %10s %10s %3u%% ", mount->disk.name,
                room_phrase(shell, total, space.cluster_size).text,
                room_phrase(shell, used, space.cluster_size).text,
                room_phrase(shell, space.free_count, space.cluster_size).text, percent);
    print_mount_path(shell, mount);
    shell_print(shell, "\n");
    return 0;
}

static int print_space_at(struct shell *shell, const char *path, const struct vfs_place *place)
{
    (void)path;
    return print_space(shell, place->mount);
}

static int df(struct shell *shell, const char *path)
{
    return with_place(shell, path, 0, print_space_at);
}

static int run_df(struct shell *shell, int argc, char **argv)
{
    shell_print(shell, "Filesystem %10s       Used  Available Use%% Mounted on\n",
                shell_option(shell, "-h") ? "Size" : "1K-blocks");
    if (argc > 1)
        return for_each_operand(shell, argc, argv, NULL, df);
    return for_each_mount(shell, print_space);
}

const struct shell_command df_command = {
    .name = "df",
    .usage = "[-h] [PATH]...",
    .summary = "show the size and the free room of volumes, in KiB",
    .details = "-h, --human-readable  show sizes such as 1.5M",
    .run = run_df,
};

static int print_label(struct shell *shell, struct ft_volume *volume)
{
    char label[FT_LABEL_SIZE];
    int error = ft_get_label(volume, label);
    if (!error)
        shell_print_name(shell, label);
    shell_print(shell, "\n");
    return error;
}

static int run_label(struct shell *shell, int argc, char **argv)
{
    int here = vfs_open(&shell->task, VFS_CWD, ".", VFS_READ_ONLY);
    if (here < 0)
        return shell_fail(shell, ".", here);
    struct ft_volume *volume = vfs_file(&shell->task, here)->place.mount->volume;
    struct ft_info info;
    ft_info(volume, &info);
    int error = argc > 1 ? ft_set_label(volume, argv[1]) : print_label(shell, volume);
    error = file_close(shell, here, error);

    const char *subject = argc > 1 ? argv[1] : NULL;
    if (error == -FT_EINVAL)
        return shell_complain(shell, subject, info.is_exfat ? EXFAT_LABEL_RULE : FAT_LABEL_RULE);
    return error ? shell_fail(shell, subject, error) : 0;
}

const struct shell_command label_command = {
    .name = "label",
    .usage = "[LABEL]",
    .summary = "show or set the label of the current volume; \"\" removes it",
    .run = run_label,
};

static void print_number(struct shell *shell, const char *name, uint64_t number)
{
    shell_print(shell, "%-21s %llu\n", name, (unsigned long long)number);
}

static void print_geometry(struct shell *shell, const struct ft_info *info)
{
    print_number(shell, "bytes per sector:", info->sector_size);
    print_number(shell, "sectors per cluster:", info->cluster_size / info->sector_size);
    print_number(shell, "bytes per cluster:", info->cluster_size);
    print_number(shell, "sectors:", info->sector_count64);
    print_number(shell, "reserved sectors:", info->fat_sector);
    print_number(shell, "FATs:", info->fat_count);
    print_number(shell, "sectors per FAT:", info->fat_sector_count);
    if (info->fat_bits == 32) {
        print_number(shell, "root cluster:", info->root_cluster);
    } else {
        print_number(shell, "root sector:", info->root_sector);
        print_number(shell, "root entries:", info->root_entry_count);
    }
    print_number(shell, "first data sector:", info->data_sector);
    print_number(shell, "clusters:", info->cluster_count);
}

static int describe_volume(struct shell *shell, const char *path, const struct vfs_place *place)
{
    (void)path;
    const struct vfs_mount *mount = place->mount;
    struct ft_info info;
    struct ft_space space;
    int error = ft_space(mount->volume, &space);
    if (error)
        return error;
    ft_info(mount->volume, &info);

    shell_print(shell, "%-21s %s\n", "disk:", mount->disk.name);
    shell_print(shell, "%-21s %s\n", "type:", type_name(&info));
    shell_print(shell, "%-21s %04X-%04X\n", "serial:", (unsigned)info.serial >> 16,
                (unsigned)info.serial & 0xFFFF);
    shell_print(shell, "%-21s ", "label:");
    error = print_label(shell, mount->volume);
    print_geometry(shell, &info);
    print_number(shell, "free clusters:", space.free_count);
    shell_print(shell, "%-21s %s\n", "state:", info.needs_check ? "needs ftck" : "clean");
    return error;
}

static int sysinfo(struct shell *shell, const char *path)
{
    return with_place(shell, path, 0, describe_volume);
}

static int run_sysinfo(struct shell *shell, int argc, char **argv)
{
    return for_each_operand(shell, argc, argv, ".", sysinfo);
}

const struct shell_command sysinfo_command = {
    .name = "sysinfo",
    .usage = "[PATH]",
    .summary = "show the geometry of the volume that PATH is on",
    .run = run_sysinfo,
};
