/* The volume label. It is a slot in the root directory, and the boot sector repeats it.
 * Windows looks only at the slot, so where the two differ, the slot is right. */
#include "fat.h"

/* Finds the label's slot. Returns 1, or 0 if there is none. */
int label_find(struct tree *tree, uint8_t *label, uint64_t *position)
{
    struct cursor cursor;
    int error = cursor_open(tree, (struct claim){tree->root_cluster, CLAIM_ALL, false}, &cursor);
    for (const uint8_t *slot = NULL; !error && cursor.slot < cursor.slot_limit; cursor.slot++) {
        slot = cursor_read_after(tree, &cursor, slot);
        if (!slot)
            return -FT_EIO;
        if (slot[0] == SLOT_END)
            break;
        if (slot_kind(slot) == SLOT_IS_LABEL) {
            memcpy(label, slot, ALIAS_SIZE);
            *position = cursor_position(tree, &cursor);
            return 1;
        }
    }
    return error;
}

int fat_get_label(struct tree *tree, struct name *label)
{
    uint8_t bytes[ALIAS_SIZE];
    uint64_t position;
    int exists = label_find(tree, bytes, &position);
    if (exists <= 0)
        return exists;
    if (bytes[0] == SLOT_ESCAPED_E5)
        bytes[0] = SLOT_DELETED;
    alias_append(tree->config, bytes, ALIAS_SIZE, label);
    return 0;
}

static int mirror_in(struct fat *fat, uint32_t boot_offset, const uint8_t *label)
{
    uint8_t *extended = cache_edit(fat->cache, boot_offset + fat->geometry.extended_offset,
                                   FT_REGION_BOOT, EDIT_LOOSE);
    if (!extended)
        return -FT_EIO;
    if (extended[EXTENDED_SIGNATURE] == EXTENDED_WITH_LABEL)
        memcpy(extended + EXTENDED_LABEL, label, ALIAS_SIZE);
    return 0;
}

/* Writes the boot sector's copy, and that of its backup. */
int label_mirror(struct fat *fat, const uint8_t *label)
{
    const struct geometry *geometry = &fat->geometry;
    if (!geometry->has_label_field)
        return 0;
    int error = geometry->backup_offset ? mirror_in(fat, geometry->backup_offset, label) : 0;
    return error ? error : mirror_in(fat, 0, label);
}

int fat_check_label(const char *label)
{
    uint8_t alias[ALIAS_SIZE];
    return label_encode(label, alias);
}

/* Finds a slot for the label as if it were a file. */
static int label_place(struct tree *tree, struct directory *root, struct entry *entry)
{
    uint32_t slot;
    entry->slot_count = 1;
    entry->tie = alias_checksum(entry->alias);
    int error = directory_find_room(tree, root, 1, &slot);
    return error ? error : directory_place(tree, root, &(struct name){0}, entry, slot);
}

int fat_set_label(struct tree *tree, struct directory *root, const char *label)
{
    struct entry entry = {0};
    int exists = label_find(tree, entry.alias, &entry.position);
    int error = exists < 0 ? exists : label_encode(label, entry.alias);
    record_start(tree, &entry.record, ATTRIBUTE_LABEL);
    if (!error && *label && !exists)
        error = label_place(tree, root, &entry);
    if (!error && *label)
        error = fat_store(tree, &entry);
    else if (!error && exists)
        error = slot_set_first_byte(tree, entry.position, SLOT_DELETED);
    if (error)
        return error;
    return label_mirror(fat_of(tree->space), *label ? entry.alias : (const uint8_t *)NO_LABEL);
}
