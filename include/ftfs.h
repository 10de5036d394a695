/* ftfs: a FAT12, FAT16, FAT32 and exFAT filesystem for freestanding C.
 *
 * You supply a device and one block of memory; ftfs uses no globals and no heap.
 *
 * A volume is one filesystem, and a node is an open file or directory on it. Files get their room
 * in clusters of one or more sectors. A file's list of clusters is its chain, and clusters that are
 * neighbours on the disk are a run. A directory is an array of 32-byte slots. A volume is marked
 * dirty on the disk while a change may be unfinished, and is otherwise clean.
 *
 *   - A call that can fail returns a negative FT_E* value. The numbers are Linux's errno values.
 *   - Zero every struct that you pass in, then set the fields you need. Zero gives the default.
 *   - Paths are UTF-8, separated by '/', and start at the directory passed with them, or at the
 *     volume's root if they begin with '/'. Letter case and trailing dots and spaces are ignored.
 *   - Changes collect in memory, and a commit writes them in an order that survives a power cut.
 *     They are certain to be on the disk once ft_fsync, ft_sync or ft_unmount has returned 0.
 *
 * Each call lists its own errors. These are common, and not listed again:
 *
 *   any call      FT_EIO     the device failed, or the volume is damaged; the log says which
 *   with a node   FT_ESTALE  a repair removed the open file
 *   with a path   FT_ENOENT, FT_ENOTDIR, FT_ENFILE (all nodes are open), and FT_ENAMETOOLONG (the
 *                 path does not fit FT_PATH_SIZE)
 *   with a name   to create: FT_EINVAL (bad UTF-8, a control character or one of "*:<>?\|),
 *                 FT_ENAMETOOLONG (over 255 UTF-16 units), FT_ENOSPC (volume or directory full)
 *   any change    FT_EROFS   mounted read-only, or turned read-only because damage was found
 *
 * After the device fails during a change, further changes get FT_EIO until the next mount.
 * Reading goes on, and ft_sync keeps trying to write what is pending.
 *
 * Compiled with -DFT_WITHOUT_WRITE, ftfs.c is small enough for a boot loader. It has the same
 * calls, and every change gets FT_EROFS. -DFT_WITHOUT_EXFAT leaves exFAT out.
 *
 * SPDX-License-Identifier: MIT
 */
#ifndef FTFS_H
#define FTFS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define FT_VERSION "1.1.0"

/* The least memory that a volume needs, in bytes. 8,192 is enough only with 512-byte sectors. */
#ifdef FT_WITHOUT_WRITE
#define FT_MEMORY_MIN 8192
#else
#define FT_MEMORY_MIN 32768
#endif

#define FT_SCRATCH_SIZE 4096       /* for calls that work without a volume: the largest sector */
#define FT_NAME_SIZE    766        /* holds any name: 255 UTF-16 units as UTF-8, and a NUL */
#define FT_PATH_SIZE    4096       /* holds any path, and a NUL */
#define FT_ALIAS_SIZE   37         /* holds any 8.3 name as UTF-8, and a NUL */
#define FT_LABEL_SIZE   34         /* holds any volume label, and a NUL */
#define FT_FILE_MAX     0xFFFFFFFF /* the largest file on FAT, in bytes; exFAT has no such limit */

enum ft_error {
    FT_EPERM = 1,
    FT_ENOENT = 2,
    FT_EINTR = 4,
    FT_EIO = 5,
    FT_ENOMEM = 12,
    FT_EACCES = 13,
    FT_EBUSY = 16,
    FT_EEXIST = 17,
    FT_EXDEV = 18,
    FT_ENOTDIR = 20,
    FT_EISDIR = 21,
    FT_EINVAL = 22,
    FT_ENFILE = 23,
    FT_EFBIG = 27,
    FT_ENOSPC = 28,
    FT_EROFS = 30,
    FT_ERANGE = 34,
    FT_ENAMETOOLONG = 36,
    FT_ENOTEMPTY = 39,
    FT_ESTALE = 116,
};

/* The usual words for an error of either sign, such as "No such file or directory". */
const char *ft_strerror(int error);

struct ft_volume; /* a mounted volume */
struct ft_node;   /* an open file or directory */

/* ---- The port ------------------------------------------------------------------------------ */

/* A disk, or a part of one. The callbacks return 0 on success.
 *
 * A buffer is either ftfs's own, which lies in the volume's memory and is aligned to a sector, or a
 * part of the one that was passed to ft_read or ft_write. */
struct ft_device {
    void *context; /* passed to the callbacks */
    int (*read)(void *context, uint64_t sector, uint32_t count, void *buffer);
    /* NULL for a read-only device. */
    int (*write)(void *context, uint64_t sector, uint32_t count, const void *buffer);
    /* Returns once all earlier writes would survive a power cut. NULL if they always do. */
    int (*flush)(void *context);
    uint32_t sector_size;  /* 512 (the default), 1024, 2048 or 4096 bytes */
    uint64_t first_sector; /* added to every sector number that the callbacks see */
    uint64_t sector_count; /* required */
    bool mounted;          /* set by ft_mount and cleared by ft_unmount */

    /* Every buffer starts at a multiple of this: a power of two up to 4,096. A caller's buffer that
     * does not is copied. By default any address will do. */
    uint32_t alignment;
    uint32_t max_count; /* the most sectors in one read or write; by default there is no limit */
    /* Optional: these sectors are no longer in use, and the disk already says so. It costs one more
     * flush for each commit that frees clusters, or several if they are in many pieces. A failure
     * is logged, and is no error. */
    int (*discard)(void *context, uint64_t sector, uint64_t count);
    /* Optional: about how many sectors could be written in the time that it takes to start a
     * request. If a new file leaves no more than this many unused in its last cluster, they are
     * written as zeros, so that several small files can go in one request. */
    uint32_t request_cost;
};

struct ft_time {
    int64_t seconds; /* since 1970 */
    uint32_t nanoseconds;
};

enum ft_operation { FT_OPERATION_READ, FT_OPERATION_WRITE, FT_OPERATION_FLUSH };
/* exFAT's bitmap counts as FT_REGION_FAT. */
enum ft_region { FT_REGION_BOOT, FT_REGION_FAT, FT_REGION_DIRECTORY, FT_REGION_DATA };

/* Why a request is made. A flush has the reason of the step that it ends. Later versions may add
 * reasons. docs/power-cuts.md explains the four phases of a commit. */
enum ft_reason {
    FT_REASON_READ,           /* a call needs these sectors */
    FT_REASON_READ_AHEAD,     /* a call needs the first; the others may be needed soon */
    FT_REASON_READ_AGAIN,     /* a check gives a sector that failed a second try */
    FT_REASON_COMPARE_COPIES, /* of the FAT, before the first change to one of its sectors */
    FT_REASON_WRITE,          /* a long write of file data, which bypasses the cache */
    FT_REASON_MAKE_ROOM,      /* the cache has too many changed sectors */
    FT_REASON_MARK_DIRTY,
    FT_REASON_COMMIT_DATA,    /* phase 1: data, and clusters that nothing leads to yet */
    FT_REASON_COMMIT_LINKS,   /* phase 2: links from chains that are on the disk */
    FT_REASON_COMMIT_ENTRIES, /* phase 3: directory entries */
    FT_REASON_COMMIT_FREES,   /* phase 4: freed clusters, and the count of free ones */
    FT_REASON_MARK_CLEAN,
    FT_REASON_HALF_LINK,   /* the first half of a FAT12 entry that lies in two sectors */
    FT_REASON_MEND_COPIES, /* a repair makes the copies of the FAT agree */
};

/* A device request, as the trace callback sees it. A flush has only its operation and reason. */
struct ft_request {
    enum ft_operation operation;
    enum ft_region region;
    uint64_t sector;
    uint32_t count;
    enum ft_reason reason;
};

/* Only the first three fields are required. No callback may call into the same volume. */
struct ft_config {
    struct ft_device *device; /* must outlive the volume */
    void *memory;             /* any alignment; ftfs uses it until the volume is unmounted */
    size_t memory_size;       /* FT_MEMORY_MIN or more; more is faster and allows more open nodes */

    bool read_only;
    unsigned code_page; /* of short names and labels: 437 (the default) or 850 */

    void *context; /* passed to the callbacks below */
    /* Seconds since 1970 in local time, as FAT keeps it. Without it, files are dated 1980. */
    int64_t (*clock)(void *context);
    /* Held during each call, which makes the volume safe for threads. Need not be recursive. */
    void (*lock)(void *context);
    void (*unlock)(void *context);
    /* One line, without its newline, that names the cause of an error or a warning. */
    void (*log)(void *context, const char *message);
    /* Replaces `code_page`: decodes `count` bytes into at most `count` UTF-16 units, and returns
     * how many it stored. Called only for text that has a byte over 127. */
    size_t (*decode)(void *context, const uint8_t *bytes, size_t count, uint16_t *units);
    /* Called before each device request. */
    void (*trace)(void *context, const struct ft_request *request);

    /* For a boot loader or a copier, which reads each byte once: whole sectors of files go
     * straight to the caller's buffer, however few they are, and the cache does not keep them. */
    bool reads_once;

    /* How many nodes can be open at once. By default that follows from `memory_size`. Each takes
     * about 400 bytes from the cache. A directory that is removed while open keeps its parent
     * open too. */
    uint32_t node_count;

    /* Replaces `clock`, for a clock that is finer than a second. */
    struct ft_time (*exact_clock)(void *context);
    /* How many minutes the clock is ahead of UTC: a multiple of 15. It matters only on exFAT,
     * which records the zone of each time. Times are then given in the clock's zone. */
    int utc_offset;
};

/* ---- Volumes ------------------------------------------------------------------------------- */

/* Mounts the device or, if it is partitioned, its first FAT partition, or failing that its first
 * exFAT one. Writes nothing. `config` is copied. A volume that is longer than its device is mounted
 * read-only, and so is exFAT with two FATs (TexFAT).
 *   FT_EINVAL  no such volume (the log says what is there), or a bad field in `config`
 *   FT_ENOMEM  less memory than FT_MEMORY_MIN, or too little for `node_count`
 *   FT_EBUSY   the device is mounted already */
int ft_mount(const struct ft_config *config, struct ft_volume **volume);

/* Syncs the volume and gives up its memory and device.
 *   FT_EBUSY  a node is open; the volume stays mounted
 *   FT_EIO    changes were lost; the volume is unmounted. Call ft_sync first to be able to retry */
int ft_unmount(struct ft_volume *volume);

/* Puts every change on the disk, and marks the volume clean if it was clean when mounted. */
int ft_sync(struct ft_volume *volume);

/* The root directory. It is always open: do not close it. */
struct ft_node *ft_root(struct ft_volume *volume);

struct ft_space {
    uint32_t cluster_size; /* in bytes */
    uint32_t cluster_count;
    uint32_t free_count; /* in clusters, less those that ft_reserve has set aside */
};

/* Reports size and free space. The first call on a volume reads the whole FAT. */
int ft_space(struct ft_volume *volume, struct ft_space *space);

/* Reads the volume label, which is "" if there is none. */
int ft_get_label(struct ft_volume *volume, char label[FT_LABEL_SIZE]);

/* Sets the label; "" removes it. FAT stores it in upper case. Not atomic under a power cut.
 *   FT_EINVAL  longer than 11 characters, or has one that a name cannot have; on FAT, one that is
 *              not ASCII or that a short name cannot have
 *   FT_ENOSPC  the root directory is full */
int ft_set_label(struct ft_volume *volume, const char *label);

/* ---- Files and directories ----------------------------------------------------------------- */

enum ft_open_flag {
    FT_WRITE = 1 << 0,     /* fail if it may not be written; ft_write does not check */
    FT_CREATE = 1 << 1,    /* create an empty file if the name is free */
    FT_EXCLUSIVE = 1 << 2, /* with FT_CREATE: the name must be free */
    FT_TRUNCATE = 1 << 3,  /* empty the file; implies FT_WRITE */
    FT_DIRECTORY = 1 << 4, /* the path must lead to a directory */
};

/* Opens a file or directory. Opening it again gives the same node, and needs its own ft_close.
 * An open node stays usable when it is renamed, replaced or removed.
 *   FT_EEXIST  FT_EXCLUSIVE, and the name is taken
 *   FT_EISDIR  a directory, with FT_WRITE, FT_CREATE or FT_TRUNCATE
 *   FT_EACCES  a file with FT_ATTRIBUTE_READ_ONLY, with FT_WRITE or FT_TRUNCATE
 *   FT_EINVAL  an unknown flag, or FT_CREATE with FT_DIRECTORY */
int ft_open(struct ft_node *directory, const char *path, unsigned flags, struct ft_node **node);

/* Takes one more reference to an open node, and returns the node. */
struct ft_node *ft_retain(struct ft_node *node);

/* Drops a reference, even if it fails. The last one frees the clusters of a removed file. */
int ft_close(struct ft_node *node);

/* Returns the bytes read: fewer than `size` at the end of the file, or before an error.
 *   FT_EISDIR */
ptrdiff_t ft_read(struct ft_node *file, void *buffer, size_t size, uint64_t offset);

/* Returns the bytes written: fewer than `size` if only those fit. A gap before `offset` is zeroed.
 *   FT_EISDIR, FT_ENOSPC, FT_EFBIG */
ptrdiff_t ft_write(struct ft_node *file, const void *buffer, size_t size, uint64_t offset);

/* ft_write at the end of the file, in one step. `end`, unless NULL, gets the new size. */
ptrdiff_t ft_append(struct ft_node *file, const void *buffer, size_t size, uint64_t *end);

/* Sets a file's size. New bytes are zero.
 *   FT_EISDIR, FT_EFBIG, FT_ENOSPC (the file is unchanged) */
int ft_truncate(struct ft_node *file, uint64_t size);

enum ft_reserve_flag { FT_ONE_RUN = 1 << 0 };

/* Sets aside room for a file to grow to `size` bytes, so that writes up to there cannot get
 * FT_ENOSPC. The room is one run of neighbouring clusters if there is such a run. The file's size
 * stays, and nothing is written. What is not used comes back when the file is closed for the last
 * time, or with the next ft_reserve, which replaces this one. The first call reads the whole FAT,
 * and so may a later one that finds no run.
 *   FT_ENOSPC  too little is free; or FT_ONE_RUN is set, and the whole file would not be one run
 *   FT_EISDIR, FT_EFBIG, FT_EINVAL (an unknown flag) */
int ft_reserve(struct ft_node *file, uint64_t size, unsigned flags);

/* Puts every change to the node's volume on the disk. Cheaper than ft_sync for a caller who goes
 * on writing, because the volume stays marked dirty. */
int ft_fsync(struct ft_node *node);

/* Makes a directory.
 *   FT_EEXIST */
int ft_mkdir(struct ft_node *directory, const char *path);

/* Removes a file.
 *   FT_EISDIR */
int ft_unlink(struct ft_node *directory, const char *path);

/* Removes an empty directory.
 *   FT_ENOTEMPTY, FT_EINVAL (the path ends in "."), FT_EBUSY (the root) */
int ft_rmdir(struct ft_node *directory, const char *path);

enum ft_rename_flag { FT_NO_REPLACE = 1 << 0 };

/* Moves a file or directory. If the new name is taken, what has it is replaced, and the name keeps
 * the letter case that it had.
 *   FT_EEXIST     FT_NO_REPLACE, and the new name is taken
 *   FT_EISDIR     a file onto a directory; FT_ENOTDIR for the reverse
 *   FT_ENOTEMPTY  onto a directory that is not empty
 *   FT_EINVAL     a directory into itself, or an unknown flag
 *   FT_EBUSY      a path is the root, or ends in "." or ".."
 *   FT_EXDEV      the directories are on different volumes */
int ft_rename(struct ft_node *old_directory, const char *old_path, struct ft_node *new_directory,
              const char *new_path, unsigned flags);

enum ft_attribute {
    FT_ATTRIBUTE_READ_ONLY = 0x01,
    FT_ATTRIBUTE_HIDDEN = 0x02,
    FT_ATTRIBUTE_SYSTEM = 0x04,
    FT_ATTRIBUTE_DIRECTORY = 0x10,
    FT_ATTRIBUTE_ARCHIVE = 0x20,
};

/* Times are seconds since 1970, as the clock gives them. The root has none: they read as 1980. */
struct ft_status {
    uint32_t number;     /* like an inode number: not 0, and unique and stable while open */
    uint32_t attributes; /* FT_ATTRIBUTE_* */
    uint32_t size;       /* in bytes; for a directory, the room that it takes */
    uint32_t link_count; /* 1, or for a directory 2 and its subdirectories; 0 once removed */
    uint32_t first_cluster;
    int64_t created;  /* to the second; see the nanoseconds below */
    int64_t modified; /* to two seconds on FAT, and to the second on exFAT */
    int64_t accessed; /* to the day on FAT, and two seconds on exFAT; reading does not change it */
    /* The inode number to use: no other file of the volume has it, open or not. On a volume of
     * more than 64 GiB, two files can have one `number` as long as they are not both open. */
    uint64_t number64;
    uint64_t size64; /* the size to use: `size` stops at 4 GiB less a byte */
    uint32_t created_nanoseconds, modified_nanoseconds; /* to add to those times */
};

/* Describes an open node. */
int ft_stat(struct ft_node *node, struct ft_status *status);

/* Describes what a path leads to. It opens nothing, and so never gets FT_ENFILE. */
int ft_stat_path(struct ft_node *directory, const char *path, struct ft_status *status);

/* Sets the read-only, hidden, system and archive attributes; other bits are ignored.
 *   FT_EPERM  the root has no attributes */
int ft_set_attributes(struct ft_node *node, unsigned attributes);

/* Sets the times that are not NULL, rounded down and clamped to the years 1980 to 2107.
 * The root has none, and stays as it is. */
int ft_set_times(struct ft_node *node, const int64_t *accessed, const int64_t *modified);

/* The same, with the fractions of a second that the volume can hold. */
int ft_set_exact_times(struct ft_node *node, const struct ft_time *accessed,
                       const struct ft_time *modified);

struct ft_entry {
    struct ft_status status;   /* a directory has size 0 and link_count 1 here: use ft_stat */
    char name[FT_NAME_SIZE];   /* never empty, "." or "..", and never holds a '/' */
    char alias[FT_ALIAS_SIZE]; /* the 8.3 name; "" on exFAT, which has none */
};

/* Reads the entry at or after `*position`, which starts at 0, and moves the position past it.
 * Returns 1, or 0 at the end. Removing entries during a listing does not disturb it.
 *   FT_ENOTDIR */
int ft_readdir(struct ft_node *directory, uint32_t *position, struct ft_entry *entry);

/* Writes the node's path from the root, as it is spelled on the disk, and returns its length.
 *   FT_ENOENT  the node was removed
 *   FT_ERANGE  the path and its NUL do not fit in `size` bytes */
int ft_path(struct ft_node *node, char *path, size_t size);

/* Writes the node's 8.3 name, as ft_readdir gives it. The root's is "".
 *   FT_ENOENT  the node was removed */
int ft_get_alias(struct ft_node *node, char alias[FT_ALIAS_SIZE]);

/* ---- Disks --------------------------------------------------------------------------------- */

enum ft_content {
    FT_CONTENT_BLANK,      /* its first sectors are zero */
    FT_CONTENT_UNKNOWN,    /* nothing that ftfs can name */
    FT_CONTENT_FAT,        /* a volume that ft_mount takes, which may be exFAT */
    FT_CONTENT_PARTITIONS, /* an MBR or a GPT */
    FT_CONTENT_FOREIGN,    /* another filesystem or file format, or a broken FAT boot sector */
};

/* Returns what the device holds, as an enum ft_content, and a few static words for it, such as
 * "FAT16", "GPT" or "NTFS". The words for an ISO 9660 image start with "ISO 9660"; if it has a
 * partition table too, it is FT_CONTENT_PARTITIONS. `scratch` is FT_SCRATCH_SIZE bytes.
 *   FT_EINVAL  a bad field in `device`, or `scratch` has no room for a sector at its alignment */
int ft_probe(const struct ft_device *device, void *scratch, const char **description);

/* To use a partition, copy its disk's unmounted ft_device, and set the copy's `first_sector` and
 * `sector_count` from here. ftfs does not know that the copy is a part of the disk, so do not
 * format the disk while a partition is mounted. */
struct ft_partition {
    unsigned number;       /* as Linux counts: from 1, and logical partitions from 5 */
    uint64_t first_sector; /* in the device's sectors, whatever size the table assumes */
    uint64_t sector_count; /* cut to fit the disk */
    /* The sector size of the drive that the table was made for, in bytes. If it is larger than the
     * disk's, as in an image of that drive, give it to ft_format. */
    uint32_t table_sector_size;
    /* It starts inside an ISO 9660 image on the disk. ft_probe and ft_format see only the
     * partition, and may take it for blank. */
    bool is_in_iso;
};

/* Lists the first `capacity` partitions of an MBR or a GPT, and returns how many it stored:
 * 0 if the disk has no table. One that starts in the middle of one of the disk's sectors is left
 * out. `scratch` is FT_SCRATCH_SIZE bytes.
 *   FT_EINVAL  both copies of the GPT fail their checksums, or a bad field in `disk` */
int ft_partitions(const struct ft_device *disk, void *scratch, struct ft_partition *partitions,
                  unsigned capacity);

struct ft_format_options {
    unsigned fat_bits;     /* 12, 16 or 32; by default chosen by size. Not with `exfat` */
    uint32_t cluster_size; /* a power of two to 64 KiB (exFAT: 32 MiB); by default chosen by size */
    uint32_t sector_size;  /* 512 to 4,096 bytes; by default the device's */
    uint32_t serial;       /* by default derived from the clock */
    const char *label;     /* as for ft_set_label */
    bool force;            /* overwrite a filesystem or a partition table */
    bool exfat;            /* make exFAT, which needs 1 MiB and is never chosen by size */

    /* FAT: the sectors before the first FAT, the boot sector included; 8 or more on FAT32. By
     * default 1, or 32 on FAT32, and as many more as align the clusters. */
    uint32_t reserved_sector_count;
    /* FAT12 and FAT16: the slots of the root directory, which must fill whole sectors. */
    uint32_t root_entry_count;
    /* A boot sector, and what follows it in the reserved sectors (exFAT: up to 9 sectors in all).
     * Each byte lands at its own offset. The code starts with a jump over the volume's parameters,
     * which are filled in: to byte 62 or later, on FAT32 to 90 or later, and on exFAT to 120. */
    const void *boot_code;
    uint32_t boot_code_size; /* in bytes */
};

/* Makes an empty volume on the whole of `config->device`, whose `first_sector` it records in the
 * boot sector's "hidden sectors" field. A power cut leaves the old volume, the new one, or none.
 *   FT_EBUSY   the device is mounted
 *   FT_EEXIST  it holds a filesystem or a partition table, and `force` is not set
 *   FT_EINVAL  no such volume fits the device, or a bad option; the log says which
 *   FT_EROFS, FT_ENOMEM */
int ft_format(const struct ft_config *config, const struct ft_format_options *options);

enum ft_table_kind {
    FT_TABLE_MBR = 1, /* the partition is active, and the MBR has code that starts it from a BIOS */
    FT_TABLE_GPT = 2, /* the partition is an EFI system partition */
};

struct ft_table_options {
    enum ft_table_kind kind; /* required */
    /* The same seed gives the same GUIDs and MBR signature, so pass random bits if you have some.
     * By default it is derived from the clock, the disk's size, and the volume's serial and label.
     */
    uint64_t seed;
};

/* Makes a partition table on `config->device`, and formats its one partition as ft_format does. The
 * partition starts at 1 MiB and takes the rest of the disk; with a GPT it ends at a whole MiB. The
 * table uses the volume's sector size. A call that is refused writes nothing, and a power cut
 * leaves the old disk, the new one, or no table. The errors are those of ft_format. */
int ft_format_disk(const struct ft_config *config, const struct ft_table_options *table,
                   const struct ft_format_options *options);

/* ---- Checking ------------------------------------------------------------------------------ */

/* A lost chain is one that is in use, though no entry leads to it. A repair frees those only if a
 * power cut explains them: the volume is dirty, and has no fault that a cut cannot leave. Otherwise
 * it keeps them in /FOUND.000: a lost directory as DIR0000.CHK, with its files, and any other chain
 * as FILE0000.CHK. `save_lost` and `free_lost` force one way or the other. */
struct ft_check_options {
    bool repair;    /* without it nothing is changed */
    bool save_lost; /* with `repair`: keep every lost chain */
    void *context;  /* passed to the callbacks, which may be NULL */
    /* One fault. `path` is NULL for a fault of the volume; a very long one starts with "...". */
    void (*report)(void *context, const char *path, const char *fault);
    /* Called now and then with the entries seen so far. Returns false to stop the check. */
    bool (*progress)(void *context, uint32_t entry_count);
    bool free_lost; /* with `repair`: free every lost chain */
};

struct ft_check_result {
    uint32_t fault_count; /* found; the dirty flag counts as one */
    uint32_t left_count;  /* of those, not repaired */
    uint32_t file_count;
    uint32_t directory_count;
};

/* Syncs the volume, checks all of it, and repairs it if asked. Nodes may stay open. A repair is
 * not atomic under a power cut. One that leaves no fault makes a damaged volume writable again.
 * Returns 0 if the check ran to its end, whatever it found. An unreadable sector is a fault.
 *   FT_EINVAL  the volume is longer than its device, or `save_lost` and `free_lost` are both set
 *   FT_EROFS   `repair` on a volume that was mounted read-only; any check with FT_WITHOUT_WRITE
 *   FT_EINTR   stopped by `progress` */
int ft_check(struct ft_volume *volume, const struct ft_check_options *options,
             struct ft_check_result *result);

/* ---- Looking inside ------------------------------------------------------------------------ */

/* Sectors here are the volume's own, counted from its boot sector. */
struct ft_info {
    unsigned fat_bits; /* 12, 16 or 32; 32 for exFAT too */
    uint32_t serial;
    uint32_t sector_size; /* in bytes */
    uint32_t sector_count;
    uint32_t cluster_size;  /* in bytes */
    uint32_t cluster_count; /* they are numbered from 2 */
    uint32_t fat_sector;    /* where the first FAT starts */
    uint32_t fat_sector_count;
    uint32_t fat_count;
    uint32_t root_sector;      /* FAT12 and FAT16: where the root directory starts */
    uint32_t root_entry_count; /* FAT12 and FAT16 */
    uint32_t root_cluster;     /* FAT32 and exFAT */
    uint32_t data_sector;      /* where cluster 2 starts */
    uint32_t node_count;       /* how many nodes can be open at once */
    bool read_only;            /* mounted read-only, or turned read-only by damage */
    bool needs_check;          /* dirty when mounted, or damage or a device failure since */
    uint64_t sector_count64;   /* the count to use: `sector_count` stops at UINT32_MAX */
    bool is_exfat;
};

/* Describes the volume's layout and state. Reads nothing and cannot fail. */
void ft_info(struct ft_volume *volume, struct ft_info *info);

struct ft_counters {
    uint64_t cache_hits, cache_misses;
    uint64_t reads, sectors_read;
    uint64_t writes, sectors_written;
    uint64_t flushes;
    uint64_t fat_steps;  /* FAT entries looked at */
    uint64_t slot_steps; /* directory slots looked at */
};

/* Reports the work done since the volume was mounted. Cannot fail. */
void ft_counters(struct ft_volume *volume, struct ft_counters *counters);

/* Finds the node's cluster at `index` in its chain, counting from 0. Returns the length of the run
 * that starts there, or 0 past the end of the chain. */
int ft_cluster_run(struct ft_node *node, uint32_t index, uint32_t *cluster);

/* Returns how many of the `count` clusters from `first` are in use or marked bad. It commits
 * first if clusters are waiting to be freed.
 *   FT_EINVAL  the range leaves the volume */
int ft_clusters_used(struct ft_volume *volume, uint32_t first, uint32_t count);

#ifdef __cplusplus
}
#endif

#endif
