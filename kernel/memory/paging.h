#ifndef MEMORY_PAGING_H
#define MEMORY_PAGING_H

#include <stdbool.h>
#include <stdint.h>

#include "cpu/x86.h"
#include "layout.h"

#define TABLE_ENTRY_COUNT 1024

/* From linker.ld, memory/boot.S and cpu/user_page.S. */
extern char kernel_start[], user_page[], kernel_data_start[], kernel_end[], stack_guard[];
extern uint32_t kernel_directory[TABLE_ENTRY_COUNT];

/* Unmaps the null page and the stack guard, write-protects the kernel's code, and opens its
 * user page to ring 3. */
void paging_start(void);

/* Where a mapped byte, of the kernel or of the running program, is in physical memory. */
uint32_t paging_physical_address(const void *pointer);

/* The entry for an address in a directory, or NULL where there is no table of small pages. */
static inline uint32_t *paging_entry(const uint32_t *directory, uint32_t address)
{
    uint32_t table = directory[address / LARGE_PAGE_SIZE];
    if ((table & (PAGE_PRESENT | PAGE_LARGE)) != PAGE_PRESENT)
        return 0;
    return (uint32_t *)from_physical(page_floor(table)) + address / PAGE_SIZE % TABLE_ENTRY_COUNT;
}

static inline void paging_switch(const uint32_t *directory)
{
    WRITE_REGISTER(cr3, to_physical(directory));
}

#endif
