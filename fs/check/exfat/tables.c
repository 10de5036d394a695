/* The bitmap, the up-case table and the label, which have slots of their own in the root.
 *
 * Where a table's slot is gone or wrong, the table is usually still where every formatter puts it:
 * the bitmap in the first clusters, and the up-case table between that and the root.
 */
#ifndef FT_WITHOUT_EXFAT
#include "stages.h"

static struct claim bitmap_claim(const struct check *check)
{
    const struct chain *bitmap = &exfat_of(check->space)->bitmap;
    uint32_t count = clusters_for(check->space, bitmap_size(check->space->cluster_count));
    return (struct claim){bitmap->survey.first, smaller(bitmap->survey.length, count),
                          bitmap->is_contiguous};
}

void tables_mark(struct check *check, uint8_t *bitmap)
{
    const struct exfat *exfat = exfat_of(check->space);
    check_mark(check, bitmap, bitmap_claim(check));
    if (exfat->has_upcase)
        check_mark(check, bitmap, exfat->upcase);
}

/* Whether no entry leads to any of these clusters, nor a table that is in use. */
static bool is_unowned(struct check *check, struct claim claim)
{
    bool is_shared = false;
    check_first_window(check);
    do {
        check_own_tree(check);
        memset(check->filed, 0, (check->window_size + 7) / 8);
        check_mark(check, check->filed, claim);
        for (uint32_t i = 0; i < (check->window_size + 7) / 8; i++)
            is_shared = is_shared || (check->owned[i] & check->filed[i]);
    } while (!is_shared && check_next_window(check));
    return !is_shared && !check->error;
}

/* A file that shares the table's clusters may have been written to since the mount. */
void tables_read_upcase_again(struct check *check)
{
    struct exfat *exfat = exfat_of(check->space);
    int has_changed = exfat->has_upcase && !check->error ? upcase_has_changed(exfat) : 0;
    if (!check_ok(check, has_changed))
        check_excuse(check);
    else if (has_changed)
        exfat->has_upcase = false;
}

/* ---- Finding the bitmap ---- */

static void use_bitmap(struct check *check, struct claim claim)
{
    struct chain *bitmap = &exfat_of(check->space)->bitmap;
    chain_reset(check->space, bitmap, claim);
    check_ok(check, chain_adopt(check->space, bitmap, claim, claim.count));
    space_forget(check->space);
}

/* A bitmap has the bits of its own first cluster and of the root's. */
static bool try_bitmap(struct check *check, struct claim claim)
{
    use_bitmap(check, (struct claim){0});
    if (!claim.count || !is_unowned(check, claim))
        return false;
    use_bitmap(check, claim);
    int is_free = space_is_free(check->space, claim.first);
    if (!is_free)
        is_free = space_is_free(check->space, check->tree->root_cluster);
    return check_ok(check, is_free) && !is_free;
}

/* Files are least likely to have been at the end of the volume. */
static struct claim find_room_for_bitmap(struct check *check, uint32_t count)
{
    uint32_t cluster = CLUSTER_FIRST + check->space->cluster_count, length = 0;
    check_first_window(check);
    check->window_size = 0;
    while (length < count && cluster > CLUSTER_FIRST && !check->error) {
        if (!check_in_window(check, --cluster)) {
            check_window_of(check, cluster);
            check_own_tree(check);
        }
        length = check_is_owned(check, cluster) ? 0 : length + 1;
    }
    return (struct claim){cluster, length == count ? count : 0, true};
}

static void make_empty_bitmap(struct check *check, uint32_t count)
{
    struct space *space = check->space;
    struct claim claim = find_room_for_bitmap(check, count);
    if (!claim.count)
        check_ok(check, -FT_ENOSPC);
    for (uint32_t i = 0; i < claim.count && !check->error; i++)
        check_ok(check, transfer_write(space->cache, cluster_offset(space, claim.first + i), NULL,
                                       space->cluster_size, true));
    use_bitmap(check, claim);
}

/* Its slot is put right later, when it is safe to let the root grow. */
void tables_find_bitmap(struct check *check)
{
    uint32_t count = clusters_for(check->space, bitmap_size(check->space->cluster_count));
    struct claim usual = {CLUSTER_FIRST, count, true}, stated = bitmap_claim(check);
    const struct survey *survey = &exfat_of(check->space)->bitmap.survey;
    bool fits_before_root = CLUSTER_FIRST + count <= check->tree->root_cluster;
    bool starts_as_usual = stated.first == CLUSTER_FIRST && fits_before_root;
    if (starts_as_usual && survey->run_count == 1)
        return;
    if (try_bitmap(check, stated) || (fits_before_root && try_bitmap(check, usual)))
        return;
    use_bitmap(check, starts_as_usual ? usual : (struct claim){0});
    if (starts_as_usual)
        return;
    if (volume_fault(check, CAUSE_DAMAGE, "the bitmap is gone", 0))
        make_empty_bitmap(check, count);
    else
        check->is_incomplete = true;
}

/* ---- A new up-case table ---- */

static struct claim find_room_for_upcase(struct check *check, uint32_t count)
{
    struct claim usual = {CLUSTER_FIRST + bitmap_claim(check).count, count, true};
    if (usual.first + count == check->tree->root_cluster && is_unowned(check, usual)) {
        check_ok(check, bitmap_take(check->space, (struct span){usual.first, count}));
        return usual;
    }
    struct chain chain = {0};
    while (chain.survey.length < count &&
           check_ok(check, chain_grow(check->space, &chain, count - chain.survey.length, NULL)))
        ;
    return (struct claim){chain.survey.first, count, chain.is_contiguous};
}

static void write_upcase(struct check *check)
{
    struct space *space = check->space;
    struct claim claim = find_room_for_upcase(check, clusters_for(space, STANDARD_UPCASE_SIZE));
    uint8_t *buffer = (uint8_t *)check->path;
    uint32_t checksum = 0;
    for (uint32_t at = 0, cluster = claim.first; at < STANDARD_UPCASE_SIZE && !check->error;
         at += SECTOR_SIZE_MIN) {
        uint32_t within = at & (space->cluster_size - 1);
        if (at && !within)
            cluster = claim.is_contiguous ? cluster + 1 : check_next(check, cluster);
        memset(buffer, 0, SECTOR_SIZE_MIN);
        checksum = standard_upcase_fill(buffer, at, SECTOR_SIZE_MIN);
        if (!check->error)
            check_ok(check, transfer_write(space->cache, cluster_offset(space, cluster) + within,
                                           buffer, SECTOR_SIZE_MIN, true));
    }
    exfat_of(space)->upcase = claim;
    if (!check->error)
        check_ok(check, upcase_load(check->tree, STANDARD_UPCASE_SIZE, checksum));
}

/* ---- Their slots ---- */

static struct cursor root_cursor(struct check *check)
{
    struct cursor cursor;
    struct claim root = {check->tree->root_cluster, CLAIM_ALL, false};
    check_ok(check, cursor_open(check->tree, root, &cursor));
    return cursor;
}

/* Moves the cursor to the next slot of a type, and copies that. */
static bool find_table_slot(struct check *check, struct cursor *cursor, uint8_t type, uint8_t *slot)
{
    for (; set_copy_slot(check, *cursor, 0, slot) && slot[0] != SLOT_END; cursor->slot++) {
        if (slot[0] == type)
            return true;
        cursor_position(check->tree, cursor);
    }
    return false;
}

/* Makes `slot` the root's only one of its type. */
static void store_table_slot(struct check *check, const uint8_t *slot)
{
    struct directory *root = &check->volume->files.root.directory;
    struct cursor cursor = root_cursor(check);
    uint8_t old[SLOT_SIZE];
    while (find_table_slot(check, &cursor, slot[0], old))
        set_retire_slot(check, &cursor);
    check_commit(check);
    if (!check->error && check_ok(check, directory_load(check->tree, root)) &&
        check_ok(check, directory_find_room(check->tree, root, 1, &cursor.slot)) &&
        check_ok(check, directory_reach(check->tree, root, cursor.slot + 1)))
        check_ok(check,
                 slot_store(check->tree, directory_position(check->tree, root, cursor.slot), slot));
    check_commit(check);
}

/* Whether the root has one slot of this type, which leads to a table's clusters. Leaves in `slot`
 * the first that leads there, or zeros. */
static bool has_right_slot(struct check *check, uint8_t type, struct claim claim, uint8_t *slot)
{
    struct cursor cursor = root_cursor(check);
    uint8_t found[SLOT_SIZE];
    unsigned count = 0;
    memset(slot, 0, SLOT_SIZE);
    for (; find_table_slot(check, &cursor, type, found); cursor.slot++, count++)
        if (!slot[0] && get32(found + ANY_FIRST_CLUSTER) == claim.first)
            memcpy(slot, found, SLOT_SIZE);
    return count == 1 && slot[0] && table_claim(check->space, slot).count == claim.count;
}

/* A table has links even where its clusters are neighbours. */
static void check_table_links(struct check *check, struct claim claim, const char *fault)
{
    struct survey survey;
    struct claim linked = {claim.first, claim.count, false};
    if (check->error || !check_ok(check, survey_up_to(check->space, linked, claim.count, &survey)))
        return;
    bool is_right = survey.length == claim.count && survey.ending == ENDING_MARK &&
                    (!claim.is_contiguous || survey.run_count == 1);
    if (is_right || (fault && !volume_fault(check, CAUSE_DAMAGE, fault, 0)))
        return;
    struct span span = claim.is_contiguous ? (struct span){claim.first, claim.count}
                                           : (struct span){survey.last, 1};
    check_ok(check, links_set(check->space, span, CLUSTER_END));
}

/* Comes before the files are measured, because a stray chain may run through these links. */
void tables_check_links(struct check *check)
{
    const struct exfat *exfat = exfat_of(check->space);
    struct claim bitmap = bitmap_claim(check);
    if (check->is_incomplete)
        return;
    if (bitmap.count && check->volume->info.fat_count != 2)
        check_table_links(check, bitmap, "the chain of the bitmap is wrong");
    if (exfat->has_upcase)
        check_table_links(check, exfat->upcase, "the chain of the up-case table is wrong");
    check_excuse(check);
    check_commit(check);
}

static void check_bitmap_slot(struct check *check)
{
    struct claim claim = bitmap_claim(check);
    uint32_t size = bitmap_size(check->space->cluster_count);
    uint8_t slot[SLOT_SIZE];
    if (!claim.count || check->volume->info.fat_count == 2)
        return;
    bool is_right = has_right_slot(check, TYPE_BITMAP, claim, slot) &&
                    get64(slot + ANY_SIZE) >= size && !(slot[BITMAP_FLAGS] & 1);
    if (is_right || !volume_fault(check, CAUSE_DAMAGE, "the slot of the bitmap is wrong", 0))
        return;
    memset(slot, 0, SLOT_SIZE);
    slot[0] = TYPE_BITMAP;
    put32(slot + ANY_FIRST_CLUSTER, claim.first);
    put64(slot + ANY_SIZE, size);
    store_table_slot(check, slot);
}

/* The table that the mount has read may have lost its slot since, to a set that was mended. */
static void check_upcase_slot(struct check *check)
{
    struct exfat *exfat = exfat_of(check->space);
    uint8_t slot[SLOT_SIZE];
    if (exfat->has_upcase) {
        if (has_right_slot(check, TYPE_UPCASE, exfat->upcase, slot))
            return;
        const char *fault =
            slot[0] ? "there are two up-case tables" : "the slot of the up-case table is gone";
        if (!volume_fault(check, CAUSE_DAMAGE, fault, 0))
            return;
    } else {
        if (!volume_fault(check, CAUSE_DAMAGE, "the up-case table is broken", 0))
            return;
        write_upcase(check);
        check_table_links(check, exfat->upcase, NULL);
    }
    memset(slot, 0, SLOT_SIZE);
    slot[0] = TYPE_UPCASE;
    put32(slot + UPCASE_CHECKSUM, exfat->upcase_checksum);
    put32(slot + ANY_FIRST_CLUSTER, exfat->upcase.first);
    put64(slot + ANY_SIZE, exfat->upcase_size);
    store_table_slot(check, slot);
}

void tables_mend(struct check *check)
{
    if (check->is_incomplete)
        return;
    check_bitmap_slot(check);
    check_upcase_slot(check);
    check_commit(check);
}

void tables_check_label(struct check *check)
{
    struct cursor cursor = root_cursor(check);
    uint8_t slot[SLOT_SIZE];
    for (bool has_one = false; find_table_slot(check, &cursor, TYPE_LABEL, slot); cursor.slot++) {
        bool is_bad = has_one || slot[LABEL_LENGTH] > LABEL_UNIT_MAX;
        if (is_bad && volume_fault(check, CAUSE_DAMAGE, "a label is not valid", 0))
            set_retire_slot(check, &cursor);
        has_one = has_one || !is_bad;
    }
    check_excuse(check);
    check_commit(check);
}

#endif
