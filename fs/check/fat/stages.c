/* The order of the stages for FAT. */
#include "stages.h"

static void check_tables(struct check *check)
{
    check_copies(check);
    if (check->options.repair && !check->error)
        check->space->health.is_confirmed = true;
    if (check->result.fault_count)
        check_may_change(check, CAUSE_POWER_CUT);
    check_dirty_flag(check);
    check_excuse(check);
    check_first_entry(check);
    check_free_count(check);
}

static void mend_fat_directory(struct check *check)
{
    const struct survey *survey = &check->survey;
    bool is_root = !check->entry.position;
    bool is_short = check->length < survey->length || (!check->length && !is_root);
    if (is_short && !check_find_cut(check))
        check_shorten_directory(check, check->length);
    else if (!is_short && survey->length)
        check_ending(check, survey, CAUSE_DAMAGE);
    if (!check->length && !is_root)
        return;

    if (check->length > clusters_for(check->space, DIRECTORY_SIZE_MAX))
        check_give_up(check, "the directory has more than 65,536 slots");
    if (check->entry.record.size && entry_fault(check, CAUSE_DAMAGE, "the directory has a size"))
        check_set_length(check, 0);
    check_slots(check);
}

static void check_fat_files(struct check *check)
{
    check_endings(check);
    check_bad_clusters(check);
}

static void check_fat_tree(struct check *check)
{
    do {
        check->goes_again = false;
        check_directories(check);
        if (!check->goes_again)
            check_fat_files(check);
        if (!check->goes_again)
            check_hidden(check);
    } while (check->goes_again && !check->error);
}

/* A lost chain is saved whole, wherever it leads, and then cut where it meets another. */
static void cut_saved_files(struct check *check)
{
    check_fat_files(check);
    check_sharing(check);
}

static const struct checker fat_stages = {
    .check_volume = check_tables,
    .check_tree = check_fat_tree,
    .check_label = check_label,
    .save_directories = check_save_directories,
    .save_file = check_save_file,
    .cut_saved_files = cut_saved_files,
    .look_at_entry = check_look_at_entry,
    .own_length = check_own_looking_length,
    .is_sound = check_is_sound,
    .holds_entries = check_holds_entries,
    .mend_directory = mend_fat_directory,
    .are_namesakes = check_are_namesakes,
    .check_names_in = check_entries,
};

const struct checker *fat_checker(void)
{
    return &fat_stages;
}
