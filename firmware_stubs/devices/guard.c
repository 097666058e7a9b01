#include "guard.h"

#include <string.h>

#define COUNTER_BYTE 5 /* Its upper four bits. */
#define COUNTER_MASK 0x0Fu
#define CRC_BYTE 6
#define RESYNC_MS 150

/* CRC-16/CCITT-FALSE. */
static uint16_t crc_add(uint16_t crc, uint8_t byte)
{
    crc ^= (uint16_t)(byte << 8);
    for (int bit = 0; bit < 8; bit++) {
        crc = (uint16_t)((crc << 1) ^ ((crc & 0x8000) ? 0x1021 : 0));
    }
    return crc;
}

static uint16_t crc_of(const CanFrame *frame)
{
    uint16_t crc = 0xFFFF;

    for (int shift = 0; shift < 32; shift += 8) {
        crc = crc_add(crc, (uint8_t)((uint32_t)frame->id >> shift));
    }
    for (int index = 0; index < CRC_BYTE; index++) {
        crc = crc_add(crc, frame->data[index]);
    }
    return crc;
}

static bool is_whole(const CanFrame *frame)
{
    return frame->length == GUARDED_LENGTH &&
           crc_of(frame) == (frame->data[CRC_BYTE] | frame->data[CRC_BYTE + 1] << 8);
}

static bool follows(uint8_t counter, uint8_t previous)
{
    const unsigned step = (unsigned)(counter - previous) & COUNTER_MASK;

    return step > 0 && step <= COUNTER_MASK / 2;
}

void guard_send(Sender *sender, uint16_t id, const uint8_t packed[GUARDED_LENGTH])
{
    CanFrame frame = {.id = id, .length = GUARDED_LENGTH};

    sender->counter = (uint8_t)((sender->counter + 1u) & COUNTER_MASK);
    memcpy(frame.data, packed, GUARDED_LENGTH);
    frame.data[COUNTER_BYTE] = (uint8_t)((packed[COUNTER_BYTE] & 0x0F) | sender->counter << 4);

    const uint16_t crc = crc_of(&frame);
    frame.data[CRC_BYTE] = (uint8_t)crc;
    frame.data[CRC_BYTE + 1] = (uint8_t)(crc >> 8);
    port_can_send(&frame);
}

bool guard_accept(Receiver *receiver, const CanFrame *frame, Millis now)
{
    if (!is_whole(frame)) {
        return false;
    }
    const uint8_t counter = frame->data[COUNTER_BYTE] >> 4;
    /* After a gap the counter may be anywhere: two frames in order show that it is alive. */
    const bool in_order =
        !receiver->started || follows(counter, receiver->accepted) ||
        (!guard_heard_within(receiver, RESYNC_MS, now) && follows(counter, receiver->seen));

    receiver->seen = counter;
    if (in_order) {
        receiver->started = true;
        receiver->accepted = counter;
        receiver->accepted_at = now;
    }
    return in_order;
}

bool guard_heard_within(const Receiver *receiver, Millis limit, Millis now)
{
    return receiver->started && now - receiver->accepted_at <= limit;
}
