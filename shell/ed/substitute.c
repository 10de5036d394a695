/* s/RE/REPLACEMENT/FLAGS. In the replacement, & is the match, \1 to \9 are its groups, a backslash
 * at the end of the line is a line break, and a lone % is the last replacement again. The flags are
 * g for every match, a number for only that one, and p or n to print. */
#include <string.h>

#include "ed/ed.h"
#include "text/unicode.h"

struct flags {
    bool is_global;
    uint64_t occurrence;
};

static const char *take_replacement(struct ed *ed, char delimiter)
{
    struct text *replacement = &ed->replacement;
    if (ed->next[0] == '%' && (!ed->next[1] || ed->next[1] == delimiter)) {
        ed->next++;
        return replacement->bytes ? NULL : "no previous substitution";
    }

    text_cut(replacement, 0);
    text_add(replacement, "");
    while (*ed->next && *ed->next != delimiter) {
        if (strcmp(ed->next, "\\") != 0) {
            size_t length = *ed->next == '\\' ? 2 : 1;
            text_append(replacement, ed->next, length);
            ed->next += length;
            continue;
        }
        text_add_byte(replacement, '\n');
        text_cut(&ed->command, 0);
        int result = line_read(&ed->shell->input, &ed->command);
        ed->next = text_string(&ed->command);
        if (result <= 0)
            return result ? ed_explain(result) : "unexpected end of input";
    }
    return replacement->failed ? ed_explain(-FT_ENOMEM) : NULL;
}

/* Leaving out the last delimiter is short for the flag p. */
static const char *take_flags(struct ed *ed, struct flags *flags)
{
    *flags = (struct flags){.occurrence = 1};
    if (*ed->next)
        ed->next++;
    else
        ed->print_suffix = 'p';

    while (*ed->next) {
        if (*ed->next == 'g')
            flags->is_global = *ed->next++;
        else if (*ed->next == 'p' || *ed->next == 'n')
            ed->print_suffix = *ed->next++;
        else if (!string_take_number(&ed->next, &flags->occurrence) || !flags->occurrence)
            return "invalid command suffix";
    }
    return NULL;
}

static void add_replacement(const struct ed *ed, const struct regex_match *match,
                            struct text *result)
{
    for (const char *next = ed->replacement.bytes; *next; next++) {
        bool is_escaped = *next == '\\';
        next += is_escaped;
        if (is_escaped ? *next < '1' || *next > '9' : *next != '&') {
            text_add_byte(result, *next);
            continue;
        }
        const size_t *bounds = &match->bounds[is_escaped ? 2 * (*next - '0') : 0];
        if (bounds[1] != REGEX_UNSET && bounds[0] < bounds[1])
            text_append(result, ed->line.bytes + bounds[0], bounds[1] - bounds[0]);
    }
}

/* Makes `result` from the line in `ed->line`. */
static const char *rewrite(struct ed *ed, const struct flags *flags, struct text *result,
                           bool *is_changed)
{
    const char *line = text_string(&ed->line);
    size_t copied = 0, previous_end = REGEX_UNSET;
    uint64_t count = 0;

    for (const char *next = line; next <= line + ed->line.length;) {
        struct regex_match match;
        bool found;
        const char *error = ed_search(ed, (size_t)(next - line), &match, &found);
        if (error || result->length > BUFFER_LINE_MAX)
            return error ? error : ed_explain(-VFS_E2BIG);
        if (!found)
            break;

        /* An empty match right after another match is none, and the search steps past it. */
        size_t start = match.bounds[0], end = match.bounds[1];
        next = line + end;
        if (start == end)
            unicode_next(&next);
        bool is_wanted = end != previous_end && ++count >= flags->occurrence;
        previous_end = end;
        if (!is_wanted)
            continue;

        text_append(result, line + copied, start - copied);
        add_replacement(ed, &match, result);
        copied = end;
        *is_changed = true;
        if (!flags->is_global)
            break;
    }
    text_append(result, line + copied, ed->line.length - copied);
    return result->failed ? ed_explain(-FT_ENOMEM) : NULL;
}

/* Stores the new text of line `number`, which may be several lines, and ends at the last. */
static int store(struct ed *ed, uint32_t number, const struct text *result)
{
    const char *next = text_string(result), *end = next + result->length;
    ed->is_modified = true;
    for (ed->current = number;; ed->current++) {
        const char *newline = memchr(next, '\n', (size_t)(end - next));
        size_t length = (size_t)((newline ? newline : end) - next);
        int error = ed->current == number
                        ? buffer_set(&ed->buffer, number, next, length)
                        : buffer_insert(&ed->buffer, ed->current - 1, next, length);
        if (error)
            ed->current = number;
        if (error || !newline)
            return error;
        next = newline + 1;
    }
}

static const char *substitute_in_range(struct ed *ed, const struct flags *flags)
{
    struct text result = {0};
    const char *error = NULL;
    bool has_matched = false;

    for (uint32_t number = ed->first; !error && number <= ed->last; number++) {
        bool is_changed = false;
        text_cut(&result, 0);
        error = ed_explain(buffer_get(&ed->buffer, number, &ed->line));
        if (!error)
            error = rewrite(ed, flags, &result, &is_changed);
        if (error || !is_changed)
            continue;
        error = ed_explain(store(ed, number, &result));
        ed->last += ed->current - number;
        number = ed->current;
        has_matched = true;
    }
    text_free(&result);
    return error || has_matched ? error : "no match";
}

const char *ed_substitute(struct ed *ed)
{
    char delimiter = *ed->next;
    if (delimiter <= ' ' || delimiter > '~' || delimiter == '\\')
        return "invalid pattern delimiter";
    ed->next++;

    struct flags flags;
    const char *error = ed_take_regex(ed, delimiter);
    if (error || *ed->next != delimiter)
        return error ? error : "missing pattern delimiter";
    ed->next++;
    if ((error = take_replacement(ed, delimiter)) || (error = take_flags(ed, &flags)))
        return error;
    return substitute_in_range(ed, &flags);
}
