/* Two ATA buses and a clock, for the driver to run against on the host.
 *
 * The devices are strict: the test fails if the driver breaks the protocol. They are also as
 * awkward as the standard allows: the status is stale for 400 ns, BSY comes with other bits set at
 * random, and a reset forgets all settings.
 */
#ifndef SIMULATOR_H
#define SIMULATOR_H

#include <stdbool.h>
#include <stdint.h>

#define SIMULATED_SECTORS 2400 /* that are stored, from `first_stored` */
#define FOR_GOOD          (-1)

enum kind { NOTHING, DISK, ATAPI };
enum trouble { NO_TROUBLE, STAYS_BUSY, REPORTS_ERROR, REPORTS_FAULT, DROPS_REQUEST, VANISHES };

struct device {
    enum kind kind;
    uint64_t sector_count, first_stored;
    unsigned multiple_max;
    bool refuses_multiple, has_lba48, lacks_lba, lacks_flush, has_long_sectors;
    bool lacks_flush_ext, lacks_dma, refuses_dma_mode;
    uint8_t dma_mode;                        /* as SET FEATURES takes it; 0 for none */
    unsigned flush_seconds, spin_up_seconds; /* DRDY comes that long after a reset, */
    uint8_t spin_up_status;                  /* and until then this is the status */
    unsigned standby_seconds;                /* the next transfer takes that long to start */
    bool awaits_spin_up;                     /* it has powered up in standby, and moves no data */
    bool refuses_spin_up;
    uint16_t specific_configuration; /* word 2 of IDENTIFY DEVICE */

    /* A step is each time that the device has to offer a block or finish a command. After
     * `steps_until_trouble` of them, `trouble_count` go wrong. */
    enum trouble trouble;
    int steps_until_trouble, trouble_count;
    bool ignores_reset;
    uint64_t returns_at; /* if not 0: when a device that has gone gets its power back */

    uint8_t cache[SIMULATED_SECTORS][512], medium[SIMULATED_SECTORS][512];
    unsigned command_counts[256];

    /* The simulator's own. */
    bool cache_off, wants_attention;
    unsigned multiple;
    uint8_t status, stale_status, code;
    uint64_t stale_until, busy_until, ready_from, sector;
    unsigned sectors_left, block_size, block_done;
    uint8_t block[128 * 512];
};

struct simulator {
    struct device devices[4];
    bool only_16_bits;
    uint8_t floating_status;
    uint64_t nanoseconds;
    unsigned reset_count, port_access_count;
};

extern struct simulator simulator;

/* Empties all four positions. */
void simulator_start(void);
/* Puts a disk with multiple mode and a write cache at a position. */
struct device *simulator_add_disk(unsigned position, uint64_t sector_count);
/* What a device does when its power comes back. */
void simulator_power_on(struct device *device);
void simulator_cause(struct device *disk, enum trouble trouble, int steps_before, int count);

/* For bus_master.c: the lines DMARQ and INTRQ of bus 0 or 1, and the moving of a word. */
bool simulator_requests_dma(unsigned bus);
bool simulator_interrupts(unsigned bus);
uint16_t simulator_exchange_by_dma(unsigned bus, bool writing, uint16_t word);

#endif
