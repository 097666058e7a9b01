"""Which doors open at a stop: those on the platform's side, and its screen doors."""

from vobc.interface.can.codec import Sender
from vobc.interface.can.frames import DOOR_ENABLE, DoorEnable
from vobc.interface.node import Outbox
from vobc.interface.track.geometry import UP, Place
from vobc.interface.track.layout import Layout


class Doors:
    def __init__(self, layout: Layout, out: Outbox) -> None:
        self._layout = layout
        self._enables = Sender(DOOR_ENABLE, out)

    def open_at(self, stop: Place, cab: int) -> int | None:
        """Call it every cycle. Returns the number of the screen doors to ask for, if any."""
        if self._layout.has_sides and (found := self._layout.fitted_at(stop)):
            side = found[1].side
            left, right = side != "right", side != "left"
            cab_0_faces_up = (stop.direction == UP) == (cab == 0)
            self._enables.send(
                DoorEnable(left, right) if cab_0_faces_up else DoorEnable(right, left)
            )
        return self._layout.screen_doors_at(stop)
