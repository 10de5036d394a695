/* The calls that move data: reading, writing, and listing a directory.
 *
 * The program's buffer goes to the VFS as it is, once its pages have been checked. As on Linux, a
 * buffer that is good only in part gives a short count, and EFAULT means that nothing could move.
 */
#include "syscall/transfer.h"

#include <string.h>

#include "mapping/mapping.h"
#include "memory/user.h"
#include "program/process.h"
#include "syscall/calls.h"

#define VECTOR_MAX      1024 /* IOV_MAX */
#define CONSOLE_PIECE   1024
#define ENTRY_ALIGNMENT 8

/* Keeps a function out of the path of an ordinary read or write, which is then inlined whole. */
#define RARE __attribute__((cold, noinline))

enum direction { READING, WRITING };
enum { RWF_HIPRI = 1, RWF_DSYNC = 2, RWF_SYNC = 4, RWF_APPEND = 16 };
enum { DT_DIR = 4, DT_REG = 8 };

struct dirent64 {
    uint64_t number;       /* d_ino */
    int64_t next_position; /* d_off */
    uint16_t record_size;  /* d_reclen */
    uint8_t type;
    char name[];
};

int transfer_read(int descriptor, void *buffer, size_t size, int64_t offset)
{
    int count = offset == AT_POSITION ? vfs_read(&process.task, descriptor, buffer, size)
                                      : vfs_pread(&process.task, descriptor, buffer, size, offset);
    if (count == -FT_EINTR)
        process_kill(SIGNAL_INTERRUPT);
    return count;
}

/* The console is slow, so a long write to it must leave room for Ctrl-C and commits. */
RARE static int write_in_pieces(int descriptor, const char *text, size_t size)
{
    size_t done = 0;
    while (done < size) {
        size_t piece = size - done < CONSOLE_PIECE ? size - done : CONSOLE_PIECE;
        int count = vfs_write(&process.task, descriptor, text + done, piece);
        if (count <= 0)
            return done ? (int)done : count;
        done += count;
        process_attend();
    }
    return (int)done;
}

/* A program that did not ask for O_LARGEFILE may not make a file whose size it cannot hold. */
static int limit_to_small_file(int descriptor, const struct vfs_file *file, size_t *size,
                               int64_t offset)
{
    uint64_t start = offset == AT_POSITION ? file->position : (uint64_t)offset;
    if (file->flags & VFS_APPEND) {
        if (!process.has_large_volume) /* asking for the size costs a fifth of a small write */
            return 0;
        struct vfs_status status;
        int error = vfs_fstat(&process.task, descriptor, &status);
        if (error)
            return error;
        start = status.file.size64;
    }
    if (start >= SMALL_FILE_MAX)
        return -FT_EFBIG;
    if (*size > SMALL_FILE_MAX - start)
        *size = SMALL_FILE_MAX - start;
    return 0;
}

int transfer_write(int descriptor, const void *buffer, size_t size, int64_t offset)
{
    const struct vfs_file *file = vfs_file(&process.task, descriptor);
    if (file && size && file->stream && offset == AT_POSITION)
        return write_in_pieces(descriptor, buffer, size);
    if (file && size && file->flags & VFS_ACCESS_MODE && !(file->flags & O_LARGEFILE)) {
        int error = limit_to_small_file(descriptor, file, &size, offset);
        if (error)
            return error;
    }
    return offset == AT_POSITION ? vfs_write(&process.task, descriptor, buffer, size)
                                 : vfs_pwrite(&process.task, descriptor, buffer, size, offset);
}

static inline int move_checked(enum direction direction, int descriptor, void *buffer, size_t size,
                               int64_t offset)
{
    return direction == READING ? transfer_read(descriptor, buffer, size, offset)
                                : transfer_write(descriptor, buffer, size, offset);
}

/* What is wrong with the descriptor comes first, and the end of a file needs no buffer. */
RARE static int refuse_buffer(enum direction direction, int descriptor, const void *buffer,
                              size_t size, int64_t offset)
{
    char byte = 0;
    int error = move_checked(direction, descriptor, &byte, 0, offset);
    if (error)
        return error;
    const struct vfs_file *file = vfs_file(&process.task, descriptor);
    if (direction == WRITING || file->stream || !user_in_range(buffer, size))
        return -VFS_EFAULT;
    int count = transfer_read(descriptor, &byte, 1,
                              offset == AT_POSITION ? (int64_t)file->position : offset);
    return count > 0 ? -VFS_EFAULT : count;
}

static size_t usable_size(enum direction direction, const void *buffer, size_t size)
{
    return user_span(buffer, size, direction == READING ? USER_WRITE : USER_READ);
}

/* A buffer in a mapped file can be larger than memory, and then moves a part at a time. */
RARE static int move_rest(enum direction direction, int descriptor, char *buffer, size_t size,
                          int64_t offset, int done)
{
    for (;;) {
        mapping_start_turn();
        size_t usable = usable_size(direction, buffer + done, size - done);
        int count = move_checked(direction, descriptor, buffer + done, usable,
                                 offset == AT_POSITION ? offset : offset + done);
        if (count <= 0)
            return done;
        done += count;
        if ((size_t)count < usable)
            return done;
    }
}

static inline int move(enum direction direction, int descriptor, void *buffer, size_t size,
                       int64_t offset)
{
    size_t usable = usable_size(direction, buffer, size);
    if (size && !usable)
        return refuse_buffer(direction, descriptor, buffer, size, offset);
    int done = move_checked(direction, descriptor, buffer, usable, offset);
    if (usable == size || (size_t)done != usable)
        return done;
    return move_rest(direction, descriptor, buffer, size < INT32_MAX ? size : INT32_MAX, offset,
                     done);
}

int sys_read(int descriptor, void *buffer, size_t size)
{
    return move(READING, descriptor, buffer, size, AT_POSITION);
}

int sys_write(int descriptor, void *buffer, size_t size)
{
    return move(WRITING, descriptor, buffer, size, AT_POSITION);
}

int sys_pread64(int descriptor, void *buffer, size_t size, int64_t offset)
{
    return offset < 0 ? -FT_EINVAL : move(READING, descriptor, buffer, size, offset);
}

int sys_pwrite64(int descriptor, void *buffer, size_t size, int64_t offset)
{
    return offset < 0 ? -FT_EINVAL : move(WRITING, descriptor, buffer, size, offset);
}

static int check_vectors(const struct iovec *vectors, unsigned count)
{
    if (count > VECTOR_MAX)
        return -FT_EINVAL;
    if (!user_can(vectors, count * sizeof *vectors, USER_READ))
        return -VFS_EFAULT;
    for (unsigned i = 0; i < count; i++)
        if (vectors[i].size < 0)
            return -FT_EINVAL;
    return 0;
}

static int move_vectors(enum direction direction, int descriptor, const struct iovec *vectors,
                        unsigned count, int64_t offset)
{
    char nothing = 0;
    int error = move_checked(direction, descriptor, &nothing, 0, offset);
    if (!error || error == -FT_EISDIR) /* that one is only for a read that asks for something */
        error = check_vectors(vectors, count);
    if (error)
        return error;

    int total = 0;
    for (unsigned i = 0; i < count; i++) {
        if (!user_can(&vectors[i], sizeof *vectors, USER_READ)) /* a long move may unload it */
            return total ? total : -VFS_EFAULT;
        struct iovec vector = vectors[i]; /* a copy: a read may overwrite the list */
        if (vector.size < 0 || vector.size > INT32_MAX - total)
            break;
        if (!vector.size)
            continue;
        int moved = move(direction, descriptor, vector.base, vector.size,
                         offset == AT_POSITION ? offset : offset + total);
        if (moved < 0)
            return total ? total : moved;
        total += moved;
        /* Having read a whole line of the console, do not wait for another. */
        const struct vfs_stream *stream = vfs_file(&process.task, descriptor)->stream;
        bool ends_line = direction == READING && moved == vector.size && stream &&
                         !stream->memory_device && ((char *)vector.base)[moved - 1] == '\n';
        if (moved < vector.size || ends_line)
            break;
    }
    return total;
}

int sys_readv(int descriptor, const struct iovec *vectors, unsigned count)
{
    return move_vectors(READING, descriptor, vectors, count, AT_POSITION);
}

int sys_writev(int descriptor, const struct iovec *vectors, unsigned count)
{
    return move_vectors(WRITING, descriptor, vectors, count, AT_POSITION);
}

int sys_preadv(int descriptor, const struct iovec *vectors, unsigned count, int64_t offset)
{
    return offset < 0 ? -FT_EINVAL : move_vectors(READING, descriptor, vectors, count, offset);
}

int sys_pwritev(int descriptor, const struct iovec *vectors, unsigned count, int64_t offset)
{
    return offset < 0 ? -FT_EINVAL : move_vectors(WRITING, descriptor, vectors, count, offset);
}

/* `flags` do for one call what O_APPEND and O_SYNC do for all. */
static int move_with_flags(enum direction direction, int descriptor, const struct iovec *vectors,
                           unsigned count, int64_t offset, unsigned flags)
{
    if (offset < AT_POSITION)
        return -FT_EINVAL;
    struct vfs_file *file = vfs_usable_file(&process.task, descriptor);
    if (!file)
        return -VFS_EBADF;
    if (flags & ~(RWF_HIPRI | RWF_DSYNC | RWF_SYNC | RWF_APPEND))
        return -EOPNOTSUPP;
    unsigned usual_flags = file->flags;
    if (flags & RWF_APPEND && !file->stream)
        file->flags |= VFS_APPEND;
    if (flags & (RWF_DSYNC | RWF_SYNC) && !file->stream)
        file->flags |= VFS_SYNC;
    int result = move_vectors(direction, descriptor, vectors, count, offset);
    file->flags = usual_flags;
    return result;
}

int sys_preadv2(int descriptor, const struct iovec *vectors, unsigned count, int64_t offset,
                unsigned flags)
{
    return move_with_flags(READING, descriptor, vectors, count, offset, flags);
}

int sys_pwritev2(int descriptor, const struct iovec *vectors, unsigned count, int64_t offset,
                 unsigned flags)
{
    return move_with_flags(WRITING, descriptor, vectors, count, offset, flags);
}

/* Returns the size of the record. */
static int store_entry(struct dirent64 *record, size_t room, const struct ft_entry *entry,
                       int64_t next_position)
{
    size_t name_size = strlen(entry->name) + 1;
    size_t size = (offsetof(struct dirent64, name) + name_size + ENTRY_ALIGNMENT - 1) /
                  ENTRY_ALIGNMENT * ENTRY_ALIGNMENT;
    if (size > room)
        return -FT_EINVAL;
    if (!user_can(record, size, USER_WRITE))
        return -VFS_EFAULT;
    record->number = entry->status.number64;
    record->next_position = next_position;
    record->record_size = size;
    record->type = entry->status.attributes & FT_ATTRIBUTE_DIRECTORY ? DT_DIR : DT_REG;
    memcpy(record->name, entry->name, name_size);
    return (int)size;
}

int sys_getdents64(int descriptor, void *buffer, size_t size)
{
    struct vfs_file *file = vfs_file(&process.task, descriptor);
    if (!file)
        return -VFS_EBADF;

    for (int done = 0;;) {
        struct ft_entry entry;
        uint64_t position = file->position;
        int result = vfs_readdir(&process.task, descriptor, &entry);
        if (result > 0)
            result = store_entry((void *)((char *)buffer + done), size - done, &entry,
                                 (int64_t)file->position);
        if (result < 0)
            file->position = position;
        if (result <= 0)
            return done ? done : result;
        done += result;
    }
}
