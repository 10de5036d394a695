#include "directed.h"

#define FREE 66 /* clusters: six at each boundary of a FAT12 table */

static const struct recipe fat_volumes[] = {
    {2 * MIB, "-F 12 -s 1 -r 128", FT_MEMORY_MIN, FREE, 0},
    {2 * MIB, "-F 12 -s 1 -r 128", 1 * MIB, FREE, 0},
    {4 * MIB, "-F 16 -s 1 -r 128", FT_MEMORY_MIN, FREE, 0},
    {40 * MIB, "-F 32 -s 1", 1 * MIB, FREE, 0},
    {20 * MIB, "-F 16 -S 4096 -s 1 -r 128", FT_MEMORY_MIN, FREE / 3, 4096},
};

static const struct recipe exfat_volumes[] = {
    {6 * MIB, EXFAT "-c 512 -b 4K", FT_MEMORY_MIN, FREE + 22, 0},
    {3 * MIB, EXFAT "-c 2K -b 4K", 1 * MIB, FREE, 0},
    {16 * MIB, EXFAT "-c 4K -b 128K", FT_MEMORY_MIN, FREE / 2, 4096},
};

static struct trial *start(const struct recipe *volume, struct tally *tally)
{
    struct trial *trial = trial_start(volume, tally);
    trial->recovers_every_rename = true;
    return trial;
}

static void finish(struct trial *trial)
{
    trial_stop(trial);
    trial_judge(trial, 0);
    trial_destroy(trial);
}

static void survives_on_each(const struct recipe *volumes, size_t count, workload *const *work)
{
    struct tally tally = {0};
    for (size_t i = 0; i < count; i++) {
        struct trial *trial = start(&volumes[i], &tally);
        (*work)(&trial->session);
        finish(trial);
    }
    print_tally(&tally);
}

void survives_on_fat(void **state)
{
    survives_on_each(fat_volumes, COUNT_OF(fat_volumes), *state);
}

void survives_on_exfat(void **state)
{
    survives_on_each(exfat_volumes, COUNT_OF(exfat_volumes), *state);
}

void judge_on_each(const struct recipe *volumes, size_t count, preparation_and_work *work)
{
    struct tally tally = {0};
    for (size_t i = 0; i < count; i++) {
        struct trial *trial = start(&volumes[i], &tally);
        work(trial);
        finish(trial);
    }
    print_tally(&tally);
}
