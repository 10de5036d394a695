/* What inspect prints: lines that fit a screen of 80 columns, whatever the disk holds. */
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "inspect/private.h"
#include "text/unicode.h"

#define INDENT "    "

static void add_formatted(struct text *text, const char *format, va_list arguments)
{
    va_list again;
    va_copy(again, arguments);
    size_t length = (size_t)vsnprintf(NULL, 0, format, arguments);
    char *words = malloc(length + 1);
    if (words) {
        vsnprintf(words, length + 1, format, again);
        text_append(text, words, length);
    } else {
        text->failed = true;
    }
    free(words);
    va_end(again);
}

void add_words(struct text *text, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    add_formatted(text, format, arguments);
    va_end(arguments);
}

void add_range(struct text *text, uint64_t first, uint64_t count)
{
    add_words(text, "%llu", (wide)first);
    if (count > 1)
        add_words(text, "-%llu", (wide)(first + count - 1));
}

void add_extent(struct text *text, struct extent extent, bool is_directory)
{
    text_add(text, is_directory ? ", directory" : "");
    if (extent.has_size)
        add_words(text, ", %llu byte%s", (wide)extent.size, extent.size == 1 ? "" : "s");
    add_words(text, ", cluster %u", (unsigned)extent.first);
}

void add_ascii(struct text *text, const uint8_t *bytes, size_t count)
{
    for (size_t index = 0; index < count; index++)
        if (bytes[index] >= ' ' && bytes[index] <= '~')
            text_add_byte(text, (char)bytes[index]);
        else
            add_words(text, "\\x%02x", bytes[index]);
}

void add_utf16(struct text *text, const uint8_t *bytes, size_t unit_count)
{
    for (size_t index = 0; index < unit_count; index++) {
        uint32_t unit = (uint32_t)little_endian(bytes + 2 * index, 2);
        uint32_t next =
            index + 1 < unit_count ? (uint32_t)little_endian(bytes + 2 * index + 2, 2) : 0;
        bool is_half = unicode_is_high_half(unit) || unicode_is_low_half(unit);
        if (!unit)
            return;
        if (unicode_is_high_half(unit) && unicode_is_low_half(next)) {
            unicode_add(text, unicode_join(unit, next));
            index++;
        } else if (!is_half && unicode_is_printable(unit)) {
            unicode_add(text, unit);
        } else {
            add_words(text, "\\u%04x", (unsigned)unit);
        }
    }
}

/* ---- Failing ---- */

bool has_stopped(struct inspector *inspector)
{
    if (shell_stopped(inspector->shell))
        inspector->has_failed = true;
    return inspector->has_failed;
}

void give_up(struct inspector *inspector, const char *format, ...)
{
    char words[2 * LINE_WIDTH];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(words, sizeof words, format, arguments);
    va_end(arguments);
    if (!inspector->has_failed)
        shell_complain(inspector->shell, inspector->subject, words);
    inspector->has_failed = true;
}

void release_text(struct inspector *inspector, struct text *text)
{
    if (text->failed)
        give_up(inspector, "%s", vfs_strerror(FT_ENOMEM));
    text_free(text);
}

/* ---- Lines ---- */

/* How many bytes of `words` go into `width` columns: whole words, unless the first is too long. */
static size_t length_that_fits(const char *words, size_t width)
{
    const char *end = words, *space = NULL;
    for (size_t used = 0; *end;) {
        const char *next = end;
        if (*end == ' ' && end > words)
            space = end;
        used += unicode_width(unicode_next(&next));
        if (used > width)
            return (size_t)((space ? space : end) - words);
        end = next;
    }
    return (size_t)(end - words);
}

void say_part(struct inspector *inspector, const char *start, const char **words)
{
    size_t start_length = strlen(start);
    size_t length = length_that_fits(*words, LINE_WIDTH - start_length);
    while (!length && start_length && start[start_length - 1] == ' ')
        start_length--;
    if (!inspector->has_failed)
        shell_print(inspector->shell, "%.*s%.*s\n", (int)start_length, start, (int)length, *words);
    *words += length;
    if (**words == ' ')
        ++*words;
}

static void say_wrapped(struct inspector *inspector, const char *start, const char *indent,
                        const char *words)
{
    say_part(inspector, start, &words);
    while (*words)
        say_part(inspector, indent, &words);
}

void say_beside(struct inspector *inspector, const char *start, const char *words)
{
    char indent[LINE_WIDTH];
    snprintf(indent, sizeof indent, "%*s", (int)strlen(start), "");
    say_wrapped(inspector, start, indent, words);
}

static void say_formatted(struct inspector *inspector, const char *start, const char *format,
                          va_list arguments)
{
    struct text words = {0};
    add_formatted(&words, format, arguments);
    const char *rest = text_string(&words);
    if (*rest == '\n') {
        say_wrapped(inspector, "", "", "");
        rest++;
    }
    say_wrapped(inspector, start, INDENT, rest);
    release_text(inspector, &words);
}

void say(struct inspector *inspector, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    say_formatted(inspector, "", format, arguments);
    va_end(arguments);
}

void mark(struct inspector *inspector, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    say_formatted(inspector, "  ! ", format, arguments);
    va_end(arguments);
}
