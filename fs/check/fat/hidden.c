/* Slots beyond a directory's end mark. They are left over from an earlier use of the cluster, or
 * are real entries that a zeroed slot or sector hides.
 *
 * An entry is brought back only if its chain bears it out and is nobody else's. Chains that meet
 * have the same last cluster, so that is the one to ask about. The others are deleted first, window
 * by window. Then the end mark moves past those that are left.
 */
#include "stages.h"

/* Moves the cursor to the first slot in use beyond the end mark, from where it is. */
static const uint8_t *next_hidden(struct check *check, struct cursor *at, uint32_t *end)
{
    for (; at->slot < at->slot_limit && !check->error; at->slot++) {
        const uint8_t *slot = cursor_read(check->tree, at);
        if (!check_got(check, slot))
            break;
        if (slot[0] == SLOT_END)
            *end = smaller(*end, at->slot);
        else if (slot[0] != SLOT_DELETED && *end < at->slot)
            return slot;
    }
    return NULL;
}

static bool start_at_directory(struct check *check, struct cursor *at, uint32_t *end)
{
    *at = check_cursor(check);
    *end = UINT32_MAX;
    return record_is_directory(&check->entry.record) && (check->length || !check->entry.position);
}

/* A long-name slot alone is an orphan, which a power cut can leave. */
static void report_hidden(struct check *check)
{
    struct cursor at;
    uint32_t end;
    const uint8_t *slot;
    if (!start_at_directory(check, &at, &end) || !next_hidden(check, &at, &end))
        return;
    while ((slot = next_hidden(check, &at, &end)) && slot_kind(slot) == SLOT_IS_LONG)
        at.slot++;
    entry_fault(check, slot ? CAUSE_DAMAGE : CAUSE_POWER_CUT, "it has slots beyond its end");
}

/* Returns false once a window shows that the slot is not a real entry. */
static bool may_be_real(struct check *check, const uint8_t *slot)
{
    struct entry entry;
    struct survey survey;
    slot_decode(check->tree, slot, &entry);
    if (slot_kind(slot) == SLOT_IS_DOTS || !check_is_sound(check, &entry, &survey) ||
        check_is_owned(check, survey.last))
        return false;
    check_own(check, survey.last);
    return true;
}

static void delete_stale(struct check *check)
{
    struct cursor at;
    uint32_t end;
    const uint8_t *slot;
    if (!start_at_directory(check, &at, &end))
        return;
    for (; (slot = next_hidden(check, &at, &end)); at.slot++)
        if (slot_kind(slot) != SLOT_IS_LONG && !may_be_real(check, slot) && !check->error)
            check_vacate(check, &at);
}

/* Long-name slots go too, unless an entry follows them. */
static void reveal(struct check *check)
{
    struct cursor at, gap;
    uint32_t end, new_end = 0;
    const uint8_t *slot;
    if (!start_at_directory(check, &at, &end))
        return;
    for (gap = at; (slot = next_hidden(check, &at, &end)); at.slot++)
        if (slot_kind(slot) != SLOT_IS_LONG)
            new_end = at.slot + 1;
    for (gap.slot = end; gap.slot < gap.slot_limit && !check->error; gap.slot++) {
        slot = cursor_read(check->tree, &gap);
        if (check_got(check, slot) &&
            (gap.slot < new_end ? slot[0] == SLOT_END : slot_kind(slot) == SLOT_IS_LONG))
            check_vacate(check, &gap);
    }
    /* Its subdirectories have not been judged. */
    if (new_end)
        check_go_again(check);
}

void check_hidden(struct check *check)
{
    if (!check->has_hidden_slots)
        return;
    check->has_hidden_slots = false;
    uint32_t fault_count = check->result.fault_count;
    check_walk(check, report_hidden, NULL);
    if (!check->options.repair || check->result.fault_count == fault_count)
        return;
    if (check->is_incomplete) { /* the owner of a chain may be out of reach */
        check->result.left_count += check->result.fault_count - fault_count;
        return;
    }
    check_first_window(check);
    do {
        check_own_tree(check);
        check_walk(check, delete_stale, NULL);
    } while (check_next_window(check));
    check_walk(check, reveal, NULL);
    check_commit(check);
}
