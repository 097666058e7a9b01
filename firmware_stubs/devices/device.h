/* A device. Each image links one, and the board's main() calls device_run. */
#ifndef DEVICE_H
#define DEVICE_H

#include "port.h"

/* Wide enough never to wrap, so that no old deadline comes round again. */
typedef int64_t Millis;
#define LONG_AGO (INT64_MIN / 2)

typedef struct {
    uint16_t cycle_ms;     /* I/O unit: the scenario's cycle_ms. */
    uint8_t points_number; /* Point controller: which of the line's points, from 0. */
} Settings;

/* Never returns. */
void device_run(const Settings *settings);

/* What each device implements. */
void device_start(const Settings *settings);
void device_receive(const CanFrame *frame, Millis now);
void device_poll(Millis now);

/* Says when a periodic job is due: a little early, so that jitter does not cost a whole cycle. */
static inline bool is_due(Millis *next, Millis period, Millis now)
{
    if (now < *next) {
        return false;
    }
    *next = now + period - 4;
    return true;
}

#endif
