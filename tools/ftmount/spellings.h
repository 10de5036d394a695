/* How rename("a", "A") can change the case, though both names lead to one inode.
 *
 * Linux looks both names up, and if it gets one inode twice it returns success and sends no rename.
 * A lookup does not say what it is for. But a rename has a pattern: one thread looks up one file
 * twice in a row, in two spellings. So that second lookup gets a stand-in: another number for the
 * same file.
 *
 * Other calls can make the pattern too, such as stat("a") and then open("A"). A stand-in must never
 * get a page cache, so the open is refused with ESTALE. Linux then repeats the system call, once,
 * and this time the thread gets no stand-in. The program sees nothing of it.
 *
 * Linux must ask about both names for the pattern to show. So it may not keep the names of files,
 * and may keep those of directories only until one is first asked for in another spelling. That
 * also means that no name outlives a change that was made through another spelling.
 */
#ifndef FTMOUNT_SPELLINGS_H
#define FTMOUNT_SPELLINGS_H

#include <sys/types.h>

#include "inodes.h"

#define CALLER_COUNT 4096

/* What a thread has looked up since it last opened, made or moved something. */
struct caller {
    pid_t thread;
    /* The last lookup that gave no stand-in. `name` is NULL if there is none. */
    uint64_t serial;
    char *name;
    bool has_stand_in, was_last_a_stand_in;
    /* After ESTALE, the thread gets no stand-in. If a rename was refused, that holds only until it
     * looks up the source, which comes after both parents and before the target. */
    bool is_repeating;
    uint64_t refused_source; /* a serial, or 0 */
};

enum directory_names { NAMES_KEPT, NAMES_EXPIRING, NAMES_NOT_KEPT };

struct spellings {
    pthread_mutex_t lock;
    struct inodes *inodes;
    enum directory_names directory_names; /* in Linux */
    struct caller callers[CALLER_COUNT];  /* a thread takes over the place that its id gives */
};

struct move {
    uint64_t old_parent, new_parent;
    const char *old_name, *new_name;
};

void spellings_start(struct spellings *spellings, struct inodes *inodes);
void spellings_end(struct spellings *spellings);

/* Notes a lookup, and tells whether its reply must be a stand-in. */
bool spellings_need_stand_in(struct spellings *spellings, pid_t thread, uint64_t parent,
                             const char *name, const struct found *found);
/* For how long Linux may keep the name. */
double spellings_name_seconds(struct spellings *spellings, const struct found *found);

/* Notes a request that is the last of its system call. */
void spellings_end_call(struct spellings *spellings, pid_t thread);
/* These do so too, and return -ESTALE if Linux must repeat the call. A use is a request that needs
 * the inode itself: to open it, set its size, or make it the working directory. */
int spellings_check_use(struct spellings *spellings, pid_t thread, uint64_t number);
int spellings_check_rename(struct spellings *spellings, pid_t thread, const struct move *move);

#endif
