"""How evenly a VOBC's cycle comes, alone and among twenty."""

import asyncio
import time
from collections.abc import Iterator, Sequence
from itertools import pairwise

import can

from benchmarks.common import Row, busy_line, percentile, running
from hil.processes.pool import worker_pool

PERIOD_S = 0.02
CYCLES = 3000


def period() -> Iterator[Row]:
    """All four run at once, each in a process of its own, since a host's noise comes and goes."""
    with worker_pool(len(_BASELINES)) as pool:
        # The workers start now, so that their imports disturb no measurement.
        list(pool.map(time.sleep, [1] * len(_BASELINES)))
        with running(busy_line(1, (CYCLES + 50) * PERIOD_S, cycle_ms=20)) as run:
            run.first_cycle()
            baselines = [pool.submit(measure) for measure in _BASELINES]
            error_ms = run.summary()["timing"]["period_error_ms"]
        plain_ms, periodic_ms, floor_ms = (_p99_ms(each.result()) for each in baselines)
    yield Row("Plain asyncio loop, period error p99", f"{plain_ms:.3f} ms")
    yield Row("python-can send_periodic", f"{periodic_ms:.3f} ms")
    yield Row("Bare time.sleep, the floor", f"{floor_ms:.3f} ms")
    yield Row(
        "VOBC at 20 ms, period error p99",
        f"{error_ms['p99']:.3f} ms (p50 {error_ms['p50']:.3f})",
        "half the plain loop's",
        error_ms["p99"] <= plain_ms / 2,
    )


def fleet() -> Iterator[Row]:
    with running(busy_line(20, 100)) as run:
        summary = run.summary()
    timing = summary["timing"]
    share = timing["missed_deadlines"] / timing["cycles"]
    yield Row(
        "20 trains in real time, deadlines missed by the worst",
        f"{share:.2%} of {timing['cycles']}; p99 {timing['period_error_ms']['p99']:.1f} ms; "
        f"{summary['verdict']}",
        "under 0.1 %",
        share < 0.001 and summary["verdict"] == "pass",
    )


def _p99_ms(times_s: Sequence[float]) -> float:
    return 1000 * percentile([abs(b - a - PERIOD_S) for a, b in pairwise(times_s)], 0.99)


def _plain_asyncio() -> list[float]:
    async def loop() -> list[float]:
        start_s, woke_s = time.monotonic(), []
        for cycle in range(1, CYCLES):
            await asyncio.sleep(start_s + cycle * PERIOD_S - time.monotonic())
            woke_s.append(time.monotonic())
        return woke_s

    return asyncio.run(loop())


def _bare_sleep() -> list[float]:
    start_s, woke_s = time.monotonic(), []
    for cycle in range(1, CYCLES):
        time.sleep(max(0.0, start_s + cycle * PERIOD_S - time.monotonic()))
        woke_s.append(time.monotonic())
    return woke_s


def _send_periodic() -> list[float]:
    with can.Bus("period", "virtual", ignore_config=True, receive_own_messages=True) as bus:
        bus.send_periodic(can.Message(arbitration_id=1), PERIOD_S)
        time.sleep(CYCLES * PERIOD_S)
        bus.stop_all_periodic_tasks()
        return [message.timestamp for message in iter(lambda: bus.recv(0), None)]


_BASELINES = (_plain_asyncio, _send_periodic, _bare_sleep)
