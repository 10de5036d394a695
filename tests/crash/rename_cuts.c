/* Power cuts in workloads that each aim at one way of losing a name in a rename. */
#include "judge/directed.h"

static void files_are_renamed(struct session *session)
{
    make_directory(session, "DIR");
    put(session, "first name", 2 * CLUSTER);
    put(session, "EMPTY", 0);
    leave_a_gap(session);
    fsync_all(session);
    move(session, "first name", "the second name, which takes more slots");
    append(session, "the second name, which takes more slots", 10);
    fsync_all(session);
    move(session, "the second name, which takes more slots",
         "THE SECOND NAME, WHICH TAKES MORE SLOTS");
    fsync_all(session);
    append(session, "the second name, which takes more slots", CLUSTER);
    move(session, "the second name, which takes more slots", "DIR/THIRD");
    set_size(session, "DIR/THIRD", 10);
    move(session, "DIR/THIRD", "fourth");
    move(session, "EMPTY", "DIR/EMPTY");
    put(session, "EMPTY", 10);
    sync_all(session);
    move(session, "fourth", "DIR/fifth");
    remove_file(session, "DIR/fifth");
}

static void renames_replace_files(struct session *session)
{
    make_directory(session, "DIR");
    put(session, "settings", 2 * CLUSTER);
    put(session, "DIR/saved earlier", 3 * CLUSTER);
    put(session, "DIR/EMPTY", 0);
    leave_a_gap(session);
    fsync_all(session);
    put(session, "settings.new", 3 * CLUSTER + 1);
    move(session, "settings.new", "settings");
    fsync_all(session);
    overwrite(session, "DIR/saved earlier", 0, 2 * CLUSTER);
    move(session, "DIR/saved earlier", "SETTINGS");
    fsync_all(session);
    move(session, "DIR/EMPTY", "settings");
    fsync_all(session);
    for (unsigned i = 1; i <= 2; i++) {
        put(session, "settings.new", i * CLUSTER);
        move(session, "settings.new", "settings");
    }
}

static void two_files_swap_names(struct session *session)
{
    put(session, "left", CLUSTER);
    leave_a_gap(session);
    put(session, "right", 2 * CLUSTER);
    fsync_all(session);
    move(session, "left", "a spare name with more slots");
    move(session, "right", "left");
    move(session, "a spare name with more slots", "right");
}

static void directories_are_moved(struct session *session)
{
    make_directory(session, "outer");
    make_directory(session, "outer/inner");
    make_directory(session, "vacant");
    put(session, "outer/inner/file", CLUSTER);
    leave_a_gap(session);
    fsync_all(session);
    move(session, "outer/inner", "inner");
    move(session, "outer", "inner/outer");
    fsync_all(session);
    move(session, "inner", "a new name in the same directory");
    fsync_all(session);
    move(session, "a new name in the same directory/outer", "vacant");
    fsync_all(session);
    make_directory(session, "brand new");
    move(session, "a new name in the same directory", "brand new/moved");
    move(session, "brand new/moved/file", "file");
    remove_directory(session, "brand new/moved");
}

/* The smallest memory can hold only a few changed directory sectors. One round fills the last. */
static void a_new_file_is_renamed_as_the_cache_fills(struct session *session)
{
    for (unsigned i = 0; i < 10; i++)
        make_directory(session, numbered("D%u", i));
    for (unsigned round = 3; round < 9; round++) {
        fsync_all(session);
        for (unsigned i = 0; i < round; i++)
            put(session, numbered(numbered("D%u/F%%u", i), round), 0);
        make_directory(session, numbered("N%u", round));
        put(session, numbered("N%u/TMP", round), 5);
        move(session, numbered("N%u/TMP", round), numbered("D9/FINAL%u", round));
    }
}

/* The same, where it is the sector of the name to be replaced that there is no more room for. */
static void a_new_file_replaces_another_as_the_cache_fills(struct session *session)
{
    for (unsigned i = 0; i < 10; i++)
        make_directory(session, numbered("D%u", i));
    put(session, "D9/TARGET", 5);
    for (unsigned round = 1; round < 9; round++) {
        fsync_all(session);
        for (unsigned i = 0; i < round; i++)
            put(session, numbered(numbered("D%u/F%%u", i), round), 0);
        put(session, "D0/TMP", 5 + round);
        move(session, "D0/TMP", "D9/TARGET");
    }
}

/* Deeper than a walk of the tree keeps its place. */
static void a_deep_directory_is_renamed(struct session *session)
{
    char path[64] = "D";
    for (size_t length = 1; length < 34; length += 2) {
        make_directory(session, path);
        memcpy(path + length, "/D", sizeof "/D");
    }
    char target[sizeof path + 256];
    snprintf(target, sizeof target, "%s%0200u", path, 0);
    make_directory(session, path);
    fsync_all(session);
    move(session, path, target);
}

/* A name passes from one file to another, and the file from one name to another. */
static void a_replacement_is_renamed_again(struct session *session)
{
    make_directory(session, "DIR");
    put(session, "TARGET", 2 * CLUSTER);
    fsync_all(session);
    put(session, "NEW", CLUSTER);
    move(session, "NEW", "TARGET");
    move(session, "TARGET", "DIR/FINAL");
}

static void a_renamed_file_is_replaced(struct session *session)
{
    make_directory(session, "DIR");
    put(session, "FIRST", 2 * CLUSTER);
    fsync_all(session);
    move(session, "FIRST", "SECOND");
    put(session, "DIR/NEW", CLUSTER);
    move(session, "DIR/NEW", "SECOND");
    move(session, "SECOND", "DIR/THIRD");
    put(session, "NEWER", 3 * CLUSTER);
    move(session, "NEWER", "DIR/THIRD");
}

static void a_new_directory_replaces_one_and_is_renamed_again(struct session *session)
{
    make_directory(session, "TARGET");
    leave_a_gap(session);
    fsync_all(session);
    make_directory(session, "NEW");
    put(session, "NEW/FILE", CLUSTER);
    move(session, "NEW", "TARGET");
    move(session, "TARGET", "the final name, in another sector");
}

/* Nothing but their number tells the judge that none is lost. */
static void empty_files_are_rotated(struct session *session)
{
    for (unsigned i = 0; i < 3; i++) {
        put(session, numbered("LOG%u", i), 0);
        put(session, numbered("%0200u", i), 0);
    }
    fsync_all(session);
    for (unsigned i = 3; i > 0; i--)
        move(session, numbered("LOG%u", i - 1), numbered("LOG%u", i));
    put(session, "LOG0", 0);
}

/* The old name starts in one sector and ends in the next, and the new one would fit its slots. */
static void a_name_that_straddles_sectors_is_shortened(struct session *session)
{
    put(session, "FIRST", 0);
    put(session, numbered("%0200u", 0), CLUSTER);
    fsync_all(session);
    move(session, numbered("%0200u", 0), "SHORT");
}

/* The old name must not outlive the new one, since ".." no longer leads to its parent. */
static void a_moved_directory_is_removed(struct session *session)
{
    make_directory(session, "DIR");
    make_directory(session, "OLD");
    fsync_all(session);
    move(session, "OLD", "DIR/MOVED");
    remove_directory(session, "DIR/MOVED");
}

static void a_new_directory_is_moved(struct session *session)
{
    make_directory(session, "DIR");
    fsync_all(session);
    make_directory(session, "NEW");
    move(session, "NEW", "DIR/MOVED");
}

int main(int argc, char **argv)
{
    const struct CMUnitTest cases[] = {
        WORKLOAD(files_are_renamed),
        WORKLOAD(renames_replace_files),
        WORKLOAD(two_files_swap_names),
        WORKLOAD(directories_are_moved),
        WORKLOAD(a_new_file_is_renamed_as_the_cache_fills),
        WORKLOAD(a_new_file_replaces_another_as_the_cache_fills),
        WORKLOAD(a_deep_directory_is_renamed),
        WORKLOAD(a_replacement_is_renamed_again),
        WORKLOAD(a_renamed_file_is_replaced),
        WORKLOAD(a_new_directory_replaces_one_and_is_renamed_again),
        WORKLOAD(empty_files_are_rotated),
        WORKLOAD(a_name_that_straddles_sectors_is_shortened),
        WORKLOAD(a_moved_directory_is_removed),
        WORKLOAD(a_new_directory_is_moved),
    };
    return RUN_CASES(cases);
}
