/* Making files and directories of lost clusters.
 *
 * Only a Stream slot says whether clusters have links, and the FAT keeps old ones. So links count
 * only where they make a whole chain of lost clusters. Other lost neighbours are saved together.
 */
#ifndef FT_WITHOUT_EXFAT
#include "stages.h"

#define WITNESS_MAX 4 /* files whose clusters are looked for among the lost */

/* The chain from a cluster if it is all lost, and has an end. Otherwise its count is 0. */
static struct claim lost_chain(struct check *check, uint32_t first)
{
    struct claim claim = {first, 0, false};
    for (uint32_t cluster = first; cluster != CLUSTER_END; cluster = check_next(check, cluster))
        if (!check_is_lost(check, cluster) || claim.count++ == check->lost_count)
            return (struct claim){0};
    return claim;
}

/* Makes `check->entry` the entry that these clusters lack. */
static void make_entry(struct check *check, struct claim claim, unsigned attributes)
{
    struct record *record = &check->entry.record;
    record_start(check->tree, record, attributes);
    record->first_cluster = claim.first;
    record->is_contiguous = claim.is_contiguous;
    record->size = record->valid_size = size_of_clusters(check->space, claim.count);
    check_own_first(check, claim.count);
}

/* ---- Directories ---- */

/* A file's bytes can look like sets. But those would not lead to clusters that are lost too.
 * A subdirectory may have been saved already. */
static bool leads_to_lost_clusters(struct check *check, struct claim claim)
{
    struct cursor cursor = cursor_start(check->tree, claim);
    struct entry entry;
    struct survey survey;
    unsigned count = 0;
    bool has_any = false;
    int result = 0;
    while (count < WITNESS_MAX && (result = entry_next(check->tree, &cursor, &entry, NULL)) > 0) {
        has_any = true;
        if (!entry.record.size || record_is_directory(&entry.record))
            continue;
        if (!set_is_sound(check, &entry, &survey) || !check_is_lost(check, survey.first))
            return false;
        count++;
    }
    return check_ok(check, result) && has_any;
}

static struct claim lost_directory(struct check *check, uint32_t first)
{
    uint32_t limit = clusters_for(check->space, EXFAT_DIRECTORY_MAX);
    struct claim claim = lost_chain(check, first);
    if (claim.count > 1 && claim.count <= limit &&
        sets_content(check, check_next(check, first)) != CONTENT_DATA)
        return claim;
    claim = (struct claim){first, 1, true};
    while (claim.count < limit && !sets_end_in(check, first + claim.count - 1) &&
           check_is_lost(check, first + claim.count) &&
           sets_fill_cluster(check, first + claim.count))
        claim.count++;
    return claim;
}

/* Removes the name that a directory was saved under, because its parent has turned up. */
static void unsave_directory(struct check *check, uint32_t first)
{
    struct directory *found = &check->found->directory;
    struct entry entry;
    int result = directory_load(check->tree, found);
    for (uint32_t slot = 0; check_ok(check, result); slot = entry_end(&entry)) {
        result = directory_next(check->tree, found, slot, NULL, &entry, NULL);
        if (!result)
            return;
        if (result > 0 && entry.record.first_cluster == first && !node_is_root(check->found))
            result = directory_remove(check->tree, found, &entry);
    }
}

static void unsave_subdirectories(struct check *check, struct claim parent)
{
    struct cursor cursor = cursor_start(check->tree, parent);
    struct entry entry;
    int result;
    while (!check->error && (result = entry_next(check->tree, &cursor, &entry, NULL)) != 0)
        if (check_ok(check, result) && record_is_directory(&entry.record))
            unsave_directory(check, entry.record.first_cluster);
}

static void save_if_sets(struct check *check, uint32_t first)
{
    if (check->has_no_room || sets_content(check, first) < CONTENT_DOUBTFUL ||
        !sets_fill_cluster(check, first))
        return;
    struct claim claim = lost_directory(check, first);
    if (!leads_to_lost_clusters(check, claim))
        return;
    if (check->found)
        unsave_subdirectories(check, claim);
    make_entry(check, claim, FT_ATTRIBUTE_DIRECTORY);
    if (check_save_entry(check)) {
        check->goes_again = true;
        check->has_lost = false; /* its files have an owner now */
    }
}

/* Ends the walk at the next file that looks like a directory. */
static void find_miscast(struct check *check)
{
    const struct record *record = &check->entry.record;
    struct survey survey;
    if (!record_is_directory(record) && record->size <= EXFAT_DIRECTORY_MAX &&
        record->valid_size ==
            size_of_clusters(check->space, clusters_needed(check, &check->entry)) &&
        set_is_sound(check, &check->entry, &survey) &&
        sets_content(check, survey.first) == CONTENT_SLOTS &&
        sets_fill_cluster(check, survey.first) && check->round.number++ == check->round.done)
        check->walk_is_over = true;
}

static bool walk_to_miscast(struct check *check)
{
    check->round.number = 0;
    check_walk(check, find_miscast, NULL);
    bool is_found = check->walk_is_over;
    check->walk_is_over = false;
    return is_found;
}

/* The files of a directory are lost when its directory bit is. */
static void restore_directory_bits(struct check *check)
{
    for (check->round = (struct round){0}; walk_to_miscast(check); check->round.done++) {
        struct claim claim = record_claim(check->tree, &check->entry.record);
        check_first_window(check);
        if (leads_to_lost_clusters(check, claim) && walk_to_miscast(check) &&
            entry_fault(check, CAUSE_DAMAGE, "its directory bit is wrong")) {
            check->entry.record.attributes |= FT_ATTRIBUTE_DIRECTORY;
            check_store_entry(check);
            check_commit(check);
            check->goes_again = true;
            return;
        }
    }
}

void lost_save_directories(struct check *check)
{
    restore_directory_bits(check);
    if (!check->goes_again)
        check_each_lost(check, true, save_if_sets);
    if (!check->goes_again)
        check_each_lost(check, false, save_if_sets);
}

/* ---- Files ---- */

static struct claim lost_neighbours(struct check *check, uint32_t first)
{
    struct claim claim = {first, 1, true};
    while (check_is_lost(check, first + claim.count))
        claim.count++;
    return claim;
}

/* While the heads of chains are being saved, a cluster that starts no chain has to wait. */
void lost_save_file(struct check *check, uint32_t first)
{
    struct claim claim = check->has_no_room ? (struct claim){0} : lost_chain(check, first);
    if (claim.count <= 1 && (check->finds_heads || check->has_no_room))
        return;
    make_entry(check, claim.count > 1 ? claim : lost_neighbours(check, first),
               FT_ATTRIBUTE_ARCHIVE);
    check_save_entry(check);
}

#endif
