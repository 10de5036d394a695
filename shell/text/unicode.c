#include "text/unicode.h"

#define HIGH_HALF  0xD800
#define LOW_HALF   0xDC00
#define HALF_BITS  10
#define FIRST_PAIR 0x10000

struct range {
    uint32_t first, last;
};

static const struct range combining[] = {
    {0x0300, 0x036F}, {0x0483, 0x0489}, {0x1AB0, 0x1AFF}, {0x1DC0, 0x1DFF}, {0x200B, 0x200F},
    {0x20D0, 0x20FF}, {0x3099, 0x309A}, {0xFE00, 0xFE0F}, {0xFE20, 0xFE2F}, {0xFEFF, 0xFEFF},
};

/* East Asian scripts and emoji. */
static const struct range wide[] = {
    {0x1100, 0x115F},   {0x2E80, 0x303E},   {0x3041, 0xA4CF},   {0xAC00, 0xD7A3},
    {0xF900, 0xFAFF},   {0xFE30, 0xFE6F},   {0xFF01, 0xFF60},   {0xFFE0, 0xFFE6},
    {0x1F300, 0x1F64F}, {0x1F680, 0x1F6FF}, {0x1F900, 0x1FAFF}, {0x20000, 0x3FFFD},
};

/* Lower-case letters, and how far back the upper case is. A distance of 1 means that the cases
 * take turns, so only every second character of the range is lower case. */
static const struct {
    uint16_t first, last;
    int16_t distance;
} lower_case[] = {
    {'a', 'z', 32},       {0x00E0, 0x00F6, 32}, {0x00F8, 0x00FE, 32}, {0x00FF, 0x00FF, -121},
    {0x0101, 0x012F, 1},  {0x0133, 0x0137, 1},  {0x013A, 0x0148, 1},  {0x014B, 0x0177, 1},
    {0x017A, 0x017E, 1},  {0x03AC, 0x03AC, 38}, {0x03AD, 0x03AF, 37}, {0x03B1, 0x03C1, 32},
    {0x03C2, 0x03C2, 31}, {0x03C3, 0x03CB, 32}, {0x03CC, 0x03CC, 64}, {0x03CD, 0x03CE, 63},
    {0x0430, 0x044F, 32}, {0x0450, 0x045F, 80}, {0x0461, 0x0481, 1},  {0x048B, 0x04BF, 1},
    {0x1E01, 0x1E95, 1},  {0x1EA1, 0x1EFF, 1},
};

/* The least character that needs 1, 2, 3 and 4 bytes. */
static const uint32_t least[UNICODE_BYTES_MAX] = {0, 0x80, 0x800, 0x10000};

bool unicode_is_continuation(char byte)
{
    return (byte & 0xC0) == 0x80;
}

size_t unicode_length(char byte)
{
    uint8_t lead = (uint8_t)byte;
    if (lead < 0xC0 || lead >= 0xF8)
        return 1;
    return 2 + (lead >= 0xE0) + (lead >= 0xF0);
}

uint32_t unicode_next(const char **string)
{
    const char *bytes = (*string)++;
    uint8_t lead = (uint8_t)bytes[0];
    size_t length = unicode_length(bytes[0]);
    if (length == 1)
        return lead < 0x80 ? lead : UNICODE_INVALID + lead;

    uint32_t character = lead & (0x7FU >> length);
    for (size_t index = 1; index < length; index++) {
        if (!unicode_is_continuation(bytes[index]))
            return UNICODE_INVALID + lead;
        character = character << 6 | (bytes[index] & 0x3F);
    }
    bool is_surrogate = unicode_is_high_half(character) || unicode_is_low_half(character);
    if (character < least[length - 1] || character >= UNICODE_INVALID || is_surrogate)
        return UNICODE_INVALID + lead;
    *string = bytes + length;
    return character;
}

void unicode_add(struct text *text, uint32_t character)
{
    static const uint8_t leads[UNICODE_BYTES_MAX] = {0, 0xC0, 0xE0, 0xF0};
    unsigned rest = 0;
    while (rest + 1 < UNICODE_BYTES_MAX && character >= least[rest + 1])
        rest++;
    text_add_byte(text, (char)(leads[rest] | character >> 6 * rest));
    while (rest--)
        text_add_byte(text, (char)(0x80 | (character >> 6 * rest & 0x3F)));
}

bool unicode_is_high_half(uint32_t unit)
{
    return unit >> HALF_BITS == HIGH_HALF >> HALF_BITS;
}

bool unicode_is_low_half(uint32_t unit)
{
    return unit >> HALF_BITS == LOW_HALF >> HALF_BITS;
}

uint32_t unicode_join(uint32_t high, uint32_t low)
{
    return FIRST_PAIR + ((high - HIGH_HALF) << HALF_BITS) + (low - LOW_HALF);
}

size_t unicode_split(uint32_t character, uint16_t units[2])
{
    if (character < FIRST_PAIR) {
        units[0] = (uint16_t)character;
        return 1;
    }
    units[0] = (uint16_t)(HIGH_HALF + ((character - FIRST_PAIR) >> HALF_BITS));
    units[1] = (uint16_t)(LOW_HALF + character % (1 << HALF_BITS));
    return 2;
}

bool unicode_is_valid(const char *string)
{
    while (*string)
        if (unicode_next(&string) >= UNICODE_INVALID)
            return false;
    return true;
}

bool unicode_is_printable(uint32_t character)
{
    return (character >= ' ' && character <= '~') ||
           (character >= 0xA0 && character < UNICODE_INVALID);
}

static bool is_in(const struct range *ranges, size_t count, uint32_t character)
{
    for (size_t index = 0; index < count && character >= ranges[index].first; index++)
        if (character <= ranges[index].last)
            return true;
    return false;
}

unsigned unicode_width(uint32_t character)
{
    if (is_in(combining, COUNT_OF(combining), character))
        return 0;
    return is_in(wide, COUNT_OF(wide), character) ? 2 : 1;
}

uint32_t unicode_upper(uint32_t character)
{
    for (size_t index = 0; index < COUNT_OF(lower_case); index++) {
        uint32_t first = lower_case[index].first;
        int distance = lower_case[index].distance;
        if (character >= first && character <= lower_case[index].last)
            return distance == 1 && (character - first) % 2 ? character : character - distance;
    }
    return character;
}

const char *unicode_skip_prefix(const char *string, const char *prefix)
{
    while (*prefix) {
        if (!*string)
            return NULL;
        uint32_t left = unicode_next(&string), right = unicode_next(&prefix);
        if (left != right && unicode_upper(left) != unicode_upper(right))
            return NULL;
    }
    return string;
}
