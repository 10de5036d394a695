#ifndef RESULTS_H
#define RESULTS_H

#include "ata/ata.h"
#include "simulator.h"

/* What the driver must report when a trouble lasts. */
static inline enum ata_result result_of(enum trouble trouble)
{
    static const enum ata_result results[] = {[STAYS_BUSY] = ATA_TIMEOUT,
                                              [REPORTS_ERROR] = ATA_ERROR,
                                              [REPORTS_FAULT] = ATA_FAULT,
                                              [DROPS_REQUEST] = ATA_OUT_OF_STEP,
                                              [VANISHES] = ATA_ABSENT};
    return results[trouble];
}

#endif
