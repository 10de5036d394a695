/* The judge holds a surveyed disk against the history of the workload that was cut short.
 *
 * Everything on the disk must be explained by some state in the cut's window, and everything that
 * all of those states have in common must be on the disk.
 */
#ifndef JUDGE_H
#define JUDGE_H

#include "history.h"
#include "survey/survey.h"

/* The file that a recovery writes into the root. Its chain is judged, but not its content. */
#define NEWCOMER "NEWCOMER"

/* Both return false, with the harm noted in the survey, if a guarantee is broken. */
bool judge_against_history(struct survey *survey, const struct history *history,
                           struct span window);

/* fsck.fat or fsck.exfat finds nothing but what a power cut may leave (fsck.c). */
bool judge_with_fsck(struct survey *survey, const struct disk *disk);

#endif
