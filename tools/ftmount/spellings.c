#include "spellings.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define NAME_MICROSECONDS 250000 /* for which Linux may keep the name of a directory */

void spellings_start(struct spellings *spellings, struct inodes *inodes)
{
    *spellings = (struct spellings){.lock = PTHREAD_MUTEX_INITIALIZER, .inodes = inodes};
}

void spellings_end(struct spellings *spellings)
{
    for (size_t index = 0; index < CALLER_COUNT; index++)
        free(spellings->callers[index].name);
}

/* ---- Callers ---- */

static void clear_caller(struct caller *caller, pid_t thread)
{
    free(caller->name);
    *caller = (struct caller){.thread = thread};
}

/* The lock is held. */
static struct caller *find_caller(struct spellings *spellings, pid_t thread)
{
    struct caller *caller = &spellings->callers[(unsigned)thread % CALLER_COUNT];
    if (caller->thread != thread)
        clear_caller(caller, thread);
    return caller;
}

/* Returns what was known of the call, without the name. */
static struct caller end_call(struct spellings *spellings, pid_t thread)
{
    pthread_mutex_lock(&spellings->lock);
    struct caller *caller = find_caller(spellings, thread), before = *caller;
    before.name = NULL;
    clear_caller(caller, thread);
    pthread_mutex_unlock(&spellings->lock);
    return before;
}

void spellings_end_call(struct spellings *spellings, pid_t thread)
{
    end_call(spellings, thread);
}

static int refuse(struct spellings *spellings, pid_t thread, uint64_t source_serial)
{
    pthread_mutex_lock(&spellings->lock);
    struct caller *caller = find_caller(spellings, thread);
    caller->is_repeating = true;
    caller->refused_source = source_serial;
    pthread_mutex_unlock(&spellings->lock);
    return -ESTALE;
}

/* ---- Lookups ---- */

/* Returns false if Linux has no directory's name, and else true once they have all expired. The
 * wait is twice their time, as that starts only when the thread that asked runs again. */
static bool expire_directory_names(struct spellings *spellings)
{
    pthread_mutex_lock(&spellings->lock);
    bool has_names = spellings->directory_names != NAMES_NOT_KEPT;
    if (has_names) {
        spellings->directory_names = NAMES_EXPIRING;
        pthread_mutex_unlock(&spellings->lock);
        usleep(2 * NAME_MICROSECONDS);
        pthread_mutex_lock(&spellings->lock);
        spellings->directory_names = NAMES_NOT_KEPT;
    }
    pthread_mutex_unlock(&spellings->lock);
    return has_names;
}

double spellings_name_seconds(struct spellings *spellings, const struct found *found)
{
    pthread_mutex_lock(&spellings->lock);
    bool is_kept = found->is_directory && spellings->directory_names == NAMES_KEPT;
    pthread_mutex_unlock(&spellings->lock);
    return is_kept ? NAME_MICROSECONDS / 1e6 : 0;
}

static bool directory_needs_stand_in(struct spellings *spellings, uint64_t parent,
                                     const struct found *found)
{
    /* Linux may have had the first name of a rename already, and not have asked for it. */
    if (!found->has_disk_spelling && expire_directory_names(spellings) && found->was_known)
        return true;
    /* To Linux a directory has one parent, which must not become a stand-in. */
    return inode_facts(spellings->inodes, parent).is_stand_in;
}

static bool is_second_spelling(const struct caller *caller, const char *name,
                               const struct found *found)
{
    return caller->name && caller->serial == found->serial && strcmp(caller->name, name) != 0;
}

bool spellings_need_stand_in(struct spellings *spellings, pid_t thread, uint64_t parent,
                             const char *name, const struct found *found)
{
    bool is_needed = found->is_directory && directory_needs_stand_in(spellings, parent, found);

    pthread_mutex_lock(&spellings->lock);
    struct caller *caller = find_caller(spellings, thread);
    if (!caller->is_repeating && is_second_spelling(caller, name, found))
        is_needed = true;
    if (found->serial == caller->refused_source)
        caller->is_repeating = false;
    caller->was_last_a_stand_in = is_needed;
    if (is_needed) {
        caller->has_stand_in = true;
    } else {
        free(caller->name);
        caller->name = strdup(name);
        caller->serial = found->serial;
    }
    pthread_mutex_unlock(&spellings->lock);
    return is_needed;
}

/* ---- The requests that end a system call ---- */

int spellings_check_use(struct spellings *spellings, pid_t thread, uint64_t number)
{
    struct caller caller = end_call(spellings, thread);
    struct inode_facts facts = inode_facts(spellings->inodes, number);
    /* A file that was replaced since its lookup would open the new one, which has its own inode. */
    bool is_replaced = !facts.is_directory && facts.has_lost_name && !facts.is_in_use;
    if (!facts.is_stand_in && !is_replaced)
        return 0;
    if (!caller.is_repeating)
        return refuse(spellings, thread, 0);

    /* A stand-in comes twice only from a program that holds it by O_PATH. */
    return facts.is_stand_in && !facts.is_directory ? -ESTALE : 0;
}

/* Nothing was removed, so closing frees nothing and cannot fail. */
static void put_back(struct inodes *inodes, const struct found *found)
{
    (void)inode_close(inodes, found->number);
    inode_forget(inodes, found->number, 1);
}

static bool leads_to(struct inodes *inodes, uint64_t parent, const char *name, uint64_t number)
{
    struct found found;
    if (inode_look_up(inodes, parent, name, 0, &found))
        return false;
    put_back(inodes, &found);
    return found.number == number;
}

/* After a rename, Linux takes the target for removed, and puts the source below the new parent. So
 * in a change of case the target must be the stand-in, and a directory needs real ones elsewhere.
 */
static bool misleads_linux(struct inodes *inodes, const struct caller *caller,
                           const struct move *move, const struct found *source)
{
    if (!leads_to(inodes, move->new_parent, move->new_name, source->number))
        return source->is_directory;
    if (!caller->was_last_a_stand_in)
        return true;
    return source->is_directory && move->old_parent != move->new_parent;
}

int spellings_check_rename(struct spellings *spellings, pid_t thread, const struct move *move)
{
    struct caller caller = end_call(spellings, thread);
    struct found source;
    /* If the source cannot be opened, the rename itself will say why. */
    if (!caller.has_stand_in ||
        inode_look_up(spellings->inodes, move->old_parent, move->old_name, 0, &source))
        return 0;
    bool is_refused = source.serial != caller.refused_source &&
                      misleads_linux(spellings->inodes, &caller, move, &source);
    put_back(spellings->inodes, &source);
    return is_refused ? refuse(spellings, thread, source.serial) : 0;
}
