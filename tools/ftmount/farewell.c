#include "farewell.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdio.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#define BIND_TRIES              500
#define BIND_PAUSE_MICROSECONDS 10000

/* statx is asked for no field, so Linux gives the device number without a request to the server.
 * A name that starts with a zero byte has no file. */
static int find_address(const char *directory, struct sockaddr_un *address)
{
    struct statx status;
    *address = (struct sockaddr_un){.sun_family = AF_UNIX};
    if (statx(AT_FDCWD, directory, AT_STATX_DONT_SYNC, 0, &status))
        return errno;
    snprintf(address->sun_path + 1, sizeof address->sun_path - 1, "ftmount/%u:%u",
             status.stx_dev_major, status.stx_dev_minor);
    return 0;
}

/* Any user can reach such a socket, or take its name. */
static bool is_peer_trusted(int connection, uid_t owner)
{
    struct ucred peer;
    socklen_t size = sizeof peer;
    return getsockopt(connection, SOL_SOCKET, SO_PEERCRED, &peer, &size) == 0 &&
           (peer.uid == owner || peer.uid == 0);
}

/* If the other side has gone, the next `hear` shows it. */
static void say(int connection, enum message message)
{
    (void)send(connection, &(unsigned char){message}, 1, MSG_NOSIGNAL);
}

/* ECONNRESET comes once, ahead of a last message, if the other side left one of ours unread. */
static enum message hear(int connection)
{
    unsigned char message;
    ssize_t count;
    while ((count = recv(connection, &message, 1, 0)) < 0 &&
           (errno == EINTR || errno == ECONNRESET))
        continue;
    return count == 1 && message <= OUTCOME_STILL_MOUNTED ? message : MESSAGE_NONE;
}

/* ---- The server's side ---- */

/* A bind mount, or a copy in another mount namespace, keeps the session going after an unmount. */
static bool is_still_mounted(const struct farewell *farewell)
{
    struct pollfd session = {.fd = farewell->fuse_descriptor};
    return poll(&session, 1, 0) == 0;
}

/* Returns true if the session is over, and so the client is due its outcome. */
static bool attend(const struct farewell *farewell, int client)
{
    say(client, MESSAGE_GREETING);
    if (!worker_await_input(&farewell->worker, client))
        return true;
    if (hear(client) != MESSAGE_UNMOUNTED)
        return false;
    if (!is_still_mounted(farewell))
        return true;
    say(client, OUTCOME_STILL_MOUNTED);
    return false;
}

static void *attend_clients(void *context)
{
    struct farewell *farewell = context;
    while (farewell->client < 0 && worker_await_input(&farewell->worker, farewell->listener)) {
        int client = accept4(farewell->listener, NULL, NULL, SOCK_CLOEXEC);
        if (client < 0)
            continue;
        if (is_peer_trusted(client, getuid()) && attend(farewell, client))
            farewell->client = client;
        else
            close(client);
    }
    return NULL;
}

/* The server of the last mount with this device number may need a moment to give up the name. */
static int listen_at(int listener, const struct sockaddr_un *address)
{
    for (int tries = BIND_TRIES; bind(listener, (const struct sockaddr *)address, sizeof *address);
         tries--) {
        if (errno != EADDRINUSE || !tries)
            return errno;
        usleep(BIND_PAUSE_MICROSECONDS);
    }
    return listen(listener, SOMAXCONN) ? errno : 0;
}

int farewell_start(struct farewell *farewell, const char *directory, int fuse_descriptor)
{
    struct sockaddr_un address;
    int error = find_address(directory, &address);
    if (error)
        return error;
    farewell->fuse_descriptor = fuse_descriptor;
    farewell->listener = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    if (farewell->listener < 0)
        return errno;
    error = listen_at(farewell->listener, &address);
    if (error || (error = worker_start(&farewell->worker, attend_clients, farewell)))
        close(farewell->listener);
    return error;
}

void farewell_stop_listening(struct farewell *farewell)
{
    if (!farewell->worker.is_running)
        return;
    worker_stop(&farewell->worker);
    close(farewell->listener);
}

void farewell_tell(struct farewell *farewell, enum message outcome)
{
    if (farewell->client < 0)
        return;
    say(farewell->client, outcome);
    close(farewell->client);
}

/* ---- The side of `ftmount -u` ---- */

int farewell_connect(const char *directory, uid_t owner)
{
    /* A server listens before it answers its first request, so this waits for one that is still
     * starting. What it answers does not matter. */
    (void)!access(directory, F_OK);

    struct sockaddr_un address;
    if (find_address(directory, &address))
        return -1;
    int server = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
    if (server < 0)
        return -1;
    if (connect(server, (const struct sockaddr *)&address, sizeof address) == 0 &&
        is_peer_trusted(server, owner) && hear(server) == MESSAGE_GREETING)
        return server;
    close(server);
    return -1;
}

enum message farewell_await(int server)
{
    say(server, MESSAGE_UNMOUNTED);
    return hear(server);
}
