/* The settings of the terminal, in the layout of Linux's struct termios2. The console acts on the
 * flags and keys that are named here, and only remembers the others. */
#ifndef CONSOLE_SETTINGS_H
#define CONSOLE_SETTINGS_H

#include <stdint.h>

enum { ICRNL = 0400, IUTF8 = 040000 };
enum { OPOST = 01, ONLCR = 04 };
enum { ISIG = 01, ICANON = 02, ECHO = 010, ECHOE = 020, ECHOCTL = 01000 };
enum { VINTR = 0, VERASE = 2, VKILL, VEOF, VTIME, VMIN, TERMINAL_KEY_COUNT = 19 };

struct terminal_modes {
    uint32_t input, output, control, local;
    uint8_t discipline, keys[TERMINAL_KEY_COUNT];
    uint32_t input_speed, output_speed; /* the older struct termios ends before these */
};

struct terminal_settings {
    struct terminal_modes modes;
    struct {
        uint16_t rows, columns, width_pixels, height_pixels;
    } window;
};

/* A program may change these. console_restore puts them back. */
extern struct terminal_settings console_settings;

#endif
