/* Seeded random calls, each checked against a model, on volumes and memories of many shapes.
 *
 * FTFS_SEED picks the first seed, FTFS_RUNS the number of seeds, and FTFS_TRACE=1 prints the steps.
 */
#include <inttypes.h>

#include "harness/exfat.h"
#include "model/session.h"

#define STEP_COUNT 2500

struct shape {
    struct recipe recipe;
    uint32_t size_limit; /* of one read or write */
};

static const struct shape
    floppy = {{1440 * KIB, "-F 12", FT_MEMORY_MIN, 0, 0}, 100 * KIB},
    fat12_tiny_root = {{160 * KIB, "-F 12 -s 1 -r 32 -f 1", 64 * KIB, 0, 0}, 16 * KIB},
    fat12_full = {{2 * MIB, "-F 12 -s 1", FT_MEMORY_MIN, 200, 0}, 16 * KIB},
    fat12_2k_sectors = {{4 * MIB, "-F 12 -S 2048 -s 2", 1 * MIB, 0, 2048}, 64 * KIB},
    fat16_32k_memory = {{32 * MIB, "-F 16 -r 512 -R 32 -s 4", FT_MEMORY_MIN, 0, 0}, 64 * KIB},
    fat16_16m_memory = {{32 * MIB, "-F 16 -r 512 -R 32 -s 4", 16 * MIB, 0, 0}, 64 * KIB},
    fat16_full = {{8 * MIB, "-F 16 -s 1", 256 * KIB, 300, 0}, 32 * KIB},
    fat16_64k_clusters = {{300 * MIB, "-F 16 -s 128", 48 * KIB, 0, 0}, 200 * KIB},
    fat16_4k_sectors_32k_memory = {{32 * MIB, "-F 16 -S 4096 -s 1", FT_MEMORY_MIN, 0, 4096},
                                   64 * KIB},
    fat16_1k_sectors_on_512 = {{16 * MIB, "-F 16 -S 1024 -s 2", 100 * KIB, 0, 512}, 32 * KIB},
    fat32_32k_memory = {{40 * MIB, "-F 32 -s 1", FT_MEMORY_MIN, 0, 0}, 64 * KIB},
    fat32_16m_memory = {{300 * MIB, "-F 32 -s 8", 16 * MIB, 0, 0}, 128 * KIB},
    fat32_full = {{40 * MIB, "-F 32 -s 1", 1 * MIB, 300, 0}, 32 * KIB},
    fat32_4k_sectors_32k_memory_full = {{300 * MIB, "-F 32 -S 4096 -s 1", FT_MEMORY_MIN, 60, 4096},
                                        32 * KIB};

static const struct shape exfat_32k_memory = {{8 * MIB, EXFAT "-c 512 -b 4K", FT_MEMORY_MIN, 0, 0},
                                              64 * KIB},
                          exfat_16m_memory = {{64 * MIB, EXFAT "-c 4K", 16 * MIB, 0, 0}, 128 * KIB},
                          exfat_full = {{6 * MIB, EXFAT "-c 512 -b 4K", 256 * KIB, 300, 0},
                                        32 * KIB},
                          exfat_128k_clusters = {{64 * MIB, EXFAT "-c 128K", 48 * KIB, 0, 0},
                                                 200 * KIB},
                          exfat_4k_sectors_32k_memory_full = {
                              {16 * MIB, EXFAT "-c 4K -b 128K", FT_MEMORY_MIN, 60, 4096}, 32 * KIB};

/* fsck must be silent. fsck.fat has the count in its summary, and exFAT has it in the bitmap. */
static unsigned long count_free_clusters(const struct disk *disk)
{
    struct output output;
    require(fsck_is_silent(disk, &output), "fsck is not silent:\n%s", output.text);
    if (is_exfat(disk->bytes)) {
        struct layout layout = layout_of(disk->bytes);
        unsigned long count = 0;
        for (uint32_t cluster = FIRST_CLUSTER; cluster < layout.cluster_end; cluster++)
            count += is_free_cluster(&layout, cluster);
        return count;
    }
    char *rest;
    unsigned long used = strtoul(strrchr(output.text, ',') + 1, &rest, 10);
    return strtoul(rest + 1, NULL, 10) - used;
}

static void expect_disk_is_as_modelled(struct session *session)
{
    const struct disk *disk = &session->fixture->disk;
    uint32_t free_count = free_clusters(session->fixture);
    fixture_unmount(session->fixture);
    expect(free_count, count_free_clusters(disk));
    if (is_exfat(disk->bytes))
        expect_survey_finds(disk, &session->model);
    else
        expect_mtools_extracts(disk, &session->model);
}

static void random_calls_agree_with_the_model(void **state)
{
    const struct shape *shape = *state;
    uint64_t first_seed = setting("FTFS_SEED", shape->recipe.disk_size + shape->size_limit);
    for (uint64_t seed = first_seed; seed < first_seed + setting("FTFS_RUNS", 2); seed++) {
        printf("FTFS_SEED=%" PRIu64 "\n", seed);
        struct session session;
        session_start(&session, &shape->recipe);
        perform_at_random(&session, seed, STEP_COUNT, shape->size_limit);
        session_close_all(&session);

        expect_disk_is_as_modelled(&session);
        require(!shape->recipe.free_clusters || session.full_count, "the disk never filled");
        session_destroy(&session);
    }
}

int main(int argc, char **argv)
{
    const struct CMUnitTest cases[] = {
        CASE_WITH(random_calls_agree_with_the_model, floppy),
        CASE_WITH(random_calls_agree_with_the_model, fat12_tiny_root),
        CASE_WITH(random_calls_agree_with_the_model, fat12_full),
        CASE_WITH(random_calls_agree_with_the_model, fat12_2k_sectors),
        CASE_WITH(random_calls_agree_with_the_model, fat16_32k_memory),
        CASE_WITH(random_calls_agree_with_the_model, fat16_16m_memory),
        CASE_WITH(random_calls_agree_with_the_model, fat16_full),
        CASE_WITH(random_calls_agree_with_the_model, fat16_64k_clusters),
        CASE_WITH(random_calls_agree_with_the_model, fat16_4k_sectors_32k_memory),
        CASE_WITH(random_calls_agree_with_the_model, fat16_1k_sectors_on_512),
        CASE_WITH(random_calls_agree_with_the_model, fat32_32k_memory),
        CASE_WITH(random_calls_agree_with_the_model, fat32_16m_memory),
        CASE_WITH(random_calls_agree_with_the_model, fat32_full),
        CASE_WITH(random_calls_agree_with_the_model, fat32_4k_sectors_32k_memory_full),
        CASE_WITH(random_calls_agree_with_the_model, exfat_32k_memory),
        CASE_WITH(random_calls_agree_with_the_model, exfat_16m_memory),
        CASE_WITH(random_calls_agree_with_the_model, exfat_full),
        CASE_WITH(random_calls_agree_with_the_model, exfat_128k_clusters),
        CASE_WITH(random_calls_agree_with_the_model, exfat_4k_sectors_32k_memory_full),
    };
    return RUN_CASES(cases);
}
