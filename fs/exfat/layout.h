/* exFAT on the disk. The names in comments are those of Microsoft's exFAT specification.
 *
 *     boot region | its backup | FAT | clusters 2, 3, ...
 *
 * The root directory, the bitmap of the clusters in use and the up-case table are all in clusters.
 */
#ifndef FT_EXFAT_LAYOUT_H
#define FT_EXFAT_LAYOUT_H

/* Byte offsets in the boot sector. */
enum exfat_boot_field {
    EXFAT_JUMP = 0,            /* JumpBoot */
    EXFAT_NAME = 3,            /* FileSystemName */
    EXFAT_ZEROS = 11,          /* MustBeZero, where FAT has its fields */
    EXFAT_FIRST_SECTOR = 64,   /* PartitionOffset */
    EXFAT_SECTOR_COUNT = 72,   /* VolumeLength */
    EXFAT_FAT_SECTOR = 80,     /* FatOffset */
    EXFAT_FAT_SECTORS = 84,    /* FatLength */
    EXFAT_DATA_SECTOR = 88,    /* ClusterHeapOffset */
    EXFAT_CLUSTER_COUNT = 92,  /* ClusterCount */
    EXFAT_ROOT_CLUSTER = 96,   /* FirstClusterOfRootDirectory */
    EXFAT_SERIAL = 100,        /* VolumeSerialNumber */
    EXFAT_MAJOR_VERSION = 105, /* the high byte of FileSystemRevision */
    EXFAT_FLAGS = 106,         /* VolumeFlags */
    EXFAT_SECTOR_SHIFT = 108,  /* BytesPerSectorShift */
    EXFAT_CLUSTER_SHIFT = 109, /* SectorsPerClusterShift */
    EXFAT_FAT_COUNT = 110,     /* NumberOfFats */
    EXFAT_DRIVE = 111,         /* DriveSelect */
    EXFAT_PERCENT_USED = 112,  /* PercentInUse */
    EXFAT_BOOT_CODE = 120,     /* BootCode */
    EXFAT_SIGNATURE = 510,     /* BootSignature */
};

#define EXFAT_JUMP_VALUE      "\xEB\x76\x90"
#define EXFAT_NAME_VALUE      "EXFAT   "
#define EXFAT_SIGNATURE_VALUE 0xAA55
#define PERCENT_UNKNOWN       0xFF

#define VOLUME_SECOND_FAT    0x01u /* ActiveFat */
#define VOLUME_DIRTY         0x02u /* VolumeDirty */
#define VOLUME_HAD_ERRORS    0x04u /* MediaFailure */
#define VOLUME_CLEAR_TO_ZERO 0x08u /* ClearToZero: any writer clears it */

#define BOOT_REGION_SECTORS     12 /* the last is filled with the checksum of the others */
#define EXTENDED_BOOT_SECTORS   8  /* follow the boot sector, for more code */
#define EXTENDED_SIGNATURE_SIZE 4u /* ExtendedBootSignature ends each: 00 00 55 AA */
#define EXFAT_CLUSTER_MAX       0xFFFFFFF5u
#define EXFAT_CLUSTER_SIZE_MAX  (32 * MIB)
#define EXFAT_LINK_SIZE         4u
#define EXFAT_MEDIA_LINK        0xFFFFFFF8u /* FatEntry[0] */
#define EXFAT_DIRECTORY_MAX     (256 * MIB)

/* The specification calls each slot an entry, and the slots of one file an entry set: a primary
 * one, and the secondary ones after it. A slot's first byte is its type. */
#define TYPE_IN_USE    0x80u /* InUse */
#define TYPE_SECONDARY 0x40u /* TypeCategory */
#define TYPE_BENIGN    0x20u /* TypeImportance: a driver that does not know it may pass over it */

#define TYPE_BITMAP       0x81
#define TYPE_UPCASE       0x82
#define TYPE_LABEL        0x83
#define TYPE_FILE         0x85
#define TYPE_GUID         0xA0
#define TYPE_STREAM       0xC0
#define TYPE_NAME         0xC1
#define TYPE_VENDOR       0xE0 /* Vendor Extension */
#define TYPE_VENDOR_SPACE 0xE1 /* Vendor Allocation */
#define TYPE_UNUSED       0x7F

enum set_field {
    PRIMARY_SECONDARY_COUNT = 1, /* SecondaryCount */
    PRIMARY_CHECKSUM = 2,        /* SetChecksum */
    PRIMARY_FLAGS = 4,           /* GeneralPrimaryFlags */
    SECONDARY_FLAGS = 1,         /* GeneralSecondaryFlags */
    ANY_FIRST_CLUSTER = 20,      /* FirstCluster */
    ANY_SIZE = 24,               /* DataLength */

    FILE_ATTRIBUTES = 4,     /* FileAttributes */
    FILE_CREATED = 8,        /* CreateTimestamp */
    FILE_MODIFIED = 12,      /* LastModifiedTimestamp */
    FILE_ACCESSED = 16,      /* LastAccessedTimestamp */
    FILE_CREATED_FINE = 20,  /* Create10msIncrement */
    FILE_MODIFIED_FINE = 21, /* LastModified10msIncrement */
    FILE_CREATED_ZONE = 22,  /* CreateUtcOffset */
    FILE_MODIFIED_ZONE = 23, /* LastModifiedUtcOffset */
    FILE_ACCESSED_ZONE = 24, /* LastAccessedUtcOffset */

    STREAM_NAME_LENGTH = 3, /* NameLength */
    STREAM_NAME_HASH = 4,   /* NameHash */
    STREAM_VALID_SIZE = 8,  /* ValidDataLength */

    NAME_UNITS = 2,      /* FileName */
    BITMAP_FLAGS = 1,    /* BitmapFlags: which FAT it goes with */
    UPCASE_CHECKSUM = 4, /* TableChecksum */
    LABEL_LENGTH = 1,    /* CharacterCount */
    LABEL_UNITS = 2,     /* VolumeLabel */
};

#define FLAG_HAS_CLUSTERS 0x01u /* AllocationPossible */
#define FLAG_CONTIGUOUS   0x02u /* NoFatChain */

#define HEAD_SLOTS      2u /* File and Stream Extension */
#define NAME_SLOT_UNITS 15u
#define SET_SLOT_MAX    256u
#define LABEL_UNIT_MAX  11u

#define UPCASE_SKIP          0xFFFF /* then a count of units that are their own upper case */
#define UPCASE_SIZE_MAX      (128 * KIB)
#define STANDARD_UPCASE_SIZE 5836u

#endif
