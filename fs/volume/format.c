/* ft_format: what every format needs seen to before it lays out a volume. */
#include "volume.h"

#include "../fat/fat.h"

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

static int format_fat(const struct writer *writer, const struct ft_format_options *options)
{
    struct plan plan;
    const char *fault = plan_volume(writer, options, &plan);
    int error = fault ? refuse_format(writer, fault) : refuse_if_used(writer, options);
    return error ? error : plan_write(writer, &plan);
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
    return format_fat(writer, options);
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
