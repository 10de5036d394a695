/* Requests to a mounted device: each is counted, traced, and logged if it fails.
 *
 * A failure in the middle of a change leaves that change half made, so it halts all later ones.
 * What is already in the cache is still safe to write, as it would be before a power cut.
 */
#include "block.h"

static void trace_request(const struct device *device, const struct ft_request *request)
{
    if (device->config->trace)
        device->config->trace(device->config->context, request);
}

static void log_failure(struct device *device, const char *text, uint64_t sector)
{
    device->message.length = 0;
    message_add(&device->message, text, sector);
    message_log(&device->message, device->config);
}

static int request_write(struct device *device, const struct ft_request *request,
                         const uint8_t *buffer)
{
    device->counters.writes++;
    device->counters.sectors_written += request->count;
    device->needs_flush = true;
    return port_write(&device->port, request->sector, request->count, buffer);
}

static int request_read(struct device *device, const struct ft_request *request, uint8_t *buffer)
{
    device->counters.reads++;
    device->counters.sectors_read += request->count;
    return port_read(&device->port, request->sector, request->count, buffer);
}

/* Returns the words for the log. */
static const char *note_failure(struct device *device, const struct ft_request *request)
{
    if (WITH_WRITE && request->operation == FT_OPERATION_WRITE) {
        device->is_halted = true;
        return "the device failed a write at sector #";
    }
    device->has_failed_read = true;
    device->failed_sector = request->sector;
    if (request->sector + request->count > device->port.sector_count)
        return "sector # is past the end of the device";
    return "the device failed a read at sector #";
}

/* Of the reasons that there are, those for reading come first. */
static bool is_for_writing(enum ft_reason reason)
{
    return reason >= FT_REASON_WRITE;
}

/* Nothing depends on such a read, so its failure is no news. */
static bool is_a_try(enum ft_reason reason)
{
    return reason == FT_REASON_READ_AHEAD || reason == FT_REASON_READ_AGAIN;
}

/* Reads or writes whole sectors, as the reason implies, in as many requests as the device needs.
 * The buffer is aligned for it. */
int device_transfer(struct device *device, uint64_t offset, enum ft_region region,
                    enum ft_reason reason, uint8_t *buffer, uint32_t size)
{
    bool is_write = WITH_WRITE && is_for_writing(reason);
    struct ft_request request = {
        .operation = is_write ? FT_OPERATION_WRITE : FT_OPERATION_READ,
        .region = region,
        .sector = offset >> device->sector_shift,
        .reason = reason,
    };
    for (uint32_t rest = size >> device->sector_shift; rest; rest -= request.count) {
        request.count = smaller(rest, device->port.max_count);
        trace_request(device, &request);
        int error = is_write ? request_write(device, &request, buffer)
                             : request_read(device, &request, buffer);
        if (error && !is_a_try(request.reason))
            log_failure(device, note_failure(device, &request), request.sector);
        if (error)
            return error;
        request.sector += request.count;
        buffer += request.count << device->sector_shift;
    }
    return 0;
}

/* A failed flush may have dropped any earlier write, and a second flush would not bring it back.
 * So the failure is final. */
int device_flush(struct device *device, enum ft_reason reason)
{
    if (!device->needs_flush || !device->port.flush)
        return 0;
    device->needs_flush = false;
    device->counters.flushes++;
    trace_request(device, &(struct ft_request){.operation = FT_OPERATION_FLUSH, .reason = reason});
    int error = port_flush(&device->port);
    if (error) {
        log_failure(device, "the device failed a flush; changes may be lost", 0);
        device->has_lost_writes = device->is_halted = true;
    }
    return error;
}

/* Nothing depends on a discard, so one that fails is only logged. */
void device_discard(struct device *device, uint64_t offset, uint64_t size)
{
    const struct ft_device *port = &device->port;
    uint64_t sector = offset >> device->sector_shift;
    if (port->discard(port->context, port->first_sector + sector, size >> device->sector_shift))
        log_failure(device, "the device failed a discard at sector #", sector);
}
