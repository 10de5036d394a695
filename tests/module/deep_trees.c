/* Walks of trees that are too deep for the least memory to remember the way back.
 *
 * In 32 KiB a walk has frames for 16 levels, and a trail for about 1,700. Each level here has a
 * file after its subdirectory, which a walk sees only if it comes back to the right place.
 */
#include "harness/harness.h"
#include "harness/layout.h"

#define ENTRY_CLUSTER 26 /* DIR_FstClusLO */

struct shape {
    uint32_t depth;
    uint32_t wrong_first, wrong_count; /* the levels whose ".." leads to the root */
};

static const struct shape past_the_ring = {100, 0, 0};
static const struct shape past_the_trail = {2200, 0, 0};
static const struct shape past_the_ring_all_wrong = {100, 1, 99};
static const struct shape past_the_trail_wrong_above = {2200, 500, 3};
static const struct shape past_the_trail_wrong_below = {2200, 2150, 1};

/* Leaves the volume unmounted and dirty. The last file in the root has no end mark. */
static struct fixture *make_tree(const struct shape *shape)
{
    struct fixture *fixture = fixture_create(&fat16);
    struct layout layout = layout_of(fixture->disk.bytes);
    uint32_t *clusters = resize(NULL, shape->depth * sizeof *clusters);
    fixture_mount(fixture);
    struct ft_node *directory = ft_retain(fixture->root);
    for (uint32_t level = 0; level < shape->depth; level++) {
        struct ft_node *parent = directory, *file;
        struct ft_status status;
        expect(ft_mkdir(parent, "D"), 0);
        expect(ft_open(parent, "F", FT_CREATE, &file), 0);
        expect(ft_open(parent, "D", 0, &directory), 0);
        expect(ft_stat(directory, &status), 0);
        expect(ft_close(file) | ft_close(parent), 0);
        clusters[level] = status.first_cluster;
    }
    expect(ft_close(directory), 0);
    put_text(fixture, "LAST", "text");
    uint32_t last = status_of(fixture, "LAST").first_cluster;
    fixture_unmount(fixture);

    for (uint32_t i = 0; i < shape->wrong_count; i++)
        put_number(cluster_bytes(&layout, clusters[shape->wrong_first + i]) + SLOT_SIZE +
                       ENTRY_CLUSTER,
                   2, 0);
    set_fat_entry(&layout, last, 0);
    mark_dirty(&layout);
    fixture->disk.request_count[FT_OPERATION_WRITE] = 0;
    free(clusters);
    return fixture;
}

static struct ft_check_result check(struct fixture *fixture, bool repair)
{
    struct ft_check_result result;
    int error = ft_check(fixture->volume, &(struct ft_check_options){.repair = repair}, &result);
    require(!error, "ft_check: %s\n%s", ft_strerror(error), fixture->log);
    return result;
}

/* The judge is a check with memory for every level: fsck.fat refuses paths this long. */
static void expect_sound(struct fixture *fixture, const struct shape *shape, uint32_t added_count)
{
    fixture_unmount(fixture);
    fixture->config.memory_size = 8 * MIB;
    fixture->config.memory = resize(fixture->config.memory, fixture->config.memory_size);
    fixture_mount(fixture);
    struct ft_check_result result = check(fixture, false);
    expect(result.fault_count, 0);
    expect(result.directory_count, shape->depth);
    expect(result.file_count, shape->depth + 1 + added_count);
    expect_text(fixture, "LAST", "text");
    fixture_unmount(fixture);
    expect_fsck_silent(&fixture->disk);
    fixture_destroy(fixture);
}

static void a_check_sees_every_level_and_a_repair_mends_it(void **state)
{
    const struct shape *shape = *state;
    struct fixture *fixture = make_tree(shape);
    fixture_mount(fixture);
    struct ft_check_result result = check(fixture, false);
    expect(result.directory_count, shape->depth);
    expect(result.file_count, shape->depth + 1);
    expect(result.fault_count, 2 + shape->wrong_count);
    expect(check(fixture, true).left_count, 0);
    expect_sound(fixture, shape, 0);
}

static void the_first_change_settles_what_lies_after_the_tree(void **state)
{
    const struct shape *shape = *state;
    struct fixture *fixture = make_tree(shape);
    fixture_mount(fixture);
    put_text(fixture, "NEW", "other");
    assert_non_null(strstr(fixture->log, "no end mark"));
    expect(check(fixture, true).fault_count, 1 + shape->wrong_count);
    expect_sound(fixture, shape, 1);
}

/* Neither the trail nor ".." leads back from there. */
static void a_walk_that_could_not_return_asks_for_more_memory(void **state)
{
    const struct shape *shape = *state;
    struct fixture *fixture = make_tree(shape);
    struct ft_check_result result;
    fixture_mount(fixture);
    expect(ft_mkdir(fixture->root, "NEW"), -FT_ENOMEM);
    assert_non_null(strstr(fixture->log, "needs more memory"));
    expect(ft_check(fixture->volume, &(struct ft_check_options){0}, &result), -FT_ENOMEM);
    expect(fixture->disk.request_count[FT_OPERATION_WRITE], 0);
    fixture_unmount(fixture);

    fixture->config.memory_size = 64 * KIB;
    fixture->config.memory = resize(fixture->config.memory, fixture->config.memory_size);
    fixture_mount(fixture);
    expect(check(fixture, true).left_count, 0);
    expect_sound(fixture, shape, 0);
}

int main(int argc, char **argv)
{
    const struct CMUnitTest cases[] = {
        CASE_WITH(a_check_sees_every_level_and_a_repair_mends_it, past_the_ring),
        CASE_WITH(a_check_sees_every_level_and_a_repair_mends_it, past_the_trail),
        CASE_WITH(a_check_sees_every_level_and_a_repair_mends_it, past_the_ring_all_wrong),
        CASE_WITH(a_check_sees_every_level_and_a_repair_mends_it, past_the_trail_wrong_above),
        CASE_WITH(the_first_change_settles_what_lies_after_the_tree, past_the_ring),
        CASE_WITH(the_first_change_settles_what_lies_after_the_tree, past_the_trail),
        CASE_WITH(the_first_change_settles_what_lies_after_the_tree, past_the_ring_all_wrong),
        CASE_WITH(the_first_change_settles_what_lies_after_the_tree, past_the_trail_wrong_above),
        CASE_WITH(a_walk_that_could_not_return_asks_for_more_memory, past_the_trail_wrong_below),
    };
    return RUN_CASES(cases);
}
