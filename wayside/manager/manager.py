"""The trackside train manager node: it speaks for each train whose driver has taken control."""

from collections.abc import Mapping, Sequence

from vobc.interface import names
from vobc.interface.can.frames import SECTION_STATUS
from vobc.interface.mode import supersedes
from vobc.interface.node import Frame, Node, Packet
from vobc.interface.radio.messages import Body, DriverCall, Fix, Grant, Orders, Report, TrackRequest
from vobc.interface.radio.safety_layer import Radio, RadioConfig
from vobc.interface.stock import Stock
from vobc.interface.timing import RADIO_PERIOD_S, Every
from vobc.interface.track.layout import Layout
from wayside.field.occupancy import Occupancy
from wayside.manager.train_proxy import TrainProxy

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
        self._proxies: dict[str, TrainProxy] = {}
        self._talking = Every(RADIO_PERIOD_S)

    def _cycle(self, now_s: float, frames: Sequence[Frame], packets: Sequence[Packet]) -> None:
        if self._occupancy:
            self._occupancy.read(now_s, frames)
        for source, body in self._radio.receive(now_s, packets):
            self._on_message(now_s, source, body)
        if self._proxies and self._talking.due(now_s):
            for train, proxy in list(self._proxies.items()):
                if now_s - proxy.called_s > _DRIVER_SILENT_S:
                    # The OC keeps the train's track for whoever speaks for it next.
                    del self._proxies[train]
                else:
                    proxy.talk(now_s)

    def _on_message(self, now_s: float, source: str, body: Body) -> None:
        proxies = self._proxies
        match body:
            case DriverCall() if source == names.driver(body.train) and body.train in self._fleet:
                self._on_call(now_s, body)
            case Grant() if source == names.OC and body.train in proxies:
                proxies[body.train].on_grant(now_s, body)
            case Orders() if source == names.ATS and body.train in proxies:
                proxies[body.train].on_orders(body)
            case Fix() if source == names.backup_unit(body.train) and body.train in proxies:
                proxies[body.train].on_fix(now_s, body)
            case TrackRequest() if names.speaks_for(source, body.train) and body.holder in proxies:
                proxies[body.holder].neighbours.on_request(now_s, source, body)
            case Report() | Fix() | TrackRequest() | Grant() | Orders():
                pass  # About a train that is not spoken for yet, or any longer.
            case _:
                self.out.rejected["radio-unexpected"] += 1

    def _on_call(self, now_s: float, call: DriverCall) -> None:
        proxy = self._proxies.get(call.train)
        if proxy is None or supersedes(call.term, proxy.term):
            stock = self._fleet[call.train]
            proxy = TrainProxy(self._layout, stock, call, self._radio, self.out, self._occupancy)
            self._proxies[call.train] = proxy
        if call.term == proxy.term:
            proxy.on_call(now_s, call)
