/* Drives and their partitions, by name: "hda" is a drive, and "hda5" its partition number 5. */
#include "disks.h"
#include "private.h"

#define PARTITION_MAX (VFS_DISK_MAX - 1)
#define NUMBER_DIGITS 4
#define ISO_NAME      "ISO 9660" /* how the words of ft_probe for one start */
#define EXFAT_NAME    "exFAT"

int vfs_add_drive(struct vfs *vfs, const char *name, const char *model,
                  const struct ft_device *device)
{
    if (vfs->drive_count == VFS_DRIVE_MAX)
        return -FT_ENOSPC;
    if (strlen(name) + NUMBER_DIGITS >= VFS_DISK_NAME_SIZE)
        return -FT_ENAMETOOLONG;
    struct vfs_drive *drive = &vfs->drives[vfs->drive_count++];
    *drive = (struct vfs_drive){.model = model, .device = *device};
    memcpy(drive->name, name, strlen(name));
    return 0;
}

/* A partition, or the whole drive if that is NULL. It has not been probed. */
static struct vfs_disk disk_on(const struct vfs_drive *drive, const struct ft_partition *partition)
{
    struct vfs_disk disk = {.drive = drive, .device = drive->device, .description = ""};
    memcpy(disk.name, drive->name, sizeof disk.name);
    if (!partition)
        return disk;
    disk.partition = partition->number;
    disk.device.first_sector += partition->first_sector;
    disk.device.sector_count = partition->sector_count;
    size_t size = strlen(disk.name);
    for (unsigned place = 1000; place; place /= 10)
        if (partition->number >= place)
            disk.name[size++] = (char)('0' + partition->number / place % 10);
    return disk;
}

/* `partition` is the disk's entry in its drive's table, or NULL for a whole drive. */
static void disk_probe(struct vfs *vfs, struct vfs_disk *disk, const struct ft_partition *partition)
{
    disk->content = ft_probe(&disk->device, vfs->scratch, &disk->description);
    if (disk->content < 0) {
        disk->description = vfs_strerror(disk->content);
    } else if (partition && partition->is_in_iso && disk->content != FT_CONTENT_FAT) {
        disk->content = FT_CONTENT_FOREIGN;
        disk->description = ISO_NAME " data";
    }
}

bool vfs_disk_is_iso(const struct vfs_disk *disk)
{
    return !strncmp(disk->description, ISO_NAME, strlen(ISO_NAME));
}

bool vfs_drive_holds_iso(struct vfs *vfs, const struct vfs_drive *drive)
{
    struct vfs_disk whole = disk_on(drive, NULL);
    disk_probe(vfs, &whole, NULL);
    return vfs_disk_is_iso(&whole);
}

unsigned vfs_scan_disks(struct vfs *vfs)
{
    struct ft_partition partitions[PARTITION_MAX];
    unsigned count = 0;
    for (unsigned i = 0; i < vfs->drive_count; i++) {
        const struct vfs_drive *drive = &vfs->drives[i];
        struct vfs_disk *whole = &vfs->disks[count++];
        *whole = disk_on(drive, NULL);
        disk_probe(vfs, whole, NULL);
        if (whole->content != FT_CONTENT_PARTITIONS)
            continue;

        /* Each of the later drives keeps its place in the list. */
        unsigned room = VFS_DISK_MAX - count - (vfs->drive_count - 1 - i);
        int found = ft_partitions(&drive->device, vfs->scratch, partitions, room);
        if (found < 0)
            whole->description = found == -FT_EINVAL ? "a damaged GPT" : vfs_strerror(found);
        for (int k = 0; k < found; k++) {
            vfs->disks[count] = disk_on(drive, &partitions[k]);
            disk_probe(vfs, &vfs->disks[count++], &partitions[k]);
        }
    }
    return count;
}

/* Takes the partition of `disk`'s drive that has `name`. One inside an ISO 9660 image is probed, so
 * that vfs_disk_is_iso can tell. */
static int find_named_partition(struct vfs *vfs, const char *name, struct vfs_disk *disk)
{
    struct ft_partition partitions[PARTITION_MAX];
    int count = ft_partitions(&disk->drive->device, vfs->scratch, partitions, PARTITION_MAX);
    for (int i = 0; i < count; i++) {
        *disk = disk_on(disk->drive, &partitions[i]);
        if (strcmp(name, disk->name) != 0)
            continue;
        if (partitions[i].is_in_iso)
            disk_probe(vfs, disk, &partitions[i]);
        return disk->content < 0 ? disk->content : 0;
    }
    return count == -FT_EIO ? count : -VFS_ENODEV;
}

/* Narrows a whole drive to its first FAT partition, or failing that its first exFAT one. */
static int prefer_partition(struct vfs *vfs, struct vfs_disk *disk)
{
    struct ft_partition partitions[PARTITION_MAX];
    int count = ft_partitions(&disk->drive->device, vfs->scratch, partitions, PARTITION_MAX);
    for (int i = 0; i < count; i++) {
        struct vfs_disk partition = disk_on(disk->drive, &partitions[i]);
        disk_probe(vfs, &partition, &partitions[i]);
        if (partition.content < 0)
            return partition.content;
        if (partition.content != FT_CONTENT_FAT)
            continue;
        bool is_exfat = strcmp(partition.description, EXFAT_NAME) == 0;
        if (!is_exfat || !disk->partition)
            *disk = partition;
        if (!is_exfat)
            break;
    }
    return count == -FT_EIO ? count : 0;
}

int disk_table_sector_size(struct vfs *vfs, const struct vfs_disk *disk)
{
    struct ft_partition first = {0};
    int count = disk->partition ? ft_partitions(&disk->drive->device, vfs->scratch, &first, 1) : 0;
    return count < 0 ? count : (int)first.table_sector_size;
}

/* Reads only the drive in question, so that another one that is failing costs no time. */
int disk_find(struct vfs *vfs, const char *name, struct vfs_disk *disk)
{
    for (unsigned i = 0; i < vfs->drive_count; i++) {
        const struct vfs_drive *drive = &vfs->drives[i];
        size_t size = strlen(drive->name);
        if (strncmp(name, drive->name, size) != 0)
            continue;
        *disk = disk_on(drive, NULL);
        return name[size] ? find_named_partition(vfs, name, disk) : 0;
    }
    return -VFS_ENODEV;
}

/* The same, but a partitioned drive stands for one of its partitions, if any has a volume. */
int vfs_find_volume(struct vfs *vfs, const char *name, struct vfs_disk *disk)
{
    int error = disk_find(vfs, name, disk);
    return error || disk->partition ? error : prefer_partition(vfs, disk);
}
