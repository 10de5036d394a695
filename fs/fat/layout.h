/* FAT on the disk. The names in comments are those of Microsoft's FAT specification.
 *
 *     boot sector | reserved | FAT | FAT copy | root directory (not FAT32) | clusters 2, 3, ...
 */
#ifndef FT_LAYOUT_H
#define FT_LAYOUT_H

/* Byte offsets in the boot sector. */
enum boot_field {
    BOOT_JUMP = 0,              /* BS_jmpBoot */
    BOOT_MAKER = 3,             /* BS_OEMName */
    BOOT_SECTOR_SIZE = 11,      /* BPB_BytsPerSec */
    BOOT_CLUSTER_SECTORS = 13,  /* BPB_SecPerClus */
    BOOT_RESERVED_SECTORS = 14, /* BPB_RsvdSecCnt */
    BOOT_FAT_COUNT = 16,        /* BPB_NumFATs */
    BOOT_ROOT_ENTRIES = 17,     /* BPB_RootEntCnt */
    BOOT_SECTORS_16 = 19,       /* BPB_TotSec16 */
    BOOT_MEDIA = 21,            /* BPB_Media */
    BOOT_FAT_SECTORS_16 = 22,   /* BPB_FATSz16 */
    BOOT_TRACK_SECTORS = 24,    /* BPB_SecPerTrk */
    BOOT_HEADS = 26,            /* BPB_NumHeads */
    BOOT_HIDDEN_SECTORS = 28,   /* BPB_HiddSec */
    BOOT_SECTORS_32 = 32,       /* BPB_TotSec32 */
    BOOT_EXTENDED_16 = 36,      /* FAT12 and FAT16 go on with the extended fields */
    BOOT_FAT_SECTORS_32 = 36,   /* BPB_FATSz32 */
    BOOT_MIRRORING = 40,        /* BPB_ExtFlags */
    BOOT_VERSION = 42,          /* BPB_FSVer */
    BOOT_ROOT_CLUSTER = 44,     /* BPB_RootClus */
    BOOT_FSINFO_SECTOR = 48,    /* BPB_FSInfo */
    BOOT_BACKUP_SECTOR = 50,    /* BPB_BkBootSec */
    BOOT_EXTENDED_32 = 64,      /* FAT32 goes on with the extended fields */
    BOOT_SIGNATURE = 510,
};

/* Offsets from BOOT_EXTENDED_16 or BOOT_EXTENDED_32. */
enum extended_field {
    EXTENDED_DRIVE = 0,     /* BS_DrvNum */
    EXTENDED_STATE = 1,     /* BS_Reserved1 */
    EXTENDED_SIGNATURE = 2, /* BS_BootSig */
    EXTENDED_SERIAL = 3,    /* BS_VolID */
    EXTENDED_LABEL = 7,     /* BS_VolLab */
    EXTENDED_TYPE = 18,     /* BS_FilSysType */
    EXTENDED_SIZE = 26,
};

/* The x86 instructions that a boot sector starts with. */
#define JUMP_SHORT   0xEB
#define JUMP_NEAR    0xE9
#define NO_OPERATION 0x90

#define BOOT_SIGNATURE_VALUE 0xAA55
#define EXTENDED_WITH_SERIAL 0x28
#define EXTENDED_WITH_LABEL  0x29
#define STATE_DIRTY          0x01
#define STATE_DAMAGED        0x02 /* Windows NT: the disk needs a thorough check */
#define MIRRORING_OFF        0x80
#define MIRRORING_ACTIVE_FAT 0x0F
#define MEDIA_REMOVABLE      0xF0
#define MEDIA_FIXED          0xF8
#define NO_LABEL             "NO NAME    "

/* FAT32's sector of allocation hints. */
enum fsinfo_field {
    FSINFO_LEAD = 0,         /* FSI_LeadSig */
    FSINFO_MIDDLE = 484,     /* FSI_StrucSig */
    FSINFO_FREE_COUNT = 488, /* FSI_Free_Count */
    FSINFO_NEXT_FREE = 492,  /* FSI_Nxt_Free */
    FSINFO_TRAIL = 508,      /* FSI_TrailSig */
};

#define FSINFO_UNKNOWN      0xFFFFFFFF
#define FSINFO_LEAD_VALUE   0x41615252
#define FSINFO_MIDDLE_VALUE 0x61417272
#define FSINFO_TRAIL_VALUE  0xAA550000

#define FAT32_MASK 0x0FFFFFFFu /* the bits of an entry that are not reserved */

#define FAT12_CLUSTER_MAX 4084 /* how many clusters each type can have */
#define FAT16_CLUSTER_MAX 65524
#define FAT32_CLUSTER_MAX 0x0FFFFFF5

/* Windows takes the numbers from these up to the bad-cluster mark for reserved. */
#define FAT12_RESERVED_MIN 0xFF0
#define FAT16_RESERVED_MIN 0xFFF0
#define FAT32_RESERVED_MIN 0x0FFFFFF0

/* Linux takes a volume with this many clusters, or one fewer, for FAT16, and Windows for FAT12. */
#define FAT12_DISPUTED_MAX 4086

#define FAT16_CLEAN 0x8000     /* ClnShutBitMask, in FAT[1] */
#define FAT32_CLEAN 0x08000000 /* the bit below each is HrdErrBitMask */

/* A directory is an array of slots. A file takes one short slot, after any long-name slots. */
enum slot_field {
    SLOT_ALIAS = 0,          /* DIR_Name */
    SLOT_ATTRIBUTES = 11,    /* DIR_Attr */
    SLOT_CASE = 12,          /* DIR_NTRes */
    SLOT_CREATED_FINE = 13,  /* DIR_CrtTimeTenth: hundredths of a second, up to 199 */
    SLOT_CREATED_TIME = 14,  /* DIR_CrtTime */
    SLOT_CREATED_DATE = 16,  /* DIR_CrtDate */
    SLOT_ACCESSED_DATE = 18, /* DIR_LstAccDate */
    SLOT_CLUSTER_HIGH = 20,  /* DIR_FstClusHI */
    SLOT_MODIFIED_TIME = 22, /* DIR_WrtTime */
    SLOT_MODIFIED_DATE = 24, /* DIR_WrtDate */
    SLOT_CLUSTER_LOW = 26,   /* DIR_FstClusLO */
    SLOT_FILE_SIZE = 28,     /* DIR_FileSize */

    SLOT_LONG_ORDER = 0,     /* LDIR_Ord */
    SLOT_LONG_TYPE = 12,     /* LDIR_Type */
    SLOT_LONG_CHECKSUM = 13, /* LDIR_Chksum */
};

#define DIRECTORY_SLOT_MAX 65536
#define DIRECTORY_SIZE_MAX 0x200000 /* in bytes */

/* The first byte of a slot. */
#define SLOT_DELETED    0xE5
#define SLOT_ESCAPED_E5 0x05

#define ALIAS_BASE_SIZE 8
#define ALIAS_DOT       ".          "
#define ALIAS_DOT_DOT   "..         "

#define CASE_ENCRYPTED       0x01 /* Windows then keeps the length of its padding in bits 0xE4 */
#define CASE_LOWER_BASE      0x08
#define CASE_LOWER_EXTENSION 0x10
#define CASE_NO_ALIAS        0x20 /* to fsck.fat: the alias is a dummy, so there must be a long name */
#define CASE_BITS            (CASE_LOWER_BASE | CASE_LOWER_EXTENSION)

#define ATTRIBUTE_LABEL 0x08 /* ATTR_VOLUME_ID */
#define ATTRIBUTE_LONG  0x0F /* ATTR_LONG_NAME */
#define ATTRIBUTE_MASK  0x3F /* ATTR_LONG_NAME_MASK */

#define LONG_LAST       0x40 /* LAST_LONG_ENTRY */
#define LONG_SLOT_UNITS 13
#define LONG_SLOT_MAX   20

#endif
