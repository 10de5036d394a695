/* How `ftmount -u` learns that the server has let go of the image, and in what state.
 *
 * An unmount takes away every path to the server. So the server also listens on a local socket,
 * which is named for the mount's device number and has no file. Each message is one byte:
 *
 *     1. `ftmount -u` connects, and the server greets it.
 *     2. It unmounts, and says so. If it cannot unmount, it hangs up.
 *     3. The server commits, closes the image, and tells the outcome.
 *
 * Linux closes the socket of a server that dies, so nobody waits for one.
 */
#ifndef FTMOUNT_FAREWELL_H
#define FTMOUNT_FAREWELL_H

#include <sys/types.h>

#include "worker.h"

enum message {
    MESSAGE_NONE, /* the other side has gone */
    MESSAGE_GREETING,
    MESSAGE_UNMOUNTED,
    OUTCOME_CLEAN,
    OUTCOME_NEEDS_CHECK,
    OUTCOME_FAILED,
    OUTCOME_STILL_MOUNTED,
};

/* ---- The server's side ---- */

struct farewell {
    struct worker worker;
    int listener, fuse_descriptor;
    int client; /* who waits for the outcome, or -1 */
};

/* Returns 0 or an errno value. */
int farewell_start(struct farewell *farewell, const char *directory, int fuse_descriptor);
/* Gives up the socket's name, because the next mount may get the same device number. */
void farewell_stop_listening(struct farewell *farewell);
void farewell_tell(struct farewell *farewell, enum message outcome);

/* ---- The side of `ftmount -u` ---- */

/* Returns a connection to the server of a mount that belongs to `owner`, or -1. */
int farewell_connect(const char *directory, uid_t owner);
/* Says that the directory is unmounted, and waits for the outcome. */
enum message farewell_await(int server);

#endif
