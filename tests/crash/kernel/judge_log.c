/* Judges the power cuts in a log that QEMU's blklogwrites kept of a guest's disk.
 *
 *     judge_log TYPE --blank IMAGE    makes the disk that the guest starts with
 *     judge_log TYPE --strict LOG     fails at the first harm; also samples fsck and recovery
 *     judge_log TYPE --count LOG      only counts the harm
 *
 * TYPE is 12, 16, 32 or exfat.
 *
 * The guest ran the mixed workload. Running it here too gives its history, and the log gives the
 * times: the stamp that follows each sync shows that the sync had returned.
 */
#include "harness/chance.h"
#include "judge/trial.h"
#include "workloads/workloads.h"

#define SECTOR_SIZE 512

/* The log is in the format of Linux's dm-log-writes: a superblock, and then for each request a
 * sector that describes it, followed by its data. */
#define LOG_MAGIC         "rhswfsj"
#define SUPER_ENTRY_COUNT 16
#define ENTRY_SECTOR      0
#define ENTRY_COUNT       8
#define ENTRY_FLAGS       16
#define FLAG_FLUSH        1

static void read_sector(FILE *log, uint8_t sector[SECTOR_SIZE])
{
    require(fread(sector, SECTOR_SIZE, 1, log) == 1, "the log is cut short");
}

static void play_log(const char *path, const struct ft_device *device)
{
    uint8_t super[SECTOR_SIZE], entry[SECTOR_SIZE], data[SECTOR_SIZE];
    FILE *log = fopen(path, "rb");
    require(log, "cannot open %s", path);
    read_sector(log, super);
    require(memcmp(super, LOG_MAGIC, sizeof LOG_MAGIC) == 0, "%s is not a log of writes", path);

    for (uint32_t left = get_number(super + SUPER_ENTRY_COUNT, 4); left > 0; left--) {
        read_sector(log, entry);
        uint32_t flags = get_number(entry + ENTRY_FLAGS, 4);
        require(flags <= FLAG_FLUSH, "the log has a request with flags %#x", flags);
        if (flags == FLAG_FLUSH)
            device->flush(device->context);
        /* A record is a whole DMA command, and the power can fail between any two of its sectors.
         */
        for (uint32_t i = 0; i < get_number(entry + ENTRY_COUNT, 4); i++) {
            read_sector(log, data);
            device->write(device->context, get_number(entry + ENTRY_SECTOR, 4) + i, 1, data);
        }
    }
    fclose(log);
}

static bool is_stamp(const struct step *step)
{
    return step->action == WRITE && step->handle == STAMP_HANDLE;
}

static size_t time_of_stamp(const struct recording *recording, size_t step_number)
{
    uint8_t stamp[STAMP_SIZE];
    fill_with_noise(stamp, sizeof stamp, step_number);
    for (size_t time = 0; time < recording->count; time++)
        if (recording->events[time].place &&
            memcmp(recording->events[time].after, stamp, sizeof stamp) == 0)
            return time;
    fail_because("the stamp of step %zu is not in the log", step_number);
}

/* All that is known of a step is that it came after one stamp, and a sync before the next. */
static void set_times(struct history *history, const struct recording *recording)
{
    size_t stamp_time = 0;
    for (size_t i = 0; i < history->step_count; i++) {
        struct past_step *past = &history->steps[i];
        if (is_stamp(&past->step)) {
            stamp_time = time_of_stamp(recording, i + 1);
            history->steps[i - 1].done_at = stamp_time;
        }
        past->begun_at = stamp_time;
        past->done_at = SIZE_MAX;
    }
}

static void judge_log(struct trial *trial, const char *path)
{
    struct disk *disk = &trial->session.fixture->disk;
    mixed_work(&trial->session);
    trial_stop(trial);
    recording_undo(&trial->recording);

    recording_start(&trial->recording, disk);
    play_log(path, &disk->device);
    set_times(&trial->history, &trial->recording);
    trial_judge(trial, 0);
    print_tally(trial->tally);
}

static const struct recipe *recipe_for(const char *type)
{
    static const struct {
        const char *type;
        const struct recipe *recipe;
    } recipes[] = {{"12", &fat12}, {"16", &fat16}, {"32", &fat32}, {"exfat", &exfat}};
    for (size_t i = 0; i < COUNT_OF(recipes); i++)
        if (strcmp(type, recipes[i].type) == 0)
            return recipes[i].recipe;
    fail_because("the type is 12, 16, 32 or exfat, not %s", type);
}

int main(int argc, char **argv)
{
    require(argc == 4, "usage: judge_log TYPE --blank IMAGE | --strict LOG | --count LOG");
    struct tally tally = {0};
    struct trial *trial = trial_start(recipe_for(argv[1]), &tally);
    if (strcmp(argv[2], "--count") == 0) {
        trial->only_counts = true;
        trial->fsck_odds = trial->recovery_odds = 0;
    }
    if (strcmp(argv[2], "--blank") == 0)
        expect_tool("", "cp --sparse=always %s '%s'", trial->session.fixture->disk.path, argv[3]);
    else
        judge_log(trial, argv[3]);
    trial_destroy(trial);
    return 0;
}
