/* Faults and errors: reporting them, and deciding whether the check goes on. */
#include "check.h"

/* Keeps the first error. Returns whether the check can go on. */
bool check_ok(struct check *check, int result)
{
    if (result < 0 && !check->error)
        check->error = result;
    return !check->error;
}

/* The same for a pointer into the cache. */
bool check_got(struct check *check, const void *bytes)
{
    return check_ok(check, bytes ? 0 : -FT_EIO);
}

static void report(struct check *check, const char *path, const char *text)
{
    check->result.fault_count++;
    if (!check->options.repair)
        check->result.left_count++;
    if (check->options.report)
        check->options.report(check->options.context, path, text);
}

/* Reports a fault of the volume, and no more. */
void check_report(struct check *check, const char *text, uint64_t number)
{
    struct message message;
    message.length = 0;
    message_add(&message, text, number);
    if (!check->error && !check->is_quiet)
        report(check, NULL, message.text);
}

static bool is_known_bad(const struct check *check, uint64_t sector)
{
    for (unsigned i = 0; i < check->bad_sector_count; i++)
        if (check->bad_sectors[i] == sector)
            return true;
    return false;
}

/* For a fault that was just reported, and that no repair can mend. */
static void leave_fault(struct check *check)
{
    if (check->options.repair)
        check->result.left_count++;
}

static bool reads_at_second_try(struct cache *cache, uint64_t sector)
{
    return cache_read_past(cache, sector << cache->device.sector_shift, FT_REGION_DATA,
                           FT_REASON_READ_AGAIN);
}

/* If the error is from a sector that cannot be read, makes a fault of it instead. A sector that
 * reads at the second try, or many that do not, mean a failing device, which is not one to repair.
 * Returns whether the check can go on. */
bool check_excuse(struct check *check)
{
    struct cache *cache = check->space->cache;
    struct device *device = &cache->device;
    if (check->error != -FT_EIO || !device->has_failed_read || device->is_halted)
        return !check->error;
    uint64_t sector = device->failed_sector;
    bool is_new = !is_known_bad(check, sector);
    if (is_new && (check->bad_sector_count == BAD_SECTOR_MAX || reads_at_second_try(cache, sector)))
        return false;
    check->error = 0;
    device->has_failed_read = false;
    check->is_incomplete = true;
    if (is_new) {
        check->bad_sectors[check->bad_sector_count++] = sector;
        check_report(check, "sector # cannot be read", sector);
        leave_fault(check);
    }
    return true;
}

/* Returns whether the caller is to repair, and readies the volume for that. */
bool check_may_change(struct check *check, enum cause cause)
{
    if (!check->options.repair || check->error)
        return false;
    if (cause == CAUSE_DAMAGE || !check->space->health.was_dirty)
        check_ok(check, change_note_damage(check->space));
    return !check->error && check_ok(check, change_begin(check->space));
}

/* Reports a fault of the volume, and returns whether the caller is to repair it. */
bool volume_fault(struct check *check, enum cause cause, const char *text, uint32_t number)
{
    check_report(check, text, number);
    return check_may_change(check, cause);
}

/* Puts a slash and an entry's name before `*path`. Returns false if there is no room. */
static bool prepend_name(struct check *check, const struct entry *entry, char **path)
{
    struct tree *tree = check->tree;
    if (entry_read_names(tree, entry, &tree->scratch))
        return true;
    size_t size = name_to_utf8(&tree->scratch.listed, NULL);
    if (size + sizeof "..." > (size_t)(*path - check->path))
        return false;
    *path -= size;
    name_to_utf8(&tree->scratch.listed, *path);
    *--*path = '/';
    return true;
}

/* Builds the path from its end: the entry's name, and then those of the walk's directories. */
static const char *entry_path(struct check *check)
{
    char *path = &check->path[CHECK_PATH_SIZE - 1];
    struct entry above;
    *path = '\0';
    bool is_whole = !check->entry.position || prepend_name(check, &check->entry, &path);
    for (uint32_t level = check->walk.depth; is_whole && level--;)
        is_whole =
            walk_ancestor(&check->walk, level, &above) > 0 && prepend_name(check, &above, &path);
    if (!is_whole)
        return memcpy(path - 3, "...", 3);
    return *path ? path : "/";
}

/* The same for a fault of the entry. */
bool entry_fault(struct check *check, enum cause cause, const char *text)
{
    if (!check->error && !check->is_quiet)
        report(check, entry_path(check), text);
    return check_may_change(check, cause);
}

/* Reports a directory whose contents are out of reach, unless there has been one before. */
void check_give_up(struct check *check, const char *text)
{
    if (!check->error && !(check->is_incomplete && check->options.repair)) {
        report(check, entry_path(check), text);
        leave_fault(check);
    }
    check->is_incomplete = true;
}

void check_dirty_flag(struct check *check)
{
    if (check->space->health.was_dirty)
        volume_fault(check, CAUSE_POWER_CUT, "the volume was not cleanly unmounted", 0);
}

/* Ends a stage. Open nodes must not act on what they knew before a repair. */
void check_commit(struct check *check)
{
    if (!check->space->health.is_changing)
        return;
    check_ok(check, commit(check->space));
    check_ok(check, nodes_reload(&check->volume->files));
}
