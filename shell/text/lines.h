/* Lines of text as people save them: UTF-8 or UTF-16, with or without a byte-order mark, and ended
 * by LF, CRLF or CR. Scripts and ed's commands both come in through here, and leave as UTF-8.
 *
 * The reader takes a byte at a time, as sh does, because the rest of a script on standard input
 * may be meant for the command that it has just read.
 */
#ifndef SHELL_LINES_H
#define SHELL_LINES_H

#include "text/text.h"

#define LINE_LENGTH_MAX 16384 /* bytes */

enum line_encoding { LINE_UTF8, LINE_UTF16_LITTLE, LINE_UTF16_BIG };

/* Zero it and set the first two fields. */
struct line_reader {
    /* Returns 1, 0 at the end, or a negative error. */
    int (*read_byte)(void *context, uint8_t *byte);
    void *context;

    enum line_encoding encoding;
    unsigned byte_count; /* counted only until the encoding is known */
    uint8_t first_byte;
    bool has_pending; /* a unit was read to see whether a CR stands alone */
    uint32_t pending;
    unsigned line_number;
};

/* Adds the next line, without its end, to `line`. Returns 1, 0 at the end of the input, or a
 * negative error. After VFS_E2BIG (too long) or VFS_ENOEXEC (not text), see line_strerror. */
int line_read(struct line_reader *reader, struct text *line);
/* Words for the two errors above, or else NULL. */
const char *line_strerror(int error);

#endif
