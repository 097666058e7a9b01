"""An object controller: it keeps the register of who holds which track, and works the field."""

from __future__ import annotations

from field import Field
from radio import Body, Radio, speaks_for
from railway import load_map
from register import Holder, Register
from step import Every, Step, steps

CLAIM_LIFE_S = 5.0


class ObjectController:
    def __init__(self) -> None:
        self.railway = load_map()
        self.radio = Radio(("voice", "main", "backup"))
        self.register = Register(self.railway)
        self.field = Field(self.railway, self.register.zones)
        self.roster: Body | None = None
        self.knows_everyone = False
        """Until every train on the roster has said what it holds, nothing new is granted."""
        self.commanding = Every(0.25)

    def cycle(self, step: Step) -> None:
        now_s = step.now_s
        self.field.read(now_s, step.frames)
        for source, body in self.radio.receive(now_s, step.packets):
            if body["type"] == "roster" and source == "ats":
                self.roster = body
                self.register.keep_only(body["trains"])
            elif body["type"] == "claim" and speaks_for(source, body["train"]):
                self.on_claim(now_s, source, body)
        if not self.knows_everyone:
            self.start_granting_if_all_are_known(now_s)
        if self.commanding.due(now_s):
            self.work_the_field(now_s)

    def on_claim(self, now_s: float, source: str, claim: Body) -> None:
        if self.roster is None or claim["train"] not in self.roster["trains"]:
            return
        holder = self.register.note(now_s, source, claim)
        if holder is None:
            return
        if self.knows_everyone:
            self.settle(now_s, holder)
            self.hand_over(now_s, holder)
        else:
            self.register.take_on_trust(holder)
            if holder.held:
                self.answer(now_s, holder)

    def start_granting_if_all_are_known(self, now_s: float) -> None:
        holders = self.register.holders
        if self.roster is not None and all(train in holders for train in self.roster["trains"]):
            self.knows_everyone = True
            # Trains that do not know what they hold come first, before their track is given away.
            for holder in sorted(holders.values(), key=lambda each: not each.adopt):
                self.settle(now_s, holder)

    def hand_over(self, now_s: float, giver: Holder) -> None:
        """What a train gives up goes to its heir at once, before another can ask for it."""
        heir = self.register.holders.get(giver.claim.get("heir") or "")
        if heir and heir.ahead is giver and now_s - heir.heard_s < CLAIM_LIFE_S:
            before = heir.held
            self.register.settle(heir)
            if heir.held != before:
                self.answer(now_s, heir)

    def settle(self, now_s: float, holder: Holder) -> None:
        self.register.settle(holder)
        self.answer(now_s, holder)

    def answer(self, now_s: float, holder: Holder) -> None:
        lies = self.register.lies_of(holder)
        grant = {
            "type": "grant",
            "train": holder.claim["train"],
            "term": holder.claim["term"],
            "claim_ms": holder.claim["sent_ms"],
            "held": holder.held,
            "locked": [each for each in lies.items() if self.field.is_locked(now_s, *each)],
            "restrictions": (self.roster or {}).get("restrictions", []),
        }
        if holder.ahead:
            grant |= {"ahead": holder.ahead.claim["train"], "ahead_node": holder.ahead.node}
        self.radio.send(now_s, holder.node, grant)

    def work_the_field(self, now_s: float) -> None:
        proceed = set()
        for holder in self.register.holders.values():
            for points, lie in self.register.lies_of(holder).items():
                self.field.throw(now_s, points, lie)
            if now_s - holder.heard_s < CLAIM_LIFE_S:
                proceed |= self.register.signals_of(holder)
        self.field.light(now_s, proceed)


if __name__ == "__main__":
    controller = ObjectController()
    for each_step in steps():
        controller.cycle(each_step)
