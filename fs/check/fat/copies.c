/* Copies of the FAT that differ: for each sector, the copy that agrees with the tree is taken.
 *
 * Every entry's chain is followed through all the copies at once. Where they part, the link that
 * best fits the entry is taken, and the copies that have it get a vote for that sector. Taking a
 * sector may open the way to more directories, so the vote is repeated. A sector that no chain
 * needs is taken from the first copy in which it does not look like junk.
 *
 * The dirty flag is in the FAT, so it is not raised until all of this is on the disk.
 */
#include "stages.h"

#define VOTES_THAT_DECIDE 8 /* after these, a sector's links get no second look */

enum fit {
    FIT_NONE,
    FIT_POOR, /* it leads to a free cluster, or a directory's to one that it has no use for */
    FIT_GOOD,
};

/* A sector that cannot be read is passed over. */
static bool sector_differs(struct check *check, uint32_t start)
{
    struct fat *fat = fat_of(check->space);
    bool differs = false;
    for (uint32_t at = start; at < start + fat->cache->sector_size; at += SECTOR_SIZE_MIN) {
        for (unsigned copy = 0; copy < fat->geometry.copy_count; copy++) {
            const uint8_t *bytes = table_bytes(fat, copy, at);
            if (!check_got(check, bytes)) {
                check_excuse(check);
                return false;
            }
            if (copy)
                differs |= memcmp(check->path, bytes, SECTOR_SIZE_MIN) != 0;
            else
                memcpy(check->path, bytes, SECTOR_SIZE_MIN);
        }
    }
    return differs;
}

/* ---- Links ---- */

static uint32_t link_in(struct check *check, unsigned copy, uint32_t cluster)
{
    struct fat *fat = fat_of(check->space);
    uint32_t next;
    if (check_ok(check, table_get_in(fat, copy, cluster, &next)))
        return next;
    check_excuse(check);
    return CLUSTER_FREE;
}

static bool is_used_in_any_copy(struct check *check, uint32_t cluster)
{
    struct fat *fat = fat_of(check->space);
    for (unsigned copy = 0; copy < fat->geometry.copy_count; copy++)
        if (link_in(check, copy, cluster) != CLUSTER_FREE)
            return true;
    return false;
}

/* Whether a directory's cluster has its end mark, and so needs no other after it. */
static bool ends_directory(struct check *check, uint32_t cluster)
{
    const uint8_t *last =
        slot_read(check->tree, cluster_offset(check->space, cluster + 1) - SLOT_SIZE);
    return last && last[0] == SLOT_END;
}

/* `rest` is how many more clusters the entry needs after `cluster`. */
static enum fit link_fit(struct check *check, uint32_t cluster, uint32_t next, uint32_t rest)
{
    bool is_directory = rest == CLAIM_ALL;
    if (next == CLUSTER_END)
        return is_directory || !rest ? FIT_GOOD : FIT_NONE;
    if (!rest || !cluster_is_valid(check->space, next))
        return FIT_NONE;
    enum content content = is_directory ? check_content(check, next) : CONTENT_SLOTS;
    if (content == CONTENT_DATA || content == CONTENT_START)
        return FIT_NONE;
    if (content == CONTENT_BLANK || (is_directory && ends_directory(check, cluster)))
        return FIT_POOR;
    return is_used_in_any_copy(check, next) ? FIT_GOOD : FIT_POOR;
}

/* The first of the best links, by a first look. */
static uint32_t likely_link(struct check *check, uint32_t cluster, uint32_t rest)
{
    struct fat *fat = fat_of(check->space);
    uint32_t best = link_in(check, 0, cluster);
    for (unsigned copy = 1; copy < fat->geometry.copy_count; copy++) {
        uint32_t next = link_in(check, copy, cluster);
        if (next != best &&
            link_fit(check, cluster, next, rest) > link_fit(check, cluster, best, rest))
            best = next;
    }
    return best;
}

static bool has_length(struct check *check, uint32_t cluster, uint32_t length)
{
    while (length && cluster_is_valid(check->space, cluster) && !check->error)
        cluster = likely_link(check, cluster, --length);
    return !length && cluster == CLUSTER_END;
}

static bool is_only_link(struct check *check, unsigned copy, uint32_t from, uint32_t to)
{
    struct fat *fat = fat_of(check->space);
    for (uint32_t cluster = CLUSTER_FIRST; cluster_is_valid(check->space, cluster);) {
        uint32_t next;
        int error = table_get_in(fat, copy, cluster, &next);
        if (!error && cluster != from && next == to)
            return false;
        cluster = error ? table_next_sector(fat, cluster) : cluster + 1;
    }
    return true;
}

/* Tells apart two links that both fit at a first look. The weightier signs come first. */
static unsigned second_look(struct check *check, unsigned copy, uint32_t cluster, uint32_t rest)
{
    uint32_t next = link_in(check, copy, cluster);
    unsigned score = 0;
    if (next == CLUSTER_END)
        return 2; /* a directory's: worse than going on, unless that joins another */
    if (rest != CLAIM_ALL && has_length(check, next, rest))
        score += 8;
    if (is_only_link(check, copy, cluster, next))
        score += 4;
    if (next == cluster + 1)
        score += 1;
    return score;
}

/* ---- Votes: a byte for each copy of each sector of a window ---- */

static uint8_t *votes_for(struct check *check, uint32_t start)
{
    struct fat *fat = fat_of(check->space);
    uint32_t index = (start >> fat->cache->device.sector_shift) - check->window_first;
    unsigned copy_count = fat->geometry.copy_count;
    return index < check->window_size ? check->owned + (size_t)index * copy_count : NULL;
}

static unsigned leading_copy(const struct check *check, const uint8_t *votes)
{
    struct fat *fat = fat_of(check->space);
    unsigned best = 0;
    for (unsigned copy = 1; copy < fat->geometry.copy_count; copy++)
        if (votes[copy] > votes[best])
            best = copy;
    return best;
}

static uint32_t best_link(struct check *check, uint32_t cluster, uint32_t rest)
{
    struct fat *fat = fat_of(check->space);
    const uint8_t *votes = votes_for(check, table_entry_start(fat, cluster));
    uint32_t best = likely_link(check, cluster, rest);
    unsigned best_copy = 0;
    while (link_in(check, best_copy, cluster) != best && !check->error)
        best_copy++;
    for (unsigned copy = best_copy + 1; copy < fat->geometry.copy_count; copy++) {
        uint32_t next = link_in(check, copy, cluster);
        if (next == best || link_fit(check, cluster, next, rest) != FIT_GOOD)
            continue;
        bool is_decided = votes && votes[leading_copy(check, votes)] >= VOTES_THAT_DECIDE;
        if (is_decided ? votes[copy] > votes[best_copy]
                       : second_look(check, copy, cluster, rest) >
                             second_look(check, best_copy, cluster, rest)) {
            best = next;
            best_copy = copy;
        }
    }
    return best;
}

static void add_vote(struct check *check, unsigned copy, uint32_t start)
{
    uint8_t *votes = votes_for(check, start);
    if (votes && votes[copy] < UINT8_MAX)
        votes[copy]++;
}

static void vote_for_link(struct check *check, uint32_t cluster, uint32_t best, uint32_t rest)
{
    struct fat *fat = fat_of(check->space);
    unsigned copy_count = fat->geometry.copy_count, agreeing_count = 0;
    for (unsigned copy = 0; copy < copy_count; copy++)
        if (link_in(check, copy, cluster) == best)
            agreeing_count++;
    if (agreeing_count == copy_count || link_fit(check, cluster, best, rest) == FIT_NONE)
        return;
    for (unsigned copy = 0; copy < copy_count; copy++) {
        if (link_in(check, copy, cluster) != best)
            continue;
        add_vote(check, copy, table_entry_start(fat, cluster));
        if (table_straddles(check->space, cluster))
            add_vote(check, copy, table_entry_start(fat, cluster) + 1);
    }
}

/* A FAT12 straddler whose two halves both differ may be right in no copy, until one of its sectors
 * has been taken. */
static bool is_split(struct check *check, uint32_t cluster)
{
    struct fat *fat = fat_of(check->space);
    uint32_t start = table_entry_start(fat, cluster) + 1;
    return table_straddles(check->space, cluster) &&
           sector_differs(check, start - fat->cache->sector_size) && sector_differs(check, start);
}

static void vote_for_chain(struct check *check)
{
    uint32_t cluster = check->entry.record.first_cluster;
    uint32_t needed = clusters_needed(check, &check->entry);
    bool is_directory = needed == CLAIM_ALL;
    uint32_t count = is_directory ? clusters_for(check->space, DIRECTORY_SIZE_MAX)
                                  : smaller(needed, check->space->cluster_count);
    for (uint32_t index = 1;
         index <= count && cluster_is_valid(check->space, cluster) && !check->error; index++) {
        if (is_split(check, cluster))
            return;
        uint32_t rest = is_directory ? CLAIM_ALL : needed - index;
        uint32_t next = best_link(check, cluster, rest);
        vote_for_link(check, cluster, next, rest);
        cluster = next;
    }
}

/* ---- Sectors ---- */

/* Moves `*start` on to a sector whose copies differ. Returns whether there is one. */
static bool find_difference(struct check *check, uint32_t *start)
{
    struct fat *fat = fat_of(check->space);
    for (; *start < fat->geometry.table_size && !check->error; *start += fat->cache->sector_size)
        if (sector_differs(check, *start))
            return true;
    return false;
}

/* Writes one copy's sector to all of them. */
static void take_sector(struct check *check, unsigned copy, uint32_t start)
{
    struct fat *fat = fat_of(check->space);
    struct cache *cache = fat->cache;
    uint64_t offset = table_offset_in(fat, 0, start);
    check->space->health.is_changing = true;
    uint8_t *bytes =
        cache_edit(check->space->cache, offset, FT_REGION_FAT, copy ? EDIT_FRESH : EDIT_LOOSE);
    const uint8_t *better = bytes ? table_bytes(fat, copy, start) : NULL;
    check_got(check, better);
    if (better && !check->error)
        memmove(bytes, better, cache->sector_size);
    else
        cache_drop_range(cache, offset, cache->sector_size);
    check_ok(check, writeback_loose(cache, FT_REASON_MEND_COPIES));
}

/* Takes the sectors that get votes, in the window that starts at `start`. Returns whether any do.
 */
static bool hold_vote(struct check *check, uint32_t start)
{
    struct fat *fat = fat_of(check->space);
    unsigned copy_count = fat->geometry.copy_count, shift = fat->cache->device.sector_shift;
    bool has_taken = false;
    check->window_first = start >> shift;
    check->window_size =
        smaller(check->bitmaps_size / copy_count, (fat->geometry.table_size - start) >> shift);
    memset(check->owned, 0, (size_t)check->window_size * copy_count);
    check_walk(check, vote_for_chain, NULL);
    for (const uint8_t *votes; !check->error && (votes = votes_for(check, start));
         start += fat->cache->sector_size) {
        unsigned copy = leading_copy(check, votes);
        if (votes[copy] && sector_differs(check, start)) {
            take_sector(check, copy, start);
            has_taken = true;
        }
    }
    return has_taken;
}

/* Real chains stay in range and mostly lead to the next cluster. Erased flash is all ones. */
static bool looks_like_junk(struct check *check, unsigned copy, uint32_t start)
{
    struct fat *fat = fat_of(check->space);
    uint32_t first = start ? table_next_sector(fat, start * 2 / (fat->bits / 4) - 1) : 0;
    uint32_t end = table_next_sector(fat, first), far_count = 0, end_count = 0;
    if (!start && link_in(check, copy, 0) != CLUSTER_END && fat->geometry.media >= MEDIA_FIXED)
        return true;
    for (uint32_t cluster = first; cluster < end; cluster++) {
        if (cluster < CLUSTER_FIRST ||
            table_entry_start(fat, cluster) + 1 >= fat->geometry.table_size)
            continue;
        uint32_t next = link_in(check, copy, cluster);
        if (next == CLUSTER_FREE || next == CLUSTER_BAD)
            continue;
        if (!cluster_is_valid(check->space, cluster) ||
            (next != CLUSTER_END && !cluster_is_valid(check->space, next)))
            return true;
        if (next == CLUSTER_END)
            end_count++;
        else if (next != cluster + 1)
            far_count++;
    }
    return 2 * far_count > end - first || end_count + 1 >= end - first;
}

static void take_likeliest(struct check *check, uint32_t start)
{
    struct fat *fat = fat_of(check->space);
    unsigned copy = 0, copy_count = fat->geometry.copy_count;
    while (copy < copy_count && looks_like_junk(check, copy, start))
        copy++;
    if (!check->error)
        take_sector(check, copy < copy_count ? copy : 0, start);
}

/* Writing a sector that cannot be read makes a drive replace it. */
static void rewrite_if_unreadable(struct check *check, uint32_t start)
{
    struct fat *fat = fat_of(check->space);
    unsigned copy_count = fat->geometry.copy_count, good = copy_count, bad = copy_count;
    for (unsigned copy = copy_count; copy--;) {
        const uint8_t *bytes = table_bytes(fat, copy, start);
        if (!bytes) /* one failure may be a passing one */
            bytes = table_bytes(fat, copy, start);
        if (bytes)
            good = copy;
        else
            bad = copy;
    }
    if (good == copy_count || bad == copy_count)
        return;
    uint64_t offset = table_offset_in(fat, bad, start);
    check_report(check, "sector # could not be read, and was written from its copy",
                 (uint32_t)(offset >> fat->cache->device.sector_shift));
    take_sector(check, good, start);
    cache_drop_range(fat->cache, offset, fat->cache->sector_size);
}

void check_copies(struct check *check)
{
    struct fat *fat = fat_of(check->space);
    uint32_t sector_size = fat->cache->sector_size, first = 0;
    if (fat->geometry.copy_count < 2)
        return;
    for (; first < fat->geometry.table_size && !check->error; first += sector_size) {
        if (check->options.repair)
            rewrite_if_unreadable(check, first);
        if (sector_differs(check, first))
            break;
    }
    if (first < fat->geometry.table_size)
        check_report(check, "the copies of the FAT differ", 0);
    for (bool goes_on = check->options.repair; goes_on;) {
        goes_on = false;
        for (uint32_t start = first; find_difference(check, &start);
             start += check->window_size * sector_size)
            goes_on |= hold_vote(check, start);
    }
    for (uint32_t start = first; check->options.repair && find_difference(check, &start);
         start += sector_size)
        take_likeliest(check, start);
    check_commit(check);
}
