/* Names: UTF-8 for the caller, UTF-16 on the disk, and compared without regard to case. */
#include "name.h"

#define SURROGATE_HIGH 0xD800
#define SURROGATE_LOW  0xDC00
#define SURROGATE_SPAN 0x400
#define PLANE_1        0x10000
#define UNICODE_MAX    0x10FFFF

static bool is_surrogate(uint32_t code)
{
    return code - SURROGATE_HIGH < 2 * SURROGATE_SPAN;
}

static bool is_pair_at(const struct name *name, unsigned i)
{
    return i + 1 < name->length && (uint32_t)name->units[i] - SURROGATE_HIGH < SURROGATE_SPAN &&
           (uint32_t)name->units[i + 1] - SURROGATE_LOW < SURROGATE_SPAN;
}

/* How many bytes follow the first one in a character's UTF-8. */
static unsigned continuation_count(uint32_t code)
{
    if (code < 0x80)
        return 0;
    return code < 0x800 ? 1 : code < PLANE_1 ? 2 : 3;
}

/* Takes one character. Returns false for bad UTF-8, which includes surrogates and overlong forms.
 */
static bool utf8_take(const char **text, const char *end, uint32_t *code)
{
    uint8_t lead = (uint8_t)(*text)[0];
    ++*text;
    *code = lead;
    if (lead < 0xC0)
        return lead < 0x80;
    unsigned count = lead < 0xE0 ? 1 : lead < 0xF0 ? 2 : 3;
    *code &= 0x7Fu >> count;
    for (unsigned i = 0; i < count; i++, ++*text) {
        if (*text == end || (**text & 0xC0) != 0x80)
            return false;
        *code = *code << 6 | (**text & 0x3F);
    }
    return continuation_count(*code) == count && *code <= UNICODE_MAX && !is_surrogate(*code);
}

/* `capacity` is how many units the name may have. */
int name_from_utf8(struct name *name, const char *text, size_t size, unsigned capacity)
{
    const char *end = text + size;
    name->length = 0;
    while (text < end) {
        uint32_t code;
        if (!utf8_take(&text, end, &code))
            return -FT_EINVAL;
        bool needs_pair = code >= PLANE_1;
        if (name->length + (needs_pair ? 2 : 1) > capacity)
            return -FT_ENAMETOOLONG;
        if (needs_pair) {
            name->units[name->length++] = (uint16_t)(SURROGATE_HIGH + ((code - PLANE_1) >> 10));
            code = SURROGATE_LOW + (code & (SURROGATE_SPAN - 1));
        }
        name->units[name->length++] = (uint16_t)code;
    }
    return 0;
}

/* Returns the size in bytes, and stores them, without a NUL, unless `text` is NULL. */
size_t name_to_utf8(const struct name *name, char *text)
{
    size_t size = 0;
    for (unsigned i = 0; i < name->length; i++) {
        uint32_t code = name->units[i];
        if (is_pair_at(name, i))
            code = PLANE_1 + ((code - SURROGATE_HIGH) << 10) + name->units[++i] - SURROGATE_LOW;
        unsigned count = continuation_count(code);
        if (text) {
            for (unsigned k = count; k; k--, code >>= 6)
                text[size + k] = (char)(0x80 | (code & 0x3F));
            text[size] = (char)(count ? 0xF80u >> count | code : code);
        }
        size += count + 1;
    }
    return size;
}

/* Whether Windows would take the name. */
bool name_is_allowed(const struct name *name)
{
    for (unsigned i = 0; i < name->length; i++) {
        if (name->units[i] < ' ')
            return false;
        for (const char *forbidden = "\"*:<>?\\|"; *forbidden; forbidden++)
            if (name->units[i] == (uint8_t)*forbidden)
                return false;
    }
    return true;
}

/* Turns whatever a disk holds into something that can be one part of a path, and no more. */
void name_make_safe(struct name *name)
{
    uint16_t *units = name->units;
    if (!name->length)
        units[name->length++] = '_';
    if (name->length <= 2 && units[0] == '.' && units[name->length - 1] == '.')
        units[0] = '_';
    for (unsigned i = 0; i < name->length; i++) {
        if (units[i] > '/' && units[i] < SURROGATE_HIGH)
            continue;
        if (!units[i] || units[i] == '/')
            units[i] = '_';
        else if (is_pair_at(name, i))
            i++;
        else if (is_surrogate(units[i]))
            units[i] = UNIT_REPLACEMENT;
    }
}

/* A quick test of one unit as the disk has it, before name_make_safe. It may say yes wrongly. */
bool unit_may_match(const struct case_map *map, uint16_t stored, uint16_t wanted)
{
    return stored == wanted || wanted == '_' || wanted == UNIT_REPLACEMENT ||
           case_fold(map, stored) == case_fold(map, wanted);
}

void name_copy(struct name *to, const struct name *from)
{
    to->length = from->length;
    memcpy(to->units, from->units, from->length * sizeof(uint16_t));
}

enum likeness names_compare(const struct case_map *map, const struct name *left,
                            const struct name *right)
{
    enum likeness likeness = NAMES_ARE_EQUAL;
    if (left->length != right->length)
        return NAMES_DIFFER;
    for (unsigned i = 0; i < left->length; i++) {
        if (left->units[i] == right->units[i])
            continue;
        if (case_fold(map, left->units[i]) != case_fold(map, right->units[i]))
            return NAMES_DIFFER;
        if (left->units[i] > 127)
            likeness = NAMES_MATCH_LOOSELY;
        else if (likeness == NAMES_ARE_EQUAL)
            likeness = NAMES_MATCH;
    }
    return likeness;
}

/* Names that match have the same hash. */
uint32_t name_hash(const struct case_map *map, const struct name *name)
{
    uint32_t hash = HASH_START;
    for (unsigned i = 0; i < name->length; i++)
        hash = hash_step(hash, case_fold(map, name->units[i]));
    /* Without this, the last characters would barely reach the top bits. */
    hash *= 2654435761u;
    return hash ^ hash >> 16;
}
