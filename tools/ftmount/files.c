/* The requests about one file or directory. An open one has its node in `fh`, so reading and
 * writing take no lock but the volume's own. */
#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

#include "ftmount.h"
#include "vfs.h"

#define STAT_BLOCK_SIZE   512   /* the unit of st_blocks */
#define TRANSFER_SIZE     65536 /* st_blksize: each request has a cost, so fewer are faster */
#define NAME_LENGTH_MAX   255
#define ATTRIBUTE_SECONDS 1.0
#define DOT_COUNT         2 /* a listing's offsets 0 and 1 are "." and ".." */

static struct ft_node *node_of(const struct fuse_file_info *file)
{
    return (struct ft_node *)(uintptr_t)file->fh;
}

static mode_t mode_of(const struct ft_status *status)
{
    if (status->attributes & FT_ATTRIBUTE_DIRECTORY)
        return S_IFDIR | 0755;
    return S_IFREG | (status->attributes & FT_ATTRIBUTE_READ_ONLY ? 0444 : 0644);
}

struct stat describe(const struct mount *mount, const struct ft_status *status)
{
    uint64_t cluster_size = mount->info.cluster_size;
    uint64_t cluster_count = (status->size64 + cluster_size - 1) / cluster_size;
    struct timespec modified = clock_from_disk(vfs_modified(status), mount->info.is_exfat);
    return (struct stat){
        .st_ino = status->number64,
        .st_mode = mode_of(status),
        .st_nlink = status->link_count,
        .st_uid = mount->user,
        .st_gid = mount->group,
        .st_size = (off_t)status->size64,
        .st_blksize = TRANSFER_SIZE,
        .st_blocks = (blkcnt_t)(cluster_count * cluster_size / STAT_BLOCK_SIZE),
        .st_atim = clock_from_disk(vfs_accessed(status), mount->info.is_exfat),
        .st_mtim = modified,
        .st_ctim = modified,
    };
}

/* An inode and its stand-ins are apart in Linux, which would not see one change with the other. */
double attribute_seconds(struct mount *mount, fuse_ino_t number)
{
    return inode_facts(&mount->inodes, number).had_stand_in ? 0 : ATTRIBUTE_SECONDS;
}

int set_mode(struct ft_node *node, mode_t mode)
{
    struct ft_status status;
    int error = ft_stat(node, &status);
    if (error || status.attributes & FT_ATTRIBUTE_DIRECTORY)
        return error;
    unsigned attributes = status.attributes & ~FT_ATTRIBUTE_READ_ONLY;
    attributes |= mode & S_IWUSR ? 0 : FT_ATTRIBUTE_READ_ONLY;
    return attributes == status.attributes ? 0 : ft_set_attributes(node, attributes);
}

int close_and_commit(struct mount *mount, fuse_ino_t number)
{
    int error = inode_close(&mount->inodes, number);
    return first_error(error, commit_after_change(&mount->commits));
}

/* Checks W_OK and X_OK against the mode, for root too: read-only is the file's own attribute. */
static int check_access(struct ft_node *node, int mask)
{
    struct ft_status status;
    int error = ft_stat(node, &status);
    if (error)
        return error;
    mode_t needed = (mask & W_OK ? S_IWUSR : 0) | (mask & X_OK ? S_IXUSR : 0);
    return needed & ~mode_of(&status) ? -EACCES : 0;
}

void serve_getattr(fuse_req_t request, fuse_ino_t number, struct fuse_file_info *file)
{
    (void)file;
    struct mount *mount = fuse_req_userdata(request);
    struct ft_status status;
    int error = inode_stat(&mount->inodes, number, &status);
    if (error) {
        fuse_reply_err(request, -error);
        return;
    }
    struct stat description = describe(mount, &status);
    fuse_reply_attr(request, &description, attribute_seconds(mount, number));
}

/* FAT has no owners. A change of one is accepted and dropped, so that tar and `cp -p` work. */
static int change_node(const struct mount *mount, struct ft_node *node, const struct stat *wanted,
                       int fields, bool is_open)
{
    int error = fields & FUSE_SET_ATTR_SIZE && !is_open ? check_access(node, W_OK) : 0;
    if (!error && fields & FUSE_SET_ATTR_SIZE)
        error = ft_truncate(node, (uint64_t)wanted->st_size);
    if (!error && fields & FUSE_SET_ATTR_MODE)
        error = set_mode(node, wanted->st_mode);
    if (error || !(fields & (FUSE_SET_ATTR_ATIME | FUSE_SET_ATTR_MTIME)))
        return error;

    bool is_exfat = mount->info.is_exfat;
    struct ft_time now = clock_now(is_exfat);
    struct ft_time accessed =
        fields & FUSE_SET_ATTR_ATIME_NOW ? now : clock_to_disk(wanted->st_atim, is_exfat);
    struct ft_time modified =
        fields & FUSE_SET_ATTR_MTIME_NOW ? now : clock_to_disk(wanted->st_mtim, is_exfat);
    return ft_set_exact_times(node, fields & FUSE_SET_ATTR_ATIME ? &accessed : NULL,
                              fields & FUSE_SET_ATTR_MTIME ? &modified : NULL);
}

void serve_setattr(fuse_req_t request, fuse_ino_t number, struct stat *wanted, int fields,
                   struct fuse_file_info *file)
{
    struct mount *mount = fuse_req_userdata(request);
    struct ft_node *node;
    int error = fields & FUSE_SET_ATTR_SIZE
                    ? spellings_check_use(&mount->spellings, caller_of(request), number)
                    : 0;
    if (!error && !(error = inode_open(&mount->inodes, number, &node))) {
        error = change_node(mount, node, wanted, fields, file);
        error = first_error(error, close_and_commit(mount, number));
    }
    if (error)
        fuse_reply_err(request, -error);
    else
        serve_getattr(request, number, file);
}

/* chdir(2) sends this too, and then keeps the directory. */
void serve_access(fuse_req_t request, fuse_ino_t number, int mask)
{
    struct mount *mount = fuse_req_userdata(request);
    struct ft_node *node;
    int error = inode_facts(&mount->inodes, number).is_directory
                    ? spellings_check_use(&mount->spellings, caller_of(request), number)
                    : 0;
    if (!error && !(error = inode_open(&mount->inodes, number, &node))) {
        error = check_access(node, mask);
        error = first_error(error, inode_close(&mount->inodes, number));
    }
    fuse_reply_err(request, -error);
}

static bool may_change(const struct fuse_file_info *file)
{
    return file->flags & (O_WRONLY | O_RDWR | O_TRUNC);
}

/* libfuse turns on FUSE_CAP_ATOMIC_O_TRUNC, which leaves O_TRUNC to this request. */
void serve_open(fuse_req_t request, fuse_ino_t number, struct fuse_file_info *file)
{
    struct mount *mount = fuse_req_userdata(request);
    struct ft_node *node;
    int error = spellings_check_use(&mount->spellings, caller_of(request), number);
    if (error || (error = inode_open(&mount->inodes, number, &node))) {
        fuse_reply_err(request, -error);
        return;
    }

    /* Linux has the size of the file that it looked up, which this one may have replaced. */
    if (inode_facts(&mount->inodes, number).has_lost_name)
        error = fuse_lowlevel_notify_inval_inode(mount->session, number, -1, 0);
    if (!error && may_change(file))
        error = check_access(node, W_OK);
    if (!error && file->flags & O_TRUNC)
        error = ft_truncate(node, 0);
    file->fh = (uintptr_t)node;
#if FUSE_VERSION >= FUSE_MAKE_VERSION(3, 11)
    file->noflush = !may_change(file);
#endif
    if (error)
        fuse_reply_err(request, -first_error(error, close_and_commit(mount, number)));
    else if (fuse_reply_open(request, file))
        (void)close_and_commit(mount, number); /* interrupted: no release will come */
}

/* Sent for each close(2) of a file without `noflush`. The close waits for it and returns its error.
 */
void serve_flush(fuse_req_t request, fuse_ino_t number, struct fuse_file_info *file)
{
    (void)number, (void)file;
    struct mount *mount = fuse_req_userdata(request);
    fuse_reply_err(request, -commit_after_change(&mount->commits));
}

/* A reader leaves the changes of others for them to commit, unless its file was removed. */
void serve_release(fuse_req_t request, fuse_ino_t number, struct fuse_file_info *file)
{
    struct mount *mount = fuse_req_userdata(request);
    int error = inode_close(&mount->inodes, number);
    if (may_change(file) || inode_facts(&mount->inodes, number).has_lost_name)
        error = first_error(error, commit_after_change(&mount->commits));
    fuse_reply_err(request, -error);
}

/* A program that asks for it gets the host's flush too, with or without --sync. */
void serve_fsync(fuse_req_t request, fuse_ino_t number, int only_data, struct fuse_file_info *file)
{
    (void)number, (void)only_data, (void)file;
    struct mount *mount = fuse_req_userdata(request);
    int error = -commit_now(&mount->commits);
    fuse_reply_err(request, error ? error : image_flush(&mount->image));
}

/* To Linux a short reply is the end of the file, so one that an error has cut short must fail. */
void serve_read(fuse_req_t request, fuse_ino_t number, size_t size, off_t offset,
                struct fuse_file_info *file)
{
    (void)number;
    char *bytes = malloc(size);
    size_t done = 0;
    ptrdiff_t count = bytes ? 1 : -ENOMEM;
    while (count > 0 && done < size &&
           (count = ft_read(node_of(file), bytes + done, size - done, (uint64_t)offset + done)) > 0)
        done += (size_t)count;
    if (count < 0)
        fuse_reply_err(request, (int)-count);
    else
        fuse_reply_buf(request, bytes, done);
    free(bytes);
}

void serve_write(fuse_req_t request, fuse_ino_t number, const char *bytes, size_t size,
                 off_t offset, struct fuse_file_info *file)
{
    (void)number;
    struct mount *mount = fuse_req_userdata(request);
    bool appends = file->flags & O_APPEND && !file->writepage;
    ptrdiff_t count = appends ? ft_append(node_of(file), bytes, size, NULL)
                              : ft_write(node_of(file), bytes, size, (uint64_t)offset);

    /* The pages of a mapping may come after the file's last close, and Linux takes any count for
     * all of them. */
    int error = file->writepage ? commit_after_change(&mount->commits) : 0;
    if (file->writepage && (size_t)count < size)
        error = -EIO;
    if (count < 0 || error)
        fuse_reply_err(request, count < 0 ? (int)-count : -error);
    else
        fuse_reply_write(request, (size_t)count);
}

/* Reads the entry at `*offset`, and moves that past it. Returns 1, or 0 at the end. */
static int read_entry(struct ft_node *directory, off_t *offset, struct ft_entry *entry)
{
    if (*offset >= DOT_COUNT) {
        uint32_t position =
            *offset - DOT_COUNT < UINT32_MAX ? (uint32_t)(*offset - DOT_COUNT) : UINT32_MAX;
        int result = ft_readdir(directory, &position, entry);
        *offset = (off_t)position + DOT_COUNT;
        return result;
    }

    *entry = (struct ft_entry){.name = {'.', (*offset)++ ? '.' : '\0'}};
    int error = ft_stat_path(directory, entry->name, &entry->status);
    return error ? error : 1;
}

/* An error after some entries waits for the next request, which starts at the one that failed. */
void serve_readdir(fuse_req_t request, fuse_ino_t number, size_t size, off_t offset,
                   struct fuse_file_info *file)
{
    (void)number;
    struct ft_entry entry;
    char *bytes = malloc(size);
    size_t done = 0;
    int result = bytes ? 1 : -ENOMEM;
    while (result > 0 && (result = read_entry(node_of(file), &offset, &entry)) > 0) {
        struct stat brief = {.st_ino = entry.status.number64, .st_mode = mode_of(&entry.status)};
        size_t needed =
            fuse_add_direntry(request, bytes + done, size - done, entry.name, &brief, offset);
        if (needed > size - done)
            break;
        done += needed;
    }
    if (result < 0 && !done)
        fuse_reply_err(request, -result);
    else
        fuse_reply_buf(request, bytes, done);
    free(bytes);
}

void serve_statfs(fuse_req_t request, fuse_ino_t number)
{
    (void)number;
    struct mount *mount = fuse_req_userdata(request);
    struct ft_space space;
    int error = ft_space(mount->volume, &space);
    if (error) {
        fuse_reply_err(request, -error);
        return;
    }
    struct statvfs description = {
        .f_bsize = space.cluster_size,
        .f_frsize = space.cluster_size,
        .f_blocks = space.cluster_count,
        .f_bfree = space.free_count,
        .f_bavail = space.free_count,
        .f_namemax = NAME_LENGTH_MAX,
    };
    fuse_reply_statfs(request, &description);
}
