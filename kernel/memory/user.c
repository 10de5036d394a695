/* The address space of the running program.
 *
 * Its page tables are the only record of what is mapped. Memory is given when it is asked for, so
 * running out is an error from that call and not a fault later; only the stack and the pages of
 * files come on demand.
 *
 * Nothing changes the tables during a system call but the call itself. So the kernel checks a
 * buffer against them once, and then uses it in place.
 */
#include "memory/user.h"

#include <string.h>

#include "memory/frames.h"
#include "memory/paging.h"
#include "vfs.h"

/* Only the stack may take the last frames, so a program lives to hear that memory ran out. */
#define STACK_RESERVE_FRAMES 64

/* Bits of an entry that the processor leaves to the kernel. */
#define PAGE_OF_FILE   0x200 /* it has no frame, or one that is only lent */
#define PAGE_MAY_WRITE 0x400 /* of such a page: a write is allowed, though it may fault first */

static const struct user_pager *pager;
static uint32_t *directory;
static uint32_t search_top; /* every page from here to USER_MAP_TOP is mapped */

/* The entry of a mapped page, or NULL. */
static uint32_t *mapped_entry(uint32_t address)
{
    uint32_t *entry = paging_entry(directory, address);
    return entry && *entry ? entry : NULL;
}

static void change_entry(uint32_t *entry, uint32_t address, uint32_t value)
{
    *entry = value;
    __asm__ volatile("invlpg (%0)" : : "r"(address) : "memory");
}

/* The caller has made sure that there is a frame. */
static uint32_t take_zeroed_frame(void)
{
    return to_physical(memset(frames_take(1), 0, PAGE_SIZE));
}

static void give_frame(uint32_t entry)
{
    if (!(entry & PAGE_OF_FILE))
        frames_give(from_physical(page_floor(entry)), 1);
}

/* What the program chose for a page, which for that of a file can be more than the entry allows. */
static enum user_access access_of(uint32_t entry)
{
    if (entry & (PAGE_WRITABLE | PAGE_MAY_WRITE))
        return USER_WRITE;
    return entry & PAGE_USER ? USER_READ : USER_NONE;
}

static uint32_t absent_entry(enum user_access access)
{
    return PAGE_OF_FILE | (access & PAGE_USER) | (access == USER_WRITE ? PAGE_MAY_WRITE : 0);
}

bool user_space_create(void)
{
    directory = frames_take(1);
    if (!directory)
        return false;
    memcpy(directory, kernel_directory, PAGE_SIZE);
    paging_switch(directory);
    search_top = USER_MAP_TOP;
    return true;
}

void user_space_destroy(void)
{
    paging_switch(kernel_directory);
    for (uint32_t address = 0; address < USER_TOP; address += LARGE_PAGE_SIZE) {
        uint32_t *table = paging_entry(directory, address);
        if (!table)
            continue;
        for (unsigned i = 0; i < TABLE_ENTRY_COUNT; i++)
            if (table[i])
                give_frame(table[i]);
        frames_give(table, 1);
    }
    frames_give(directory, 1);
    directory = NULL;
}

uint32_t user_mapped_bytes(uint32_t start, uint32_t end)
{
    uint32_t size = 0;
    for (uint32_t page = start; page < end; page += PAGE_SIZE)
        size += mapped_entry(page) ? PAGE_SIZE : 0;
    return size;
}

static bool has_free_frames(size_t count)
{
    if (pager && count > frames_free_count())
        pager->reclaim(count);
    return count <= frames_free_count();
}

bool user_make_room(size_t frame_count)
{
    return has_free_frames(frame_count + STACK_RESERVE_FRAMES);
}

static size_t tables_needed(uint32_t start, uint32_t end)
{
    size_t count = 0;
    for (uint32_t index = start / LARGE_PAGE_SIZE; index * LARGE_PAGE_SIZE < end; index++)
        count += !directory[index];
    return count;
}

static uint32_t *make_entry(uint32_t page)
{
    if (!directory[page / LARGE_PAGE_SIZE])
        directory[page / LARGE_PAGE_SIZE] = take_zeroed_frame() | USER_WRITE;
    return paging_entry(directory, page);
}

bool user_map(uint32_t start, uint32_t end, enum user_access access)
{
    size_t reserve = start < USER_STACK_LIMIT ? STACK_RESERVE_FRAMES : 0;
    size_t page_count = (end - start - user_mapped_bytes(start, end)) / PAGE_SIZE;
    if (!has_free_frames(page_count + tables_needed(start, end) + reserve))
        return false;
    for (uint32_t page = start; page < end; page += PAGE_SIZE) {
        uint32_t *entry = make_entry(page);
        if (!*entry)
            *entry = take_zeroed_frame() | access;
    }
    return true;
}

void user_unmap(uint32_t start, uint32_t end)
{
    if (end > search_top)
        search_top = end < USER_MAP_TOP ? end : USER_MAP_TOP;
    for (uint32_t page = start; page < end; page += PAGE_SIZE) {
        uint32_t *entry = mapped_entry(page);
        if (entry) {
            give_frame(*entry);
            change_entry(entry, page, 0);
        }
    }
}

void user_protect(uint32_t start, uint32_t end, enum user_access access)
{
    for (uint32_t page = start; page < end; page += PAGE_SIZE) {
        uint32_t *entry = mapped_entry(page);
        if (!entry)
            continue;
        uint32_t bits = access;
        if (*entry & PAGE_OF_FILE)
            bits = absent_entry(access) | (*entry & (PAGE_PRESENT | PAGE_DIRTY));
        change_entry(entry, page, page_floor(*entry) | bits);
    }
}

uint32_t user_find_gap(uint32_t floor, uint32_t size)
{
    while (mapped_entry(search_top - PAGE_SIZE))
        search_top -= PAGE_SIZE;
    uint32_t gap_end = search_top;
    for (uint32_t page = gap_end - PAGE_SIZE; page >= floor; page -= PAGE_SIZE) {
        if (mapped_entry(page))
            gap_end = page;
        else if (gap_end - page == size)
            return page;
    }
    return 0;
}

bool user_map_absent(uint32_t start, uint32_t end, enum user_access access,
                     const struct user_pager *their_pager)
{
    pager = their_pager;
    if (!user_make_room(tables_needed(start, end)))
        return false;
    for (uint32_t page = start; page < end; page += PAGE_SIZE)
        *make_entry(page) = absent_entry(access);
    return true;
}

void user_lend(uint32_t page, const void *frame, bool is_shared)
{
    uint32_t *entry = paging_entry(directory, page);
    uint32_t writable = is_shared && *entry & PAGE_MAY_WRITE ? PAGE_WRITABLE : 0;
    change_entry(entry, page, *entry | to_physical(frame) | PAGE_PRESENT | writable);
}

bool user_give_copy(uint32_t page, const void *frame)
{
    if (!user_make_room(1))
        return false;
    void *copy = memcpy(frames_take(1), frame, PAGE_SIZE);
    uint32_t *entry = paging_entry(directory, page);
    change_entry(entry, page, to_physical(copy) | access_of(*entry));
    return true;
}

void user_make_absent(uint32_t page)
{
    uint32_t *entry = paging_entry(directory, page);
    if (!(*entry & PAGE_PRESENT))
        return;
    give_frame(*entry);
    change_entry(entry, page, absent_entry(access_of(*entry)));
}

bool user_is_of_file(uint32_t page)
{
    return *paging_entry(directory, page) & PAGE_OF_FILE;
}

bool user_is_dirty(uint32_t page)
{
    return *paging_entry(directory, page) & PAGE_DIRTY;
}

void user_set_dirty(uint32_t page, bool is_dirty)
{
    uint32_t *entry = paging_entry(directory, page);
    change_entry(entry, page, is_dirty ? *entry | PAGE_DIRTY : *entry & ~PAGE_DIRTY);
}

int user_fault(uint32_t address, enum user_access access)
{
    uint32_t page = page_floor(address);
    if (page >= USER_TOP)
        return -VFS_EFAULT;
    const uint32_t *entry = mapped_entry(page);
    if (!entry && page >= USER_STACK_LIMIT)
        return user_map(page, page + PAGE_SIZE, USER_WRITE) ? 0 : -VFS_EFAULT;
    if (!entry || !(*entry & PAGE_OF_FILE) || (access_of(*entry) & access) != access)
        return -VFS_EFAULT;
    return pager->fault(page, access == USER_WRITE);
}

size_t user_span(const void *buffer, size_t size, enum user_access access)
{
    uint32_t start = (uint32_t)buffer;
    if (!user_in_range(buffer, size))
        return 0;
    for (uint32_t at = start; at < start + size; at = page_floor(at) + PAGE_SIZE) {
        const uint32_t *entry = paging_entry(directory, at);
        /* The pager hears even of a page that is present, so that it keeps it there. */
        bool is_ready = entry && (*entry & (access | PAGE_OF_FILE)) == access;
        if (!is_ready && user_fault(at, access))
            return at - start;
    }
    return size;
}

int user_check_path(const char *path)
{
    for (size_t length = 0; length < FT_PATH_SIZE;) {
        size_t step = PAGE_SIZE - ((uint32_t)path + length) % PAGE_SIZE;
        if (step > FT_PATH_SIZE - length)
            step = FT_PATH_SIZE - length;
        if (!user_can(path + length, step, USER_READ))
            return -VFS_EFAULT;
        if (memchr(path + length, '\0', step))
            return 0;
        length += step;
    }
    return -FT_ENAMETOOLONG;
}

int user_store(void *target, const void *source, size_t size)
{
    if (!user_can(target, size, USER_WRITE))
        return -VFS_EFAULT;
    memcpy(target, source, size);
    return 0;
}
