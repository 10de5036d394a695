/* The checker's guesses: what a chain, a cluster or a slot looks like. Nothing here changes the
 * disk or reports a fault. */
#include "stages.h"

#define JUDGED_ENTRY_MAX 16 /* are enough to judge a cluster by */

/* A cluster that cannot be read gets the benefit of the doubt. */
enum content check_content(struct check *check, uint32_t cluster)
{
    if (check->error)
        return CONTENT_DATA;
    enum content content;
    if (check_ok(check, fat_judge_cluster(check->tree, cluster, &content)))
        return content;
    return check_excuse(check) ? CONTENT_DOUBTFUL : CONTENT_DATA;
}

/* Whether an entry leads to a chain that bears it out, as junk hardly ever does: one with an end
 * mark, and with just the length of its file or the start of a directory. */
bool check_is_sound(struct check *check, const struct entry *entry, struct survey *survey)
{
    if (entry_oddness(check->tree, entry) >= ODDNESS_OF_JUNK ||
        !check_survey(check, &entry->record, survey) || !survey->length ||
        survey->ending != ENDING_MARK)
        return false;
    if (record_is_directory(&entry->record))
        return check_content(check, survey->first) == CONTENT_START;
    return survey->length == clusters_needed(check, entry);
}

/* Whether a cluster is a directory's beyond doubt: it starts one, or most of the entries in it that
 * lead anywhere are sound. */
bool check_holds_entries(struct check *check, uint32_t cluster)
{
    unsigned count = 0, sound_count = 0;
    if (check_content(check, cluster) == CONTENT_START)
        return true;
    for (uint32_t at = 0; at < check->space->cluster_size && count < JUDGED_ENTRY_MAX;
         at += SLOT_SIZE) {
        struct entry entry;
        struct survey survey;
        const uint8_t *slot = slot_read(check->tree, cluster_offset(check->space, cluster) + at);
        if (!check_got(check, slot))
            return check_excuse(check);
        slot_decode(check->tree, slot, &entry);
        if (slot_kind(slot) != SLOT_IS_ENTRY || !clusters_needed(check, &entry) ||
            slot_oddness(check->tree, slot) >= ODDNESS_UNLIKELY)
            continue;
        count++;
        if (check_is_sound(check, &entry, &survey))
            sound_count++;
    }
    return 2 * sound_count > count;
}

/* A bit for each slot that holds other data, of the 512 bytes that have `position`. */
uint32_t check_junk_slots(struct check *check, uint64_t position)
{
    const uint8_t *slot = slot_read(check->tree, position & ~(uint64_t)(SECTOR_SIZE_MIN - 1));
    uint32_t junk = 0, odd = 0;
    unsigned junk_count = 0;
    if (!check_got(check, slot))
        return 0;
    for (unsigned i = 0; i < PIECE_SLOTS; i++, slot += SLOT_SIZE) {
        unsigned oddness = is_zero(slot, SLOT_SIZE) ? 0 : slot_oddness(check->tree, slot);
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
    return entry_oddness(check->tree, entry) >= ODDNESS_IN_JUNK &&
           check_junk_slots(check, entry->position) >> index & 1;
}

/* Whether a directory is above its own entry, or its ".." leads to a directory in use that has
 * another entry for it. */
static bool is_stray_name(struct check *check, uint32_t directory)
{
    struct tree *tree = check->tree;
    struct entry other = {0};
    uint32_t parent;
    if (walk_is_inside(&check->walk, directory))
        return true;
    int found = dots_get_parent(tree, directory, &parent);
    if (found == -FT_ENOENT)
        return false;
    if (!found && parent == check->entry.start.directory &&
        record_is_directory(&check->entry.record) && !check->is_miscast)
        return false;
    if (!found)
        found = walk_find_by_parent(tree, directory, &other);
    if (!check_ok(check, found))
        return !check_excuse(check);
    if (found <= 0 || other.position == check->entry.position)
        return false;
    uint32_t after_parent = parent == tree->root_cluster ? CLUSTER_END : check_next(check, parent);
    return after_parent != CLUSTER_FREE && after_parent != CLUSTER_BAD;
}

/* An empty file that leads to the start of a nameless directory is that directory. A directory that
 * has a size is a file if it leads to no slots, or to a chain of just that size and no entries. */
static bool is_miscast(struct check *check)
{
    const struct record *record = &check->entry.record;
    uint32_t cluster = record->first_cluster;
    struct survey survey;
    if ((record->size != 0) != record_is_directory(record) ||
        !cluster_is_valid(check->space, cluster))
        return false;
    enum content content = check_content(check, cluster);
    if (!record->size)
        return content == CONTENT_START && !is_stray_name(check, cluster);
    if (content == CONTENT_DATA || content == CONTENT_BLANK)
        return true;
    return check_survey(check, record, &survey) &&
           survey.length == clusters_for(check->space, record->size) &&
           !check_holds_entries(check, cluster);
}

bool check_look_at_entry(struct check *check)
{
    if (check_is_junk(check, &check->entry))
        return false;
    check->is_miscast = is_miscast(check);
    if (check->is_miscast)
        check->entry.record.attributes ^= FT_ATTRIBUTE_DIRECTORY;
    return true;
}

/* How much of the surveyed chain looks like the directory's own. It ends at the start of another
 * directory, and at data unless sound entries soon follow. Blank clusters may be the zeros in a
 * file, so it keeps them only if slots follow, or if they end its chain and follow slots, or if
 * there is just the one. */
uint32_t check_own_looking_length(struct check *check)
{
    const struct survey *survey = &check->survey;
    bool is_root = !check->entry.position;
    uint32_t cluster = survey->first, length = 0, junk_size = 0;
    for (uint32_t count = 1; count <= survey->length && junk_size <= BAD_STRETCH_MAX; count++) {
        enum content content =
            is_root && count == 1 ? CONTENT_SLOTS : check_content(check, cluster);
        if (content == CONTENT_START && count > 1)
            break;
        if (content == CONTENT_DATA || junk_size)
            junk_size =
                check_holds_entries(check, cluster) ? 0 : junk_size + check->space->cluster_size;
        bool may_end_blank = count == survey->length && (length || count == 1);
        if (!junk_size && (content != CONTENT_BLANK || may_end_blank))
            length = count;
        cluster = check_next(check, cluster);
    }
    return length && !is_root && is_stray_name(check, survey->first) ? 0 : length;
}
