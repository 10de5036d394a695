/* The two kinds of slot: short ones, which hold a record and an alias, and those of a long name. */
#include "fat.h"

#define LONG_PADDING 0xFFFF

/* A record's `foreign` has the unknown bits of SLOT_CASE, and above them SLOT_CLUSTER_HIGH, which
 * other systems used for their own data before FAT32. */
#define FOREIGN_HIGH_SHIFT 16

/* LDIR_Name1, LDIR_Name2 and LDIR_Name3. */
static const uint8_t unit_offsets[LONG_SLOT_UNITS] = {1,  3,  5,  7,  9,  14, 16,
                                                      18, 20, 22, 24, 28, 30};

enum slot_kind slot_kind(const uint8_t *slot)
{
    if (slot[0] == SLOT_END)
        return SLOT_IS_END;
    if (slot[0] == SLOT_DELETED)
        return SLOT_IS_DELETED;
    if ((slot[SLOT_ATTRIBUTES] & ATTRIBUTE_MASK) == ATTRIBUTE_LONG)
        return SLOT_IS_LONG;
    if (slot[SLOT_ATTRIBUTES] & ATTRIBUTE_LABEL)
        return SLOT_IS_LABEL;
    if (slot[0] == '.' && !memcmp(slot, slot[1] == '.' ? ALIAS_DOT_DOT : ALIAS_DOT, ALIAS_SIZE))
        return SLOT_IS_DOTS;
    return SLOT_IS_ENTRY;
}

bool slot_is_long(const uint8_t *slot)
{
    return slot_kind(slot) == SLOT_IS_LONG;
}

/* ---- Short slots ---- */

static bool has_wide_clusters(const struct tree *tree)
{
    return fat_of(tree->space)->bits == 32;
}

uint32_t slot_cluster(const struct tree *tree, const uint8_t *slot)
{
    uint32_t high = has_wide_clusters(tree) ? get16(slot + SLOT_CLUSTER_HIGH) : 0;
    return high << 16 | get16(slot + SLOT_CLUSTER_LOW);
}

void slot_set_cluster(const struct tree *tree, uint8_t *slot, uint32_t cluster)
{
    if (has_wide_clusters(tree))
        put16(slot + SLOT_CLUSTER_HIGH, cluster >> 16);
    put16(slot + SLOT_CLUSTER_LOW, cluster);
}

/* The bits of SLOT_CASE that describe the alias. The others stay with the file when it is renamed.
 */
static uint8_t alias_case_mask(uint32_t slot_case)
{
    return slot_case & CASE_ENCRYPTED ? CASE_BITS : CASE_BITS | CASE_NO_ALIAS;
}

/* Fills in the entry's record and alias. Nothing of the slot is lost. */
void slot_decode(const struct tree *tree, const uint8_t *slot, struct entry *entry)
{
    uint32_t high = has_wide_clusters(tree) ? 0 : get16(slot + SLOT_CLUSTER_HIGH);
    memcpy(entry->alias, slot, ALIAS_SIZE);
    entry->alias_case = slot[SLOT_CASE] & alias_case_mask(slot[SLOT_CASE]);
    entry->record = (struct record){
        .size = get32(slot + SLOT_FILE_SIZE),
        .valid_size = get32(slot + SLOT_FILE_SIZE),
        .first_cluster = slot_cluster(tree, slot),
        .attributes = slot[SLOT_ATTRIBUTES],
        .foreign = high << FOREIGN_HIGH_SHIFT | (uint8_t)(slot[SLOT_CASE] ^ entry->alias_case),
        .created = {.date = get16(slot + SLOT_CREATED_DATE),
                    .time = get16(slot + SLOT_CREATED_TIME),
                    .hundredths = slot[SLOT_CREATED_FINE]},
        .modified = {.date = get16(slot + SLOT_MODIFIED_DATE),
                     .time = get16(slot + SLOT_MODIFIED_TIME)},
        .accessed = {.date = get16(slot + SLOT_ACCESSED_DATE)},
    };
}

void slot_encode(const struct tree *tree, const struct entry *entry, uint8_t *slot)
{
    const struct record *record = &entry->record;
    memcpy(slot, entry->alias, ALIAS_SIZE);
    slot[SLOT_ATTRIBUTES] = (uint8_t)record->attributes;
    slot[SLOT_CASE] =
        (uint8_t)(record->foreign | (entry->alias_case & alias_case_mask(record->foreign)));
    slot[SLOT_CREATED_FINE] = record->created.hundredths;
    put16(slot + SLOT_CREATED_TIME, record->created.time);
    put16(slot + SLOT_CREATED_DATE, record->created.date);
    put16(slot + SLOT_ACCESSED_DATE, record->accessed.date);
    put16(slot + SLOT_CLUSTER_HIGH, record->foreign >> FOREIGN_HIGH_SHIFT);
    put16(slot + SLOT_MODIFIED_TIME, record->modified.time);
    put16(slot + SLOT_MODIFIED_DATE, record->modified.date);
    slot_set_cluster(tree, slot, record->first_cluster);
    put32(slot + SLOT_FILE_SIZE, (uint32_t)record->size);
}

/* ---- Long-name slots ---- */

uint16_t long_slot_unit(const uint8_t *slot, unsigned index)
{
    return get16(slot + unit_offsets[index]);
}

/* Fills the slot that holds a part of a name. The first part has order 1. */
void long_slot_fill(uint8_t *slot, const struct name *name, unsigned order, uint8_t checksum)
{
    bool is_last = order * LONG_SLOT_UNITS >= name->length;
    memset(slot, 0, SLOT_SIZE);
    slot[SLOT_LONG_ORDER] = (uint8_t)(is_last ? order | LONG_LAST : order);
    slot[SLOT_ATTRIBUTES] = ATTRIBUTE_LONG;
    slot[SLOT_LONG_CHECKSUM] = checksum;
    for (unsigned i = 0, unit = (order - 1) * LONG_SLOT_UNITS; i < LONG_SLOT_UNITS; i++, unit++)
        if (unit != name->length)
            put16(slot + unit_offsets[i], unit < name->length ? name->units[unit] : LONG_PADDING);
}
