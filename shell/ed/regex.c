/* Compiling a regular expression. Each atom becomes a stretch of instructions whose jumps are all
 * relative, so a repetition only has to copy the stretch:
 *
 *     x*          TRY 3, x, LOOP 2
 *     x\{1,3\}    x, TRY 4, x, TRY 2, x
 */
#include "ed/regex.h"

#include <stdlib.h>
#include <string.h>

#include "text/unicode.h"

#define PROGRAM_MAX 4096 /* instructions */
#define UNLIMITED   UINT64_MAX

struct compiler {
    struct regex regex;
    const char *next;
    char delimiter;
    const char *error;
    size_t atom;      /* where the last atom starts; REGEX_UNSET if nothing could be repeated */
    bool is_at_start; /* of the expression or of a group */
    unsigned group_count, open_count;
    struct {
        unsigned number;
        size_t start;
    } open[REGEX_GROUP_COUNT];
};

static void fail(struct compiler *compiler, const char *error)
{
    if (!compiler->error)
        compiler->error = error;
}

static void emit(struct compiler *compiler, enum regex_opcode opcode, size_t value, uint32_t last)
{
    struct regex *regex = &compiler->regex;
    struct regex_instruction *program = NULL;
    if (regex->length < PROGRAM_MAX)
        program = array_grow(regex->program, regex->length, &regex->capacity, sizeof *program);
    if (!program) {
        fail(compiler, "regular expression too big");
        return;
    }
    program[regex->length++] = (struct regex_instruction){opcode, (uint32_t)value, last};
    regex->program = program;
}

static bool take(struct compiler *compiler, const char *spelling)
{
    if (!string_starts_with(compiler->next, spelling))
        return false;
    compiler->next += strlen(spelling);
    return true;
}

static void emit_copy(struct compiler *compiler, const struct regex_instruction *atom, size_t size)
{
    for (size_t index = 0; index < size; index++)
        emit(compiler, atom[index].opcode, atom[index].value, atom[index].last);
}

static void repeat_atom(struct compiler *compiler, uint64_t least, uint64_t most)
{
    struct regex *regex = &compiler->regex;
    size_t size = regex->length - compiler->atom;
    struct regex_instruction *atom = malloc((size + 1) * sizeof *atom);
    if (!atom || least > PROGRAM_MAX || (most > PROGRAM_MAX && most != UNLIMITED)) {
        fail(compiler, "regular expression too big");
        free(atom);
        return;
    }
    memcpy(atom, regex->program + compiler->atom, size * sizeof *atom);
    regex->length = compiler->atom;

    for (size_t count = 0; count < least && !compiler->error; count++)
        emit_copy(compiler, atom, size);
    if (most == UNLIMITED) {
        emit(compiler, REGEX_TRY, size + 2, 0);
        emit_copy(compiler, atom, size);
        emit(compiler, REGEX_LOOP, size + 1, 0);
    }
    for (size_t left = most == UNLIMITED ? 0 : (size_t)(most - least); left && !compiler->error;
         left--) {
        emit(compiler, REGEX_TRY, left * (size + 1), 0);
        emit_copy(compiler, atom, size);
    }
    free(atom);
}

static void compile_interval(struct compiler *compiler)
{
    uint64_t least, most;
    bool is_valid = string_take_number(&compiler->next, &least) || *compiler->next == ',';
    if (!take(compiler, ","))
        most = least;
    else if (!string_take_number(&compiler->next, &most))
        most = UNLIMITED;
    if (is_valid && take(compiler, "\\}") && least <= most)
        repeat_atom(compiler, least, most);
    else
        fail(compiler, "invalid content of \\{\\}");
}

/* A row of signs such as `**` counts as one: loops within loops would take exponential time. */
static bool compile_repetition(struct compiler *compiler)
{
    if (compiler->atom == REGEX_UNSET)
        return false;
    if (take(compiler, "\\{")) {
        compile_interval(compiler);
        return true;
    }
    bool allows_none = false, allows_many = false;
    for (;;) {
        if (take(compiler, "*"))
            allows_none = allows_many = true;
        else if (take(compiler, "\\+"))
            allows_many = true;
        else if (take(compiler, "\\?"))
            allows_none = true;
        else
            break;
    }
    if (allows_none || allows_many)
        repeat_atom(compiler, allows_none ? 0 : 1, allows_many ? UNLIMITED : 1);
    return allows_none || allows_many;
}

static void compile_set_member(struct compiler *compiler)
{
    if (take(compiler, "[:")) {
        size_t length = strcspn(compiler->next, ":");
        int number = regex_find_class(compiler->next, length);
        compiler->next += length;
        if (number < 0 || !take(compiler, ":]"))
            fail(compiler, "invalid character class");
        emit(compiler, REGEX_CLASS, (size_t)number, 0);
        return;
    }
    uint32_t first = unicode_next(&compiler->next), last = first;
    if (compiler->next[0] == '-' && compiler->next[1] && compiler->next[1] != ']') {
        compiler->next++;
        last = unicode_next(&compiler->next);
    }
    if (last < first)
        fail(compiler, "invalid range");
    emit(compiler, REGEX_RANGE, first, last);
}

/* A ']' that comes first is a member. */
static void compile_set(struct compiler *compiler)
{
    size_t start = compiler->regex.length;
    emit(compiler, take(compiler, "^") ? REGEX_NEGATED_SET : REGEX_SET, 0, 0);
    do {
        if (*compiler->next)
            compile_set_member(compiler);
        else
            fail(compiler, "unmatched [");
    } while (!compiler->error && !take(compiler, "]"));
    if (!compiler->error)
        compiler->regex.program[start].value = (uint32_t)(compiler->regex.length - start - 1);
}

static void open_group(struct compiler *compiler)
{
    if (compiler->group_count + 1 == REGEX_GROUP_COUNT) {
        fail(compiler, "more than 9 groups");
        return;
    }
    compiler->open[compiler->open_count].number = ++compiler->group_count;
    compiler->open[compiler->open_count++].start = compiler->regex.length;
    emit(compiler, REGEX_MARK, 2 * (size_t)compiler->group_count, 0);
    compiler->atom = REGEX_UNSET;
    compiler->is_at_start = true;
}

static void close_group(struct compiler *compiler)
{
    if (!compiler->open_count--) {
        fail(compiler, "unmatched \\)");
        return;
    }
    emit(compiler, REGEX_MARK, 2 * (size_t)compiler->open[compiler->open_count].number + 1, 0);
    compiler->atom = compiler->open[compiler->open_count].start;
}

static void emit_anchor(struct compiler *compiler, char kind)
{
    emit(compiler, REGEX_ANCHOR, (uint8_t)kind, 0);
    compiler->atom = REGEX_UNSET;
}

static void emit_class(struct compiler *compiler, const char *name, bool is_negated)
{
    emit(compiler, is_negated ? REGEX_NEGATED_SET : REGEX_SET, 1, 0);
    emit(compiler, REGEX_CLASS, (size_t)regex_find_class(name, strlen(name)), 0);
}

static void compile_escape(struct compiler *compiler)
{
    uint32_t character = *compiler->next ? unicode_next(&compiler->next) : 0;
    if (!character)
        fail(compiler, "trailing backslash");
    else if (character == '(')
        open_group(compiler);
    else if (character == ')')
        close_group(compiler);
    else if (character >= '1' && character <= '0' + compiler->group_count)
        emit(compiler, REGEX_REFERENCE, character - '0', 0);
    else if (character >= '1' && character <= '9')
        fail(compiler, "invalid back reference");
    else if (character == '<' || character == '>' || character == 'b')
        emit_anchor(compiler, (char)character);
    else if (character == 'w' || character == 'W')
        emit_class(compiler, "word", character == 'W');
    else if (character == 's' || character == 'S')
        emit_class(compiler, "space", character == 'S');
    else if (character == '|' && compiler->delimiter != '|')
        fail(compiler, "\\| is not supported");
    else
        emit(compiler, REGEX_CHARACTER, character, 0);
}

static bool is_at_end(const struct compiler *compiler)
{
    return !*compiler->next || *compiler->next == compiler->delimiter;
}

/* '^' is special only at the start and '$' only at the end, and a '*' with nothing before it is
 * itself. */
static void compile_atom(struct compiler *compiler)
{
    bool was_at_start = compiler->is_at_start;
    compiler->is_at_start = false;
    compiler->atom = compiler->regex.length;

    uint32_t character = unicode_next(&compiler->next);
    bool is_last = is_at_end(compiler) || string_starts_with(compiler->next, "\\)");
    if ((character == '^' && was_at_start) || (character == '$' && is_last))
        emit_anchor(compiler, (char)character);
    else if (character == '\\')
        compile_escape(compiler);
    else if (character == '[')
        compile_set(compiler);
    else
        emit(compiler, character == '.' ? REGEX_ANY : REGEX_CHARACTER, character, 0);
}

const char *regex_compile(struct regex *regex, const char **source, char delimiter)
{
    struct compiler compiler = {
        .next = *source, .delimiter = delimiter, .atom = REGEX_UNSET, .is_at_start = true};
    while (!compiler.error && !is_at_end(&compiler))
        if (!compile_repetition(&compiler))
            compile_atom(&compiler);
    if (compiler.open_count)
        fail(&compiler, "unmatched \\(");
    emit(&compiler, REGEX_ACCEPT, 0, 0);

    *source = compiler.next;
    regex_free(compiler.error ? &compiler.regex : regex);
    if (!compiler.error)
        *regex = compiler.regex;
    return compiler.error;
}

void regex_free(struct regex *regex)
{
    free(regex->program);
    *regex = (struct regex){0};
}
