/* Power cuts on volumes that another system, or an earlier cut, has left in an odd state. */
#include "judge/directed.h"

#define SLOTS_PER_SECTOR 16
#define CHECKSUM_FIELD   13 /* LDIR_Chksum */

static const struct recipe fat_volume = {4 * MIB, "-F 16 -s 1 -r 128", 1 * MIB, 0, 0};

/* Mounts the disk as it now is. The module forgets all that it knew, as when the power fails. */
static void boot_again(struct session *session)
{
    session->fixture->disk.device.mounted = false;
    fixture_mount(session->fixture);
    session->nodes[0] = session->fixture->root;
}

static void put_in_root(struct session *session, size_t index, const uint8_t slot[SLOT_SIZE])
{
    memcpy(layout_of(session->fixture->disk.bytes).root + index * SLOT_SIZE, slot, SLOT_SIZE);
}

static void put_empty_files(struct session *session, unsigned count)
{
    for (unsigned i = 0; i < count; i++)
        put(session, numbered("F%u", i), 0);
}

/* Takes the disk back to the last moment at which the rename just made showed both names. */
static void cut_rename_short(struct trial *trial)
{
    struct disk *disk = &trial->session.fixture->disk;
    do {
        require(trial->recording.count > 0, "the rename never showed both names");
        recording_drop_last(&trial->recording);
        require(survey_volume(&trial->survey, disk->bytes), "%s", trial->survey.reason);
    } while (!trial->survey.has_twins);
    disk->device.flush(disk);
    trial->history.steps[trial->history.step_count - 1].done_at = trial->recording.count;
    boot_again(&trial->session);
}

/* The last slot of the first sector is taken, so the junk at the start of the second comes next. */
static void the_end_mark_moves_up_to_junk(struct trial *trial)
{
    static const uint8_t junk[SLOT_SIZE] = "junk*?\1\2\3\4\5\xC0\xC1\xC2\xC3\xC4\xC5\xC6\xC7\xC8";
    put_in_root(&trial->session, SLOTS_PER_SECTOR, junk);
    boot_again(&trial->session);
    trial->survey.junk = junk;
    trial->fsck_odds = trial->recovery_odds = 0; /* fsck.fat objects to the junk, cut or no cut */
    put_empty_files(&trial->session, SLOTS_PER_SECTOR);
}

/* The hidden file ends the first sector, and is moved out of the way into the second. */
static void the_end_mark_moves_up_to_a_hidden_file(struct trial *trial)
{
    static const uint8_t hidden[SLOT_SIZE] = {
        'H', 'I', 'D', 'D', 'E',        'N',     ' ',
        ' ', ' ', ' ', ' ', [26] = 100, [28] = 1}; /* cluster and size */
    struct layout layout = layout_of(trial->session.fixture->disk.bytes);
    put_in_root(&trial->session, SLOTS_PER_SECTOR - 1, hidden);
    set_fat_entry(&layout, 100, layout.bad_mark + 1);
    mark_dirty(&layout);
    boot_again(&trial->session);
    trial->survey.junk = hidden;
    trial->survey.junk_is_a_file = true;
    trial->fsck_odds = trial->recovery_odds = 0; /* both would bring the file back */
    put_empty_files(&trial->session, SLOTS_PER_SECTOR + 2);
}

/* The orphan ends one sector, and a short slot with its checksum comes to start the next. */
static void a_short_name_follows_an_orphaned_long_one(struct trial *trial)
{
    struct session *session = &trial->session;
    static const uint8_t deleted[SLOT_SIZE] = {0xE5};
    uint8_t orphan[SLOT_SIZE] = {0x41, 'l', 0, 'o', 0, 's', 0, 't', 0, 0, 0, 0x0F};
    orphan[CHECKSUM_FIELD] = checksum_of_alias((const uint8_t *)"LONE       ");
    for (size_t i = 0; i <= SLOTS_PER_SECTOR; i++)
        put_in_root(session, i, i == SLOTS_PER_SECTOR - 1 ? orphan : deleted);
    struct layout layout = layout_of(session->fixture->disk.bytes);
    mark_dirty(&layout);
    boot_again(session);
    put_empty_files(session, SLOTS_PER_SECTOR - 1);
    put(session, "LONE", 10);
}

/* Recovery removes the old name from one sector, and the first change makes it in another. */
static void the_old_name_of_a_cut_rename_is_made_again(struct trial *trial)
{
    struct session *session = &trial->session;
    make_directory(session, "DIR");
    put_empty_files(session, SLOTS_PER_SECTOR);
    put(session, "OLD", CLUSTER);
    remove_file(session, "F0");
    fsync_all(session);
    move(session, "OLD", "DIR/NEW");
    cut_rename_short(trial);
    put(session, "OLD", 10);
}

static void the_new_name_of_a_cut_rename_is_used(struct trial *trial)
{
    struct session *session = &trial->session;
    make_directory(session, "DIR");
    put(session, "OLD", 3 * CLUSTER);
    fsync_all(session);
    move(session, "OLD", "DIR/NEW");
    cut_rename_short(trial);
    move(session, "DIR/NEW", "NEWER");
    cut_rename_short(trial);
    set_size(session, "NEWER", CLUSTER);
}

static void is_safe_on_fat(void **state)
{
    preparation_and_work *const *work = *state;
    judge_on_each(&fat_volume, 1, *work);
}

static void is_safe_on_exfat(void **state)
{
    preparation_and_work *const *work = *state;
    judge_on_each(&exfat, 1, *work);
}

#define PREPARED_EXFAT(name)                                                                       \
    ((struct CMUnitTest){#name "/exfat", is_safe_on_exfat, NULL, NULL,                             \
                         &(preparation_and_work *){name}})
#define PREPARED(name)                                                                             \
    ((struct CMUnitTest){#name, is_safe_on_fat, NULL, NULL, &(preparation_and_work *){name}})

int main(int argc, char **argv)
{
    const struct CMUnitTest cases[] = {
        PREPARED(the_end_mark_moves_up_to_junk),
        PREPARED(the_end_mark_moves_up_to_a_hidden_file),
        PREPARED(a_short_name_follows_an_orphaned_long_one),
        PREPARED(the_old_name_of_a_cut_rename_is_made_again),
        PREPARED(the_new_name_of_a_cut_rename_is_used),
        PREPARED_EXFAT(the_old_name_of_a_cut_rename_is_made_again),
        PREPARED_EXFAT(the_new_name_of_a_cut_rename_is_used),
    };
    return RUN_CASES(cases);
}
