/* ftsh: the shell on an image file, which is its drive "hda". Under the name of a command, such as
 * ftls, it runs that one command.
 *
 *     main.c      the command line, and whether the image is opened for writing
 *     session.c   the image, the VFS and the shell, put together
 *     terminal.c  standard input and output as the shell's platform
 *     import*.c, export.c, ftformat.c   the commands that only the host has
 */
#ifndef FTSH_H
#define FTSH_H

#include "helpers/command.h"
#include "host.h"
#include "image.h"

#define DRIVE_NAME "hda"

struct session {
    struct vfs vfs;
    struct shell *shell;
    struct image image;
    bool is_open;
    const char *path;   /* of the image, as the user gave it */
    unsigned partition; /* 0 for the one that a mount of the drive takes */
    bool is_exfat;      /* the root volume */
    bool flushes;
    size_t memory_size;            /* for each volume */
    char disk[VFS_DISK_NAME_SIZE]; /* the drive, or the partition that was asked for */
};

/* ---- session.c: these report their errors, and return 0 or 1 ---- */

int session_start(struct session *session, const struct shell_platform *platform);
/* Takes the options of HOST_OPTIONS_HELP. */
int session_configure(struct session *session, const struct options *options);
/* Makes the image, which the caller has opened, the drive. */
int session_attach(struct session *session);
int session_mount(struct session *session);
/* Unmounts and closes the image. */
int session_detach(struct session *session);
int session_end(struct session *session);
struct session *session_of(const struct shell *shell);

/* ---- terminal.c ---- */

/* Fills in all but the commands. */
void terminal_start(struct shell_platform *platform);
/* Makes standard input raw for the line editor, if it is a terminal. */
void terminal_edit(void);
/* Gives the terminal its own settings back. */
void terminal_end(void);

/* ---- The commands ---- */

int run_import(struct shell *shell, int argc, char **argv);
int run_export(struct shell *shell, int argc, char **argv);
/* `format` under the name ftformat, which can also make the image and fill it. */
int run_ftformat(struct shell *shell, int argc, char **argv);

/* ---- devices.c ---- */

extern const struct vfs_stream host_random_stream, host_terminal_stream;

#endif
