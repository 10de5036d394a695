/* The disk layer: what a device holds, found out before there is a volume or a cache. */
#ifndef FT_DISK_H
#define FT_DISK_H

#include "../directory/directory.h"
#include "layout.h"

/* ---- formats.c ---- */

/* What a mount needs of a format. It gets the rest from the tables that `mount` puts in place. */
struct format {
    bool is_preferred; /* on a disk that has partitions of several formats */
    void *(*take_memory)(struct pool *pool);
    int (*mount)(struct tree *tree, struct ft_info *info);
    int (*get_label)(struct tree *tree, struct name *label);
    int (*check_label)(const char *label);
    int (*set_label)(struct tree *tree, struct directory *root, const char *label);
};

/* What a device holds. */
struct finding {
    enum ft_content content;
    const char *description;
    const struct format *format; /* with the next two, only for FT_CONTENT_FAT */
    uint32_t sector_size;
    uint64_t size; /* in bytes */
};

INTERNAL void format_of(const uint8_t *boot, struct finding *finding);
INTERNAL void format_from_backup(const struct ft_device *device, uint8_t *scratch,
                                 struct finding *finding);

/* ---- content.c ---- */

INTERNAL int content_of(const struct ft_device *device, uint8_t *scratch, struct finding *finding);

/* ---- partition.c ---- */

enum table_kind { TABLE_NONE, TABLE_MBR, TABLE_GPT };

/* Its sectors are the table's, which may differ in size from the disk's. */
struct partition_scan {
    const struct ft_device *disk;
    uint8_t *scratch; /* the caller may use it between steps */
    uint32_t sector_size;
    uint64_t sector_count; /* of the whole disk */
    enum { SCAN_PRIMARY, SCAN_LOGICAL, SCAN_GPT, SCAN_DONE } stage;
    unsigned index, number;
    uint64_t table_sector;    /* of the GPT's entries, or of the next logical partition's record */
    uint32_t extended_sector; /* MBR */
    uint32_t entry_size, entry_count; /* GPT */
};

INTERNAL enum table_kind partition_table_kind(const uint8_t *sector);
INTERNAL const char *partition_table_name(enum table_kind kind);
INTERNAL void mbr_start(struct partition_scan *scan, const struct ft_device *disk, uint8_t *scratch,
                        uint32_t sector_size);
INTERNAL uint32_t crc_add(uint32_t crc, const uint8_t *bytes, uint32_t size);
INTERNAL bool gpt_has_first_header(const struct ft_device *disk, uint8_t *scratch,
                                   uint32_t sector_size);
INTERNAL int gpt_start(struct partition_scan *scan, const struct ft_device *disk, uint8_t *scratch,
                       uint32_t sector_size);
INTERNAL int partition_next_entry(struct partition_scan *scan, struct ft_partition *entry);
INTERNAL bool partition_place(const struct partition_scan *scan, struct ft_partition *partition);
INTERNAL int partition_next(struct partition_scan *scan, struct ft_partition *partition);
INTERNAL struct ft_device partition_device(const struct ft_device *disk,
                                           const struct ft_partition *partition);

/* ---- new_table.c ---- */

/* A table with one partition. Its sectors are the writer's. */
struct new_table {
    enum ft_table_kind kind;
    uint64_t disk_sector_count;
    uint64_t first_sector, sector_count; /* of the partition */
};

INTERNAL const char *new_table_plan(const struct writer *disk, enum ft_table_kind kind,
                                    struct new_table *table);
INTERNAL int new_table_clear(const struct writer *disk, const struct new_table *table);
INTERNAL int new_table_write(const struct writer *disk, const struct new_table *table,
                             const struct ft_info *volume, uint64_t seed);

/* ---- sector_size.c ---- */

INTERNAL int partitions_open(struct partition_scan *scan, const struct ft_device *disk,
                             uint8_t *scratch);

/* ---- iso.c ---- */

#define ISO_MAGIC     "CD001"
#define ISO_NAME      "ISO 9660"
#define ISO_PART_NAME ISO_NAME " data"

INTERNAL uint64_t iso_size(const struct ft_device *disk, uint8_t *scratch);

/* ---- probe.c ---- */

INTERNAL int probe_for_volume(const struct ft_config *config, struct ft_device *device,
                              struct finding *finding);

#endif
