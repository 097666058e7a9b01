"""The safety monitor: it watches the plant, and listens to what trains claim and report."""

from collections.abc import Callable

from hil.monitor.contact import ContactWatch
from hil.monitor.train_watch import TrainWatch
from hil.monitor.violations import Violation, Violations
from hil.plant.world import World
from vobc.interface import names
from vobc.interface.mode import supersedes
from vobc.interface.node import Packet
from vobc.interface.radio.envelope import RejectedError, unseal
from vobc.interface.radio.messages import Claim, Report, Restriction, Roster
from vobc.interface.track.geometry import TOUCH_M, distance_along


class Monitor:
    def __init__(self, world: World, key: bytes, announce: Callable[[Violation], None]) -> None:
        self.violations = Violations(announce)
        self.watches = {
            name: TrainWatch(train, self.violations) for name, train in world.trains.items()
        }
        self._world = world
        self._key = key
        self._contact = ContactWatch(world, self.violations)
        self._by_vobc = {names.vobc(name): watch for name, watch in self.watches.items()}
        self._newest: dict[tuple[str, str], tuple[int, int]] = {}
        self._holders: dict[str, TrainWatch] = {}
        self._restrictions: tuple[Restriction, ...] = ()

    @property
    def crashed(self) -> bool:
        return self._contact.crashed

    @property
    def unjudged(self) -> list[str]:
        """The trains whose position could not be checked for a long time."""
        return [name for name, watch in self.watches.items() if watch.unjudged]

    def tick(self, now_s: float) -> None:
        for train in self._world.active:
            if train.on_line:
                self.watches[train.id].tick(now_s)

    def sample(self, now_s: float) -> None:
        """The checks that need not run every tick."""
        for train in self._world.active:
            if train.on_line:
                self.watches[train.id].sample(now_s)
            elif train.left:
                self._holders.pop(train.id, None)
        self._contact.sample(now_s, self.watches)

    def overhear(self, now_s: float, packet: Packet, cut_off: bool = False) -> None:
        """Take in a radio message as it was sent. `cut_off`: a fault keeps it from arriving."""
        payload = packet.payload
        if packet.source == names.OC:
            watch = self._by_vobc.get(packet.destination)
            if watch and not cut_off and b'"grant"' in payload:
                watch.granted_s = now_s
            return
        if packet.destination not in (names.OC, names.ATS) or b'"train' not in payload:
            return
        try:
            envelope = unseal(payload, self._key)
        except RejectedError:
            return
        link, order = (envelope.source, envelope.destination), (envelope.boot, envelope.sequence)
        if order <= self._newest.get(link, (-1, -1)):
            return
        self._newest[link] = order
        body = envelope.body
        if isinstance(body, Roster) and body.restrictions != self._restrictions:
            self._restrictions = body.restrictions
            for each in self.watches.values():
                each.on_restrictions(now_s, body.restrictions)
        elif isinstance(body, Claim | Report) and (watch := self.watches.get(body.train)):
            self._on_message(now_s, watch, body)

    def _on_message(self, now_s: float, watch: TrainWatch, body: Claim | Report) -> None:
        if watch.train.left:
            return
        if isinstance(body, Report):
            watch.on_report(now_s, body)
        elif not supersedes(watch.hold_term, body.term):
            changed = body.hold != watch.hold
            watch.hold, watch.hold_term = body.hold, body.term
            self._holders[body.train] = watch
            if changed:
                self._check_sole_holder(now_s, watch)
            self._check_authority_is_held(now_s, watch)

    def _check_sole_holder(self, now_s: float, watch: TrainWatch) -> None:
        layout = self._world.layout
        mine = [span.ascending() for span in watch.hold]
        for points in layout.points_touched(watch.hold):
            mine += layout.zones[points]
        for track, low_m, high_m in mine:
            low_m, high_m = low_m + TOUCH_M, high_m - TOUCH_M
            for other in self._holders.values():
                for their_track, from_m, to_m in other.hold:
                    if (
                        (from_m < high_m or to_m < high_m)
                        and (from_m > low_m or to_m > low_m)
                        and their_track == track
                        and other is not watch
                    ):
                        start_m = max(low_m, min(from_m, to_m))
                        detail = f"{other.train.id} also holds {start_m:.1f} m on track {track}"
                        self.violations.add("track-held-twice", now_s, watch.train.id, detail)

    def _check_authority_is_held(self, now_s: float, watch: TrainWatch) -> None:
        """A claim must cover the authority last reported, unless the train stands and replans."""
        report = watch.report
        if report and report.authority and report.term == watch.hold_term and watch.hold:
            end, facing = report.authority[-1].end, watch.train.route.front.leg
            legs = {span.leg for span in report.authority}
            changed_ends_since = facing not in legs and facing.reversed() in legs
            if (
                distance_along(watch.hold, end.track, end.at_m) is None
                and watch.train.speed_mps > 0
                and not changed_ends_since
            ):
                detail = f"its authority ends at {end.at_m:.1f} m on track {end.track}"
                self.violations.add("track-not-held", now_s, watch.train.id, detail)
