/* Power cuts in seeded random workloads. Each volume takes seeds until it has had its share of
 * FTFS_CUTS. FTFS_SEED picks the first seed, and FTFS_TRACE=1 prints the steps.
 */
#include <inttypes.h>

#include "judge/trial.h"

#define DEFAULT_CUTS 60000
#define VOLUME_COUNT 12
#define STEP_COUNT   150

static const struct recipe fat12_32k_memory = {2 * MIB, "-F 12 -s 1 -r 128", FT_MEMORY_MIN, 66, 0},
                           fat12_1m_memory = {2 * MIB, "-F 12 -s 1 -r 128", 1 * MIB, 110, 0},
                           fat12_floppy = {1440 * KIB, "-F 12", FT_MEMORY_MIN, 0, 0},
                           fat16_32k_memory = {4 * MIB, "-F 16 -s 1 -r 128", FT_MEMORY_MIN, 80, 0},
                           fat16_2k_clusters = {10 * MIB, "-F 16 -s 4 -r 128", 1 * MIB, 40, 0},
                           fat16_4k_sectors = {20 * MIB, "-F 16 -S 4096 -s 1 -r 128", FT_MEMORY_MIN,
                                               30, 4096},
                           fat32_32k_memory = {40 * MIB, "-F 32 -s 1", FT_MEMORY_MIN, 80, 0},
                           fat32_1m_memory = {40 * MIB, "-F 32 -s 1", 1 * MIB, 200, 0};

static const struct recipe exfat_32k_memory = {6 * MIB, EXFAT "-c 512 -b 4K", FT_MEMORY_MIN, 110,
                                               0},
                           exfat_1m_memory = {1 * MIB, EXFAT "-c 512 -b 4K", 1 * MIB, 0, 0},
                           exfat_2k_clusters = {3 * MIB, EXFAT "-c 2K -b 4K", 256 * KIB, 44, 0},
                           exfat_4k_sectors = {16 * MIB, EXFAT "-c 4K -b 128K", FT_MEMORY_MIN, 30,
                                               4096};

static void random_work_survives_every_cut(void **state)
{
    const struct recipe *recipe = *state;
    uint64_t share = (setting("FTFS_CUTS", DEFAULT_CUTS) + VOLUME_COUNT - 1) / VOLUME_COUNT;
    uint64_t seed = setting("FTFS_SEED", recipe->disk_size + recipe->memory_size);
    struct tally tally = {0};
    for (; tally.cuts < share; seed++) {
        fprintf(stderr, "FTFS_SEED=%" PRIu64 "\n", seed);
        struct trial *trial = trial_start(recipe, &tally);
        trial->seed = seed;
        /* Large writes fill the disk; small ones leave more of the cuts to names and chains. */
        perform_at_random(&trial->session, seed, STEP_COUNT, seed % 3 ? 1 * KIB : 12 * KIB);
        trial_stop(trial);
        trial_judge(trial, 0);
        trial_destroy(trial);
    }
    print_tally(&tally);
}

int main(int argc, char **argv)
{
    const struct CMUnitTest cases[VOLUME_COUNT] = {
        CASE_WITH(random_work_survives_every_cut, fat12_32k_memory),
        CASE_WITH(random_work_survives_every_cut, fat12_1m_memory),
        CASE_WITH(random_work_survives_every_cut, fat12_floppy),
        CASE_WITH(random_work_survives_every_cut, fat16_32k_memory),
        CASE_WITH(random_work_survives_every_cut, fat16_2k_clusters),
        CASE_WITH(random_work_survives_every_cut, fat16_4k_sectors),
        CASE_WITH(random_work_survives_every_cut, fat32_32k_memory),
        CASE_WITH(random_work_survives_every_cut, fat32_1m_memory),
        CASE_WITH(random_work_survives_every_cut, exfat_32k_memory),
        CASE_WITH(random_work_survives_every_cut, exfat_1m_memory),
        CASE_WITH(random_work_survives_every_cut, exfat_2k_clusters),
        CASE_WITH(random_work_survives_every_cut, exfat_4k_sectors),
    };
    return RUN_CASES(cases);
}
