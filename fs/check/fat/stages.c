/* The order of the stages for FAT. */
#include "stages.h"

static void check_tables(struct check *check)
{
    check_copies(check);
    if (check->options.repair && !check->error)
        check->space->health.is_confirmed = true;
    if (check->result.fault_count)
        check_may_change(check, CAUSE_POWER_CUT);
    if (check->space->health.was_dirty)
        volume_fault(check, CAUSE_POWER_CUT, "the volume was not cleanly unmounted", 0);
    check_excuse(check);
    check_first_entry(check);
    check_free_count(check);
}

static void check_fat_tree(struct check *check)
{
    do {
        check->goes_again = false;
        check_directories(check);
        if (!check->goes_again)
            check_endings(check);
        if (!check->goes_again)
            check_hidden(check);
    } while (check->goes_again && !check->error);
}

/* A lost chain is saved whole, wherever it leads, and then cut where it meets another. */
static void save_fat_files(struct check *check)
{
    check_save_files(check);
    check_endings(check);
    check_sharing(check);
}

static const struct checker fat_stages = {
    .check_volume = check_tables,
    .look_at_entry = check_look_at_entry,
    .own_length = check_own_looking_length,
    .check_tree = check_fat_tree,
    .check_sharing = check_sharing,
    .check_names = check_names,
    .check_label = check_label,
    .count_lost = check_count_lost,
    .free_lost = check_free_lost,
    .save_directories = check_save_directories,
    .save_files = save_fat_files,
};

const struct checker *fat_checker(void)
{
    return &fat_stages;
}
