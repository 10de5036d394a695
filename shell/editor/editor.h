/* The line editor: the prompt, cursor keys, history and Tab. */
#ifndef SHELL_EDITOR_H
#define SHELL_EDITOR_H

#include "helpers/command.h"

/* Prompts for one line. Returns 1, 0 at the end of input, -FT_EINTR for Ctrl-C, or -VFS_E2BIG if
 * the line grew too long. */
int editor_read_line(struct shell *shell, struct text *line);

/* Completes the word that ends at `cursor`. `addition` gets the text to insert there, and
 * `choices` the names that fit, as strings. */
void complete_word(struct shell *shell, const char *line, size_t cursor, struct text *addition,
                   struct list *choices);

#endif
