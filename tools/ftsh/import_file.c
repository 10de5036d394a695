/* One host file onto the disk.
 *
 * Its room is reserved first, so that it lies in one run of clusters if there is one. A simple boot
 * sector, which reads consecutive sectors, depends on that.
 */
#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "ftsh.h"
#include "helpers/files.h"
#include "import.h"

static struct ft_volume *volume_of(struct shell *shell, int descriptor)
{
    return vfs_file(&shell->task, descriptor)->place.mount->volume;
}

/* One cluster is a run anyway. Not reserving it spares a count of the whole FAT. */
static int reserve_room(struct ft_node *file, const struct ft_info *info, uint64_t size)
{
    return size > info->cluster_size ? ft_reserve(file, size, 0) : 0;
}

static int copy_in(struct importer *importer, const FTSENT *entry, int from, int to)
{
    struct shell *shell = importer->shell;
    struct ft_node *file = file_node(shell, to);
    struct ft_info info;
    ft_info(volume_of(shell, to), &info);
    int error = reserve_room(file, &info, (uint64_t)entry->fts_statp->st_size);
    if (error)
        return error == -FT_EFBIG ? shell_fail(shell, entry->fts_path, error) : error;

    uint64_t size = 0;
    for (;;) {
        if (shell_stopped(shell))
            return -FT_EINTR;
        ssize_t count = read(from, shell->buffer, sizeof shell->buffer);
        if (count < 0)
            return shell_complain(shell, entry->fts_path, strerror(errno));
        if (!count)
            break;
        error = file_write_all(shell, to, shell->buffer, (size_t)count);
        if (error)
            return error;
        size += (uint64_t)count;
        importer->byte_count += (uint64_t)count;
        shell_progress(shell, importer->byte_count >> 20, "MiB");
    }
    error = size ? 0 : ft_truncate(file, 0); /* nothing has covered what free_old_file left */
    struct ft_time modified = clock_to_disk(entry->fts_statp->st_mtim, info.is_exfat);
    return error ? error : ft_set_exact_times(file, &modified, &modified);
}

/* Returns 1 if the directory cannot grow, though the volume has room. */
static int is_fixed_root(struct shell *shell, const char *path, const struct vfs_place *place)
{
    (void)shell, (void)path;
    struct ft_volume *volume = place->mount->volume;
    struct ft_info info;
    struct ft_space space;
    ft_info(volume, &info);
    if (!info.root_entry_count || place->node != ft_root(volume))
        return 0;
    int error = ft_space(volume, &space);
    return error ? error : space.free_count > 0;
}

int explain_full_root(struct importer *importer, int error)
{
    if (error != -FT_ENOSPC)
        return error;
    const char *target = importer->target.bytes;
    size_t name_length;
    struct text parent = {0};
    text_append(&parent, target, path_last_name(target, &name_length));
    text_add(&parent, ".");
    bool is_full =
        !parent.failed && with_place(importer->shell, parent.bytes, 0, is_fixed_root) == 1;
    text_free(&parent);
    if (!is_full)
        return error;
    return shell_complain(importer->shell, target,
                          "No space left in the root directory; use a subdirectory, or format with "
                          "more --root-entries");
}

/* An old file stays whole until the new one is complete. */
static int import_as_draft(struct importer *importer, const FTSENT *entry, int from)
{
    struct shell *shell = importer->shell;
    const char *target = importer->target.bytes;
    struct draft draft;
    int result = draft_begin(shell, target, &draft);
    bool has_name = !result;
    if (has_name)
        result = draft_end(shell, &draft, copy_in(importer, entry, from, draft.descriptor));

    struct vfs_status old;
    if (result != -FT_ENOSPC || vfs_stat(&shell->task, VFS_CWD, target, &old))
        return has_name ? result : explain_full_root(importer, result);
    return shell_complain(shell, target,
                          "No space left on device: both copies need room, the old and the new; "
                          "--in-place frees the old one first");
}

/* An old file is not given up for a new one that cannot be had. */
static int check_room(struct ft_volume *volume, struct ft_node *old, uint64_t size)
{
    struct ft_info info;
    struct ft_space space;
    struct ft_status status;
    ft_info(volume, &info);
    if (!info.is_exfat && size > FT_FILE_MAX)
        return -FT_EFBIG;
    int error = ft_stat(old, &status);
    if (!error)
        error = ft_space(volume, &space);
    if (error)
        return error;
    uint64_t old_count = (status.size64 + space.cluster_size - 1) / space.cluster_size;
    return size <= (old_count + space.free_count) * space.cluster_size ? 0 : -FT_ENOSPC;
}

/* Its first byte holds the file's place, unless `size` bytes would not be one run from there.
 * Freed clusters can be had again once they are committed. */
static int free_old_file(struct ft_node *file, uint64_t size)
{
    int error = ft_truncate(file, 1);
    if (!error)
        error = ft_fsync(file);
    if (!error)
        error = ft_reserve(file, size, FT_ONE_RUN);
    if (error != -FT_ENOSPC)
        return error;
    error = ft_truncate(file, 0);
    return error ? error : ft_fsync(file);
}

static int import_in_place(struct importer *importer, const FTSENT *entry, int from)
{
    struct shell *shell = importer->shell;
    uint64_t size = (uint64_t)entry->fts_statp->st_size;
    struct draft draft = {.path = importer->target.bytes};
    draft.descriptor = vfs_open(&shell->task, VFS_CWD, draft.path, VFS_READ_WRITE);
    if (draft.descriptor < 0)
        return draft.descriptor == -FT_ENOENT ? import_as_draft(importer, entry, from)
                                              : draft.descriptor;

    struct ft_node *file = file_node(shell, draft.descriptor);
    int error = check_room(volume_of(shell, draft.descriptor), file, size);
    if (error)
        return file_close(shell, draft.descriptor, error);
    error = free_old_file(file, size);
    return draft_end(shell, &draft,
                     error ? error : copy_in(importer, entry, from, draft.descriptor));
}

/* Who replaces a file in place counts on where it lies. */
static int warn_if_split(struct shell *shell, const char *path, const struct vfs_place *place)
{
    uint32_t first = 0, index = 0;
    int count = ft_cluster_run(place->node, 0, &first);
    for (uint32_t cluster = first; count > 0 && cluster == first + index;) {
        index += (uint32_t)count;
        count = ft_cluster_run(place->node, index, &cluster);
    }
    if (count > 0)
        shell_complain(shell, path,
                       "warning: stored in pieces, because no free run is long enough");
    return count < 0 ? count : 0;
}

int import_file(struct importer *importer, const FTSENT *entry)
{
    struct shell *shell = importer->shell;
    if (image_is(&session_of(shell)->image, entry->fts_statp))
        return shell_complain(shell, entry->fts_path, "is the image itself");
    int from = open(entry->fts_accpath, O_RDONLY | O_CLOEXEC);
    if (from < 0)
        return shell_complain(shell, entry->fts_path, strerror(errno));
    int result = importer->is_in_place ? import_in_place(importer, entry, from)
                                       : import_as_draft(importer, entry, from);
    close(from);
    if (!result && importer->is_in_place)
        result = with_place(shell, importer->target.bytes, 0, warn_if_split);
    return result;
}
