/* What formatting has to know of a partition table, beyond what the module lists. Both calls use
 * the shell's buffer, and take a sector that cannot be read to hold no table. */
#ifndef SHELL_PARTITION_TABLE_H
#define SHELL_PARTITION_TABLE_H

#include "helpers/command.h"

/* Erases the GPT header at the end of a drive, if there is one. Returns 0 or a negative error. */
int erase_backup_gpt(struct shell *shell, const struct ft_device *drive);
/* The type byte that an MBR gives to a partition, or 0 if no MBR lists it. */
unsigned mbr_type_of(struct shell *shell, const struct ft_device *partition);

#endif
