/* Addresses: N, ".", "$", /RE/ and ?RE?, each with any number of +N and -N after it. Two make a
 * range, with "," between them or with ";", which first makes the left one the current line. */
#include <string.h>

#include "ed/ed.h"

#define INVALID_ADDRESS "invalid address"

const char *ed_take_regex(struct ed *ed, char delimiter)
{
    if (*ed->next && *ed->next != delimiter)
        return regex_compile(&ed->regex, &ed->next, delimiter);
    return ed->regex.program ? NULL : "no previous pattern";
}

const char *ed_search(struct ed *ed, size_t start, struct regex_match *match, bool *found)
{
    enum regex_result result =
        regex_search(&ed->regex, text_string(&ed->line), ed->line.length, start, match);
    *found = result == REGEX_MATCH;
    return result == REGEX_TOO_COSTLY ? "the regular expression takes too long to match" : NULL;
}

/* The search starts beside the current line and wraps round to it. */
static const char *take_search(struct ed *ed, int64_t *address)
{
    char delimiter = *ed->next++;
    const char *error = ed_take_regex(ed, delimiter);
    if (error)
        return error;
    ed->next += *ed->next == delimiter;

    uint32_t number = ed->current, count = ed->buffer.line_count;
    bool found = false;
    for (uint32_t tried = 0; !error && !found && tried < count; tried++) {
        struct regex_match match;
        if (delimiter == '/')
            number = number % count + 1;
        else
            number = number > 1 ? number - 1 : count;
        error = ed_explain(buffer_get(&ed->buffer, number, &ed->line));
        if (!error)
            error = ed_search(ed, 0, &match, &found);
    }
    *address = number;
    return error || found ? error : "no match";
}

static bool is_digit(char character)
{
    return character >= '0' && character <= '9';
}

static const char *take_offsets(struct ed *ed, int64_t *address)
{
    for (;;) {
        ed->next += strspn(ed->next, " \t");
        char sign = *ed->next;
        if (sign != '+' && sign != '-' && !is_digit(sign))
            return NULL;
        ed->next += !is_digit(sign);
        uint64_t offset = 1;
        if (is_digit(*ed->next) && (!string_take_number(&ed->next, &offset) || offset > UINT32_MAX))
            return INVALID_ADDRESS;
        *address += sign == '-' ? -(int64_t)offset : (int64_t)offset;
    }
}

/* Leaves `line` as it is if no address comes next. */
static const char *take_address(struct ed *ed, uint32_t *line, bool *is_given)
{
    ed->next += strspn(ed->next, " \t");
    const char *start = ed->next, *error = NULL;
    int64_t address = is_digit(*start) ? 0 : ed->current;
    if (*start == '$')
        address = ed->buffer.line_count;
    if (*start == '$' || *start == '.')
        ed->next++;
    else if (*start == '/' || *start == '?')
        error = take_search(ed, &address);
    if (error || (error = take_offsets(ed, &address)))
        return error;

    *is_given = ed->next > start;
    if (address < 0 || address > ed->buffer.line_count)
        return INVALID_ADDRESS;
    if (*is_given)
        *line = (uint32_t)address;
    return NULL;
}

const char *ed_take_addresses(struct ed *ed)
{
    bool is_given = false;
    ed->last = ed->current;
    const char *error = take_address(ed, &ed->last, &is_given);
    ed->first = ed->last;
    ed->address_count = is_given;

    while (!error && *ed->next && strchr(",;%", *ed->next)) {
        bool moves = *ed->next++ == ';';
        ed->first = ed->last;
        if (!ed->address_count) { /* "," alone is 1,$ and ";" alone is .,$ */
            ed->first = moves ? ed->current : 1;
            ed->last = ed->buffer.line_count;
        } else if (moves) {
            ed->current = ed->first;
        }
        ed->address_count = 2;
        error = take_address(ed, &ed->last, &is_given);
    }
    return error;
}
