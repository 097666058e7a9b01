"""What carries one device's own link in real time, and keeps a log of its bytes."""

import asyncio
import time
from collections.abc import AsyncIterator, Sequence
from contextlib import ExitStack, asynccontextmanager
from pathlib import Path
from typing import TextIO

from hil.devices.device import Device
from hil.devices.link_watch import LinkWatch
from hil.devices.speech import Interpreter
from hil.devices.wires import Wire
from hil.files.safe_text import file_stem
from hil.links.ports.port_connection import PortConnection
from hil.runners.realtime.runner import RealTime
from vobc.interface.node import Frame


class OwnLinkWire(Wire):
    def __init__(
        self, runner: RealTime, device: Device, link: PortConnection, out: Path | None
    ) -> None:
        super().__init__(runner)
        external = device.external
        assert device.interpreter
        self.advice = f"Nothing came on {link}. Check the device's power, and the link's settings."
        self._device, self._link, self._out = device, link, out
        # If the link carries only its radio, its bus is another wire's business.
        self._end: Device | Interpreter = device if external.is_translated else device.interpreter
        self._bus = runner.buses.get(external.role.bus or "") if external.is_translated else None
        self._watch = LinkWatch(runner.simulation, link, external.name, external.role.bus, [device])
        self._log: TextIO | None = None
        if self._bus:
            self._bus.join(self._to_link)

    @property
    def next_due_s(self) -> float:
        return self._end.next_due_s

    def send(self, frames: Sequence[Frame]) -> None:
        if self._link.is_open:
            self._link.send(frames)

    def send_due(self) -> None:
        self._to_link(())
        self._from_link(())

    def watch(self) -> None:
        self._watch.watch()
        while self._link.complaints:
            self._device.life.object_to(self._link.complaints.popleft(), self._simulation.now_s)
        self._write_log()

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        loop, link = asyncio.get_running_loop(), self._link

        def deliver(frames: Sequence[Frame]) -> None:
            loop.call_soon_threadsafe(self._from_link, frames)

        with ExitStack() as stack:
            if self._out:
                stem = ".".join(map(file_stem, self._device.external.name.rsplit(".", 1)))
                (path := self._out / "links" / f"{stem}.log").parent.mkdir(exist_ok=True)
                self._log = stack.enter_context(path.open("w", encoding="ascii", newline="\n"))
            stack.callback(self._conclude)
            link.broker = self._runner.broker
            link.start(deliver)
            async with super().running():
                yield

    def _to_link(self, ours: Sequence[Frame]) -> None:
        self.send(self._end.to_wire(self._runner.now_s, ours))

    def _from_link(self, theirs: Sequence[Frame]) -> None:
        if theirs:
            self._device.stirred = True
        if (ours := self._end.from_wire(self._runner.now_s, theirs)) and self._bus:
            self._bus.send(ours)

    def _conclude(self) -> None:
        link, life, counts = self._link, self._device.life, self._link.counts
        # A program's end of its link goes when the bench ends the program.
        was_ended = self._device.external.command and self._device.is_powered_down
        if not was_ended:
            self._watch.conclude()
        if not (link.is_open or counts["losses"]):
            life.hints.append(f"{link} cannot be opened: {link.absence}")
        elif counts["damaged"]:
            life.hints.append(
                f"{link} gave damaged answers. Check `baud`, `parity` and the wiring."
            )
        elif counts["received"] and not self._simulation.hosts[self._device.external.name].rejected:
            life.hints.append(f"Bytes came on {link}, and nothing was made of them; see links/.")
        link.close()
        self._write_log()
        if link.left_unsafe and not was_ended:
            self._simulation.notices.append(
                f"The outputs of the module on {link} may not be on their safe side: "
                f"{link.left_unsafe}. Only its own time-out can release them."
            )

    def _write_log(self) -> None:
        trace, now_s, host_s = self._link.trace, self._runner.now_s, time.perf_counter()
        while trace:
            passage = trace.popleft()
            if self._log:
                t_s, way = max(0.0, now_s + passage.host_s - host_s), "><"[not passage.outward]
                self._log.write(f"({t_s:.6f}) {way} {passage.data.hex().upper()}\n")
