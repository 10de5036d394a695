/* ed works in UTF-8. A file in UTF-16 is converted on its way in and on its way out, mark and all.
 * Both calls use the shell's buffer, and return 0 or a negative error. */
#ifndef SHELL_ED_UTF16_H
#define SHELL_ED_UTF16_H

#include "helpers/command.h"

/* Copies all of a file to another. -VFS_ENOEXEC if it is not valid UTF-16. */
int utf16_decode_file(struct shell *shell, enum line_encoding encoding, int from, int to);
/* Writes whole characters of UTF-8, and adds the bytes that this takes to `byte_count`.
 * -VFS_ENOEXEC if they are not valid. */
int utf16_write(struct shell *shell, enum line_encoding encoding, int to, const char *bytes,
                size_t count, uint64_t *byte_count);

#endif
