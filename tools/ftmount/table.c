#include "table.h"

#include <search.h>
#include <stdlib.h>
#include <string.h>

static int compare_addresses(const void *left, const void *right)
{
    return ((uintptr_t)left > (uintptr_t)right) - ((uintptr_t)left < (uintptr_t)right);
}

static int compare_names(const void *left_inode, const void *right_inode)
{
    const struct inode *left = left_inode, *right = right_inode;
    int order = compare_addresses(left->parent, right->parent);
    return order ? order : strcmp(left->name, right->name);
}

struct inode *inode_or_stand_in(struct inodes *inodes, uint64_t number)
{
    return number == INODE_ROOT ? &inodes->root : (struct inode *)(uintptr_t)number;
}

struct inode *inode_of(struct inodes *inodes, uint64_t number)
{
    struct inode *inode = inode_or_stand_in(inodes, number);
    return inode->is_stand_in ? inode->parent : inode;
}

struct inode *table_add(struct inodes *inodes)
{
    struct inode *inode = calloc(1, sizeof *inode);
    if (!inode || !tsearch(inode, &inodes->all, compare_addresses)) {
        free(inode);
        return NULL;
    }
    inode->serial = ++inodes->last_serial;
    return inode;
}

struct inode *table_find(struct inodes *inodes, struct inode *parent, const char *name)
{
    struct inode key = {.parent = parent, .name = (char *)name};
    struct inode **found = tfind(&key, &inodes->by_name, compare_names);
    return found ? *found : NULL;
}

void table_attach(struct inodes *inodes, struct inode *inode, struct inode *parent,
                  const char *name)
{
    inode->name = strdup(name);
    inode->parent = parent;
    inode->is_listed = inode->name && tsearch(inode, &inodes->by_name, compare_names);
    if (inode->is_listed) {
        parent->child_count++;
        return;
    }
    free(inode->name);
    inode->name = NULL;
    inode->parent = NULL;
}

void table_unlist(struct inodes *inodes, struct inode *inode)
{
    if (inode->is_listed)
        tdelete(inode, &inodes->by_name, compare_names);
    inode->is_listed = false;
}

void table_detach(struct inodes *inodes, struct inode *inode)
{
    if (!inode->parent)
        return;
    table_unlist(inodes, inode);
    inode->parent->child_count--;
    inode->parent = NULL;
    free(inode->name);
    inode->name = NULL;
}

void table_collect(struct inodes *inodes, struct inode *inode)
{
    while (inode && !inode->lookup_count && !inode->child_count && !inode->use_count) {
        struct inode *parent = inode->parent;
        /* NOLINTNEXTLINE(clang-analyzer-unix.Malloc): no inode is its own ancestor */
        table_detach(inodes, inode);
        tdelete(inode, &inodes->all, compare_addresses);
        free(inode);
        inode = parent;
    }
}

void inodes_start(struct inodes *inodes, struct ft_volume *volume)
{
    *inodes = (struct inodes){
        .lock = PTHREAD_MUTEX_INITIALIZER,
        .root = {.is_directory = true, .use_count = 1, .node = ft_root(volume)},
    };
}

int inodes_end(struct inodes *inodes)
{
    int error = 0;
    /* The top of a tsearch tree starts with a pointer to its item. */
    while (inodes->by_name)
        table_unlist(inodes, *(struct inode **)inodes->by_name);
    while (inodes->all) {
        struct inode *inode = *(struct inode **)inodes->all;
        int close_error = inode->node ? ft_close(inode->node) : 0;
        error = error ? error : close_error;
        tdelete(inode, &inodes->all, compare_addresses);
        free(inode->name);
        free(inode);
    }
    return error;
}
