/* For the replacements in points.py: makes a call with its writes, but without its flushes. */
#define UNFLUSHED(call)                                                                            \
    ({                                                                                             \
        int (*flush)(void *) = space->cache->device.port.flush;                                    \
        space->cache->device.port.flush = 0;                                                       \
        int unflushed_result = (call);                                                             \
        space->cache->device.port.flush = flush;                                                   \
        unflushed_result;                                                                          \
    })
