/* Drives and their partitions: disks, mount and umount. */
#include <string.h>

#include "commands/commands.h"
#include "helpers/files.h"
#include "text/units.h"

#define DEFAULT_SECTOR_SIZE 512

const struct vfs_mount *find_mount(const struct shell *shell, const char *disk)
{
    for (size_t index = 0; index < VFS_MOUNT_MAX; index++) {
        const struct vfs_mount *mount = &shell->vfs->mounts[index];
        if (mount->volume && strcmp(mount->disk.name, disk) == 0)
            return mount;
    }
    return NULL;
}

const struct vfs_disk *find_disk(struct shell *shell, const char *name)
{
    unsigned count = vfs_scan_disks(shell->vfs);
    for (unsigned index = 0; index < count; index++)
        if (strcmp(shell->vfs->disks[index].name, name) == 0)
            return &shell->vfs->disks[index];
    return NULL;
}

static void print_disk(struct shell *shell, const struct vfs_disk *disk)
{
    const struct ft_device *device = &disk->device;
    uint32_t sector_size = device->sector_size ? device->sector_size : DEFAULT_SECTOR_SIZE;
    shell_print(shell, "%-6s %10llu %6s  %s", disk->name, (unsigned long long)device->first_sector,
                size_phrase(device->sector_count * sector_size).text,
                disk->content < 0 ? vfs_strerror(disk->content) : disk->description);

    const struct vfs_mount *mount = find_mount(shell, disk->name);
    if (mount) {
        shell_print(shell, " on ");
        print_mount_path(shell, mount);
    }
    if (!disk->partition && disk->drive->model) {
        shell_print(shell, " (");
        shell_print_name(shell, disk->drive->model);
        shell_print(shell, ")");
    }
    shell_print(shell, "\n");
}

static int run_disks(struct shell *shell, int argc, char **argv)
{
    (void)argc, (void)argv;
    unsigned count = vfs_scan_disks(shell->vfs);
    shell_print(shell, "NAME        START   SIZE  CONTENT\n");
    for (unsigned index = 0; index < count; index++)
        print_disk(shell, &shell->vfs->disks[index]);
    return 0;
}

const struct shell_command disks_command = {
    .name = "disks",
    .usage = "",
    .summary = "list the drives and their partitions",
    .run = run_disks,
};

const char *type_name(const struct ft_info *info)
{
    if (info->is_exfat)
        return "exFAT";
    return info->fat_bits == 12 ? "FAT12" : info->fat_bits == 16 ? "FAT16" : "FAT32";
}

static int print_mount(struct shell *shell, const struct vfs_mount *mount)
{
    struct ft_info info;
    ft_info(mount->volume, &info);
    shell_print(shell, "%s on ", mount->disk.name);
    print_mount_path(shell, mount);
    shell_print(shell, " type %s (%s)\n", type_name(&info), info.read_only ? "ro" : "rw");
    return 0;
}

static int run_mount(struct shell *shell, int argc, char **argv)
{
    if (argc == 1)
        return for_each_mount(shell, print_mount);
    if (argc == 2) {
        shell_complain(shell, argv[1], "missing the directory to mount it on");
        return STATUS_USAGE;
    }
    int error = vfs_mount(&shell->task, argv[1], argv[2], shell_option(shell, "-r"));
    bool blames_path = error == -FT_ENOENT || error == -FT_ENOTDIR || error == -FT_ENAMETOOLONG;
    return error ? shell_fail(shell, argv[blames_path ? 2 : 1], error) : 0;
}

const struct shell_command mount_command = {
    .name = "mount",
    .usage = "[-r] [DEVICE DIR]",
    .summary = "list the mounted volumes, or mount one such as hdb1 on DIR",
    .details = "-r, --read-only  allow no changes",
    .run = run_mount,
};

static int unmount(struct shell *shell, const char *target)
{
    int error = vfs_unmount(&shell->task, target);
    return error == -FT_EINVAL ? shell_complain(shell, target, "not mounted") : error;
}

static int run_umount(struct shell *shell, int argc, char **argv)
{
    return for_each_operand(shell, argc, argv, NULL, unmount);
}

const struct shell_command umount_command = {
    .name = "umount",
    .usage = "DIR|DEVICE...",
    .summary = "unmount volumes",
    .run = run_umount,
};
