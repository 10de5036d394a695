/* Cases that judge every cut of a directed workload, on each of several volumes.
 *
 * The volumes' few free clusters hold junk and lie round the boundaries of FAT sectors, so a
 * workload soon fills the disk, reuses clusters, and meets the FAT12 entries that straddle two
 * sectors.
 */
#ifndef DIRECTED_H
#define DIRECTED_H

#include "trial.h"
#include "workloads/workloads.h"

#define CLUSTER 512 /* bytes, on most of the volumes */

#define WORKLOAD(name)                                                                             \
    ((struct CMUnitTest){#name, survives_every_cut, NULL, NULL, &(workload *){name}})

void survives_every_cut(void **state);

#endif
