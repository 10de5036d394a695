/* Bus-master DMA for ATA disks. The rest of the driver works without it. */
#ifndef DRIVERS_ATA_DMA_H
#define DRIVERS_ATA_DMA_H

#include "ata/ata.h"

/* Where a byte of the current address space is in physical memory. */
typedef uint32_t ata_translator(const void *address);

/* Switches a drive that ata_probe found to DMA, or sets its `why_not_dma` and leaves it with PIO.
 * With DMA, calls halt the processor: they need interrupts on, and a timer that ticks. */
void ata_dma_start(struct ata_drive *drive, ata_translator *physical_address);

#endif
