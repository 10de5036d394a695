#include "ed/buffer.h"

#include <stdlib.h>
#include <string.h>

#include "ed/utf16.h"
#include "helpers/files.h"
#include "text/unicode.h"

#define HELD_SIZE_MAX (1 << 20) /* of changed pages in memory */

static const char *line_end(const struct buffer *buffer)
{
    return buffer->uses_crlf ? "\r\n" : "\n";
}

/* ---- Pages ---- */

int buffer_add_page(struct buffer *buffer, size_t index, struct page page)
{
    struct page *pages =
        array_grow(buffer->pages, buffer->page_count, &buffer->page_capacity, sizeof *pages);
    if (!pages)
        return -FT_ENOMEM;
    memmove(pages + index + 1, pages + index, (buffer->page_count++ - index) * sizeof *pages);
    pages[index] = page;
    buffer->pages = pages;
    return 0;
}

static void empty_page(struct buffer *buffer, struct page *page)
{
    if (page->bytes)
        buffer->held_size -= page->size;
    free(page->bytes);
    page->bytes = NULL;
    page->size = 0;
}

int buffer_open_scratch(struct buffer *buffer, int *descriptor)
{
    struct text path = {0};
    int result = file_create_temporary(buffer->shell, buffer->path ? buffer->path : "", &path);
    if (result >= 0) {
        *descriptor = result;
        result = vfs_unlink(&buffer->shell->task, VFS_CWD, path.bytes);
    }
    text_free(&path);
    return result;
}

/* Finds a place for the bytes of an empty page. */
static int fill_page(struct buffer *buffer, struct page *page, const char *bytes, size_t size)
{
    if (buffer->held_size + size <= HELD_SIZE_MAX && (page->bytes = string_copy(bytes, size))) {
        buffer->held_size += size;
        page->size = (uint32_t)size;
        return 0;
    }
    if (size > BUFFER_FILE_MAX - buffer->scratch_size)
        return -FT_EFBIG;
    int error = buffer->scratch < 0 ? buffer_open_scratch(buffer, &buffer->scratch) : 0;
    if (error)
        return error;
    ptrdiff_t written =
        vfs_pwrite(&buffer->shell->task, buffer->scratch, bytes, size, buffer->scratch_size);
    if (written != (ptrdiff_t)size)
        return written < 0 ? (int)written : -FT_ENOSPC;
    page->descriptor = buffer->scratch;
    page->offset = buffer->scratch_size;
    page->size = (uint32_t)size;
    buffer->scratch_size += page->size;
    return 0;
}

static int read_page(struct buffer *buffer, const struct page *page)
{
    struct shell *shell = buffer->shell;
    if (page->bytes)
        text_append(&buffer->work, page->bytes, page->size);
    while (buffer->work.length < page->size && !buffer->work.failed) {
        size_t done = buffer->work.length, size = page->size - done;
        ptrdiff_t count = vfs_pread(&shell->task, page->descriptor, shell->buffer,
                                    size < sizeof shell->buffer ? size : sizeof shell->buffer,
                                    (int64_t)page->offset + (int64_t)done);
        if (count <= 0)
            return count ? (int)count : -FT_EIO;
        text_append(&buffer->work, (const char *)shell->buffer, (size_t)count);
    }
    if (page->size && !buffer->work.failed && buffer->work.bytes[page->size - 1] != '\n')
        text_add(&buffer->work, line_end(buffer));
    return buffer->work.failed ? -FT_ENOMEM : 0;
}

/* Puts the working page away. If that fails it stays the working page, so nothing is lost. */
static int unload(struct buffer *buffer)
{
    if (buffer->is_changed) {
        struct page *page = &buffer->pages[buffer->page_index];
        empty_page(buffer, page);
        int error = fill_page(buffer, page, text_string(&buffer->work), buffer->work.length);
        if (error)
            return error;
    }
    text_cut(&buffer->work, 0);
    buffer->is_loaded = buffer->is_changed = false;
    buffer->cursor_line = 0;
    buffer->cursor_offset = 0;
    return 0;
}

static size_t after_line(const struct buffer *buffer, size_t offset)
{
    const char *start = text_string(&buffer->work);
    const char *end = memchr(start + offset, '\n', buffer->work.length - offset);
    return end ? (size_t)(end + 1 - start) : buffer->work.length;
}

/* Moves the first lines of a working page that has grown large to a page of their own. */
static int split(struct buffer *buffer)
{
    if (buffer->work.length < 2 * buffer->page_size)
        return 0;
    struct page front = {0};
    size_t size = 0;
    for (; size < buffer->page_size; front.line_count++)
        size = after_line(buffer, size);
    if (size == buffer->work.length)
        return 0;

    int error = fill_page(buffer, &front, buffer->work.bytes, size);
    if (error || (error = buffer_add_page(buffer, buffer->page_index, front))) {
        empty_page(buffer, &front);
        return error;
    }
    buffer->pages[++buffer->page_index].line_count -= front.line_count;
    buffer->lines_before += front.line_count;
    text_splice(&buffer->work, 0, size, "", 0);
    buffer->is_changed = true;
    buffer->cursor_line = 0;
    buffer->cursor_offset = 0;
    return 0;
}

/* Moves `page_index` to the page with line `number`, without loading it. The last page also takes
 * the line after the last. */
static int find_page(struct buffer *buffer, uint32_t number)
{
    for (;;) {
        uint32_t last = buffer->lines_before + buffer->pages[buffer->page_index].line_count;
        bool is_earlier = number <= buffer->lines_before;
        if (!is_earlier && (number <= last || buffer->page_index + 1 == buffer->page_count))
            return 0;
        int error = unload(buffer);
        if (error)
            return error;
        if (is_earlier) {
            buffer->lines_before -= buffer->pages[--buffer->page_index].line_count;
        } else {
            buffer->lines_before = last;
            buffer->page_index++;
        }
    }
}

/* Puts the cursor at the start of a line. */
static int seek(struct buffer *buffer, uint32_t number)
{
    int error = shell_stopped(buffer->shell) ? -FT_EINTR : 0;
    if (!error && buffer->is_changed)
        error = split(buffer);
    if (!error)
        error = find_page(buffer, number);
    if (!error && !buffer->is_loaded) {
        text_cut(&buffer->work, 0);
        error = read_page(buffer, &buffer->pages[buffer->page_index]);
        buffer->is_loaded = !error;
    }
    if (error)
        return error;

    uint32_t line = number - 1 - buffer->lines_before;
    if (line < buffer->cursor_line)
        buffer->cursor_offset = buffer->cursor_line = 0;
    for (; buffer->cursor_line < line; buffer->cursor_line++)
        buffer->cursor_offset = after_line(buffer, buffer->cursor_offset);
    return 0;
}

/* ---- Lines ---- */

/* Of the line at the cursor, without its end. */
static size_t line_length(const struct buffer *buffer)
{
    const char *line = text_string(&buffer->work) + buffer->cursor_offset;
    size_t length = after_line(buffer, buffer->cursor_offset) - buffer->cursor_offset;
    length -= length && line[length - 1] == '\n';
    return length - (length && line[length - 1] == '\r');
}

static int change_at_cursor(struct buffer *buffer, size_t old_count, const char *bytes,
                            size_t new_count)
{
    if (new_count > BUFFER_LINE_MAX)
        return -VFS_E2BIG;
    text_splice(&buffer->work, buffer->cursor_offset, old_count, bytes, new_count);
    int error = buffer->work.failed ? -FT_ENOMEM : 0;
    buffer->work.failed = false; /* the page is as it was, and stays usable */
    buffer->is_changed = true;
    return error;
}

int buffer_get(struct buffer *buffer, uint32_t number, struct text *line)
{
    int error = seek(buffer, number);
    if (error)
        return error;
    text_cut(line, 0);
    text_append(line, text_string(&buffer->work) + buffer->cursor_offset, line_length(buffer));
    return line->failed ? -FT_ENOMEM : 0;
}

int buffer_set(struct buffer *buffer, uint32_t number, const char *bytes, size_t length)
{
    int error = seek(buffer, number);
    return error ? error : change_at_cursor(buffer, line_length(buffer), bytes, length);
}

int buffer_insert(struct buffer *buffer, uint32_t number, const char *bytes, size_t length)
{
    int error = seek(buffer, number + 1);
    if (!error)
        error = change_at_cursor(buffer, 0, line_end(buffer), strlen(line_end(buffer)));
    if (error)
        return error;
    buffer->pages[buffer->page_index].line_count++;
    buffer->line_count++;
    return change_at_cursor(buffer, 0, bytes, length);
}

/* Finds how many of `most` lines from `first` lie in one page, and their size from the cursor. */
static int seek_span(struct buffer *buffer, uint32_t first, uint32_t most, uint32_t *count,
                     size_t *size)
{
    int error = seek(buffer, first);
    if (error)
        return error;
    uint32_t in_page = buffer->pages[buffer->page_index].line_count - buffer->cursor_line;
    size_t end = buffer->cursor_offset;
    for (*count = 0; *count < most && *count < in_page; ++*count)
        end = after_line(buffer, end);
    *size = end - buffer->cursor_offset;
    return 0;
}

int buffer_delete(struct buffer *buffer, uint32_t first, uint32_t last)
{
    for (uint32_t count; first <= last; last -= count) {
        size_t size;
        int error = seek_span(buffer, first, last - first + 1, &count, &size);
        if (error || (error = change_at_cursor(buffer, size, "", 0)))
            return error;
        buffer->pages[buffer->page_index].line_count -= count;
        buffer->line_count -= count;
    }
    return 0;
}

static int write_bytes(struct buffer *buffer, int descriptor, const char *bytes, size_t size,
                       uint64_t *byte_count)
{
    if (buffer->encoding != LINE_UTF8)
        return utf16_write(buffer->shell, buffer->encoding, descriptor, bytes, size, byte_count);
    *byte_count += size;
    return file_write_all(buffer->shell, descriptor, bytes, size);
}

int buffer_write(struct buffer *buffer, uint32_t first, uint32_t last, int descriptor,
                 uint64_t *byte_count)
{
    const char *mark = buffer->has_mark ? UNICODE_MARK : "";
    int error = write_bytes(buffer, descriptor, mark, strlen(mark), byte_count);
    for (uint32_t count = 0; !error && first <= last; first += count) {
        size_t size;
        error = seek_span(buffer, first, last - first + 1, &count, &size);
        if (!error)
            error =
                write_bytes(buffer, descriptor, text_string(&buffer->work) + buffer->cursor_offset,
                            size, byte_count);
    }
    return error;
}
