/* Cases that harm a disk by hand, and expect the judge to see it.
 *
 * A scene is a finished workload, judged as though nothing after its sync had been acknowledged.
 * Before the sync come the files KEPT, OLD and TARGET, EMPTY1 and EMPTY2, and the directory DIR.
 */
#ifndef SCENE_H
#define SCENE_H

#include "trial.h"
#include "workloads/workloads.h"

struct script {
    const struct recipe *volume;
    workload *unacknowledged;
};

struct scene {
    struct tally tally;
    struct trial *trial;
    struct layout layout;
    struct span window;
};

#define SCENE(name, volume, work)                                                                  \
    ((struct CMUnitTest){#name, name, set_scene, strike_scene, &(struct script){&(volume), work}})
int set_scene(void **state);
int strike_scene(void **state);

/* The entry with that name, in whichever directory, as the last survey found it. */
const struct found *entry_of(struct scene *scene, const char *name);
uint8_t *slot_of(struct scene *scene, const char *name);
uint32_t cluster_of(struct scene *scene, const char *name);

void expect_harmless(struct scene *scene);
void expect_broken(struct scene *scene, enum guarantee guarantee);

#endif
