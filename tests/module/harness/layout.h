/* Where things are on a FAT or exFAT volume, worked out from Microsoft's specifications and not by
 * the module. It trusts the boot sector, so it is for volumes that mkfs.fat or mkfs.exfat made.
 */
#ifndef LAYOUT_H
#define LAYOUT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define FIRST_CLUSTER 2
#define SLOT_SIZE     32 /* bytes in a directory entry */

struct layout {
    bool is_exfat;
    uint8_t *boot, *fat, *root, *data;
    uint8_t *free_count; /* FAT32: FSI_Free_Count */
    uint8_t *bitmap;     /* exFAT */
    unsigned fat_bits, fat_count;
    size_t sector_size, cluster_size, fat_size, root_size; /* in bytes */
    uint32_t cluster_end;                                  /* one past the last cluster */
    uint32_t root_cluster;                                 /* FAT32 and exFAT */
    uint32_t bad_mark; /* the FAT entry of a bad cluster; greater ones end a chain */
};

uint32_t get_number(const uint8_t *bytes, unsigned size);
void put_number(uint8_t *bytes, unsigned size, uint32_t value);

struct layout layout_of(uint8_t *volume);
const char *format_name(const struct layout *layout);

uint8_t *cluster_bytes(const struct layout *layout, uint32_t cluster);
size_t clusters_for(const struct layout *layout, size_t size);
bool is_cluster(const struct layout *layout, uint32_t number);

/* By the FAT, or on exFAT by the bitmap alone. */
bool is_free_cluster(const struct layout *layout, uint32_t cluster);

/* Reads the first FAT, and writes all of them. */
uint32_t fat_entry(const struct layout *layout, uint32_t cluster);
void set_fat_entry(const struct layout *layout, uint32_t cluster, uint32_t value);

/* Marks a free cluster bad, or a bad one free. */
void set_bad_cluster(const struct layout *layout, uint32_t cluster, bool is_bad);

/* Whether a FAT12 entry has a part in each of two sectors. */
bool entry_straddles(const struct layout *layout, uint32_t cluster);

/* Whether a dirty flag is set; FAT16 and FAT32 have two. */
bool marked_dirty(const struct layout *layout);

/* Sets the one in the boot sector. */
void mark_dirty(const struct layout *layout);

#endif
