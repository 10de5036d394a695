/* Gives an exFAT trial what other systems make, and the module does not.
 *
 * Each call syncs, edits the disk by hand and mounts it again. The trial's recording then starts
 * afresh, so only the cuts after the last of them are judged. No file may be open.
 */
#ifndef FOREIGN_H
#define FOREIGN_H

#include "trial.h"

/* Moves a set so that its File entry ends one sector, and its Stream entry starts the next. */
void split_set(struct trial *trial, const char *path);
bool is_split(struct trial *trial, const char *path);

/* Adds to a set a Vendor Allocation entry with a cluster, and then `count` Vendor Extensions. */
void add_vendor_entries(struct trial *trial, const char *path, unsigned count);

/* Puts into a directory a benign set that is no file's, with a cluster. */
void add_benign_set(struct trial *trial, const char *directory);

/* Lowers ValidDataLength over bytes that are zeros, and puts junk in their place. */
void lower_valid_size(struct trial *trial, const char *path, uint32_t valid_size);

/* Links a cluster of junk to the end of a chain, and leaves the size and a dirty volume. */
void lengthen_chain(struct trial *trial, const char *path);

#endif
