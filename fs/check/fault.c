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
    check->result.left_count += !check->options.repair;
    if (check->options.report)
        check->options.report(check->options.context, path, text);
}

/* Reports a fault of the volume, and no more. */
void check_report(struct check *check, const char *text, uint32_t number)
{
    struct message message;
    message.length = 0;
    message_add(&message, text, number);
    if (!check->error && !check->is_quiet)
        report(check, NULL, message.text);
}

static bool is_known_bad(const struct check *check, uint32_t sector)
{
    for (unsigned i = 0; i < check->bad_sector_count; i++)
        if (check->bad_sectors[i] == sector)
            return true;
    return false;
}

/* If the error is from a sector that cannot be read, makes a fault of it instead. A sector that
 * reads at the second try, or many that do not, mean a failing device, which is not one to repair.
 * Returns whether the check can go on. */
bool check_excuse(struct check *check)
{
    struct ft_volume *volume = check->volume;
    struct health *health = &volume->health;
    if (check->error != -FT_EIO || !health->has_failed_read || health->is_halted)
        return !check->error;
    uint32_t sector = health->failed_sector;
    bool is_new = !is_known_bad(check, sector);
    if (is_new &&
        (check->bad_sector_count == BAD_SECTOR_MAX ||
         !device_transfer(volume, (uint64_t)sector << volume->cache.sector_shift, FT_REGION_DATA,
                          TRANSFER_READ_AHEAD, volume->cache.staging, volume->cache.sector_size)))
        return false;
    check->error = 0;
    health->has_failed_read = false;
    check->is_incomplete = true;
    if (is_new) {
        check->bad_sectors[check->bad_sector_count++] = sector;
        check_report(check, "sector # cannot be read", sector);
        check->result.left_count += check->options.repair;
    }
    return true;
}

/* Returns whether the caller is to repair, and readies the volume for that. */
bool check_may_change(struct check *check, enum cause cause)
{
    struct ft_volume *volume = check->volume;
    if (!check->options.repair || check->error)
        return false;
    if (cause == CAUSE_DAMAGE || !volume->health.was_dirty)
        check_ok(check, flag_note_damage(volume));
    return !check->error && check_ok(check, change_begin(volume));
}

/* Reports a fault of the volume, and returns whether the caller is to repair it. */
bool volume_fault(struct check *check, enum cause cause, const char *text, uint32_t number)
{
    check_report(check, text, number);
    return check_may_change(check, cause);
}

/* Builds the path from its end: the entry's name, and then those of the walk's directories. */
static const char *entry_path(struct check *check)
{
    struct ft_volume *volume = check->volume;
    const struct name *name = &volume->names.found;
    char *path = &check->path[CHECK_PATH_SIZE - 1];
    struct cursor cursor = check->entry.start;
    struct entry entry;
    *path = '\0';
    for (uint32_t above = volume->walk.depth + 1; above--;) {
        int result;
        if (above == volume->walk.depth) {
            result = check->entry.position ? entry_next(volume, &cursor, &entry) : 0;
        } else if (above < WALK_FRAME_COUNT) {
            cursor = volume->walk.frames[above];
            result = !entry_ending_at(volume, &cursor, cursor.slot - 1, &entry);
        } else {
            result = walk_find_by_dots(volume, cursor.directory, &cursor, &entry);
        }
        if (result <= 0)
            continue;
        size_t size = name_to_utf8(name, NULL);
        if (size + sizeof "..." > (size_t)(path - check->path))
            return memcpy(path - 3, "...", 3);
        path -= size;
        name_to_utf8(name, path);
        *--path = '/';
    }
    return *path ? path : "/";
}

/* The same for a fault of the entry. Replaces `names.found`. */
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
        check->result.left_count += check->options.repair;
    }
    check->is_incomplete = true;
}

/* Ends a stage. Open nodes must not act on what they knew before a repair. */
void check_commit(struct check *check)
{
    struct ft_volume *volume = check->volume;
    if (!volume->health.is_changing)
        return;
    check_ok(check, commit(volume));
    check_ok(check, nodes_reload(volume));
}
