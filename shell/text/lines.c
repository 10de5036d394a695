#include "text/lines.h"

#include <string.h>

#include "text/unicode.h"
#include "vfs.h"

#define DOS_END_OF_FILE 0x1A

static int read_wide_unit(struct line_reader *reader, uint32_t *unit)
{
    uint8_t first, second;
    int result = reader->read_byte(reader->context, &first);
    if (result <= 0)
        return result;
    result = reader->read_byte(reader->context, &second);
    if (result <= 0)
        return result ? result : -VFS_ENOEXEC;
    *unit = reader->encoding == LINE_UTF16_BIG ? first << 8 | second : second << 8 | first;
    return 1;
}

/* Reads the input's first two bytes, which tell its encoding: UTF-16 starts with its mark, or with
 * an ASCII character, half of which is zero. A first byte that is ASCII is handed out at once,
 * since a terminal may have no second one yet, and it means the same either way. */
static int read_first_units(struct line_reader *reader, uint32_t *unit)
{
    uint8_t byte;
    do {
        int result = reader->read_byte(reader->context, &byte);
        if (result <= 0)
            return result;
        *unit = byte;
        if (++reader->byte_count == 1)
            reader->first_byte = byte;
    } while (reader->byte_count == 1 && (byte == 0 || byte >= 0xFE));

    uint8_t first = reader->first_byte;
    if (reader->byte_count == 1)
        return 1;
    if (first == 0 || (first == 0xFE && byte == 0xFF))
        reader->encoding = LINE_UTF16_BIG;
    else if (byte == 0 || (first == 0xFF && byte == 0xFE))
        reader->encoding = LINE_UTF16_LITTLE;
    else
        return first >= 0xFE ? -VFS_ENOEXEC : 1;
    return first == 0 ? 1 : read_wide_unit(reader, unit);
}

/* A unit is one byte of UTF-8 or two of UTF-16. */
static int read_unit(struct line_reader *reader, uint32_t *unit)
{
    if (reader->has_pending) {
        reader->has_pending = false;
        *unit = reader->pending;
        return 1;
    }
    if (reader->byte_count < 2)
        return read_first_units(reader, unit);
    if (reader->encoding != LINE_UTF8)
        return read_wide_unit(reader, unit);

    uint8_t byte = 0;
    int result = reader->read_byte(reader->context, &byte);
    *unit = byte;
    return result;
}

static int add_unit(struct line_reader *reader, struct text *line, uint32_t unit)
{
    if (!unit || unicode_is_low_half(unit))
        return -VFS_ENOEXEC;
    if (unicode_is_high_half(unit)) {
        uint32_t low = 0;
        int result = read_unit(reader, &low);
        if (result < 0)
            return result;
        if (!unicode_is_low_half(low))
            return -VFS_ENOEXEC;
        unit = unicode_join(unit, low);
    }

    if (reader->encoding == LINE_UTF8)
        text_add_byte(line, (char)unit);
    else
        unicode_add(line, unit);
    if (line->failed)
        return -FT_ENOMEM;
    return line->length > LINE_LENGTH_MAX ? -VFS_E2BIG : 1;
}

static int skip_line_feed(struct line_reader *reader)
{
    uint32_t unit = 0;
    int result = read_unit(reader, &unit);
    reader->has_pending = result > 0 && unit != '\n';
    reader->pending = unit;
    return result < 0 ? result : 1;
}

int line_read(struct line_reader *reader, struct text *line)
{
    size_t start = line->length;
    uint32_t unit = 0;
    int result;

    reader->line_number++;
    while ((result = read_unit(reader, &unit)) > 0 && unit != '\n' && unit != '\r')
        if (unit != DOS_END_OF_FILE && (result = add_unit(reader, line, unit)) < 0)
            break;
    if (result > 0 && unit == '\r')
        result = skip_line_feed(reader);

    /* Not only on the first line: files that were joined have a mark each. */
    if (string_starts_with(text_string(line) + start, UNICODE_MARK))
        text_splice(line, start, strlen(UNICODE_MARK), "", 0);
    return result ? result : line->length > start;
}

const char *line_strerror(int error)
{
    if (error == -VFS_E2BIG)
        return "line too long";
    return error == -VFS_ENOEXEC ? "not UTF-8 or UTF-16 text" : NULL;
}
