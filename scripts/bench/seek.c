/* seek IMAGE MEMORY_KIB: runs the course workload on a disk that seeks, from mount to unmount,
 * and prints how many requests it took and how many tracks the head travelled. */
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "course.h"
#include "seeking.h"

#define SECTOR_SIZE 512

static struct ft_node *root;
static int image;

static int read_sectors(void *context, uint64_t sector, uint32_t count, void *buffer)
{
    (void)context;
    size_t size = (size_t)count * SECTOR_SIZE;
    return pread(image, buffer, size, (off_t)(sector * SECTOR_SIZE)) != (ssize_t)size;
}

static int write_sectors(void *context, uint64_t sector, uint32_t count, const void *buffer)
{
    (void)context;
    size_t size = (size_t)count * SECTOR_SIZE;
    return pwrite(image, buffer, size, (off_t)(sector * SECTOR_SIZE)) != (ssize_t)size;
}

static bool make_directory(const char *path)
{
    return ft_mkdir(root, path) == 0;
}

static bool append(const char *path, const void *bytes, size_t size)
{
    struct ft_node *file;
    return ft_open(root, path, FT_WRITE | FT_CREATE, &file) == 0 &&
           ft_append(file, bytes, size, NULL) == (ptrdiff_t)size && ft_close(file) == 0;
}

static bool read_at(const char *path, void *bytes, size_t size, uint32_t offset)
{
    struct ft_node *file;
    return ft_open(root, path, 0, &file) == 0 &&
           ft_read(file, bytes, size, offset) == (ptrdiff_t)size && ft_close(file) == 0;
}

static bool run(struct seeking *disk, size_t memory_size)
{
    struct ft_config config = {&disk->device, malloc(memory_size), .memory_size = memory_size};
    struct ft_volume *volume;
    bool is_good = ft_mount(&config, &volume) == 0;
    if (is_good) {
        root = ft_root(volume);
        pattern_prepare();
        is_good = course_run(&(struct course_calls){make_directory, append, read_at}) &&
                  ft_unmount(volume) == 0;
    }
    free(config.memory);
    return is_good;
}

int main(int argc, char **argv)
{
    image = argc == 3 ? open(argv[1], O_RDWR) : -1;
    if (image < 0) {
        fputs("usage: seek IMAGE MEMORY_KIB\n", stderr);
        return 2;
    }
    struct ft_device file = {.read = read_sectors,
                             .write = write_sectors,
                             .sector_count = (uint64_t)lseek(image, 0, SEEK_END) / SECTOR_SIZE};
    struct seeking disk;
    seeking_wrap(&disk, &file, SEEKING_TRACK_SECTORS, 0);
    if (!run(&disk, strtoul(argv[2], NULL, 10) * 1024)) {
        fputs("seek: a call failed, or read the wrong bytes\n", stderr);
        return 1;
    }
    printf("%llu %llu\n", (unsigned long long)disk.request_count,
           (unsigned long long)disk.tracks_travelled);
    return 0;
}
