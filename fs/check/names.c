/* What the formats share in checking names: opening each directory, and finding namesakes. */
#include "check.h"

static bool unit_is_allowed(uint16_t unit)
{
    return unit != '/' && name_is_allowed(&(struct name){&unit, 1});
}

void check_replace_bad_units(struct name *name)
{
    for (unsigned i = 0; i < name->length; i++)
        if (!unit_is_allowed(name->units[i]) ||
            (name->units[i] == ' ' && (!i || i + 1 == name->length)) ||
            (name->units[i] == '.' && i + 1 == name->length))
            name->units[i] = '_';
}

void check_prefix_name(struct name *name)
{
    memmove(name->units + 1, name->units, name->length++ * sizeof(uint16_t));
    name->units[0] = '_';
}

/* Whether an earlier entry that answers to `name` clashes with the entry, by the format's rule. */
bool check_has_namesake(struct check *check, struct directory *directory, const struct name *name)
{
    struct tree *tree = check->tree;
    struct entry other;
    struct lookup lookup;
    int result = lookup_start(tree, directory, name, &lookup);
    while (result >= 0 &&
           (result = lookup_next(tree, directory, &lookup, &other, &tree->scratch)) > 0) {
        bool is_earlier = other.start.slot < check->entry.start.slot;
        if (is_earlier && check->checker->are_namesakes(check, &other, &tree->scratch.listed))
            return true;
        if (!is_earlier && !lookup.index)
            break;
    }
    check_ok(check, result);
    return false;
}

/* The directory may grow, so the walk's cursor is made afresh. */
static void check_directory_names(struct check *check)
{
    struct tree *tree = check->tree;
    struct opened *opened = memset(&check->opened, 0, sizeof check->opened);
    struct directory *directory = &opened->directory;
    opened->entry = check->entry;
    directory->entry = &opened->entry;
    directory->chain = &opened->chain;
    check->parent = check->entry.start.directory;
    if (check_ok(check,
                 chain_adopt(check->space, &opened->chain, record_claim(tree, &check->entry.record),
                             larger(check->length, 1))) &&
        check_ok(check, directory_load(tree, directory)) &&
        check_ok(check, directory_survey(tree, directory)) && !directory->gap_end) {
        check->checker->check_names_in(check, directory);
        check->walk.cursor = directory_cursor(tree, directory, 0);
    }
    directory_forget(tree, directory);
    chain_reset(check->space, &opened->chain, (struct claim){0});
}

void check_names(struct check *check)
{
    check_walk(check, NULL, check_directory_names);
    check_commit(check);
}
