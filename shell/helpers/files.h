/* Steps on files that several commands share. Unless noted, each returns 0 or a negative error and
 * leaves the message to its caller. */
#ifndef SHELL_FILES_H
#define SHELL_FILES_H

#include "helpers/command.h"

/* Returns a new descriptor for reading a file, or standard input for "-". */
int file_open_input(struct shell *shell, const char *path);
int file_write_all(struct shell *shell, int descriptor, const void *bytes, size_t count);
/* vfs_read, which returns -FT_EINTR once the shell is stopped. */
ptrdiff_t file_read(struct shell *shell, int descriptor, void *buffer, size_t size);
/* Closes a descriptor, and returns `error`, or else the error of closing. */
int file_close(struct shell *shell, int descriptor, int error);
/* The node behind a descriptor; NULL for a stream. */
struct ft_node *file_node(struct shell *shell, int descriptor);
/* How many clusters a file of this size takes. */
uint32_t file_cluster_count(const struct vfs_status *status);

bool path_is_directory(struct shell *shell, const char *path);
/* Whether the last name of a path is "." or "..". */
bool path_ends_in_dots(const char *path);
/* "dir/." and "/" have no name of their own: copying one copies what is in it. */
bool path_is_nameless(const char *path);
/* Sets `target` to where cp -R puts `source`: at `destination` itself, or inside it. */
void path_place(struct text *target, const char *source, const char *destination, bool is_inside);
/* For a path that was made from a listing, and so means a real file: spells /dev/null, which would
 * be the device, as /dev/./null. */
void path_avoid_device(const struct shell *shell, struct text *path);
/* Sets the times of a file or directory, and its attributes too unless they are NULL. */
int path_stamp(struct shell *shell, const char *path, struct ft_time accessed,
               struct ft_time modified, const uint32_t *attributes);

/* Calls `action` for each operand, or for `fallback` if there is none and it is not NULL. Reports
 * each negative result; a positive one is a failure that the action has reported itself. Returns
 * an exit status. */
int for_each_operand(struct shell *shell, int argc, char **argv, const char *fallback,
                     int (*action)(struct shell *shell, const char *operand));
/* Calls `action` with a descriptor from file_open_input. */
int with_input(struct shell *shell, const char *path,
               int (*action)(struct shell *shell, const char *path, int descriptor));
/* Calls `action` with a file or directory open. `flags` are those of ft_open. */
int with_place(struct shell *shell, const char *path, unsigned flags,
               int (*action)(struct shell *shell, const char *path, const struct vfs_place *place));

/* Calls `action` for each mounted volume, and returns an exit status as for_each_operand does. */
int for_each_mount(struct shell *shell,
                   int (*action)(struct shell *shell, const struct vfs_mount *mount));
/* Prints where a volume is mounted. */
void print_mount_path(struct shell *shell, const struct vfs_mount *mount);

/* A file that is written whole or not at all. If its name is taken, it is written under a
 * temporary name and then renamed, so the old file lasts until the new one is complete. */
struct draft {
    int descriptor; /* open for writing */
    const char *path;
    struct text temporary; /* empty if the name was free */
};

int draft_begin(struct shell *shell, const char *path, struct draft *draft);
/* Puts the file in place, or removes it if `error` is set. Returns the first error. */
int draft_end(struct shell *shell, struct draft *draft, int error);
/* Creates a file with an unused name in the directory of `neighbour`. Returns its descriptor. */
int file_create_temporary(struct shell *shell, const char *neighbour, struct text *path);

#endif
