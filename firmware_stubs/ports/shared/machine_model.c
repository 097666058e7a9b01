#include "machine_model.h"

#include "port.h"

static uint32_t full_throw_ms, moved_at;
/* Both run from 0 at normal to full_throw_ms at reverse. */
static uint32_t travel, goal;

static void move(void)
{
    const uint32_t now = port_millis();
    const uint32_t left = goal > travel ? goal - travel : travel - goal;
    const uint32_t step = now - moved_at < left ? now - moved_at : left;

    travel = goal > travel ? travel + step : travel - step;
    moved_at = now;
}

void machine_model_start(uint32_t throw_ms)
{
    full_throw_ms = throw_ms;
}

void port_machine_drive(Lie lie)
{
    move();
    goal = lie == LIE_REVERSE ? full_throw_ms : 0;
}

Lie port_machine_detected(void)
{
    move();
    /* The lock comes out, and detection with it, as soon as the machine is driven. */
    if (travel != goal) {
        return LIE_NONE;
    }
    return travel == 0 ? LIE_NORMAL : LIE_REVERSE;
}
