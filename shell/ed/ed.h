/* ed, the line editor. A command is [ADDRESS[,ADDRESS]] and a letter:
 *
 *     ed.c          the loop and the commands
 *     address.c     which lines a command is about
 *     substitute.c  the s command
 *     buffer.c      the lines, which load.c reads and utf16.c converts
 *     regex.c       regular expressions, which match.c runs
 *
 * A step that can fail returns NULL, or words that say what is wrong.
 */
#ifndef SHELL_ED_H
#define SHELL_ED_H

#include "ed/buffer.h"
#include "ed/regex.h"

struct ed {
    struct shell *shell;
    struct buffer buffer;
    struct text path; /* that `w` writes to */
    uint32_t current; /* the line called "." */
    bool is_modified;
    bool was_warned; /* the command before was a `q` that was refused */
    bool is_done;

    struct text command;
    const char *next; /* what is left of the command */
    uint32_t first, last;
    unsigned address_count;
    char print_suffix; /* 'p' or 'n' to print the current line afterwards, or 0 */

    struct regex regex;      /* the last one used */
    struct text replacement; /* likewise; no bytes if there is none yet */
    struct text line;        /* any step's to use */
};

/* Words for a negative error, and NULL for 0. */
const char *ed_explain(int error);

/* Takes the addresses of a command into `first`, `last` and `address_count`. */
const char *ed_take_addresses(struct ed *ed);
/* Takes a regular expression up to `delimiter`. An empty one is the last one again. */
const char *ed_take_regex(struct ed *ed, char delimiter);
/* Searches `line` from `start`, and sets `found`. */
const char *ed_search(struct ed *ed, size_t start, struct regex_match *match, bool *found);

const char *ed_substitute(struct ed *ed);

extern const struct shell_command ed_command;

#endif
