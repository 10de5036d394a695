/* The kernel's half of every address space.
 *
 * boot/entry.S mapped all memory with large pages. Here the one that holds the kernel is split
 * into small pages, so that its parts can be told apart.
 */
#include "memory/paging.h"

static uint32_t kernel_table[TABLE_ENTRY_COUNT] __attribute__((aligned(PAGE_SIZE)));

static uint32_t access_to(const char *page)
{
    if (page == stack_guard)
        return 0;
    if (page == user_page)
        return PAGE_PRESENT | PAGE_USER;
    bool is_code = page >= kernel_start && page < kernel_data_start;
    return is_code ? PAGE_PRESENT : PAGE_PRESENT | PAGE_WRITABLE;
}

void paging_start(void)
{
    for (uint32_t address = 0; address < LARGE_PAGE_SIZE; address += PAGE_SIZE)
        kernel_table[address / PAGE_SIZE] = address | access_to(from_physical(address));
    kernel_directory[KERNEL_BASE / LARGE_PAGE_SIZE] =
        to_physical(kernel_table) | PAGE_PRESENT | PAGE_WRITABLE | PAGE_USER;
    kernel_directory[0] = 0;
    paging_switch(kernel_directory);
}

uint32_t paging_physical_address(const void *pointer)
{
    uint32_t address = (uint32_t)pointer;
    if (address >= KERNEL_BASE)
        return to_physical(pointer);
    const uint32_t *directory = from_physical(READ_REGISTER(cr3));
    return page_floor(*paging_entry(directory, address)) + address % PAGE_SIZE;
}
