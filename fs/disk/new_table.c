/* Making a partition table that a PC boots from: one partition, from 1 MiB to the end.
 *
 * The MBR is written last, because without it no system takes the disk for partitioned.
 */
#include "disk.h"

#define PARTITION_START MIB
#define GPT_TABLE_SIZE  (16 * KIB) /* the least that UEFI allows */
#define PARTITION_NAME  "EFI system partition"

/* The geometry that partitioning tools assume for every disk. */
#define CHS_HEADS         255u
#define CHS_TRACK_SECTORS 63u
#define CHS_CYLINDERS     1024u

/* C12A7328-F81F-11D2-BA4B-00A0C93EC93B */
static const uint8_t system_partition_type[GUID_SIZE] = {
    0x28, 0x73, 0x2A, 0xC1, 0x1F, 0xF8, 0xD2, 0x11, 0xBA, 0x4B, 0x00, 0xA0, 0xC9, 0x3E, 0xC9, 0x3B};

/* A BIOS runs this at 0x7C00, with the drive in DL. It starts the active partition's boot sector in
 * the same way, with DS:SI at that partition's entry. */
static const char mbr_loader[] =
    /* Set up, and move to 0x600, out of the boot sector's way. */
    "\xFA"                 /*        cli */
    "\x31\xC0"             /*        xor ax, ax */
    "\x8E\xD0"             /*        mov ss, ax */
    "\xBC\x00\x7C"         /*        mov sp, 0x7C00 */
    "\x8E\xD8"             /*        mov ds, ax */
    "\x8E\xC0"             /*        mov es, ax */
    "\xFB"                 /*        sti */
    "\xFC"                 /*        cld */
    "\x89\xE6"             /*        mov si, sp */
    "\xBF\x00\x06"         /*        mov di, 0x600 */
    "\xB9\x00\x01"         /*        mov cx, 256 */
    "\xF3\xA5"             /*        rep movsw */
    "\xEA\x1D\x06\x00\x00" /*        jmp 0:moved */
    /* Find the active entry, or let the BIOS try its next drive. */
    "\xBE\xBE\x07" /* moved: mov si, 0x600 + MBR_ENTRIES */
    "\xB1\x04"     /*        mov cl, MBR_ENTRY_COUNT */
    "\xF6\x04\x80" /* next:  test byte [si], MBR_ACTIVE */
    "\x75\x0A"     /*        jnz found */
    "\x83\xC6\x10" /*        add si, MBR_ENTRY_SIZE */
    "\xE2\xF6"     /*        loop next */
    "\xCD\x18"     /* fail:  int 0x18 */
    "\xF4"         /* stop:  hlt */
    "\xEB\xFD"     /*        jmp stop */
    /* Read its first sector, with the BIOS's disk address packet built on the stack. */
    "\x60"         /* found: pusha */
    "\x50\x50"     /*        push ax, twice: the high half of the sector number */
    "\xFF\x74\x0A" /*        push word [si + MBR_FIRST + 2] */
    "\xFF\x74\x08" /*        push word [si + MBR_FIRST] */
    "\x50"         /*        push ax: the buffer's segment */
    "\x68\x00\x7C" /*        push 0x7C00 */
    "\x6A\x01"     /*        push 1: the count */
    "\x6A\x10"     /*        push 16: the packet's size */
    "\x89\xE6"     /*        mov si, sp */
    "\xB4\x42"     /*        mov ah, 0x42 */
    "\xCD\x13"     /*        int 0x13 */
    "\x72\xE2"     /*        jc fail */
    "\x83\xC4\x10" /*        add sp, 16 */
    "\x61"         /*        popa */
    /* Run it, if it is a boot sector. */
    "\x81\x3E\xFE\x7D\x55\xAA" /*        cmp word [0x7DFE], 0xAA55 */
    "\x75\xD6"                 /*        jne fail */
    "\xEA\x00\x7C\x00\x00";    /*        jmp 0:0x7C00 */

/* Of one copy of the entries, with its header. */
static uint32_t gpt_copy_sectors(const struct writer *disk)
{
    return GPT_TABLE_SIZE / disk->sector_size + 1;
}

/* Returns NULL, or the reason why there is no such table. */
const char *new_table_plan(const struct writer *disk, enum ft_table_kind kind,
                           struct new_table *table)
{
    uint64_t count =
        sectors_rescale(disk->port.sector_count, disk->port.sector_size, disk->sector_size);
    uint64_t first = PARTITION_START / disk->sector_size, end = count;
    if (kind == FT_TABLE_GPT && count > first)
        end = (count - gpt_copy_sectors(disk)) & ~(first - 1);
    if (end <= first)
        return "too small for a partition table";
    if (kind == FT_TABLE_MBR && count > (uint64_t)UINT32_MAX + 1)
        return "over 2^32 sectors, which is too large for an MBR; use a GPT";
    *table = (struct new_table){kind, count, first, end - first};
    return NULL;
}

/* Erases what another system could take for an old filesystem, or for either copy of an old GPT. */
int new_table_clear(const struct writer *disk, const struct new_table *table)
{
    uint64_t end = table->disk_sector_count;
    int error = writer_put_zeros(disk, 0, table->first_sector);
    return error ? error : writer_put_zeros(disk, end - gpt_copy_sectors(disk), end);
}

/* ---- Identifiers ---- */

/* SplitMix64: seeds that are close together give numbers that are not. */
static uint64_t next_random(uint64_t *state)
{
    uint64_t bits = *state += 0x9E3779B97F4A7C15;
    bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9;
    bits = (bits ^ bits >> 27) * 0x94D049BB133111EB;
    return bits ^ bits >> 31;
}

static void make_guid(uint8_t guid[GUID_SIZE], uint64_t *state)
{
    put64(guid, next_random(state));
    put64(guid + GUID_SIZE / 2, next_random(state));
    guid[7] = (guid[7] & 0x0F) | 0x40; /* version 4, which is random */
    guid[8] = (guid[8] & 0x3F) | 0x80; /* the variant of RFC 4122 */
}

/* ---- GPT ---- */

/* One of the two copies. They differ only in their sectors. */
struct gpt_copy {
    uint8_t disk_guid[GUID_SIZE], partition_guid[GUID_SIZE];
    uint64_t own_sector, other_sector, table_sector;
};

/* The entries after the first sector's are zeros, which new_table_clear has written. */
static int put_gpt_entries(const struct writer *disk, const struct new_table *table,
                           const struct gpt_copy *copy, uint32_t *crc)
{
    uint8_t *entry = writer_blank_sector(disk);
    memcpy(entry + GPT_ENTRY_TYPE, system_partition_type, GUID_SIZE);
    memcpy(entry + GPT_ENTRY_GUID, copy->partition_guid, GUID_SIZE);
    put64(entry + GPT_ENTRY_FIRST, table->first_sector);
    put64(entry + GPT_ENTRY_LAST, table->first_sector + table->sector_count - 1);
    for (size_t i = 0; PARTITION_NAME[i]; i++)
        put16(entry + GPT_ENTRY_NAME + 2 * i, (uint8_t)PARTITION_NAME[i]);
    int error = writer_put(disk, copy->table_sector, 1);

    *crc = crc_add(0, entry, disk->sector_size);
    for (uint32_t done = disk->sector_size; done < GPT_TABLE_SIZE; done += disk->sector_size)
        *crc = crc_add(*crc, writer_blank_sector(disk), disk->sector_size);
    return error;
}

static int put_gpt_copy(const struct writer *disk, const struct new_table *table,
                        const struct gpt_copy *copy)
{
    uint32_t table_crc;
    int error = put_gpt_entries(disk, table, copy, &table_crc);
    if (error)
        return error;
    uint8_t *header = writer_blank_sector(disk);
    /* NOLINTNEXTLINE(bugprone-not-null-terminated-result): a field on the disk */
    memcpy(header, GPT_MAGIC, sizeof GPT_MAGIC - 1);
    put32(header + GPT_REVISION, GPT_REVISION_VALUE);
    put32(header + GPT_HEADER_SIZE, GPT_HEADER_END);
    put64(header + GPT_OWN_SECTOR, copy->own_sector);
    put64(header + GPT_OTHER_SECTOR, copy->other_sector);
    put64(header + GPT_FIRST_USABLE, 1 + gpt_copy_sectors(disk));
    put64(header + GPT_LAST_USABLE, table->disk_sector_count - gpt_copy_sectors(disk) - 1);
    memcpy(header + GPT_DISK_GUID, copy->disk_guid, GUID_SIZE);
    put64(header + GPT_TABLE_SECTOR, copy->table_sector);
    put32(header + GPT_ENTRY_COUNT, GPT_TABLE_SIZE / GPT_ENTRY_SIZE_MIN);
    put32(header + GPT_ENTRY_SIZE, GPT_ENTRY_SIZE_MIN);
    put32(header + GPT_TABLE_CRC, table_crc);
    put32(header + GPT_HEADER_CRC, crc_add(0, header, GPT_HEADER_END));
    return writer_put_and_flush(disk, copy->own_sector);
}

static int put_gpt(const struct writer *disk, const struct new_table *table, uint64_t seed)
{
    uint64_t last_sector = table->disk_sector_count - 1;
    struct gpt_copy first = {.own_sector = 1, .other_sector = last_sector, .table_sector = 2};
    make_guid(first.disk_guid, &seed);
    make_guid(first.partition_guid, &seed);

    struct gpt_copy backup = first;
    backup.own_sector = first.other_sector;
    backup.other_sector = first.own_sector;
    backup.table_sector = table->disk_sector_count - gpt_copy_sectors(disk);
    int error = put_gpt_copy(disk, table, &backup);
    return error ? error : put_gpt_copy(disk, table, &first);
}

/* ---- MBR ---- */

/* A sector that cylinder, head and sector cannot reach gets the last that they can. */
static void put_chs(uint8_t *field, uint64_t sector)
{
    uint32_t reached = at_most(sector, CHS_CYLINDERS * CHS_HEADS * CHS_TRACK_SECTORS - 1);
    uint32_t track = reached / CHS_TRACK_SECTORS, cylinder = track / CHS_HEADS;
    field[0] = (uint8_t)(track % CHS_HEADS);
    field[1] = (uint8_t)(cylinder >> 8 << 6 | (reached % CHS_TRACK_SECTORS + 1));
    field[2] = (uint8_t)cylinder;
}

static void fill_mbr_entry(uint8_t *entry, enum mbr_type type, uint64_t first, uint64_t count)
{
    entry[MBR_TYPE] = (uint8_t)type;
    put_chs(entry + MBR_FIRST_CHS, first);
    put_chs(entry + MBR_LAST_CHS, first + count - 1);
    put32(entry + MBR_FIRST, (uint32_t)first);
    put32(entry + MBR_COUNT, at_most(count, UINT32_MAX));
}

static enum mbr_type mbr_type_of(const struct ft_info *volume)
{
    if (volume->is_exfat)
        return MBR_TYPE_EXFAT;
    if (volume->fat_bits == 12)
        return MBR_TYPE_FAT12;
    return volume->fat_bits == 16 ? MBR_TYPE_FAT16 : MBR_TYPE_FAT32;
}

/* The disk has been through new_table_clear. */
int new_table_write(const struct writer *disk, const struct new_table *table,
                    const struct ft_info *volume, uint64_t seed)
{
    int error = table->kind == FT_TABLE_GPT ? put_gpt(disk, table, seed) : 0;
    if (error)
        return error;
    uint8_t *mbr = writer_blank_sector(disk), *entry = mbr + MBR_ENTRIES;
    if (table->kind == FT_TABLE_GPT) {
        fill_mbr_entry(entry, MBR_TYPE_PROTECTIVE, 1, table->disk_sector_count - 1);
    } else {
        memcpy(mbr, mbr_loader, sizeof mbr_loader);
        put32(mbr + MBR_DISK_ID, (uint32_t)next_random(&seed));
        entry[MBR_STATUS] = MBR_ACTIVE;
        fill_mbr_entry(entry, mbr_type_of(volume), table->first_sector, table->sector_count);
    }
    put16(mbr + MBR_SIGNATURE, MBR_SIGNATURE_VALUE);
    return writer_put_and_flush(disk, 0);
}
