/* The bench as the bus and the clock: the step protocol, on standard input and output. */
#include "posix.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define MOST_FRAMES_A_STEP 4096
#define FRAME_HEAD_LENGTH 6 /* As in "C 080#". */

static CanFrame arrived[MOST_FRAMES_A_STEP];
static size_t arrived_count, taken_count;
static uint32_t clock_ms;

static unsigned hex_value(const char *text, size_t digits)
{
    char part[4] = {0};

    memcpy(part, text, digits);
    return (unsigned)strtoul(part, NULL, 16);
}

/* As port.h asks, it drops frames that are extended or of CAN FD. */
static void keep_frame(const char *line)
{
    if (strlen(line) < FRAME_HEAD_LENGTH || line[FRAME_HEAD_LENGTH - 1] != '#') {
        return;
    }
    const char *data = line + FRAME_HEAD_LENGTH;
    const size_t length = strcspn(data, "\r\n") / 2;
    CanFrame frame = {.id = (uint16_t)hex_value(line + 2, 3), .length = (uint8_t)length};

    if (*data == '#' || length > sizeof frame.data || arrived_count == MOST_FRAMES_A_STEP) {
        return;
    }
    for (size_t index = 0; index < length; index++) {
        frame.data[index] = (uint8_t)hex_value(data + 2 * index, 2);
    }
    arrived[arrived_count++] = frame;
}

void step_begin(void)
{
    char line[32];
    bool begins_a_line = true;

    arrived_count = taken_count = 0;
    while (fgets(line, sizeof line, stdin)) {
        if (begins_a_line && line[0] == 'T') {
            clock_ms = (uint32_t)(strtoull(line + 1, NULL, 10) / 1000);
            return;
        }
        if (begins_a_line && line[0] == 'C') {
            keep_frame(line);
        }
        begins_a_line = strchr(line, '\n') != NULL;
    }
    exit(EXIT_SUCCESS);
}

void step_end(void)
{
    puts("D");
    fflush(stdout);
}

uint32_t step_millis(void)
{
    return clock_ms;
}

static bool receive_frame(CanFrame *frame)
{
    if (taken_count == arrived_count) {
        return false;
    }
    *frame = arrived[taken_count++];
    return true;
}

static void send_frame(const CanFrame *frame)
{
    printf("C %03X#", (unsigned)frame->id);
    for (int index = 0; index < frame->length; index++) {
        printf("%02X", (unsigned)frame->data[index]);
    }
    putchar('\n');
}

const Link step_link = {receive_frame, send_frame};
