/* The checker's guesses on exFAT: what a set or a cluster looks like. Nothing here changes the disk
 * or reports a fault. */
#ifndef FT_WITHOUT_EXFAT
#include "stages.h"

#define JUDGED_SLOT_MAX 128 /* are enough to judge a cluster by */

/* ---- Slots and sets ---- */

/* Copies the slot that is `ahead` of a cursor. One beyond the directory is all zero. */
bool set_copy_slot(struct check *check, struct cursor at, uint32_t ahead, uint8_t *copy)
{
    memset(copy, 0, SLOT_SIZE);
    at.slot += ahead;
    if (check->error || at.slot >= at.slot_limit)
        return false;
    const uint8_t *slot = cursor_read(check->tree, &at);
    if (check_got(check, slot))
        memcpy(copy, slot, SLOT_SIZE);
    return slot;
}

uint8_t set_type_at(struct check *check, struct cursor at, uint32_t ahead)
{
    uint8_t slot[SLOT_SIZE];
    set_copy_slot(check, at, ahead, slot);
    return slot[0];
}

/* Whether a file's set without a flaw starts just at the cursor. */
bool set_read_at(struct check *check, struct cursor at, struct entry *entry)
{
    enum flaw flaw = FLAW_NONE;
    return set_type_at(check, at, 0) == TYPE_FILE &&
           check_ok(check, set_read(check->tree, &at, entry, NULL, &flaw)) && flaw == FLAW_NONE;
}

/* Without the whole up-case table, no hash can be told to be wrong. */
bool set_has_wrong_hash(struct check *check, const struct entry *entry)
{
    struct tree *tree = check->tree;
    const struct exfat *exfat = exfat_of(check->space);
    return exfat->has_upcase && tree->case_map.count < exfat->range_capacity &&
           check_ok(check, entry_read_stored_names(tree, entry, &tree->scratch)) &&
           set_name_hash(tree, &tree->scratch.listed) != entry->tie;
}

/* Whether a set leads to clusters that bear it out. */
bool set_is_sound(struct check *check, const struct entry *entry, struct survey *survey)
{
    return check_survey(check, &entry->record, survey) && survey->length &&
           survey->ending == ENDING_MARK && survey->length == clusters_needed(check, entry);
}

/* ---- Clusters ---- */

struct tally {
    unsigned known, odd; /* of the slots that are not end marks */
    unsigned sets, misnamed_sets;
};

static bool type_is_known(uint8_t type)
{
    static const uint8_t known[] = {
        TYPE_FILE,  TYPE_STREAM, TYPE_NAME,   TYPE_BITMAP,       TYPE_UPCASE,
        TYPE_LABEL, TYPE_GUID,   TYPE_VENDOR, TYPE_VENDOR_SPACE,
    };
    for (size_t i = 0; i < sizeof known; i++)
        if ((type | TYPE_IN_USE) == known[i])
            return true;
    return type == TYPE_UNUSED;
}

static void tally_slot(struct check *check, struct cursor at, struct tally *tally)
{
    struct entry entry;
    uint8_t type = set_type_at(check, at, 0);
    if (type_is_known(type))
        tally->known++;
    else if (type != SLOT_END)
        tally->odd++;
    if (type == TYPE_FILE && set_read_at(check, at, &entry)) {
        tally->sets++;
        if (set_has_wrong_hash(check, &entry))
            tally->misnamed_sets++;
    }
}

static struct tally tally_cluster(struct check *check, uint32_t cluster)
{
    struct cursor at = cursor_start(check->tree, (struct claim){cluster, 1, true});
    struct tally tally = {0};
    for (; at.slot < smaller(at.slot_limit, JUDGED_SLOT_MAX) && !check->error; at.slot++)
        tally_slot(check, at, &tally);
    return tally;
}

/* A cluster that cannot be read gets the benefit of the doubt. */
enum content sets_content(struct check *check, uint32_t cluster)
{
    struct tally tally = tally_cluster(check, cluster);
    if (check->error)
        return check_excuse(check) ? CONTENT_DOUBTFUL : CONTENT_DATA;
    if (tally.sets)
        return CONTENT_SLOTS;
    if (tally.odd > tally.known)
        return CONTENT_DATA;
    return tally.known ? CONTENT_DOUBTFUL : CONTENT_BLANK;
}

/* Whether a cluster is a directory's beyond doubt. */
bool sets_fill_cluster(struct check *check, uint32_t cluster)
{
    struct tally tally = tally_cluster(check, cluster);
    if (check->error)
        return check_excuse(check);
    if (tally.sets)
        return 2 * tally.misnamed_sets < tally.sets;
    return tally.known && !tally.odd;
}

/* Whether a directory that has this cluster needs none after it. */
bool sets_end_in(struct check *check, uint32_t cluster)
{
    struct cursor at = cursor_start(check->tree, (struct claim){cluster, 1, true});
    return set_type_at(check, at, at.slot_limit - 1) == SLOT_END;
}

/* ---- An entry, as it will be after the repair ---- */

static bool fits_a_directory(const struct check *check, uint64_t size)
{
    return size && size <= EXFAT_DIRECTORY_MAX && !(size & (check->space->cluster_size - 1));
}

/* A directory has its size twice, as DataLength and as ValidDataLength. Where both could be right,
 * the larger is if the slots go on beyond the smaller. */
static uint64_t likely_size(struct check *check, uint64_t size, uint64_t valid_size)
{
    if (size == valid_size || !fits_a_directory(check, valid_size))
        return size;
    if (!fits_a_directory(check, size))
        return valid_size;
    uint64_t less = size < valid_size ? size : valid_size;
    struct claim claim = record_claim(check->tree, &check->entry.record);
    struct survey survey;
    claim.count = clusters_for(check->space, less);
    if (!check_ok(check, survey_up_to(check->space, claim, claim.count, &survey)) || !survey.length)
        return less;
    bool goes_on =
        claim.is_contiguous ? !sets_end_in(check, survey.last) : survey.ending == ENDING_UNSEEN;
    return goes_on ? size + valid_size - less : less;
}

/* What a directory's size would be by its clusters, or 0 if the first has no sets. */
static uint64_t measured_size(struct check *check)
{
    struct claim claim = record_claim(check->tree, &check->entry.record);
    struct survey survey;
    claim.count = clusters_for(check->space, EXFAT_DIRECTORY_MAX);
    if (!check_ok(check, survey_up_to(check->space, claim, claim.count, &survey)) ||
        !survey.length || sets_content(check, claim.first) != CONTENT_SLOTS ||
        !sets_fill_cluster(check, claim.first))
        return 0;
    uint32_t count = claim.is_contiguous ? 1 : survey.length;
    while (count < survey.length && !sets_end_in(check, claim.first + count - 1) &&
           sets_fill_cluster(check, claim.first + count))
        count++;
    return size_of_clusters(check->space, count);
}

static bool starts_deleted_set(struct check *check, struct cursor at)
{
    return set_type_at(check, at, 0) == (TYPE_FILE & ~TYPE_IN_USE) &&
           set_type_at(check, at, 1) == (TYPE_STREAM & ~TYPE_IN_USE) &&
           set_type_at(check, at, 2) == (TYPE_NAME & ~TYPE_IN_USE);
}

/* One set shows it to be a directory, even a deleted one after a stretch of junk. A sector that
 * cannot be read gets the benefit of the doubt. */
static bool starts_with_data(struct check *check)
{
    struct claim claim = record_claim(check->tree, &check->entry.record);
    struct survey survey;
    struct tally tally = {0};
    if (!check_survey(check, &check->entry.record, &survey) || !survey.length)
        return false;
    claim.count = smaller(claim.count, survey.length);
    struct cursor at = cursor_start(check->tree, claim);
    uint32_t end = smaller(at.slot_limit, BAD_STRETCH_MAX / SLOT_SIZE + JUDGED_SLOT_MAX);
    for (; at.slot < end && check_got(check, cursor_read(check->tree, &at)); at.slot++) {
        tally_slot(check, at, &tally);
        if (tally.sets || starts_deleted_set(check, at))
            return false;
    }
    return check->error ? !check_excuse(check) : tally.odd > tally.known;
}

bool set_look_at(struct check *check)
{
    struct record *record = &check->entry.record;
    uint8_t stream[SLOT_SIZE];
    if (!record_is_directory(record) || !set_copy_slot(check, check->entry.start, 1, stream))
        return !check->error;
    struct record stored = *record;
    record->size = likely_size(check, record->size, get64(stream + STREAM_VALID_SIZE));
    if (!fits_a_directory(check, record->size)) {
        uint64_t size = measured_size(check);
        record->size = size ? size : record->size;
    }
    if (record->size && (!fits_a_directory(check, record->size) || starts_with_data(check))) {
        *record = stored;
        record->attributes &= ~(uint32_t)FT_ATTRIBUTE_DIRECTORY;
        check->is_miscast = true;
    } else {
        record->valid_size = record->size;
    }
    return !check->error;
}

uint32_t set_own_length(struct check *check)
{
    return check->survey.length;
}

#endif
