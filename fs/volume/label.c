/* The volume label. It is a slot in the root directory, and the boot sector repeats it.
 * Windows looks only at the slot, so where the two differ, the slot is right. */
#include "../volume.h"

/* Finds the label's slot. Returns 1, or 0 if there is none. */
int label_find(struct ft_volume *volume, uint8_t *label, uint64_t *position)
{
    struct ft_node *root = &volume->nodes.root;
    int error = node_load(root);
    if (error)
        return error;
    struct cursor cursor = directory_cursor(volume, &root->directory, 0);
    for (; cursor.slot < root->directory.end; cursor.slot++) {
        const uint8_t *slot = cursor_read(volume, &cursor);
        if (!slot)
            return -FT_EIO;
        if (slot_kind(slot) == SLOT_IS_LABEL) {
            alias_copy(label, slot);
            *position = cursor_position(volume, &cursor);
            return 1;
        }
    }
    return 0;
}

int ft_get_label(struct ft_volume *volume, char label[FT_LABEL_SIZE])
{
    struct name *name = &volume->names.alias;
    uint8_t bytes[ALIAS_SIZE];
    uint64_t position;
    volume_enter(volume);
    int result = label_find(volume, bytes, &position);
    name->length = 0;
    if (result > 0) {
        bytes[0] = bytes[0] == SLOT_ESCAPED_E5 ? SLOT_DELETED : bytes[0];
        alias_append(&volume->config, bytes, ALIAS_SIZE, name);
    }
    label[name_to_utf8(name, label)] = '\0';
    return (int)volume_leave(volume, result < 0 ? result : 0);
}

/* Writes the boot sector's copy, and that of its backup. */
int label_mirror(struct ft_volume *volume, const uint8_t *label)
{
    const struct geometry *geometry = &volume->geometry;
    for (uint32_t boot = geometry->backup_offset; geometry->has_label_field; boot = 0) {
        uint8_t *extended =
            cache_edit(volume, boot + geometry->extended_offset, FT_REGION_BOOT, EDIT_LOOSE);
        if (!extended)
            return -FT_EIO;
        if (extended[EXTENDED_SIGNATURE] == EXTENDED_WITH_LABEL)
            alias_copy(extended + EXTENDED_LABEL, label);
        if (!boot)
            break;
    }
    return 0;
}

/* Finds a slot for the label as if it were a file. The index does not hear of it, and must go. */
static int label_place(struct ft_volume *volume, struct entry *entry)
{
    struct directory *root = &volume->nodes.root.directory;
    volume->names.wanted.length = 0;
    entry->slot_count = 1;
    int result = directory_find_room(volume, root, 1);
    return result < 0 ? result : directory_place_entry(volume, root, entry, (uint32_t)result);
}

OUT_OF_LINE static int label_set(struct ft_volume *volume, const char *label)
{
    struct entry entry;
    uint8_t old_label[ALIAS_SIZE];
    slot_start(volume, entry.slot, ATTRIBUTE_LABEL);
    int error = label_encode(label, entry.slot);
    if (!error)
        error = settle(volume, MAY_TAKE_CLUSTERS);
    if (error)
        return error;
    int exists = label_find(volume, old_label, &entry.position);
    error = exists < 0 ? exists : node_load_whole(&volume->nodes.root);
    if (!error)
        error = change_begin(volume);
    if (!error && *label && !exists)
        error = label_place(volume, &entry);
    volume->nodes.root.directory.generation = 0;
    if (!error && *label)
        error = slot_store(volume, entry.position, entry.slot);
    else if (!error && exists)
        error = slot_delete(volume, entry.position);
    if (!error)
        error = label_mirror(volume, *label ? entry.slot : (const uint8_t *)NO_LABEL);
    return error ? error : commit(volume);
}

int ft_set_label(struct ft_volume *volume, const char *label)
{
    volume_enter(volume);
    return (int)volume_leave(volume, label_set(volume, label));
}
