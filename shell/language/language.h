/* The shell's language: from the text of a line to the commands that it runs.
 *
 * A line takes this way:
 *
 *     script.c or the editor -> parser.c -> execute.c (glob.c, redirections) -> dispatch.c
 *
 * The language finds its commands in the tables that the shell was given. Only the advice in
 * hints.c names any.
 */
#ifndef SHELL_LANGUAGE_H
#define SHELL_LANGUAGE_H

#include "helpers/command.h"

/* ---- script.c: many lines ---- */

/* Runs lines until the end, `exit`, Ctrl-C or a syntax error. Returns the last status. */
int shell_run_script(struct shell *shell, struct line_reader *reader, const char *name);

/* ---- execute.c: one line ---- */

/* Runs a line that parser_check has passed, and sets the shell's status. */
void shell_execute(struct shell *shell, const char *line);
/* Whether the rest of the line and of its script are to be left out. */
bool shell_is_leaving(const struct shell *shell);
/* Syncs the volumes after a command, and returns its status, or a failure if the sync fails. */
int shell_settle(struct shell *shell, int status);
/* A reader for descriptor 0, whatever that is at the time. */
struct line_reader shell_input_reader(struct shell *shell);

/* ---- glob.c ---- */

/* Adds the paths that a pattern matches, in sorted order. Returns 0 or a negative error. */
int shell_glob(struct shell *shell, const char *pattern, struct list *paths);

/* ---- dispatch.c: one command ---- */

/* The shared commands and then the platform's, by `index` from 0. NULL after the last. */
const struct shell_command *shell_command_at(const struct shell *shell, size_t index);
/* A command answers to NAME and to ftNAME. NULL if there is none. */
const struct shell_command *shell_find_command(const struct shell *shell, const char *name);
/* Runs a command or a program, by the name in argv[0]. */
int shell_dispatch(struct shell *shell, int argc, char **argv);
/* Runs a command whose options are parsed already, or gives its help or its usage error. */
int shell_invoke(struct shell *shell, const struct shell_command *command,
                 const struct options *options, int argc, char **argv);
void shell_print_help(struct shell *shell, const struct shell_command *command, const char *name);

/* ---- hints.c ---- */

/* Complains with `words` that `name` is no command, and says what to try instead. Returns 1. */
int shell_refuse_name(struct shell *shell, const char *name, const char *words);

#endif
