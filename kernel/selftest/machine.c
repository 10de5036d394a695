/* Self-tests of the kernel under the filesystem. */
#include <stdlib.h>
#include <string.h>

#include "memory/frames.h"
#include "memory/paging.h"
#include "selftest/cases.h"
#include "timer.h"

#define SECTOR_SIZE  512
#define READ_SECTORS 20 /* more than a block in multiple mode, and not a multiple of one */

#define TICK_WAIT_MILLISECONDS 2000 /* a busy host can hold up an emulator's timer */

static const char *test_paging(struct vfs_task *task)
{
    (void)task;
    EXPECT(kernel_directory[0] == 0);
    EXPECT(*paging_entry(kernel_directory, (uint32_t)stack_guard) % PAGE_SIZE == 0);
    EXPECT(!(*paging_entry(kernel_directory, (uint32_t)test_paging) & PAGE_WRITABLE));
    return NULL;
}

static const char *test_heap(struct vfs_task *task)
{
    (void)task;
    size_t free_before = frames_free_count();
    char *small = calloc(1, 100), *large = calloc(3, PAGE_SIZE);
    bool zeroed = small && large && memcmp(small, large, 100) == 0;
    size_t free_between = frames_free_count();
    free(small);
    free(large);
    EXPECT(zeroed);
    EXPECT(free_between < free_before);
    EXPECT(frames_free_count() == free_before);
    return NULL;
}

static const char *test_timer(struct vfs_task *task)
{
    (void)task;
    uint64_t start_nanoseconds = timer_nanoseconds();
    uint64_t deadline = timer_milliseconds() + TICK_WAIT_MILLISECONDS;
    uint32_t ticks_before = timer_tick_count();
    while (timer_tick_count() == ticks_before && timer_milliseconds() < deadline)
        continue;
    EXPECT(timer_tick_count() != ticks_before);
    EXPECT(timer_nanoseconds() > start_nanoseconds);
    return NULL;
}

static const char *compare_reads(const struct ft_device *device)
{
    uint8_t together[READ_SECTORS][SECTOR_SIZE], alone[SECTOR_SIZE];
    uint32_t count = device->sector_count < READ_SECTORS ? device->sector_count : READ_SECTORS;
    EXPECT(device->read(device->context, 0, count, together) == 0);
    for (uint32_t sector = 0; sector < count; sector++) {
        EXPECT(device->read(device->context, sector, 1, alone) == 0);
        EXPECT(memcmp(alone, together[sector], SECTOR_SIZE) == 0);
    }
    return NULL;
}

static const char *test_drives(struct vfs_task *task)
{
    const char *failure = NULL;
    for (unsigned i = 0; !failure && i < task->vfs->drive_count; i++)
        failure = compare_reads(&task->vfs->drives[i].device);
    return failure;
}

const struct selftest machine_tests[] = {
    {"the null page and the stack guard are unmapped", test_paging},
    {"freed memory comes back", test_heap},
    {"the timer ticks", test_timer},
    {0},
};

const struct selftest drive_tests[] = {
    {"each drive reads the same in blocks as by the sector", test_drives},
    {0},
};
