"""An onboard controller: once a cycle it reads the train, supervises it, drives it, and talks."""

from __future__ import annotations

import os

from braking import Brakes
from frames import Message, Sender
from modes import BRAKED, Mode, Supervisor
from navigator import Navigator
from radio import Body, Radio, speaks_for
from railway import load_map
from step import Every, Step, steps
from train import Train

DRIVE_COMMAND = Message(
    0x080,
    {"traction": 9, "brake": 9, "emergency": 1, "doors": 1, "cab": 1, "mode": 4, "echo_ms": 12},
)
EFFORT_UNIT_MPS2 = 0.005
REQUEST_LIFE_S = 3.5


class Vobc:
    def __init__(self) -> None:
        railway, self.name = load_map(), os.environ["VOBC_NODE"].removesuffix(".vobc")
        me = next(train for train in railway["trains"] if train["id"] == self.name)
        # After a restart the train is no longer at its entry, and nothing says where it is.
        entering = os.environ["VOBC_BOOT"] == "0"
        brakes = Brakes(railway, me["stock"])
        self.length_m = me["stock"]["length_m"]
        self.train = Train(railway, brakes, me["entry_speed_mps"] if entering else 0.0)
        self.navigator = Navigator(railway, me, brakes, self.train)
        mode = Mode.STANDBY if entering else Mode.NO_POSITION
        self.supervisor = Supervisor(me["stock"], self.train, self.navigator, mode)
        self.radio = Radio(("main", "backup"))
        self.commands = Sender(DRIVE_COMMAND)
        self.talking, self.asking = Every(0.25), Every(1.0)
        self.talked_s, self.talked_in = 0.0, mode
        self.last_grant: Body = {}
        self.requests: dict[str, tuple[Body, float]] = {}
        """From the trains behind, by node, with the time of each."""

    def cycle(self, step: Step) -> None:
        now_s = step.now_s
        self.train.read(now_s, step.frames)
        self.navigator.update(now_s)
        for source, body in self.radio.receive(now_s, step.packets):
            self.on_message(now_s, source, body)
        if self.train.status and self.train.sample:
            self.supervisor.supervise(now_s)
            self.command_the_train()
            if self.talking.due(now_s) and not self.may_keep_quiet(now_s):
                self.talked_s, self.talked_in = now_s, self.supervisor.mode
                self.claim(now_s)
                self.report(now_s)

    def may_keep_quiet(self, now_s: float) -> bool:
        """A train that waits for nobody, and that nobody waits for, talks every other period."""
        trip = self.navigator.trip
        is_answered = self.last_grant.get("claim_ms") == round(self.talked_s * 1000)
        has_news = trip is None or trip.waiting or self.supervisor.mode is not self.talked_in
        return is_answered and not (has_news or self.requests) and now_s - self.talked_s < 0.4

    def on_message(self, now_s: float, source: str, body: Body) -> None:
        navigator, trip, kind = self.navigator, self.navigator.trip, body["type"]
        if kind == "grant" and source == "oc" and body["train"] == self.name:
            if trip is None:
                navigator.on_adoption(body)
            elif trip.accept(now_s, body):
                self.last_grant = body
        elif kind == "orders" and source == "ats" and body["train"] == self.name:
            navigator.timetable.take(body)
            if trip:
                trip.replan()
            elif self.supervisor.mode is Mode.STANDBY:
                navigator.enter()
        elif kind == "track-request" and speaks_for(source, body["train"]):
            self.requests[source] = (body, now_s)

    def command_the_train(self) -> None:
        supervisor = self.supervisor
        effort = round(supervisor.effort_mps2() / EFFORT_UNIT_MPS2)
        self.commands.send(
            traction=max(effort, 0),
            brake=max(-effort, 0),
            emergency=supervisor.mode in BRAKED,
            doors=supervisor.doors_open,
            cab=supervisor.cab,
            mode=supervisor.mode,
            echo_ms=self.train.sample["stamp_ms"],
        )

    def claim(self, now_s: float) -> None:
        train, trip, mode = self.train, self.navigator.trip, self.supervisor.mode
        self.requests = {
            node: each for node, each in self.requests.items() if now_s - each[1] < REQUEST_LIFE_S
        }
        if trip and mode is not Mode.STANDBY and train.is_heard(now_s):
            if train.status["complete"]:
                trip.release_behind()
            if mode in (Mode.AUTOMATIC, Mode.NO_AUTHORITY):
                trip.want_ahead(train.odometer.highest_mps)
        if claim := trip.claim(now_s) if trip else self.navigator.adoption_claim(now_s):
            waiting = [ask["train"] for ask, _ in self.requests.values() if ask["waiting"]]
            claim |= {"type": "claim", "train": self.name, "heir": next(iter(waiting), None)}
            self.radio.send(now_s, "oc", claim)
        if trip and self.last_grant.get("ahead_node") and self.asking.due(now_s):
            request = {"train": self.name, "holder": self.last_grant["ahead"]}
            request |= {"type": "track-request", "waiting": trip.waiting}
            self.radio.send(now_s, self.last_grant["ahead_node"], request)

    def report(self, now_s: float) -> None:
        train, trip, supervisor = self.train, self.navigator.trip, self.supervisor
        report = {
            "type": "report",
            "train": self.name,
            "term": train.status["term"],
            "mode": supervisor.mode.name.lower().replace("_", "-"),
            "next_call": self.navigator.timetable.next_call,
            "revision": self.navigator.timetable.orders["revision"],
            "parted": not train.status["complete"],
        }
        if trip:
            report["authority"] = trip.path.spans(trip.rear_at, trip.authority_to)
        if trip and now_s - train.sampled_s < 0.5 and train.status["cab"] == supervisor.cab:
            front = trip.position.front
            report |= {
                "stamp_ms": train.sample["stamp_ms"],
                "front": trip.path.spans(front.least, front.most),
                "permitted_mps": round(supervisor.permitted_mps, 2),
            }
            # Wheels that slide give bounds, but no estimate.
            if not train.odometer.sliding:
                report["rear"] = trip.path.place(front.best - self.length_m)
                report["speed_mps"] = round(train.odometer.speed_mps, 3)
        for node in ("ats", *self.requests):
            self.radio.send(now_s, node, report)


if __name__ == "__main__":
    vobc = Vobc()
    for each_step in steps():
        vobc.cycle(each_step)
