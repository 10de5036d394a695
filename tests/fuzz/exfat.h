/* What the volume target needs for exFAT: entries that only other systems write, and checksums.
 *
 * Nearly any change to exFAT's metadata breaks a checksum, and the module then looks no further.
 * So the checksums are mended after the damage, as if a faulty driver had done it.
 */
#ifndef FUZZ_EXFAT_H
#define FUZZ_EXFAT_H

#include "input.h"

#define SLOT_SIZE           ((size_t)32)
#define BOOT_REGION_SECTORS 12
#define BOOT_FIELDS_SIZE    128

/* Byte offsets, under the specification's names. */
enum { VolumeFlags = 106, PercentInUse = 112 };
enum { SecondaryCount = 1, SetChecksum = 2, TableChecksum = 4, FirstCluster = 20, DataLength = 24 };

enum entry_type {
    UP_CASE = 0x82,
    FILE_ENTRY = 0x85,
    FIRST_BENIGN_PRIMARY = 0xA0,
    LAST_BENIGN_PRIMARY = 0xBF,
    VENDOR_EXTENSION = 0xE0,
    VENDOR_ALLOCATION = 0xE1,
};

/* Where things are in the sound volume. */
struct exfat_image {
    uint8_t *bytes, *end, *heap;
    uint8_t *up_case_entry, *up_case;
    uint32_t up_case_size, sector_size, cluster_size;
};

static inline uint32_t number_at(const uint8_t *field)
{
    return take(&(struct input){field, field + 4}, 4);
}

static inline void put_number(uint8_t *field, uint32_t value, unsigned size)
{
    for (unsigned i = 0; i < size; i++)
        field[i] = (uint8_t)(value >> 8 * i);
}

static inline uint8_t *cluster_at(const struct exfat_image *image, uint32_t cluster)
{
    return image->heap + (size_t)(cluster - 2) * image->cluster_size;
}

static inline struct exfat_image exfat_image_of(struct ram_disk *disk, const struct ft_info *info)
{
    struct exfat_image image = {.bytes = disk->bytes,
                                .end = disk->bytes + disk->size,
                                .heap = disk->bytes + (size_t)info->data_sector * info->sector_size,
                                .sector_size = info->sector_size,
                                .cluster_size = info->cluster_size};
    image.up_case_entry = cluster_at(&image, info->root_cluster);
    while (image.up_case_entry[0] != UP_CASE)
        image.up_case_entry += SLOT_SIZE;
    image.up_case = cluster_at(&image, number_at(image.up_case_entry + FirstCluster));
    image.up_case_size = number_at(image.up_case_entry + DataLength);
    return image;
}

/* Most of the boot regions and of the up-case table would only draw changes away from the rest. */
static inline bool is_dull(const struct exfat_image *image, const uint8_t *line)
{
    size_t offset = (size_t)(line - image->bytes);
    size_t region_size = (size_t)BOOT_REGION_SECTORS * image->sector_size;
    if (offset < 2 * region_size)
        return offset % region_size >= BOOT_FIELDS_SIZE;
    return line >= image->up_case + 8 * SLOT_SIZE && line < image->up_case + image->up_case_size;
}

/* ---- Checksums ---- */

static inline uint32_t add_to_checksum(uint32_t sum, uint8_t byte)
{
    return (sum << 31 | sum >> 1) + byte;
}

static inline void mend_boot_region(const struct exfat_image *image)
{
    size_t size = (size_t)(BOOT_REGION_SECTORS - 1) * image->sector_size;
    uint32_t sum = 0;
    for (size_t i = 0; i < size; i++)
        if (i != VolumeFlags && i != VolumeFlags + 1 && i != PercentInUse)
            sum = add_to_checksum(sum, image->bytes[i]);
    for (size_t i = 0; i < image->sector_size; i += 4)
        put_number(image->bytes + size + i, sum, 4);
}

static inline void mend_up_case(const struct exfat_image *image)
{
    uint32_t size = number_at(image->up_case_entry + DataLength), sum = 0;
    for (size_t i = 0; i < size && i < image->up_case_size; i++)
        sum = add_to_checksum(sum, image->up_case[i]);
    put_number(image->up_case_entry + TableChecksum, sum, 4);
}

/* Does nothing unless a set starts at `slot`. No set of a sample spans two runs of clusters. */
static inline void mend_set(const struct exfat_image *image, uint8_t *slot)
{
    size_t size = (slot[SecondaryCount] + 1u) * SLOT_SIZE;
    bool is_benign = slot[0] >= FIRST_BENIGN_PRIMARY && slot[0] <= LAST_BENIGN_PRIMARY;
    if ((slot[0] != FILE_ENTRY && !is_benign) || slot < image->heap ||
        size > (size_t)(image->end - slot))
        return;
    uint16_t sum = 0;
    for (size_t i = 0; i < size; i++)
        if (i != SetChecksum && i != SetChecksum + 1)
            sum = (uint16_t)((uint16_t)(sum << 15 | sum >> 1) + slot[i]);
    put_number(slot + SetChecksum, sum, 2);
}

/* ---- Other systems' entries ---- */

/* Files with these names, made in this order, are the raw material. Each takes three slots. */
static const char *const foreign_files[] = {
    "OTHER/0",     "OTHER/1",     "OTHER/2",      "OTHER/3",      "OTHER/4",
    "OTHER/split", "OTHER/owner", "OTHER/vendor", "OTHER/benign",
};
enum { SPLIT = 5, OWNER, VENDOR, BENIGN, FOREIGN_COUNT, FOREIGN_SET_SIZE = 3 * SLOT_SIZE };

/* The file's clusters stay, as those of a vendor. */
static inline void turn_into_vendor_slots(uint8_t *set)
{
    memset(set, 0, SLOT_SIZE);
    set[0] = set[2 * SLOT_SIZE] = VENDOR_EXTENSION;
    set[SLOT_SIZE] = VENDOR_ALLOCATION;
}

static inline void make_sets_foreign(const struct exfat_image *image, uint32_t directory)
{
    uint8_t(*sets)[FOREIGN_SET_SIZE] = (void *)cluster_at(image, directory);
    uint8_t *split = (uint8_t *)&sets[SPLIT];
    if (split[0] != FILE_ENTRY) { /* the module left the last slot of a sector free */
        memmove(split, split + SLOT_SIZE, (FOREIGN_COUNT - SPLIT) * sizeof *sets);
        memset(&sets[FOREIGN_COUNT], 0, SLOT_SIZE);
    }
    must(sets[OWNER][0] == FILE_ENTRY && sets[BENIGN][0] == FILE_ENTRY);
    turn_into_vendor_slots(sets[VENDOR]);
    sets[OWNER][SecondaryCount] += 3;
    mend_set(image, sets[OWNER]);

    turn_into_vendor_slots(sets[BENIGN]);
    sets[BENIGN][0] = LAST_BENIGN_PRIMARY;
    sets[BENIGN][SecondaryCount] = 2;
    mend_set(image, sets[BENIGN]);
}

#endif
