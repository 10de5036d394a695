/* ft_check: the order of the stages, and what becomes of lost clusters. */
#include "check.h"

#define BITMAP_WORDS_MIN 16 /* so that there is a vote for each of 255 copies of the FAT */

static void report_rename(struct check *check)
{
    if (record_is_marked(&check->entry.record))
        entry_fault(check, CAUSE_POWER_CUT, "a rename of it was cut off");
}

static void check_renames(struct check *check)
{
    uint32_t fault_count = check->result.fault_count, finished_count;
    check_walk(check, report_rename, NULL);
    if (check->result.fault_count == fault_count || !check_may_change(check, CAUSE_POWER_CUT))
        return;
    check_ok(check, settle_renames(&check->volume->files, &finished_count));
    check_excuse(check);
    check_commit(check);
}

/* Lost clusters may be somebody's files. They are freed unasked only if a power cut explains them:
 * the volume was dirty, and had no fault that a cut cannot leave. */
static bool frees_lost(const struct check *check)
{
    const struct health *health = &check->space->health;
    if (check->options.free_lost || check->options.save_lost)
        return check->options.free_lost;
    return health->was_dirty && !health->was_damaged;
}

static void report_lost(struct check *check, uint32_t count)
{
    const char *text = "lost clusters: #; freed";
    if (!check->options.repair)
        text = "lost clusters: #";
    else if (check->has_no_room)
        text = "lost clusters: #; there is no room to give them all a name, and --free frees them";
    else if (check->found && node_is_root(check->found))
        text = "lost clusters: #; kept as *.CHK in /, for lack of room";
    else if (check->found)
        text = check->found_number ? "lost clusters: #; kept in a new /FOUND.*"
                                   : "lost clusters: #; kept in /FOUND.000";
    check_report(check, text, count);
    if (check->has_no_room)
        check->result.left_count++;
}

/* Chains that have a first cluster come first, and then the rest, such as rings. On FAT, a chain of
 * over 4 GiB makes several files. */
static void save_lost_files(struct check *check)
{
    const struct checker *checker = check->checker;
    check->is_quiet = true;
    while (!check->error && !check->has_no_room && check_count_lost(check)) {
        check_each_lost(check, true, checker->save_file);
        check_each_lost(check, false, checker->save_file);
        if (checker->cut_saved_files)
            checker->cut_saved_files(check);
    }
    check->is_quiet = false;
}

static uint32_t free_lost(struct check *check)
{
    uint32_t count = check_count_lost(check);
    if (count)
        check_free_lost(check);
    return count;
}

/* Runs the stages for the tree, again and again while lost directories come back. */
static void check_files(struct check *check)
{
    const struct checker *checker = check->checker;
    uint32_t lost_count = 0;
    do {
        checker->check_tree(check);
        /* Clusters that nobody wants are room for the copies of shared ones. */
        if (check->options.repair && check->options.free_lost)
            lost_count += free_lost(check);
        check_sharing(check);
        check_names(check);
        if (!lost_count || check->options.free_lost)
            checker->check_label(check);
        if (check->options.repair && frees_lost(check) && !check->found) {
            lost_count += free_lost(check);
            break;
        }
        uint32_t count = check_count_lost(check);
        lost_count = larger(lost_count, count);
        if (count && check->options.repair)
            checker->save_directories(check);
        if (count && check->options.repair && !check->goes_again)
            save_lost_files(check);
    } while (check->goes_again && !check->error);
    if (lost_count)
        report_lost(check, lost_count);
}

static void remove_mark(struct check *check)
{
    if (record_is_marked(&check->entry.record) || check_rank(check) >= RANK_DOUBTED)
        check_ok(check, entry_set_mark(check->tree, &check->entry, 0));
}

static void finish_check(struct check *check)
{
    check_ok(check, node_put(check->found, 0));
    if (check->space->health.is_changing)
        check_walk(check, remove_mark, NULL);
    check_commit(check);
}

/* The checker's state and its bitmaps are borrowed from the end of the arena. */
static struct check *check_create(struct ft_volume *volume)
{
    struct arena *arena = &volume->arena;
    uint32_t spare_size = smaller(arena->size / 2, arena->size - (uint32_t)sizeof(struct check));
    uint32_t bitmap_size =
        smaller(spare_size / 16, volume->space.cluster_count / 64 + BITMAP_WORDS_MIN) * 8;
    arena_reset(arena);
    arena->size -= 2 * bitmap_size + round_up(sizeof(struct check), 8);
    struct check *check = memset(arena->bytes + arena->size, 0, sizeof *check);
    check->checker = volume->info.is_exfat ? exfat_checker() : fat_checker();
    check->volume = volume;
    check->space = &volume->space;
    check->tree = &volume->tree;
    check->names = &volume->files.names;
    check->owned = (uint8_t *)(check + 1);
    check->filed = check->owned + bitmap_size;
    check->bitmaps_size = 2 * bitmap_size;
    check->window_size_max = bitmap_size * 8;
    return check;
}

static int check_may_start(struct ft_volume *volume, const struct ft_check_options *options)
{
    if (options->save_lost && options->free_lost)
        return report_refusal(&volume->config, "lost chains cannot be both saved and freed", "");
    if (volume_is_cut_short(volume))
        return report_refusal(&volume->config, "the device is shorter than its volume", "");
    if (options->repair && volume->space.health.read_only)
        return -FT_EROFS;
    int error = volume_sync(volume);
    return !error && options->repair && volume->cache.device.is_halted ? -FT_EIO : error;
}

static int check_volume(struct ft_volume *volume, const struct ft_check_options *options,
                        struct ft_check_result *result)
{
    struct health *health = &volume->space.health;
    int error = check_may_start(volume, options);
    if (error)
        return error;
    health->is_changing = false;

    uint32_t arena_size = volume->arena.size;
    const char *damage = health->damage;
    struct check *check = check_create(volume);
    check->options = *options;
    if (options->repair)
        health->damage = NULL;
    check->checker->check_volume(check);
    check_renames(check);
    check_files(check);
    finish_check(check);
    if (check->error == CHECK_ENDS_EARLY)
        check->error = 0;

    if (check->error || check->result.left_count) {
        health->damage = health->damage ? health->damage : damage;
        health->was_dirty = health->was_dirty || health->is_changing;
    } else if (options->repair) {
        health->damage = NULL;
        health->was_dirty = false;
        health->is_settled = true;
    }
    check_ok(check, volume_sync(volume));
    *result = check->result;
    volume->arena.size = arena_size;
    return check->error;
}

int ft_check(struct ft_volume *volume, const struct ft_check_options *options,
             struct ft_check_result *result)
{
    *result = (struct ft_check_result){0};
    if (!WITH_WRITE)
        return -FT_EROFS;
    call_enter(&volume->files);
    return call_leave(&volume->files, check_volume(volume, options, result));
}
