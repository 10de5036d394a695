/* Opening a partition table, which means finding the size of the sectors that it counts in.
 *
 * That need not be the device's: the image of a drive with 4,096-byte sectors is a plain file, and
 * a USB case can show a drive with another size than it was partitioned with. A GPT's checksummed
 * header settles it. An MBR does not say, so it is read in each size, and judged by what its
 * entries then lead to. The device's own size wins unless another has better evidence.
 */
#include "disk.h"

#define USUAL_START  (1024 * 1024) /* in bytes; partitioning tools also round the end to this */
#define WEIGHT_LEAST 1             /* beats only a reading with no evidence at all */

/* What an entry leads to, from the weakest evidence to the strongest. */
enum evidence {
    EVIDENCE_NONE,
    EVIDENCE_SMALL_VOLUME, /* a FAT volume that takes no more than half of the partition */
    EVIDENCE_MADE_TO_FIT,  /* one that takes more, or the record of a logical partition */
    EVIDENCE_EXACT,        /* a volume that is made to fit, with sectors of just this size */
};

/* An MBR, as read in one sector size. */
struct reading {
    uint32_t sector_size;
    uint64_t start, end;    /* of all partitions together, in bytes */
    unsigned weight;        /* the sum of each entry's evidence */
    unsigned foreign_count; /* of the entries that lead to a format other than FAT */
    bool is_certain;        /* a volume has the sector size of both the table and the device */
};

static enum evidence evidence_of_volume(const struct finding *volume, uint64_t partition_size,
                                        uint32_t sector_size)
{
    if (volume->sector_size < sector_size || volume->size > partition_size)
        return EVIDENCE_NONE;
    if (volume->size <= partition_size / 2)
        return EVIDENCE_SMALL_VOLUME;
    return volume->sector_size == sector_size ? EVIDENCE_EXACT : EVIDENCE_MADE_TO_FIT;
}

static int weigh_entry(const struct partition_scan *scan, struct ft_partition entry,
                       struct reading *reading)
{
    uint64_t start = entry.first_sector * scan->sector_size;
    uint64_t size = entry.sector_count * scan->sector_size;
    if (!reading->end || start < reading->start)
        reading->start = start;
    if (start + size > reading->end)
        reading->end = start + size;
    if (!partition_place(scan, &entry))
        return 0;
    if (entry.number > MBR_ENTRY_COUNT)
        reading->weight += EVIDENCE_MADE_TO_FIT;

    struct ft_device device = partition_device(scan->disk, &entry);
    struct finding finding;
    int error = content_of(&device, scan->scratch, &finding);
    if (!error && finding.content == FT_CONTENT_FOREIGN)
        reading->foreign_count++;
    if (!error && finding.content == FT_CONTENT_FAT) {
        reading->weight += evidence_of_volume(&finding, size, scan->sector_size);
        reading->is_certain =
            scan->sector_size == device.sector_size && finding.sector_size == device.sector_size;
    }
    return error;
}

static int read_mbr(const struct ft_device *disk, uint8_t *scratch, uint32_t sector_size,
                    struct reading *reading)
{
    struct partition_scan scan;
    struct ft_partition entry;
    int result = 0;
    *reading = (struct reading){.sector_size = sector_size};
    mbr_start(&scan, disk, scratch, sector_size);
    while (!result && !reading->is_certain && (result = partition_next_entry(&scan, &entry)) > 0)
        result = weigh_entry(&scan, entry, reading);
    return result;
}

/* The weight of a reading in a size that is not the device's. Another format may be left over from
 * older partitions, and the layout may be chance. So these count only for the two sizes that drives
 * commonly have, and only if the partitions then take up most of the disk. */
static unsigned rival_weight(const struct reading *reading, const struct ft_device *disk)
{
    uint64_t disk_size = disk->sector_count * disk->sector_size;
    bool is_common =
        reading->sector_size == SECTOR_SIZE_MIN || reading->sector_size == SECTOR_SIZE_MAX;
    if (reading->end > disk_size) /* an image that was cut short, if nothing else explains it */
        return smaller(reading->weight, WEIGHT_LEAST);
    if (!is_common || reading->end <= disk_size / 2)
        return reading->weight;

    unsigned weight = reading->weight + reading->foreign_count;
    bool is_usual_layout = reading->start == USUAL_START && disk_size - reading->end <= USUAL_START;
    bool is_otherwise_too_long = reading->sector_size < disk->sector_size;
    return is_usual_layout || is_otherwise_too_long ? larger(weight, WEIGHT_LEAST) : weight;
}

/* A sector that cannot be read is no evidence. The call that needs it will report it. */
static uint32_t mbr_sector_size(const struct ft_device *disk, uint8_t *scratch)
{
    struct reading reading;
    uint32_t best_size = disk->sector_size;
    if (read_mbr(disk, scratch, best_size, &reading) || reading.is_certain || !reading.end)
        return best_size;
    unsigned best_weight = reading.weight + reading.foreign_count;
    for (uint32_t size = SECTOR_SIZE_MAX; size >= SECTOR_SIZE_MIN; size /= 2) {
        if (size == disk->sector_size)
            continue;
        (void)read_mbr(disk, scratch, size, &reading); /* what it found until then still counts */
        unsigned weight = rival_weight(&reading, disk);
        if (weight > best_weight) {
            best_weight = weight;
            best_size = size;
        }
    }
    return best_size;
}

/* The sizes in turn, starting from the device's. */
static uint32_t next_size(uint32_t size)
{
    return size == SECTOR_SIZE_MAX ? SECTOR_SIZE_MIN : size * 2;
}

/* Tries each size, or only those that have a header at the start of the disk, sound or not. */
static int gpt_search(struct partition_scan *scan, const struct ft_device *disk, uint8_t *scratch,
                      bool needs_first_header)
{
    int result = -FT_EINVAL;
    uint32_t size = disk->sector_size;
    do {
        if (!needs_first_header || gpt_has_first_header(disk, scratch, size)) {
            int error = gpt_start(scan, disk, scratch, size);
            if (error != -FT_EINVAL)
                result = error;
        }
        size = next_size(size);
    } while (result && size != disk->sector_size);
    return result;
}

/* Starts a scan, which is empty if the disk has no table. -FT_EINVAL for a GPT with no sound copy.
 */
int partitions_open(struct partition_scan *scan, const struct ft_device *disk, uint8_t *scratch)
{
    *scan = (struct partition_scan){.stage = SCAN_DONE};
    int error = port_read(disk, 0, 1, scratch);
    if (error)
        return error;
    enum table_kind kind = partition_table_kind(scratch);
    if (kind == TABLE_MBR)
        mbr_start(scan, disk, scratch,
                  WITH_DIAGNOSIS ? mbr_sector_size(disk, scratch) : disk->sector_size);
    if (kind != TABLE_GPT)
        return 0;
    if (!WITH_DIAGNOSIS)
        return gpt_start(scan, disk, scratch, disk->sector_size);
    /* A backup alone comes last: an image that is copied to a larger disk leaves the old one. */
    error = gpt_search(scan, disk, scratch, true);
    return error ? gpt_search(scan, disk, scratch, false) : 0;
}
