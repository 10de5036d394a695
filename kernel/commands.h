#ifndef COMMANDS_H
#define COMMANDS_H

#include "shell.h"

extern const struct shell_command kernel_commands[]; /* ends with an empty one */

#endif
