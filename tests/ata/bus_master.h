/* A PCI IDE controller for the simulated devices, with the memory that it can reach.
 *
 * It works only while the processor halts. The test fails if a table breaks the rules of SFF-8038i,
 * or if the controller is started before bus mastering is on.
 */
#ifndef BUS_MASTER_H
#define BUS_MASTER_H

#include <stdbool.h>
#include <stdint.h>

#define MASTER_PORTS 0xC040
#define MEMORY_PAGES 600

struct bus_master {
    bool lacks_pci, refuses_mastering, loses_interrupts;
    uint32_t class, base; /* as PCI configuration space shows them */
    int error_count;      /* so many transfers end in a PCI error, or FOR_GOOD */
    bool scatters_pages;  /* neighbours in `memory` are not neighbours in physical memory */

    unsigned region_count; /* that transfers have used */
    _Alignas(4096) uint8_t memory[MEMORY_PAGES * 4096];
};

extern struct bus_master bus_master;

/* Leaves the controller as SeaBIOS leaves a PIIX3. */
void bus_master_start(void);
uint32_t bus_master_physical_address(const void *pointer);

/* For simulator.c: the registers from MASTER_PORTS on. */
uint8_t bus_master_read(unsigned offset);
void bus_master_write(unsigned offset, uint8_t value);

#endif
