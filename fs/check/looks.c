/* The checker's guesses: what a chain, a cluster or a slot looks like. Nothing here changes the
 * disk or reports a fault. */
#include "check.h"

#define JUDGED_ENTRY_MAX 16 /* are enough to judge a cluster by */

uint32_t check_next(struct check *check, uint32_t cluster)
{
    int next = table_get(check->volume, cluster);
    return check_ok(check, next) ? (uint32_t)next : CLUSTER_FREE;
}

/* Surveys a directory's whole chain, and a file's far enough to find a loop in what it needs. */
bool check_survey(struct check *check, const uint8_t *slot, struct survey *survey)
{
    struct ft_volume *volume = check->volume;
    uint32_t limit =
        slot_is_directory(slot) ? UINT32_MAX : 3 * slot_clusters_needed(volume, slot) + 1;
    return check_ok(check, survey_chain_up_to(volume, slot_cluster(volume, slot), limit, survey));
}

/* A cluster that cannot be read gets the benefit of the doubt. */
enum content check_content(struct check *check, uint32_t cluster)
{
    if (check->error)
        return CONTENT_DATA;
    int content = cluster_content(check->volume, cluster);
    if (check_ok(check, content))
        return (enum content)content;
    return check_excuse(check) ? CONTENT_DOUBTFUL : CONTENT_DATA;
}

/* Whether a slot leads to a chain that bears it out, as junk hardly ever does: one with an end
 * mark, and with just the length of its file or the start of a directory. The slot is not in the
 * cache. */
bool check_is_sound(struct check *check, const uint8_t *slot, struct survey *survey)
{
    struct ft_volume *volume = check->volume;
    if (slot_oddness(volume, slot) >= ODDNESS_OF_JUNK || !check_survey(check, slot, survey) ||
        !survey->length || survey->ending != ENDING_MARK)
        return false;
    if (slot_is_directory(slot))
        return check_content(check, survey->first) == CONTENT_START;
    return survey->length == slot_clusters_needed(volume, slot);
}

/* Whether a cluster is a directory's beyond doubt: it starts one, or most of the entries in it that
 * lead anywhere are sound. */
bool check_holds_entries(struct check *check, uint32_t cluster)
{
    struct ft_volume *volume = check->volume;
    unsigned count = 0, sound_count = 0;
    if (check_content(check, cluster) == CONTENT_START)
        return true;
    for (uint32_t at = 0; at < volume->geometry.info.cluster_size && count < JUDGED_ENTRY_MAX;
         at += SLOT_SIZE) {
        uint8_t slot[SLOT_SIZE];
        struct survey survey;
        const uint8_t *cached = slot_read(volume, cluster_offset(volume, cluster) + at);
        if (!check_got(check, cached))
            return check_excuse(check);
        slot_copy(slot, cached);
        if (slot_kind(slot) != SLOT_IS_ENTRY || !slot_clusters_needed(volume, slot) ||
            slot_oddness(volume, slot) >= ODDNESS_UNLIKELY)
            continue;
        count++;
        if (check_is_sound(check, slot, &survey))
            sound_count++;
    }
    return 2 * sound_count > count;
}

/* A bit for each slot that holds other data, of the 512 bytes that have `position`. */
uint32_t check_junk_slots(struct check *check, uint64_t position)
{
    const uint8_t *slot = slot_read(check->volume, position & ~(uint64_t)(SECTOR_SIZE_MIN - 1));
    uint32_t junk = 0, odd = 0;
    unsigned junk_count = 0;
    if (!check_got(check, slot))
        return 0;
    for (unsigned i = 0; i < PIECE_SLOTS; i++, slot += SLOT_SIZE) {
        unsigned oddness = is_zero(slot, SLOT_SIZE) ? 0 : slot_oddness(check->volume, slot);
        if (oddness >= ODDNESS_IN_JUNK)
            odd |= 1u << i;
        if (oddness >= ODDNESS_OF_JUNK) {
            junk |= 1u << i;
            junk_count++;
        }
    }
    return junk_count >= PIECE_SLOTS / 2 ? odd : junk;
}

bool check_is_junk(struct check *check, const struct entry *entry)
{
    unsigned index = (unsigned)entry->position / SLOT_SIZE % PIECE_SLOTS;
    return slot_oddness(check->volume, entry->slot) >= ODDNESS_IN_JUNK &&
           check_junk_slots(check, entry->position) >> index & 1;
}

/* Whether a directory is above its own entry, or its ".." leads to a directory in use that has
 * another entry for it. */
static bool is_stray_name(struct check *check, uint32_t directory)
{
    struct ft_volume *volume = check->volume;
    struct cursor cursor;
    struct entry other;
    if (walk_is_inside(volume, directory))
        return true;
    int parent = dots_get_parent(volume, directory);
    if ((uint32_t)parent == check->entry.start.directory && slot_is_directory(check->entry.slot) &&
        !check->is_miscast)
        return false;
    int found = parent == -FT_EIO ? parent : walk_find_by_dots(volume, directory, &cursor, &other);
    if (!check_ok(check, found))
        return !check_excuse(check);
    if (found <= 0 || other.position == check->entry.position)
        return false;
    uint32_t after_parent = parent ? check_next(check, (uint32_t)parent) : CLUSTER_END;
    return after_parent != CLUSTER_FREE && after_parent != CLUSTER_BAD;
}

/* An empty file that leads to the start of a nameless directory is that directory. A directory that
 * has a size is a file if it leads to no slots, or to a chain of just that size and no entries. */
bool check_is_miscast(struct check *check)
{
    struct ft_volume *volume = check->volume;
    const uint8_t *slot = check->entry.slot;
    uint32_t cluster = slot_cluster(volume, slot), size = slot_file_size(slot);
    struct survey survey;
    if ((size != 0) != slot_is_directory(slot) || !cluster_is_valid(volume, cluster))
        return false;
    enum content content = check_content(check, cluster);
    if (!size)
        return content == CONTENT_START && !is_stray_name(check, cluster);
    if (content == CONTENT_DATA || content == CONTENT_BLANK)
        return true;
    return check_survey(check, slot, &survey) && survey.length == clusters_for(volume, size) &&
           !check_holds_entries(check, cluster);
}

/* How much of the surveyed chain looks like the directory's own. It ends at data, and at the start
 * of another directory. Blank clusters may be the zeros in a file, so it keeps them only if slots
 * follow, or if they end its chain and follow slots, or if there is just the one. */
uint32_t check_own_looking_length(struct check *check)
{
    const struct survey *survey = &check->survey;
    bool is_root = !check->entry.position;
    uint32_t cluster = survey->first, length = 0;
    for (uint32_t count = 1; count <= survey->length; count++) {
        enum content content =
            is_root && count == 1 ? CONTENT_SLOTS : check_content(check, cluster);
        if (content == CONTENT_DATA || (content == CONTENT_START && count > 1))
            break;
        if (content != CONTENT_BLANK || (count == survey->length && (length || count == 1)))
            length = count;
        cluster = check_next(check, cluster);
    }
    return length && !is_root && is_stray_name(check, survey->first) ? 0 : length;
}
