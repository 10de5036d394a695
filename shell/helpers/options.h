/* A command's options and operands, parsed by the rules that its own --help states.
 *
 * Each line of `details` that starts with '-' or '+' declares an option: its spellings, a name for
 * its value if it takes one, two spaces, and what it does.
 *
 *     -s, --size SIZE  the new size
 *
 * In `usage`, each word that does not start with '-' is an operand. Brackets make it optional and
 * "..." repeats it. So the help and the parser cannot disagree.
 *
 * As with GNU tools, options may follow operands, "-la" is "-l -a", and "--" ends the options.
 */
#ifndef SHELL_OPTIONS_H
#define SHELL_OPTIONS_H

#include "shell.h"

#define OPTION_MAX 16 /* for one command */

struct options {
    const char *details;
    const char *values[OPTION_MAX]; /* in the order of `details`; NULL if not given */
    bool wants_help;
    const char *error, *culprit; /* what is wrong, and the word at fault if there is one */
};

/* Takes the options out of `argv`, which keeps the command's name and its operands.
 * Returns false, with `error` set, if the words do not fit the command. */
bool options_parse(struct options *options, const struct shell_command *command, int *argc,
                   char **argv);
/* The value of an option by any of its spellings: "" if it takes none, NULL if it was not given. */
const char *options_value(const struct options *options, const char *spelling);

#endif
