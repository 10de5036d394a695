#include "inodes.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "disk_name.h"
#include "table.h"

/* ---- Names and nodes. The lock is held in all of this. ---- */

/* Linux looks a file up and opens it in two requests, and a rename may replace it in between. So
 * the inode of a file still leads to its name, and that open gets the new file and not an error. */
static void drop_name(struct inodes *inodes, struct inode *inode)
{
    (inode->is_directory ? table_detach : table_unlist)(inodes, inode);
    table_collect(inodes, inode);
}

/* Closes a node that has a name or another reference. Nothing is freed, so nothing can fail. */
static void let_go(struct ft_node *node)
{
    (void)ft_close(node);
}

/* Opens the names from the nearest inode that has a node down to this one. */
static int resolve(struct inode *inode, struct ft_node **node)
{
    size_t depth = 0;
    struct inode *top = inode;
    for (; !top->node; top = top->parent, depth++)
        if (!top->parent)
            return top->is_directory ? -ENOENT : -ESTALE;

    const char **names = calloc(depth, sizeof *names);
    if (!names)
        return -ENOMEM;
    for (size_t index = depth; index--; inode = inode->parent)
        names[index] = inode->name;

    int error = 0;
    *node = ft_retain(top->node);
    for (size_t index = 0; !error && index < depth; index++) {
        struct ft_node *directory = *node;
        error = ft_open(directory, names[index], 0, node);
        let_go(directory);
    }
    free(names);
    return error == -FT_ENOENT || error == -FT_ENOTDIR ? -ESTALE : error;
}

/* Returns 1 for a directory and 0 for a file. */
static int kind_of(struct ft_node *node)
{
    struct ft_status status;
    int error = ft_stat(node, &status);
    return error ? error : (status.attributes & FT_ATTRIBUTE_DIRECTORY) != 0;
}

static int use(struct inode *inode)
{
    if (!inode->node) {
        struct ft_node *node;
        int error = resolve(inode, &node);
        if (error)
            return error;
        int kind = kind_of(node);
        if (kind != inode->is_directory) {
            let_go(node);
            return kind < 0 ? kind : -ESTALE;
        }
        inode->node = node;
    }
    inode->use_count++;
    return 0;
}

/* Returns `error`, or else the error of closing the node. */
static int end_use(struct inodes *inodes, struct inode *inode, int error)
{
    if (--inode->use_count)
        return error;
    int close_error = ft_close(inode->node);
    inode->node = NULL;
    table_collect(inodes, inode);
    return error ? error : close_error;
}

/* Finds or makes the inode for a node that was opened by this name. */
static int inode_for(struct inodes *inodes, struct inode *parent, const char *name,
                     struct ft_node *node, struct inode **inode)
{
    if ((*inode = table_find(inodes, parent, name)))
        return 0;
    char spelling[FT_NAME_SIZE];
    int kind = kind_of(node);
    int error = kind < 0 ? kind : disk_name(parent->node, name, node, spelling);
    if (error || (*inode = table_find(inodes, parent, spelling)))
        return error;

    if (!(*inode = table_add(inodes)))
        return -ENOMEM;
    (*inode)->is_directory = kind;
    table_attach(inodes, *inode, parent, spelling);
    return 0;
}

/* Opens a name, and starts one use of its inode. */
static int use_child(struct inodes *inodes, struct inode *parent, const char *name, unsigned flags,
                     struct inode **inode)
{
    struct ft_node *node;
    int error = ft_open(parent->node, name, flags, &node);
    if (error)
        return error;
    error = inode_for(inodes, parent, name, node, inode);
    if (error || (*inode)->node)
        let_go(node);
    if (error)
        return error;
    (*inode)->node = node;
    (*inode)->use_count++;
    return 0;
}

static int open_child(struct inodes *inodes, struct inode *parent, const char *name, unsigned flags,
                      struct found *found)
{
    struct inode *inode;
    bool makes_directory = flags & FT_CREATE && flags & FT_DIRECTORY;
    int error = makes_directory ? ft_mkdir(parent->node, name) : 0;
    if (error || (error = use_child(inodes, parent, name, makes_directory ? 0 : flags, &inode)))
        return error;
    *found = (struct found){
        .number = (uintptr_t)inode,
        .serial = inode->serial,
        .node = inode->node,
        .is_directory = inode->is_directory,
        .was_known = inode->lookup_count,
        .has_disk_spelling = inode->name && strcmp(inode->name, name) == 0,
    };
    inode->lookup_count++;
    return 0;
}

/* Gives the inode that a name leads to in any spelling, or NULL if there is none. */
static int find_spelled(struct inodes *inodes, struct inode *parent, const char *name,
                        struct inode **inode)
{
    char spelling[FT_NAME_SIZE];
    if ((*inode = table_find(inodes, parent, name)))
        return 0;
    int error = disk_name_look_up(parent->node, name, spelling);
    if (!error)
        *inode = table_find(inodes, parent, spelling);
    return error == -FT_ENOENT ? 0 : error;
}

static int stat_inode(struct inodes *inodes, struct inode *inode, struct ft_status *status)
{
    if (!inode->node && inode->last_status.number64) {
        *status = inode->last_status;
        return 0;
    }
    int error = use(inode);
    return error ? error : end_use(inodes, inode, ft_stat(inode->node, status));
}

/* Linux may ask about an inode until it forgets it. Keeping the node for that long would free its
 * clusters after the reply, so only its status is kept. */
static int remove_child(struct inodes *inodes, struct inode *parent, const char *name,
                        int (*remove)(struct ft_node *directory, const char *path))
{
    struct ft_status status;
    struct inode *inode;
    int error = find_spelled(inodes, parent, name, &inode);
    if (error)
        return error;
    bool has_status = inode && !stat_inode(inodes, inode, &status);
    error = remove(parent->node, name);
    if (error || !inode)
        return error;
    if (has_status) {
        inode->last_status = status;
        inode->last_status.link_count = 0;
    }
    drop_name(inodes, inode);
    return 0;
}

static int move_child(struct inodes *inodes, struct inode *old_parent, const char *old_name,
                      struct inode *new_parent, const char *new_name, unsigned flags)
{
    struct inode *moved, *replaced;
    int error = find_spelled(inodes, old_parent, old_name, &moved);
    if (error || (error = find_spelled(inodes, new_parent, new_name, &replaced)) ||
        (error = ft_rename(old_parent->node, old_name, new_parent->node, new_name, flags)))
        return error;
    if (replaced && replaced != moved)
        drop_name(inodes, replaced);
    if (!moved)
        return 0;

    /* The disk may spell the new name otherwise: it drops trailing dots, and keeps the spelling of
     * a name that is replaced. */
    char spelling[FT_NAME_SIZE];
    table_detach(inodes, moved);
    error = disk_name_look_up(new_parent->node, new_name, spelling);
    if (!error)
        table_attach(inodes, moved, new_parent, spelling);
    return error;
}

/* ---- The calls ---- */

int inode_open(struct inodes *inodes, uint64_t number, struct ft_node **node)
{
    struct inode *inode = inode_of(inodes, number);
    pthread_mutex_lock(&inodes->lock);
    int error = use(inode);
    *node = inode->node;
    pthread_mutex_unlock(&inodes->lock);
    return error;
}

int inode_close(struct inodes *inodes, uint64_t number)
{
    pthread_mutex_lock(&inodes->lock);
    int error = end_use(inodes, inode_of(inodes, number), 0);
    pthread_mutex_unlock(&inodes->lock);
    return error;
}

struct inode_facts inode_facts(struct inodes *inodes, uint64_t number)
{
    const struct inode *inode = inode_of(inodes, number);
    pthread_mutex_lock(&inodes->lock);
    struct inode_facts facts = {
        .is_stand_in = inode_or_stand_in(inodes, number)->is_stand_in,
        .had_stand_in = inode->had_stand_in,
        .is_directory = inode->is_directory,
        .has_lost_name = !inode->is_listed && number != INODE_ROOT,
        .is_in_use = inode->use_count,
    };
    pthread_mutex_unlock(&inodes->lock);
    return facts;
}

int inode_stat(struct inodes *inodes, uint64_t number, struct ft_status *status)
{
    pthread_mutex_lock(&inodes->lock);
    int error = stat_inode(inodes, inode_of(inodes, number), status);
    pthread_mutex_unlock(&inodes->lock);
    return error;
}

int inode_look_up(struct inodes *inodes, uint64_t parent, const char *name, unsigned flags,
                  struct found *found)
{
    struct inode *directory = inode_of(inodes, parent);
    pthread_mutex_lock(&inodes->lock);
    int error = use(directory);
    if (!error) {
        error = open_child(inodes, directory, name, flags, found);
        (void)end_use(inodes, directory, 0); /* nothing was removed, so this frees nothing */
    }
    pthread_mutex_unlock(&inodes->lock);
    return error;
}

int inode_add_stand_in(struct inodes *inodes, uint64_t *number)
{
    struct inode *inode = inode_of(inodes, *number);
    pthread_mutex_lock(&inodes->lock);
    struct inode *stand_in = table_add(inodes);
    if (stand_in) {
        *stand_in = (struct inode){.parent = inode, .is_stand_in = true, .lookup_count = 1};
        inode->had_stand_in = true;
        inode->child_count++;
        inode->lookup_count--;
        *number = (uintptr_t)stand_in;
    }
    pthread_mutex_unlock(&inodes->lock);
    return stand_in ? 0 : -ENOMEM;
}

void inode_forget(struct inodes *inodes, uint64_t number, uint64_t count)
{
    struct inode *inode = inode_or_stand_in(inodes, number);
    pthread_mutex_lock(&inodes->lock);
    inode->lookup_count -= count;
    table_collect(inodes, inode);
    pthread_mutex_unlock(&inodes->lock);
}

int inode_remove(struct inodes *inodes, uint64_t parent, const char *name,
                 int (*remove)(struct ft_node *directory, const char *path))
{
    struct inode *directory = inode_of(inodes, parent);
    pthread_mutex_lock(&inodes->lock);
    int error = use(directory);
    if (!error)
        error = end_use(inodes, directory, remove_child(inodes, directory, name, remove));
    pthread_mutex_unlock(&inodes->lock);
    return error;
}

int inode_rename(struct inodes *inodes, uint64_t old_parent, const char *old_name,
                 uint64_t new_parent, const char *new_name, unsigned flags)
{
    struct inode *from = inode_of(inodes, old_parent), *to = inode_of(inodes, new_parent);
    pthread_mutex_lock(&inodes->lock);
    int error = use(from);
    if (!error) {
        if (!(error = use(to)))
            error = end_use(inodes, to, move_child(inodes, from, old_name, to, new_name, flags));
        /* NOLINTNEXTLINE(clang-analyzer-unix.Malloc): `from` is in use, so it was not freed */
        error = end_use(inodes, from, error);
    }
    pthread_mutex_unlock(&inodes->lock);
    return error;
}
