/* The dirty flag, and the two ends of a spell of changes.
 *
 * The flag is in two places, because Linux and Windows NT use a bit in the boot sector, and DOS
 * a bit in FAT[1]. It is on the disk before the first change, and cleared after the last.
 *
 * Next to it, in both places, is a bit for a disk that has had errors. A repair of real damage
 * raises that too, so that what an unfinished repair leaves is not taken for a power cut's doing.
 */
#include "../volume.h"

OUT_OF_LINE static uint32_t clean_bit(const struct ft_volume *volume)
{
    unsigned bits = volume->geometry.info.fat_bits;
    return bits == 32 ? FAT32_CLEAN : bits == 16 ? FAT16_CLEAN : 0;
}

static uint32_t state_offset(const struct ft_volume *volume)
{
    return volume->geometry.extended_offset + EXTENDED_STATE;
}

static uint32_t sound_bit(const struct ft_volume *volume)
{
    return clean_bit(volume) / 2;
}

int flag_read(struct ft_volume *volume)
{
    struct health *health = &volume->health;
    int reserved_entry = table_read(volume, 1);
    const uint8_t *state_byte = cache_read(volume, state_offset(volume), FT_REGION_BOOT, 0);
    if (reserved_entry < 0 || !state_byte)
        return -FT_EIO;
    unsigned state = volume->geometry.has_extended_fields ? *state_byte : 0;
    uint32_t cleared = ~(uint32_t)reserved_entry;
    health->was_dirty = (cleared & clean_bit(volume)) || (state & STATE_DIRTY);
    health->was_damaged =
        health->was_dirty && ((cleared & sound_bit(volume)) || (state & STATE_DAMAGED));
    return 0;
}

static int flag_write(struct ft_volume *volume, bool is_dirty)
{
    bool has_damage = volume->health.was_damaged;
    unsigned state_bits = has_damage ? STATE_DIRTY | STATE_DAMAGED : STATE_DIRTY;
    uint32_t entry_bits = has_damage ? clean_bit(volume) | sound_bit(volume) : clean_bit(volume);
    if (volume->geometry.has_extended_fields) {
        uint8_t *state = cache_edit(volume, state_offset(volume), FT_REGION_BOOT, EDIT_LOOSE);
        if (!state)
            return -FT_EIO;
        *state = (uint8_t)(is_dirty ? *state | state_bits : *state & ~state_bits);
    }
    int error = entry_bits ? table_merge(volume, 1, is_dirty ? 0 : UINT32_MAX, entry_bits) : 0;
    if (!error)
        error = writeback_phase(volume, BLOCK_LOOSE);
    if (!error && !is_dirty)
        volume->health.was_damaged = false;
    return error;
}

/* Whether the last writer may have been cut off: the volume says so, or has no way to say. */
bool flag_may_hide_a_cut(const struct ft_volume *volume)
{
    return volume->health.was_dirty ||
           (!clean_bit(volume) && !volume->geometry.has_extended_fields);
}

/* The error that a change would get, or 0. */
int change_refusal(const struct ft_volume *volume)
{
    if (volume->health.read_only || volume->health.damage)
        return -FT_EROFS;
    return volume->health.is_halted ? -FT_EIO : 0;
}

/* Every call that changes the volume comes here, once it knows that its arguments are good. */
int change_begin(struct ft_volume *volume)
{
    struct health *health = &volume->health;
    int error = change_refusal(volume);
    if (!error && !health->flag_is_raised && clean_bit(volume))
        error = copies_guard(volume, 1, 1);
    if (error)
        return error;
    health->is_changing = true;
    volume->cache.tail.file = NULL;
    if (health->flag_is_raised)
        return 0;
    health->flag_is_raised = true;
    return flag_write(volume, true);
}

/* A repair comes here before it changes what no power cut explains. */
int flag_note_damage(struct ft_volume *volume)
{
    if (volume->health.was_damaged)
        return 0;
    volume->health.was_damaged = true;
    return volume->health.flag_is_raised ? flag_write(volume, true) : 0;
}

/* Puts everything on the disk, frees too, and lowers the flag if a checker would find nothing. */
int change_finish(struct ft_volume *volume, bool leaves_no_loss)
{
    struct health *health = &volume->health;
    if (!health->flag_is_raised)
        return 0;
    health->is_changing = true;
    int error = commit(volume);
    if (!error)
        error = space_store_hints(volume);
    if (!error)
        error = writeback_phase(volume, BLOCK_LOOSE);
    if (error)
        return error;
    if (leaves_no_loss && !health->was_dirty && !change_refusal(volume))
        error = flag_write(volume, false);
    health->flag_is_raised = error != 0;
    return error;
}
