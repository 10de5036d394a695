/* Takes the place of include/port.h, so that the driver's ports lead to simulator.c. */
#ifndef PORT_H
#define PORT_H

#include <stddef.h>
#include <stdint.h>

uint8_t port_read8(uint16_t port);
void port_write8(uint16_t port, uint8_t value);
void port_write16(uint16_t port, uint16_t value);
uint32_t port_read32(uint16_t port);
void port_write32(uint16_t port, uint32_t value);
void port_read_many16(uint16_t port, void *buffer, size_t count);
void port_read_many32(uint16_t port, void *buffer, size_t count);
void port_write_many16(uint16_t port, const void *buffer, size_t count);
void port_write_many32(uint16_t port, const void *buffer, size_t count);

#endif
