/* Directed workloads. They know nothing but `perform`, so they run on the module on the host and,
 * as system calls, in a guest.
 */
#ifndef WORKLOADS_H
#define WORKLOADS_H

#include "ftfs.h"
#include "model/step.h"

#define WORK_HANDLE  1 /* for the verbs below */
#define HELD_HANDLE  2 /* for a file that a workload keeps open */
#define STAMP_HANDLE 3
#define STAMP_SIZE   512

/* ---- Verbs (verbs.c) ---- */

/* Those that write return what the write did, and make the file if need be. */
int64_t put(struct session *session, const char *path, uint32_t size);
int64_t append(struct session *session, const char *path, uint32_t size);
int64_t overwrite(struct session *session, const char *path, uint32_t offset, uint32_t size);
void set_size(struct session *session, const char *path, uint32_t size);
void read_back(struct session *session, const char *path);
void make_directory(struct session *session, const char *path);
void remove_file(struct session *session, const char *path);
void remove_directory(struct session *session, const char *path);
void move(struct session *session, const char *path, const char *target);
void fsync_all(struct session *session); /* fsync, which leaves the volume marked dirty */
void sync_all(struct session *session);  /* sync, which marks it clean */

void hold(struct session *session, const char *path);
void append_to_held(struct session *session, uint32_t size);
void let_go(struct session *session);

/* Puts the names made before and after it into different sectors. */
void leave_a_gap(struct session *session);

/* `format` with a number in it. The text lasts until the next call but one. */
const char *numbered(const char *format, unsigned number);

/* ---- Workloads ---- */

typedef void workload(struct session *session);

/* A little of everything (mixed.c). Each sync is followed by a write to STAMP_HANDLE and its fsync,
 * so a recording of the disk alone shows when each sync had returned. */
workload mixed_work;

#endif
