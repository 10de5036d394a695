/* Fuzzes partition tables: probing, listing, and the search for a volume to mount.
 *
 * The input picks a sound MBR with logical partitions, or a GPT, and then changes its fields. It
 * may ask for the GPT's checksums to be made right afterwards, which no fuzzer would manage itself.
 */
#include "input.h"

#define SECTOR_COUNT 64
#define LAST_SECTOR  (SECTOR_COUNT - 1)
#define CAPACITY     16

enum choice {
    WITH_GPT = 0x01,
    WITH_CHECKSUMS = 0x02,
    WITH_LARGE_SECTORS = 0x04,
    READ_WITH_OTHER_SECTORS = 0x08, /* the device has the size that the table does not count in */
    WITH_ISO = 0x10,
};

enum mbr_field { MBR_TABLE = 446, MBR_ROW_SIZE = 16, MBR_SIGNATURE = 510 };
enum mbr_type { FAT12 = 0x01, EXTENDED = 0x05, PROTECTIVE = 0xEE };

enum gpt_field {
    GPT_REVISION = 8,
    GPT_HEADER_SIZE = 12,
    GPT_HEADER_CRC = 16,
    GPT_MY_SECTOR = 24,
    GPT_OTHER_SECTOR = 32,
    GPT_FIRST_USABLE = 40,
    GPT_LAST_USABLE = 48,
    GPT_TABLE_SECTOR = 72,
    GPT_ROW_COUNT = 80,
    GPT_ROW_SIZE = 84,
    GPT_TABLE_CRC = 88,
    GPT_END = 92,
};
enum iso_field { ISO_DESCRIPTOR = 32768, ISO_BLOCK_COUNT = 80, ISO_BLOCK_SIZE = 128 };
enum gpt_row { ROW_FIRST_SECTOR = 32, ROW_LAST_SECTOR = 40, ROW_END = 128 };

/* The sectors that the tables below use, which are those worth changing. */
static const uint8_t table_sectors[] = {0, 1, 2, 16, 20, 32, LAST_SECTOR - 1, LAST_SECTOR};

static void put(uint8_t *bytes, unsigned size, uint64_t value)
{
    for (unsigned i = 0; i < size; i++)
        bytes[i] = (uint8_t)(value >> 8 * i);
}

static uint64_t get32(const uint8_t *bytes)
{
    return take(&(struct input){bytes, bytes + 4}, 4);
}

static void put_mbr_row(uint8_t *sector, size_t index, enum mbr_type type, uint32_t first,
                        uint32_t count)
{
    uint8_t *row = sector + MBR_TABLE + index * MBR_ROW_SIZE;
    row[4] = type;
    put(row + 8, 4, first);
    put(row + 12, 4, count);
    put(sector + MBR_SIGNATURE, 2, 0xAA55);
}

static void write_mbr(struct ram_disk *disk)
{
    put_mbr_row(ram_sectors(disk, 0, 1), 0, FAT12, 2, 14);
    put_mbr_row(ram_sectors(disk, 0, 1), 1, EXTENDED, 16, 40);
    put_mbr_row(ram_sectors(disk, 16, 1), 0, FAT12, 4, 12);
    put_mbr_row(ram_sectors(disk, 16, 1), 1, EXTENDED, 16, 20);
    put_mbr_row(ram_sectors(disk, 32, 1), 0, FAT12, 1, 19);
}

static void write_gpt(struct ram_disk *disk, uint32_t sector, uint32_t other, uint32_t table)
{
    uint8_t *header = ram_sectors(disk, sector, 1), *row = ram_sectors(disk, table, 1);
    put_mbr_row(disk->bytes, 0, PROTECTIVE, 1, LAST_SECTOR);
    memcpy(header, "EFI PART", sizeof "EFI PART");
    put(header + GPT_REVISION, 4, 0x10000);
    put(header + GPT_HEADER_SIZE, 4, GPT_END);
    put(header + GPT_MY_SECTOR, 8, sector);
    put(header + GPT_OTHER_SECTOR, 8, other);
    put(header + GPT_FIRST_USABLE, 8, 3);
    put(header + GPT_LAST_USABLE, 8, LAST_SECTOR - 2);
    put(header + GPT_TABLE_SECTOR, 8, table);
    put(header + GPT_ROW_COUNT, 4, 4);
    put(header + GPT_ROW_SIZE, 4, ROW_END);
    for (uint32_t first = 16; first <= 32; first += 16, row += ROW_END) {
        row[0] = 1; /* any type but zero */
        put(row + ROW_FIRST_SECTOR, 8, first);
        put(row + ROW_LAST_SECTOR, 8, first + 15);
    }
}

/* The primary descriptor of an image of 48 blocks, on a disk that is long enough for one. */
static void write_iso(struct ram_disk *disk)
{
    if (disk->size <= ISO_DESCRIPTOR)
        return;
    memcpy(disk->bytes + ISO_DESCRIPTOR, "\1CD001\1", sizeof "\1CD001\1");
    put(disk->bytes + ISO_DESCRIPTOR + ISO_BLOCK_COUNT, 4, 48);
    put(disk->bytes + ISO_DESCRIPTOR + ISO_BLOCK_SIZE, 2, 2048);
}

static uint32_t crc32(const uint8_t *bytes, size_t size)
{
    uint32_t crc = UINT32_MAX;
    for (size_t i = 0; i < size; i++) {
        crc ^= bytes[i];
        for (int bit = 0; bit < 8; bit++)
            crc = crc >> 1 ^ (crc & 1) * 0xEDB88320;
    }
    return ~crc;
}

static void seal_gpt(struct ram_disk *disk, uint32_t sector)
{
    uint8_t *header = ram_sectors(disk, sector, 1);
    uint64_t start = get32(header + GPT_TABLE_SECTOR) * disk->device.sector_size;
    uint64_t size = get32(header + GPT_ROW_COUNT) * get32(header + GPT_ROW_SIZE);
    if (start <= disk->size && size <= disk->size - start)
        put(header + GPT_TABLE_CRC, 4, crc32(disk->bytes + start, size));
    put(header + GPT_HEADER_CRC, 4, 0);
    if (get32(header + GPT_HEADER_SIZE) <= disk->device.sector_size)
        put(header + GPT_HEADER_CRC, 4, crc32(header, get32(header + GPT_HEADER_SIZE)));
}

/* A change sets 1, 2, 4 or 8 bytes; the longer ones to a small number, or one near the top. */
static void damage(struct ram_disk *disk, struct input *input)
{
    while (input->next < input->end) {
        uint32_t how = take(input, 1), offset = take(input, 2) % 512, value = take(input, 2);
        unsigned size = 1u << how / sizeof table_sectors % 4;
        uint8_t *sector = ram_sectors(disk, table_sectors[how % sizeof table_sectors], 1);
        put(sector + offset, offset + size <= 512 ? size : 1, (uint64_t)(int16_t)value);
    }
}

static void list_partitions(const struct ft_device *device, bool is_sound)
{
    static uint8_t scratch[FT_SCRATCH_SIZE];
    struct ft_partition partitions[CAPACITY];
    const char *description = NULL;
    int content = ft_probe(device, scratch, &description);
    must(content >= FT_CONTENT_BLANK && content <= FT_CONTENT_FOREIGN && strlen(description) > 0);

    int count = ft_partitions(device, scratch, partitions, CAPACITY);
    must(count == -FT_EINVAL || (count >= 0 && count <= CAPACITY));
    must(!is_sound || count >= 2);
    for (int i = 0; i < count; i++) {
        must(partitions[i].number > 0 && partitions[i].first_sector < device->sector_count);
        must(partitions[i].sector_count <= device->sector_count - partitions[i].first_sector);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static uint8_t bytes[SECTOR_COUNT * 4096], memory[FT_MEMORY_MIN];
    struct input input = {data, data + size};
    enum choice choice = take(&input, 1);
    size_t sector_size = choice & WITH_LARGE_SECTORS ? 4096 : 512;
    bool is_sound = input.next == input.end && (!(choice & WITH_GPT) || choice & WITH_CHECKSUMS);
    struct ram_disk disk;
    ram_attach(&disk, bytes, SECTOR_COUNT * sector_size, (uint32_t)sector_size);
    memset(bytes, 0, disk.size);

    if (choice & WITH_GPT) {
        write_gpt(&disk, 1, LAST_SECTOR, 2);
        write_gpt(&disk, LAST_SECTOR, 1, LAST_SECTOR - 1);
    } else {
        write_mbr(&disk);
    }
    if (choice & WITH_ISO)
        write_iso(&disk);
    damage(&disk, &input);
    if (choice & WITH_GPT && choice & WITH_CHECKSUMS) {
        seal_gpt(&disk, 1);
        seal_gpt(&disk, LAST_SECTOR);
    }
    if (choice & READ_WITH_OTHER_SECTORS)
        ram_attach(&disk, bytes, disk.size, sector_size == 512 ? 4096 : 512);
    /* The MBR's partitions then start in the middle of the device's sectors. */
    bool is_out_of_reach = !(choice & WITH_GPT) && disk.device.sector_size > sector_size;

    struct ft_config config = {
        .device = &disk.device, .memory = memory, .memory_size = sizeof memory};
    struct ft_volume *volume;
    list_partitions(&disk.device, is_sound && !is_out_of_reach);
    if (ft_mount(&config, &volume) == 0)
        must(ft_unmount(volume) == 0);
    must(disk.written_end == 0);
    return 0;
}
