/* The order of the stages for exFAT. */
#ifndef FT_WITHOUT_EXFAT
#include "stages.h"

static void check_exfat_volume(struct check *check)
{
    if (!exfat_of(check->space)->uses_backup)
        check_dirty_flag(check);
    check_boot_regions(check);
    check_first_links(check);
    tables_read_upcase_again(check);
    tables_find_bitmap(check);
    tables_check_links(check);
}

static void check_exfat_tree(struct check *check)
{
    do {
        check->goes_again = false;
        check_directories(check);
        sets_bring_back_hidden(check);
        if (check->goes_again)
            continue;
        bits_check_claims(check);
        check_endings(check);
        bits_mend(check);
        check_bad_clusters(check);
    } while (check->goes_again && !check->error);
    tables_mend(check);
}

static const struct checker exfat_stages = {
    .check_volume = check_exfat_volume,
    .check_tree = check_exfat_tree,
    .check_label = tables_check_label,
    .save_directories = lost_save_directories,
    .save_file = lost_save_file,
    .look_at_entry = set_look_at,
    .own_length = set_own_length,
    .is_sound = set_is_sound,
    .holds_entries = sets_fill_cluster,
    .mend_directory = sets_mend_directory,
    .are_namesakes = sets_are_namesakes,
    .check_names_in = sets_check_names,
    .mark_tables = tables_mark,
    .own_extras = bits_own_extras,
};

const struct checker *exfat_checker(void)
{
    return &exfat_stages;
}

#endif
