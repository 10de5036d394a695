#include "helpers/partition_table.h"

#include <string.h>

#define SECTOR_SIZE_MIN 512u
#define SECTOR_SIZE_MAX 4096u

#define GPT_MAGIC      "EFI PART"
#define GPT_OWN_SECTOR 24 /* MyLBA */

#define MBR_ENTRIES     446
#define MBR_ENTRY_SIZE  16
#define MBR_ENTRY_COUNT 4
#define MBR_TYPE        4
#define MBR_FIRST       8
#define MBR_RECORD_MAX  256 /* ends a chain of logical partitions that loops */

static uint32_t number_at(const uint8_t *bytes)
{
    return bytes[0] | bytes[1] << 8 | bytes[2] << 16 | (uint32_t)bytes[3] << 24;
}

static uint32_t sector_size_of(const struct ft_device *device)
{
    return device->sector_size ? device->sector_size : SECTOR_SIZE_MIN;
}

/* The bytes are aligned as strictly as any device may ask. NULL if they cannot be read. */
static uint8_t *read_sector(struct shell *shell, const struct ft_device *device, uint64_t sector)
{
    uint8_t *bytes = shell->buffer + -(uintptr_t)shell->buffer % SECTOR_SIZE_MAX;
    if (sector >= device->sector_count)
        return NULL;
    return device->read(device->context, device->first_sector + sector, 1, bytes) ? NULL : bytes;
}

/* The table may have been made for larger sectors than the drive's, as in an image file. */
int erase_backup_gpt(struct shell *shell, const struct ft_device *drive)
{
    uint32_t size = sector_size_of(drive);
    for (uint32_t scale = 1; scale * size <= SECTOR_SIZE_MAX; scale *= 2) {
        uint64_t last = drive->sector_count / scale - 1;
        uint8_t *header = read_sector(shell, drive, last * scale);
        if (!header || memcmp(header, GPT_MAGIC, strlen(GPT_MAGIC)) != 0 ||
            number_at(header + GPT_OWN_SECTOR) != (uint32_t)last)
            continue;
        memset(header, 0, size);
        if (drive->write(drive->context, drive->first_sector + last * scale, 1, header) ||
            (drive->flush && drive->flush(drive->context)))
            return -FT_EIO;
    }
    return 0;
}

/* How many of the drive's sectors make one of its table's, or 0 if it has no table. */
static uint32_t table_scale(struct shell *shell, const struct ft_device *drive)
{
    struct ft_partition first;
    if (ft_partitions(drive, shell->buffer, &first, 1) <= 0)
        return 0;
    return first.table_sector_size / sector_size_of(drive);
}

static bool is_extended(unsigned type)
{
    return type == 0x05 || type == 0x0F || type == 0x85;
}

/* Each logical partition has a record like the MBR. Its start counts from that record, and the link
 * to the next record from the first one. */
unsigned mbr_type_of(struct shell *shell, const struct ft_device *partition)
{
    struct ft_device drive = *partition;
    drive.sector_count += drive.first_sector;
    drive.first_sector = 0;
    uint64_t scale = table_scale(shell, &drive), record = 0, first_record = 0;
    for (unsigned step = 0; scale && step < MBR_RECORD_MAX; step++) {
        const uint8_t *bytes = read_sector(shell, &drive, record);
        uint64_t next = 0;
        for (size_t index = 0; bytes && index < MBR_ENTRY_COUNT; index++) {
            const uint8_t *entry = bytes + MBR_ENTRIES + index * MBR_ENTRY_SIZE;
            uint64_t start = number_at(entry + MBR_FIRST) * scale;
            if (is_extended(entry[MBR_TYPE]))
                next = first_record + start;
            else if (record + start == partition->first_sector)
                return entry[MBR_TYPE];
        }
        if (!next)
            break;
        first_record = first_record ? first_record : next;
        record = next;
    }
    return 0;
}
