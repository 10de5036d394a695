/* The pages of mapped files that are in memory.
 *
 * A page of a file has at most one frame, however often it is mapped, so mappings cannot disagree.
 * While it has one, the frame is the truth and the file may lag behind.
 *
 * A hash table finds a page, and a queue says which was asked for longest ago.
 */
#include "mapping/pages.h"

#include <stdlib.h>
#include <string.h>

#include "layout.h"
#include "memory/frames.h"
#include "vfs.h"

#define BUCKET_COUNT 4096

static struct file_page *buckets[BUCKET_COUNT];
static struct file_page *oldest, *newest;
static size_t page_count;

/* The link that leads to a page, or else the empty one at the end of its bucket. */
static struct file_page **link_to(const struct mapped_file *file, uint32_t index)
{
    struct file_page **link = &buckets[((uintptr_t)file + index) % BUCKET_COUNT];
    while (*link && ((*link)->file != file || (*link)->index != index))
        link = &(*link)->next_in_bucket;
    return link;
}

struct file_page *pages_find(const struct mapped_file *file, uint32_t index)
{
    return *link_to(file, index);
}

static struct file_page *page_at(const struct mapped_file *file, uint64_t offset)
{
    return offset / PAGE_SIZE <= UINT32_MAX ? pages_find(file, offset / PAGE_SIZE) : NULL;
}

static void join_queue(struct file_page *page)
{
    page->older = newest;
    page->newer = NULL;
    *(newest ? &newest->newer : &oldest) = page;
    newest = page;
}

static void leave_queue(const struct file_page *page)
{
    *(page->older ? &page->older->newer : &oldest) = page->newer;
    *(page->newer ? &page->newer->older : &newest) = page->older;
}

size_t pages_count(void)
{
    return page_count;
}

struct file_page *pages_oldest(void)
{
    return oldest;
}

void pages_make_newest(struct file_page *page)
{
    leave_queue(page);
    join_queue(page);
}

/* How many bytes lie between `offset` and the end of its page, or `end` if that comes first. */
static size_t piece_size(uint64_t offset, uint64_t end)
{
    size_t rest = PAGE_SIZE - offset % PAGE_SIZE;
    return end - offset < rest ? end - offset : rest;
}

/* The piece is within the file, so a short count is a failure. */
static int read_piece(const struct file_page *page, uint64_t offset, size_t size)
{
    ptrdiff_t count = ft_read(page->file->node, page->frame + offset % PAGE_SIZE, size, offset);
    if (count < 0)
        return (int)count;
    return (size_t)count == size ? 0 : -FT_EIO;
}

int pages_load(struct mapped_file *file, uint32_t index, struct file_page **loaded)
{
    uint64_t offset = (uint64_t)index * PAGE_SIZE;
    if (offset >= file->size)
        return -VFS_ENXIO;
    struct file_page *page = malloc(sizeof *page);
    char *frame = page ? frames_take(1) : NULL;
    if (!frame) {
        free(page);
        return -FT_ENOMEM;
    }
    *page = (struct file_page){.file = file, .index = index, .frame = frame};
    *link_to(file, index) = page;
    join_queue(page);
    page_count++;

    size_t size = piece_size(offset, file->size);
    memset(frame + size, 0, PAGE_SIZE - size);
    int error = read_piece(page, offset, size);
    if (error)
        pages_drop(page);
    else
        *loaded = page;
    return error;
}

int pages_store(const struct file_page *page)
{
    uint64_t offset = (uint64_t)page->index * PAGE_SIZE;
    size_t size = piece_size(offset, page->file->size);
    ptrdiff_t count = ft_write(page->file->node, page->frame, size, offset);
    if (count < 0)
        return (int)count;
    return (size_t)count == size ? 0 : -FT_EIO;
}

void pages_drop(struct file_page *page)
{
    *link_to(page->file, page->index) = page->next_in_bucket;
    leave_queue(page);
    page_count--;
    frames_give(page->frame, 1);
    free(page);
}

void pages_drop_from(const struct mapped_file *file, uint32_t first_index)
{
    for (struct file_page *page = oldest, *next; page; page = next) {
        next = page->newer;
        if (page->file == file && page->index >= first_index)
            pages_drop(page);
    }
}

ptrdiff_t pages_read(const struct mapped_file *file, char *buffer, size_t size, uint64_t offset)
{
    uint64_t end = offset + size < file->size ? offset + size : file->size;
    size_t done = 0;
    while (offset + done < end) {
        uint64_t at = offset + done;
        size_t piece = piece_size(at, end);
        const struct file_page *page = page_at(file, at);
        if (page) {
            memmove(buffer + done, page->frame + at % PAGE_SIZE, piece);
            done += piece;
            continue;
        }
        while (at + piece < end && !page_at(file, at + piece))
            piece += piece_size(at + piece, end);
        ptrdiff_t count = ft_read(file->node, buffer + done, piece, at);
        if (count <= 0)
            return done ? (ptrdiff_t)done : count;
        done += count;
    }
    return (ptrdiff_t)done;
}

/* The bytes come from the file and not from the writer's buffer, which may be these same frames. */
int pages_refresh(struct mapped_file *file, size_t size, uint64_t offset)
{
    uint64_t end = offset + size;
    if (end > file->size)
        pages_resize(file, end);
    int first_error = 0;
    for (uint64_t at = offset; at < end; at += piece_size(at, end)) {
        const struct file_page *page = page_at(file, at);
        int error = page ? read_piece(page, at, piece_size(at, end)) : 0;
        first_error = first_error ? first_error : error;
    }
    return first_error;
}

/* What a program stored beyond the end must not become a part of a file that grows. */
void pages_resize(struct mapped_file *file, uint64_t size)
{
    uint64_t kept = size < file->size ? size : file->size;
    const struct file_page *last = page_at(file, kept);
    if (last)
        memset(last->frame + kept % PAGE_SIZE, 0, PAGE_SIZE - kept % PAGE_SIZE);
    file->size = size;
}
