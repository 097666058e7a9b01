"""The bench's hold on a node that runs in a process of its own."""

from collections.abc import Callable, Sequence

from hil.processes.child import Child
from hil.runners.realtime.clock import Pace
from hil.runners.realtime.node_link import Connected, Muted, News, Setup, Start
from hil.runners.realtime.timing_stats import TimingStats
from hil.simulation.host import Conditions
from hil.simulation.simulation import Simulation
from vobc.interface.node import Packet


class RemoteNode:
    def __init__(
        self, simulation: Simulation, setup: Setup, relay: Callable[[Sequence[Packet]], None]
    ) -> None:
        self.name = setup.spec.name
        self.timing = TimingStats()
        self.connected = False
        self.worst_lateness_s = 0.0
        self._simulation = simulation
        self._setup = setup
        self._child: Child | None = None
        self._ended: list[Child] = []
        self._relay = relay
        self._standing: dict[type, Pace | Muted] = {}
        self._boot = -1

    @property
    def pid(self) -> int | None:
        return self._child.pid if self._child else None

    @property
    def died(self) -> bool:
        """Its process has ended, and not because the bench ended it."""
        return self._child is not None and not self._child.alive

    def launch(self) -> Child:
        """Get a process ready, so that the node can start without the wait for one."""
        if self._child is None:
            self._child, self.connected = Child("hil.runners.realtime.node_process"), False
            self._child.send(self._setup)
            for word in self._standing.values():
                self._child.send(word)
        return self._child

    def start(self) -> None:
        self._boot += 1
        self.launch().send(Start(self._boot))

    def stop(self) -> None:
        if self._child:
            self._child.kill()
            self._ended.append(self._child)
            self._child = None

    def impose(self, conditions: Conditions) -> None:
        self.launch().send(conditions)

    def tell(self, word: Pace | Muted) -> None:
        """It holds for this process, and for those after a restart."""
        self._standing[type(word)] = word
        if self._child:
            self._child.send(word)

    def collect(self) -> None:
        """Take in what its processes have said."""
        for child in (*self._ended, *([self._child] if self._child else ())):
            gone = child is not self._child and not child.alive
            if gone:
                child.wait()
                self._ended.remove(child)
            while child.inbox:
                match child.inbox.popleft():
                    case Connected():
                        self.connected = True
                    case News() as news:
                        self._on_news(news)

    def close(self) -> None:
        self.stop()
        for child in self._ended:
            child.wait()

    def _on_news(self, news: News) -> None:
        for now_s, event in news.events:
            self._simulation.tell(now_s, self.name, event)
        for step in news.steps:
            self._simulation.on_step(self.name, step)
        self._relay(news.to_relay)
        self.timing.merge(news.timing)
        self._simulation.hosts[self.name].count_rejected(news.rejected)
        self.worst_lateness_s = max(self.worst_lateness_s, news.worst_lateness_s)
