/* ft_format and ft_format_disk. All is planned and checked before the first sector is written, so
 * a refusal leaves the device as it was. */
#include "volume.h"

#include "../exfat/exfat.h"
#include "../fat/fat.h"

#define BACKUP_BOOT_SECTOR 12 /* of exFAT, in sectors of that volume's size */
#define NO_TABLE           ((enum ft_table_kind)0)

struct formatting {
    struct ft_format_options options;
    struct writer disk, volume; /* the same, unless there is a table */
    struct new_table table;
    union {
        struct plan fat;
#ifndef FT_WITHOUT_EXFAT
        struct exfat_blueprint exfat;
#endif
    };
};

/* ---- One format or the other ---- */

static const char *plan_either(struct formatting *job)
{
#ifndef FT_WITHOUT_EXFAT
    if (job->options.exfat)
        return exfat_plan_volume(&job->volume, &job->options, &job->exfat);
#endif
    return job->options.exfat ? "this build has no exFAT"
                              : plan_volume(&job->volume, &job->options, &job->fat);
}

static const struct ft_info *planned_info(const struct formatting *job)
{
#ifndef FT_WITHOUT_EXFAT
    if (job->options.exfat)
        return &job->exfat.info;
#endif
    return &job->fat.info;
}

static int write_either(const struct formatting *job)
{
#ifndef FT_WITHOUT_EXFAT
    if (job->options.exfat)
        return exfat_write_volume(&job->volume, &job->exfat);
#endif
    return plan_write(&job->volume, &job->fat);
}

/* ---- Planning ---- */

/* Returns NULL, or the reason why there is no such disk. */
static const char *plan_disk(struct formatting *job)
{
    job->volume = job->disk;
    if (job->table.kind != NO_TABLE) {
        const char *fault = new_table_plan(&job->disk, job->table.kind, &job->table);
        if (fault)
            return fault;
        uint32_t scale = job->disk.sector_size / job->disk.port.sector_size;
        job->volume.port.first_sector += job->table.first_sector * scale;
        job->volume.port.sector_count = job->table.sector_count * scale;
    }
    return plan_either(job);
}

static bool would_fit(struct formatting *job, uint32_t size_kib)
{
    job->disk.port.sector_count = sectors_rescale(size_kib, KIB, job->disk.port.sector_size);
    return !plan_disk(job);
}

/* The least size above the disk's at which the plan works, or 0 if size is not the trouble. It
 * tries sizes out on the job, which is good for nothing else afterwards. */
static uint32_t least_size_kib(struct formatting *job)
{
    const struct ft_device *port = &job->disk.port;
    uint32_t low = at_most(sectors_rescale(port->sector_count, port->sector_size, KIB), UINT32_MAX);
    uint32_t high = low;
    do {
        if (high >= UINT32_MAX / 2)
            return 0;
        low = high;
        high = 2 * high + 1;
    } while (!would_fit(job, high));

    while (high - low > 1) {
        uint32_t middle = low + (high - low) / 2;
        if (would_fit(job, middle))
            high = middle;
        else
            low = middle;
    }
    return high;
}

static int refuse_plan(struct formatting *job, const char *fault)
{
    struct message message = {0};
    uint32_t size_kib = least_size_kib(job);
    message_add(&message, CANNOT_FORMAT, 0);
    message_add(&message, fault, 0);
    if (size_kib)
        message_add(&message, "; the least size is #K", size_kib);
    message_log(&message, job->disk.config);
    return -FT_EINVAL;
}

static int refuse_if_used(const struct writer *writer, const struct ft_format_options *options)
{
    const char *description;
    if (options->force)
        return 0;
    int content = ft_probe(&writer->port, writer->buffer, &description);
    if (content < 0 || content == FT_CONTENT_BLANK || content == FT_CONTENT_UNKNOWN)
        return content < 0 ? content : 0;
    report_refusal(writer->config, "the device already holds ", description);
    return -FT_EEXIST;
}

/* Takes the caller's device, and fills in the defaults. */
static int job_start(struct formatting *job, const struct ft_config *config,
                     const struct ft_format_options *options, enum ft_table_kind table_kind)
{
    struct ft_device port;
    int error = config_check(config, &port);
    if (error)
        return error;
    if (config->read_only || !port.write)
        return -FT_EROFS;

    *job = (struct formatting){.table.kind = table_kind};
    if (options)
        job->options = *options;
    if (!job->options.serial)
        job->options.serial = hash_step(HASH_START, (uint32_t)clock_now(config).seconds);
    writer_start(&job->disk, config, &port);
    if (job->options.sector_size)
        job->disk.sector_size = job->options.sector_size;
    if (!sector_size_is_valid(job->disk.sector_size) || job->disk.sector_size < port.sector_size)
        return report_refusal(config, CANNOT_FORMAT, "bad sector size");
    return 0;
}

static int job_plan(struct formatting *job)
{
    struct boot_code code = {job->options.boot_code, job->options.boot_code_size};
    const char *fault = plan_disk(job);
    if (fault)
        return refuse_plan(job, fault);
    int error = code.size ? boot_code_check(job->disk.config, code, planned_info(job)) : 0;
    return error ? error : refuse_if_used(&job->disk, &job->options);
}

/* ---- Writing ---- */

/* Takes away all that the old volume could be mounted by, before any other part of it changes. The
 * places of a backup go in rising order, because those beyond the real one hold the old volume. */
static int erase_boot_sectors(const struct writer *writer)
{
    struct writer eraser = *writer;
    eraser.sector_size = writer->port.sector_size;
    writer_blank_sector(&eraser);
    int error = writer_put_and_flush(&eraser, 0);
    for (uint32_t size = eraser.sector_size; !error && size <= SECTOR_SIZE_MAX; size *= 2) {
        uint32_t sector = BACKUP_BOOT_SECTOR * size / eraser.sector_size;
        if (sector < writer->port.sector_count)
            error = writer_put_and_flush(&eraser, sector);
    }
    return error;
}

static int write_volume(const struct formatting *job)
{
    int error = erase_boot_sectors(&job->volume);
    return error ? error : write_either(job);
}

static uint64_t default_seed(const struct formatting *job)
{
    struct ft_time now = clock_now(job->disk.config);
    uint32_t hash = hash_step(HASH_START, job->options.serial);
    hash = hash_step(hash, now.nanoseconds);
    hash = hash_step(hash, (uint32_t)job->table.disk_sector_count);
    for (const char *label = job->options.label; label && *label; label++)
        hash = hash_step(hash, (uint8_t)*label);
    return (uint64_t)now.seconds << 32 | hash;
}

/* The old table goes first, and the new one comes last. */
static int write_disk(const struct formatting *job, uint64_t seed)
{
    int error = erase_boot_sectors(&job->disk);
    if (!error)
        error = new_table_clear(&job->disk, &job->table);
    if (!error)
        error = write_volume(job);
    return error ? error : new_table_write(&job->disk, &job->table, planned_info(job), seed);
}

static int report_outcome(const struct ft_config *config, int error)
{
    if (error == -FT_EIO)
        report_failure(config, "during the format", 0);
    return error;
}

int ft_format(const struct ft_config *config, const struct ft_format_options *options)
{
    struct formatting job;
    if (!WITH_WRITE)
        return -FT_EROFS;
    int error = job_start(&job, config, options, NO_TABLE);
    if (!error)
        error = job_plan(&job);
    if (!error)
        error = write_volume(&job);
    return report_outcome(config, error);
}

int ft_format_disk(const struct ft_config *config, const struct ft_table_options *table,
                   const struct ft_format_options *options)
{
    struct formatting job;
    if (!WITH_WRITE)
        return -FT_EROFS;
    int error = job_start(&job, config, options, table ? table->kind : NO_TABLE);
    if (error)
        return error;
    if (!table || (table->kind != FT_TABLE_MBR && table->kind != FT_TABLE_GPT))
        return report_refusal(config, CANNOT_FORMAT, "the table must be an MBR or a GPT");
    error = job_plan(&job);
    if (!error)
        error = write_disk(&job, table->seed ? table->seed : default_seed(&job));
    return report_outcome(config, error);
}
