/* The table of inodes, by number and by name. It is for inodes.c, which holds the lock. */
#ifndef FTMOUNT_TABLE_H
#define FTMOUNT_TABLE_H

#include "inodes.h"

struct inode *inode_or_stand_in(struct inodes *inodes, uint64_t number);
/* Needs no lock, since a stand-in never changes its inode. */
struct inode *inode_of(struct inodes *inodes, uint64_t number);

/* A new inode has no name yet. NULL if there is no memory. */
struct inode *table_add(struct inodes *inodes);
struct inode *table_find(struct inodes *inodes, struct inode *parent, const char *name);
/* Without memory the inode stays nameless, which only makes Linux look it up again. */
void table_attach(struct inodes *inodes, struct inode *inode, struct inode *parent,
                  const char *name);
/* The name no longer finds the inode, but the inode keeps it. */
void table_unlist(struct inodes *inodes, struct inode *inode);
void table_detach(struct inodes *inodes, struct inode *inode);
/* Frees an inode that nothing refers to, and then each parent that only it kept. */
void table_collect(struct inodes *inodes, struct inode *inode);

#endif
