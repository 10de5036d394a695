/* What a directory entry says of a file: stat and attrib. */
#include <string.h>

#include "commands/commands.h"
#include "helpers/files.h"
#include "text/units.h"

#define HUNDREDTH_NANOSECONDS 10000000

static const struct {
    unsigned bit;
    char letter;
    const char *name, *set, *clear;
} attributes[] = {
    {FT_ATTRIBUTE_READ_ONLY, 'R', "read-only", "+r", "-r"},
    {FT_ATTRIBUTE_HIDDEN, 'H', "hidden", "+h", "-h"},
    {FT_ATTRIBUTE_SYSTEM, 'S', "system", "+s", "-s"},
    {FT_ATTRIBUTE_ARCHIVE, 'A', "archive", "+a", "-a"},
};

static void print_fat_times(struct shell *shell, const struct ft_status *file)
{
    shell_print(shell, "    Access: %.10s\n", date_phrase(file->accessed).text);
    shell_print(shell, "    Modify: %s\n", date_phrase(file->modified).text);
    shell_print(shell, "     Birth: %s\n", date_phrase(file->created).text);
}

static void print_exfat_times(struct shell *shell, const struct ft_status *file)
{
    shell_print(shell, "    Access: %s\n", date_phrase(file->accessed).text);
    shell_print(shell, "    Modify: %s.%02u\n", date_phrase(file->modified).text,
                (unsigned)file->modified_nanoseconds / HUNDREDTH_NANOSECONDS);
    shell_print(shell, "     Birth: %s.%02u\n", date_phrase(file->created).text,
                (unsigned)file->created_nanoseconds / HUNDREDTH_NANOSECONDS);
}

static int print_alias(struct shell *shell, struct ft_node *node)
{
    char alias[FT_ALIAS_SIZE];
    int error = ft_get_alias(node, alias);
    if (!error && *alias) {
        shell_print(shell, "     Alias: ");
        shell_print_name(shell, alias);
        shell_print(shell, "\n");
    }
    return error == -FT_ENOENT ? 0 : error; /* a removed directory can still be the current one */
}

static void print_clusters(struct shell *shell, const struct vfs_status *status, bool is_root)
{
    if (is_root && !status->file.first_cluster) {
        shell_print(shell, "  Clusters: none; this root has a fixed place before them\n");
        return;
    }
    shell_print(shell, "  Clusters: %u of %u bytes", (unsigned)file_cluster_count(status),
                (unsigned)status->cluster_size);
    if (status->file.first_cluster)
        shell_print(shell, ", from cluster %u", (unsigned)status->file.first_cluster);
    shell_print(shell, "\n");
}

static int print_status(struct shell *shell, const char *path, const struct vfs_place *place)
{
    bool is_root = place->node == ft_root(place->mount->volume);
    struct vfs_status status;
    int error = vfs_stat(&shell->task, VFS_CWD, path, &status);
    if (error)
        return error;

    const struct ft_status *file = &status.file;
    shell_print(shell, "      File: ");
    shell_print_name(shell, path);
    shell_print(shell, "\n");
    error = print_alias(shell, place->node);
    shell_print(shell, "      Type: %s\n",
                file->attributes & FT_ATTRIBUTE_DIRECTORY ? "directory" : "regular file");
    shell_print(shell, "      Size: %llu\n", (unsigned long long)file->size64);
    print_clusters(shell, &status, is_root);

    shell_print(shell, "Attributes:");
    for (size_t index = 0; index < COUNT_OF(attributes); index++)
        if (file->attributes & attributes[index].bit)
            shell_print(shell, " %s", attributes[index].name);
    shell_print(shell, "%s\n", file->attributes & ~FT_ATTRIBUTE_DIRECTORY ? "" : " none");
    if (status.is_exfat)
        print_exfat_times(shell, file);
    else
        print_fat_times(shell, file);
    return error;
}

static int stat_path(struct shell *shell, const char *path)
{
    if (!vfs_device(shell->vfs, path))
        return with_place(shell, path, 0, print_status);
    shell_print(shell, "      File: %s\n      Type: character device\n", path);
    return 0;
}

static int run_stat(struct shell *shell, int argc, char **argv)
{
    return for_each_operand(shell, argc, argv, NULL, stat_path);
}

const struct shell_command stat_command = {
    .name = "stat",
    .usage = "PATH...",
    .summary = "show a file's alias, size, clusters, attributes and times",
    .run = run_stat,
};

static int show_or_change(struct shell *shell, const char *path, const struct vfs_place *place)
{
    struct ft_status status;
    int error = ft_stat(place->node, &status);
    if (error)
        return error;

    unsigned set = 0, clear = 0;
    for (size_t index = 0; index < COUNT_OF(attributes); index++) {
        set |= shell_option(shell, attributes[index].set) ? attributes[index].bit : 0;
        clear |= shell_option(shell, attributes[index].clear) ? attributes[index].bit : 0;
    }
    if (set || clear)
        return ft_set_attributes(place->node, (status.attributes & ~clear) | set);

    for (size_t index = 0; index < COUNT_OF(attributes); index++)
        shell_print(shell, "%c",
                    status.attributes & attributes[index].bit ? attributes[index].letter : '-');
    shell_print(shell, " ");
    shell_print_name(shell, path);
    shell_print(shell, "\n");
    return 0;
}

static int attrib(struct shell *shell, const char *path)
{
    return with_place(shell, path, 0, show_or_change);
}

static int run_attrib(struct shell *shell, int argc, char **argv)
{
    return for_each_operand(shell, argc, argv, NULL, attrib);
}

const struct shell_command attrib_command = {
    .name = "attrib",
    .usage = "[-rhsa | +rhsa] PATH...",
    .summary = "show or change the attributes of files",
    .details = "+r, +R  set read-only: the file cannot be opened for writing\n"
               "-r, -R  clear it\n"
               "+h, +H  set hidden\n"
               "-h, -H  clear it\n"
               "+s, +S  set system\n"
               "-s, -S  clear it\n"
               "+a, +A  set archive: changed since the last backup\n"
               "-a, -A  clear it",
    .run = run_attrib,
};
