/* A point controller: it drives its machine as the OC orders, and reports what is detected. */
#include "guard.h"
#include "vobc.h"

#define STATUS_PERIOD_MS 250

static uint8_t number, token;
static Receiver commands_in;
static Sender status_out;
static Millis next_status_at;
/* Every PointStatus message has the layout of the first. */
static struct vobc_point_status0_t reported;

void device_start(const Settings *settings)
{
    number = settings->points_number;
}

void device_receive(const CanFrame *frame, Millis now)
{
    struct vobc_point_command_t command;

    /* Orders for all the points share one counter, so those for others must be followed too. */
    if (frame->id != VOBC_POINT_COMMAND_FRAME_ID || !guard_accept(&commands_in, frame, now)) {
        return;
    }
    vobc_point_command_unpack(&command, frame->data, frame->length);
    if (command.points == number) {
        port_machine_drive(command.reverse ? LIE_REVERSE : LIE_NORMAL);
        token = command.token;
    }
}

void device_poll(Millis now)
{
    static const uint8_t on_the_wire[] = {
        [LIE_NONE] = VOBC_POINT_STATUS0_DETECTED_NONE_CHOICE,
        [LIE_NORMAL] = VOBC_POINT_STATUS0_DETECTED_NORMAL_CHOICE,
        [LIE_REVERSE] = VOBC_POINT_STATUS0_DETECTED_REVERSE_CHOICE,
    };
    const uint8_t detected = on_the_wire[port_machine_detected()];
    uint8_t packed[GUARDED_LENGTH];

    if (is_due(&next_status_at, STATUS_PERIOD_MS, now) || detected != reported.detected ||
        token != reported.token) {
        reported.detected = detected;
        reported.token = token;
        vobc_point_status0_pack(packed, &reported, sizeof packed);
        guard_send(&status_out, (uint16_t)(VOBC_POINT_STATUS0_FRAME_ID + number), packed);
    }
}
