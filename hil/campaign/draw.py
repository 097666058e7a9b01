"""Draws random faults from inside the safety envelope of docs/safety.md."""

from collections.abc import Callable
from random import Random
from typing import Any, get_args

from hil.scenario.planning.plan import Plan
from hil.scenario.tables.faults import CanKind, RadioKind
from vobc.interface import names
from vobc.positioning.position import BALISE_ERROR_M, LONE_BALISE_ERROR_M

FaultTable = dict[str, Any]

MOST_FAULTS = 4
LONGEST_S = 40.0
DEEPEST_SLIDE = 0.5
WORST_SLIP = 0.3
WORST_DRIFT = 0.01
LONGEST_DELAY_S = 3.0

_ONE_A_TRAIN = ({"tachometer-stuck"}, {"balise-misplaced", "balise-wrong"})
"""The envelope allows one fault from each of these sets on a train, since each has one spare."""


class Draw:
    def __init__(self, plan: Plan, window_s: float, random: Random) -> None:
        self._plan = plan
        self._window_s = window_s
        self._random = random
        self._menu = self._build_menu()

    def faults(self) -> list[FaultTable]:
        """Faults that tend to strike one train at about one time, as they hurt most together."""
        random = self._random
        focus_s, focus = random.uniform(0, self._window_s), random.choice(self._plan.train_ids)
        weights = [weight for weight, _ in self._menu]
        drawn: list[FaultTable] = []
        for _, make in random.choices(self._menu, weights, k=random.randint(1, MOST_FAULTS)):
            train = focus if random.random() < 0.7 else random.choice(self._plan.train_ids)
            near = random.random() < 0.6
            at_s = focus_s + random.gauss(0, 6) if near else random.uniform(0, self._window_s)
            lasting_s = LONGEST_S ** random.uniform(-0.3, 1)
            fault = {"at_s": round(max(0.0, at_s), 2), "for_s": round(lasting_s, 2)} | make(train)
            if not any(_clash(fault, other) for other in drawn):
                drawn.append({key: value for key, value in fault.items() if value is not None})
        return sorted(drawn, key=lambda fault: fault["at_s"])

    def _build_menu(self) -> list[tuple[float, Callable[[str], FaultTable]]]:
        plan, random = self._plan, self._random
        shift_m = LONE_BALISE_ERROR_M - 2 * BALISE_ERROR_M

        def on_train(kind: str, **ranges: tuple[float, float]) -> Callable[[str], FaultTable]:
            return lambda train: (
                {"kind": kind, "train": train}
                | {key: round(random.uniform(*limits), 3) for key, limits in ranges.items()}
            )

        def lingering(make: Callable[[str], FaultTable]) -> Callable[[str], FaultTable]:
            return lambda train: (
                make(train) | {"for_s": round(random.uniform(10, 3 * LONGEST_S), 1)}
            )

        menu: list[tuple[float, Callable[[str], FaultTable]]] = [
            (2, on_train("vobc-crash")),
            (1.5, lambda train: {"kind": "vobc-crash", "train": train, "for_s": None}),
            (1.5, on_train("vobc-freeze")),
            (1.5, lambda _: {"kind": "oc-crash"}),
            (3, self._node_outage),
            (1, lingering(self._clock_drift)),
            (2, lingering(on_train("radio-loss"))),
            (1, lingering(on_train("radio-delay", delay_s=(0.1, LONGEST_DELAY_S)))),
            (5, self._radio_fault),
            (5, self._can_fault),
            (3, lingering(on_train("runaway"))),
            (1.5, lingering(on_train("service-brake-loss"))),
            (1, lingering(self._weak_brake)),
            (2.5, lingering(on_train("wheel-slide", fraction=(0.01, DEEPEST_SLIDE)))),
            (1, lingering(on_train("wheel-slip", fraction=(0.01, WORST_SLIP)))),
            (1, lingering(self._stuck_tachometer)),
            (1, lingering(on_train("balise-miss"))),
            (1, lingering(on_train("balise-misplaced", by_m=(-shift_m, shift_m)))),
            (1, lingering(on_train("balise-wrong"))),
            (1.5, lingering(on_train("train-stop"))),
            (1, lingering(on_train("train-split"))),
            (1, lingering(self._axle_counter)),
        ]
        if plan.layout.points:
            menu.append((3, lingering(self._points_fault)))
        return menu

    def _nodes_near(self, train: str) -> list[str]:
        onboard = {node for each in self._plan.train_ids for node in self._plan.onboard_nodes(each)}
        wayside = [node for node in self._plan.node_names if node not in onboard]
        return [*self._plan.onboard_nodes(train), *wayside]

    def _node_outage(self, train: str) -> FaultTable:
        kind = self._random.choice(("node-crash", "node-freeze", "node-restart"))
        return {"kind": kind, "node": self._random.choice(self._nodes_near(train))}

    def _clock_drift(self, train: str) -> FaultTable:
        node = self._random.choice((names.vobc(train), names.OC, names.MANAGER, names.ATS))
        fraction = round(self._random.uniform(-WORST_DRIFT, WORST_DRIFT), 4)
        return {"kind": "clock-drift", "node": node, "fraction": fraction}

    def _wire_fault(self, kind: str) -> FaultTable:
        random = self._random
        fault = {
            "kind": kind,
            "fraction": random.choice((1.0, round(random.uniform(0.05, 0.7), 2))),
        }
        if kind.endswith(("delay", "repetition", "resequencing")):
            fault["delay_s"] = round(LONGEST_DELAY_S * random.uniform(0.15, 1) ** 2, 2)
        return fault

    def _radio_fault(self, train: str) -> FaultTable:
        random = self._random
        scope = {
            "train": random.choice((train, train, None)),
            "network": random.choice((None, None, "main")),
        }
        return self._wire_fault(random.choice(get_args(RadioKind))) | scope

    def _can_fault(self, train: str) -> FaultTable:
        bus = {"bus": names.WAYSIDE_BUS} if self._random.random() < 0.25 else {"train": train}
        return self._wire_fault(self._random.choice(get_args(CanKind))) | bus

    def _weak_brake(self, train: str) -> FaultTable:
        stock = self._plan.trains[self._plan.train_ids.index(train)].stock
        least = stock.guaranteed_brake_mps2 / stock.emergency_brake_mps2
        factor = min(1.0, round(self._random.uniform(least, 1) + 0.001, 3))
        return {"kind": "brake-weak", "train": train, "factor": factor}

    def _stuck_tachometer(self, train: str) -> FaultTable:
        return {"kind": "tachometer-stuck", "train": train, "tachometer": self._random.choice("ab")}

    def _axle_counter(self, _: str) -> FaultTable:
        track, (start_m, end_m) = self._random.choice(list(self._plan.railway.described.items()))
        place_m = int(self._random.uniform(start_m + 1, end_m))
        return {"kind": "axle-counter-occupied", "track": track, "place_m": place_m}

    def _points_fault(self, _: str) -> FaultTable:
        kind = self._random.choice(("points-stuck", "points-undetected"))
        return {"kind": kind, "points": self._random.choice(self._plan.layout.points).id}


def _clash(fault: FaultTable, other: FaultTable) -> bool:
    kinds = {fault["kind"], other["kind"]}
    return fault.get("train") == other.get("train") and any(kinds <= each for each in _ONE_A_TRAIN)
