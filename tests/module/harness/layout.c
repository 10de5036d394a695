#include "layout.h"

#include "exfat.h"

enum boot_field {
    BPB_BytsPerSec = 11,
    BPB_SecPerClus = 13,
    BPB_RsvdSecCnt = 14,
    BPB_NumFATs = 16,
    BPB_RootEntCnt = 17,
    BPB_TotSec16 = 19,
    BPB_FATSz16 = 22,
    BPB_TotSec32 = 32,
    BPB_FATSz32 = 36,
    BPB_RootClus = 44,
    BPB_FSInfo = 48,
    BS_Reserved1 = 37,
    BS_Reserved1_FAT32 = 65,
};

#define FSI_FREE_COUNT     488
#define FAT12_MAX_CLUSTERS 4084
#define FAT16_CLEAN        0x8000
#define FAT32_CLEAN        0x08000000

uint32_t get_number(const uint8_t *bytes, unsigned size)
{
    uint32_t value = 0;
    while (size--)
        value = value << 8 | bytes[size];
    return value;
}

void put_number(uint8_t *bytes, unsigned size, uint32_t value)
{
    for (unsigned i = 0; i < size; i++)
        bytes[i] = (uint8_t)(value >> 8 * i);
}

static uint32_t entry_mask(const struct layout *layout)
{
    if (layout->is_exfat)
        return UINT32_MAX;
    return layout->fat_bits == 32 ? 0x0FFFFFFF : (1u << layout->fat_bits) - 1;
}

struct layout layout_of(uint8_t *volume)
{
    if (is_exfat(volume))
        return exfat_layout_of(volume);
    size_t sector_size = get_number(volume + BPB_BytsPerSec, 2);
    uint32_t fat_sectors = get_number(volume + BPB_FATSz16, 2);
    uint32_t sectors = get_number(volume + BPB_TotSec16, 2);
    struct layout layout = {
        .boot = volume,
        .fat = volume + get_number(volume + BPB_RsvdSecCnt, 2) * sector_size,
        .fat_count = volume[BPB_NumFATs],
        .sector_size = sector_size,
        .cluster_size = volume[BPB_SecPerClus] * sector_size,
        .fat_size = (fat_sectors ? fat_sectors : get_number(volume + BPB_FATSz32, 4)) * sector_size,
        .root_size = (size_t)get_number(volume + BPB_RootEntCnt, 2) * SLOT_SIZE,
    };
    layout.root = layout.fat + layout.fat_count * layout.fat_size;
    layout.data = layout.root + (layout.root_size + sector_size - 1) / sector_size * sector_size;

    uint8_t *end =
        volume + (sectors ? sectors : get_number(volume + BPB_TotSec32, 4)) * sector_size;
    uint32_t cluster_count = (uint32_t)((size_t)(end - layout.data) / layout.cluster_size);
    layout.cluster_end = FIRST_CLUSTER + cluster_count;
    layout.fat_bits = !fat_sectors ? 32 : cluster_count > FAT12_MAX_CLUSTERS ? 16 : 12;
    layout.bad_mark = entry_mask(&layout) - 8;
    if (layout.fat_bits == 32) {
        layout.root_cluster = get_number(volume + BPB_RootClus, 4);
        layout.free_count =
            volume + get_number(volume + BPB_FSInfo, 2) * sector_size + FSI_FREE_COUNT;
    }
    return layout;
}

const char *format_name(const struct layout *layout)
{
    if (layout->is_exfat)
        return "exFAT";
    return layout->fat_bits == 12 ? "FAT12" : layout->fat_bits == 16 ? "FAT16" : "FAT32";
}

uint8_t *cluster_bytes(const struct layout *layout, uint32_t cluster)
{
    return layout->data + (cluster - FIRST_CLUSTER) * layout->cluster_size;
}

size_t clusters_for(const struct layout *layout, size_t size)
{
    return (size + layout->cluster_size - 1) / layout->cluster_size;
}

bool is_cluster(const struct layout *layout, uint32_t number)
{
    return number >= FIRST_CLUSTER && number < layout->cluster_end;
}

bool is_free_cluster(const struct layout *layout, uint32_t cluster)
{
    return layout->is_exfat ? !bitmap_bit(layout, cluster) : fat_entry(layout, cluster) == 0;
}

uint32_t fat_entry(const struct layout *layout, uint32_t cluster)
{
    size_t bit = (size_t)cluster * layout->fat_bits;
    return get_number(layout->fat + bit / 8, (layout->fat_bits + 7) / 8) >> bit % 8 &
           entry_mask(layout);
}

void set_fat_entry(const struct layout *layout, uint32_t cluster, uint32_t value)
{
    size_t bit = (size_t)cluster * layout->fat_bits;
    unsigned size = (layout->fat_bits + 7) / 8;
    for (unsigned copy = 0; copy < layout->fat_count; copy++) {
        uint8_t *bytes = layout->fat + copy * layout->fat_size + bit / 8;
        uint32_t others = get_number(bytes, size) & ~(entry_mask(layout) << bit % 8);
        put_number(bytes, size, others | value << bit % 8);
    }
}

bool entry_straddles(const struct layout *layout, uint32_t cluster)
{
    return layout->fat_bits == 12 && (cluster * 3 / 2 + 1) % layout->sector_size == 0;
}

bool marked_dirty(const struct layout *layout)
{
    if (layout->is_exfat)
        return layout->boot[VolumeFlags] & VOLUME_DIRTY;
    if (layout->fat_bits == 32)
        return layout->boot[BS_Reserved1_FAT32] & 1 || !(fat_entry(layout, 1) & FAT32_CLEAN);
    return layout->boot[BS_Reserved1] & 1 ||
           (layout->fat_bits == 16 && !(fat_entry(layout, 1) & FAT16_CLEAN));
}

void mark_dirty(const struct layout *layout)
{
    if (layout->is_exfat)
        layout->boot[VolumeFlags] |= VOLUME_DIRTY;
    else
        layout->boot[layout->fat_bits == 32 ? BS_Reserved1_FAT32 : BS_Reserved1] |= 1;
}

void set_bad_cluster(const struct layout *layout, uint32_t cluster, bool is_bad)
{
    set_fat_entry(layout, cluster, is_bad ? layout->bad_mark : 0);
    if (layout->is_exfat)
        set_bitmap_bit(layout, cluster, is_bad);
}
