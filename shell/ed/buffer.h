/* ed's buffer: numbered lines, of a file that may be larger than memory.
 *
 * The text is cut into pages of whole lines, and only one page is being worked on at a time. A page
 * that has not changed stays in the file. One that has is kept in memory or, once there are many,
 * in a scratch file without a name. A line keeps its own end, LF or CRLF, and a new line gets the
 * end that the file's first line has.
 *
 * Lines count from 1. Calls return 0 or a negative error.
 */
#ifndef SHELL_ED_BUFFER_H
#define SHELL_ED_BUFFER_H

#include "helpers/command.h"

#define BUFFER_LINE_MAX (1 << 20)  /* bytes; a longer line is -VFS_E2BIG */
#define BUFFER_FILE_MAX UINT32_MAX /* bytes; a larger file is -FT_EFBIG */

struct page {
    uint32_t size, line_count;
    char *bytes;    /* in memory, */
    int descriptor; /* or else in a file */
    uint32_t offset;
};

struct buffer {
    struct shell *shell;
    const char *path; /* the scratch file is made beside it */
    uint32_t line_count;
    uint32_t file_size;
    enum line_encoding encoding;
    bool uses_crlf;
    bool has_mark;       /* the file starts with a byte-order mark, which is in no line */
    bool lacked_newline; /* its last line had no end, and was given one */

    struct page *pages;
    size_t page_count, page_capacity;
    size_t page_size;      /* what a page is filled to */
    size_t held_size;      /* of the pages in memory */
    int original, scratch; /* descriptors, or -1 */
    uint32_t scratch_size;

    /* The working page, and the line in it that was used last. */
    size_t page_index;
    uint32_t lines_before; /* in the pages before it */
    struct text work;
    bool is_loaded, is_changed;
    uint32_t cursor_line; /* from 0 in the page */
    size_t cursor_offset;
};

/* Reads the file at `path`, or starts empty if that is NULL. After -FT_ENOENT the buffer is empty
 * and usable, and after -VFS_ENOEXEC the file is broken UTF-16. It must be closed in any case. */
int buffer_open(struct buffer *buffer, struct shell *shell, const char *path);
int buffer_close(struct buffer *buffer);

/* Copies a line, without its end, into `line`. */
int buffer_get(struct buffer *buffer, uint32_t number, struct text *line);
/* Changes the text of a line. */
int buffer_set(struct buffer *buffer, uint32_t number, const char *bytes, size_t length);
/* Adds a line after line `number`, which may be 0. */
int buffer_insert(struct buffer *buffer, uint32_t number, const char *bytes, size_t length);
int buffer_delete(struct buffer *buffer, uint32_t first, uint32_t last);
/* Writes lines with their ends, and adds their size to `byte_count`. */
int buffer_write(struct buffer *buffer, uint32_t first, uint32_t last, int descriptor,
                 uint64_t *byte_count);

/* For load.c. The second makes a file without a name, and sets `descriptor` if it is open. */
int buffer_add_page(struct buffer *buffer, size_t index, struct page page);
int buffer_open_scratch(struct buffer *buffer, int *descriptor);

#endif
