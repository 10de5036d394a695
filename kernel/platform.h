#ifndef PLATFORM_H
#define PLATFORM_H

#include "shell.h"

extern const struct shell_platform kernel_platform;

#endif
