"""Stands in for ACME's odometer, on the serial port that VOBC_LINK names.

python serial_odometer.py [--misses-pulses]
"""

import contextlib
import os
import sys

import serial

from hil.examples.benches import odometer_protocol as acme


def serve(port: serial.Serial, mm_a_pulse: int) -> None:
    waiting, travels_mm = bytearray(), [0, 0]
    positions: list[int] = []
    while True:
        waiting += port.read(port.in_waiting or 1)
        for kind, payload in filter(None, acme.cut_telegrams(waiting)):
            if kind == acme.PING:
                port.write(acme.telegram(acme.PING | 0x80).data)
            elif kind == acme.TURN:
                *now, tag = acme.TURN_PAYLOAD.unpack(payload)
                for wheel, (new, old) in enumerate(zip(now, positions or now, strict=True)):
                    travels_mm[wheel] += ((new - old + 32768) % 65536 - 32768) * mm_a_pulse
                positions = now
                port.write(
                    acme.telegram(acme.TOTALS, acme.TOTALS_PAYLOAD.pack(*travels_mm, tag, 0)).data
                )


if __name__ == "__main__":
    counted_mm = 1 if "--misses-pulses" in sys.argv else acme.MM_A_PULSE
    with contextlib.suppress(OSError):  # The port goes when the run ends.
        serve(serial.Serial(os.environ["VOBC_LINK"]), counted_mm)
