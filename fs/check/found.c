/* Giving names to what was lost, under /FOUND.000. */
#include "check.h"

#define FOUND_ENTRY_MAX     10000
#define FOUND_DIRECTORY_MAX 1000

/* Makes a name from a pattern, with the digits of `number` in place of its zeros. */
void check_number_name(struct name *name, const char *pattern, uint32_t number)
{
    for (name->length = 0; pattern[name->length];)
        name->length++;
    for (unsigned i = name->length; i--;) {
        name->units[i] = (uint8_t)pattern[i];
        if (pattern[i] == '0') {
            name->units[i] += (uint16_t)(number % 10);
            number /= 10;
        }
    }
}

/* Makes the first free name of a pattern, from `*number` on. */
static int choose_name(struct ft_node *directory, struct name *name, const char *pattern,
                       uint32_t *number, uint32_t limit)
{
    for (; *number < limit; ++*number) {
        check_number_name(name, pattern, *number);
        int is_taken = directory_has(directory->files->tree, &directory->directory, name);
        if (is_taken <= 0)
            return is_taken;
    }
    return -FT_ENOSPC;
}

/* A full volume has no cluster for a directory, and then the root has to do. */
static int open_found_directory(struct check *check)
{
    struct ft_node *root = ft_root(check->volume);
    struct name *name = &check->names->listed;
    int error = node_put(check->found, 0);
    check->found = NULL;
    check->file_number = check->directory_number = 0;
    if (!error)
        error = choose_name(root, name, "FOUND.000", &check->found_number, FOUND_DIRECTORY_MAX);
    if (!error)
        error = directory_create(root, name, &check->found);
    if (error != -FT_ENOSPC)
        return error;
    check->found = root;
    return commit(check->space);
}

static int enter_found(struct check *check, struct entry *entry)
{
    struct name *name = &check->names->listed;
    bool is_directory = record_is_directory(&entry->record);
    int error =
        choose_name(check->found, name, is_directory ? "DIR0000.CHK" : "FILE0000.CHK",
                    is_directory ? &check->directory_number : &check->file_number, FOUND_ENTRY_MAX);
    return error ? error
                 : directory_insert(check->tree, &check->found->directory, name, entry, NULL);
}

/* Gives the record in `check->entry` a name. Returns whether there was room. */
bool check_save_entry(struct check *check)
{
    if (check->has_no_room || !check_may_change(check, CAUSE_DAMAGE))
        return false;
    bool is_full = check->file_number + check->directory_number >= FOUND_ENTRY_MAX - 1;
    int error = !check->found || is_full ? open_found_directory(check) : 0;
    if (!error)
        error = enter_found(check, &check->entry);
    if (error == -FT_ENOSPC && check->found && !node_is_root(check->found)) {
        check_ok(check, node_put(check->found, 0));
        check->found = &check->volume->files.root;
        error = enter_found(check, &check->entry);
    }
    check->has_no_room = error == -FT_ENOSPC;
    return !check->has_no_room && check_ok(check, error);
}
