/* CAN frames over a serial port, for a board with no CAN controller. */
#ifndef SERIAL_LINK_H
#define SERIAL_LINK_H

#include <stddef.h>

#include "port.h"

/* The board supplies these two. Neither waits for the other end. */
bool uart_read(uint8_t *byte);
void uart_write(const uint8_t *bytes, size_t length);

/* These have the contract of port_can_receive and port_can_send. */
typedef struct {
    bool (*receive)(CanFrame *frame);
    void (*send)(const CanFrame *frame);
} Link;

/* The board looks like an SLCAN adapter with the device on its bus. */
extern const Link slcan_link;

/* The binary framing of python-can's `serial` interface. */
extern const Link serial_link;

/* A link gives up after this many bytes without a frame, so noise cannot stall the device. */
#define MOST_BYTES_A_CALL 4096

#endif
