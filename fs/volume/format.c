/* ft_format: what every format needs seen to before it lays out a volume. */
#include "volume.h"

#include "../exfat/exfat.h"
#include "../fat/fat.h"

#define BACKUP_BOOT_SECTOR 12 /* of exFAT, in sectors of that volume's size */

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

static int refuse_format(const struct writer *writer, const char *fault)
{
    return report_refusal(writer->config, "cannot format: ", fault);
}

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

/* `fault` is what the format's planning has returned. */
static int clear_the_way(const struct writer *writer, const struct ft_format_options *options,
                         const char *fault)
{
    int error = fault ? refuse_format(writer, fault) : refuse_if_used(writer, options);
    return error ? error : erase_boot_sectors(writer);
}

static int format_fat(const struct writer *writer, const struct ft_format_options *options)
{
    struct plan plan;
    int error = clear_the_way(writer, options, plan_volume(writer, options, &plan));
    return error ? error : plan_write(writer, &plan);
}

static int format_exfat(const struct writer *writer, const struct ft_format_options *options)
{
#ifdef FT_WITHOUT_EXFAT
    return clear_the_way(writer, options, "this build has no exFAT");
#else
    struct exfat_blueprint blueprint;
    int error = clear_the_way(writer, options, exfat_plan_volume(writer, options, &blueprint));
    return error ? error : exfat_write_volume(writer, &blueprint);
#endif
}

static int format_device(struct writer *writer, struct ft_format_options *options)
{
    if (options->sector_size)
        writer->sector_size = options->sector_size;
    if (!sector_size_is_valid(writer->sector_size) ||
        writer->sector_size < writer->port.sector_size)
        return refuse_format(writer, "bad sector size");
    if (!options->serial)
        options->serial = hash_step(HASH_START, (uint32_t)clock_now(writer->config).seconds);
    return options->exfat ? format_exfat(writer, options) : format_fat(writer, options);
}

int ft_format(const struct ft_config *config, const struct ft_format_options *options)
{
    struct ft_format_options chosen = options ? *options : (struct ft_format_options){0};
    struct ft_device port;
    struct writer writer;
    if (!WITH_WRITE)
        return -FT_EROFS;
    int error = config_check(config, &port);
    if (error)
        return error;
    if (config->read_only || !port.write)
        return -FT_EROFS;
    writer_start(&writer, config, &port);
    error = format_device(&writer, &chosen);
    if (error == -FT_EIO)
        report_failure(config, "during the format", 0);
    return error;
}
