/* File mappings: making and removing them, and keeping them in step with the other file calls.
 *
 * While any file is mapped, the VFS reads through this file and tells it of each change. With none
 * mapped, a call pays only for the test of one pointer.
 */
#include "mapping/mapping.h"

#include <stdlib.h>

#include "mapping/regions.h"
#include "volumes.h"

static struct mapped_file *files;

static int first_of(int error, int later_error)
{
    return error ? error : later_error;
}

static struct mapped_file *find_file(const struct ft_node *node)
{
    struct mapped_file *file = files;
    while (file && file->node != node)
        file = file->next;
    return file;
}

static int take_error(struct mapped_file *file)
{
    int error = file->unreported_error;
    file->unreported_error = 0;
    return error;
}

static int close_unused_files(void)
{
    int error = 0;
    for (struct mapped_file **link = &files; *link;) {
        struct mapped_file *file = *link;
        if (file->region_count || file->unreported_error) {
            link = &file->next;
            continue;
        }
        *link = file->next;
        pages_drop_from(file, 0);
        error = first_of(error, ft_close(file->node));
        free(file);
    }
    if (!files)
        volumes.mappings = NULL;
    return error;
}

/* ---- What the VFS calls ---- */

static ptrdiff_t read_file(struct ft_node *node, void *buffer, size_t size, uint64_t offset)
{
    const struct mapped_file *file = find_file(node);
    return file ? pages_read(file, buffer, size, offset) : ft_read(node, buffer, size, offset);
}

static int follow_write(struct ft_node *node, size_t size, uint64_t offset)
{
    struct mapped_file *file = find_file(node);
    return file ? pages_refresh(file, size, offset) : 0;
}

static void follow_truncate(struct ft_node *node, uint64_t size)
{
    struct mapped_file *file = find_file(node);
    if (!file)
        return;
    uint64_t kept_count = (size + PAGE_SIZE - 1) / PAGE_SIZE;
    if (size < file->size && kept_count <= UINT32_MAX)
        regions_discard_from(file, kept_count);
    pages_resize(file, size);
}

static int write_back(struct ft_node *node)
{
    struct mapped_file *file = find_file(node);
    int error = file ? take_error(file) : 0;
    for (const struct region *region = regions; region; region = region->next)
        if (!node || region->file == file)
            error = first_of(error, region_write_back(region, 0, USER_TOP));
    return first_of(error, close_unused_files());
}

static const struct vfs_mappings for_vfs = {read_file, follow_write, follow_truncate, write_back};
static const struct user_pager for_memory = {regions_fault, regions_reclaim};

/* ---- What the system calls ask for ---- */

/* The file keeps its own reference to the node, and so outlives its descriptor and its name. */
static int open_file(struct ft_node *node, struct mapped_file **file)
{
    *file = find_file(node);
    if (*file)
        return 0;
    struct ft_status status;
    int error = ft_stat(node, &status);
    if (error)
        return error;
    *file = malloc(sizeof **file);
    if (!*file)
        return -FT_ENOMEM;
    **file = (struct mapped_file){.next = files, .node = ft_retain(node), .size = status.size64};
    files = *file;
    volumes.mappings = &for_vfs;
    return 0;
}

int mapping_add(const struct vfs_file *opened, uint32_t first_index, bool is_shared, uint32_t start,
                uint32_t end, enum user_access access)
{
    if (!user_map_absent(start, end, access, &for_memory))
        return -FT_ENOMEM;
    struct mapped_file *file;
    struct region *region = malloc(sizeof *region);
    int error = region ? open_file(opened->place.node, &file) : -FT_ENOMEM;
    if (error) {
        free(region);
        user_unmap(start, end);
        return error;
    }
    bool may_write = !is_shared || (opened->flags & VFS_ACCESS_MODE) == VFS_READ_WRITE;
    *region = (struct region){regions, start, end, file, first_index, is_shared, may_write};
    regions = region;
    file->region_count++;
    return 0;
}

static bool overlaps(const struct region *region, uint32_t start, uint32_t end)
{
    return region->start < end && start < region->end;
}

static void move_start(struct region *region, uint32_t start)
{
    region->first_index += (start - region->start) / PAGE_SIZE;
    region->start = start;
}

/* A range in the middle of a region leaves two. This makes the second, which starts at `end`. */
static int split_around(uint32_t start, uint32_t end)
{
    for (struct region *region = regions; region; region = region->next) {
        if (region->start >= start || region->end <= end)
            continue;
        struct region *rest = user_make_room(1) ? malloc(sizeof *rest) : NULL;
        if (!rest)
            return -FT_ENOMEM;
        *rest = *region;
        move_start(rest, end);
        region->end = end;
        region->next = rest;
        region->file->region_count++;
    }
    return 0;
}

/* munmap cannot report a failed write, so the file keeps the error for fsync or for the end. */
static void cut_regions(uint32_t start, uint32_t end)
{
    for (struct region **link = &regions; *link;) {
        struct region *region = *link;
        struct mapped_file *file = region->file;
        int error = region_write_back(region, start, end);
        file->unreported_error = first_of(file->unreported_error, error);
        if (start <= region->start && region->end <= end) {
            *link = region->next;
            file->region_count--;
            free(region);
            continue;
        }
        if (overlaps(region, start, end) && region->start < start)
            region->end = start;
        else if (overlaps(region, start, end))
            move_start(region, end);
        link = &region->next;
    }
}

int mapping_remove(uint32_t start, uint32_t end)
{
    if (start == end)
        return 0;
    int error = split_around(start, end);
    if (error)
        return error;
    cut_regions(start, end);
    user_unmap(start, end);
    return close_unused_files();
}

/* The page tables are left as they are: the whole address space goes next. */
int mapping_remove_all(void)
{
    cut_regions(0, USER_TOP);
    int error = 0;
    for (struct mapped_file *file = files; file; file = file->next)
        error = first_of(error, take_error(file));
    return first_of(error, close_unused_files());
}

bool mapping_may_write(uint32_t start, uint32_t end)
{
    for (const struct region *region = regions; region; region = region->next)
        if (overlaps(region, start, end) && !region->may_write)
            return false;
    return true;
}

/* Another mapping of the same pages may have changed them, so the whole file is written back. */
int mapping_sync(uint32_t start, uint32_t end)
{
    int error = 0;
    for (const struct region *region = regions; region; region = region->next) {
        if (!overlaps(region, start, end) || !region->is_shared || !region->may_write)
            continue;
        error = first_of(error, write_back(region->file->node));
        error = first_of(error, ft_fsync(region->file->node));
    }
    return error;
}
