/* A mounted volume: the state of every layer, which all lies in the porter's memory. */
#ifndef FT_VOLUME_H
#define FT_VOLUME_H

#include "../disk/disk.h"
#include "../file/file.h"

struct ft_volume {
    struct ft_config config;
    struct ft_info info;
    const struct format *format;
    struct arena arena;
    struct cache cache;
    struct space space;
    struct tree tree;
    struct files files;
};

/* ---- boot_code.c ---- */

#define CANNOT_FORMAT "cannot format: " /* how the log starts a refusal */

INTERNAL int boot_code_check(const struct ft_config *config, struct boot_code code,
                             const struct ft_info *info);

/* ---- mount.c ---- */

INTERNAL int config_check(const struct ft_config *config, struct ft_device *port);
INTERNAL bool volume_is_cut_short(const struct ft_volume *volume);
INTERNAL int volume_sync(struct ft_volume *volume);

#endif
