/* The bitmap against the tree. Afterward every cluster that has an owner is in use. */
#ifndef FT_WITHOUT_EXFAT
#include "stages.h"

/* How many of these clusters the bitmap has as free. Without a bitmap, none. */
static uint32_t count_free_bits(struct check *check, struct span span)
{
    uint32_t count = 0;
    if (exfat_of(check->space)->bitmap.survey.length && !check->error)
        check_ok(check, bitmap_count_free(check->space, span, &count));
    return count;
}

/* ---- Owners other than files and directories ---- */

/* For the directory that the walk has gone into. */
void bits_own_extras(struct check *check)
{
    struct cursor cursor = check->walk.cursor;
    bool is_texfat = check->volume->info.fat_count == 2;
    if (!check->walk.depth)
        tables_mark(check, check->owned);
    for (const uint8_t *slot = NULL; cursor.slot < cursor.slot_limit; cursor.slot++) {
        slot = cursor_read_after(check->tree, &cursor, slot);
        if (!check_got(check, slot) || slot[0] == SLOT_END)
            return;
        struct claim claim = {0};
        if (slot[0] == TYPE_BITMAP && is_texfat)
            claim = table_claim(check->space, slot);
        else if ((slot[0] & TYPE_IN_USE) && (slot[0] & TYPE_BENIGN))
            claim = slot_claim(check->space, slot);
        if (claim.count) {
            check_own_claim(check, claim);
            slot = NULL;
        }
    }
}

/* ---- What a Stream slot claims ---- */

static uint32_t written_clusters(const struct check *check)
{
    return clusters_for(check->space, check->entry.record.valid_size);
}

static void check_stream(struct check *check)
{
    struct record *record = &check->entry.record;
    uint8_t stream[SLOT_SIZE];
    if (!check->entry.position || !set_copy_slot(check, check->entry.start, 1, stream))
        return;
    const char *text = NULL;
    if (!record_is_directory(record) && get64(stream + STREAM_VALID_SIZE) > record->size)
        text = "more of it is valid than it has";
    else if (record->size ? !(stream[SECONDARY_FLAGS] & FLAG_HAS_CLUSTERS) : record->is_contiguous)
        text = "the flags of its Stream slot are wrong";
    if (!text || !entry_fault(check, CAUSE_DAMAGE, text))
        return;
    if (!record->size)
        check_set_length(check, 0);
    check_store_entry(check);
}

/* Nothing but its size says where a contiguous file ends, so free clusters in it are a reason for
 * doubt. */
static bool is_doubtful(struct check *check)
{
    const struct record *record = &check->entry.record;
    struct survey survey;
    return record->is_contiguous && !record_is_directory(record) &&
           check_survey(check, record, &survey) &&
           (survey.ending != ENDING_MARK ||
            count_free_bits(check, (struct span){survey.first, survey.length}));
}

static void doubt_claim(struct check *check)
{
    check_stream(check);
    if (!is_doubtful(check))
        return;
    check->has_rank[RANK_DOUBTED] = true;
    if (check_rank(check) < RANK_DOUBTED && check_may_change(check, CAUSE_DAMAGE)) {
        check_set_rank(check, RANK_DOUBTED);
        check_store_entry(check);
    }
}

/* A part that was never written may be only a wrong size. */
static bool has_doubted_tail(struct check *check)
{
    return written_clusters(check) < clusters_needed(check, &check->entry) && is_doubtful(check);
}

static void own_all_but_doubted_tail(struct check *check)
{
    struct claim claim = record_claim(check->tree, &check->entry.record);
    if (has_doubted_tail(check))
        claim.count = written_clusters(check);
    check_own_claim(check, claim);
}

static void cut_shared_tail(struct check *check)
{
    const struct record *record = &check->entry.record;
    struct survey survey;
    if (!has_doubted_tail(check) || !check_survey(check, record, &survey))
        return;
    uint32_t index = written_clusters(check);
    while (index < survey.length && !check_is_owned(check, survey.first + index))
        index++;
    if ((index < survey.length || survey.ending != ENDING_MARK) &&
        entry_fault(check, CAUSE_DAMAGE, "its size takes in clusters that cannot be its own"))
        check_set_size(check, record->valid_size);
}

void bits_check_claims(struct check *check)
{
    check_walk(check, doubt_claim, NULL);
    if (!check->has_rank[RANK_DOUBTED])
        return;
    check_first_window(check);
    do {
        check_walk(check, own_all_but_doubted_tail, bits_own_extras);
        check_walk(check, cut_shared_tail, NULL);
    } while (check_next_window(check));
}

/* ---- Setting the bits ---- */

/* Returns how many of the window's owned clusters were free. */
static uint32_t take_owned(struct check *check)
{
    uint32_t total = 0;
    for (struct span span = {check->window_first, 0}; check_in_window(check, span.first);
         span.first += larger(span.count, 1)) {
        span.count = 0;
        while (check_is_owned(check, span.first + span.count))
            span.count++;
        uint32_t count = span.count ? count_free_bits(check, span) : 0;
        if (count && check_may_change(check, CAUSE_DAMAGE))
            check_ok(check, bitmap_take(check->space, span));
        total += count;
    }
    return total;
}

void bits_mend(struct check *check)
{
    uint32_t count = 0;
    check_first_window(check);
    do {
        check_own_tree(check);
        count += take_owned(check);
    } while (check_next_window(check));
    if (count)
        check_report(check, "clusters that are in use, but free in the bitmap: #", count);
    check_excuse(check);
    check_commit(check);
    if (check->options.repair && !check->error && !check->is_incomplete)
        check->space->health.is_confirmed = true;
}

#endif
