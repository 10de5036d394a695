/* Opening ed's buffer: one pass over the file counts its lines and cuts it into pages. */
#include <stdlib.h>
#include <string.h>

#include "ed/buffer.h"
#include "ed/utf16.h"
#include "helpers/files.h"
#include "text/unicode.h"

#define PAGE_SIZE_MIN 4096
#define PAGE_COUNT    16384 /* a file with more pages of the least size gets larger ones */

/* The page that is being cut from the file. */
struct scan {
    struct page page;
    uint32_t line_start;
};

static int end_line(struct buffer *buffer, struct scan *scan, uint32_t offset)
{
    if (offset - scan->line_start > BUFFER_LINE_MAX)
        return -VFS_E2BIG;
    scan->line_start = offset;
    scan->page.size = offset - scan->page.offset;
    scan->page.line_count++;
    buffer->line_count++;
    if (scan->page.size < buffer->page_size)
        return 0;
    struct page full = scan->page;
    scan->page = (struct page){.descriptor = buffer->original, .offset = offset};
    return buffer_add_page(buffer, buffer->page_count, full);
}

/* From here on, a copy of the file in UTF-8 stands for the original. */
static int convert(struct buffer *buffer)
{
    int copy = -1;
    int error = buffer_open_scratch(buffer, &copy);
    if (!error)
        error = utf16_decode_file(buffer->shell, buffer->encoding, buffer->original, copy);
    error = file_close(buffer->shell, buffer->original, error);
    buffer->original = copy;
    return error ? error : (int)vfs_seek(&buffer->shell->task, copy, 0, VFS_SEEK_SET);
}

static int read_mark(struct buffer *buffer, struct scan *scan)
{
    char start[sizeof UNICODE_MARK] = "";
    ptrdiff_t count = vfs_pread(&buffer->shell->task, buffer->original, start, sizeof start - 1, 0);
    if (count < 0)
        return (int)count;
    if (string_starts_with(start, "\xFF\xFE"))
        buffer->encoding = LINE_UTF16_LITTLE;
    if (string_starts_with(start, "\xFE\xFF"))
        buffer->encoding = LINE_UTF16_BIG;
    buffer->has_mark = buffer->encoding != LINE_UTF8 || strcmp(start, UNICODE_MARK) == 0;

    int error = buffer->encoding == LINE_UTF8 ? 0 : convert(buffer);
    scan->line_start = buffer->has_mark ? (uint32_t)strlen(UNICODE_MARK) : 0;
    scan->page = (struct page){.descriptor = buffer->original, .offset = scan->line_start};
    return error;
}

static int scan_file(struct buffer *buffer, struct scan *scan)
{
    struct shell *shell = buffer->shell;
    struct vfs_status status;
    int error = vfs_fstat(&shell->task, buffer->original, &status);
    if (!error && status.file.size64 > BUFFER_FILE_MAX)
        error = -FT_EFBIG;
    if (error || (error = read_mark(buffer, scan)))
        return error;
    buffer->file_size = status.file.size;
    if (status.file.size / PAGE_COUNT > buffer->page_size)
        buffer->page_size = status.file.size / PAGE_COUNT;

    uint32_t offset = 0;
    uint8_t previous = 0;
    ptrdiff_t count;
    while ((count = file_read(shell, buffer->original, shell->buffer, sizeof shell->buffer)) > 0) {
        if ((size_t)count > BUFFER_FILE_MAX - offset) /* UTF-16 can grow as it is converted */
            return -FT_EFBIG;
        for (ptrdiff_t index = 0; index < count; previous = shell->buffer[index++]) {
            offset++;
            if (shell->buffer[index] != '\n')
                continue;
            buffer->uses_crlf |= !buffer->line_count && previous == '\r';
            if ((error = end_line(buffer, scan, offset)))
                return error;
        }
    }
    buffer->lacked_newline = !count && scan->line_start < offset;
    return buffer->lacked_newline ? end_line(buffer, scan, offset) : (int)count;
}

int buffer_open(struct buffer *buffer, struct shell *shell, const char *path)
{
    *buffer = (struct buffer){
        .shell = shell, .path = path, .page_size = PAGE_SIZE_MIN, .original = -1, .scratch = -1};
    int result = path ? vfs_open(&shell->task, VFS_CWD, path, VFS_READ_ONLY) : 0;
    struct scan scan = {0};
    if (path && result >= 0) {
        buffer->original = result;
        result = scan_file(buffer, &scan);
    }
    int error = buffer_add_page(buffer, buffer->page_count, scan.page); /* there is always one */
    return error ? error : result;
}

int buffer_close(struct buffer *buffer)
{
    for (size_t index = 0; index < buffer->page_count; index++)
        free(buffer->pages[index].bytes);
    free(buffer->pages);
    text_free(&buffer->work);
    int error = buffer->original < 0 ? 0 : file_close(buffer->shell, buffer->original, 0);
    return buffer->scratch < 0 ? error : file_close(buffer->shell, buffer->scratch, error);
}
