/* Whether the volume may be changed, and the two ends of a spell of changes.
 *
 * The dirty flag is on the disk before the first change, and cleared after the last. Next to it is
 * a bit for a disk that has had errors. A repair of real damage raises that too, so that what an
 * unfinished repair leaves is not taken for a power cut's doing.
 */
#include "space.h"

/* Logs damage, unless that was the last thing logged, and stops all further changes. */
int report_damage(struct space *space, const char *text, uint32_t number)
{
    struct health *health = &space->health;
    if (!WITH_DIAGNOSIS)
        report_event(space->config, "damage at cluster #", number);
    else if (health->damage != text || health->damage_number != number)
        report_parts(space->config, text, "; the volume is read-only unless ftck can repair it",
                     number);
    health->damage = WITH_DIAGNOSIS ? text : "";
    health->damage_number = number;
    return -FT_EIO;
}

/* Whether the last writer may have been cut off: the volume says so, or has no way to say. */
bool flag_may_hide_a_cut(const struct space *space)
{
    return space->health.was_dirty || space->health.lacks_flag;
}

/* The error that a change would get, or 0. */
int change_refusal(const struct space *space)
{
    if (space->health.read_only || space->health.damage)
        return -FT_EROFS;
    return space->cache->device.is_halted ? -FT_EIO : 0;
}

static int flag_write(struct space *space, bool is_dirty)
{
    enum ft_reason reason = is_dirty ? FT_REASON_MARK_DIRTY : FT_REASON_MARK_CLEAN;
    int error = space->operations->store_flag(space, is_dirty);
    if (!error)
        error = writeback_phase(space->cache, BLOCK_LOOSE, reason);
    if (!error && !is_dirty)
        space->health.was_damaged = false;
    return error;
}

/* Every call that changes the volume comes here, once it knows that its arguments are good. */
int change_begin(struct space *space)
{
    struct health *health = &space->health;
    int error = change_refusal(space);
    if (!error && !health->flag_is_raised) {
        error = flag_write(space, true);
        health->flag_is_raised = !error || space->cache->device.is_halted;
    }
    if (!error)
        health->is_changing = true;
    return error;
}

/* A repair comes here before it changes what no power cut explains. */
int change_note_damage(struct space *space)
{
    if (space->health.was_damaged)
        return 0;
    space->health.was_damaged = true;
    return space->health.flag_is_raised ? flag_write(space, true) : 0;
}

/* Puts everything on the disk, frees too, and lowers the flag if a checker would find nothing. */
int change_finish(struct space *space, bool leaves_no_loss)
{
    struct health *health = &space->health;
    if (!health->flag_is_raised)
        return 0;
    health->is_changing = true;
    int error = commit(space);
    if (!error)
        error = space->operations->store_hints(space);
    if (!error)
        error = writeback_phase(space->cache, BLOCK_LOOSE, FT_REASON_COMMIT_FREES);
    if (error)
        return error;
    if (leaves_no_loss && !health->was_dirty && !change_refusal(space))
        error = flag_write(space, false);
    health->flag_is_raised = error != 0;
    return error;
}
