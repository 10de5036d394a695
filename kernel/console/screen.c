/* A small VT100 on the VGA screen, so that it can be sent the same bytes as the serial line.
 *
 * Text goes into a copy in ordinary memory, which each timer tick shows. A flood of output then
 * costs a hundred screens a second, and not one for each line that scrolls.
 */
#include "console/screen.h"

#include <stdbool.h>
#include <string.h>

#include "text/unicode.h"
#include "vga.h"

#define CELL_COUNT    (VGA_ROWS * VGA_COLUMNS)
#define TAB_WIDTH     8
#define PARAMETER_MAX 4
#define ESCAPE        0x1B

enum { GREY = 0x07, HUE_BITS = 0x07, BRIGHT = 0x08 };
enum { STYLE_PLAIN = 0, STYLE_BOLD = 1, STYLE_REVERSE = 7, STYLE_HUE = 30, STYLE_BRIGHT_HUE = 90 };
enum erase { ERASE_TO_END, ERASE_TO_CURSOR, ERASE_ALL };

static vga_cell cells[CELL_COUNT];
static int row, column; /* the column is VGA_COLUMNS between filling a row and wrapping */
static uint8_t colour = GREY;
static bool reversed;
static volatile bool changed;

static enum { IN_TEXT, AFTER_ESCAPE, IN_SEQUENCE } state;
static int parameters[PARAMETER_MAX];
static unsigned parameter_index;
static uint32_t partial_character;
static unsigned bytes_missing;

static int clamp(int value, int limit)
{
    if (value < 0)
        return 0;
    return value < limit ? value : limit - 1;
}

static int cursor(void)
{
    return row * VGA_COLUMNS + clamp(column, VGA_COLUMNS);
}

static void blank(int start, int end)
{
    for (int i = start; i < end; i++)
        cells[i] = GREY << 8 | ' ';
}

static void move_to(int new_row, int new_column)
{
    row = clamp(new_row, VGA_ROWS);
    column = clamp(new_column, VGA_COLUMNS);
}

static void new_line(void)
{
    if (row == VGA_ROWS - 1) {
        memmove(cells, cells + VGA_COLUMNS, sizeof cells - VGA_COLUMNS * sizeof *cells);
        blank(CELL_COUNT - VGA_COLUMNS, CELL_COUNT);
    }
    move_to(row + 1, 0);
}

/* A character takes as many cells as on a terminal, which is what the shell's editor counts on. */
static void draw(uint32_t character)
{
    int width = (int)unicode_width(character);
    if (column + width > VGA_COLUMNS)
        new_line();
    uint8_t attribute = reversed ? (colour & HUE_BITS) << 4 : colour;
    for (int i = 0; i < width; i++, column++)
        cells[cursor()] = attribute << 8 | (i ? ' ' : vga_glyph(character));
}

static void set_style(int style)
{
    static const uint8_t vga_hues[] = {0, 4, 2, 6, 1, 5, 3, 7}; /* red and blue change places */
    if (style == STYLE_PLAIN) {
        colour = GREY;
        reversed = false;
    } else if (style == STYLE_BOLD) {
        colour |= BRIGHT;
    } else if (style == STYLE_REVERSE) {
        reversed = true;
    } else if (style >= STYLE_HUE && style <= STYLE_HUE + HUE_BITS) {
        colour = (colour & BRIGHT) | vga_hues[style - STYLE_HUE];
    } else if (style >= STYLE_BRIGHT_HUE && style <= STYLE_BRIGHT_HUE + HUE_BITS) {
        colour = BRIGHT | vga_hues[style - STYLE_BRIGHT_HUE];
    }
}

static void erase(int start, int end)
{
    blank(parameters[0] == ERASE_TO_END ? cursor() : start,
          parameters[0] == ERASE_TO_CURSOR ? cursor() + 1 : end);
}

static void run_sequence(uint8_t letter)
{
    int count = parameters[0] ? parameters[0] : 1;
    int here = clamp(column, VGA_COLUMNS);
    switch (letter) {
    case 'A':
    case 'B':
        move_to(letter == 'A' ? row - count : row + count, here);
        break;
    case 'C':
    case 'D':
        move_to(row, letter == 'C' ? here + count : here - count);
        break;
    case 'G':
        move_to(row, count - 1);
        break;
    case 'H':
        move_to(count - 1, parameters[1] - 1);
        break;
    case 'J':
        erase(0, CELL_COUNT);
        break;
    case 'K':
        erase(row * VGA_COLUMNS, (row + 1) * VGA_COLUMNS);
        break;
    case 'm':
        for (unsigned i = 0; i <= parameter_index; i++)
            set_style(parameters[i]);
        break;
    default:
        break;
    }
}

/* After ESC [ come numbers with semicolons between them, and then a letter. */
static void put_in_sequence(uint8_t byte)
{
    int *parameter = &parameters[parameter_index];
    if (byte >= '0' && byte <= '9') {
        *parameter = clamp(*parameter * 10 + byte - '0', CELL_COUNT);
    } else if (byte == ';' && parameter_index + 1 < PARAMETER_MAX) {
        parameter_index++;
    } else if (byte >= '@' || byte < ' ') {
        run_sequence(byte);
        state = IN_TEXT;
    }
}

static void put_utf8(uint8_t byte)
{
    if (byte >= 0xC0) {
        bytes_missing = 1 + (byte >= 0xE0) + (byte >= 0xF0);
        partial_character = byte & (0x3F >> bytes_missing);
    } else if (bytes_missing) {
        partial_character = partial_character << 6 | (byte & 0x3F);
        if (--bytes_missing == 0)
            draw(partial_character);
    }
}

static void put_in_text(uint8_t byte)
{
    if (byte >= 0x80) {
        put_utf8(byte);
    } else if (byte == ESCAPE) {
        state = AFTER_ESCAPE;
    } else if (byte == '\n') {
        new_line();
    } else if (byte == '\v') { /* down, without going back to the margin */
        int kept_column = column;
        new_line();
        column = kept_column;
    } else if (byte == '\r') {
        column = 0;
    } else if (byte == '\b') {
        move_to(row, clamp(column, VGA_COLUMNS) - 1);
    } else if (byte == '\t') {
        move_to(row, column + TAB_WIDTH - column % TAB_WIDTH);
    } else if (byte >= ' ' && byte <= '~') {
        draw(byte);
    }
}

void screen_put(uint8_t byte)
{
    if (state == IN_TEXT) {
        put_in_text(byte);
    } else if (state == IN_SEQUENCE) {
        put_in_sequence(byte);
    } else {
        state = byte == '[' ? IN_SEQUENCE : IN_TEXT;
        parameter_index = 0;
        memset(parameters, 0, sizeof parameters);
    }
    __asm__ volatile("" : : : "memory"); /* a tick must not see the flag before the cells */
    changed = true;
}

void screen_clear(void)
{
    blank(0, CELL_COUNT);
    move_to(0, 0);
    changed = true;
}

void screen_refresh(void)
{
    if (changed)
        vga_show(cells, cursor());
    changed = false;
}
