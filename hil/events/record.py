"""One line of events.jsonl."""

import json
from typing import NamedTuple

from vobc.interface.node import Detail


class Record(NamedTuple):
    t_s: float
    node: str
    event: str
    details: dict[str, Detail]
    """Has `train` wherever the event is about one."""

    def concerns(self, who: str | None) -> bool:
        """Whether it is of this node, or about this train. None stands for anybody."""
        return who is None or who in (self.node, self.details.get("train"))

    def to_json(self) -> str:
        line = {"t_s": self.t_s, "node": self.node, "event": self.event, **self.details}
        return json.dumps(line, ensure_ascii=False)

    @classmethod
    def from_json(cls, line: str) -> "Record":
        details = json.loads(line)
        return cls(details.pop("t_s"), details.pop("node"), details.pop("event"), details)
