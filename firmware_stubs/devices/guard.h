/* The alive counter and the CRC that end every frame. */
#ifndef GUARD_H
#define GUARD_H

#include "device.h"

#define GUARDED_LENGTH 8

/* One for each message. Both kinds start as all zeros. */
typedef struct {
    uint8_t counter;
} Sender;

typedef struct {
    bool started;
    uint8_t accepted;
    uint8_t seen;
    Millis accepted_at;
} Receiver;

/* Takes the bytes that a generated pack function made, and fills in the counter and the CRC. */
void guard_send(Sender *sender, uint16_t id, const uint8_t packed[GUARDED_LENGTH]);

/* Whether the frame is whole, and neither repeated nor out of order. */
bool guard_accept(Receiver *receiver, const CanFrame *frame, Millis now);

bool guard_heard_within(const Receiver *receiver, Millis limit, Millis now);

#endif
