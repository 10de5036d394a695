#include "language/parser.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "language/pattern.h"

#define BLANKS    " \t\n"
#define OPERATORS ";&|<>"

static const struct {
    const char *spelling;
    enum redirection_kind kind;
    int descriptor, original;
} redirections[] = {
    /* Where one spelling starts with another, the longer is first. */
    {"2>&1", REDIRECT_DUPLICATE, 2, 1}, {"1>&2", REDIRECT_DUPLICATE, 1, 2},
    {">&2", REDIRECT_DUPLICATE, 1, 2},  {"2>>", REDIRECT_APPEND, 2, 0},
    {"1>>", REDIRECT_APPEND, 1, 0},     {">>", REDIRECT_APPEND, 1, 0},
    {"2>", REDIRECT_WRITE, 2, 0},       {"1>", REDIRECT_WRITE, 1, 0},
    {">", REDIRECT_WRITE, 1, 0},        {"0<", REDIRECT_READ, 0, 0},
    {"<", REDIRECT_READ, 0, 0},
};

/* Keeps the first error, and moves to an empty string so that every loop ends. */
static void fail(struct parser *parser, const char *error, bool is_incomplete)
{
    if (!parser->error)
        *parser = (struct parser){"", error, is_incomplete};
}

static bool take(struct parser *parser, const char *spelling)
{
    bool found = string_starts_with(parser->next, spelling);
    if (found)
        parser->next += strlen(spelling);
    return found;
}

static void skip_blanks_and_comments(struct parser *parser)
{
    do {
        parser->next += strspn(parser->next, BLANKS);
        if (*parser->next == '#')
            parser->next += strcspn(parser->next, "\n");
    } while (take(parser, "\\\n") || take(parser, "\n"));
}

static bool at_word(const struct parser *parser)
{
    return *parser->next && !strchr(BLANKS OPERATORS, *parser->next);
}

/* Takes $? or a line continuation, the two things that mean the same inside "..." and outside. */
static bool take_substitution(struct parser *parser, int status, struct text *word)
{
    if (!take(parser, "$?"))
        return take(parser, "\\\n");
    char digits[sizeof "-2147483648"];
    snprintf(digits, sizeof digits, "%d", status);
    text_add(word, digits);
    return true;
}

static void take_quoted(struct parser *parser, int status, struct text *word)
{
    char quote = *parser->next++;
    while (*parser->next && *parser->next != quote) {
        if (quote == '"' && take_substitution(parser, status, word))
            continue;
        const char *next = parser->next;
        if (quote == '"' && next[0] == '\\' && next[1] && strchr("\"\\$`", next[1]))
            parser->next++;
        pattern_add_literal(word, *parser->next++);
    }
    if (*parser->next)
        parser->next++;
    else
        fail(parser, "syntax error: unterminated quote", true);
}

/* Returns a pattern from malloc, or NULL if there is no memory. */
static char *take_word(struct parser *parser, int status)
{
    struct text word = {0};
    text_add(&word, "");
    while (at_word(parser)) {
        if (take_substitution(parser, status, &word))
            continue;
        if (*parser->next == '\'' || *parser->next == '"')
            take_quoted(parser, status, &word);
        else if (!take(parser, "\\"))
            text_add_byte(&word, *parser->next++);
        else if (*parser->next)
            pattern_add_literal(&word, *parser->next++);
        else
            fail(parser, "syntax error: nothing after a backslash", true);
    }
    if (word.failed)
        text_free(&word);
    return word.bytes;
}

static void take_path(struct parser *parser, int status, struct redirection *redirection)
{
    skip_blanks_and_comments(parser);
    if (!at_word(parser))
        fail(parser, "syntax error: a redirection needs a file name", false);
    else if (!(redirection->path = take_word(parser, status)))
        fail(parser, "out of memory", false);
    else
        pattern_unescape(redirection->path);
}

static bool take_redirection(struct parser *parser, int status, struct parsed_command *command)
{
    for (size_t index = 0; index < COUNT_OF(redirections); index++) {
        if (!take(parser, redirections[index].spelling))
            continue;
        if (command->redirection_count == REDIRECTION_MAX) {
            fail(parser, "too many redirections", false);
            return true;
        }
        struct redirection *redirection = &command->redirections[command->redirection_count++];
        redirection->kind = redirections[index].kind;
        redirection->descriptor = redirections[index].descriptor;
        redirection->original = redirections[index].original;
        if (redirection->kind != REDIRECT_DUPLICATE)
            take_path(parser, status, redirection);
        return true;
    }
    return false;
}

static void take_connector(struct parser *parser, struct parsed_command *command)
{
    if (take(parser, "&&"))
        command->connector = CONNECT_ON_SUCCESS;
    else if (take(parser, "||"))
        command->connector = CONNECT_ON_FAILURE;
    else if (take(parser, "|"))
        fail(parser, "syntax error: there are no pipes; go through a file with > and <", false);
    else if (take(parser, "&"))
        fail(parser, "syntax error: there are no background jobs; quote the &", false);
    else
        take(parser, ";");

    skip_blanks_and_comments(parser);
    if (command->connector != CONNECT_ALWAYS && !*parser->next)
        fail(parser, "syntax error: no command after && or ||", true);
}

bool parser_next(struct parser *parser, int status, struct parsed_command *command)
{
    *command = (struct parsed_command){0};
    for (;;) {
        skip_blanks_and_comments(parser);
        if (take_redirection(parser, status, command))
            continue;
        if (!at_word(parser))
            break;
        if (!list_add(&command->words, take_word(parser, status)))
            fail(parser, "out of memory", false);
    }

    if (!command->words.count && !command->redirection_count) {
        if (*parser->next)
            fail(parser, "syntax error: no command before ;, & or |", false);
        return false;
    }
    take_connector(parser, command);
    return !parser->error;
}

void parser_free_command(struct parsed_command *command)
{
    list_free(&command->words);
    while (command->redirection_count)
        free(command->redirections[--command->redirection_count].path);
}

struct parser parser_check(const char *line)
{
    struct parser parser = {.next = line};
    for (bool found = true; found;) {
        struct parsed_command command;
        found = parser_next(&parser, 0, &command);
        parser_free_command(&command);
    }
    return parser;
}
