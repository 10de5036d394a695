/* QEMU's side doors, through which scripts/run.sh passes options and a script into an unchanged
 * ISO, and gets error messages and a status back. The kernel needs none of them to run. */
#include "qemu.h"

#include <string.h>

#include "port.h"

enum { CONFIG_SELECTOR = 0x510, CONFIG_DATA = 0x511, DEBUG_CONSOLE = 0xE9, DEBUG_EXIT = 0xF4 };
enum { ITEM_SIGNATURE = 0x00, ITEM_DIRECTORY = 0x19 };

/* Numbers in the directory are big-endian. */
struct directory_entry {
    uint32_t size;
    uint16_t item, reserved;
    char name[56];
};

void qemu_read_file(void *buffer, size_t size)
{
    for (uint8_t *byte = buffer; size; size--)
        *byte++ = port_read8(CONFIG_DATA);
}

int32_t qemu_open_file(const char *name)
{
    char signature[4];
    port_write16(CONFIG_SELECTOR, ITEM_SIGNATURE);
    qemu_read_file(signature, sizeof signature);
    if (memcmp(signature, "QEMU", sizeof signature) != 0)
        return -1;

    uint32_t count;
    port_write16(CONFIG_SELECTOR, ITEM_DIRECTORY);
    qemu_read_file(&count, sizeof count);
    for (count = __builtin_bswap32(count); count; count--) {
        struct directory_entry entry;
        qemu_read_file(&entry, sizeof entry);
        if (strncmp(entry.name, name, sizeof entry.name) == 0) {
            port_write16(CONFIG_SELECTOR, __builtin_bswap16(entry.item));
            return (int32_t)__builtin_bswap32(entry.size);
        }
    }
    return -1;
}

bool qemu_write_debug(const char *text, size_t size)
{
    if (port_read8(DEBUG_CONSOLE) != DEBUG_CONSOLE) /* it answers with its own number */
        return false;
    while (size--)
        port_write8(DEBUG_CONSOLE, *text++);
    return true;
}

void qemu_exit(uint8_t code)
{
    port_write8(DEBUG_EXIT, code);
}
