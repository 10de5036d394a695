/* Tab completion: command names at the start of a command, and paths anywhere else. */
#include <string.h>

#include "editor/editor.h"
#include "helpers/listing.h"
#include "language/language.h"
#include "text/unicode.h"

#define SEPARATORS    ";&|"
#define NEEDS_ESCAPES " '\"\\$#*?<>" SEPARATORS

/* The unfinished word before the cursor. */
struct word {
    struct text text; /* without its quotes and backslashes */
    char quote;       /* the one that is open, or 0 */
    bool is_command;
};

static void find_word(const char *line, size_t cursor, struct word *word)
{
    word->is_command = true;
    for (size_t index = 0; index < cursor; index++) {
        char byte = line[index];
        if (byte == '\\' && word->quote != '\'' && index + 1 < cursor) {
            text_add_byte(&word->text, line[++index]);
        } else if (word->quote ? byte == word->quote : byte == '\'' || byte == '"') {
            word->quote = (char)(word->quote ? 0 : byte);
        } else if (word->quote || !strchr(" <>" SEPARATORS, byte)) {
            text_add_byte(&word->text, byte);
        } else {
            if (byte != ' ' || word->text.length)
                word->is_command = strchr(SEPARATORS, byte);
            text_cut(&word->text, 0);
        }
    }
}

/* Without memory a choice is left out, which costs the user only some typing. */
static void offer(struct list *choices, const char *prefix, const char *first, const char *second)
{
    struct text choice = {0};
    text_add(&choice, first);
    text_add(&choice, second);
    if (!choice.failed && unicode_skip_prefix(choice.bytes, prefix))
        (void)list_add(choices, choice.bytes);
    else
        text_free(&choice);
}

static void offer_commands(struct shell *shell, const char *prefix, struct list *choices)
{
    const struct shell_command *command;
    for (size_t index = 0; (command = shell_command_at(shell, index)); index++) {
        bool add_ft = string_starts_with(prefix, "ft") && !string_starts_with(command->name, "ft");
        offer(choices, prefix, add_ft ? "ft" : "", command->name);
    }
}

static void offer_files(struct shell *shell, const char *directory, const char *prefix,
                        struct list *choices)
{
    struct list items = {0};
    /* A directory that cannot be read offers what it can, which may be nothing. */
    (void)listing_read(shell, directory, *prefix == '.' ? LIST_CHILDREN : LIST_VISIBLE, &items);
    for (size_t index = 0; index < items.count; index++) {
        const struct item *item = items.items[index];
        offer(choices, prefix, item->name, item_is_directory(item) ? "/" : "");
    }
    list_free(&items);
}

/* How many bytes at the start of `left` are printable and match `right`. */
static size_t common_length(const char *left, const char *right)
{
    const char *end = left;
    for (const char *next = left; *next && *right; end = next) {
        uint32_t character = unicode_upper(unicode_next(&next));
        if (character != unicode_upper(unicode_next(&right)) || !unicode_is_printable(character))
            break;
    }
    return (size_t)(end - left);
}

static void add_quoted(struct text *addition, char byte, char quote)
{
    if (quote == '\'' && byte == '\'')
        text_add(addition, "'\\'");
    else if (quote != '\'' && strchr(quote ? "\"\\$" : NEEDS_ESCAPES, byte))
        text_add_byte(addition, '\\');
    text_add_byte(addition, byte);
}

/* Adds what all the choices have in common, and ends the word if only one file is left. */
static void add_common_part(const struct list *choices, const char *prefix, char quote,
                            struct text *addition)
{
    const char *first = choices->items[0], *rest = unicode_skip_prefix(first, prefix);
    size_t length = strlen(rest);
    for (size_t index = 0; index < choices->count; index++) {
        size_t common = common_length(rest, unicode_skip_prefix(choices->items[index], prefix));
        length = common < length ? common : length;
    }
    for (size_t index = 0; index < length; index++)
        add_quoted(addition, rest[index], quote);

    if (choices->count == 1 && !rest[length] && first[strlen(first) - 1] != '/') {
        text_append(addition, &quote, quote != 0);
        text_add_byte(addition, ' ');
    }
}

void complete_word(struct shell *shell, const char *line, size_t cursor, struct text *addition,
                   struct list *choices)
{
    struct word word = {0};
    struct text directory = {0};
    find_word(line, cursor, &word);
    const char *path = text_string(&word.text), *slash = strrchr(path, '/');
    const char *prefix = slash ? slash + 1 : path;

    if (word.is_command && !slash) {
        offer_commands(shell, prefix, choices);
        offer_files(shell, SHELL_PROGRAM_DIRECTORY, prefix, choices);
    } else {
        text_append(&directory, path, (size_t)(prefix - path));
        offer_files(shell, slash ? text_string(&directory) : ".", prefix, choices);
    }
    if (choices->count)
        add_common_part(choices, prefix, word.quote, addition);
    text_free(&directory);
    text_free(&word.text);
}
