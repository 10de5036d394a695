/* The name layer: UTF-8 for the caller, UTF-16 on the disk, and letter case. */
#ifndef FT_NAME_H
#define FT_NAME_H

#include "../base/base.h"

#define NAME_UNIT_MAX    255
#define UNIT_REPLACEMENT 0xFFFD /* stands for half of a surrogate pair */

/* A name in UTF-16. */
struct name {
    uint16_t *units;
    unsigned length;
};

/* ---- case.c ---- */

/* `count` letters from `first` on, `step` apart. Adding `shift` gives their other case. */
struct case_range {
    uint16_t first;
    int16_t shift;
    uint8_t count, step;
};

/* Which letters are the same in a name. There is at least one range, and they ascend. */
struct case_map {
    const struct case_range *ranges;
    uint32_t count;
    uint32_t plain_end; /* the only letters below this are those of the first range, all in a row */
};

INTERNAL struct case_map case_map_of(const struct case_range *ranges, uint32_t count);
INTERNAL struct case_map case_map_to_lower(void);
INTERNAL uint16_t case_fold_by_search(const struct case_map *map, uint16_t unit);

/* Gives one and the same unit for all the cases of a letter. Most names are ASCII. */
static inline uint16_t case_fold(const struct case_map *map, uint16_t unit)
{
    const struct case_range *plain = map->ranges;
    if (unit >= map->plain_end)
        return case_fold_by_search(map, unit);
    return (unsigned)unit - plain->first < plain->count ? (uint16_t)(unit + plain->shift) : unit;
}

/* ---- code_page.c ---- */

INTERNAL uint16_t unit_from_code_page(unsigned code_page, uint8_t byte);

/* ---- name.c ---- */

enum likeness {
    NAMES_DIFFER,
    NAMES_MATCH_LOOSELY, /* by the case of a letter beyond ASCII, which Linux can tell apart */
    NAMES_MATCH,         /* but for the case of ASCII letters */
    NAMES_ARE_EQUAL,
};

INTERNAL int name_from_utf8(struct name *name, const char *text, size_t size, unsigned capacity);
INTERNAL size_t name_to_utf8(const struct name *name, char *text);
INTERNAL bool name_is_allowed(const struct name *name);
INTERNAL void name_make_safe(struct name *name);
INTERNAL bool unit_may_match(const struct case_map *map, uint16_t stored, uint16_t wanted);
INTERNAL void name_copy(struct name *to, const struct name *from);
INTERNAL enum likeness names_compare(const struct case_map *map, const struct name *left,
                                     const struct name *right);
INTERNAL uint32_t name_hash(const struct case_map *map, const struct name *name);

#endif
