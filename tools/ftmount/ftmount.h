/* ftmount: a volume under FUSE, through libfuse's low-level API.
 *
 *     main.c       options, the image, and the session
 *     inodes.c     what Linux's inode numbers stand for
 *     table.c      the inodes by number and by name
 *     disk_name.c  how the disk spells a name
 *     spellings.c  how a rename can change only the case, though a file has one inode
 *     names.c      requests about names: lookup, mkdir, unlink, rename
 *     files.c      requests about one file: open, read, write, attributes
 *     commits.c    when changes reach the image
 *     unmount.c    `ftmount -u`
 *     farewell.c   how that hears from the server that the image is clean
 *     worker.c     the threads of commits.c and farewell.c
 */
#ifndef FTMOUNT_H
#define FTMOUNT_H

#define FUSE_USE_VERSION 32

#include <fuse_lowlevel.h>

#include "commits.h"
#include "farewell.h"
#include "host.h"
#include "image.h"
#include "inodes.h"
#include "spellings.h"

#define MOUNT_SUBTYPE "ftfs"

struct mount {
    struct image image;
    struct fuse_session *session;
    struct ft_volume *volume;
    struct ft_info info;
    struct inodes inodes;
    struct spellings spellings;
    struct commits commits;
    struct farewell farewell;
    uid_t user; /* who owns every file */
    gid_t group;
    unsigned max_read; /* in bytes; 0 for no limit */
};

/* ---- unmount.c ---- */

/* Returns an exit status. */
int unmount_and_wait(const char *path);

/* ---- names.c ---- */

void serve_lookup(fuse_req_t request, fuse_ino_t parent, const char *name);
void serve_forget(fuse_req_t request, fuse_ino_t number, uint64_t count);
void serve_create(fuse_req_t request, fuse_ino_t parent, const char *name, mode_t mode,
                  struct fuse_file_info *file);
void serve_mknod(fuse_req_t request, fuse_ino_t parent, const char *name, mode_t mode,
                 dev_t device);
void serve_mkdir(fuse_req_t request, fuse_ino_t parent, const char *name, mode_t mode);
void serve_symlink(fuse_req_t request, const char *target, fuse_ino_t parent, const char *name);
void serve_link(fuse_req_t request, fuse_ino_t number, fuse_ino_t parent, const char *name);
void serve_unlink(fuse_req_t request, fuse_ino_t parent, const char *name);
void serve_rmdir(fuse_req_t request, fuse_ino_t parent, const char *name);
void serve_rename(fuse_req_t request, fuse_ino_t old_parent, const char *old_name,
                  fuse_ino_t new_parent, const char *new_name, unsigned flags);

/* ---- files.c ---- */

void serve_getattr(fuse_req_t request, fuse_ino_t number, struct fuse_file_info *file);
void serve_setattr(fuse_req_t request, fuse_ino_t number, struct stat *wanted, int fields,
                   struct fuse_file_info *file);
void serve_access(fuse_req_t request, fuse_ino_t number, int mask);
/* These serve directories too. */
void serve_open(fuse_req_t request, fuse_ino_t number, struct fuse_file_info *file);
void serve_release(fuse_req_t request, fuse_ino_t number, struct fuse_file_info *file);
void serve_fsync(fuse_req_t request, fuse_ino_t number, int only_data, struct fuse_file_info *file);

void serve_flush(fuse_req_t request, fuse_ino_t number, struct fuse_file_info *file);
void serve_read(fuse_req_t request, fuse_ino_t number, size_t size, off_t offset,
                struct fuse_file_info *file);
void serve_write(fuse_req_t request, fuse_ino_t number, const char *bytes, size_t size,
                 off_t offset, struct fuse_file_info *file);
void serve_readdir(fuse_req_t request, fuse_ino_t number, size_t size, off_t offset,
                   struct fuse_file_info *file);
void serve_statfs(fuse_req_t request, fuse_ino_t number);

struct stat describe(const struct mount *mount, const struct ft_status *status);
/* For how long Linux may keep the attributes of an inode. */
double attribute_seconds(struct mount *mount, fuse_ino_t number);
/* Sets a file's read-only attribute if `mode` does not let its owner write, and else clears it. */
int set_mode(struct ft_node *node, mode_t mode);
/* Ends one use of an inode, and commits: the last use of a removed file frees its clusters. */
int close_and_commit(struct mount *mount, fuse_ino_t number);

/* The thread whose system call led to the request. */
static inline pid_t caller_of(fuse_req_t request)
{
    return fuse_req_ctx(request)->pid;
}

static inline int first_error(int earlier, int later)
{
    return earlier ? earlier : later;
}

#endif
