/* Fuzzes all that reads a user's text: the line reader, the parser, wildcards and ed's regular
 * expressions. Besides not crashing, the parser must give back any word that was quoted for it. */
#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "ed/regex.h"
#include "language/parser.h"
#include "language/pattern.h"
#include "text/lines.h"

#define SUBJECT          "aab \xC3\xA9_1.txt"
#define REGEX_SOURCE_MAX 16 /* longer ones only spend the matcher's budget of steps */

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

struct input {
    const uint8_t *next, *end;
};

static int read_byte(void *context, uint8_t *byte)
{
    struct input *input = context;
    if (input->next == input->end)
        return 0;
    *byte = *input->next++;
    return 1;
}

static void parse(const char *line)
{
    struct parser parser = {.next = line};
    for (bool found = true; found;) {
        struct parsed_command command;
        found = parser_next(&parser, 127, &command);
        for (size_t index = 0; index < command.words.count; index++) {
            char *pattern = command.words.items[index];
            assert(!pattern_matches(pattern, "") || !pattern[strspn(pattern, "*")]);
            (void)pattern_matches(pattern, SUBJECT);
            pattern_unescape(pattern);
        }
        parser_free_command(&command);
    }
    assert(parser.error == parser_check(line).error);
}

static void quote_and_parse(const char *word)
{
    struct text line = {0};
    text_add(&line, "'");
    for (const char *next = word; *next; next++) {
        if (*next == '\'')
            text_add(&line, "'\\'");
        text_add_byte(&line, *next);
    }
    text_add(&line, "'");

    struct parser parser = {.next = line.bytes};
    struct parsed_command command;
    bool found = parser_next(&parser, 0, &command);
    assert(found && command.words.count == 1 && !*parser.next);
    char *pattern = command.words.items[0];
    assert(!pattern_has_wildcard(pattern) && pattern_matches(pattern, word));
    pattern_unescape(pattern);
    assert(strcmp(pattern, word) == 0);
    parser_free_command(&command);
    text_free(&line);
}

static void search(const char *source)
{
    struct regex regex = {0};
    struct regex_match match;
    if (strlen(source) <= REGEX_SOURCE_MAX && !regex_compile(&regex, &source, '/') &&
        regex_search(&regex, SUBJECT, strlen(SUBJECT), 0, &match) == REGEX_MATCH)
        assert(match.bounds[0] <= match.bounds[1] && match.bounds[1] <= strlen(SUBJECT));
    regex_free(&regex);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct input input = {data, data + size};
    struct line_reader reader = {.read_byte = read_byte, .context = &input};
    struct text line = {0};
    for (; line_read(&reader, &line) > 0; text_cut(&line, 0)) {
        assert(strlen(text_string(&line)) == line.length);
        parse(text_string(&line));
        quote_and_parse(text_string(&line));
        search(text_string(&line));
    }
    text_free(&line);
    return 0;
}
