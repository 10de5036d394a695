/* Partition tables: MBR with its logical partitions, and GPT.
 *
 * A scan gives one partition at a time and keeps nothing in its scratch sector between steps.
 * It counts in sectors of the size that it is started with; sector_size.c finds the right one.
 */
#include "disk.h"

#define LOGICAL_STEP_MAX    256 /* ends a chain of logical partitions that loops */
#define GPT_ENTRY_COUNT_MAX 4096

/* A FAT boot sector can pass for a table: probe.c tells them apart. */
enum table_kind partition_table_kind(const uint8_t *sector)
{
    enum table_kind kind = TABLE_MBR;
    if (get16(sector + MBR_SIGNATURE) != MBR_SIGNATURE_VALUE)
        return TABLE_NONE;
    for (unsigned i = 0; i < MBR_ENTRY_COUNT; i++) {
        const uint8_t *entry = sector + MBR_ENTRIES + (size_t)i * MBR_ENTRY_SIZE;
        if (entry[MBR_STATUS] & ~MBR_ACTIVE)
            return TABLE_NONE;
        if (entry[MBR_TYPE] == MBR_TYPE_PROTECTIVE)
            kind = TABLE_GPT;
    }
    return kind;
}

const char *partition_table_name(enum table_kind kind)
{
    return kind == TABLE_GPT ? "GPT" : "MBR";
}

static struct partition_scan scan_on(const struct ft_device *disk, uint8_t *scratch,
                                     uint32_t sector_size)
{
    return (struct partition_scan){
        .disk = disk,
        .scratch = scratch,
        .sector_size = sector_size,
        .sector_count = sectors_rescale(disk->sector_count, disk->sector_size, sector_size),
    };
}

/* How many bytes one read is sure to give from the start of a sector. */
static uint32_t piece_size(const struct partition_scan *scan)
{
    return smaller(scan->sector_size, scan->disk->sector_size);
}

/* The bytes at `offset` from the start of `sector`, up to the end of their piece; or NULL. */
static uint8_t *scan_read(const struct partition_scan *scan, uint64_t sector, uint32_t offset)
{
    const struct ft_device *disk = scan->disk;
    uint64_t position = sector * scan->sector_size + offset;
    if (port_read(disk, position >> shift_of(disk->sector_size), 1, scan->scratch))
        return NULL;
    return scan->scratch + (position & (disk->sector_size - 1));
}

/* ---- MBR. Each step reads one sector, and fills in `partition` if it finds one. ---- */

void mbr_start(struct partition_scan *scan, const struct ft_device *disk, uint8_t *scratch,
               uint32_t sector_size)
{
    *scan = scan_on(disk, scratch, sector_size);
    scan->stage = SCAN_PRIMARY;
}

static struct ft_partition entry_of(unsigned number, uint64_t first_sector, uint64_t sector_count)
{
    return (struct ft_partition){
        .number = number, .first_sector = first_sector, .sector_count = sector_count};
}

static bool is_extended(const uint8_t *entry)
{
    return get32(entry + MBR_COUNT) &&
           (entry[MBR_TYPE] == 0x05 || entry[MBR_TYPE] == 0x0F || entry[MBR_TYPE] == 0x85);
}

static int step_primary(struct partition_scan *scan, struct ft_partition *partition)
{
    const uint8_t *table = scan_read(scan, 0, MBR_ENTRIES);
    if (!table)
        return -FT_EIO;
    while (scan->index < MBR_ENTRY_COUNT && !partition->sector_count) {
        const uint8_t *entry = table + (size_t)scan->index * MBR_ENTRY_SIZE;
        uint32_t first = get32(entry + MBR_FIRST);
        scan->number = ++scan->index;
        if (!is_extended(entry))
            *partition = entry_of(scan->number, first, get32(entry + MBR_COUNT));
        else if (!scan->extended_sector)
            scan->table_sector = scan->extended_sector = first;
    }
    if (scan->index == MBR_ENTRY_COUNT)
        scan->stage = SCAN_LOGICAL;
    return 0;
}

/* Each record has a partition, counted from the record, and a link to the next record, counted
 * from the start of the extended partition. */
static int step_logical(struct partition_scan *scan, struct ft_partition *partition)
{
    uint64_t record = scan->table_sector;
    scan->stage = SCAN_DONE;
    if (!record || record >= scan->sector_count || ++scan->index > LOGICAL_STEP_MAX)
        return 0;
    const uint8_t *bytes = scan_read(scan, record, 0);
    if (!bytes)
        return -FT_EIO;
    if (get16(bytes + MBR_SIGNATURE) != MBR_SIGNATURE_VALUE)
        return 0;
    for (unsigned i = 0; i < MBR_ENTRY_COUNT; i++) {
        const uint8_t *entry = bytes + MBR_ENTRIES + (size_t)i * MBR_ENTRY_SIZE;
        uint32_t first = get32(entry + MBR_FIRST), count = get32(entry + MBR_COUNT);
        if (is_extended(entry) && scan->table_sector == record) {
            scan->table_sector = (uint64_t)scan->extended_sector + first;
            scan->stage = first && scan->table_sector != record ? SCAN_LOGICAL : SCAN_DONE;
        } else if (count && !is_extended(entry) && !partition->sector_count) {
            *partition = entry_of(++scan->number, record + first, count);
        }
    }
    return 0;
}

/* ---- GPT ---- */

uint32_t crc_add(uint32_t crc, const uint8_t *bytes, uint32_t size)
{
    crc = ~crc;
    while (size--) {
        crc ^= *bytes++;
        for (unsigned bit = 0; bit < 8; bit++)
            crc = crc >> 1 ^ (crc & 1 ? 0xEDB88320 : 0);
    }
    return ~crc;
}

static bool gpt_take_header(struct partition_scan *scan, uint8_t *header, uint64_t sector)
{
    uint32_t size = get32(header + GPT_HEADER_SIZE), crc = get32(header + GPT_HEADER_CRC);
    put32(header + GPT_HEADER_CRC, 0);
    scan->table_sector = get64(header + GPT_TABLE_SECTOR);
    scan->entry_count = get32(header + GPT_ENTRY_COUNT);
    scan->entry_size = get32(header + GPT_ENTRY_SIZE);
    return !memcmp(header, GPT_MAGIC, sizeof GPT_MAGIC - 1) && size >= GPT_HEADER_END &&
           size <= piece_size(scan) && crc_add(0, header, size) == crc &&
           get64(header + GPT_OWN_SECTOR) == sector && scan->table_sector < scan->sector_count &&
           scan->entry_count - 1 < GPT_ENTRY_COUNT_MAX && is_power_of_two(scan->entry_size) &&
           scan->entry_size >= GPT_ENTRY_SIZE_MIN && scan->entry_size <= piece_size(scan);
}

/* Verifies the header at `sector`, and its entries. */
static int gpt_open(struct partition_scan *scan, uint64_t sector)
{
    if (sector >= scan->sector_count)
        return -FT_EINVAL;
    uint8_t *header = scan_read(scan, sector, 0);
    if (!header)
        return -FT_EIO;
    if (!gpt_take_header(scan, header, sector))
        return -FT_EINVAL;
    uint32_t expected = get32(header + GPT_TABLE_CRC), crc = 0;
    uint32_t size = scan->entry_count * scan->entry_size;
    if ((size - 1) / scan->sector_size >= scan->sector_count - scan->table_sector)
        return -FT_EINVAL;
    for (uint32_t offset = 0; offset < size; offset += piece_size(scan)) {
        const uint8_t *piece = scan_read(scan, scan->table_sector, offset);
        if (!piece)
            return -FT_EIO;
        crc = crc_add(crc, piece, smaller(size - offset, piece_size(scan)));
    }
    return crc == expected ? 0 : -FT_EINVAL;
}

bool gpt_has_first_header(const struct ft_device *disk, uint8_t *scratch, uint32_t sector_size)
{
    struct partition_scan scan = scan_on(disk, scratch, sector_size);
    const uint8_t *header = scan_read(&scan, 1, 0);
    return header && !memcmp(header, GPT_MAGIC, sizeof GPT_MAGIC - 1);
}

/* Takes the table at the start of the disk, or else its backup at the end. */
int gpt_start(struct partition_scan *scan, const struct ft_device *disk, uint8_t *scratch,
              uint32_t sector_size)
{
    *scan = scan_on(disk, scratch, sector_size);
    scan->stage = SCAN_GPT;
    return gpt_open(scan, 1) ? gpt_open(scan, scan->sector_count - 1) : 0;
}

/* Goes through one piece of the entries, up to the first that is in use. */
static int step_gpt(struct partition_scan *scan, struct ft_partition *partition)
{
    uint32_t offset = scan->index * scan->entry_size;
    const uint8_t *entry = scan_read(scan, scan->table_sector, offset);
    if (!entry)
        return -FT_EIO;
    const uint8_t *end = entry + (piece_size(scan) - offset % piece_size(scan));
    for (; entry < end && scan->stage == SCAN_GPT; entry += scan->entry_size) {
        if (++scan->index == scan->entry_count)
            scan->stage = SCAN_DONE;
        if (!is_zero(entry, GUID_SIZE)) {
            uint64_t first = get64(entry + GPT_ENTRY_FIRST);
            *partition = entry_of(scan->index, first, get64(entry + GPT_ENTRY_LAST) - first + 1);
            break;
        }
    }
    return 0;
}

/* ---- Either kind ---- */

/* Gives an entry as the table has it. Returns 1, or 0 after the last. */
int partition_next_entry(struct partition_scan *scan, struct ft_partition *entry)
{
    *entry = (struct ft_partition){0};
    while (scan->stage != SCAN_DONE && !entry->sector_count) {
        int error = scan->stage == SCAN_GPT       ? step_gpt(scan, entry)
                    : scan->stage == SCAN_PRIMARY ? step_primary(scan, entry)
                                                  : step_logical(scan, entry);
        if (error)
            return error;
    }
    return entry->sector_count ? 1 : 0;
}

/* Turns an entry into the disk's sectors, and cuts it to the disk. Returns false if nothing is
 * left, or if it starts at the table or in the middle of one of the disk's sectors. */
bool partition_place(const struct partition_scan *scan, struct ft_partition *partition)
{
    uint32_t disk_sector_size = scan->disk->sector_size;
    uint64_t first = partition->first_sector, count = partition->sector_count;
    if (!first || first >= scan->sector_count || first * scan->sector_size & (disk_sector_size - 1))
        return false;
    if (count > scan->sector_count - first)
        count = scan->sector_count - first;
    partition->first_sector = sectors_rescale(first, scan->sector_size, disk_sector_size);
    partition->sector_count = sectors_rescale(count, scan->sector_size, disk_sector_size);
    partition->table_sector_size = scan->sector_size;
    return partition->sector_count != 0;
}

/* Gives a partition that can be used. Returns 1, or 0 after the last. */
int partition_next(struct partition_scan *scan, struct ft_partition *partition)
{
    int result;
    do
        result = partition_next_entry(scan, partition);
    while (result > 0 && !partition_place(scan, partition));
    return result;
}

struct ft_device partition_device(const struct ft_device *disk,
                                  const struct ft_partition *partition)
{
    struct ft_device device = *disk;
    device.first_sector += partition->first_sector;
    device.sector_count = partition->sector_count;
    return device;
}
