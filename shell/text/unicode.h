/* What the shell needs to know of UTF-8: where characters end, their width, and their case. */
#ifndef SHELL_UNICODE_H
#define SHELL_UNICODE_H

#include "text/text.h"

#define UNICODE_BYTES_MAX 4
#define UNICODE_MARK      "\xEF\xBB\xBF" /* the byte-order mark, U+FEFF */
#define UNICODE_INVALID   0x110000       /* plus the byte, for one that starts no character */

/* Decodes the character at `*string` and moves past it. A NUL ends any unfinished character. */
uint32_t unicode_next(const char **string);
/* How many bytes a character has that starts with `byte`. */
size_t unicode_length(char byte);
bool unicode_is_continuation(char byte);
void unicode_add(struct text *text, uint32_t character);

/* UTF-16 spells a character beyond U+FFFF as two halves, high and then low. */
bool unicode_is_high_half(uint32_t unit);
bool unicode_is_low_half(uint32_t unit);
uint32_t unicode_join(uint32_t high, uint32_t low);
/* Takes a valid character, and returns how many units it stored. */
size_t unicode_split(uint32_t character, uint16_t units[2]);

bool unicode_is_valid(const char *string);
/* False for control characters and invalid bytes, which must not reach a terminal. */
bool unicode_is_printable(uint32_t character);
/* The cells that a terminal gives to a printable character: 0, 1 or 2. */
unsigned unicode_width(uint32_t character);
/* The upper case of a Latin, Greek or Cyrillic letter. */
uint32_t unicode_upper(uint32_t character);
/* What follows `prefix` in `string`, whatever their case; NULL if it does not start so. */
const char *unicode_skip_prefix(const char *string, const char *prefix);

#endif
