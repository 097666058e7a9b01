"""A rig on which the device's safety layers can be tried, whatever its role."""

from collections.abc import Iterator

from hil.acceptance.rigs.feeder import Bait
from hil.acceptance.rigs.peer import Lure, Peer
from hil.acceptance.rigs.rig import Rig, Script, Waiting


class Stand(Rig):
    def bait(self, name: str) -> Waiting[Bait]:
        """Brings the device to where it would act on that message."""
        raise NotImplementedError

    def exercise(self) -> Script:
        """Makes the device send each of its messages, until their counters have wrapped."""
        raise NotImplementedError


class RadioStand(Stand):
    partner: Peer
    """The peer to which the device speaks all the time, once `converse` has returned."""
    stranger: Peer
    """One to which it has nothing to say. It keeps talking, so that it is owed a hello."""

    def converse(self) -> Script:
        raise NotImplementedError

    def lures(self) -> Iterator[Lure | None]:
        """One for each type of message that it acts on. None gives the run a cycle."""
        raise NotImplementedError
