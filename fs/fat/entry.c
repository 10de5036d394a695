/* Entries: a short slot, and the long-name slots before it.
 *
 *     | 0x42 "e.txt" | 0x01 "A longer nam" | ALONGE~1TXT, size, cluster |
 *
 * The long slots hold the name backward, 13 units each, numbered down to 1, and each has the
 * alias's checksum. If any of that is wrong they belong to nobody, and the alias is the name.
 */
#include "fat.h"

#define CROWD_ENTRY_MIN 64

/* ---- Reading ---- */

/* The long slots that have been read so far. */
struct long_run {
    bool is_good;
    unsigned order; /* of the last one */
    uint8_t checksum;
};

static unsigned long_slot_order(const uint8_t *slot)
{
    return slot[SLOT_LONG_ORDER] & ~(unsigned)LONG_LAST;
}

static void long_run_add(struct long_run *run, const uint8_t *slot, struct names *names)
{
    unsigned order = long_slot_order(slot);
    if (slot[SLOT_LONG_ORDER] & LONG_LAST)
        *run = (struct long_run){true, order + 1, slot[SLOT_LONG_CHECKSUM]};
    if (!order || order > LONG_SLOT_MAX || order + 1 != run->order ||
        slot[SLOT_LONG_CHECKSUM] != run->checksum)
        run->is_good = false;
    run->order = order;
    for (unsigned i = 0; names && run->is_good && i < LONG_SLOT_UNITS; i++)
        names->listed.units[(order - 1) * LONG_SLOT_UNITS + i] = long_slot_unit(slot, i);
}

static void names_finish(const struct tree *tree, const struct entry *entry, struct names *names)
{
    struct name *listed = &names->listed;
    unsigned limit = (entry->slot_count - 1u) * LONG_SLOT_UNITS;
    for (listed->length = 0; listed->length < limit && listed->units[listed->length];)
        listed->length++;
    unsigned base_length = alias_decode(tree->config, entry->alias, &names->alias);
    if (listed->length && listed->length <= NAME_UNIT_MAX) {
        name_make_safe(listed);
        return;
    }
    name_copy(listed, &names->alias);
    for (unsigned i = 0; i < listed->length; i++)
        if (entry->alias_case & (i < base_length ? CASE_LOWER_BASE : CASE_LOWER_EXTENSION))
            listed->units[i] = case_fold(&tree->case_map, listed->units[i]);
}

int fat_next(struct tree *tree, struct cursor *cursor, struct entry *entry, struct names *names)
{
    struct long_run run = {0};
    for (const uint8_t *slot = NULL; cursor->slot < cursor->slot_limit; cursor->slot++) {
        slot = cursor_read_after(tree, cursor, slot);
        if (!slot)
            return -FT_EIO;
        switch (slot_kind(slot)) {
        case SLOT_IS_END:
            return 0;
        case SLOT_IS_LONG:
            if (slot[SLOT_LONG_ORDER] & LONG_LAST)
                entry->start = *cursor;
            long_run_add(&run, slot, names);
            break;
        case SLOT_IS_ENTRY:
            slot_decode(tree, slot, entry);
            entry->tie = alias_checksum(slot);
            if (!run.is_good || run.order != 1 || run.checksum != entry->tie)
                entry->start = *cursor;
            entry->position = cursor_position(tree, cursor);
            entry->slot_count = (uint16_t)(++cursor->slot - entry->start.slot);
            if (names)
                names_finish(tree, entry, names);
            return 1;
        default:
            run.is_good = false;
        }
    }
    return 0;
}

/* ---- Passing over other names. These tests may say yes wrongly, but never no. ---- */

static bool part_may_match(const struct tree *tree, const uint8_t *slot, const struct name *name)
{
    unsigned first = (long_slot_order(slot) - 1) * LONG_SLOT_UNITS;
    if ((slot[SLOT_LONG_ORDER] & LONG_LAST) && first + LONG_SLOT_UNITS < name->length)
        return false;
    for (unsigned i = 0; i < LONG_SLOT_UNITS && first + i <= name->length; i++) {
        uint16_t unit = long_slot_unit(slot, i);
        if (first + i == name->length)
            return !unit;
        if (unit != name->units[first + i] &&
            !unit_may_match(&tree->case_map, unit, name->units[first + i]))
            return false;
    }
    return true;
}

/* Looks only at the plain ASCII that the alias starts with. */
static bool alias_may_match(const struct tree *tree, const uint8_t *alias, const struct name *name)
{
    if (name->length > ALIAS_UNIT_MAX)
        return false;
    for (unsigned i = 0; i < ALIAS_BASE_SIZE && alias[i] > ' ' && alias[i] < 128; i++)
        if (i == name->length || (alias[i] != name->units[i] &&
                                  !unit_may_match(&tree->case_map, alias[i], name->units[i])))
            return false;
    return true;
}

int fat_skip(struct tree *tree, struct cursor *cursor, const struct name *name)
{
    uint32_t start = cursor->slot;
    bool long_may_match = false;
    for (const uint8_t *slot = NULL; cursor->slot < cursor->slot_limit; cursor->slot++) {
        slot = cursor_read_after(tree, cursor, slot);
        if (!slot)
            return -FT_EIO;
        enum slot_kind kind = slot_kind(slot);
        if (kind == SLOT_IS_END)
            break;
        if (kind == SLOT_IS_ENTRY && (long_may_match || alias_may_match(tree, slot, name))) {
            cursor->slot = start;
            break;
        }
        if (kind != SLOT_IS_LONG) {
            start = cursor->slot + 1;
            long_may_match = false;
        } else if (long_may_match || (slot[SLOT_LONG_ORDER] & LONG_LAST)) {
            long_may_match = part_may_match(tree, slot, name);
        }
    }
    return 0;
}

/* ---- Writing ---- */

/* Makes the alias of an attempt. Returns 1 if that is taken, and else 0. */
static int try_tail(struct tree *tree, struct directory *directory, const uint8_t *basis,
                    uint32_t attempt, uint32_t hash, uint8_t *alias)
{
    uint16_t units[ALIAS_UNIT_MAX];
    struct name candidate = {units, 0};
    memcpy(alias, basis, ALIAS_SIZE);
    alias_add_tail(alias, attempt, hash);
    alias_decode(tree->config, alias, &candidate);
    return directory_has(tree, directory, &candidate);
}

/* Gives the alias the first numeric tail that is free. In a crowd, if the last of the plain ones is
 * taken, the others are not worth a try. */
static int choose_tail(struct tree *tree, struct directory *directory, const struct name *name,
                       uint8_t *alias)
{
    uint8_t basis[ALIAS_SIZE];
    uint32_t hash = name_hash(&tree->case_map, name);
    int is_taken = 0;
    memcpy(basis, alias, ALIAS_SIZE);
    if (directory->is_surveyed && directory->entry_count >= CROWD_ENTRY_MIN)
        is_taken = try_tail(tree, directory, basis, PLAIN_TAIL_COUNT - 1, hash, alias);
    for (uint32_t attempt = is_taken ? PLAIN_TAIL_COUNT : 0; is_taken >= 0; attempt++) {
        is_taken = try_tail(tree, directory, basis, attempt, hash, alias);
        if (!is_taken)
            break;
    }
    return is_taken;
}

int fat_plan(struct tree *tree, struct directory *directory, const struct name *name,
             struct entry *entry)
{
    enum alias_fit fit = alias_from_name(name, entry->alias, &entry->alias_case);
    /* Windows uses that bit for encrypted files, and fsck.fat wants a long name with it. */
    if (fit == ALIAS_IS_EXACT && (entry->record.foreign & CASE_NO_ALIAS)) {
        fit = ALIAS_LOSES_CASE;
        entry->alias_case = 0;
    }
    unsigned long_count = (name->length + LONG_SLOT_UNITS - 1) / LONG_SLOT_UNITS;
    entry->slot_count = (uint16_t)(fit == ALIAS_IS_EXACT ? 1 : long_count + 1);
    int error = fit == ALIAS_IS_LOSSY ? choose_tail(tree, directory, name, entry->alias) : 0;
    entry->tie = alias_checksum(entry->alias);
    return error;
}

/* An orphaned long slot with the right checksum would give its name to a lone short slot. */
int fat_clear_way(struct tree *tree, struct directory *directory, const struct entry *entry)
{
    if (entry->slot_count > 1 || !entry->start.slot)
        return 0;
    uint64_t position = directory_position(tree, directory, entry->start.slot - 1);
    const uint8_t *slot = slot_read(tree, position);
    if (!slot)
        return -FT_EIO;
    if (!slot_is_long(slot) || slot[SLOT_LONG_CHECKSUM] != entry->tie)
        return 0;
    report_event(tree->config, "deleted a long-name slot that belonged to no file", 0);
    int error = slot_set_first_byte(tree, position, SLOT_DELETED);
    return error ? error : commit(tree->space);
}

int fat_prepare(struct tree *tree, const struct entry *entry, const struct name *name,
                const struct entry *source)
{
    struct cursor cursor = entry->start;
    (void)source; /* FAT has no extra slots */
    for (unsigned order = name ? entry->slot_count - 1u : 0; order; order--, cursor.slot++) {
        uint8_t *slot = cursor_edit(tree, &cursor);
        if (!slot)
            return -FT_EIO;
        long_slot_fill(slot, name, order, (uint8_t)entry->tie);
    }
    return 0;
}

int fat_store(struct tree *tree, const struct entry *entry)
{
    uint8_t *slot = slot_edit(tree, entry->position);
    if (!slot)
        return -FT_EIO;
    slot_encode(tree, entry, slot);
    return 0;
}

/* The short slot goes first, which removes the file in one step. */
int fat_erase(struct tree *tree, const struct entry *entry)
{
    struct cursor cursor = entry->start;
    int error = slot_set_first_byte(tree, entry->position, SLOT_DELETED);
    for (; !error && cursor.slot + 1 < entry_end(entry); cursor.slot++)
        error = slot_set_first_byte(tree, cursor_position(tree, &cursor), SLOT_DELETED);
    return error;
}
