/* For the replacements in points.py: makes a call with its writes, but without its flushes. */
#define UNFLUSHED(call)                                                                            \
    ({                                                                                             \
        int (*flush)(void *) = volume->device.flush;                                               \
        volume->device.flush = 0;                                                                  \
        int unflushed_result = (call);                                                             \
        volume->device.flush = flush;                                                              \
        unflushed_result;                                                                          \
    })
