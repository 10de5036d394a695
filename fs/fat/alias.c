/* Aliases: the eleven bytes of an 8.3 name.
 *
 * The aliases that ftfs makes are plain ASCII, so they mean the same in every code page.
 */
#include "fat.h"

#define EXTENSION_SIZE     (ALIAS_SIZE - ALIAS_BASE_SIZE)
#define HASHED_PREFIX_SIZE 2

static bool is_lower(uint32_t character)
{
    return character >= 'a' && character <= 'z';
}

static bool is_upper(uint32_t character)
{
    return character >= 'A' && character <= 'Z';
}

static uint8_t to_upper(uint32_t character)
{
    return (uint8_t)(is_lower(character) ? character - 'a' + 'A' : character);
}

bool alias_allows(uint32_t character)
{
    for (const char *sign = "$%'-_@~`!(){}^#&"; *sign; sign++)
        if (character == (uint8_t)*sign)
            return true;
    return is_lower(character) || is_upper(character) || (character >= '0' && character <= '9');
}

/* Ties long-name slots to their short slot. */
uint8_t alias_checksum(const uint8_t *alias)
{
    uint8_t sum = 0;
    for (unsigned i = 0; i < ALIAS_SIZE; i++)
        sum = (uint8_t)((sum << 7 | sum >> 1) + alias[i]);
    return sum;
}

/* Decodes bytes, less their padding, onto the end of a name. */
void alias_append(const struct ft_config *config, const uint8_t *bytes, unsigned count,
                  struct name *name)
{
    uint16_t *units = name->units + name->length;
    unsigned all_bits = 0;
    while (count && (bytes[count - 1] == ' ' || !bytes[count - 1]))
        count--;
    for (unsigned i = 0; i < count; i++) {
        units[i] = bytes[i];
        all_bits |= bytes[i];
    }
    if (all_bits > 127 && config->decode)
        count = at_most(config->decode(config->context, bytes, count, units), count);
    else if (all_bits > 127)
        for (unsigned i = 0; i < count; i++)
            units[i] = unit_from_code_page(config->code_page, bytes[i]);
    name->length += count;
}

/* Returns the length of the part before the extension. */
unsigned alias_decode(const struct ft_config *config, const uint8_t *alias, struct name *name)
{
    uint8_t base[ALIAS_BASE_SIZE];
    memcpy(base, alias, sizeof base);
    if (base[0] == SLOT_ESCAPED_E5)
        base[0] = SLOT_DELETED;
    name->length = 0;
    alias_append(config, base, ALIAS_BASE_SIZE, name);
    unsigned dot = name->length++;
    name->units[dot] = '.';
    alias_append(config, alias + ALIAS_BASE_SIZE, EXTENSION_SIZE, name);
    if (name->length == dot + 1)
        name->length = dot;
    name_make_safe(name);
    return dot;
}

enum part_trait { PART_HAS_LOWER = 1, PART_HAS_UPPER = 2, PART_IS_LOSSY = 4 };

/* Fills the base or the extension of an alias, and returns what it noticed. */
static unsigned fill_part(const uint16_t *units, unsigned count, uint8_t *part, unsigned size)
{
    unsigned traits = 0, filled = 0;
    for (unsigned i = 0; i < count; i++) {
        if (filled == size)
            return PART_IS_LOSSY;
        bool is_allowed = alias_allows(units[i]);
        if (is_lower(units[i]))
            traits |= PART_HAS_LOWER;
        if (is_upper(units[i]))
            traits |= PART_HAS_UPPER;
        if (!is_allowed)
            traits |= PART_IS_LOSSY;
        if (units[i] != ' ' && units[i] != '.')
            part[filled++] = is_allowed ? to_upper(units[i]) : '_';
    }
    return traits;
}

enum alias_fit alias_from_name(const struct name *name, uint8_t *alias, uint8_t *case_bits)
{
    /* The extension follows the last dot, unless only dots and spaces come before that. */
    unsigned dot = name->length;
    bool has_base = false;
    for (unsigned i = 0; i < name->length; i++) {
        if (name->units[i] == '.' && has_base)
            dot = i;
        has_base |= name->units[i] != '.' && name->units[i] != ' ';
    }
    memset(alias, ' ', ALIAS_SIZE);
    unsigned base = fill_part(name->units, dot, alias, ALIAS_BASE_SIZE), extension = 0;
    if (dot < name->length)
        extension = fill_part(name->units + dot + 1, name->length - dot - 1,
                              alias + ALIAS_BASE_SIZE, EXTENSION_SIZE);

    const unsigned mixed = PART_HAS_LOWER | PART_HAS_UPPER;
    *case_bits = 0;
    if ((base | extension) & PART_IS_LOSSY)
        return ALIAS_IS_LOSSY;
    if (base == mixed || extension == mixed)
        return ALIAS_LOSES_CASE;
    if (base == PART_HAS_LOWER)
        *case_bits |= CASE_LOWER_BASE;
    if (extension == PART_HAS_LOWER)
        *case_bits |= CASE_LOWER_EXTENSION;
    return ALIAS_IS_EXACT;
}

/* Turns an alias into the candidate for attempt 0, 1, 2 and so on. Counting ~N upward would take
 * ever more attempts among similar names, so later ones use four hex digits of the name's hash. */
void alias_add_tail(uint8_t *alias, uint32_t attempt, uint32_t hash)
{
    bool is_hashed = attempt >= PLAIN_TAIL_COUNT;
    unsigned size = 0, limit = is_hashed ? HASHED_PREFIX_SIZE : ALIAS_BASE_SIZE - 2;
    while (size < limit && alias[size] != ' ')
        size++;
    memset(alias + size, ' ', ALIAS_BASE_SIZE - size);

    uint32_t digit = attempt;
    if (is_hashed) {
        /* An odd step visits every value before the final digit changes. */
        uint32_t number = hash + attempt * (hash >> 16 | 1);
        for (int shift = 12; shift >= 0; shift -= 4)
            alias[size++] = (uint8_t) "0123456789ABCDEF"[number >> shift & 0xF];
        digit = (attempt >> 16) % 9;
    }
    alias[size] = '~';
    alias[size + 1] = (uint8_t)('1' + digit);
}

/* A volume label is an alias without a dot, and may have spaces inside. */
int label_encode(const char *label, uint8_t *alias)
{
    memset(alias, ' ', ALIAS_SIZE);
    for (unsigned i = 0; label[i]; i++) {
        uint8_t character = (uint8_t)label[i];
        if (i == ALIAS_SIZE || !(alias_allows(character) || (i && character == ' ')))
            return -FT_EINVAL;
        alias[i] = to_upper(character);
    }
    return 0;
}
