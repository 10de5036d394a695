#include "image.h"

#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/fs.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <time.h>
#include <unistd.h>

#include "host.h"

/* QEMU locks byte 100 + N for each permission N that it uses, and 200 + N for each that it does not
 * share (RAW_LOCK_PERM_BASE and RAW_LOCK_SHARED_BASE in its block/file-posix.c). */
#define LOCK_USES_READ         100
#define LOCK_FORBIDS_WRITE     201
#define LOCK_BYTE_COUNT        200
#define LOCK_TRIES             100
#define LOCK_PAUSE_NANOSECONDS 10000000

#define FILE_SECTOR_SIZE 512
#define OFFSET_MARK      "@@"

/* Errors of image_open that the calls inside it never give. */
#define ERROR_BAD_OFFSET       EILSEQ
#define ERROR_UNALIGNED_OFFSET EDOM
#define ERROR_OFFSET_PAST_END  ERANGE

static int lock_bytes(int descriptor, short type, off_t start, off_t count)
{
    struct flock lock = {.l_type = type, .l_whence = SEEK_SET, .l_start = start, .l_len = count};
    if (fcntl(descriptor, F_OFD_SETLK, &lock) == 0)
        return 0;
    return errno == EAGAIN || errno == EACCES ? EBUSY : errno;
}

/* Taking all the bytes for writing shows that nobody has any. They are then held for reading, which
 * keeps other writers out and lets readers add their locks. It tries for a second, because ftmount
 * lets go a moment after its unmount has returned. */
static int lock_for_writing(int descriptor)
{
    int error, tries = LOCK_TRIES;
    while ((error = lock_bytes(descriptor, F_WRLCK, LOCK_USES_READ, LOCK_BYTE_COUNT)) == EBUSY &&
           tries--)
        nanosleep(&(struct timespec){.tv_nsec = LOCK_PAUSE_NANOSECONDS}, NULL);
    return error ? error : lock_bytes(descriptor, F_RDLCK, LOCK_USES_READ, LOCK_BYTE_COUNT);
}

static int lock(int descriptor, bool is_writable)
{
    if (is_writable) {
        int error = lock_for_writing(descriptor);
        return error == ENOLCK || error == EOPNOTSUPP ? 0 : error; /* a filesystem without locks */
    }
    /* Reading harms nobody, so it goes ahead whether or not it gets these. */
    (void)lock_bytes(descriptor, F_RDLCK, LOCK_USES_READ, 1);
    (void)lock_bytes(descriptor, F_RDLCK, LOCK_FORBIDS_WRITE, 1);
    return 0;
}

/* The module knows only that the device failed, so the host's reason is told here, once. */
static int fail(struct image *image, int error)
{
    if (error != image->last_error)
        host_report(image->path, strerror(error));
    image->last_error = error;
    return -FT_EIO;
}

static int read_sectors(void *context, uint64_t sector, uint32_t count, void *buffer)
{
    struct image *image = context;
    off_t offset = (off_t)(sector * image->device.sector_size);
    size_t size = (size_t)count * image->device.sector_size;
    for (size_t done = 0; done < size;) {
        ssize_t result =
            pread(image->descriptor, (char *)buffer + done, size - done, offset + (off_t)done);
        if (result > 0)
            done += (size_t)result;
        else if (!result || errno != EINTR)
            return fail(image, result ? errno : EIO);
    }
    return 0;
}

static bool is_hole(const struct image *image, off_t offset, size_t size)
{
    off_t data = lseek(image->descriptor, offset, SEEK_DATA);
    return data < 0 ? errno == ENXIO : data >= offset + (off_t)size;
}

static int write_sectors(void *context, uint64_t sector, uint32_t count, const void *buffer)
{
    struct image *image = context;
    off_t offset = (off_t)(sector * image->device.sector_size);
    size_t size = (size_t)count * image->device.sector_size;
    if (S_ISREG(image->status.st_mode) && is_all_zero(buffer, size) && is_hole(image, offset, size))
        return 0;

    for (size_t done = 0; done < size;) {
        ssize_t result = pwrite(image->descriptor, (const char *)buffer + done, size - done,
                                offset + (off_t)done);
        if (result > 0)
            done += (size_t)result;
        else if (!result || errno != EINTR)
            return fail(image, result ? errno : EIO);
    }
    return 0;
}

static int punch_hole(void *context, uint64_t sector, uint64_t count)
{
    struct image *image = context;
    uint32_t sector_size = image->device.sector_size;
    int result = fallocate(image->descriptor, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE,
                           (off_t)(sector * sector_size), (off_t)(count * sector_size));
    return result ? fail(image, errno) : 0;
}

void image_take_discards(struct image *image)
{
    image->device.discard = punch_hole;
}

int image_flush(struct image *image)
{
    return fdatasync(image->descriptor) ? errno : 0;
}

static int flush_sectors(void *context)
{
    int error = image_flush(context);
    return error ? fail(context, error) : 0;
}

static int measure(struct image *image)
{
    if (fstat(image->descriptor, &image->status))
        return errno;
    mode_t mode = image->status.st_mode;
    if (!S_ISREG(mode) && !S_ISBLK(mode))
        return S_ISDIR(mode) ? EISDIR : ENOTBLK;

    int sector_size = FILE_SECTOR_SIZE;
    off_t size = lseek(image->descriptor, 0, SEEK_END);
    if (size < 0 || (S_ISBLK(mode) && ioctl(image->descriptor, BLKSSZGET, &sector_size)))
        return errno;
    image->device.sector_size = (uint32_t)sector_size;
    image->device.sector_count = (uint64_t)(size / sector_size);
    return 0;
}

/* O_EXCL refuses a block device that the host has mounted, and O_NONBLOCK keeps a FIFO from making
 * the open wait. The descriptor is moved above 2: if standard output was closed, what the tool
 * prints would otherwise land in the image. */
static int open_file(const char *path, bool is_writable)
{
    int first = open(path, (is_writable ? O_RDWR | O_EXCL : O_RDONLY) | O_NONBLOCK | O_CLOEXEC);
    if (first < 0 || first > STDERR_FILENO)
        return first;
    int moved = fcntl(first, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
    close(first);
    return moved;
}

/* ---- IMAGE@@OFFSET ---- */

/* The last mark in a path that names no file, or NULL. */
static const char *find_offset_mark(const char *path)
{
    const char *mark = NULL;
    for (const char *next = path; (next = strstr(next, OFFSET_MARK)); next++)
        mark = next;
    struct stat status;
    return mark && !strchr(mark, '/') && lstat(path, &status) && errno == ENOENT ? mark : NULL;
}

/* As mtools reads it: a number as in C, and then S for sectors, or K, M, G or T, in either case. */
static bool read_offset(const char *text, uint64_t *offset)
{
    static const char letters[] = "SKMGT";
    static const unsigned shifts[] = {9, 10, 20, 30, 40};
    char *end;
    uint64_t number = strtoull(text, &end, 0);
    const char *letter = *end ? strchr(letters, toupper((unsigned char)*end)) : NULL;
    unsigned shift = letter ? shifts[letter - letters] : 0;
    *offset = number << shift;
    return isdigit((unsigned char)*text) && !end[letter ? 1 : 0] &&
           number <= (uint64_t)INT64_MAX >> shift;
}

bool image_path_has_offset(const char *path)
{
    const char *mark = find_offset_mark(path);
    uint64_t offset;
    return mark && read_offset(mark + strlen(OFFSET_MARK), &offset);
}

static int skip_to_offset(struct ft_device *device, const char *text)
{
    uint64_t offset;
    if (!read_offset(text, &offset))
        return ERROR_BAD_OFFSET;
    if (offset % device->sector_size)
        return ERROR_UNALIGNED_OFFSET;
    device->first_sector = offset / device->sector_size;
    if (device->first_sector >= device->sector_count)
        return ERROR_OFFSET_PAST_END;
    device->sector_count -= device->first_sector;
    return 0;
}

/* ---- Opening and closing ---- */

int image_open(struct image *image, const char *path, bool is_writable, bool flushes)
{
    const char *mark = find_offset_mark(path);
    char *file_path = strndup(path, mark ? (size_t)(mark - path) : strlen(path));
    if (!file_path)
        return ENOMEM;
    *image = (struct image){.path = path, .descriptor = open_file(file_path, is_writable)};
    int error = errno;
    free(file_path);
    if (image->descriptor < 0)
        return error;

    error = lock(image->descriptor, is_writable);
    if (!error)
        error = measure(image);
    if (!error && mark)
        error = skip_to_offset(&image->device, mark + strlen(OFFSET_MARK));
    if (error) {
        close(image->descriptor);
        return error;
    }

    image->device.context = image;
    image->device.read = read_sectors;
    if (is_writable)
        image->device.write = write_sectors;
    if (is_writable && (flushes || S_ISBLK(image->status.st_mode)))
        image->device.flush = flush_sectors;
    return 0;
}

int image_close(struct image *image)
{
    return close(image->descriptor) ? errno : 0;
}

const char *image_strerror(int error)
{
    switch (error) {
    case EBUSY:
        return "in use by QEMU, another ft tool or a mount";
    case ENOTBLK:
        return "neither a regular file nor a block device";
    case ERROR_BAD_OFFSET:
        return "the offset after @@ is not a number of bytes, or one with S, K, M, G or T";
    case ERROR_UNALIGNED_OFFSET:
        return "the offset after @@ is not at the start of a sector; 2048S is sector 2048";
    case ERROR_OFFSET_PAST_END:
        return "the offset after @@ is past the end of the image";
    default:
        return strerror(error);
    }
}

bool image_is(const struct image *image, const struct stat *status)
{
    return status->st_dev == image->status.st_dev && status->st_ino == image->status.st_ino;
}
