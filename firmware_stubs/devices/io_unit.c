/* The train I/O unit: tachometers and balises out, traction and brakes in, and the watchdog.
 *
 * It runs a cycle on each wheel sample, and on its own clock when they stop. Signals keep the
 * DBC's raw units throughout, since each leaves at the scale at which it came.
 */
#include <string.h>

#include "guard.h"
#include "vobc.h"

#define STAMP_WRAP_MS 4096
#define WATCHDOG_SLACK_MS 250
#define STATUS_PERIOD_MS 200
#define STANDSTILL_MS 500
#define REQUEST_LIFE_MS 1000
#define MOST_WAITING_BALISES 16

static Millis cycle_ms, watchdog_ms, next_cycle_at, next_status_at;

static struct {
    Receiver wheels_in, lines_in, balises_in;
    struct vobc_plant_wheels_t wheels;
    struct vobc_plant_lines_t lines;
    struct vobc_plant_balise_t balises[MOST_WAITING_BALISES];
    int waiting_balises;
    Millis moved_at;
} train;

static struct {
    Receiver commands_in, requests_in;
    struct vobc_drive_command_t command;
    Millis trips_at;
    bool brake_requested;
} orders;

static struct {
    Sender drive_out, status_out, samples_out, balises_out;
    uint8_t status[GUARDED_LENGTH];
    bool tripped, emergency;
} outputs;

static bool is_train_heard(Millis now)
{
    return guard_heard_within(&train.wheels_in, watchdog_ms, now) &&
           guard_heard_within(&train.lines_in, watchdog_ms, now);
}

static void latch_brake(bool alive, bool manual, Millis now)
{
    const bool standing = is_train_heard(now) && now - train.moved_at >= STANDSTILL_MS;
    const bool commanded = orders.command.emergency_brake && !manual;

    if (standing && !guard_heard_within(&orders.requests_in, REQUEST_LIFE_MS, now)) {
        orders.brake_requested = false;
    }
    /* Both latch until the train stands. */
    outputs.tripped =
        orders.brake_requested || !(alive || manual) || (outputs.tripped && !standing);
    outputs.emergency = outputs.tripped || commanded || (outputs.emergency && !standing);
}

static void send_drive(bool alive, bool manual)
{
    const struct vobc_drive_command_t *command = &orders.command;
    struct vobc_plant_drive_t drive = {
        .emergency_brake = outputs.emergency,
        .cab = train.lines.cab,
        .mode = command->mode,
        .watchdog = !alive,
    };
    uint8_t packed[GUARDED_LENGTH];

    if (alive && !manual) {
        drive.traction_mps2 = outputs.emergency ? 0 : command->traction_mps2;
        drive.brake_mps2 = command->brake_mps2;
        drive.open_doors = command->open_doors;
        drive.cab = command->cab;
    }
    vobc_plant_drive_pack(packed, &drive, sizeof packed);
    guard_send(&outputs.drive_out, VOBC_PLANT_DRIVE_FRAME_ID, packed);
}

static void send_status(Millis now)
{
    const struct vobc_train_status_t status = {
        .emergency_brake = outputs.emergency,
        .tripped = outputs.tripped,
        .braking = train.lines.braking,
        .doors_closed = train.lines.doors_closed,
        .complete = train.lines.complete,
        .cab = train.lines.cab,
        .term = train.lines.term,
    };
    uint8_t packed[GUARDED_LENGTH];

    vobc_train_status_pack(packed, &status, sizeof packed);
    if (is_due(&next_status_at, STATUS_PERIOD_MS, now) ||
        memcmp(packed, outputs.status, sizeof packed) != 0) {
        memcpy(outputs.status, packed, sizeof packed);
        guard_send(&outputs.status_out, VOBC_TRAIN_STATUS_FRAME_ID, packed);
    }
}

static void send_sample(void)
{
    const struct vobc_odometry_t sample = {
        .pulses_a = train.wheels.pulses_a,
        .pulses_b = train.wheels.pulses_b,
        .stamp_ms = train.wheels.stamp_ms,
    };
    uint8_t packed[GUARDED_LENGTH];

    vobc_odometry_pack(packed, &sample, sizeof packed);
    guard_send(&outputs.samples_out, VOBC_ODOMETRY_FRAME_ID, packed);
    for (int index = 0; index < train.waiting_balises; index++) {
        const struct vobc_balise_read_t read = {
            .balise = train.balises[index].balise,
            .upward = train.balises[index].upward,
            .stamp_ms = train.balises[index].stamp_ms,
        };
        vobc_balise_read_pack(packed, &read, sizeof packed);
        guard_send(&outputs.balises_out, VOBC_BALISE_READ_FRAME_ID, packed);
    }
    train.waiting_balises = 0;
}

static void cycle(Millis now)
{
    /* With no word from the train, neither the VOBC nor the driver's key holds the brake off. */
    const bool heard = is_train_heard(now);
    const bool alive = heard && now <= orders.trips_at;
    const bool manual = heard && train.lines.term % 2 == 1;

    latch_brake(alive, manual, now);
    send_drive(alive, manual);
    if (heard) {
        send_status(now);
    }
}

static void on_wheels(const CanFrame *frame, Millis now)
{
    const bool was_heard = guard_heard_within(&train.wheels_in, watchdog_ms, now);
    struct vobc_plant_wheels_t wheels;

    if (!guard_accept(&train.wheels_in, frame, now)) {
        return;
    }
    vobc_plant_wheels_unpack(&wheels, frame->data, frame->length);
    if (!was_heard || wheels.pulses_a != train.wheels.pulses_a ||
        wheels.pulses_b != train.wheels.pulses_b) {
        train.moved_at = now;
    }
    train.wheels = wheels;
    cycle(now);
    send_sample();
    next_cycle_at = now + cycle_ms + cycle_ms / 2;
}

static void on_command(const CanFrame *frame, Millis now)
{
    struct vobc_drive_command_t command;

    if (vobc_drive_command_unpack(&command, frame->data, frame->length) != 0 ||
        !vobc_drive_command_mode_is_in_range(command.mode) ||
        !guard_accept(&orders.commands_in, frame, now)) {
        return;
    }
    /* Timed from the wheel sample behind the command, so delay either way trips it too. */
    const Millis behind = (train.wheels.stamp_ms - command.echo_ms + STAMP_WRAP_MS) % STAMP_WRAP_MS;
    const Millis trips_at = train.wheels_in.accepted_at - behind + watchdog_ms;

    if (train.wheels_in.started && now <= trips_at) {
        orders.command = command;
        orders.trips_at = trips_at;
    }
}

static void on_request(const CanFrame *frame, Millis now)
{
    struct vobc_brake_request_t request;

    if (guard_accept(&orders.requests_in, frame, now)) {
        vobc_brake_request_unpack(&request, frame->data, frame->length);
        orders.brake_requested = request.emergency_brake;
    }
}

void device_start(const Settings *settings)
{
    cycle_ms = settings->cycle_ms;
    /* In health a sample waits up to a cycle for the VOBC, its command a cycle for this unit,
     * and that command stays in force for a third. */
    watchdog_ms = 3 * cycle_ms + WATCHDOG_SLACK_MS;
    orders.command.emergency_brake = 1;
    orders.trips_at = LONG_AGO;
    outputs.tripped = outputs.emergency = true;
}

void device_receive(const CanFrame *frame, Millis now)
{
    switch (frame->id) {
    case VOBC_DRIVE_COMMAND_FRAME_ID:
        on_command(frame, now);
        break;
    case VOBC_BRAKE_REQUEST_FRAME_ID:
        on_request(frame, now);
        break;
    case VOBC_PLANT_WHEELS_FRAME_ID:
        on_wheels(frame, now);
        break;
    case VOBC_PLANT_LINES_FRAME_ID:
        if (guard_accept(&train.lines_in, frame, now)) {
            vobc_plant_lines_unpack(&train.lines, frame->data, frame->length);
        }
        break;
    case VOBC_PLANT_BALISE_FRAME_ID:
        if (guard_accept(&train.balises_in, frame, now) &&
            train.waiting_balises < MOST_WAITING_BALISES) {
            vobc_plant_balise_unpack(&train.balises[train.waiting_balises++], frame->data,
                                     frame->length);
        }
        break;
    default:
        break;
    }
}

void device_poll(Millis now)
{
    if (now >= next_cycle_at) {
        cycle(now);
        next_cycle_at = now + cycle_ms;
    }
}
