/* The checks that need no tree: the FAT's first entry, the free count and the label. */
#include "check.h"

/* It is the media byte, of which only the low four bits vary, with ones above it. */
void check_first_entry(struct check *check)
{
    struct ft_volume *volume = check->volume;
    uint32_t mask = table_entry_mask(volume);
    int first = table_read(volume, 0);
    if (check_ok(check, first) && ((uint32_t)first | 0xF) != mask &&
        volume_fault(check, CAUSE_DAMAGE, "the first entry of the FAT is wrong", 0))
        check_ok(check, table_merge(volume, 0, ~0xFFu | volume->geometry.media, mask));
    check_excuse(check);
}

/* Any repair ends by storing FSInfo. */
void check_free_count(struct check *check)
{
    struct ft_volume *volume = check->volume;
    space_forget(volume);
    check_ok(check, space_count(volume));
    const uint8_t *fsinfo = cache_read(volume, volume->geometry.fsinfo_offset, FT_REGION_BOOT, 0);
    if (check_got(check, fsinfo) && volume->geometry.fsinfo_offset) {
        uint32_t hint = get32(fsinfo + FSINFO_FREE_COUNT);
        bool is_valid = fsinfo_is_valid(fsinfo);
        bool is_right = hint == volume->space.free_count || hint == FSINFO_UNKNOWN;
        if (!(is_right && is_valid) &&
            volume_fault(check, is_valid ? CAUSE_POWER_CUT : CAUSE_DAMAGE,
                         "the free count is wrong", 0))
            volume->space.has_hints = true;
    }
    check_excuse(check);
}

/* Stricter than for a file's alias, as fsck.fat is. What follows a high byte may be its second. */
static bool label_is_bad(const struct check *check, const uint8_t *label)
{
    for (unsigned i = 0; i < ALIAS_SIZE && label[i] < 128; i++)
        if (label[i] > ' ' && !alias_allows(label[i]))
            return true;
    return alias_is_bad(check->volume, label);
}

/* Whether the root's label is the boot sector's, but for one byte that fsck.fat would refuse. */
static bool is_spoiled_copy(const struct check *check, const uint8_t *label, const uint8_t *in_boot)
{
    unsigned differing_count = 0;
    bool is_refused = label_is_bad(check, label);
    for (unsigned i = 0; i < ALIAS_SIZE; i++) {
        if (in_boot[i] > 127)
            return false;
        differing_count += label[i] != in_boot[i];
        is_refused |= label[i] > 127;
    }
    return is_refused && differing_count == 1 && !label_is_bad(check, in_boot);
}

/* Leaves the root's label in `label`, or NO_LABEL. */
static void check_root_label(struct check *check, uint8_t *label, const uint8_t *in_boot)
{
    struct ft_volume *volume = check->volume;
    uint64_t position;
    int exists;
    while (check_ok(check, exists = label_find(volume, label, &position)) && exists) {
        bool is_spoiled = is_spoiled_copy(check, label, in_boot);
        if (!(is_spoiled || label_is_bad(check, label)) ||
            !volume_fault(check, CAUSE_DAMAGE, "the label is not valid", 0))
            return;
        uint8_t *slot = slot_edit(volume, position);
        if (check_got(check, slot) && is_spoiled)
            alias_copy(slot, in_boot);
        else if (slot)
            slot[0] = SLOT_DELETED;
    }
    alias_copy(label, NO_LABEL);
}

void check_label(struct check *check)
{
    struct ft_volume *volume = check->volume;
    const struct geometry *geometry = &volume->geometry;
    uint8_t label[ALIAS_SIZE], in_boot[ALIAS_SIZE];
    const uint8_t *field =
        cache_read(volume, geometry->extended_offset + EXTENDED_LABEL, FT_REGION_BOOT, 0);
    if (check_got(check, field)) {
        alias_copy(in_boot, geometry->has_label_field ? field : (const uint8_t *)NO_LABEL);
        check_root_label(check, label, in_boot);
    }
    if (!check->error && geometry->has_label_field && memcmp(in_boot, label, ALIAS_SIZE) != 0 &&
        volume_fault(check, CAUSE_DAMAGE,
                     "the boot sector and the root directory have different labels", 0))
        check_ok(check, label_mirror(volume, label));
    check_excuse(check);
}
