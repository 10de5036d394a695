#ifndef SYSCALL_TRANSFER_H
#define SYSCALL_TRANSFER_H

#include <stddef.h>
#include <stdint.h>

#define AT_POSITION (-1) /* in place of an offset: use the file's position, and move it */

/* All of a program's reads and writes pass through these. The buffer is the kernel's, or checked.
 */
int transfer_read(int descriptor, void *buffer, size_t size, int64_t offset);
int transfer_write(int descriptor, const void *buffer, size_t size, int64_t offset);

#endif
