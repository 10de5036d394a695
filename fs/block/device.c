/* Requests to the porter's device: each is counted, traced, and logged if it fails.
 *
 * A failure in the middle of a change leaves that change half made, so it halts all later ones.
 * What is already in the cache is still safe to commit, as it would be before a power cut.
 */
#include "../volume.h"

/* Copies the porter's device, with its defaults filled in. */
int device_adopt(struct ft_device *copy, const struct ft_device *device)
{
    if (!device || !device->read)
        return -FT_EINVAL;
    *copy = *device;
    if (!copy->sector_size)
        copy->sector_size = SECTOR_SIZE_MIN;
    return sector_size_is_valid(copy->sector_size) ? 0 : -FT_EINVAL;
}

/* Reads sectors from a device that need not be mounted. */
int device_get(const struct ft_device *device, uint64_t sector, uint32_t count, void *buffer)
{
    if (sector >= device->sector_count || count > device->sector_count - sector)
        return -FT_EIO;
    if (device->read(device->context, device->first_sector + sector, count, buffer))
        return -FT_EIO;
    return 0;
}

/* Counts and traces a request, makes it, and returns whether it succeeded. */
static bool device_request(struct ft_volume *volume, const struct ft_request *request, void *buffer)
{
    const struct ft_device *device = &volume->device;
    struct ft_counters *counters = &volume->counters;
    if (volume->config.trace)
        volume->config.trace(volume->config.context, request);
    switch (request->operation) {
    case FT_OPERATION_READ:
        counters->reads++;
        counters->sectors_read += request->count;
        return !device_get(device, request->sector, request->count, buffer);
    case FT_OPERATION_WRITE:
        counters->writes++;
        counters->sectors_written += request->count;
        return !device->write(device->context, device->first_sector + request->sector,
                              request->count, buffer);
    default:
        counters->flushes++;
        return !device->flush(device->context);
    }
}

/* A failure is logged, unless the read was only a guess at what comes next. */
int device_transfer(struct ft_volume *volume, uint64_t offset, enum ft_region region,
                    enum transfer transfer, void *buffer, uint32_t size)
{
    unsigned shift = volume->cache.sector_shift;
    bool is_write = transfer == TRANSFER_WRITE;
    struct ft_request request = {is_write ? FT_OPERATION_WRITE : FT_OPERATION_READ, region,
                                 offset >> shift, size >> shift};
    volume->cache.needs_flush |= is_write;
    if (device_request(volume, &request, buffer))
        return 0;
    if (transfer == TRANSFER_READ_AHEAD)
        return -FT_EIO;

    bool is_past_end = request.sector + request.count > volume->device.sector_count;
    const char *text = is_write ? "a write at sector #" : "a read at sector #";
    report_parts(&volume->config, is_past_end ? "" : DEVICE_FAILED,
                 is_past_end ? "sector # is past the end of the device" : text,
                 (uint32_t)request.sector);
    if (is_write) {
        volume->health.is_halted = true;
    } else {
        volume->health.has_failed_read = true;
        volume->health.failed_sector = (uint32_t)request.sector;
    }
    return -FT_EIO;
}

/* A failed flush may have dropped any earlier write, and a second flush would not bring it back.
 * So the failure is final. */
int device_flush(struct ft_volume *volume)
{
    if (!volume->cache.needs_flush || !volume->device.flush)
        return 0;
    volume->cache.needs_flush = false;
    if (device_request(volume, &(struct ft_request){.operation = FT_OPERATION_FLUSH}, NULL))
        return 0;
    report_failure(&volume->config, "a flush; changes may be lost", 0);
    volume->health.has_lost_writes = volume->health.is_halted = true;
    return -FT_EIO;
}
