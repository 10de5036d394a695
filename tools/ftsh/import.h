/* What the two halves of `import` share: import.c walks the trees, and import_file.c copies. */
#ifndef FTSH_IMPORT_H
#define FTSH_IMPORT_H

#include <fts.h>

#include "helpers/command.h"

struct importer {
    struct shell *shell;
    struct text target;
    void *claimed; /* a tsearch tree of paths */
    uint64_t byte_count;
    bool is_in_place;
    bool is_inside; /* the destination is a directory, so the sources keep their names */
};

/* Copies a regular file to the target. Returns 0, a negative error, or 1 after a report. */
int import_file(struct importer *importer, const FTSENT *entry);
/* Takes the result of making the target's name, and returns likewise. It reports a full root
 * directory, which "No space left" would not explain on a disk with room. */
int explain_full_root(struct importer *importer, int error);

#endif
