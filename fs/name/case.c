/* Letter case. FAT leaves it to the driver, which uses the table here. */
#include "name.h"

/* The letters that are each other's upper and lower case: all of Unicode 3.2, later Greek and
 * Cyrillic, Georgian, Glagolitic and Coptic, and the Greek final sigma. */
static const struct case_range capitals[] = {
    {0x0041, 32, 26, 1}, {0x00C0, 32, 23, 1},  {0x00D8, 32, 7, 1},   {0x0100, 1, 24, 2},
    {0x0132, 1, 3, 2},   {0x0139, 1, 8, 2},    {0x014A, 1, 23, 2},   {0x0178, -121, 1, 1},
    {0x0179, 1, 3, 2},   {0x0181, 210, 1, 1},  {0x0182, 1, 2, 2},    {0x0186, 206, 1, 1},
    {0x0187, 1, 1, 2},   {0x0189, 205, 2, 1},  {0x018B, 1, 1, 2},    {0x018E, 79, 1, 1},
    {0x018F, 202, 1, 1}, {0x0190, 203, 1, 1},  {0x0191, 1, 1, 2},    {0x0193, 205, 1, 1},
    {0x0194, 207, 1, 1}, {0x0196, 211, 1, 1},  {0x0197, 209, 1, 1},  {0x0198, 1, 1, 2},
    {0x019C, 211, 1, 1}, {0x019D, 213, 1, 1},  {0x019F, 214, 1, 1},  {0x01A0, 1, 3, 2},
    {0x01A6, 218, 1, 1}, {0x01A7, 1, 1, 2},    {0x01A9, 218, 1, 1},  {0x01AC, 1, 1, 2},
    {0x01AE, 218, 1, 1}, {0x01AF, 1, 1, 2},    {0x01B1, 217, 2, 1},  {0x01B3, 1, 2, 2},
    {0x01B7, 219, 1, 1}, {0x01B8, 1, 1, 2},    {0x01BC, 1, 1, 2},    {0x01C4, 2, 1, 1},
    {0x01C7, 2, 1, 1},   {0x01CA, 2, 1, 1},    {0x01CD, 1, 8, 2},    {0x01DE, 1, 9, 2},
    {0x01F1, 2, 1, 1},   {0x01F4, 1, 1, 2},    {0x01F6, -97, 1, 1},  {0x01F7, -56, 1, 1},
    {0x01F8, 1, 20, 2},  {0x0220, -130, 1, 1}, {0x0222, 1, 9, 2},    {0x0370, 1, 2, 2},
    {0x0376, 1, 1, 2},   {0x037F, 116, 1, 1},  {0x0386, 38, 1, 1},   {0x0388, 37, 3, 1},
    {0x038C, 64, 1, 1},  {0x038E, 63, 2, 1},   {0x0391, 32, 17, 1},  {0x03A3, 32, 9, 1},
    {0x03C2, 1, 1, 2},   {0x03CF, 8, 1, 1},    {0x03D8, 1, 12, 2},   {0x03F7, 1, 1, 2},
    {0x03F9, -7, 1, 1},  {0x03FA, 1, 1, 2},    {0x03FD, -130, 3, 1}, {0x0400, 80, 16, 1},
    {0x0410, 32, 32, 1}, {0x0460, 1, 17, 2},   {0x048A, 1, 27, 2},   {0x04C0, 15, 1, 1},
    {0x04C1, 1, 7, 2},   {0x04D0, 1, 48, 2},   {0x0531, 48, 38, 1},  {0x10A0, 7264, 38, 1},
    {0x1E00, 1, 75, 2},  {0x1EA0, 1, 48, 2},   {0x1F08, -8, 8, 1},   {0x1F18, -8, 6, 1},
    {0x1F28, -8, 8, 1},  {0x1F38, -8, 8, 1},   {0x1F48, -8, 6, 1},   {0x1F59, -8, 1, 1},
    {0x1F5B, -8, 1, 1},  {0x1F5D, -8, 1, 1},   {0x1F5F, -8, 1, 1},   {0x1F68, -8, 8, 1},
    {0x1F88, -8, 8, 1},  {0x1F98, -8, 8, 1},   {0x1FA8, -8, 8, 1},   {0x1FB8, -8, 2, 1},
    {0x1FBA, -74, 2, 1}, {0x1FBC, -9, 1, 1},   {0x1FC8, -86, 4, 1},  {0x1FCC, -9, 1, 1},
    {0x1FD8, -8, 2, 1},  {0x1FDA, -100, 2, 1}, {0x1FE8, -8, 2, 1},   {0x1FEA, -112, 2, 1},
    {0x1FEC, -7, 1, 1},  {0x1FF8, -128, 2, 1}, {0x1FFA, -126, 2, 1}, {0x1FFC, -9, 1, 1},
    {0x2160, 16, 16, 1}, {0x24B6, 26, 26, 1},  {0x2C00, 48, 48, 1},  {0x2C80, 1, 50, 2},
    {0xA640, 1, 23, 2},  {0xA680, 1, 14, 2},   {0xFF21, 32, 26, 1},
};

struct case_map case_map_of(const struct case_range *ranges, uint32_t count)
{
    uint32_t second = count > 1 ? ranges[1].first : UINT16_MAX;
    return (struct case_map){ranges, count, ranges[0].step == 1 ? second : 0};
}

struct case_map case_map_to_lower(void)
{
    return case_map_of(capitals, COUNT_OF(capitals));
}

/* The last range that starts at or before a unit, or else the first. */
static const struct case_range *range_for(const struct case_map *map, uint16_t unit)
{
    uint32_t low = 0, high = map->count;
    while (high - low > 1) {
        uint32_t middle = (low + high) / 2;
        if (map->ranges[middle].first <= unit)
            low = middle;
        else
            high = middle;
    }
    return &map->ranges[low];
}

uint16_t case_fold_by_search(const struct case_map *map, uint16_t unit)
{
    const struct case_range *range = range_for(map, unit);
    unsigned distance = (unsigned)unit - range->first;
    bool is_in_range = distance < (unsigned)range->count * range->step;
    bool is_between = range->step == 2 && distance % 2;
    return is_in_range && !is_between ? (uint16_t)(unit + range->shift) : unit;
}
