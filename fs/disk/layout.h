/* Partition tables on the disk. The names in comments are those of the UEFI specification.
 *
 *     MBR | GPT header | entries | partitions | entries again | header again
 *
 * A disk without a GPT has only the MBR and its partitions.
 */
#ifndef FT_DISK_LAYOUT_H
#define FT_DISK_LAYOUT_H

#define MBR_DISK_ID         440 /* UniqueMBRDiskSignature; the code comes before it */
#define MBR_ENTRIES         446
#define MBR_ENTRY_COUNT     4
#define MBR_ENTRY_SIZE      16
#define MBR_SIGNATURE       510
#define MBR_SIGNATURE_VALUE 0xAA55
#define MBR_ACTIVE          0x80

enum mbr_field {
    MBR_STATUS = 0,    /* BootIndicator */
    MBR_FIRST_CHS = 1, /* StartingCHS */
    MBR_TYPE = 4,      /* OSType */
    MBR_LAST_CHS = 5,  /* EndingCHS */
    MBR_FIRST = 8,     /* StartingLBA */
    MBR_COUNT = 12,    /* SizeInLBA */
};

enum mbr_type {
    MBR_TYPE_FAT12 = 0x01,
    MBR_TYPE_EXFAT = 0x07,
    MBR_TYPE_FAT32 = 0x0C, /* this and the next are the types that are addressed by LBA */
    MBR_TYPE_FAT16 = 0x0E,
    MBR_TYPE_PROTECTIVE = 0xEE, /* covers a disk that has a GPT */
};

enum gpt_field {
    GPT_REVISION = 8,      /* Revision */
    GPT_HEADER_SIZE = 12,  /* HeaderSize */
    GPT_HEADER_CRC = 16,   /* HeaderCRC32 */
    GPT_OWN_SECTOR = 24,   /* MyLBA */
    GPT_OTHER_SECTOR = 32, /* AlternateLBA */
    GPT_FIRST_USABLE = 40, /* FirstUsableLBA */
    GPT_LAST_USABLE = 48,  /* LastUsableLBA */
    GPT_DISK_GUID = 56,    /* DiskGUID */
    GPT_TABLE_SECTOR = 72, /* PartitionEntryLBA */
    GPT_ENTRY_COUNT = 80,  /* NumberOfPartitionEntries */
    GPT_ENTRY_SIZE = 84,   /* SizeOfPartitionEntry */
    GPT_TABLE_CRC = 88,    /* PartitionEntryArrayCRC32 */
    GPT_HEADER_END = 92,

    GPT_ENTRY_TYPE = 0,   /* PartitionTypeGUID */
    GPT_ENTRY_GUID = 16,  /* UniquePartitionGUID */
    GPT_ENTRY_FIRST = 32, /* StartingLBA */
    GPT_ENTRY_LAST = 40,  /* EndingLBA */
    GPT_ENTRY_NAME = 56,  /* PartitionName, in UTF-16 */
};

#define GPT_MAGIC          "EFI PART"
#define GPT_REVISION_VALUE 0x00010000
#define GUID_SIZE          16
#define GPT_ENTRY_SIZE_MIN 128

#endif
