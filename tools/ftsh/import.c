/* import: host files and trees onto the disk.
 *
 * FAT cannot tell "Makefile" from "makefile", so a name that is already on the disk is either an
 * old file, to be replaced, or one that this import has just made, which must not be. The importer
 * tells them apart by remembering each path that it has used, as the disk spells it.
 */
#include "import.h"

#include <errno.h>
#include <search.h>
#include <stdlib.h>
#include <string.h>

#include "commands/commands.h"
#include "ftsh.h"
#include "helpers/files.h"

/* A fixed order makes images reproducible. Names with a '~' go first, so that LONGNA~1.TXT is in
 * place before a long name could take it as its alias. */
static int compare_entries(const FTSENT **left, const FTSENT **right)
{
    int order = !strchr((*left)->fts_name, '~') - !strchr((*right)->fts_name, '~');
    return order ? order : strcmp((*left)->fts_name, (*right)->fts_name);
}

static int compare_paths(const void *left, const void *right)
{
    return strcmp(left, right);
}

/* Gives the target's last name the spelling of the file that it leads to, if there is one. */
static int respell_target(struct importer *importer, uint32_t *attributes)
{
    struct shell *shell = importer->shell;
    struct vfs_place place;
    int error = vfs_place_open(&shell->task, VFS_CWD, importer->target.bytes, 0, &place);
    if (error)
        return error == -FT_ENOENT ? 0 : error;

    struct ft_status status = {0};
    char *path = (char *)shell->buffer;
    error = ft_stat(place.node, &status);
    int result = error ? error : vfs_place_path(&place, path, FT_PATH_SIZE);
    error = vfs_place_close(&place);
    if (result < 0 || error)
        return result < 0 ? result : error;

    size_t length;
    *attributes = status.attributes;
    text_cut(&importer->target, path_last_name(importer->target.bytes, &length));
    text_add(&importer->target, strrchr(path, '/') + 1);
    return importer->target.failed ? -FT_ENOMEM : 0;
}

/* The path to blame for a bad name: the source's, unless the destination has renamed it. */
static const char *name_giver(const struct importer *importer, const FTSENT *entry)
{
    return entry->fts_level || importer->is_inside ? entry->fts_path : importer->target.bytes;
}

/* Takes the target's name for `entry`. Returns 0, a negative error, or 1 after a report. */
static int claim_target(struct importer *importer, const FTSENT *entry)
{
    struct shell *shell = importer->shell;
    size_t length, start = path_last_name(importer->target.bytes, &length);
    if (length && strchr(". ", importer->target.bytes[start + length - 1]))
        return shell_complain(shell, name_giver(importer, entry),
                              "a FAT name cannot end in a dot or a space");

    uint32_t attributes = 0;
    int error = respell_target(importer, &attributes);
    if (error)
        return error;
    char *path = strdup(importer->target.bytes);
    char **found = path ? tsearch(path, &importer->claimed, compare_paths) : NULL;
    if (found && *found == path)
        return entry->fts_info == FTS_F && attributes & FT_ATTRIBUTE_READ_ONLY ? -FT_EACCES : 0;
    free(path);
    if (!found)
        return -FT_ENOMEM;

    struct text words = {0};
    text_add(&words, "collides with ");
    text_add_escaped(&words, *found);
    text_add(&words, ", which has the same name on FAT");
    shell_complain(shell, entry->fts_path, text_string(&words));
    text_free(&words);
    return 1;
}

static int stamp_directory(struct shell *shell, const char *path, struct timespec time)
{
    struct vfs_status status;
    int error = vfs_stat(&shell->task, VFS_CWD, path, &status);
    if (error)
        return error;
    struct ft_time modified = clock_to_disk(time, status.is_exfat);
    return path_stamp(shell, path, modified, modified, NULL);
}

/* Why an entry cannot be imported, or NULL. */
static const char *obstacle(const FTSENT *entry)
{
    switch (entry->fts_info) {
    case FTS_F:
    case FTS_D:
    case FTS_DP:
        return NULL;
    case FTS_DC:
        return "a link leads back to a directory above it";
    case FTS_SLNONE:
        return "a link that leads nowhere";
    case FTS_DEFAULT:
        return "neither a regular file nor a directory";
    default:
        return strerror(entry->fts_errno);
    }
}

/* A directory keeps the length of its target path in fts_number, and 0 if it was passed over. */
static int import_entry(struct importer *importer, FTSENT *entry)
{
    struct shell *shell = importer->shell;
    struct text *target = &importer->target;
    if (obstacle(entry))
        return shell_complain(shell, entry->fts_path, obstacle(entry));
    if (entry->fts_info == FTS_DP) {
        if (!entry->fts_number)
            return 0;
        text_cut(target, (size_t)entry->fts_number);
        return stamp_directory(shell, target->bytes, entry->fts_statp->st_mtim);
    }

    if (entry->fts_level) {
        text_cut(target, (size_t)entry->fts_parent->fts_number);
        text_add_name(target, entry->fts_name);
        path_avoid_device(shell, target);
    }
    if (target->failed)
        return -FT_ENOMEM;
    int result =
        !entry->fts_level && path_is_nameless(entry->fts_path) ? 0 : claim_target(importer, entry);
    if (result || entry->fts_info == FTS_F)
        return result ? result : import_file(importer, entry);

    result = explain_full_root(importer, ensure_directory(shell, target->bytes));
    entry->fts_number = result ? 0 : (long)target->length;
    return result;
}

/* Reports the first directory on the way to `path` that is missing, or else the error as it is. */
static int report_path(struct shell *shell, struct text *path, int error)
{
    bool may_be_missing = error == -FT_ENOENT || error == -FT_ENOTDIR;
    for (size_t end = 1; may_be_missing && end < path->length; end++) {
        if (path->bytes[end] != '/')
            continue;
        struct vfs_status status;
        path->bytes[end] = '\0';
        bool is_missing = vfs_stat(&shell->task, VFS_CWD, path->bytes, &status) == -FT_ENOENT;
        if (is_missing)
            shell_complain(shell, path->bytes, "no such directory in the image; make it first");
        path->bytes[end] = '/';
        if (is_missing)
            return 1;
    }
    return shell_fail(shell, text_string(path), error);
}

static void report(struct importer *importer, const FTSENT *entry, int error)
{
    if (error == -FT_EINVAL)
        shell_complain(importer->shell, name_giver(importer, entry),
                       "a FAT name must be UTF-8, without control characters or \"*:<>?\\|");
    else
        report_path(importer->shell, &importer->target, error);
}

/* Symbolic links are followed, since FAT has none. */
static int import_tree(struct importer *importer, char *source)
{
    FTS *tree = fts_open((char *[]){source, NULL}, FTS_LOGICAL, compare_entries);
    if (!tree)
        return shell_complain(importer->shell, source, strerror(errno));

    int status = 0;
    FTSENT *entry = NULL;
    while (!shell_stopped(importer->shell) && (entry = fts_read(tree))) {
        int result = import_entry(importer, entry);
        if (result < 0)
            report(importer, entry, result);
        if (result && entry->fts_info == FTS_D)
            fts_set(tree, entry, FTS_SKIP);
        status |= result != 0;
    }
    if (importer->shell->interrupted)
        status = 1;
    else if (!entry && errno)
        status = shell_complain(importer->shell, source, strerror(errno));
    fts_close(tree);
    return status;
}

int run_import(struct shell *shell, int argc, char **argv)
{
    const char *destination = argv[argc - 1];
    if (string_starts_with(destination, "::"))
        return shell_complain(shell, NULL, SHELL_MTOOLS_HINT);
    if (!*destination)
        return shell_fail(shell, destination, -FT_ENOENT);

    struct importer importer = {
        .shell = shell,
        .is_in_place = shell_option(shell, "--in-place"),
        .is_inside = path_is_directory(shell, destination),
    };
    int status = 0;
    if (argc > 3 && !importer.is_inside) {
        text_add(&importer.target, destination);
        text_add_name(&importer.target, "");
        status = report_path(shell, &importer.target, -FT_ENOTDIR);
    } else {
        for (int index = 1; index < argc - 1 && !shell_stopped(shell); index++) {
            path_place(&importer.target, argv[index], destination, importer.is_inside);
            status |= import_tree(&importer, argv[index]);
        }
    }
    tdestroy(importer.claimed, free);
    text_free(&importer.target);
    return status;
}
