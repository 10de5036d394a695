/* The inodes that Linux knows.
 *
 * Linux remembers any number of files, but a volume has a fixed number of nodes. So an inode is
 * only a name in its parent, and has a node just while it is in use: during a request, or while a
 * program has it open. That node is what keeps an unlinked file usable.
 *
 * The name is the one on the disk, so every spelling leads to the same inode and page cache. A
 * stand-in is a second number for an inode, which spellings.c hands out. Every call here but
 * inode_forget takes it for the inode that it stands for.
 *
 * All calls are safe for threads, and return 0 or a negative error. An inode whose name no longer
 * leads anywhere gives -ESTALE, upon which Linux looks the path up again.
 */
#ifndef FTMOUNT_INODES_H
#define FTMOUNT_INODES_H

#include <pthread.h>

#include "ftfs.h"

#define INODE_ROOT 1 /* FUSE_ROOT_ID; any other number is the inode's address */

struct inode {
    /* NULL for the root, and for a directory that was removed. A stand-in has its inode here. */
    struct inode *parent;
    char *name;
    uint64_t serial; /* unlike the address, never used again */
    bool is_directory;
    bool is_listed; /* in `by_name`: false once its name was removed or given to another file */
    bool is_stand_in, had_stand_in;
    uint64_t lookup_count; /* Linux's references */
    size_t child_count;    /* inodes whose parent this is */
    size_t use_count;
    struct ft_node *node;         /* while use_count is not 0 */
    struct ft_status last_status; /* once it was removed; until then its number64 is 0 */
};

struct inodes {
    pthread_mutex_t lock; /* held from looking at a name until the change to it is made */
    struct inode root;
    void *by_name; /* a tsearch tree of the inodes that are listed */
    void *all;     /* and one of all but the root, by address */
    uint64_t last_serial;
};

struct inode_facts {
    bool is_stand_in; /* the number that was asked about; the rest describes the inode itself */
    bool had_stand_in;
    bool is_directory;
    bool has_lost_name; /* it was removed, or given to another file */
    bool is_in_use;
};

/* What a name led to. */
struct found {
    uint64_t number, serial;
    struct ft_node *node;
    bool is_directory;
    bool was_known;         /* Linux had the inode already */
    bool has_disk_spelling; /* the name was given just as the disk has it */
};

void inodes_start(struct inodes *inodes, struct ft_volume *volume);
/* Closes every node and frees every inode. */
int inodes_end(struct inodes *inodes);

/* Starts and ends one use of an inode. */
int inode_open(struct inodes *inodes, uint64_t number, struct ft_node **node);
int inode_close(struct inodes *inodes, uint64_t number);
struct inode_facts inode_facts(struct inodes *inodes, uint64_t number);
/* Also describes a removed inode that is not open: a working directory, or one held by O_PATH. */
int inode_stat(struct inodes *inodes, uint64_t number, struct ft_status *status);

/* Opens a name with the flags of ft_open, and counts one lookup and one use of its inode. With
 * FT_CREATE and FT_DIRECTORY together, it makes a directory. */
int inode_look_up(struct inodes *inodes, uint64_t parent, const char *name, unsigned flags,
                  struct found *found);
/* Moves one lookup from an inode to a new stand-in, and puts the stand-in's number in its place. */
int inode_add_stand_in(struct inodes *inodes, uint64_t *number);
void inode_forget(struct inodes *inodes, uint64_t number, uint64_t count);

/* `remove` is ft_unlink or ft_rmdir. */
int inode_remove(struct inodes *inodes, uint64_t parent, const char *name,
                 int (*remove)(struct ft_node *directory, const char *path));
int inode_rename(struct inodes *inodes, uint64_t old_parent, const char *old_name,
                 uint64_t new_parent, const char *new_name, unsigned flags);

#endif
