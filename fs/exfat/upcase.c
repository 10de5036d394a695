/* The up-case table: each volume says for itself which letters are the same in a name.
 *
 * On the disk it is a list of the upper case of every UTF-16 unit in turn, up to 128 KiB of it.
 * Letters come in rows that are all the same distance from their capitals, so in memory it is a
 * short list of ranges.
 */
#ifndef FT_WITHOUT_EXFAT
#include "exfat.h"

#define UNIT_COUNT 0x10000

struct upcase_reader {
    struct exfat *exfat;
    uint32_t range_count; /* more than the capacity if they do not fit */
    uint32_t unit;        /* that the next value is for */
    bool awaits_count;
    uint32_t checksum;
};

/* Returns whether the range could take one more letter. */
static bool range_extend(struct case_range *range, uint32_t unit, int16_t shift)
{
    uint32_t distance = unit - range->first;
    if (range->shift != shift || range->count == UINT8_MAX)
        return false;
    if (range->count == 1 && distance == 2)
        range->step = 2;
    if (distance != (uint32_t)range->count * range->step)
        return false;
    range->count++;
    return true;
}

static void add_letter(struct upcase_reader *reader, uint16_t unit, uint16_t upper)
{
    struct exfat *exfat = reader->exfat;
    int16_t shift = (int16_t)(upper - unit);
    uint32_t count = reader->range_count;
    if (count > exfat->range_capacity ||
        (count && range_extend(&exfat->ranges[count - 1], unit, shift)))
        return;
    if (count < exfat->range_capacity)
        exfat->ranges[count] = (struct case_range){unit, shift, 1, 1};
    reader->range_count++;
}

static void add_value(struct upcase_reader *reader, uint16_t value)
{
    if (reader->unit >= UNIT_COUNT)
        return;
    if (reader->awaits_count) {
        reader->unit += value;
        reader->awaits_count = false;
    } else if (value == UPCASE_SKIP) {
        reader->awaits_count = true;
    } else {
        if (value != reader->unit)
            add_letter(reader, (uint16_t)reader->unit, value);
        reader->unit++;
    }
}

static int read_span(struct upcase_reader *reader, uint64_t offset, uint32_t size)
{
    for (uint32_t done = 0; done < size; done += SECTOR_SIZE_MIN) {
        const uint8_t *bytes =
            cache_read(reader->exfat->cache, offset + done, FT_REGION_DATA, size - done);
        if (!bytes)
            return -FT_EIO;
        for (uint32_t i = 0; i < smaller(size - done, SECTOR_SIZE_MIN); i++) {
            reader->checksum = checksum32_step(reader->checksum, bytes[i]);
            if (i % 2)
                add_value(reader, get16(bytes + i - 1));
        }
    }
    return 0;
}

/* Reads the clusters that `exfat->upcase` claims, for as far as they go. */
static int read_table(struct upcase_reader *reader)
{
    struct space *space = reader->exfat->space;
    struct claim rest = reader->exfat->upcase;
    for (uint32_t size = reader->exfat->upcase_size; size && cluster_is_valid(space, rest.first);) {
        struct span span;
        int error = claim_take_span(space, &rest, &span);
        if (error)
            return error;
        uint32_t part = at_most(size_of_clusters(space, span.count), size);
        error = read_span(reader, cluster_offset(space, span.first), part);
        if (error)
            return error;
        size -= part;
    }
    return 0;
}

/* Returns 1 if the disk no longer has the table that was loaded, and else 0. */
int upcase_has_changed(struct exfat *exfat)
{
    struct upcase_reader reader = {.exfat = exfat, .unit = UNIT_COUNT}; /* which takes no letters */
    int error = read_table(&reader);
    return error ? error : reader.checksum != exfat->upcase_checksum;
}

/* Makes the tree's case map of the `size` bytes that `exfat->upcase` claims. */
int upcase_load(struct tree *tree, uint32_t size, uint32_t checksum)
{
    struct space *space = tree->space;
    struct exfat *exfat = exfat_of(space);
    struct upcase_reader reader = {.exfat = exfat};
    exfat->upcase_size = size;
    exfat->upcase_checksum = checksum;
    exfat->ranges[0] = (struct case_range){.step = 1}; /* in case it has no letters at all */
    int error = read_table(&reader);
    if (error)
        return error;
    if (reader.checksum != checksum)
        return report_damage(space, "the up-case table fails its checksum", 0);
    if (reader.range_count > exfat->range_capacity) {
        /* The letters that are left out match only themselves, which will do for reading. */
        report_event(tree->config, "this up-case table needs more memory; mounted read-only", 0);
        space->health.read_only = true;
        reader.range_count = exfat->range_capacity;
    }
    exfat->has_upcase = true;
    tree->case_map = case_map_of(exfat->ranges, larger(reader.range_count, 1));
    return 0;
}

#endif
