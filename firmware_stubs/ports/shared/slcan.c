/* SLCAN: lines of text that end in CR. A frame is `t`, three digits of id, a length, and data. */
#include <string.h>

#include "serial_link.h"

#define HEADER_LENGTH 5
#define LONGEST_LINE (HEADER_LENGTH + 16)

static char line[LONGEST_LINE];
/* It counts on to one more than fits, which marks a line that is too long. */
static size_t length;
static bool is_open;

static void reply(const char *text)
{
    uart_write((const uint8_t *)text, strlen(text));
}

/* Negative if they are not all hexadecimal digits. */
static int read_hex(const char *text, int digits)
{
    int value = 0;

    for (; digits > 0; digits--, text++) {
        if (*text >= '0' && *text <= '9') {
            value = value * 16 + (*text - '0');
        } else if (*text >= 'A' && *text <= 'F') {
            value = value * 16 + (*text - 'A' + 10);
        } else if (*text >= 'a' && *text <= 'f') {
            value = value * 16 + (*text - 'a' + 10);
        } else {
            return -1;
        }
    }
    return value;
}

static uint8_t *write_hex(uint8_t *text, unsigned value, int digits)
{
    while (digits-- > 0) {
        *text++ = (uint8_t)"0123456789ABCDEF"[value >> 4 * digits & 0x0F];
    }
    return text;
}

static bool parse_frame(CanFrame *frame)
{
    if (line[0] != 't' || length < HEADER_LENGTH || length > LONGEST_LINE) {
        return false;
    }
    const int id = read_hex(line + 1, 3);
    const int bytes = read_hex(line + 4, 1);

    if (id < 0 || id > 0x7FF || bytes < 0 || length != (size_t)(HEADER_LENGTH + 2 * bytes)) {
        return false;
    }
    for (int index = 0; index < bytes; index++) {
        const int byte = read_hex(line + HEADER_LENGTH + 2 * index, 2);
        if (byte < 0) {
            return false;
        }
        frame->data[index] = (uint8_t)byte;
    }
    frame->id = (uint16_t)id;
    frame->length = (uint8_t)bytes;
    return true;
}

/* Whatever else comes is noise or another kind of frame, and gets no answer. */
static void obey_command(void)
{
    const char command = line[0];

    if (length == 1 && (command == 'O' || command == 'L' || command == 'C')) {
        is_open = command != 'C';
        reply("\r");
    } else if (length == 1 && command == 'V') {
        reply("V0100\r");
    } else if (length == 1 && command == 'N') {
        reply("NVOBC\r");
    } else if ((length == 2 && command == 'S') || (length == 5 && command == 's')) {
        reply("\r"); /* A bit rate, of no use without a bus. */
    }
}

static bool take(uint8_t byte, CanFrame *frame)
{
    if (byte == '\r' || byte == '\n') {
        const bool is_frame = parse_frame(frame);

        if (is_frame) {
            /* Unlike an adapter, so that the link recovers from a reset of the board. */
            is_open = true;
        } else {
            obey_command();
        }
        length = 0;
        return is_frame;
    }
    if (byte == 't') {
        length = 0; /* It is no digit, so a cut line does not take the next frame with it. */
    }
    if (length < LONGEST_LINE) {
        line[length] = (char)byte;
    }
    if (length <= LONGEST_LINE) {
        length++;
    }
    return false;
}

static bool receive_frame(CanFrame *frame)
{
    uint8_t byte;

    for (int bytes = 0; bytes < MOST_BYTES_A_CALL && uart_read(&byte); bytes++) {
        if (take(byte, frame)) {
            return true;
        }
    }
    return false;
}

static void send_frame(const CanFrame *frame)
{
    uint8_t text[LONGEST_LINE + 1] = {'t'};
    uint8_t *end = write_hex(write_hex(text + 1, frame->id, 3), frame->length, 1);

    for (int index = 0; index < frame->length; index++) {
        end = write_hex(end, frame->data[index], 2);
    }
    *end++ = '\r';
    if (is_open) {
        uart_write(text, (size_t)(end - text));
    }
}

const Link slcan_link = {receive_frame, send_frame};
