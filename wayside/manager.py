"""The trackside train manager node: it escorts each train whose driver has taken control."""

from collections.abc import Mapping, Sequence

from vobc.interface import names
from vobc.interface.frames import SECTION_STATUS
from vobc.interface.layout import Layout
from vobc.interface.messages import Body, DriverCall, Fix, Grant, Orders, Report, TrackRequest
from vobc.interface.mode import supersedes
from vobc.interface.node import Frame, Node, Packet
from vobc.interface.radio import Radio, RadioConfig
from vobc.interface.stock import Stock
from vobc.interface.timing import RADIO_PERIOD_S, Every
from wayside.escort import Escort
from wayside.occupancy import Occupancy

_DRIVER_SILENT_S = 5.0


class TrainManager(Node):
    def __init__(
        self,
        layout: Layout,
        fleet: Mapping[str, Stock],
        fixed_blocks: bool,
        radio: RadioConfig,
        boot: int,
    ) -> None:
        super().__init__()
        self._layout = layout
        self._fleet = fleet
        self._radio = Radio(names.MANAGER, radio, boot, self.out)
        self._occupancy = Occupancy(self.out) if fixed_blocks else None
        self.listens_to = (SECTION_STATUS.can_id,) if fixed_blocks else ()
        self._escorts: dict[str, Escort] = {}
        self._talking = Every(RADIO_PERIOD_S)

    def _cycle(self, now_s: float, frames: Sequence[Frame], packets: Sequence[Packet]) -> None:
        if self._occupancy:
            self._occupancy.read(now_s, frames)
        for source, body in self._radio.receive(now_s, packets):
            self._on_message(now_s, source, body)
        if self._escorts and self._talking.due(now_s):
            for train, escort in list(self._escorts.items()):
                if now_s - escort.called_s > _DRIVER_SILENT_S:
                    # The OC keeps the train's track for whoever speaks for it next.
                    del self._escorts[train]
                else:
                    escort.talk(now_s)

    def _on_message(self, now_s: float, source: str, body: Body) -> None:
        escorts = self._escorts
        match body:
            case DriverCall() if source == names.driver(body.train) and body.train in self._fleet:
                self._on_call(now_s, body)
            case Grant() if source == names.OC and body.train in escorts:
                escorts[body.train].on_grant(now_s, body)
            case Orders() if source == names.ATS and body.train in escorts:
                escorts[body.train].on_orders(body)
            case Fix() if source == names.backup_unit(body.train) and body.train in escorts:
                escorts[body.train].on_fix(now_s, body)
            case TrackRequest() if names.speaks_for(source, body.train) and body.holder in escorts:
                escorts[body.holder].neighbours.on_request(now_s, source, body)
            case Report() | Fix() | TrackRequest() | Grant() | Orders():
                pass  # About a train that is not escorted yet, or any longer.
            case _:
                self.out.rejected["radio-unexpected"] += 1

    def _on_call(self, now_s: float, call: DriverCall) -> None:
        escort = self._escorts.get(call.train)
        if escort is None or supersedes(call.term, escort.term):
            stock = self._fleet[call.train]
            escort = Escort(self._layout, stock, call, self._radio, self.out, self._occupancy)
            self._escorts[call.train] = escort
        if call.term == escort.term:
            escort.on_call(now_s, call)
