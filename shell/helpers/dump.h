/* Bytes in the form of `hexdump -C`. */
#ifndef SHELL_DUMP_H
#define SHELL_DUMP_H

#include "helpers/command.h"

#define DUMP_ROW_SIZE 16

/* Zero it, and set the first three fields. */
struct dump {
    struct shell *shell;
    bool shows_repeats;
    uint64_t offset; /* of `row` */
    uint8_t row[DUMP_ROW_SIZE], previous[DUMP_ROW_SIZE];
    size_t row_length;
    bool has_previous, is_repeating;
};

void dump_add(struct dump *dump, const uint8_t *bytes, size_t count);
/* Prints what is left, and the offset of the end. */
void dump_end(struct dump *dump);

#endif
