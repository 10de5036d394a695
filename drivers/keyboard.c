/* The PS/2 keyboard, with a US layout.
 *
 * The firmware leaves the 8042 controller translating to scan code set 1: one byte for a press,
 * the same with its top bit set for the release, and a prefix before the keys that came later.
 */
#include "keyboard.h"

#include <stdbool.h>

#include "irq.h"
#include "port.h"

#define BUFFERED_MAX 32 /* bounds the reading of a controller that is not there */

enum { DATA_PORT = 0x60, STATUS_PORT = 0x64, STATUS_HAS_BYTE = 0x01, STATUS_FROM_MOUSE = 0x20 };
enum { RELEASED = 0x80, PREFIX = 0xE0, CONTROL_MASK = 0x1F };
enum { CONTROL = 0x1D, LEFT_SHIFT = 0x2A, RIGHT_SHIFT = 0x36, CAPS_LOCK = 0x3A, KEY_COUNT = 0x54 };

/* By scan code, a row of the keyboard to a line. The last is the keypad, which types digits. */
static const char plain_keys[KEY_COUNT + 1] = "\0\0331234567890-=\177"
                                              "\tqwertyuiop[]\r"
                                              "\0asdfghjkl;'`"
                                              "\0\\zxcvbnm,./\0"
                                              "*\0 \0\0\0\0\0\0\0\0\0\0\0\0\0"
                                              "789-456+1230.";
static const char shifted_keys[KEY_COUNT + 1] = "\0\033!@#$%^&*()_+\177"
                                                "\tQWERTYUIOP{}\r"
                                                "\0ASDFGHJKL:\"~"
                                                "\0|ZXCVBNM<>?";

static const char *const prefixed_keys[KEY_COUNT] = {
    [0x1C] = "\r",      /* Enter on the keypad */
    [0x35] = "/",       /* on the keypad */
    [0x47] = "\033[H",  /* Home */
    [0x48] = "\033[A",  /* Up */
    [0x4B] = "\033[D",  /* Left */
    [0x4D] = "\033[C",  /* Right */
    [0x4F] = "\033[F",  /* End */
    [0x50] = "\033[B",  /* Down */
    [0x53] = "\033[3~", /* Delete */
};

static void (*deliver_byte)(uint8_t byte);
static bool held[2][KEY_COUNT]; /* without and with the prefix */
static bool after_prefix, caps_lock;

static void press(uint8_t key)
{
    bool is_letter = plain_keys[key] >= 'a' && plain_keys[key] <= 'z';
    bool shift = (held[false][LEFT_SHIFT] || held[false][RIGHT_SHIFT]) != (caps_lock && is_letter);
    uint8_t character = (shift && shifted_keys[key] ? shifted_keys : plain_keys)[key];
    if (is_letter && (held[false][CONTROL] || held[true][CONTROL]))
        character &= CONTROL_MASK;
    if (character)
        deliver_byte(character);
}

static void decode(uint8_t code)
{
    bool prefixed = after_prefix;
    uint8_t key = code & ~RELEASED;
    after_prefix = code == PREFIX;
    if (key >= KEY_COUNT)
        return;

    bool repeated = held[prefixed][key];
    held[prefixed][key] = !(code & RELEASED);
    if (code & RELEASED)
        return;
    if (prefixed) {
        for (const char *text = prefixed_keys[key]; text && *text; text++)
            deliver_byte(*text);
    } else if (key == CAPS_LOCK) {
        caps_lock ^= !repeated;
    } else {
        press(key);
    }
}

static void read_controller(void)
{
    for (unsigned i = 0; i < BUFFERED_MAX; i++) {
        uint8_t status = port_read8(STATUS_PORT);
        if (!(status & STATUS_HAS_BYTE))
            return;
        uint8_t code = port_read8(DATA_PORT);
        if (!(status & STATUS_FROM_MOUSE))
            decode(code);
    }
}

void keyboard_start(void (*deliver)(uint8_t byte))
{
    deliver_byte = deliver;
    irq_attach(IRQ_KEYBOARD, read_controller);
    read_controller(); /* a byte left waiting would hold the line high, and no edge would come */
}
