/* Rows of bytes in hex and as text, for hexdump and inspect. */
#include <string.h>

#include "helpers/dump.h"

static void print_row(const struct dump *dump)
{
    static const char digits[] = "0123456789abcdef";
    char hex[3 * DUMP_ROW_SIZE + 2], text[DUMP_ROW_SIZE];
    memset(hex, ' ', sizeof hex);
    for (size_t index = 0; index < dump->row_length; index++) {
        uint8_t byte = dump->row[index];
        char *pair = hex + 3 * index + (index >= DUMP_ROW_SIZE / 2);
        pair[0] = digits[byte >> 4];
        pair[1] = digits[byte & 0xF];
        text[index] = (char)(byte >= ' ' && byte <= '~' ? byte : '.');
    }
    shell_print(dump->shell, "%08llx  %.*s|%.*s|\n", (unsigned long long)dump->offset,
                (int)sizeof hex, hex, (int)dump->row_length, text);
}

/* A run of equal rows is shown as its first and a star. */
static void end_row(struct dump *dump)
{
    bool repeats = dump->has_previous && dump->row_length == DUMP_ROW_SIZE &&
                   memcmp(dump->row, dump->previous, DUMP_ROW_SIZE) == 0 && !dump->shows_repeats;
    if (!repeats)
        print_row(dump);
    else if (!dump->is_repeating)
        shell_print(dump->shell, "*\n");
    memcpy(dump->previous, dump->row, DUMP_ROW_SIZE);
    dump->has_previous = true;
    dump->is_repeating = repeats;
    dump->offset += dump->row_length;
    dump->row_length = 0;
}

void dump_add(struct dump *dump, const uint8_t *bytes, size_t count)
{
    for (size_t index = 0; index < count; index++) {
        dump->row[dump->row_length++] = bytes[index];
        if (dump->row_length == DUMP_ROW_SIZE)
            end_row(dump);
    }
}

void dump_end(struct dump *dump)
{
    if (dump->row_length)
        end_row(dump);
    if (dump->offset)
        shell_print(dump->shell, "%08llx\n", (unsigned long long)dump->offset);
}
