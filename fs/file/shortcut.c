/* Shortcuts: the steps of recent paths, so that taking one again needs no look at its directory.
 *
 * A shortcut says that some text led from one node to another. Each node gets a new serial number
 * whenever its name or its place may have changed, so a shortcut holds for as long as both of its
 * numbers do. Each has one place in the table, where it replaces whatever was there.
 */
#include "file.h"

#define SHORTCUT_SHARE     (16 * KIB) /* bytes of memory for each */
#define SHORTCUT_COUNT_MAX 1024
#define SHORTCUT_TEXT_MAX  15

struct shortcut {
    struct ft_node *node;
    uint32_t serial, directory_serial;
    uint8_t size;
    char text[SHORTCUT_TEXT_MAX];
};

void shortcuts_take_memory(struct files *files, struct pool *pool)
{
    uint32_t count = 1u << shift_of(smaller(pool->total / SHORTCUT_SHARE, SHORTCUT_COUNT_MAX));
    files->shortcuts = pool_take_zeroed(pool, count * sizeof *files->shortcuts);
    files->shortcut_mask = count - 1;
}

/* NULL if the text is too long to have one. */
static struct shortcut *shortcut_for(const struct place *place)
{
    const struct files *files = place->directory->files;
    uint32_t hash = hash_step(HASH_START, place->directory->serial);
    if (place->size > SHORTCUT_TEXT_MAX)
        return NULL;
    for (size_t i = 0; i < place->size; i++)
        hash = hash_step(hash, (uint8_t)place->text[i]);
    return &files->shortcuts[(hash ^ hash >> 16) & files->shortcut_mask];
}

/* The node that a PLACE_NAME is known to lead to, or NULL. */
struct ft_node *shortcut_find(const struct place *place)
{
    const struct shortcut *shortcut = shortcut_for(place);
    if (!shortcut || shortcut->size != place->size ||
        shortcut->directory_serial != place->directory->serial ||
        shortcut->serial != shortcut->node->serial)
        return NULL;
    return memcmp(shortcut->text, place->text, place->size) ? NULL : shortcut->node;
}

void shortcut_note(const struct place *place, struct ft_node *node)
{
    struct shortcut *shortcut = shortcut_for(place);
    if (!shortcut)
        return;
    shortcut->node = node;
    shortcut->serial = node->serial;
    shortcut->directory_serial = place->directory->serial;
    shortcut->size = (uint8_t)place->size;
    memcpy(shortcut->text, place->text, place->size);
}
