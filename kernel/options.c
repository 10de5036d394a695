/* The kernel's command line. A wrong option is reported and ignored: the kernel still boots. */
#include "options.h"

#include <string.h>

#include "console/console.h"

#define WORD_SIZE 64
#define SPACES    " \t\r\n"

struct options options;

static bool set_selftest(const char *value)
{
    static const char *const names[] = {
        [SELFTEST_RAM] = "ram", [SELFTEST_DISK] = "disk", [SELFTEST_OFF] = "off"};
    for (enum selftest_mode mode = SELFTEST_RAM; mode <= SELFTEST_OFF; mode++) {
        if (strcmp(value, names[mode]) == 0) {
            options.selftest = mode;
            return true;
        }
    }
    return false;
}

static bool set_cache(const char *value)
{
    static const char units[] = "KkMmGg";
    uint64_t size = 0;
    for (; *value >= '0' && *value <= '9' && size <= UINT32_MAX / 10; value++)
        size = size * 10 + (*value - '0');
    const char *unit = *value ? strchr(units, *value) : NULL;
    if (unit) {
        size <<= 10 * ((unit - units) / 2 + 1);
        value++;
    }
    if (*value || size < FT_MEMORY_MIN)
        return false;
    options.cache_size = size < SIZE_MAX ? size : SIZE_MAX;
    return true;
}

static bool set_read_only(const char *value)
{
    options.read_only |= !*value;
    return !*value;
}

static bool set_host(const char *value)
{
    if (!*value || strlen(value) >= sizeof options.host_drive)
        return false;
    memcpy(options.host_drive, value, strlen(value) + 1);
    return true;
}

static bool set_ata(const char *value)
{
    if (strcmp(value, "dma") != 0 && strcmp(value, "pio") != 0)
        return false;
    options.uses_dma = strcmp(value, "dma") == 0;
    return true;
}

static const struct option {
    const char *name;
    bool (*set)(const char *value);
    const char *expected;
} known_options[] = {
    {"selftest", set_selftest, "ram, disk or off"},
    {"cache", set_cache, "a size of 32K or more, such as 4M"},
    {"ro", set_read_only, "no value"},
    {"host", set_host, "a drive, such as hdb"},
    {"ata", set_ata, "pio or dma"},
};

/* Returns false if there is no option of this name. */
static bool apply(const char *word)
{
    size_t length = strcspn(word, "=");
    for (size_t i = 0; i < sizeof known_options / sizeof *known_options; i++) {
        const struct option *option = &known_options[i];
        if (strlen(option->name) != length || strncmp(word, option->name, length) != 0)
            continue;
        if (!option->set(word[length] ? word + length + 1 : ""))
            console_log("ftfs: ignoring %s: %s takes %s", word, option->name, option->expected);
        return true;
    }
    return false;
}

void options_apply(const char *text, bool may_start_with_path)
{
    for (text += strspn(text, SPACES); *text; text += strspn(text, SPACES)) {
        char word[WORD_SIZE] = "";
        size_t length = strcspn(text, SPACES);
        memcpy(word, text, length < sizeof word ? length : sizeof word - 1);
        text += length;
        if (!apply(word) && (!may_start_with_path || strchr(word, '=')))
            console_log("ftfs: ignoring %s: no such option", word);
        may_start_with_path = false;
    }
}
