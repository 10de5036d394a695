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

/* A case on the FAT volumes, and with WORKLOAD another on the exFAT ones, named NAME/exfat. */
#define FAT_WORKLOAD(name)                                                                         \
    ((struct CMUnitTest){#name, survives_on_fat, NULL, NULL, &(workload *){name}})
#define WORKLOAD(name)                                                                             \
    FAT_WORKLOAD(name),                                                                            \
        ((struct CMUnitTest){#name "/exfat", survives_on_exfat, NULL, NULL, &(workload *){name}})

void survives_on_fat(void **state);
void survives_on_exfat(void **state);

/* For work that also edits the disk by hand, or looks at it. */
typedef void preparation_and_work(struct trial *trial);
void judge_on_each(const struct recipe *volumes, size_t count, preparation_and_work *work);

#endif
