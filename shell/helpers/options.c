#include "helpers/options.h"

#include <string.h>

struct option {
    unsigned index;
    bool takes_value;
};

static const char *next_line(const char *line)
{
    line += strcspn(line, "\n");
    return line + (*line == '\n');
}

static bool is_sign(char character)
{
    return character == '-' || character == '+';
}

/* Looks for the first `length` bytes of `spelling` among the declared options. */
static bool find_option(const char *details, const char *spelling, size_t length,
                        struct option *option)
{
    option->index = 0;
    for (const char *line = details; *line && option->index < OPTION_MAX; line = next_line(line)) {
        if (!is_sign(*line))
            continue;
        bool found = false;
        while (is_sign(*line)) {
            size_t word_length = strcspn(line, ", \n");
            found |= word_length == length && strncmp(line, spelling, length) == 0;
            line += word_length + (line[word_length] == ',' ? strlen(", ") : 0);
        }
        if (found) {
            option->takes_value = line[0] == ' ' && line[1] != ' ';
            return true;
        }
        option->index++;
    }
    return false;
}

static bool reject(struct options *options, const char *error, const char *culprit)
{
    options->error = error;
    options->culprit = culprit;
    return false;
}

/* The words that are left to parse. */
struct words {
    char **next, **end;
};

/* Records an option of `word`. Its value is `attached` or, if that is NULL, the next word. */
static bool record(struct options *options, const struct option *option, const char *word,
                   const char *attached, struct words *words)
{
    if (!option->takes_value && attached)
        return reject(options, "option takes no value", word);
    if (option->takes_value && !attached) {
        if (words->next == words->end)
            return reject(options, "option needs a value", word);
        attached = *words->next++;
    }
    options->values[option->index] = attached ? attached : "";
    return true;
}

static bool take_long_option(struct options *options, const char *word, struct words *words)
{
    struct option option;
    size_t length = strcspn(word, "=");
    if (!find_option(options->details, word, length, &option))
        return reject(options, "unknown option", word);
    return record(options, &option, word, word[length] ? word + length + 1 : NULL, words);
}

static bool take_letters(struct options *options, const char *word, struct words *words)
{
    for (const char *letter = word + 1; *letter; letter++) {
        struct option option;
        char spelling[] = {word[0], *letter};
        if (!find_option(options->details, spelling, sizeof spelling, &option))
            return reject(options, "unknown option", word);
        if (option.takes_value)
            return record(options, &option, word, letter[1] ? letter + 1 : NULL, words);
        options->values[option.index] = "";
    }
    return true;
}

/* A lone "-" is an operand, and so is "+x" unless the command has options of that kind. */
static bool is_option(const struct options *options, const char *word)
{
    bool has_plus = options->details[0] == '+';
    return (word[0] == '-' || (word[0] == '+' && has_plus)) && word[1];
}

static bool check_operands(struct options *options, const char *usage, int count, char **operands)
{
    int least = 0, most = 0;
    bool repeats = false;
    while (*(usage += strspn(usage, " "))) {
        bool is_optional = *usage == '[';
        size_t length = strcspn(usage, is_optional ? "]" : " ");
        length += strcspn(usage + length, " ");
        if (usage[is_optional] != '-') {
            least += !is_optional;
            most++;
            for (size_t index = 0; index < length; index++)
                most += usage[index] == ' ';
            repeats |= usage[length - 1] == '.';
        }
        usage += length;
    }
    if (count < least)
        return reject(options, "missing operand", NULL);
    return repeats || count <= most || reject(options, "extra operand", operands[most]);
}

bool options_parse(struct options *options, const struct shell_command *command, int *argc,
                   char **argv)
{
    *options = (struct options){.details = command->details ? command->details : ""};
    struct words words = {argv + 1, argv + *argc};
    bool only_operands = false;

    for (*argc = 1; words.next < words.end;) {
        char *word = *words.next++;
        if (only_operands || !is_option(options, word))
            argv[(*argc)++] = word;
        else if (strcmp(word, "--") == 0)
            only_operands = true;
        else if (strcmp(word, "--help") == 0)
            options->wants_help = true;
        else if (!(word[1] == '-' ? take_long_option : take_letters)(options, word, &words))
            return false;
    }
    return options->wants_help ||
           check_operands(options, command->usage ? command->usage : "", *argc - 1, argv + 1);
}

const char *options_value(const struct options *options, const char *spelling)
{
    struct option option;
    if (!find_option(options->details, spelling, strlen(spelling), &option))
        return NULL;
    return options->values[option.index];
}
