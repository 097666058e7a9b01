#include "device.h"

/* So that a flooded bus cannot keep the watchdog from running. */
#define MOST_FRAMES_BETWEEN_POLLS 64

void device_run(const Settings *settings)
{
    uint32_t last_reading = port_millis();
    Millis now = 0;

    device_start(settings);
    for (;;) {
        const uint32_t reading = port_millis();
        CanFrame frame;
        int frames = 0;

        now += (uint32_t)(reading - last_reading);
        last_reading = reading;
        while (frames < MOST_FRAMES_BETWEEN_POLLS && port_can_receive(&frame)) {
            device_receive(&frame, now);
            frames++;
        }
        device_poll(now);
        if (frames < MOST_FRAMES_BETWEEN_POLLS) {
            port_sleep();
        }
    }
}
