/* The grammar of a command line, which is a small part of sh's:
 *
 *     line        = command { (";" | "&&" | "||") command } [";"] ["#" comment]
 *     command     = { word | redirection }
 *     redirection = ["0"] "<" word  |  ["1" | "2"] (">" | ">>") word  |  "2>&1"  |  ">&2"
 *
 * A word may have '...', "...", backslashes and $?. Any other '$' is itself, since FAT disks have
 * names such as $RECYCLE.BIN. The parser touches no file: it gives each word as a pattern
 * (pattern.h) in which the quoted wildcards are escaped.
 */
#ifndef SHELL_PARSER_H
#define SHELL_PARSER_H

#include "text/text.h"

#define REDIRECTION_MAX 8 /* in one command */

enum redirection_kind { REDIRECT_READ, REDIRECT_WRITE, REDIRECT_APPEND, REDIRECT_DUPLICATE };

struct redirection {
    enum redirection_kind kind;
    int descriptor;
    int original; /* for REDIRECT_DUPLICATE */
    char *path;   /* for the others: a plain string, not a pattern */
};

/* When the command after this one runs. */
enum connector { CONNECT_ALWAYS, CONNECT_ON_SUCCESS, CONNECT_ON_FAILURE };

struct parsed_command {
    struct list words;
    struct redirection redirections[REDIRECTION_MAX];
    unsigned redirection_count;
    enum connector connector;
};

struct parser {
    const char *next;   /* what is left of the line */
    const char *error;  /* NULL, or why parsing stopped */
    bool is_incomplete; /* with an error: one more line could mend it */
};

/* Takes the next command, with `status` for $?. Returns false at the end and after an error.
 * Either way the command must be freed. */
bool parser_next(struct parser *parser, int status, struct parsed_command *command);
void parser_free_command(struct parsed_command *command);

/* Parses a whole line only for its errors, so that no part of a bad line is run. */
struct parser parser_check(const char *line);

#endif
