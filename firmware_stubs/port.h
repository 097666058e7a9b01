/* All that a board has to supply. ports/posix/step.c supplies it in the bench's virtual time. */
#ifndef PORT_H
#define PORT_H

#include <stdbool.h>
#include <stdint.h>

/* A classic data frame with an 11-bit id. A port drops every other kind. */
typedef struct {
    uint16_t id;
    uint8_t length;
    uint8_t data[8];
} CanFrame;

/* Milliseconds on the board's own clock, from any start. It may wrap. */
uint32_t port_millis(void);

/* Returns when something may have arrived, and within 10 ms in any case. A stepped port's
 * clock moves only here, by a whole cycle, so never wait for the time in a loop of your own. */
void port_sleep(void);

/* Neither waits for the bus. A frame that cannot be sent is dropped. */
bool port_can_receive(CanFrame *frame);
void port_can_send(const CanFrame *frame);

/* The point machine, which only the point controller needs. */
typedef enum { LIE_NONE, LIE_NORMAL, LIE_REVERSE } Lie;

void port_machine_drive(Lie lie);
Lie port_machine_detected(void);

#endif
