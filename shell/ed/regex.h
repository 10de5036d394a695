/* POSIX basic regular expressions over UTF-8:  . * [...] [^...] [:class:] ^ $ \( \) \1 to \9
 * \{M,N\}, and GNU's \+ \? \w \W \s \S \< \> \b.
 *
 * An expression is compiled to a small program, which a backtracking matcher runs. The choices that
 * are still to try lie on the heap, not on the stack, and a match has a budget of steps.
 */
#ifndef SHELL_REGEX_H
#define SHELL_REGEX_H

#include "text/text.h"

#define REGEX_GROUP_COUNT 10 /* the whole match, and \1 to \9 */
#define REGEX_UNSET       SIZE_MAX

enum regex_opcode {
    REGEX_CHARACTER, /* takes the character `value` */
    REGEX_ANY,
    REGEX_SET,         /* takes a character in the `value` ranges and classes that follow */
    REGEX_NEGATED_SET, /* or one that is in none of them */
    REGEX_RANGE,       /* from `value` to `last` */
    REGEX_CLASS,       /* the one numbered `value` */
    REGEX_ANCHOR,      /* checks the place: `value` is one of ^ $ < > b */
    REGEX_MARK,        /* notes the place as bound number `value` */
    REGEX_REFERENCE,   /* takes again what group `value` took */
    REGEX_TRY,         /* goes on; if that fails, goes `value` instructions ahead instead */
    REGEX_LOOP,        /* goes `value` instructions back, to a REGEX_TRY */
    REGEX_ACCEPT,
};

struct regex_instruction {
    enum regex_opcode opcode;
    uint32_t value, last;
};

struct regex {
    struct regex_instruction *program;
    size_t length, capacity;
};

/* Group N lies between the offsets bounds[2 * N] and bounds[2 * N + 1]. */
struct regex_match {
    size_t bounds[2 * REGEX_GROUP_COUNT];
};

/* Compiles `*source` up to `delimiter` or its end, and leaves `*source` there. Replaces what
 * `regex` held, and returns NULL; or else leaves it and returns what is wrong. */
const char *regex_compile(struct regex *regex, const char **source, char delimiter);
void regex_free(struct regex *regex);

enum regex_result { REGEX_NO_MATCH, REGEX_MATCH, REGEX_TOO_COSTLY };

/* Finds the first match at or after `start` in a line, which has a NUL after its `length` bytes. */
enum regex_result regex_search(const struct regex *regex, const char *line, size_t length,
                               size_t start, struct regex_match *match);

/* The number of a class such as "alpha", from the first `length` bytes of `name`, or -1. */
int regex_find_class(const char *name, size_t length);

#endif
