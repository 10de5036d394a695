/* A thread that works beside FUSE's own, and can be told to stop whenever it waits. */
#ifndef FTMOUNT_WORKER_H
#define FTMOUNT_WORKER_H

#include <pthread.h>
#include <stdbool.h>

struct worker {
    pthread_t thread;
    int stop_event;
    bool is_running;
};

/* Returns 0 or an errno value. */
int worker_start(struct worker *worker, void *(*work)(void *context), void *context);
/* Waits until the thread has returned. Does nothing if it was never started. */
void worker_stop(struct worker *worker);

/* The thread's two ways to wait. Both return false once it must stop. */
bool worker_sleep(const struct worker *worker, int milliseconds);
bool worker_await_input(const struct worker *worker, int descriptor);

#endif
