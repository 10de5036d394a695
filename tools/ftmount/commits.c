#include "commits.h"

#include <stdio.h>

#include "host.h"

#define PAUSE_MILLISECONDS 3000

/* It goes on after a failure, because ft_sync keeps trying to write what is pending. */
static void *commit_regularly(void *context)
{
    struct commits *commits = context;
    while (worker_sleep(&commits->timer, PAUSE_MILLISECONDS)) {
        int error = ft_sync(commits->volume);
        if (error && !commits->late_error) {
            char words[128];
            commits->late_error = error;
            snprintf(words, sizeof words, "changes could not be written: %s", ft_strerror(error));
            host_report(commits->image_path, words);
        }
    }
    return NULL;
}

int commits_start(struct commits *commits)
{
    return commits->is_writeback ? -worker_start(&commits->timer, commit_regularly, commits) : 0;
}

int commits_end(struct commits *commits)
{
    worker_stop(&commits->timer);
    return commits->late_error;
}

int commit_now(struct commits *commits)
{
    int error = ft_sync(commits->volume);
    return error ? error : commits->late_error;
}

int commit_after_change(struct commits *commits)
{
    return commits->is_writeback ? commits->late_error : commit_now(commits);
}
