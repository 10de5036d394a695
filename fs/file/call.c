/* The two ends of every public call on a volume. */
#include "file.h"

void call_lock(struct files *files)
{
    if (files->config->lock)
        files->config->lock(files->config->context);
}

void call_enter(struct files *files)
{
    call_lock(files);
    if (WITH_WRITE)
        tail_end(files);
}

/* A read that fails in the middle of a change leaves it half made, as a failed write does. */
ptrdiff_t call_return(struct files *files, ptrdiff_t result)
{
    struct device *device = &files->space->cache->device;
    struct health *health = &files->space->health;
    if (result < 0 && health->is_changing && device->has_failed_read)
        device->is_halted = true;
    health->is_changing = device->has_failed_read = false;
    if (files->config->unlock)
        files->config->unlock(files->config->context);
    return result;
}

/* The same, for a result that is no count of bytes. */
int call_leave(struct files *files, int result)
{
    return (int)call_return(files, result);
}
