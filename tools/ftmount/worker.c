#include "worker.h"

#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <sys/eventfd.h>
#include <unistd.h>

/* The thread takes no signals: one that ends the session must interrupt the main thread. */
int worker_start(struct worker *worker, void *(*work)(void *context), void *context)
{
    worker->stop_event = eventfd(0, EFD_CLOEXEC);
    if (worker->stop_event < 0)
        return errno;

    sigset_t all, before;
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, &before);
    int error = pthread_create(&worker->thread, NULL, work, context);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    if (error)
        close(worker->stop_event);
    worker->is_running = !error;
    return error;
}

void worker_stop(struct worker *worker)
{
    if (!worker->is_running)
        return;
    (void)eventfd_write(worker->stop_event, 1); /* only a counter that is full can refuse */
    pthread_join(worker->thread, NULL);
    close(worker->stop_event);
    worker->is_running = false;
}

static bool await(const struct worker *worker, int descriptor, int milliseconds)
{
    struct pollfd events[] = {{worker->stop_event, POLLIN, 0}, {descriptor, POLLIN, 0}};
    while (poll(events, 2, milliseconds) < 0 && errno == EINTR)
        continue;
    return !events[0].revents;
}

bool worker_sleep(const struct worker *worker, int milliseconds)
{
    return await(worker, -1, milliseconds);
}

bool worker_await_input(const struct worker *worker, int descriptor)
{
    return await(worker, descriptor, -1);
}
