/* Mounting FAT: telling the layers below where things are, and how to work on them. */
#include "fat.h"

#define COMPARED_SHARE 512 /* of the memory */
#define COMPARED_MIN   128 /* bytes: any FAT16 needs only 32 */
#define COMPARED_MAX   (16 * KIB)

static const struct space_operations fat_space_operations = {
    .follow = table_follow,
    .count_free = table_count_free,
    .find = IF_WRITING(table_find),
    .take = IF_WRITING(copies_guard), /* the links that follow are what takes them */
    .link = IF_WRITING(table_link),
    .release = IF_WRITING(table_release),
    .relink = IF_WRITING(table_relink),
    .is_fragile = table_straddles,
    .is_safe_link = IF_WRITING(table_is_safe_link),
    .guard = IF_WRITING(copies_guard),
    .confirm = IF_WRITING(copies_confirm),
    .scan = IF_WRITING(table_scan),
    .store_flag = IF_WRITING(flag_store),
    .store_hints = IF_WRITING(fsinfo_store),
};

static const struct entry_operations fat_entry_operations = {
    .file_size_max = FT_FILE_MAX,
    .slot_max = DIRECTORY_SLOT_MAX,
    .overlong_words = IF_DIAGNOSING("the directory at cluster # has more than 65,536 slots"),
    .free_mask = 0xFF,
    .free_mark = SLOT_DELETED,
    .record_comes_last = true,
    .has_aliases = true,
    .next = fat_next,
    .skip = IF_WRITING(fat_skip),
    .leads_on = slot_is_long,
    .get_parent = dots_get_parent,
    .judge_cluster = IF_WRITING(fat_judge_cluster),
    .is_plausible = IF_WRITING(fat_is_plausible),
    .plan = IF_WRITING(fat_plan),
    .clear_way = IF_WRITING(fat_clear_way),
    .prepare = IF_WRITING(fat_prepare),
    .store = IF_WRITING(fat_store),
    .erase = IF_WRITING(fat_erase),
    .start_directory = IF_WRITING(dots_start),
    .set_parent = IF_WRITING(dots_set_parent),
};

void *fat_take_memory(struct pool *pool)
{
    struct fat *fat = pool_take_zeroed(pool, sizeof *fat);
    if (WITH_WRITE && fat) {
        fat->compared_size =
            larger(smaller(pool->total / COMPARED_SHARE, COMPARED_MAX), COMPARED_MIN);
        fat->compared = pool_take_zeroed(pool, fat->compared_size);
    }
    return fat;
}

static void start_space(struct fat *fat)
{
    const struct geometry *geometry = &fat->geometry;
    const struct ft_info *info = &geometry->info;
    struct space *space = fat->space;
    space->operations = &fat_space_operations;
    space_set_clusters(space, (uint64_t)info->data_sector * info->sector_size, info->cluster_size,
                       info->cluster_count);
    space->has_fragile_clusters = fat->bits == 12;
    if (fat->bits == 32)
        space->probe_size = SECTOR_SIZE_MIN / sizeof(uint32_t);
    else
        space->usable_end =
            smaller(space->usable_end, fat->bits == 12 ? FAT12_RESERVED_MIN : FAT16_RESERVED_MIN);

    /* Only one FAT is changed in the cache. Its sectors go to every copy. */
    fat->cache->mirror = (struct mirror){geometry->table_offset, geometry->table_size,
                                         geometry->copy_distance, geometry->copy_count};
}

static void start_tree(struct tree *tree, const struct ft_info *info)
{
    tree->operations = &fat_entry_operations;
    tree->case_map = case_map_to_lower();
    tree->root_cluster = info->root_cluster;
    tree->root_slot_count = info->root_entry_count;
    tree->root_offset = (uint64_t)info->root_sector * info->sector_size;
}

/* The flag and the hints are not needed for reading, so a volume mounts without them. */
static void load_state(struct fat *fat)
{
    struct health *health = &fat->space->health;
    int error = flag_load(fat);
    if (error) /* one failure may be a passing one */
        error = flag_load(fat);
    if (error)
        health->was_dirty = health->was_damaged = true;
    fsinfo_load(fat);
}

int fat_mount(struct tree *tree, struct ft_info *info)
{
    struct fat *fat = fat_of(tree->space);
    const uint8_t *boot = cache_read(tree->cache, 0, FT_REGION_BOOT, 0);
    if (!boot || boot_parse(boot, &fat->geometry))
        return -FT_EIO;
    *info = fat->geometry.info;
    fat->space = tree->space;
    fat->cache = tree->cache;
    fat->bits = info->fat_bits;
    start_space(fat);
    start_tree(tree, info);

    if (WITH_WRITE)
        load_state(fat);
    else
        tree->space->health.lacks_flag = true;
    return 0;
}
