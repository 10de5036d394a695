/* The checks that need no tree: the FAT's first entry, the free count and the label. */
#include "stages.h"

/* It is the media byte, of which only the low four bits vary, with ones above it. */
void check_first_entry(struct check *check)
{
    struct fat *fat = fat_of(check->space);
    uint32_t mask = table_entry_mask(fat);
    uint32_t first;
    if (check_ok(check, table_read(fat, 0, &first)) && (first | 0xF) != mask &&
        volume_fault(check, CAUSE_DAMAGE, "the first entry of the FAT is wrong", 0))
        check_ok(check, table_merge(fat, 0, ~0xFFu | fat->geometry.media, mask));
    check_excuse(check);
}

/* Any repair ends by storing FSInfo. */
void check_free_count(struct check *check)
{
    struct fat *fat = fat_of(check->space);
    fat->has_count_hint = false;
    space_forget(check->space);
    check_ok(check, space_count(check->space));
    const uint8_t *fsinfo =
        cache_read(check->space->cache, fat->geometry.fsinfo_offset, FT_REGION_BOOT, 0);
    if (check_got(check, fsinfo) && fat->geometry.fsinfo_offset) {
        uint32_t hint = get32(fsinfo + FSINFO_FREE_COUNT);
        bool is_valid = fsinfo_is_valid(fsinfo);
        bool is_right = hint == check->space->free_count || hint == FSINFO_UNKNOWN;
        if (!(is_right && is_valid) &&
            volume_fault(check, is_valid ? CAUSE_POWER_CUT : CAUSE_DAMAGE,
                         "the free count is wrong", 0))
            fat->has_hints = true;
    }
    check_excuse(check);
}

/* Stricter than for a file's alias, as fsck.fat is. What follows a high byte may be its second. */
static bool label_is_bad(const struct check *check, const uint8_t *label)
{
    for (unsigned i = 0; i < ALIAS_SIZE && label[i] < 128; i++)
        if (label[i] > ' ' && !alias_allows(label[i]))
            return true;
    return alias_is_bad(check->tree, label);
}

/* Whether the root's label is the boot sector's, but for one byte that fsck.fat would refuse. */
static bool is_spoiled_copy(const struct check *check, const uint8_t *label, const uint8_t *in_boot)
{
    unsigned differing_count = 0;
    bool is_refused = label_is_bad(check, label);
    for (unsigned i = 0; i < ALIAS_SIZE; i++) {
        if (in_boot[i] > 127)
            return false;
        if (label[i] != in_boot[i])
            differing_count++;
        if (label[i] > 127)
            is_refused = true;
    }
    return is_refused && differing_count == 1 && !label_is_bad(check, in_boot);
}

/* Leaves the root's label in `label`, or NO_LABEL. */
static void check_root_label(struct check *check, uint8_t *label, const uint8_t *in_boot)
{
    uint64_t position;
    int exists;
    while (check_ok(check, exists = label_find(check->tree, label, &position)) && exists) {
        bool is_spoiled = is_spoiled_copy(check, label, in_boot);
        if (!(is_spoiled || label_is_bad(check, label)) ||
            !volume_fault(check, CAUSE_DAMAGE, "the label is not valid", 0))
            return;
        uint8_t *slot = slot_edit(check->tree, position);
        if (check_got(check, slot) && is_spoiled)
            memcpy(slot, in_boot, ALIAS_SIZE);
        else if (slot)
            slot[0] = SLOT_DELETED;
    }
    /* NOLINTNEXTLINE(bugprone-not-null-terminated-result): a field on the disk */
    memcpy(label, NO_LABEL, ALIAS_SIZE);
}

void check_label(struct check *check)
{
    struct fat *fat = fat_of(check->space);
    const struct geometry *geometry = &fat->geometry;
    uint8_t label[ALIAS_SIZE], in_boot[ALIAS_SIZE];
    const uint8_t *field = cache_read(
        check->space->cache, geometry->extended_offset + EXTENDED_LABEL, FT_REGION_BOOT, 0);
    if (check_got(check, field)) {
        memcpy(in_boot, geometry->has_label_field ? field : (const uint8_t *)NO_LABEL, ALIAS_SIZE);
        check_root_label(check, label, in_boot);
    }
    if (!check->error && geometry->has_label_field && memcmp(in_boot, label, ALIAS_SIZE) != 0 &&
        volume_fault(check, CAUSE_DAMAGE,
                     "the boot sector and the root directory have different labels", 0))
        check_ok(check, label_mirror(fat, label));
    check_excuse(check);
}
