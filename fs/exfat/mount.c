/* Mounting exFAT: choosing a boot region, and finding the bitmap and the up-case table in the root.
 *
 * Files can be read without those two. So where one is missing or broken, the volume mounts as
 * damaged.
 */
#ifndef FT_WITHOUT_EXFAT
#include "exfat.h"

#define RANGE_SHARE 256 /* bytes of memory for each range of the up-case table */
/* Microsoft's table makes 119, and all of Unicode 14 makes 184. Reading can do without some. */
#define RANGE_MIN (WITH_WRITE ? 192 : 120)
#define RANGE_MAX 65536

static const struct space_operations exfat_space_operations = {
    .allows_contiguous = true,
    .follow = links_follow,
    .count_free = bitmap_count_free,
    .find = IF_WRITING(bitmap_find),
    .take = IF_WRITING(bitmap_take),
    .link = IF_WRITING(links_set),
    .release = IF_WRITING(bitmap_release), /* the links of a free cluster mean nothing */
    .relink = IF_WRITING(links_set_one),
    .guard = IF_WRITING(bitmap_guard),
    .confirm = IF_WRITING(bitmap_confirm),
    .scan = IF_WRITING(bitmap_scan),
    .store_flag = IF_WRITING(exfat_store_flag),
    .store_hints = IF_WRITING(exfat_store_percent),
};

static const struct entry_operations exfat_entry_operations = {
    .file_size_max = INT64_MAX,
    .slot_max = EXFAT_DIRECTORY_MAX / SLOT_SIZE,
    .overlong_words = "the directory at cluster # is larger than 256 MiB",
    .free_mask = TYPE_IN_USE,
    .free_mark = TYPE_UNUSED,
    .has_exact_times = true,
    .sizes_directories = true,
    .avoids_straddling = true,
    .next = exfat_next,
    .skip = IF_WRITING(exfat_skip),
    .plan = IF_WRITING(exfat_plan),
    .prepare = IF_WRITING(exfat_prepare),
    .store = IF_WRITING(exfat_store),
    .is_split = IF_WRITING(exfat_is_split),
    .erase = IF_WRITING(exfat_erase),
    .free_extras = IF_WRITING(exfat_free_extras),
};

void *exfat_take_memory(struct pool *pool)
{
    uint32_t capacity = larger(smaller(pool->total / RANGE_SHARE, RANGE_MAX), RANGE_MIN);
    struct exfat *exfat = pool_take_zeroed(pool, sizeof *exfat);
    struct case_range *ranges = pool_take(pool, capacity * sizeof *ranges);
    if (exfat) {
        exfat->ranges = ranges;
        exfat->range_capacity = capacity;
    }
    return exfat;
}

/* ---- The boot region ---- */

/* Where the backup is depends on the sector size, which a bad main region cannot tell. */
static int choose_region(struct exfat *exfat, struct ft_info *info)
{
    const struct ft_config *config = exfat->space->config;
    int main_result = region_is_sound(exfat->cache, 0, info);
    if (main_result < 0) /* one failure may be a passing one */
        main_result = region_is_sound(exfat->cache, 0, info);
    int result = main_result;
    for (uint32_t size = exfat->cache->sector_size; result <= 0 && size <= SECTOR_SIZE_MAX;
         size *= 2)
        result = region_is_sound(exfat->cache, BOOT_REGION_SECTORS * size, info);
    if (result <= 0 && main_result < 0)
        return main_result;
    if (result <= 0)
        return report_refusal(config, "exFAT with both boot regions bad", "");
    if (info->sector_size < exfat->cache->sector_size)
        return report_refusal(config, "the volume's sectors are smaller than the device's", "");
    exfat->uses_backup = main_result <= 0;
    /* The next mount may be able to read it, and would miss the dirty flag of any change. */
    if (main_result < 0)
        (void)report_damage(exfat->space, "the main boot region cannot be read", 0);
    else if (exfat->uses_backup)
        report_event(config, "the main boot region is bad; using its backup", 0);
    return 0;
}

static int load_flags(struct exfat *exfat, const struct ft_info *info)
{
    struct health *health = &exfat->space->health;
    const uint8_t *field =
        exfat->uses_backup ? NULL : cache_read(exfat->cache, EXFAT_FLAGS, FT_REGION_BOOT, 0);
    if (!field && !exfat->uses_backup)
        return -FT_EIO;
    unsigned flags = field ? *field : VOLUME_DIRTY | VOLUME_HAD_ERRORS;
    health->was_dirty = flags & VOLUME_DIRTY;
    health->was_damaged = health->was_dirty && (flags & VOLUME_HAD_ERRORS);

    exfat->uses_second_fat = info->fat_count == 2 && (flags & VOLUME_SECOND_FAT);
    uint64_t sector = info->fat_sector;
    exfat->table_offset =
        (exfat->uses_second_fat ? sector + info->fat_sector_count : sector) * info->sector_size;
    if (info->fat_count == 2) {
        report_event(exfat->space->config, "the volume has two FATs (TexFAT); mounted read-only",
                     0);
        health->read_only = true;
    }
    return 0;
}

/* ---- The root's own entries ---- */

/* Copies of their slots. One that was not found is all zero. */
struct tables {
    uint8_t bitmap[SLOT_SIZE], upcase[SLOT_SIZE];
};

/* Goes on to the end, because an entry that it does not know may change what the others mean. */
static int find_tables(struct tree *tree, struct tables *tables)
{
    const struct exfat *exfat = exfat_of(tree->space);
    struct cursor cursor;
    *tables = (struct tables){0};
    int error = cursor_open(tree, (struct claim){tree->root_cluster, CLAIM_ALL, false}, &cursor);
    for (const uint8_t *slot = NULL; !error && cursor.slot < cursor.slot_limit; cursor.slot++) {
        slot = cursor_read_after(tree, &cursor, slot);
        if (!slot)
            return -FT_EIO;
        if (slot[0] == SLOT_END)
            break;
        if (slot[0] == TYPE_BITMAP && !tables->bitmap[0] &&
            (slot[BITMAP_FLAGS] & 1) == exfat->uses_second_fat)
            memcpy(tables->bitmap, slot, SLOT_SIZE);
        if (slot[0] == TYPE_UPCASE && !tables->upcase[0])
            memcpy(tables->upcase, slot, SLOT_SIZE);
        if (type_is_unknown_critical(tree, tree->root_cluster, slot[0]))
            cursor.flaw = FLAW_UNKNOWN_ENTRY;
    }
    (void)tree_report_flaw(tree, &cursor); /* damage does not stop a mount */
    return error;
}

struct claim table_claim(const struct space *space, const uint8_t *slot)
{
    return (struct claim){get32(slot + ANY_FIRST_CLUSTER),
                          clusters_for(space, get64(slot + ANY_SIZE)), false};
}

/* Linux takes a table's clusters for neighbours without a look at the FAT. So do we, if its chain
 * is no good. Leaves a count of 0 if that will not do either. */
static int locate_table(struct space *space, const uint8_t *slot, struct claim *claim)
{
    struct survey survey;
    *claim = table_claim(space, slot);
    int error = survey_whole(space, *claim, &survey);
    const char *damage = error ? NULL : survey_damage(&survey, claim->count);
    if (damage) {
        (void)report_damage(space, damage, claim->first);
        claim->is_contiguous = true;
        error = survey_whole(space, *claim, &survey);
    }
    if (error || survey.length < claim->count)
        claim->count = 0;
    return error;
}

static int load_bitmap(struct exfat *exfat, const uint8_t *slot)
{
    struct space *space = exfat->space;
    struct claim claim = {0};
    int error = 0;
    if (get64(slot + ANY_SIZE) >= bitmap_size(space->cluster_count))
        error = locate_table(space, slot, &claim);
    chain_reset(space, &exfat->bitmap, claim);
    if (!error)
        error = chain_load(space, &exfat->bitmap, claim.count);
    if (!error && !claim.count)
        error = report_damage(space, "the volume has no usable bitmap", 0);
    return error;
}

static int load_upcase(struct tree *tree, const uint8_t *slot)
{
    struct exfat *exfat = exfat_of(tree->space);
    uint64_t size = get64(slot + ANY_SIZE);
    int error = size <= UPCASE_SIZE_MAX ? locate_table(tree->space, slot, &exfat->upcase) : 0;
    if (!error && !exfat->upcase.count)
        error = report_damage(tree->space, "the volume has no usable up-case table", 0);
    return error ? error : upcase_load(tree, (uint32_t)size, get32(slot + UPCASE_CHECKSUM));
}

/* Finds the bitmap and the up-case table. After an error, as much of them is in use as could
 * be had, and names are matched by FAT's rules until there is an up-case table. */
static int exfat_load_tables(struct tree *tree)
{
    struct exfat *exfat = exfat_of(tree->space);
    struct tables tables;
    tree->case_map = case_map_to_lower();
    int root_error = find_tables(tree, &tables);
    if (root_error) /* a passing failure must not be taken for tables that are missing */
        root_error = find_tables(tree, &tables);
    int bitmap_error = load_bitmap(exfat, tables.bitmap);
    int upcase_error = load_upcase(tree, tables.upcase);
    if (upcase_error || bitmap_error)
        return upcase_error ? upcase_error : bitmap_error;
    return root_error;
}

int exfat_mount(struct tree *tree, struct ft_info *info)
{
    struct space *space = tree->space;
    struct exfat *exfat = exfat_of(space);
    exfat->space = space;
    exfat->cache = tree->cache;
    int error = choose_region(exfat, info);
    if (!error)
        error = load_flags(exfat, info);
    if (error)
        return error;
    exfat->sector_size = info->sector_size;
    exfat->root_cluster = tree->root_cluster = info->root_cluster;
    space->operations = &exfat_space_operations;
    space->probe_size = SECTOR_SIZE_MIN * 8;
    tree->operations = &exfat_entry_operations;
    space_set_clusters(space, (uint64_t)info->data_sector * info->sector_size, info->cluster_size,
                       info->cluster_count);

    error = exfat_load_tables(tree);
    if (error == -FT_EIO && !space->health.damage) /* one failure may be a passing one */
        error = exfat_load_tables(tree);
    if (error == -FT_EIO && !space->health.damage)
        (void)report_damage(space, "the root directory or its tables cannot all be read", 0);
    return error == -FT_EIO ? 0 : error;
}

#endif
