/* The volume label: one slot in the root directory, with up to 11 UTF-16 units in any case. */
#ifndef FT_WITHOUT_EXFAT
#include "exfat.h"

/* Leaves the cursor at the label's slot. Returns 1, or 0 if there is none. */
static int find_label_slot(struct tree *tree, struct cursor *cursor)
{
    int error = cursor_open(tree, (struct claim){tree->root_cluster, CLAIM_ALL, false}, cursor);
    for (const uint8_t *slot = NULL; !error && cursor->slot < cursor->slot_limit; cursor->slot++) {
        slot = cursor_read_after(tree, cursor, slot);
        if (!slot)
            return -FT_EIO;
        if (slot[0] == SLOT_END || slot[0] == TYPE_LABEL)
            return slot[0] == TYPE_LABEL;
    }
    return error;
}

int exfat_get_label(struct tree *tree, struct name *label)
{
    struct cursor cursor;
    int exists = find_label_slot(tree, &cursor);
    if (exists <= 0)
        return exists;
    const uint8_t *slot = cursor_read(tree, &cursor);
    if (!slot)
        return -FT_EIO;
    label->length = smaller(slot[LABEL_LENGTH], LABEL_UNIT_MAX);
    for (unsigned i = 0; i < label->length; i++)
        label->units[i] = get16(slot + LABEL_UNITS + (size_t)i * 2);
    if (label->length)
        name_make_safe(label);
    return 0;
}

/* Fills a slot. A label has the same characters as a name. */
int exfat_encode_label(const char *label, uint8_t *slot)
{
    uint16_t units[LABEL_UNIT_MAX];
    struct name name = {units, 0};
    size_t size = 0;
    while (label[size] && label[size] != '/')
        size++;
    if (label[size] || name_from_utf8(&name, label, size, LABEL_UNIT_MAX) ||
        !name_is_allowed(&name))
        return -FT_EINVAL;
    memset(slot, 0, SLOT_SIZE);
    slot[0] = TYPE_LABEL;
    slot[LABEL_LENGTH] = (uint8_t)name.length;
    for (unsigned i = 0; i < name.length; i++)
        put16(slot + LABEL_UNITS + (size_t)i * 2, units[i]);
    return 0;
}

int exfat_check_label(const char *label)
{
    uint8_t slot[SLOT_SIZE];
    return exfat_encode_label(label, slot);
}

int exfat_set_label(struct tree *tree, struct directory *root, const char *label)
{
    uint8_t slot[SLOT_SIZE];
    struct cursor cursor;
    int exists = find_label_slot(tree, &cursor);
    int error = exists < 0 ? exists : exfat_encode_label(label, slot);
    if (error || (!exists && !*label))
        return error;
    if (!exists)
        error = directory_find_room(tree, root, 1, &cursor.slot);
    if (!error)
        error = directory_reach(tree, root, cursor.slot + 1);
    return error ? error : slot_store(tree, directory_position(tree, root, cursor.slot), slot);
}

#endif
