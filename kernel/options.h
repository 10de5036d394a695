#ifndef OPTIONS_H
#define OPTIONS_H

#include <stdbool.h>
#include <stddef.h>

#include "vfs.h"

enum selftest_mode { SELFTEST_RAM, SELFTEST_DISK, SELFTEST_OFF };

struct options {
    enum selftest_mode selftest;         /* selftest=ram, disk or off */
    size_t cache_size;                   /* cache=SIZE, in bytes for each volume; 0 if not given */
    bool uses_dma;                       /* ata=dma, and not ata=pio */
    bool read_only;                      /* ro */
    char host_drive[VFS_DISK_NAME_SIZE]; /* host=DRIVE, to mount read-only at /host */
};

extern struct options options;

/* Applies the words of `text`, and reports those that are wrong. Some boot loaders put the
 * kernel's path first: `may_start_with_path` lets that pass. */
void options_apply(const char *text, bool may_start_with_path);

#endif
