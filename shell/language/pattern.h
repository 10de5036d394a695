/* Wildcard patterns: '*' is any run of characters, '?' is any one, and a backslash makes the byte
 * after it stand for itself. Letter case is ignored, as it is on the disk. */
#ifndef SHELL_PATTERN_H
#define SHELL_PATTERN_H

#include "text/text.h"

/* Adds a byte to a pattern so that it matches only itself. */
void pattern_add_literal(struct text *pattern, char byte);
bool pattern_has_wildcard(const char *pattern);
/* Takes the backslashes out, in place. */
void pattern_unescape(char *pattern);
bool pattern_matches(const char *pattern, const char *name);

#endif
