/* A trial records a workload, and then judges every cut of it.
 *
 * Every cut goes before the survey and the judge. A sample also goes before fsck, and another
 * is given back to the module to recover, which is recorded, cut and judged in its turn.
 */
#ifndef TRIAL_H
#define TRIAL_H

#include "judge.h"
#include "model/session.h"
#include "recording.h"

struct tally {
    unsigned long cuts;         /* of workloads */
    unsigned long second_names; /* of those, the ones that show both names of a rename */
    unsigned long torn_entries; /* and those with a half-written FAT12 entry; all are recovered */
    unsigned long with_leaks, with_strays; /* those with leaked bits, and stray secondary entries */
    unsigned long fsck_runs;               /* on cuts */
    unsigned long repairs;                 /* of cuts, by ft_check */
    unsigned long recovery_cuts;           /* of the first write after a cut */
    unsigned long harmed;
    unsigned long harmed_by_guarantee[NO_OTHER_FAULT + 1];
};

struct trial {
    struct session session; /* for the workload to use */
    struct recording recording;
    struct history history;
    struct survey survey;
    struct tally *tally;
    uint64_t seed;                     /* of the samples */
    unsigned fsck_odds, recovery_odds; /* one cut in so many; 0 for none */
    bool recovers_every_rename;        /* whatever the odds */
    bool forbids_torn_entries;         /* the volume has room to avoid them */
    bool baffles_fsck; /* fsck.exfat 1.2.0 takes any vendor or benign entry for damage */
    bool only_counts;  /* harm does not fail the case; FTFS_TRACE=1 prints it */
};

/* Makes a volume, mounts it, and starts to record. */
struct trial *trial_start(const struct recipe *recipe, struct tally *tally);

/* Takes the disk as it stands for the start: no cut before now will be judged. */
void trial_forget_cuts(struct trial *trial);

/* Closes what the workload left open, syncs and unmounts. */
void trial_stop(struct trial *trial);

/* Judges the cuts from `time` on. */
void trial_judge(struct trial *trial, size_t time);
void trial_destroy(struct trial *trial);

void print_tally(const struct tally *tally);

/* Judges the disk as it stands, and returns false if it is harmed. */
bool trial_judge_disk(struct trial *trial, struct span window);

/* Has the module recover from the disk as it stands, and puts the disk back (recovery.c). */
bool trial_recover(struct trial *trial, struct span window);

#endif
