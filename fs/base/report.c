/* Words for errors: the usual ones for an error number, and log lines that name the cause. */
#include "../volume.h"

/* Lists of words are packed in one string, because a table of pointers would need relocating. */
const char *words_at(const char *words, size_t index)
{
    while (index)
        index -= !*words++;
    return words;
}

const char *ft_strerror(int error)
{
    static const uint8_t numbers[] = {
        0,        FT_EPERM,  FT_ENOENT, FT_EINTR,   FT_EIO,          FT_ENOMEM,    FT_EACCES,
        FT_EBUSY, FT_EEXIST, FT_EXDEV,  FT_ENOTDIR, FT_EISDIR,       FT_EINVAL,    FT_ENFILE,
        FT_EFBIG, FT_ENOSPC, FT_EROFS,  FT_ERANGE,  FT_ENAMETOOLONG, FT_ENOTEMPTY, FT_ESTALE};
    const char *words = "Success\0"
                        "Operation not permitted\0"
                        "No such file or directory\0"
                        "Interrupted system call\0"
                        "Input/output error\0"
                        "Cannot allocate memory\0"
                        "Permission denied\0"
                        "Device or resource busy\0"
                        "File exists\0"
                        "Invalid cross-device link\0"
                        "Not a directory\0"
                        "Is a directory\0"
                        "Invalid argument\0"
                        "Too many open files in system\0"
                        "File too large\0"
                        "No space left on device\0"
                        "Read-only file system\0"
                        "Numerical result out of range\0"
                        "File name too long\0"
                        "Directory not empty\0"
                        "Stale file handle\0"
                        "Unknown error";
    size_t i = 0;
    while (i < COUNT_OF(numbers) && error != numbers[i] && error != -numbers[i])
        i++;
    return words_at(words, i);
}

static void message_put(struct message *message, char character)
{
    if (message->length < MESSAGE_SIZE - 1)
        message->text[message->length++] = character;
    message->text[message->length] = '\0';
}

/* Appends `text`, with `number` in place of a '#'. */
void message_add(struct message *message, const char *text, uint32_t number)
{
    for (; *text; text++) {
        if (*text != '#') {
            message_put(message, *text);
            continue;
        }
        for (uint32_t place = 1000000000; place; place /= 10)
            if (number >= place || place == 1)
                message_put(message, (char)('0' + number / place % 10));
    }
}

void report_parts(const struct ft_config *config, const char *first, const char *second,
                  uint32_t number)
{
    struct message message;
    message.length = 0;
    message_add(&message, first, number);
    message_add(&message, second, number);
    if (config->log)
        config->log(config->context, message.text);
}

void report_event(const struct ft_config *config, const char *text, uint32_t number)
{
    report_parts(config, text, "", number);
}

void report_failure(const struct ft_config *config, const char *text, uint32_t number)
{
    report_parts(config, DEVICE_FAILED, text, number);
}

/* Logs why a mount or a format is refused, and returns the error for it. */
int report_refusal(const struct ft_config *config, const char *text, const char *detail)
{
    report_parts(config, text, detail, 0);
    return -FT_EINVAL;
}

/* Logs damage, unless that was the last thing logged, and stops all further changes. */
int report_damage(struct ft_volume *volume, const char *text, uint32_t number)
{
    struct health *health = &volume->health;
    if (health->damage != text || health->damage_number != number)
        report_parts(&volume->config, text, "; the volume is read-only until ftck repairs it",
                     number);
    health->damage = text;
    health->damage_number = number;
    return -FT_EIO;
}
