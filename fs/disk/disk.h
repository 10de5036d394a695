/* The disk layer: what a device holds, found out before there is a volume or a cache. */
#ifndef FT_DISK_H
#define FT_DISK_H

#include "../base/base.h"
#include "../base/layout.h"

/* ---- boot.c ---- */

/* Where things are on a volume. Offsets and sizes are in bytes. */
struct geometry {
    unsigned cluster_shift;
    struct ft_info info;
    uint32_t table_offset; /* of the FAT that is read */
    uint32_t table_size;   /* as far as any entry can be */
    uint64_t copy_distance;
    unsigned copy_count; /* of the FATs that are written, from that one on */
    uint64_t root_offset, data_offset;
    uint32_t fsinfo_offset, backup_offset; /* 0 if there is no such sector */
    unsigned extended_offset;
    bool has_extended_fields, has_label_field;
    uint8_t media;
};

static inline bool sector_size_is_valid(uint32_t size)
{
    return is_power_of_two(size) && size >= SECTOR_SIZE_MIN && size <= SECTOR_SIZE_MAX;
}

/* A number of sectors of one size, as whole sectors of another. */
static inline uint64_t sectors_rescale(uint64_t count, uint32_t from_size, uint32_t to_size)
{
    return from_size >= to_size ? count * (from_size / to_size)
                                : count >> shift_of(to_size / from_size);
}

OUT_OF_LINE INTERNAL const char *fat_name(unsigned fat_bits);
INTERNAL const char *boot_parse(const uint8_t *boot, struct geometry *geometry);
INTERNAL bool boot_is_meant_as_fat(const uint8_t *boot);
OUT_OF_LINE INTERNAL bool geometry_fits(const struct geometry *geometry,
                                        const struct ft_device *device);

/* ---- content.c ---- */

INTERNAL int content_of(const struct ft_device *device, uint8_t *scratch, struct geometry *geometry,
                        const char **description);

/* ---- partition.c ---- */

#define MBR_ENTRY_COUNT 4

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
INTERNAL bool gpt_has_first_header(const struct ft_device *disk, uint8_t *scratch,
                                   uint32_t sector_size);
INTERNAL int gpt_start(struct partition_scan *scan, const struct ft_device *disk, uint8_t *scratch,
                       uint32_t sector_size);
INTERNAL int partition_next_entry(struct partition_scan *scan, struct ft_partition *entry);
INTERNAL bool partition_place(const struct partition_scan *scan, struct ft_partition *partition);
INTERNAL int partition_next(struct partition_scan *scan, struct ft_partition *partition);
INTERNAL struct ft_device partition_device(const struct ft_device *disk,
                                           const struct ft_partition *partition);

/* ---- sector_size.c ---- */

INTERNAL int partitions_open(struct partition_scan *scan, const struct ft_device *disk,
                             uint8_t *scratch);

/* ---- iso.c ---- */

#define ISO_MAGIC     "CD001"
#define ISO_NAME      "ISO 9660"
#define ISO_PART_NAME ISO_NAME " data"

INTERNAL uint64_t iso_size(const struct ft_device *disk, uint8_t *scratch);

/* ---- probe.c ---- */

INTERNAL int config_check(const struct ft_config *config, struct ft_device *device);
INTERNAL int probe_for_volume(const struct ft_config *config, struct ft_device *device,
                              struct geometry *geometry);

#endif
