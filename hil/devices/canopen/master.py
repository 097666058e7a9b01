"""The bench as one node's master: it resets it, configures it, starts it, and watches it."""

import math
from collections.abc import Iterator
from enum import Enum, auto

from canopen.emcy import EmcyError
from canopen.nmt import NMT_STATES

from hil.devices.canopen.sdo import Exchange, SdoError, Transfer, read_request
from hil.devices.canopen.setup import NodeSetup
from hil.devices.speech import Context
from vobc.interface.node import Frame

NMT_ID, SYNC_ID = 0x000, 0x080
SDO_ANSWER_ID, SDO_REQUEST_ID, HEARTBEAT_ID = 0x580, 0x600, 0x700
"""Each plus the node id."""
OPERATIONAL = 0x05

_START, _ENTER_PRE_OPERATIONAL, _RESET_COMMUNICATION = 0x01, 0x80, 0x82
_BOOT_UP = 0x00
_RESET_AGAIN_S = (0.2, 0.5, 1.0, 2.0, 4.0)
"""Soon, in case it was not yet listening; then slowly enough for it to boot."""
_ANSWER_S = 0.5
_TRIES = 3
# The library names only the class of each code.
_EMERGENCIES = {
    0x8110: "CAN overrun",
    0x8120: "CAN error passive",
    0x8130: "heartbeat or life guard error",
    0x8140: "recovered from bus-off",
    0x8150: "CAN id collision",
    0x8210: "PDO not processed because of its length",
    0x8220: "PDO too long",
    0x8240: "unexpected SYNC length",
    0x8250: "RPDO time-out",
}


class _Stage(Enum):
    IDLE = auto()
    BOOTING = auto()
    CONFIGURING = auto()
    STARTING = auto()
    RUNNING = auto()


class Master:
    def __init__(self, setup: NodeSetup, context: Context) -> None:
        self.outbox: list[Frame] = []
        self._setup, self._context, self._node_id = setup, context, setup.node_id
        self._stage = _Stage.IDLE
        self._transfers: Iterator[Transfer] = iter(())
        self._under_way: tuple[Transfer, Exchange] | None = None
        self._request = self.greeting
        """What awaits an answer."""
        self._asked_s, self._tries = 0.0, 0
        self._beat_s = math.inf

    @property
    def is_started(self) -> bool:
        """Until then its PDOs may have any layout."""
        return self._stage in (_Stage.STARTING, _Stage.RUNNING)

    @property
    def greeting(self) -> Frame:
        return Frame(SDO_REQUEST_ID + self._node_id, read_request(0x1000, 0))

    @property
    def farewell(self) -> Frame:
        return self._nmt(_ENTER_PRE_OPERATIONAL)

    def connect(self, now_s: float, on: bool) -> None:
        self._stage, self._beat_s = _Stage.IDLE, math.inf
        if on:
            self._ask(now_s, _Stage.BOOTING, self._nmt(_RESET_COMMUNICATION))

    def take(self, now_s: float, frame: Frame) -> None:
        if self._stage is _Stage.IDLE or frame.extended:
            return
        if frame.can_id == HEARTBEAT_ID + self._node_id and frame.data:
            self._on_heartbeat(now_s, frame.data[0] & 0x7F)
        elif frame.can_id == SDO_ANSWER_ID + self._node_id and self._stage is _Stage.CONFIGURING:
            self._on_answer(now_s, frame.data)
        elif frame.can_id == self._setup.emergency_id and len(frame.data) >= 2:
            self._on_emergency(frame.data)

    def check(self, now_s: float) -> None:
        life_s, stage = self._setup.heartbeat_life_s, self._stage
        if now_s - self._beat_s > life_s:
            self._fail(f"lost its heartbeat for {life_s:g} s", self._beat_s)
            self._beat_s = math.inf
        patience_s = life_s if stage is _Stage.STARTING else _ANSWER_S
        if stage is _Stage.BOOTING:
            patience_s = _RESET_AGAIN_S[: self._tries][-1]
        if stage in (_Stage.IDLE, _Stage.RUNNING) or now_s - self._asked_s < patience_s:
            return
        if stage is _Stage.BOOTING or self._tries < _TRIES:
            self._asked_s, self._tries = now_s, self._tries + 1
            self.outbox.append(self._request)
        elif stage is _Stage.CONFIGURING and self._under_way:
            self._give_up(f"does not answer {self._under_way[0]}", now_s - _TRIES * patience_s)
        else:
            self._give_up("does not become operational", now_s - _TRIES * patience_s)

    def _on_heartbeat(self, now_s: float, state: int) -> None:
        if state == _BOOT_UP:
            if self._stage is _Stage.RUNNING:
                self._fail("booted again, and no fault asked for it", now_s)
            self._beat_s, self._transfers = math.inf, iter(self._setup.transfers())
            self._begin_next(now_s)
        elif self.is_started and state == OPERATIONAL:
            self._stage, self._beat_s = _Stage.RUNNING, now_s
        elif self._stage is _Stage.RUNNING:
            name = NMT_STATES.get(state, f"state {state:#04x}").lower()
            self._give_up(f"went from operational to {name}", min(self._beat_s, now_s))

    def _begin_next(self, now_s: float) -> None:
        if transfer := next(self._transfers, None):
            self._under_way = (transfer, exchange := transfer.exchange())
            self._ask_by_sdo(now_s, next(exchange))
        else:
            stage = _Stage.STARTING if self._setup.has_heartbeat else _Stage.RUNNING
            self._ask(now_s, stage, self._nmt(_START))

    def _on_answer(self, now_s: float, answer: bytes) -> None:
        assert self._under_way
        transfer, exchange = self._under_way
        if transfer.is_answered_by(self._request.data, answer):
            try:
                self._ask_by_sdo(now_s, exchange.send(answer))
            except StopIteration:
                self._begin_next(now_s)
            except SdoError as error:
                self._give_up(str(error), now_s)

    def _on_emergency(self, data: bytes) -> None:
        """It is no failure: a brake unit rightly sends one when its demand stops."""
        code = int.from_bytes(data[:2], "little")
        name = _EMERGENCIES.get(code) or EmcyError(code, 0, b"", 0.0).get_desc().lower()
        name = name or "a code of its maker's"
        self._context.out.tell(
            "canopen-emergency",
            node_id=self._node_id,
            code=f"{code:04X}",
            name=name,
            data=data[2:].hex(),
        )
        if code:
            self._context.notice(f"CANopen node {self._node_id} sent emergency {code:04X}: {name}.")

    def _ask_by_sdo(self, now_s: float, request: bytes) -> None:
        self._ask(now_s, _Stage.CONFIGURING, Frame(SDO_REQUEST_ID + self._node_id, request))

    def _ask(self, now_s: float, stage: _Stage, request: Frame) -> None:
        self._stage, self._request, self._asked_s, self._tries = stage, request, now_s, 1
        self.outbox.append(request)

    def _nmt(self, command: int) -> Frame:
        return Frame(NMT_ID, bytes([command, self._node_id]))

    def _give_up(self, problem: str, since_s: float) -> None:
        self._stage, self._beat_s = _Stage.IDLE, math.inf
        self._fail(problem, since_s)

    def _fail(self, problem: str, since_s: float) -> None:
        self._context.fail(f"(CANopen node {self._node_id}) {problem}", since_s)
