#ifndef RANDOM_H
#define RANDOM_H

#include "vfs.h"

/* Good for temporary names and hash seeds. Not for keys. */
void random_fill(void *buffer, size_t size);

/* /dev/urandom */
extern const struct vfs_stream random_stream;

#endif
