/* format, and the parts of it that the host's ftformat shares. */
#include <stdio.h>
#include <string.h>

#include "commands/commands.h"
#include "helpers/partition_table.h"
#include "text/unicode.h"

#define MBR_TYPE_HIDDEN 0x10 /* added to any type of FAT or exFAT */
#define MBR_TYPE_EFI    0xEF

/* ---- Options ---- */

/* "exfat", "32" or "fat32", in any case; 0 chooses by size. Returns an exit status. */
static int read_type(struct shell *shell, uint64_t *fat_bits, bool *is_exfat)
{
    const char *type = shell_option(shell, "--fat");
    if (!type)
        return 0;
    const char *after_exfat = unicode_skip_prefix(type, "exfat");
    const char *after_fat = unicode_skip_prefix(type, "fat");
    *is_exfat = after_exfat && !*after_exfat;
    if (*is_exfat)
        return 0;
    bool is_number = string_to_size(after_fat ? after_fat : type, fat_bits);
    if (is_number && (!*fat_bits || *fat_bits == 12 || *fat_bits == 16 || *fat_bits == 32))
        return 0;
    shell_complain(shell, "-F, --fat", "must be 12, 16, 32 or exfat");
    return is_number ? 1 : STATUS_USAGE;
}

/* Zero is refused, because the module would take it for the default. */
static bool read_count(struct shell *shell, const char *spelling, uint64_t *count)
{
    if (!shell_size_option(shell, spelling, UINT32_MAX, count))
        return false;
    if (*count || !shell_option(shell, spelling))
        return true;
    shell_complain(shell, spelling, "cannot be 0");
    return false;
}

int read_format_options(struct shell *shell, struct ft_format_options *options)
{
    uint64_t fat_bits = 0, cluster_size = 0, sector_size = 0, reserved_count = 0, root_count = 0;
    bool is_exfat = false;
    int status = read_type(shell, &fat_bits, &is_exfat);
    if (status)
        return status;
    bool is_valid = shell_size_option(shell, "--cluster-size", UINT32_MAX, &cluster_size) &&
                    shell_size_option(shell, "--sector-size", UINT32_MAX, &sector_size) &&
                    read_count(shell, "--reserved", &reserved_count) &&
                    read_count(shell, "--root-entries", &root_count);
    *options = (struct ft_format_options){
        .fat_bits = (unsigned)fat_bits,
        .cluster_size = (uint32_t)cluster_size,
        .sector_size = (uint32_t)sector_size,
        .label = shell_option(shell, "--label"),
        .force = shell_option(shell, "--force"),
        .exfat = is_exfat,
        .reserved_sector_count = (uint32_t)reserved_count,
        .root_entry_count = (uint32_t)root_count,
    };
    return is_valid ? 0 : STATUS_USAGE;
}

/* ---- Formatting ---- */

/* The table is the user's, so a type that no longer fits is only pointed out. */
static void compare_mbr_type(struct shell *shell, const struct vfs_disk *disk, const char *subject)
{
    static const struct {
        const char *volume;
        const char *types; /* the usual one first */
    } fitting[] = {
        {"FAT12", "\x01"}, {"FAT16", "\x0E\x06\x04"}, {"FAT32", "\x0C\x0B"}, {"exFAT", "\x07"}};
    unsigned type = mbr_type_of(shell, &disk->device);
    int unhidden = (int)type & ~MBR_TYPE_HIDDEN;
    if (!type || type == MBR_TYPE_EFI)
        return;
    for (size_t index = 0; index < COUNT_OF(fitting); index++) {
        const char *volume = fitting[index].volume, *types = fitting[index].types;
        if (strcmp(disk->description, volume) != 0 || (unhidden && strchr(types, unhidden)))
            continue;
        char words[96];
        snprintf(words, sizeof words,
                 "warning: the MBR still gives the partition type 0x%02x; that of %s is 0x%02x",
                 type, volume, (unsigned)types[0]);
        shell_complain(shell, subject, words);
    }
}

int format_disk(struct shell *shell, const char *name, const char *subject,
                const struct ft_format_options *options)
{
    int error = vfs_format(shell->vfs, name, options);
    const struct vfs_disk *disk = error ? NULL : find_disk(shell, name);
    if (!disk)
        return error;
    if (!disk->device.first_sector)
        return erase_backup_gpt(shell, &disk->device); /* or other tools would bring it back */
    if (disk->content == FT_CONTENT_FAT)
        compare_mbr_type(shell, disk, subject);
    return 0;
}

int refuse_to_overwrite(struct shell *shell, const char *subject, const char *content)
{
    char words[96];
    snprintf(words, sizeof words, "is not empty (%s); --force overwrites it", content);
    return shell_complain(shell, subject, words);
}

int report_format(struct shell *shell, const char *disk, const char *subject, int error)
{
    const struct vfs_disk *found = error == -FT_EEXIST ? find_disk(shell, disk) : NULL;
    if (found && found->content >= 0)
        return refuse_to_overwrite(shell, subject, found->description);
    if (error == -FT_EINVAL)
        return 1; /* the log has said why */
    return error ? shell_fail(shell, subject, error) : 0;
}

static int run_format(struct shell *shell, int argc, char **argv)
{
    (void)argc;
    struct ft_format_options options;
    int status = read_format_options(shell, &options);
    if (status)
        return status;
    return report_format(shell, argv[1], argv[1], format_disk(shell, argv[1], argv[1], &options));
}

const struct shell_command format_command = {
    .name = "format",
    .usage = "[-f] [-F TYPE] [-n LABEL] DEVICE",
    .summary = "make an empty FAT or exFAT volume on a drive or partition",
    .details = "-f, --force          overwrite a filesystem or a partition table\n"
               "-F, --fat TYPE       12, 16, 32 or exfat; by default FAT, chosen by size\n"
               "-n, --label LABEL    at most 11 characters\n"
               "--cluster-size SIZE  a power of two to 64K (exFAT: 32M); by default by size\n"
               "--sector-size SIZE   512 to 4096; by default the drive's\n"
               "--reserved N         sectors before the first FAT, the boot sector included\n"
               "--root-entries N     slots in the root directory of FAT12 or FAT16",
    .run = run_format,
};
