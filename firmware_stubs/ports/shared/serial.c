/* python-can's `serial` framing: 0xAA, a time in ms, a length, an id, the data and 0xBB.
 * The time and the id have four bytes each, low first, and the top bits of the id are flags.
 */
#include <string.h>

#include "serial_link.h"

#define START 0xAA
#define END 0xBB
#define TIME_AT 1
#define LENGTH_AT 5
#define ID_AT 6
#define DATA_AT 10
#define LONGEST (DATA_AT + 8 + 1)

static uint8_t held[LONGEST];
static size_t count;

static void discard(size_t bytes)
{
    count -= bytes;
    memmove(held, held + bytes, count);
}

static uint32_t read_word(const uint8_t *bytes)
{
    return bytes[0] | (uint32_t)bytes[1] << 8 | (uint32_t)bytes[2] << 16 | (uint32_t)bytes[3] << 24;
}

static void write_word(uint8_t *bytes, uint32_t word)
{
    for (int index = 0; index < 4; index++) {
        bytes[index] = (uint8_t)(word >> 8 * index);
    }
}

/* Data may hold either delimiter, so after a bad start the search goes on from the next byte. */
static bool find_frame(CanFrame *frame)
{
    while (count >= DATA_AT) {
        const uint8_t length = held[LENGTH_AT];
        const uint32_t id = read_word(held + ID_AT);
        const size_t end_at = (size_t)DATA_AT + length;
        const bool may_be_frame = held[0] == START && length <= 8 && id <= 0x7FF;

        if (may_be_frame && count <= end_at) {
            return false;
        }
        if (may_be_frame && held[end_at] == END) {
            frame->id = (uint16_t)id;
            frame->length = length;
            memcpy(frame->data, held + DATA_AT, length);
            discard(end_at + 1);
            return true;
        }
        discard(1);
    }
    return false;
}

static bool receive_frame(CanFrame *frame)
{
    for (int bytes = 0; bytes < MOST_BYTES_A_CALL && uart_read(&held[count]); bytes++) {
        count++;
        if (find_frame(frame)) {
            return true;
        }
    }
    return false;
}

static void send_frame(const CanFrame *frame)
{
    uint8_t bytes[LONGEST] = {START};

    write_word(bytes + TIME_AT, port_millis());
    bytes[LENGTH_AT] = frame->length;
    write_word(bytes + ID_AT, frame->id);
    memcpy(bytes + DATA_AT, frame->data, frame->length);
    bytes[DATA_AT + frame->length] = END;
    uart_write(bytes, (size_t)DATA_AT + frame->length + 1);
}

const Link serial_link = {receive_frame, send_frame};
