"""The plant alone, with no VOBC, under the ideal driver that running-time calculators assume."""

import math

from hil.simulation.assembly import build_world
from vobc.interface.can.frames import PlantDrive
from vobc.interface.mode import Mode

_GAIN_PER_S = 1.0


def flat_out_s(plan):
    """From rest to rest: full power up to each limit, and braking at the planned rate, late."""
    train = build_world(plan).trains[plan.trains[0].id]
    stock, step_s, stop_m = train.stock, plan.cycle_s, plan.trains[0].calls[-1].stop.at_m
    limits = plan.layout.tracks["main"].limits_mps
    targets = [*zip(limits.starts, limits.values, strict=True), (stop_m, 0.0)]
    brake_mps2, now_s = stock.planned_brake_mps2, 0.0
    while not (train.speed_mps <= 0 and train.route.front_at > stop_m / 2):
        speed_mps, front_m = train.speed_mps, train.route.front_at
        limit_mps = min(limits.lowest(front_m - stock.length_m, front_m), stock.max_speed_mps)
        assert speed_mps < limit_mps + 0.3, f"the driver is speeding at {front_m:.0f} m"
        wanted_mps2 = (limit_mps - speed_mps) * _GAIN_PER_S
        for at_m, target_mps in targets:
            if at_m > front_m or not target_mps:
                curve_mps = math.sqrt(target_mps**2 + 2 * brake_mps2 * max(at_m - front_m, 0))
                wanted_mps2 = min(wanted_mps2, (curve_mps - speed_mps) * _GAIN_PER_S - brake_mps2)
        effort_mps2 = wanted_mps2 + stock.resistance_mps2(speed_mps)
        effort_mps2 += stock.gravity_mps2 * train.route.mean_rise()
        traction, brake = max(effort_mps2, 0), max(-effort_mps2, 0)
        train.outputs = PlantDrive(traction, brake, 0, 0, 0, Mode.STANDBY, 0)
        train.step(now_s)
        now_s += step_s
        assert now_s < plan.scenario.duration_s
    assert abs(train.route.front_at - stop_m) < 1
    return now_s
