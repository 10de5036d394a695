/* An open directory: its clusters, its extent, and reading its entries past any bad sectors.
 *
 * Looking a name up needs only the clusters. A survey, which reads all of the slots, waits for the
 * first call that needs the end mark or the counts.
 */
#include "directory.h"

/* The slots have changed behind this layer's back. */
void directory_forget(struct tree *tree, struct directory *directory)
{
    arena_give_up(tree->space->arena, &directory->index);
    *directory = (struct directory){.entry = directory->entry, .chain = directory->chain};
}

/* Every use of a directory starts here. As with a file, a broken chain is no error yet. */
int directory_load(struct tree *tree, struct directory *directory)
{
    return chain_load(tree->space, directory->chain,
                      record_claim(tree, &directory->entry->record).count);
}

/* A cursor at any slot, found without walking the chain. If that fails, so will the cursor. */
struct cursor directory_cursor(struct tree *tree, struct directory *directory, uint32_t slot)
{
    struct claim clusters = record_claim(tree, &directory->entry->record);
    clusters.count = smaller(clusters.count, directory->chain->survey.length);
    struct cursor cursor = cursor_start(tree, clusters);
    cursor.slot = slot;
    if (cursor.directory && slot < cursor.slot_limit) {
        struct run run;
        cursor.cluster_index = slot * SLOT_SIZE >> tree->space->cluster_shift;
        int error = chain_map(tree->space, directory->chain, cursor.cluster_index, &run);
        cursor.cluster = error ? CLUSTER_BAD : run.cluster;
    }
    return cursor;
}

uint64_t directory_position(struct tree *tree, struct directory *directory, uint32_t slot)
{
    struct cursor cursor = directory_cursor(tree, directory, slot);
    return cursor_position(tree, &cursor);
}

/* A broken chain has been reported, and explains an entry that is cut short. */
static void note_flaw(struct tree *tree, struct directory *directory, const struct cursor *cursor)
{
    if (WITH_EXFAT && !directory->chain->is_broken && tree_report_flaw(tree, cursor))
        directory->has_flaw = true;
}

/* Notes a sector that cannot be read, and moves the cursor past it. */
static void note_gap(const struct tree *tree, struct directory *directory, struct cursor *cursor)
{
    if (!directory->gap_end)
        directory->gap_start = cursor->slot;
    cursor_skip_sector(tree, cursor);
    directory->gap_end = cursor->slot;
}

static int count_entries(struct tree *tree, struct directory *directory, struct cursor *cursor)
{
    struct entry *entry = &tree->scratch_entry;
    unsigned failure_count = 0;
    directory->entry_count = directory->subdirectory_count = directory->gap_end = 0;
    for (int result; (result = entry_next(tree, cursor, entry, NULL)) != 0;) {
        if (result < 0 && (!WITH_DIAGNOSIS || ++failure_count > UNREADABLE_MAX))
            return result;
        if (result < 0) {
            note_gap(tree, directory, cursor);
            continue;
        }
        directory->entry_count++;
        if (record_is_directory(&entry->record))
            directory->subdirectory_count++;
    }
    return directory->gap_end && !directory->entry_count ? -FT_EIO : 0;
}

/* Does nothing if that has been done. */
int directory_survey(struct tree *tree, struct directory *directory)
{
    if (directory->is_surveyed)
        return 0;
    struct cursor cursor = directory_cursor(tree, directory, 0);
    int error = count_entries(tree, directory, &cursor);
    if (error) {
        directory->gap_end = 0;
        return error;
    }
    note_flaw(tree, directory, &cursor);
    directory->end = smaller(cursor.slot, cursor.slot_limit);
    directory->is_surveyed = true;

    struct chain *chain = directory->chain;
    uint32_t slot_max = tree->operations->slot_max;
    if (directory->end == slot_max &&
        chain->survey.length > clusters_for(tree->space, (uint64_t)slot_max * SLOT_SIZE))
        chain->is_broken =
            report_damage(tree->space, tree->operations->overlong_words, chain->survey.first);
    return 0;
}

/* The error for a call that needs all of the directory, or 0. The next call reads it afresh. */
int directory_check_whole(struct directory *directory)
{
    if (directory->gap_end) {
        directory->gap_end = 0;
        directory->is_surveyed = false;
        return -FT_EIO;
    }
    return directory->has_flaw || directory->chain->is_broken ? -FT_EIO : 0;
}

/* Where reading from `*slot` on must stop. A slot in the gap is moved past it. */
static uint32_t readable_end(const struct directory *directory, uint32_t *slot)
{
    if (!WITH_DIAGNOSIS || !directory->is_surveyed)
        return UINT32_MAX;
    if (directory->gap_end && *slot < directory->gap_start)
        return directory->gap_start;
    *slot = larger(*slot, directory->gap_end);
    return directory->end;
}

/* Reads the first entry at or after `slot` that can be read. With `like`, it may pass over those
 * that do not answer to that name. Returns 1, or 0 at the end. */
int directory_next(struct tree *tree, struct directory *directory, uint32_t slot,
                   const struct name *like, struct entry *entry, struct names *names)
{
    for (;;) {
        uint32_t end = readable_end(directory, &slot);
        struct cursor cursor = directory_cursor(tree, directory, slot);
        cursor.slot_limit = smaller(cursor.slot_limit, end);
        int result =
            like && tree->operations->skip ? tree->operations->skip(tree, &cursor, like) : 0;
        if (!result)
            result = entry_next(tree, &cursor, entry, names);

        if (WITH_DIAGNOSIS && result < 0 && !directory->is_surveyed) {
            result = directory_survey(tree, directory); /* which finds the gap */
            if (result)
                return result;
        } else if (WITH_DIAGNOSIS && !result && end < directory->gap_end) {
            slot = end;
        } else {
            if (!directory->gap_end) /* which may cut an entry short */
                note_flaw(tree, directory, &cursor);
            return result;
        }
    }
}

/* Returns 1 if an entry that was read from `slot` on may really start earlier, and else 0. */
static int may_start_earlier(struct tree *tree, struct directory *directory,
                             const struct entry *entry)
{
    if (!tree->operations->leads_on || entry->slot_count > 1 || !entry->start.slot ||
        directory->gap_end)
        return 0;
    const uint8_t *before =
        slot_read(tree, directory_position(tree, directory, entry->start.slot - 1));
    return before ? tree->operations->leads_on(before) : -FT_EIO;
}

/* directory_next for a listing. An entry that was made during the listing may start before `slot`,
 * and would show the wrong name without its first slots. */
int directory_list(struct tree *tree, struct directory *directory, uint32_t slot,
                   struct entry *entry, struct names *names)
{
    int result = directory_survey(tree, directory);
    if (!result)
        result = directory_next(tree, directory, slot, NULL, entry, names);
    if (result <= 0)
        return result ? result : directory_check_whole(directory);
    result = WITH_WRITE ? may_start_earlier(tree, directory, entry) : 0;
    if (result <= 0)
        return result ? result : 1;

    uint32_t end = entry_end(entry);
    struct cursor cursor = directory_cursor(tree, directory, end - smaller(end, ENTRY_SLOT_MAX));
    while (result > 0 && cursor.slot < end)
        result = entry_next(tree, &cursor, entry, names);
    return result ? result : -FT_EIO;
}
