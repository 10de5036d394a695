/* The commands that the kernel and the host share, by the file that has them. */
#ifndef SHELL_COMMANDS_H
#define SHELL_COMMANDS_H

#include "helpers/command.h"

/* session.c */
extern const struct shell_command pwd_command, cd_command, echo_command, date_command,
    clear_command, sync_command, source_command, exit_command;
/* help.c */
extern const struct shell_command help_command;
/* list.c */
extern const struct shell_command ls_command, tree_command, du_command;
/* create.c */
extern const struct shell_command touch_command, mkdir_command, truncate_command;
/* remove.c */
extern const struct shell_command rm_command, rmdir_command;
/* copy.c */
extern const struct shell_command cp_command, mv_command;
/* contents.c */
extern const struct shell_command cat_command, hexdump_command;
/* status.c */
extern const struct shell_command stat_command, attrib_command;
/* volume.c */
extern const struct shell_command df_command, label_command, sysinfo_command;
/* activity.c */
extern const struct shell_command iostat_command, trace_command;
/* disks.c */
extern const struct shell_command disks_command, mount_command, umount_command;
/* format.c */
extern const struct shell_command format_command;
/* md5.c, file.c, map.c and ftck.c */
extern const struct shell_command md5_command, file_command, map_command, ftck_command;
/* inspect.c */
extern const struct shell_command inspect_command;

enum ftck_status { FTCK_CLEAN = 0, FTCK_REPAIRED = 1, FTCK_FAULTS_LEFT = 4, FTCK_CANNOT_CHECK = 8 };

/* `rm -r` of one path. Reports its errors, and returns an exit status. */
int remove_tree(struct shell *shell, const char *path);
/* Makes a directory unless there is one. Returns 0 or a negative error. */
int ensure_directory(struct shell *shell, const char *path);
/* A drive or partition by its name, and where it is mounted. NULL if there is none. */
const struct vfs_disk *find_disk(struct shell *shell, const char *name);
/* "FAT16" or "exFAT", for example. */
const char *type_name(const struct ft_info *info);
const struct vfs_mount *find_mount(const struct shell *shell, const char *disk);
/* Says that a disk has `content`, and that --force is needed. Returns 1. */
int refuse_to_overwrite(struct shell *shell, const char *subject, const char *content);
/* Takes those of `format` from the running command. Reports a bad one. Returns an exit status. */
int read_format_options(struct shell *shell, struct ft_format_options *options);
/* Formats a drive or partition, and sees to what that means for a partition table. A warning is
 * about `subject`. Returns 0 or a negative error. */
int format_disk(struct shell *shell, const char *name, const char *subject,
                const struct ft_format_options *options);
/* Turns the result of formatting a disk into a message about `subject`, and an exit status. */
int report_format(struct shell *shell, const char *disk, const char *subject, int error);
/* From now on, leaves out of the log what only advises to run ftck. */
void mute_advice_to_check(struct vfs *vfs);
/* `inspect`, which looks at `disk` unless it is given another. NULL goes by what is mounted. */
int inspect_operands(struct shell *shell, const char *disk, int argc, char **argv);

#endif
