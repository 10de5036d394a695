/* The kernel's volumes: their memory and clock, what is mounted at boot, and the regular commit. */
#include "volumes.h"

#include <stdlib.h>
#include <string.h>

#include "console/console.h"
#include "disks.h"
#include "drives.h"
#include "layout.h"
#include "memory/frames.h"
#include "options.h"
#include "random.h"
#include "rtc.h"
#include "timer.h"

#define DEFAULT_CACHE_SIZE (16 << 20)
#define DEFAULT_SHARE      3         /* by default a volume takes a third of free memory at most */
#define KEPT_FREE          (2 << 20) /* for the shell, whatever cache= asks for */

/* Data is promised to be on the disk within 5 seconds; the rest is for the commit itself. */
#define COMMIT_SECONDS 3

struct vfs volumes;
static uint32_t commit_due; /* in timer_seconds */

static size_t cache_size(void)
{
    size_t free_size = frames_free_count() * PAGE_SIZE;
    if (options.cache_size && free_size > KEPT_FREE && options.cache_size <= free_size - KEPT_FREE)
        return options.cache_size;

    size_t share = page_floor(free_size / DEFAULT_SHARE);
    size_t size = share < DEFAULT_CACHE_SIZE ? share : DEFAULT_CACHE_SIZE;
    if (options.cache_size)
        console_log("ftfs: not enough memory for that cache; using %zu KiB", size / 1024);
    return size;
}

static void *allocate(void *context, size_t *size)
{
    (void)context;
    for (*size = cache_size(); *size >= FT_MEMORY_MIN; *size /= 2) {
        void *memory = malloc(*size); /* can fail with enough free, if it is not in one piece */
        if (memory)
            return memory;
    }
    return NULL;
}

static void release(void *context, void *memory)
{
    (void)context;
    free(memory);
}

static struct ft_time read_clock(void *context)
{
    (void)context;
    struct ft_time now;
    now.seconds = rtc_boot_time() + timer_seconds_and_fraction(&now.nanoseconds);
    return now;
}

static void log_message(void *context, const char *disk, const char *message)
{
    (void)context;
    console_log("%s: %s", disk, message);
}

static void mount(const char *disk, const char *path, bool read_only)
{
    struct vfs_task task;
    vfs_task_start(&task, &volumes, NULL);
    int error = vfs_mount(&task, disk, path, read_only);
    int end_error = vfs_task_end(&task);
    if (error || end_error)
        console_log("ftfs: cannot mount %s at %s: %s", disk, path,
                    vfs_strerror(error ? error : end_error));
    else
        console_log("ftfs: mounted %s at %s%s", disk, path, read_only ? ", read-only" : "");
}

/* An ISO is most likely what the machine was booted from, and a FAT partition in it is the boot
 * loader's. */
static void mount_root(void)
{
    for (unsigned i = 0; i < volumes.drive_count; i++) {
        const struct vfs_drive *drive = &volumes.drives[i];
        if (strcmp(drive->name, options.host_drive) == 0)
            continue;
        if (!vfs_drive_holds_iso(&volumes, drive)) {
            mount(drive->name, "/", options.read_only);
            return;
        }
        console_log("ftfs: passing over %s, which holds an ISO 9660 image", drive->name);
    }
    console_log("ftfs: no drive is left to mount at /");
}

void volumes_start(void)
{
    volumes.environment = (struct vfs_environment){
        .allocate = allocate,
        .release = release,
        .exact_clock = read_clock,
        .log = log_message,
        .random = &random_stream,
        .terminal = &console_tty_stream,
    };
    drives_attach(&volumes);
    if (!volumes.drive_count) {
        console_log("ftfs: no disk: found no ATA drive");
        return;
    }
    mount_root();
    if (*options.host_drive)
        mount(options.host_drive, "/host", true);
}

void volumes_commit_if_due(void)
{
    static int last_error;
    if (timer_seconds() < commit_due)
        return;
    int error = vfs_commit(&volumes);
    if (error && error != last_error)
        console_log("ftfs: cannot put changes on the disk: %s", vfs_strerror(error));
    last_error = error;
    commit_due = timer_seconds() + COMMIT_SECONDS;
}
