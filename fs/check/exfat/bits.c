/* The bitmap against the tree. Afterward every cluster that has an owner is in use. */
#ifndef FT_WITHOUT_EXFAT
#include "stages.h"

#define SIZE_FAULT "its size takes in clusters that cannot be its own"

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

static bool is_contiguous_file(const struct check *check)
{
    return check->entry.record.is_contiguous && !record_is_directory(&check->entry.record);
}

static void doubt_file(struct check *check)
{
    if (check_rank(check) < RANK_DOUBTED && check_may_change(check, CAUSE_DAMAGE)) {
        check_set_rank(check, &check->entry, RANK_DOUBTED);
        check_store_entry(check);
    }
}

/* A part that was never written may be only a wrong size. */
static bool has_unwritten_tail(const struct check *check)
{
    return is_contiguous_file(check) &&
           written_clusters(check) < clusters_needed(check, &check->entry);
}

/* Nothing but its size says where a contiguous file ends, so free clusters in it are a reason for
 * doubt. A file that runs off the end of the volume does not get them. */
static void doubt_claim(struct check *check)
{
    struct survey survey;
    check_stream(check);
    if (!is_contiguous_file(check) || !check_survey(check, &check->entry.record, &survey))
        return;
    struct span span = {survey.first, survey.length};
    bool has_free = count_free_bits(check, span), is_too_long = survey.ending != ENDING_MARK;
    if (has_free || is_too_long)
        doubt_file(check);
    uint32_t end = span.first;
    if (has_unwritten_tail(check))
        check->has_unwritten_tails = true;
    else if (has_free && is_too_long)
        check_ok(check, check->space->operations->find(check->space, span, true, &end));
    if (end > span.first && entry_fault(check, CAUSE_DAMAGE, SIZE_FAULT))
        check_set_length(check, end - span.first);
}

/* Whether the window shows an owner for any of the file's clusters from `index` on. */
static bool meets_owned(const struct check *check, uint32_t index)
{
    uint64_t first = check->entry.record.first_cluster;
    uint32_t end = at_most(first + clusters_needed(check, &check->entry),
                           check->window_first + check->window_size);
    uint32_t cluster = larger(at_most(first + index, end), check->window_first);
    while (cluster < end && !check_is_owned(check, cluster))
        cluster++;
    return cluster < end;
}

/* Calls `own` for all entries and then `judge` for all, in each window. */
static void compare_claims(struct check *check, check_step *own, check_step *judge)
{
    check_first_window(check);
    do {
        check_walk(check, own, bits_own_extras);
        check_walk(check, judge, NULL);
    } while (check_next_window(check));
}

/* A file that is in doubt itself is no witness against another. */
static void own_if_written(struct check *check)
{
    struct survey survey;
    if (record_is_directory(&check->entry.record))
        check_own_first(check, check->length);
    else if (check_rank(check) < RANK_DOUBTED && set_is_sound(check, &check->entry, &survey))
        check_own_first(check, written_clusters(check));
}

static void cut_shared_tail(struct check *check)
{
    struct survey survey;
    if (has_unwritten_tail(check) &&
        (!set_is_sound(check, &check->entry, &survey) ||
         meets_owned(check, written_clusters(check))) &&
        entry_fault(check, CAUSE_DAMAGE, SIZE_FAULT))
        check_set_size(check, check->entry.record.valid_size);
}

void bits_check_claims(struct check *check)
{
    check_walk(check, doubt_claim, NULL);
    if (check->has_unwritten_tails)
        compare_claims(check, own_if_written, cut_shared_tail);
}

/* ---- Contiguous files that overlap ---- */

static void own_start(struct check *check)
{
    check_own(check, check->entry.record.first_cluster);
}

static void doubt_if_over_a_start(struct check *check)
{
    if (is_contiguous_file(check) && meets_owned(check, 1))
        doubt_file(check);
}

static bool fits_the_lost(const struct check *check)
{
    return is_contiguous_file(check) && clusters_needed(check, &check->entry) == check->lost_count;
}

static void own_unless_it_fits(struct check *check)
{
    if (!fits_the_lost(check))
        own_if_written(check);
}

static void doubt_if_it_fits(struct check *check)
{
    if (fits_the_lost(check) && meets_owned(check, 0))
        doubt_file(check);
}

/* They have no links to show which is wrong, but the lost clusters may. A wrong first cluster loses
 * as many as the file has. A size that is too large loses none, and runs over another's start. */
static void doubt_overlaps(struct check *check)
{
    if (check_count_lost(check))
        compare_claims(check, own_unless_it_fits, doubt_if_it_fits);
    else
        compare_claims(check, own_start, doubt_if_over_a_start);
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
    check->has_marked_twice = false;
    check_first_window(check);
    do {
        check_own_tree(check);
        count += take_owned(check);
    } while (check_next_window(check));
    if (count)
        check_report(check, "clusters that are in use, but free in the bitmap: #", count);
    if (check->has_marked_twice && check->options.repair)
        doubt_overlaps(check);
    check_excuse(check);
    check_commit(check);
    if (check->options.repair && !check->error && !check->is_incomplete)
        check->space->health.is_confirmed = true;
}

#endif
