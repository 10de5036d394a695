#include "ed/utf16.h"

#include "helpers/files.h"
#include "text/unicode.h"

#define UNIT_SIZE 2

/* `high` is the first half of a pair while the second is still to come, and otherwise 0. */
static int decode_units(const uint8_t *bytes, size_t count, bool is_big_endian, uint32_t *high,
                        struct text *text)
{
    for (size_t index = 0; index + 1 < count; index += UNIT_SIZE) {
        uint32_t unit = bytes[index + !is_big_endian] << 8 | bytes[index + is_big_endian];
        if (unicode_is_low_half(unit) != (*high != 0))
            return -VFS_ENOEXEC;
        if (!unicode_is_high_half(unit))
            unicode_add(text, *high ? unicode_join(*high, unit) : unit);
        *high = unicode_is_high_half(unit) ? unit : 0;
    }
    if (text->failed)
        return -FT_ENOMEM;
    return count % UNIT_SIZE ? -VFS_ENOEXEC : 0;
}

int utf16_decode_file(struct shell *shell, enum line_encoding encoding, int from, int to)
{
    struct text text = {0};
    uint32_t high = 0;
    ptrdiff_t count;
    int error = 0;
    while (!error && (count = file_read(shell, from, shell->buffer, sizeof shell->buffer))) {
        text_cut(&text, 0);
        error = count < 0 ? (int)count
                          : decode_units(shell->buffer, (size_t)count, encoding == LINE_UTF16_BIG,
                                         &high, &text);
        if (!error)
            error = file_write_all(shell, to, text_string(&text), text.length);
    }
    text_free(&text);
    return !error && high ? -VFS_ENOEXEC : error;
}

int utf16_write(struct shell *shell, enum line_encoding encoding, int to, const char *bytes,
                size_t count, uint64_t *byte_count)
{
    bool is_big_endian = encoding == LINE_UTF16_BIG;
    for (const char *end = bytes + count; bytes < end;) {
        size_t size = 0;
        while (bytes < end && size < sizeof shell->buffer - UNICODE_BYTES_MAX) {
            uint16_t units[2];
            uint32_t character = unicode_next(&bytes);
            if (character >= UNICODE_INVALID)
                return -VFS_ENOEXEC;
            size_t unit_count = unicode_split(character, units);
            for (size_t index = 0; index < unit_count; index++, size += UNIT_SIZE) {
                shell->buffer[size + !is_big_endian] = (uint8_t)(units[index] >> 8);
                shell->buffer[size + is_big_endian] = (uint8_t)units[index];
            }
        }
        int error = file_write_all(shell, to, shell->buffer, size);
        if (error)
            return error;
        *byte_count += size;
    }
    return 0;
}
