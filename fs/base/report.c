/* Words for errors: the usual ones for an error number, and log lines that name the cause. */
#include "base.h"

static const struct {
    int number;
    const char *words;
} error_words[] = {
    {0, "Success"},
    {FT_EPERM, "Operation not permitted"},
    {FT_ENOENT, "No such file or directory"},
    {FT_EINTR, "Interrupted system call"},
    {FT_EIO, "Input/output error"},
    {FT_ENOMEM, "Cannot allocate memory"},
    {FT_EACCES, "Permission denied"},
    {FT_EBUSY, "Device or resource busy"},
    {FT_EEXIST, "File exists"},
    {FT_EXDEV, "Invalid cross-device link"},
    {FT_ENOTDIR, "Not a directory"},
    {FT_EISDIR, "Is a directory"},
    {FT_EINVAL, "Invalid argument"},
    {FT_ENFILE, "Too many open files in system"},
    {FT_EFBIG, "File too large"},
    {FT_ENOSPC, "No space left on device"},
    {FT_EROFS, "Read-only file system"},
    {FT_ERANGE, "Numerical result out of range"},
    {FT_ENAMETOOLONG, "File name too long"},
    {FT_ENOTEMPTY, "Directory not empty"},
    {FT_ESTALE, "Stale file handle"},
};

const char *ft_strerror(int error)
{
    for (size_t i = 0; i < COUNT_OF(error_words); i++)
        if (error == error_words[i].number || error == -error_words[i].number)
            return error_words[i].words;
    return "Unknown error";
}

static void message_put(struct message *message, char character)
{
    if (message->length < MESSAGE_SIZE - 1)
        message->text[message->length++] = character;
    message->text[message->length] = '\0';
}

/* Divides in three steps, because a 64-bit division would need the compiler's library. */
static unsigned take_last_digit(uint64_t *number)
{
    uint32_t high = (uint32_t)(*number >> 32), low = (uint32_t)*number;
    uint32_t middle = high % 10 << 16 | low >> 16;
    low = middle % 10 << 16 | (low & 0xFFFF);
    *number = (uint64_t)(high / 10) << 32 | middle / 10 << 16 | low / 10;
    return low % 10;
}

static void message_put_number(struct message *message, uint64_t number)
{
    char digits[sizeof "18446744073709551615"];
    unsigned count = 0;
    do
        digits[count++] = (char)('0' + take_last_digit(&number));
    while (number);
    while (count)
        message_put(message, digits[--count]);
}

/* Appends `text`, with `number` in place of a '#'. */
void message_add(struct message *message, const char *text, uint64_t number)
{
    for (; *text; text++) {
        if (*text == '#')
            message_put_number(message, number);
        else
            message_put(message, *text);
    }
}

void message_log(const struct message *message, const struct ft_config *config)
{
    if (config->log)
        config->log(config->context, message->text);
}

void report_parts(const struct ft_config *config, const char *first, const char *second,
                  uint64_t number)
{
    struct message message;
    message.length = 0;
    message_add(&message, first, number);
    message_add(&message, second, number);
    message_log(&message, config);
}

void report_event(const struct ft_config *config, const char *text, uint64_t number)
{
    report_parts(config, text, "", number);
}

void report_failure(const struct ft_config *config, const char *text, uint64_t number)
{
    report_parts(config, "the device failed ", text, number);
}

/* Logs why a mount or a format is refused, and returns the error for it. */
int report_refusal(const struct ft_config *config, const char *text, const char *detail)
{
    report_parts(config, text, detail, 0);
    return -FT_EINVAL;
}
