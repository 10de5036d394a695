/* The one spelling that stands for all spellings of a name: the one that a listing shows. */
#ifndef FTMOUNT_DISK_NAME_H
#define FTMOUNT_DISK_NAME_H

#include "ftfs.h"

/* `node` is what `name` leads to in `directory`, and so will `spelling`. */
int disk_name(struct ft_node *directory, const char *name, struct ft_node *node,
              char spelling[FT_NAME_SIZE]);
/* The same, for a name that is not open. */
int disk_name_look_up(struct ft_node *directory, const char *name, char spelling[FT_NAME_SIZE]);

#endif
