/* The requests that find, make, remove and move names. */
#include <errno.h>
#include <stdio.h>

#include "ftmount.h"

/* Takes back a lookup that Linux has not heard of. A failure has nobody left to hear of it either,
 * and the next commit gives it again. */
static void undo_look_up(struct mount *mount, fuse_ino_t number, bool is_open)
{
    if (is_open)
        (void)close_and_commit(mount, number);
    inode_forget(&mount->inodes, number, 1);
}

static int describe_entry(struct mount *mount, const struct found *found,
                          struct fuse_entry_param *entry)
{
    struct ft_status status;
    int error = ft_stat(found->node, &status);
    if (error)
        return error;
    entry->attr = describe(mount, &status);
    entry->attr_timeout = attribute_seconds(mount, entry->ino);
    entry->entry_timeout = spellings_name_seconds(&mount->spellings, found);
    return 0;
}

/* Linux does not know that a change through the stand-in is one to the inode, so it must drop the
 * attributes that it has. ENOENT means that it has none. */
static int give_stand_in(struct mount *mount, fuse_ino_t *number)
{
    fuse_ino_t own_number = *number;
    int error = inode_add_stand_in(&mount->inodes, number);
    if (!error)
        error = fuse_lowlevel_notify_inval_inode(mount->session, own_number, -1, 0);
    return error == -ENOENT ? 0 : error;
}

/* Opens or makes a name, and replies with its entry. With `file` it stays open. */
static void reply_with_name(fuse_req_t request, fuse_ino_t parent, const char *name, unsigned flags,
                            mode_t mode, struct fuse_file_info *file)
{
    struct mount *mount = fuse_req_userdata(request);
    struct found found;
    if (flags)
        spellings_end_call(&mount->spellings, caller_of(request));
    int error = inode_look_up(&mount->inodes, parent, name, flags, &found);
    if (error) {
        /* Even a failure may have marked the volume dirty. */
        fuse_reply_err(request,
                       -first_error(error, flags ? commit_after_change(&mount->commits) : 0));
        return;
    }

    struct fuse_entry_param entry = {.ino = found.number};
    if (!file &&
        spellings_need_stand_in(&mount->spellings, caller_of(request), parent, name, &found))
        error = give_stand_in(mount, &entry.ino);
    if (!error && flags & FT_CREATE && !(mode & S_IWUSR))
        error = set_mode(found.node, mode);
    error = first_error(error, describe_entry(mount, &found, &entry));
    if (file)
        file->fh = (uintptr_t)found.node;
    else if (flags)
        error = first_error(error, close_and_commit(mount, entry.ino));
    else
        error = first_error(error, inode_close(&mount->inodes, entry.ino));

    /* A reply fails if the request was interrupted, and then no release or forget will come. */
    if (error)
        fuse_reply_err(request, -error);
    if (error ||
        (file ? fuse_reply_create(request, &entry, file) : fuse_reply_entry(request, &entry)))
        undo_look_up(mount, entry.ino, file);
}

void serve_lookup(fuse_req_t request, fuse_ino_t parent, const char *name)
{
    reply_with_name(request, parent, name, 0, 0, NULL);
}

void serve_forget(fuse_req_t request, fuse_ino_t number, uint64_t count)
{
    struct mount *mount = fuse_req_userdata(request);
    inode_forget(&mount->inodes, number, count);
    fuse_reply_none(request);
}

void serve_create(fuse_req_t request, fuse_ino_t parent, const char *name, mode_t mode,
                  struct fuse_file_info *file)
{
    unsigned flags = FT_CREATE | (file->flags & O_EXCL ? FT_EXCLUSIVE : 0) |
                     (file->flags & O_TRUNC ? FT_TRUNCATE : 0);
    reply_with_name(request, parent, name, flags, mode, file);
}

void serve_mkdir(fuse_req_t request, fuse_ino_t parent, const char *name, mode_t mode)
{
    reply_with_name(request, parent, name, FT_CREATE | FT_DIRECTORY, mode, NULL);
}

/* FAT has only files and directories, each with one name. Linux's vfat says EPERM to the rest. */
void serve_mknod(fuse_req_t request, fuse_ino_t parent, const char *name, mode_t mode, dev_t device)
{
    (void)device;
    if (S_ISREG(mode))
        reply_with_name(request, parent, name, FT_CREATE | FT_EXCLUSIVE, mode, NULL);
    else
        fuse_reply_err(request, EPERM);
}

void serve_symlink(fuse_req_t request, const char *target, fuse_ino_t parent, const char *name)
{
    (void)target, (void)parent, (void)name;
    fuse_reply_err(request, EPERM);
}

void serve_link(fuse_req_t request, fuse_ino_t number, fuse_ino_t parent, const char *name)
{
    (void)number, (void)parent, (void)name;
    fuse_reply_err(request, EPERM);
}

static void commit_and_reply(fuse_req_t request, int error)
{
    struct mount *mount = fuse_req_userdata(request);
    fuse_reply_err(request, -first_error(error, commit_after_change(&mount->commits)));
}

void serve_unlink(fuse_req_t request, fuse_ino_t parent, const char *name)
{
    struct mount *mount = fuse_req_userdata(request);
    commit_and_reply(request, inode_remove(&mount->inodes, parent, name, ft_unlink));
}

void serve_rmdir(fuse_req_t request, fuse_ino_t parent, const char *name)
{
    struct mount *mount = fuse_req_userdata(request);
    commit_and_reply(request, inode_remove(&mount->inodes, parent, name, ft_rmdir));
}

void serve_rename(fuse_req_t request, fuse_ino_t old_parent, const char *old_name,
                  fuse_ino_t new_parent, const char *new_name, unsigned flags)
{
    struct mount *mount = fuse_req_userdata(request);
    struct move move = {old_parent, new_parent, old_name, new_name};
    int error = flags & ~RENAME_NOREPLACE
                    ? -EINVAL
                    : spellings_check_rename(&mount->spellings, caller_of(request), &move);
    if (error)
        fuse_reply_err(request, -error);
    else
        commit_and_reply(request, inode_rename(&mount->inodes, old_parent, old_name, new_parent,
                                               new_name, flags ? FT_NO_REPLACE : 0));
}
