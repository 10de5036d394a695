/* The bitmap, which alone says whether a cluster is in use. Its first bit is for cluster 2.
 *
 * Its sectors are loose in the cache, like those of the FAT. So a bit is set before any entry that
 * needs it lands, and cleared only in a commit's last phase, after the entry has gone.
 */
#ifndef FT_WITHOUT_EXFAT
#include "exfat.h"

#define BITMAP_READ_AHEAD (16 * KIB)

/* The bits of a span that are in one sector. */
struct bits {
    uint32_t start;       /* of the sector, in the bitmap */
    uint32_t first, end;  /* counted in the sector */
    uint32_t zero;        /* the cluster of the sector's first bit */
    uint32_t bytes_ahead; /* from the sector on, that are in the span and its neighbours */
};

uint32_t bitmap_size(uint32_t cluster_count)
{
    return (cluster_count - 1) / 8 + 1;
}

/* Takes the front of a span, and shortens the span by that. */
static void take_bits(const struct space *space, struct span *span, struct bits *bits)
{
    uint32_t sector_bits = space->cache->sector_size * 8, bit = span->first - CLUSTER_FIRST;
    uint32_t count = smaller(span->count, sector_bits - bit % sector_bits);
    bits->start = bit / sector_bits * space->cache->sector_size;
    bits->first = bit % sector_bits;
    bits->end = bits->first + count;
    bits->zero = span->first - bits->first;
    bits->bytes_ahead = smaller(smaller(span->count / 8, BITMAP_READ_AHEAD),
                                space->cluster_size - (bits->start & (space->cluster_size - 1)));
    span->first += count;
    span->count -= count;
}

/* Where their sector is on the volume, or 0 if the bitmap's own chain cannot be read. */
static uint64_t locate_bits(struct space *space, const struct bits *bits)
{
    struct run run;
    if (chain_map(space, &exfat_of(space)->bitmap, bits->start >> space->cluster_shift, &run))
        return 0;
    return cluster_offset(space, run.cluster) + (bits->start & (space->cluster_size - 1));
}

static const uint8_t *read_bits(struct space *space, struct span *span, struct bits *bits)
{
    take_bits(space, span, bits);
    uint64_t offset = locate_bits(space, bits);
    return offset ? cache_read(space->cache, offset, FT_REGION_FAT, bits->bytes_ahead) : NULL;
}

/* Whether the next eight bits are one byte, and all in the span. */
static bool has_whole_byte(const struct bits *bits)
{
    return bits->first % 8 == 0 && bits->end - bits->first >= 8;
}

static unsigned zeros_in(uint8_t byte)
{
    static const uint8_t in_nibble[] = {4, 3, 3, 2, 3, 2, 2, 1, 3, 2, 2, 1, 2, 1, 1, 0};
    return (unsigned)in_nibble[byte & 15] + in_nibble[byte >> 4];
}

int bitmap_count_free(struct space *space, struct span span, uint32_t *count)
{
    for (*count = 0; span.count;) {
        struct bits bits;
        const uint8_t *sector = read_bits(space, &span, &bits);
        if (!sector)
            return -FT_EIO;
        while (bits.first < bits.end) {
            if (has_whole_byte(&bits)) {
                *count += zeros_in(sector[bits.first / 8]);
                bits.first += 8;
            } else if (!bit_get(sector, bits.first++)) {
                ++*count;
            }
        }
    }
    return 0;
}

int bitmap_find(struct space *space, struct span span, bool is_free, uint32_t *found)
{
    uint8_t useless_byte = is_free ? 0xFF : 0;
    for (*found = span.first; span.count; *found = span.first) {
        struct bits bits;
        const uint8_t *sector = read_bits(space, &span, &bits);
        if (!sector && !is_free)
            return 0;
        if (!sector) {
            *found =
                at_most((uint64_t)bits.zero + space->cache->sector_size * 8, space->usable_end);
            return -FT_EIO;
        }
        while (bits.first < bits.end && bit_get(sector, bits.first) == is_free)
            bits.first += has_whole_byte(&bits) && sector[bits.first / 8] == useless_byte ? 8 : 1;
        if (bits.first < bits.end) {
            *found = bits.zero + bits.first;
            break;
        }
    }
    return 0;
}

static int bitmap_mark(struct space *space, struct span span, bool is_free)
{
    while (span.count) {
        struct bits bits;
        take_bits(space, &span, &bits);
        uint64_t offset = locate_bits(space, &bits);
        uint8_t *sector =
            offset ? cache_edit(space->cache, offset, FT_REGION_FAT, EDIT_LOOSE) : NULL;
        if (!sector)
            return -FT_EIO;
        for (uint32_t bit = bits.first; bit < bits.end; bit++) {
            if (bit_get(sector, bit) == is_free)
                space_note(space, bits.zero + bit, is_free);
            if (is_free)
                bit_clear(sector, bit);
            else
                bit_set(sector, bit);
        }
    }
    return 0;
}

int bitmap_take(struct space *space, struct span span)
{
    return bitmap_mark(space, span, false);
}

int bitmap_release(struct space *space, struct span span)
{
    return bitmap_mark(space, span, true);
}

/* ---- Clusters that a file has, and that the bitmap would hand out again ---- */

int bitmap_guard(struct space *space, struct span span)
{
    uint32_t found = span.first + span.count;
    int error = space->health.is_confirmed ? 0 : bitmap_find(space, span, true, &found);
    if (!error && found < span.first + span.count)
        error = report_damage(space, "cluster # is in a file, and free in the bitmap", found);
    return error;
}

static int guard_claim(struct space *space, struct claim rest)
{
    while (rest.count && cluster_is_valid(space, rest.first)) {
        struct span span;
        int error = claim_take_span(space, &rest, &span);
        if (!error)
            error = bitmap_guard(space, span);
        if (error)
            return error;
    }
    return 0;
}

/* The two tables go with the root. No power cut leaves a bit clear that a file needs. */
int bitmap_confirm(struct space *space, struct claim claim)
{
    struct exfat *exfat = exfat_of(space);
    int error = guard_claim(space, claim);
    if (error || claim.first != exfat->root_cluster)
        return error;
    error = chain_guard(space, &exfat->bitmap);
    return error ? error : guard_claim(space, exfat->upcase);
}

/* A clean volume is trusted, but for the clusters without which nothing could be found. */
int bitmap_scan(struct space *space)
{
    struct claim root = {exfat_of(space)->root_cluster, CLAIM_ALL, false};
    struct survey survey;
    int error = survey_whole(space, root, &survey);
    root.count = survey.length;
    return error ? error : bitmap_confirm(space, root);
}

#endif
