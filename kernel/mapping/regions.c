/* How the pages of files get into the program's page tables, and out again.
 *
 * A region's pages start absent, and a fault lends the frame of the file's page. A private region
 * borrows it read-only, and its first write makes a copy, which is ordinary memory from then on.
 *
 * The dirty bits of the page tables are the only record of what must be written back. So a dirty
 * page is always written before its entry is taken away.
 */
#include "mapping/regions.h"

#include "mapping/mapping.h"
#include "memory/frames.h"
#include "memory/user.h"

/* One instruction can need several pages at once, and would fault for ever with fewer. */
#define FEWEST_PAGES 16

struct region *regions;
unsigned mapping_turn;

static uint32_t index_at(const struct region *region, uint32_t address)
{
    return region->first_index + (address - region->start) / PAGE_SIZE;
}

static uint32_t address_of(const struct region *region, uint32_t index)
{
    return region->start + (index - region->first_index) * PAGE_SIZE;
}

static bool shows(const struct region *region, const struct file_page *page)
{
    return region->file == page->file && page->index >= region->first_index &&
           page->index < index_at(region, region->end);
}

int region_write_back(const struct region *region, uint32_t start, uint32_t end)
{
    if (!region->is_shared || !region->may_write)
        return 0;
    start = start > region->start ? start : region->start;
    end = end < region->end ? end : region->end;
    int first_error = 0;
    for (uint32_t address = start; address < end; address += PAGE_SIZE) {
        if (!user_is_dirty(address))
            continue;
        int error = pages_store(pages_find(region->file, index_at(region, address)));
        if (!error)
            user_set_dirty(address, false);
        first_error = first_error ? first_error : error;
    }
    return first_error;
}

void regions_discard_from(const struct mapped_file *file, uint32_t first_index)
{
    for (const struct region *region = regions; region; region = region->next) {
        if (region->file != file)
            continue;
        uint32_t index = first_index > region->first_index ? first_index : region->first_index;
        for (; index < index_at(region, region->end); index++)
            user_make_absent(address_of(region, index));
    }
    pages_drop_from(file, first_index);
}

/* A page that cannot be written stays, and the next msync or fsync meets the same error. */
static bool evict(struct file_page *page)
{
    for (const struct region *region = regions; region; region = region->next) {
        uint32_t address = address_of(region, page->index);
        if (!shows(region, page) || !user_is_of_file(address))
            continue;
        if (region_write_back(region, address, address + PAGE_SIZE))
            return false;
        user_make_absent(address);
    }
    pages_drop(page);
    return true;
}

void regions_reclaim(size_t free_count)
{
    for (size_t tries = pages_count(); tries > FEWEST_PAGES; tries--) {
        if (frames_free_count() >= free_count)
            return;
        struct file_page *page = pages_oldest();
        if (page->turn == mapping_turn || !evict(page))
            pages_make_newest(page);
    }
}

/* Finds or loads a page, and keeps it in memory for the rest of this turn. */
static int hold_page(struct mapped_file *file, uint32_t index, struct file_page **page)
{
    *page = pages_find(file, index);
    if (!*page) {
        if (!user_make_room(1) && pages_count() > FEWEST_PAGES)
            return -FT_ENOMEM;
        int error = pages_load(file, index, page);
        if (error)
            return error;
    }
    (*page)->turn = mapping_turn;
    pages_make_newest(*page);
    return 0;
}

int regions_fault(uint32_t address, bool is_write)
{
    const struct region *region = regions;
    while (address < region->start || address >= region->end)
        region = region->next;

    struct file_page *page;
    int error = hold_page(region->file, index_at(region, address), &page);
    if (error)
        return error;
    if (is_write && !region->is_shared)
        return user_give_copy(address, page->frame) ? 0 : -FT_ENOMEM;
    user_lend(address, page->frame, region->is_shared);
    /* The processor would do this too, but a system call may fill the page by DMA. */
    if (is_write)
        user_set_dirty(address, true);
    return 0;
}
