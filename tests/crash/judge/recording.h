/* A recording of a disk's writes and flushes, and the disks that a power cut could leave of it.
 *
 * A sector is written whole or not at all. All that precedes a completed flush is on the disk; of
 * the writes since then, any subset is. Time is counted in events: at time T, T have happened.
 */
#ifndef RECORDING_H
#define RECORDING_H

#include "harness/harness.h"

/* The write of one sector, or a flush. */
struct event {
    uint8_t *place; /* on the disk; NULL for a flush */
    uint8_t *before, *after;
};

struct recording {
    struct disk *disk;
    struct event *events;
    size_t count;
    bool drops_flushes; /* as a disk does that lies about them */
    bool is_brief;      /* where the writes between two flushes are many, only prefixes are cut */
};

/* Makes the recording the disk's observer. */
void recording_start(struct recording *recording, struct disk *disk);
bool recording_observe(void *recording, const struct request *request);

/* Takes back the last event, as though it had never happened. */
void recording_drop_last(struct recording *recording);

/* Leaves the disk as it is, and starts again from there at time 0. */
void recording_forget(struct recording *recording);

/* Takes the disk back to how it was at the start, and frees the recording. */
void recording_undo(struct recording *recording);

struct cut {
    size_t earliest, latest; /* the times at which losing power could leave the disk so */
    size_t first, count;     /* the writes since the last flush */
    const bool *landed;      /* for each of those */
};

typedef void cut_visitor(void *context, const struct cut *cut);

/* Makes the disk into each cut from `time` on, for `visit`, which must leave it as it found it.
 * These are every prefix, and every subset of the writes between two flushes if they are few. If
 * they are many, the subsets are each write alone, all but each write, and some drawn at random. */
void recording_visit_cuts(struct recording *recording, size_t time, cut_visitor *visit,
                          void *context);

void print_cut(const struct recording *recording, const struct cut *cut);

#endif
