#include "directed.h"

#define FREE 66 /* clusters: six at each boundary of a FAT12 table */

static const struct recipe volumes[] = {
    {2 * MIB, "-F 12 -s 1 -r 128", FT_MEMORY_MIN, FREE, 0},
    {2 * MIB, "-F 12 -s 1 -r 128", 1 * MIB, FREE, 0},
    {4 * MIB, "-F 16 -s 1 -r 128", FT_MEMORY_MIN, FREE, 0},
    {40 * MIB, "-F 32 -s 1", 1 * MIB, FREE, 0},
    {20 * MIB, "-F 16 -S 4096 -s 1 -r 128", FT_MEMORY_MIN, FREE / 3, 4096},
};

void survives_every_cut(void **state)
{
    workload *const *work = *state;
    struct tally tally = {0};
    for (size_t i = 0; i < COUNT_OF(volumes); i++) {
        struct trial *trial = trial_start(&volumes[i], &tally);
        trial->recovers_every_rename = true;
        (*work)(&trial->session);
        trial_stop(trial);
        trial_judge(trial, 0);
        trial_destroy(trial);
    }
    print_tally(&tally);
}
