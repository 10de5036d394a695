/* The up-case table that the specification recommends, which every new volume gets.
 *
 * Some systems accept no other, so it has to come out byte for byte: 5,836 of them, with the
 * checksum 0xE619D30D.
 */
#ifndef FT_WITHOUT_EXFAT
#include "exfat.h"

static const struct case_range small_letters[] = {
    {0x0061, -32, 26, 1},  {0x00E0, -32, 23, 1},   {0x00F8, -32, 7, 1},   {0x00FF, 121, 1, 1},
    {0x0101, -1, 24, 2},   {0x0133, -1, 3, 2},     {0x013A, -1, 8, 2},    {0x014B, -1, 23, 2},
    {0x017A, -1, 3, 2},    {0x0180, 195, 1, 1},    {0x0183, -1, 2, 2},    {0x0188, -1, 1, 1},
    {0x018C, -1, 1, 1},    {0x0192, -1, 1, 1},     {0x0195, 97, 1, 1},    {0x0199, -1, 1, 1},
    {0x019A, 163, 1, 1},   {0x019E, 130, 1, 1},    {0x01A1, -1, 3, 2},    {0x01A8, -1, 1, 1},
    {0x01AD, -1, 1, 1},    {0x01B0, -1, 1, 1},     {0x01B4, -1, 2, 2},    {0x01B9, -1, 1, 1},
    {0x01BD, -1, 1, 1},    {0x01BF, 56, 1, 1},     {0x01C6, -2, 1, 1},    {0x01C9, -2, 1, 1},
    {0x01CC, -2, 1, 1},    {0x01CE, -1, 8, 2},     {0x01DD, -79, 1, 1},   {0x01DF, -1, 9, 2},
    {0x01F3, -2, 1, 1},    {0x01F5, -1, 1, 1},     {0x01F9, -1, 20, 2},   {0x0223, -1, 9, 2},
    {0x023A, 10795, 1, 1}, {0x023C, -1, 1, 1},     {0x023E, 10792, 1, 1}, {0x0242, -1, 1, 1},
    {0x0247, -1, 5, 2},    {0x0253, -210, 1, 1},   {0x0254, -206, 1, 1},  {0x0256, -205, 2, 1},
    {0x0259, -202, 1, 1},  {0x025B, -203, 1, 1},   {0x0260, -205, 1, 1},  {0x0263, -207, 1, 1},
    {0x0268, -209, 1, 1},  {0x0269, -211, 1, 1},   {0x026B, 10743, 1, 1}, {0x026F, -211, 1, 1},
    {0x0272, -213, 1, 1},  {0x0275, -214, 1, 1},   {0x027D, 10727, 1, 1}, {0x0280, -218, 1, 1},
    {0x0283, -218, 1, 1},  {0x0288, -218, 1, 1},   {0x0289, -69, 1, 1},   {0x028A, -217, 2, 1},
    {0x028C, -71, 1, 1},   {0x0292, -219, 1, 1},   {0x037B, 130, 3, 1},   {0x03AC, -38, 1, 1},
    {0x03AD, -37, 3, 1},   {0x03B1, -32, 17, 1},   {0x03C2, -31, 1, 1},   {0x03C3, -32, 9, 1},
    {0x03CC, -64, 1, 1},   {0x03CD, -63, 2, 1},    {0x03D9, -1, 12, 2},   {0x03F2, 7, 1, 1},
    {0x03F8, -1, 1, 1},    {0x03FB, -1, 1, 1},     {0x0430, -32, 32, 1},  {0x0450, -80, 16, 1},
    {0x0461, -1, 17, 2},   {0x048B, -1, 27, 2},    {0x04C2, -1, 7, 2},    {0x04CF, -15, 1, 1},
    {0x04D1, -1, 34, 2},   {0x0561, -48, 38, 1},   {0x1D7D, 3814, 1, 1},  {0x1E01, -1, 75, 2},
    {0x1EA1, -1, 45, 2},   {0x1F00, 8, 8, 1},      {0x1F10, 8, 6, 1},     {0x1F20, 8, 8, 1},
    {0x1F30, 8, 8, 1},     {0x1F40, 8, 6, 1},      {0x1F51, 8, 4, 2},     {0x1F60, 8, 8, 1},
    {0x1F70, 74, 2, 1},    {0x1F72, 86, 4, 1},     {0x1F76, 100, 2, 1},   {0x1F78, 128, 2, 1},
    {0x1F7A, 112, 2, 1},   {0x1F7C, 126, 2, 1},    {0x1F80, 8, 8, 1},     {0x1F90, 8, 8, 1},
    {0x1FA0, 8, 8, 1},     {0x1FB0, 8, 2, 1},      {0x1FB3, 9, 1, 1},     {0x1FCC, -9, 1, 1},
    {0x1FD0, 8, 2, 1},     {0x1FE0, 8, 2, 1},      {0x1FE5, 7, 1, 1},     {0x1FFC, -9, 1, 1},
    {0x214E, -28, 1, 1},   {0x2170, -16, 16, 1},   {0x2184, -1, 1, 1},    {0x24D0, -26, 26, 1},
    {0x2C30, -48, 47, 1},  {0x2C61, -1, 1, 1},     {0x2C68, -1, 3, 2},    {0x2C76, -1, 1, 1},
    {0x2C81, -1, 50, 2},   {0x2D00, -7264, 38, 1}, {0xFF41, -32, 26, 1},
};

/* The table gives these stretches by their length alone, and spells out every other unit. */
static const struct {
    uint16_t first, end;
} caseless[] = {{0x0587, 0x1D7D}, {0x2185, 0x24D0}, {0x24EA, 0x2C30}, {0x2D26, 0xFF41}};

/* Where a part of the table is going, and how far the whole has come. */
struct upcase_writer {
    uint8_t *part;
    uint32_t first, size;
    uint32_t offset, checksum;
};

static void put_upcase_value(struct upcase_writer *writer, uint32_t value)
{
    if (writer->offset - writer->first < writer->size)
        put16(writer->part + (writer->offset - writer->first), value);
    writer->offset += 2;
    writer->checksum = checksum32_step(writer->checksum, (uint8_t)value);
    writer->checksum = checksum32_step(writer->checksum, (uint8_t)(value >> 8));
}

/* Fills in the table's bytes from `first` on, up to `size` of them. Returns the checksum of all. */
uint32_t standard_upcase_fill(uint8_t *part, uint32_t first, uint32_t size)
{
    const struct case_map to_upper = case_map_of(small_letters, COUNT_OF(small_letters));
    struct upcase_writer writer = {.first = first, .size = size};
    size_t stretch = 0;
    writer.part = part;
    for (uint32_t unit = 0; unit <= UINT16_MAX;) {
        if (stretch < COUNT_OF(caseless) && unit == caseless[stretch].first) {
            put_upcase_value(&writer, UPCASE_SKIP);
            put_upcase_value(&writer, caseless[stretch].end - unit);
            unit = caseless[stretch++].end;
        } else {
            put_upcase_value(&writer, case_fold(&to_upper, (uint16_t)unit++));
        }
    }
    return writer.checksum;
}

#endif
