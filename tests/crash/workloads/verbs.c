/* Words for writing workloads, each a step or three. */
#include "workloads.h"

#include <stdio.h>

static int64_t on_path(struct session *session, struct step step, const char *path)
{
    snprintf(step.path, sizeof step.path, "%s", path);
    return perform(session, &step);
}

static int64_t on_file(struct session *session, const char *path, unsigned flags, struct step step)
{
    struct step opening = {.action = OPEN, .handle = WORK_HANDLE, .flags = flags};
    int64_t result = on_path(session, opening, path);
    if (result < 0)
        return result;
    step.handle = WORK_HANDLE;
    result = perform(session, &step);
    perform(session, &(struct step){.action = CLOSE, .handle = WORK_HANDLE});
    return result;
}

int64_t put(struct session *session, const char *path, uint32_t size)
{
    return on_file(session, path, FT_CREATE | FT_TRUNCATE,
                   (struct step){.action = WRITE, .size = size});
}

int64_t append(struct session *session, const char *path, uint32_t size)
{
    return on_file(session, path, FT_CREATE, (struct step){.action = APPEND, .size = size});
}

int64_t overwrite(struct session *session, const char *path, uint32_t offset, uint32_t size)
{
    return on_file(session, path, FT_CREATE,
                   (struct step){.action = WRITE, .offset = offset, .size = size});
}

void set_size(struct session *session, const char *path, uint32_t size)
{
    on_file(session, path, FT_WRITE, (struct step){.action = TRUNCATE, .size = size});
}

void read_back(struct session *session, const char *path)
{
    on_file(session, path, 0, (struct step){.action = READ, .offset = 1, .size = 20000});
}

void make_directory(struct session *session, const char *path)
{
    on_path(session, (struct step){.action = MKDIR}, path);
}

void remove_file(struct session *session, const char *path)
{
    on_path(session, (struct step){.action = UNLINK}, path);
}

void remove_directory(struct session *session, const char *path)
{
    on_path(session, (struct step){.action = RMDIR}, path);
}

void move(struct session *session, const char *path, const char *target)
{
    struct step step = {.action = RENAME};
    snprintf(step.target, sizeof step.target, "%s", target);
    on_path(session, step, path);
}

void fsync_all(struct session *session)
{
    perform(session, &(struct step){.action = FSYNC});
}

void sync_all(struct session *session)
{
    perform(session, &(struct step){.action = SYNC});
}

void hold(struct session *session, const char *path)
{
    on_path(session, (struct step){.action = OPEN, .handle = HELD_HANDLE, .flags = FT_CREATE},
            path);
}

void append_to_held(struct session *session, uint32_t size)
{
    perform(session, &(struct step){.action = APPEND, .handle = HELD_HANDLE, .size = size});
}

void let_go(struct session *session)
{
    perform(session, &(struct step){.action = CLOSE, .handle = HELD_HANDLE});
}

void leave_a_gap(struct session *session)
{
    put(session, numbered("%0200u", 0), 0);
}

const char *numbered(const char *format, unsigned number)
{
    static char texts[2][STEP_PATH_SIZE];
    static unsigned turn;
    char *text = texts[turn++ % 2];
    snprintf(text, STEP_PATH_SIZE, format, number);
    return text;
}
