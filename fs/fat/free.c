/* Searching the FAT for free entries. FSInfo's numbers are only hints: nothing here uses them. */
#include "fat.h"

/* One loop for each width, because counting goes through the whole FAT. */
static uint32_t view_count_free(const struct view *view)
{
    uint32_t count = 0;
    size_t index = view->count;
    if (view->bits == 32) {
        while (index--)
            count += (get32(view->bytes + index * 4) & FAT32_MASK) == CLUSTER_FREE;
    } else if (view->bits == 16) {
        while (index--)
            count += get16(view->bytes + index * 2) == CLUSTER_FREE;
    } else {
        while (index--)
            count += view_entry(view, (uint32_t)index) == CLUSTER_FREE;
    }
    return count;
}

/* Takes a view of the front of a span, and shortens the span by that. */
static int take_view(struct fat *fat, struct span *span, struct view *view)
{
    int error = table_view(fat, 0, *span, view);
    uint32_t count = error ? smaller(table_next_sector(fat, span->first) - span->first, span->count)
                           : view->count;
    span->first += count;
    span->count -= count;
    return error;
}

int table_count_free(struct space *space, struct span span, uint32_t *count)
{
    struct view view;
    space->cache->device.counters.fat_steps += span.count;
    for (*count = 0; span.count; *count += view_count_free(&view)) {
        int error = take_view(fat_of(space), &span, &view);
        if (error)
            return error;
    }
    return 0;
}

int table_find(struct space *space, struct span span, bool is_free, uint32_t *found)
{
    for (*found = span.first; span.count;) {
        struct view view;
        int error = take_view(fat_of(space), &span, &view);
        if (error && !is_free)
            return 0;
        if (error) {
            *found = table_next_sector(fat_of(space), *found);
            return error;
        }
        uint32_t index = 0;
        while (index < view.count && (view_entry(&view, index) == CLUSTER_FREE) != is_free)
            index++;
        *found += index;
        space->cache->device.counters.fat_steps += index + 1;
        if (index < view.count)
            break;
    }
    return 0;
}

/* ---- Chains that end in a free entry, as tutorial kernels leave them ---- */

/* A bit for each cluster of a window. Ahead of the pass, it says that an entry leads to the
 * cluster. Behind it, it says that the cluster is free. */
struct pass {
    struct span window;
    uint8_t *bits;
};

/* Returns whether this entry shows a link to a free one. */
static bool pass_entry(const struct pass *pass, uint32_t cluster, uint32_t next)
{
    uint32_t own = cluster - pass->window.first, other = next - pass->window.first;
    if (own < pass->window.count && next != CLUSTER_FREE) {
        bit_clear(pass->bits, own);
    } else if (own < pass->window.count) {
        if (bit_get(pass->bits, own))
            return true;
        bit_set(pass->bits, own);
    }
    if (other >= pass->window.count || next < CLUSTER_FIRST)
        return false;
    if (next <= cluster)
        return bit_get(pass->bits, other);
    bit_set(pass->bits, other);
    return false;
}

/* Most of a FAT is often free, and that can be taken a byte of bits at a time. Returns false if
 * these entries are not of that kind, or if something leads to one of them. */
static bool pass_free_entries(const struct pass *pass, uint32_t first, const struct view *view)
{
    uint32_t own = first - pass->window.first;
    if (own % 8 || view->count % 8 || own > pass->window.count ||
        view->count > pass->window.count - own || view_count_free(view) != view->count ||
        !is_zero(pass->bits + own / 8, view->count / 8))
        return false;
    memset(pass->bits + own / 8, 0xFF, view->count / 8);
    return true;
}

/* Returns 1 if a link leads to a free entry in the window. An unreadable one counts as in use. */
static int pass_table(struct fat *fat, const struct pass *pass)
{
    struct span rest = {CLUSTER_FIRST, fat->space->cluster_count};
    unsigned failure_count = 0;
    memset(pass->bits, 0, pass->window.count / 8 + 1);
    fat->cache->device.counters.fat_steps += rest.count;
    while (rest.count) {
        struct view view;
        uint32_t first = rest.first;
        int error = take_view(fat, &rest, &view);
        if (error && ++failure_count > UNREADABLE_MAX)
            return error;
        if (!error && pass_free_entries(pass, first, &view))
            continue;
        for (uint32_t cluster = first; cluster < rest.first; cluster++)
            if (pass_entry(pass, cluster, error ? CLUSTER_END : view_entry(&view, cluster - first)))
                return 1;
    }
    return 0;
}

/* FAT32's table is too long to read for this, and tutorial kernels seldom write one. */
int table_scan(struct space *space)
{
    struct fat *fat = fat_of(space);
    struct arena *arena = space->arena;
    struct lease lease;
    if (fat->bits == 32)
        return 0;
    uint32_t size = smaller(space->cluster_count / 8 + 3, arena->size);
    if (!arena_has_room(arena, size))
        arena_reset(arena);
    struct pass pass = {{0, 0}, arena_take(arena, &lease, size)};
    int result = 0;
    for (uint32_t rest = CLUSTER_FIRST + space->cluster_count; !result && rest;
         rest -= pass.window.count) {
        pass.window.first += pass.window.count;
        pass.window.count = smaller(rest, (size - 1) * 8);
        result = pass_table(fat, &pass);
    }
    arena_give_up(arena, &lease);
    return result;
}
