/* Running a compiled regular expression. At each REGEX_TRY the matcher notes the other way on a
 * trail; when it gets stuck, it takes up the latest way that it has not tried. */
#include <stdlib.h>
#include <string.h>

#include "ed/regex.h"
#include "text/unicode.h"

#define STEP_MAX 50000000 /* for one search */

/* Pairs of first and last ASCII characters. Any other character counts as a letter. */
static const struct {
    const char *name, *ranges;
    bool has_letters;
} classes[] = {
    {"word", "09AZaz__", true},   {"alnum", "09AZaz", true},  {"alpha", "AZaz", true},
    {"blank", "  \t\t", false},   {"digit", "09", false},     {"cntrl", "\1\37\177\177", false},
    {"graph", "!~", true},        {"lower", "az", false},     {"print", " ~", true},
    {"punct", "!/:@[`{~", false}, {"space", "  \t\r", false}, {"upper", "AZ", false},
    {"xdigit", "09AFaf", false},
};

#define WORD_CLASS 0

/* A way that is still to try, or a bound to put back on the way there. */
struct choice {
    size_t offset;
    uint16_t instruction; /* or the number of the bound */
    bool is_bound;
};

struct matcher {
    const struct regex_instruction *program;
    const char *line;
    size_t length;
    size_t *bounds;
    size_t instruction, offset;
    struct choice *trail;
    size_t trail_length, trail_capacity;
    size_t steps_left;
};

int regex_find_class(const char *name, size_t length)
{
    for (size_t index = 0; index < COUNT_OF(classes); index++)
        if (strlen(classes[index].name) == length && memcmp(classes[index].name, name, length) == 0)
            return (int)index;
    return -1;
}

static bool is_in_class(uint32_t number, uint32_t character)
{
    for (const char *range = classes[number].ranges; *range; range += 2)
        if (character >= (uint8_t)range[0] && character <= (uint8_t)range[1])
            return true;
    return character > 0x7F && classes[number].has_letters;
}

static bool is_in_set(const struct regex_instruction *set, uint32_t character)
{
    for (const struct regex_instruction *member = set + set->value; member > set; member--)
        if (member->opcode == REGEX_CLASS ? is_in_class(member->value, character)
                                          : character >= member->value && character <= member->last)
            return true;
    return false;
}

static bool take_character(struct matcher *matcher, const struct regex_instruction *instruction)
{
    if (matcher->offset == matcher->length)
        return false;
    const char *next = matcher->line + matcher->offset;
    uint32_t character = unicode_next(&next);
    matcher->offset = (size_t)(next - matcher->line);

    if (instruction->opcode == REGEX_ANY || instruction->opcode == REGEX_CHARACTER)
        return instruction->opcode == REGEX_ANY || character == instruction->value;
    matcher->instruction += instruction->value;
    return is_in_set(instruction, character) == (instruction->opcode == REGEX_SET);
}

static bool take_group_again(struct matcher *matcher, size_t group)
{
    size_t start = matcher->bounds[2 * group], end = matcher->bounds[2 * group + 1];
    if (end == REGEX_UNSET || start > end || end - start > matcher->length - matcher->offset)
        return false;
    const char *here = matcher->line + matcher->offset;
    matcher->offset += end - start;
    return memcmp(here, matcher->line + start, end - start) == 0;
}

static bool is_at_anchor(const struct matcher *matcher, uint32_t kind)
{
    const uint8_t *here = (const uint8_t *)matcher->line + matcher->offset;
    if (kind == '^' || kind == '$')
        return matcher->offset == (kind == '^' ? 0 : matcher->length);
    bool after_word = matcher->offset && is_in_class(WORD_CLASS, here[-1]);
    bool before_word = is_in_class(WORD_CLASS, here[0]);
    return after_word != before_word && (kind == 'b' || before_word == (kind == '<'));
}

/* Without memory the search ends as it does without steps. */
static bool push(struct matcher *matcher, size_t offset, size_t instruction, bool is_bound)
{
    struct choice *trail =
        array_grow(matcher->trail, matcher->trail_length, &matcher->trail_capacity, sizeof *trail);
    if (!trail) {
        matcher->steps_left = 0;
        return false;
    }
    trail[matcher->trail_length++] = (struct choice){offset, (uint16_t)instruction, is_bound};
    matcher->trail = trail;
    return true;
}

static bool backtrack(struct matcher *matcher)
{
    while (matcher->trail_length) {
        const struct choice *choice = &matcher->trail[--matcher->trail_length];
        if (!choice->is_bound) {
            matcher->instruction = choice->instruction;
            matcher->offset = choice->offset;
            return true;
        }
        matcher->bounds[choice->instruction] = choice->offset;
    }
    return false;
}

/* Whether the loop that ends here has taken nothing since its REGEX_TRY, and would never end. */
static bool is_empty_round(const struct matcher *matcher)
{
    for (size_t index = matcher->trail_length; index--;) {
        const struct choice *choice = &matcher->trail[index];
        if (!choice->is_bound && choice->offset != matcher->offset)
            break;
        if (!choice->is_bound && choice->instruction == matcher->instruction)
            return true;
    }
    return false;
}

/* Runs one instruction, and returns false if this way is stuck. */
static bool step(struct matcher *matcher)
{
    size_t here = matcher->instruction++;
    const struct regex_instruction *instruction = &matcher->program[here];
    switch (instruction->opcode) {
    case REGEX_ANCHOR:
        return is_at_anchor(matcher, instruction->value);
    case REGEX_MARK:
        if (!push(matcher, matcher->bounds[instruction->value], instruction->value, true))
            return false;
        matcher->bounds[instruction->value] = matcher->offset;
        return true;
    case REGEX_REFERENCE:
        return take_group_again(matcher, instruction->value);
    case REGEX_TRY:
        return push(matcher, matcher->offset, here + instruction->value, false);
    case REGEX_LOOP:
        if (!is_empty_round(matcher))
            matcher->instruction = here - instruction->value;
        return true;
    default:
        return take_character(matcher, instruction);
    }
}

static enum regex_result match_at(struct matcher *matcher, size_t start)
{
    matcher->instruction = 0;
    matcher->offset = start;
    while (matcher->program[matcher->instruction].opcode != REGEX_ACCEPT) {
        if (!matcher->steps_left--)
            return REGEX_TOO_COSTLY;
        if (!step(matcher) && matcher->steps_left && !backtrack(matcher))
            return REGEX_NO_MATCH;
    }
    matcher->bounds[0] = start;
    matcher->bounds[1] = matcher->offset;
    return matcher->steps_left ? REGEX_MATCH : REGEX_TOO_COSTLY;
}

enum regex_result regex_search(const struct regex *regex, const char *line, size_t length,
                               size_t start, struct regex_match *match)
{
    struct matcher matcher = {
        .program = regex->program,
        .line = line,
        .length = length,
        .bounds = match->bounds,
        .steps_left = STEP_MAX,
    };
    for (size_t index = 0; index < COUNT_OF(match->bounds); index++)
        match->bounds[index] = REGEX_UNSET;

    enum regex_result result = REGEX_NO_MATCH;
    for (const char *next = line + start; !result && next <= line + length; unicode_next(&next))
        result = match_at(&matcher, (size_t)(next - line));
    free(matcher.trail);
    return result;
}
