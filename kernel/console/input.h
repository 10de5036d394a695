#ifndef CONSOLE_INPUT_H
#define CONSOLE_INPUT_H

#include <stdbool.h>

#define CONTROL_KEY(letter) ((letter) - '@')

/* Starts collecting what is typed on the serial line and the keyboard. */
void input_start(void);

/* How many bytes are waiting. */
unsigned input_count(void);

/* Halts until the next interrupt of any kind, unless a byte is waiting. */
void input_wait(void);

/* Takes a byte, which must be waiting. With `unifies_line_ends`, CR and CR LF come as '\n'. */
char input_take(bool unifies_line_ends);

/* Whether a Ctrl-C is waiting. If so it is discarded, with all that was typed before it. */
bool input_take_interrupt(void);

#endif
