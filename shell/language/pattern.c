#include "language/pattern.h"

#include "text/unicode.h"

void pattern_add_literal(struct text *pattern, char byte)
{
    if (byte == '*' || byte == '?' || byte == '\\')
        text_add_byte(pattern, '\\');
    text_add_byte(pattern, byte);
}

bool pattern_has_wildcard(const char *pattern)
{
    for (; *pattern; pattern++) {
        if (*pattern == '*' || *pattern == '?')
            return true;
        if (*pattern == '\\' && pattern[1])
            pattern++;
    }
    return false;
}

void pattern_unescape(char *pattern)
{
    char *end = pattern;
    for (; *pattern; pattern++) {
        if (*pattern == '\\' && pattern[1])
            pattern++;
        *end++ = *pattern;
    }
    *end = '\0';
}

/* Moves past one character of each, and says whether they match. */
static bool match_one(const char **pattern, const char **name)
{
    bool is_escaped = **pattern == '\\' && (*pattern)[1];
    *pattern += is_escaped;
    uint32_t wanted = unicode_next(pattern), found = unicode_next(name);
    return (wanted == '?' && !is_escaped) || unicode_upper(wanted) == unicode_upper(found);
}

/* After a mismatch, only the latest '*' needs to take one more character: whatever an earlier one
 * could take, it can too. So the time is at most the product of the two lengths. */
bool pattern_matches(const char *pattern, const char *name)
{
    const char *after_star = NULL, *retry = NULL;
    while (*name) {
        if (*pattern == '*') {
            after_star = ++pattern;
            retry = name;
        } else if (!*pattern || !match_one(&pattern, &name)) {
            if (!after_star)
                return false;
            unicode_next(&retry);
            pattern = after_star;
            name = retry;
        }
    }
    while (*pattern == '*')
        pattern++;
    return !*pattern;
}
