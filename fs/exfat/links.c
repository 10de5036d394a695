/* exFAT's FAT. It holds only the links of fragmented files, and says nothing of what is free. */
#ifndef FT_WITHOUT_EXFAT
#include "exfat.h"

#define LINKS_READ_AHEAD (16 * KIB)

static uint64_t link_offset(const struct space *space, uint32_t cluster)
{
    return exfat_of(space)->table_offset + (uint64_t)cluster * EXFAT_LINK_SIZE;
}

/* How many of a span's links are in the sector of its first. */
static uint32_t links_in_sector(const struct space *space, struct span span)
{
    const struct cache *cache = space->cache;
    uint32_t rest = cache->sector_size - within_sector(cache, link_offset(space, span.first));
    return smaller(span.count, rest / EXFAT_LINK_SIZE);
}

int links_follow(struct space *space, uint32_t cluster, uint32_t limit, struct step *step)
{
    uint32_t ahead = smaller(limit, LINKS_READ_AHEAD / EXFAT_LINK_SIZE) * EXFAT_LINK_SIZE;
    const uint8_t *link =
        cache_read(space->cache, link_offset(space, cluster), FT_REGION_FAT, ahead);
    if (!link)
        return -FT_EIO;
    limit = links_in_sector(space, (struct span){cluster, limit});
    for (step->count = 1; step->count < limit && get32(link) == cluster + step->count;
         step->count++)
        link += EXFAT_LINK_SIZE;
    step->next = get32(link) > CLUSTER_BAD ? CLUSTER_END : get32(link);
    space->cache->device.counters.fat_steps += step->count;
    return 0;
}

int links_set(struct space *space, struct span span, uint32_t next)
{
    while (span.count) {
        uint8_t *link =
            cache_edit(space->cache, link_offset(space, span.first), FT_REGION_FAT, EDIT_LOOSE);
        if (!link)
            return -FT_EIO;
        for (uint32_t count = links_in_sector(space, span); count; count--) {
            span.first++;
            span.count--;
            put32(link, span.count ? span.first : next);
            link += EXFAT_LINK_SIZE;
        }
    }
    return 0;
}

/* A link always changes in one write. */
int links_set_one(struct space *space, uint32_t cluster, uint32_t next)
{
    return links_set(space, (struct span){cluster, 1}, next);
}

#endif
