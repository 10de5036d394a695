/* The VGA text screen. Its memory is slow, so only the cells that differ are written. */
#include "vga.h"

#include "layout.h"
#include "port.h"

#define TEXT_MEMORY   0xB8000
#define UPPER_HALF    0x80
#define MISSING_GLYPH 0xFE

enum { CRTC_INDEX = 0x3D4, CRTC_DATA = 0x3D5, CURSOR_HIGH = 0x0E, CURSOR_LOW = 0x0F };

/* The upper half of code page 437; the lower is ASCII. */
static const uint16_t upper_glyphs[UPPER_HALF + 1] = u"ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜ¢£¥₧ƒ"
                                                     u"áíóúñÑªº¿⌐¬½¼¡«»░▒▓│┤╡╢╖╕╣║╗╝╜╛┐"
                                                     u"└┴┬├─┼╞╟╚╔╩╦╠═╬╧╨╤╥╙╘╒╓╫╪┘┌█▄▌▐▀"
                                                     u"αßΓπΣσµτΦΘΩδ∞φε∩≡±≥≤⌠⌡÷≈°∙·√ⁿ²■\u00A0";

static vga_cell shown[VGA_ROWS * VGA_COLUMNS];

static void write_register(uint8_t index, uint8_t value)
{
    port_write8(CRTC_INDEX, index);
    port_write8(CRTC_DATA, value);
}

void vga_show(const vga_cell cells[VGA_ROWS * VGA_COLUMNS], unsigned cursor)
{
    volatile vga_cell *screen = from_physical(TEXT_MEMORY);
    for (unsigned i = 0; i < VGA_ROWS * VGA_COLUMNS; i++)
        if (shown[i] != cells[i])
            screen[i] = shown[i] = cells[i];
    write_register(CURSOR_HIGH, cursor >> 8);
    write_register(CURSOR_LOW, cursor & 0xFF);
}

uint8_t vga_glyph(uint32_t character)
{
    if (character < UPPER_HALF)
        return character;
    for (unsigned i = 0; i < UPPER_HALF; i++)
        if (upper_glyphs[i] == character)
            return UPPER_HALF + i;
    return MISSING_GLYPH;
}
